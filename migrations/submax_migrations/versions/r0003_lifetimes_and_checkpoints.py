"""Datasets can expire, though those that are stored already never do; and an unfinished job can have a checkpoint."""

import time

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("datasets", sa.Column("temporary", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("datasets", sa.Column("expires_at", sa.Double))
    op.add_column("datasets", sa.Column("used_at", sa.Double))
    # Their last use is not known, so a retention that is set later counts from the upgrade.
    op.execute(sa.table("datasets", sa.column("used_at", sa.Double)).update().values(used_at=time.time()))
    op.create_index("datasets_by_expiry", "datasets", ["expires_at"])
    op.create_index("datasets_by_use", "datasets", ["used_at"])
    op.create_table(
        "dataset_uses",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("dataset_number", _Serial, sa.ForeignKey("datasets.number", ondelete="CASCADE"), primary_key=True),
    )
    op.create_index("dataset_uses_by_dataset", "dataset_uses", ["dataset_number"])
    op.create_table(
        "checkpoints",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
