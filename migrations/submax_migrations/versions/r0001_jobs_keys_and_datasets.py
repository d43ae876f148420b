"""Jobs, keys and datasets."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _create_jobs()
    _create_datasets()
    op.create_table(
        "tallies",
        sa.Column("event", sa.Text, primary_key=True),
        sa.Column("label", sa.Text, primary_key=True),
        sa.Column("times", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
    )
    op.create_table(
        "api_keys",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Otherwise the caller waits while PostgreSQL compresses each large value.
        for table, column in [("problems", "body"), ("results", "body"), ("dataset_chunks", "data")]:
            op.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL")


def _job_id() -> sa.Column[str]:
    return sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", _Serial, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_id", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("priority", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("claims", sa.Integer, nullable=False),
        sa.Column("delivery", sa.Text),
        sa.Column("lease_expires_at", sa.Double),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("oracle", sa.Text, nullable=False),
        sa.Column("n", sa.BigInteger),
        sa.Column("value", sa.Double),
        sa.Column("certified_ratio", sa.Double),
        sa.Column("callback_url", sa.Text),
        sa.Column("progress", sa.LargeBinary),
        sa.Column("error", sa.LargeBinary),
        sa.Column("metadata", sa.LargeBinary),
        sa.Index("jobs_by_idempotency_key", "owner", "idempotency_key", unique=True),
        sa.Index("jobs_by_owner", "owner", "number"),
        sa.Index("jobs_by_status", "status", "owner", "number"),
        sa.Index("jobs_by_finish", "finished_at"),
        sqlite_autoincrement=True,
    )
    op.create_table("problems", _job_id(), sa.Column("body", sa.LargeBinary, nullable=False))
    op.create_table("results", _job_id(), sa.Column("body", sa.LargeBinary, nullable=False))
    op.create_table(
        "callbacks",
        _job_id(),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("due_at", sa.Double, nullable=False),
        sa.Index("callbacks_by_due_time", "due_at"),
    )


def _create_datasets() -> None:
    op.create_table(
        "uploads",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("touched_at", sa.Double, nullable=False),
    )
    op.create_table(
        "dataset_chunks",
        sa.Column("upload_id", sa.Text, sa.ForeignKey("uploads.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "datasets",
        sa.Column("number", _Serial, primary_key=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("upload_id", sa.Text, sa.ForeignKey("uploads.id"), nullable=False, unique=True),
        sa.Column("format", sa.Text, nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("description", sa.JSON, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.UniqueConstraint("owner", "id", name="datasets_by_id"),
        sa.Index("datasets_by_owner", "owner", "number"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "job_datasets",
        _job_id(),
        sa.Column("dataset_id", sa.Text, primary_key=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["owner", "dataset_id"], ["datasets.owner", "datasets.id"]),
        sa.Index("job_datasets_by_dataset", "owner", "dataset_id"),
    )
