"""Callers take turns, jobs have tags and show their callbacks, and a split job's large messages are kept in chunks.

The new columns are filled in for unfinished jobs alone, since only they need them. Every result gains `chosen`.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_BATCH = 1000

_jobs = sa.table(
    "jobs",
    *map(sa.column, ("id", "owner", "status", "priority", "created_at", "callback_url")),
    *map(sa.column, ("caller", "priority_rank", "queued_at", "callback_status", "callback_tries")),
)
_callbacks = sa.table("callbacks", sa.column("job_id"), sa.column("tries"))
_results = sa.table("results", sa.column("job_id", sa.Text), sa.column("body", sa.LargeBinary))
_UNFINISHED = _jobs.c.status.in_(["queued", "running"])


def upgrade() -> None:
    _add_turns()
    _add_batches()
    _add_chunks()
    _add_chosen_to_results()


def _add_turns() -> None:
    op.add_column("jobs", sa.Column("caller", sa.Text))
    op.add_column("jobs", sa.Column("priority_rank", sa.Integer))
    op.add_column("jobs", sa.Column("queued_at", sa.Double))
    op.add_column("jobs", sa.Column("last_turn_seconds", sa.Double))
    rank = sa.case({"high": 0, "normal": 1}, value=_jobs.c.priority, else_=2)
    op.execute(
        _jobs.update().where(_UNFINISHED).values(caller=_jobs.c.owner, priority_rank=rank, queued_at=_jobs.c.created_at)
    )
    # The owner of a split job's step is a space and the job's id. The step takes the job's caller and place.
    whole = _jobs.alias("whole")
    its_job = whole.c.id == sa.func.substr(_jobs.c.owner, 2)
    op.execute(
        _jobs.update()
        .where(_UNFINISHED, _jobs.c.owner.like(" %"))
        .values(
            caller=sa.select(whole.c.owner).where(its_job).scalar_subquery(),
            created_at=sa.select(whole.c.created_at).where(its_job).scalar_subquery(),
        )
    )
    queued = sa.text("status = 'queued'")
    columns = ["status", "caller", "priority_rank", "created_at", "number"]
    op.create_index("jobs_in_queue", "jobs", columns, sqlite_where=queued, postgresql_where=queued)


def _add_batches() -> None:
    op.add_column("jobs", sa.Column("tag", sa.Text))
    tagged = sa.text("tag IS NOT NULL")
    columns = ["owner", "tag", "status", "number"]
    op.create_index("jobs_by_tag", "jobs", columns, sqlite_where=tagged, postgresql_where=tagged)
    op.create_index("jobs_by_creation", "jobs", ["owner", "created_at"])

    op.add_column("jobs", sa.Column("callback_status", sa.Text))
    op.add_column("jobs", sa.Column("callback_tries", sa.Integer))
    # What became of a callback that is no longer owed was not stored, so it stays unknown.
    pending = _jobs.update().values(callback_status="pending")
    op.execute(pending.where(_UNFINISHED, _jobs.c.callback_url.is_not(None)).values(callback_tries=0))
    tries = sa.select(_callbacks.c.tries).where(_callbacks.c.job_id == _jobs.c.id).scalar_subquery()
    op.execute(pending.where(_jobs.c.id.in_(sa.select(_callbacks.c.job_id))).values(callback_tries=tries))


def _add_chunks() -> None:
    op.add_column("split_messages", sa.Column("chunks_key", sa.Text))
    op.add_column("split_messages", sa.Column("chunks", sa.Integer))
    op.create_table(
        "split_chunks",
        sa.Column("job_id", sa.Text, sa.ForeignKey("splits.job_id", ondelete="CASCADE"), primary_key=True),
        sa.Column("chunks_key", sa.Text, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )


def _add_chosen_to_results() -> None:
    """A result is one JSON object, so the database can put the field after its first brace without parsing it."""
    connection, body, field = op.get_bind(), _results.c.body, b'"chosen":null'
    find = sa.func.instr if connection.dialect.name == "sqlite" else sa.func.pg_catalog.position
    widened = sa.literal(b"{" + field + b",").op("||")(sa.func.substr(body, 2))
    add = _results.update().where(find(body, sa.literal(field)) == 0).values(body=sa.cast(widened, sa.LargeBinary))
    following = sa.select(_results.c.job_id).order_by(_results.c.job_id).limit(_BATCH)
    last = ""
    while batch := connection.scalars(following.where(_results.c.job_id > last)).all():
        connection.execute(add.where(_results.c.job_id.between(batch[0], batch[-1])))
        last = batch[-1]
