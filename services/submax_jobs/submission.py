"""Storing a new job. When `store_job` returns, the job is on disk and will end in one final state."""

import uuid
from dataclasses import dataclass

import orjson
import sqlalchemy as sa

from submax.errors import InvalidProblem
from submax_jobs.database import now, reading, take_lock
from submax_jobs.disk_space import require_room
from submax_jobs.errors import IdempotencyConflict, TooManyJobs
from submax_jobs.jobs import JOB_COLUMNS, PRIORITY_RANKS, UNFINISHED, Job, Status
from submax_jobs.lifetimes import note_use
from submax_jobs.tables import job_datasets, jobs, problems


@dataclass(frozen=True)
class Submission:
    """A request that has passed its checks. `body` is the JSON as it came, in UTF-8."""

    owner: str
    request_id: str
    idempotency_key: str | None
    body: bytes
    oracle: str
    n: int | None = None
    priority: str = "normal"
    callback_url: str | None = None
    metadata: bytes | None = None
    datasets: frozenset[str] = frozenset()
    tag: str | None = None


_INSERT = (
    jobs.insert()
    .values(status=Status.QUEUED.value, attempts=0, claims=0, cancel_requested=False, created_at=now(), queued_at=now())
    .returning(*JOB_COLUMNS)
)
_INSERT_PROBLEM = problems.insert()
_COUNT_UNFINISHED = sa.select(sa.func.count()).where(jobs.c.owner == sa.bindparam("owner"), UNFINISHED)
_BY_IDEMPOTENCY_KEY = (
    sa.select(jobs.c.id, problems.c.body)
    .join_from(jobs, problems)
    .where(jobs.c.owner == sa.bindparam("owner"), jobs.c.idempotency_key == sa.bindparam("key"))
)


def earlier_job(engine: sa.Engine, owner: str, key: str | None, body: bytes) -> str | None:
    """The id of the job that this idempotency key has already made, if any."""
    if key is None:
        return None
    with reading(engine) as connection:
        row = connection.execute(_BY_IDEMPOTENCY_KEY, {"owner": owner, "key": key}).first()
    if row is None:
        return None
    if row.body != body and _canonical(row.body) != _canonical(body):
        raise IdempotencyConflict(f"This Idempotency-Key made job {row.id}, from another body. Use a new key.")
    return str(row.id)


def _canonical(body: bytes) -> bytes:
    """A retry may be spaced or ordered differently and still be the same request."""
    try:
        return orjson.dumps(orjson.loads(body), option=orjson.OPT_SORT_KEYS)
    except orjson.JSONEncodeError:  # orjson reads deeper nesting than it writes.
        return body


def store_job(engine: sa.Engine, submission: Submission, max_unfinished: int) -> Job | str:
    """The new job; or the id of the one that a concurrent retry stored first."""
    require_room(engine, 2 * len(submission.body))  # SQLite writes it to its log, and copies it from there.
    try:
        with engine.begin() as connection:
            job = _insert(connection, submission)
            # Counting last, and under a lock, keeps the limit exact while large bodies are written side by side.
            take_lock(connection, f"jobs of {submission.owner}")
            _refuse_more_than(max_unfinished, connection, submission.owner, new=0)
    except sa.exc.IntegrityError:
        if earlier := earlier_job(engine, submission.owner, submission.idempotency_key, submission.body):
            return earlier
        if submission.datasets:
            raise InvalidProblem.at(
                "", "A dataset that this request names was just deleted. Upload it again."
            ) from None
        raise
    return job


def require_below_limit(engine: sa.Engine, owner: str, max_unfinished: int) -> None:
    """Refuse now what `store_job` would refuse, to save reading a large body."""
    with reading(engine) as connection:
        _refuse_more_than(max_unfinished, connection, owner, new=1)


def _refuse_more_than(limit: int, connection: sa.Connection, owner: str, *, new: int) -> None:
    if connection.execute(_COUNT_UNFINISHED, {"owner": owner}).scalar_one() + new > limit:
        raise TooManyJobs(f"You have {limit:,} unfinished jobs, which is the limit. Wait for some, or cancel them.")


def _insert(connection: sa.Connection, submission: Submission) -> Job:
    row = {name: value for name, value in vars(submission).items() if name not in ("body", "datasets")}
    row |= {"caller": submission.owner, "priority_rank": PRIORITY_RANKS[submission.priority]}
    if submission.callback_url is not None:
        row |= {"callback_status": "pending", "callback_tries": 0}
    job = Job(*connection.execute(_INSERT, {**row, "id": str(uuid.uuid4())}).one())
    for dataset in submission.datasets:
        connection.execute(job_datasets.insert(), {"job_id": job.id, "owner": submission.owner, "dataset_id": dataset})
    connection.execute(_INSERT_PROBLEM, {"job_id": job.id, "body": submission.body})
    for dataset in sorted(submission.datasets):  # It locks the row, so it comes late and always in one order.
        note_use(connection, submission.owner, dataset, job.id)
    return job
