"""Results gain their objective and warnings, and a job's row gains what a listing shows of them."""

import orjson
import sqlalchemy as sa
from alembic import op

from submax.result_upgrade import upgraded

revision = "0002"
down_revision = "0001"

_jobs = sa.table(
    "jobs",
    sa.column("id"),
    sa.column("n"),
    sa.column("picks"),
    sa.column("objective", sa.LargeBinary),
    sa.column("progress", sa.LargeBinary),
)
_results = sa.table("results", sa.column("job_id"), sa.column("body", sa.LargeBinary))


def upgrade() -> None:
    op.add_column("jobs", sa.Column("picks", sa.BigInteger))
    op.add_column("jobs", sa.Column("objective", sa.LargeBinary))
    _upgrade_results(op.get_bind())
    _upgrade_progress(op.get_bind())


def _upgrade_results(connection: sa.Connection) -> None:
    """One body at a time: each may hold an assignment of millions of clients."""
    its_result = _results.c.job_id == sa.bindparam("job")
    read, write = sa.select(_results.c.body).where(its_result), _results.update().where(its_result)
    summarise = _jobs.update().where(_jobs.c.id == sa.bindparam("job"))
    with_results = sa.select(_jobs.c.id, _jobs.c.n).where(_jobs.c.id == _results.c.job_id)
    for job, n in connection.execute(with_results).all():
        result = upgraded(orjson.loads(connection.execute(read, {"job": job}).scalar_one()), n)
        connection.execute(write, {"job": job, "body": orjson.dumps(result)})
        summary = {"picks": len(result["selected"]), "objective": orjson.dumps(result["objective"])}
        connection.execute(summarise, {"job": job, **summary})


def _upgrade_progress(connection: sa.Connection) -> None:
    running = sa.select(_jobs.c.id, _jobs.c.progress).where(_jobs.c.progress.is_not(None))
    for job, progress in connection.execute(running).all():
        progress = orjson.dumps({**orjson.loads(progress), "objective": None})
        connection.execute(_jobs.update().where(_jobs.c.id == job).values(progress=progress))
