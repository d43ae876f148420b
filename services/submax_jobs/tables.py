"""What is stored. Times are seconds since 1970, from `database.now()`. A change here needs a migration."""

import sqlalchemy as sa

metadata = sa.MetaData()

# SQLite counts by itself only in a column declared INTEGER, which is 64 bits wide there.
_Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _job_id() -> sa.Column[str]:
    return sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


def _partial_index(name: str, *columns: str, where: str) -> sa.Index:
    return sa.Index(name, *columns, sqlite_where=sa.text(where), postgresql_where=sa.text(where))


# Polling and listing read this row, so everything large lives in another table.
jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", _Serial, primary_key=True),  # Order of arrival.
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("owner", sa.Text, nullable=False),  # The name of an API key; empty where there are no keys.
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_id", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("priority", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("claims", sa.Integer, nullable=False),  # Unlike `attempts` it never falls, so it names one attempt.
    sa.Column("delivery", sa.Text),  # The message that led to the latest claim.
    sa.Column("lease_expires_at", sa.Double),
    sa.Column("cancel_requested", sa.Boolean, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    sa.Column("oracle", sa.Text, nullable=False),
    sa.Column("n", sa.BigInteger),
    sa.Column("value", sa.Double),
    sa.Column("certified_ratio", sa.Double),
    sa.Column("picks", sa.BigInteger),
    sa.Column("callback_url", sa.Text),
    sa.Column("objective", sa.LargeBinary),  # These four are JSON, which goes into replies as it is.
    sa.Column("progress", sa.LargeBinary),
    sa.Column("error", sa.LargeBinary),
    sa.Column("metadata", sa.LargeBinary),
    sa.Column("tag", sa.Text),
    sa.Column("callback_status", sa.Text),
    sa.Column("callback_tries", sa.Integer),
    # These four order the queue. They are null in a job that had finished before they were added.
    sa.Column("caller", sa.Text),  # The owner; for a step of a split job, the owner of that job.
    sa.Column("priority_rank", sa.Integer),
    sa.Column("queued_at", sa.Double),  # When it last joined the queue. Its place there follows `created_at`.
    sa.Column("last_turn_seconds", sa.Double),  # How long it had run, if its latest attempt gave way.
    sa.Index("jobs_by_idempotency_key", "owner", "idempotency_key", unique=True),
    sa.Index("jobs_by_owner", "owner", "number"),
    sa.Index("jobs_by_status", "status", "owner", "number"),
    sa.Index("jobs_by_finish", "finished_at"),
    sa.Index("jobs_by_creation", "owner", "created_at"),
    _partial_index("jobs_by_tag", "owner", "tag", "status", "number", where="tag IS NOT NULL"),
    _partial_index(
        "jobs_in_queue", "status", "caller", "priority_rank", "created_at", "number", where="status = 'queued'"
    ),
    sqlite_autoincrement=True,
)

problems = sa.Table("problems", metadata, _job_id(), sa.Column("body", sa.LargeBinary, nullable=False))

results = sa.Table("results", metadata, _job_id(), sa.Column("body", sa.LargeBinary, nullable=False))

# The best set that an unfinished job has saved, from which its next attempt goes on.
checkpoints = sa.Table("checkpoints", metadata, _job_id(), sa.Column("body", sa.LargeBinary, nullable=False))

# A row lives while its job is split over many workers and unfinished. Its steps are rows of `jobs`: see `step_names`.
splits = sa.Table(
    "splits",
    metadata,
    _job_id(),
    sa.Column("round", sa.Integer, nullable=False),
    sa.Column("parts", sa.Integer, nullable=False),
    sa.Column("queued", sa.Integer, nullable=False),  # These two count the parts of this round.
    sa.Column("reported", sa.Integer, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),  # In which some step was running.
    sa.Column("counted_until", sa.Double, nullable=False),
)

# What the steps of a round pass on: "brief", "state", "best", and under its number each part's report.
split_messages = sa.Table(
    "split_messages",
    metadata,
    sa.Column("job_id", sa.Text, sa.ForeignKey("splits.job_id", ondelete="CASCADE"), primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("body", sa.LargeBinary, nullable=False),
    sa.Column("chunks_key", sa.Text),  # A large message has an empty body, and so many `chunks` under this key.
    sa.Column("chunks", sa.Integer),
)

split_chunks = sa.Table(
    "split_chunks",
    metadata,
    sa.Column("job_id", sa.Text, sa.ForeignKey("splits.job_id", ondelete="CASCADE"), primary_key=True),
    sa.Column("chunks_key", sa.Text, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

# A row is a callback still to be delivered.
callbacks = sa.Table(
    "callbacks",
    metadata,
    _job_id(),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("due_at", sa.Double, nullable=False),
    sa.Index("callbacks_by_due_time", "due_at"),
)

# Running totals for the metrics. They outlive the jobs that they count.
tallies = sa.Table(
    "tallies",
    metadata,
    sa.Column("event", sa.Text, primary_key=True),
    sa.Column("label", sa.Text, primary_key=True),
    sa.Column("times", sa.BigInteger, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("revoked_at", sa.Double),
)

# A file arrives a chunk to a transaction, before its hash is known. An upload that no dataset names is still
# arriving, or was abandoned.
uploads = sa.Table(
    "uploads",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("touched_at", sa.Double, nullable=False),
)

dataset_chunks = sa.Table(
    "dataset_chunks",
    metadata,
    sa.Column("upload_id", sa.Text, sa.ForeignKey("uploads.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("number", _Serial, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("id", sa.Text, nullable=False),  # The SHA-256 of the file, in hex.
    sa.Column("upload_id", sa.Text, sa.ForeignKey("uploads.id"), nullable=False, unique=True),
    sa.Column("format", sa.Text, nullable=False),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("description", sa.JSON, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("temporary", sa.Boolean, nullable=False, server_default=sa.false()),  # It goes with its last job.
    sa.Column("expires_at", sa.Double),  # If it is temporary, this is only the earliest time.
    sa.Column("used_at", sa.Double),  # When it was last uploaded, or named by a job.
    sa.UniqueConstraint("owner", "id", name="datasets_by_id"),
    sa.Index("datasets_by_expiry", "expires_at"),
    sa.Index("datasets_by_use", "used_at"),
    sa.Index("datasets_by_owner", "owner", "number"),
    sqlite_autoincrement=True,
)

# A row keeps a temporary dataset from expiring, for as long as its job is kept.
dataset_uses = sa.Table(
    "dataset_uses",
    metadata,
    _job_id(),
    sa.Column("dataset_number", _Serial, sa.ForeignKey("datasets.number", ondelete="CASCADE"), primary_key=True),
    sa.Index("dataset_uses_by_dataset", "dataset_number"),
)

# A row lives while its job is unfinished, so the foreign key is what keeps a needed dataset from being deleted.
job_datasets = sa.Table(
    "job_datasets",
    metadata,
    _job_id(),
    sa.Column("dataset_id", sa.Text, primary_key=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.ForeignKeyConstraint(["owner", "dataset_id"], ["datasets.owner", "datasets.id"]),
    sa.Index("job_datasets_by_dataset", "owner", "dataset_id"),
)
