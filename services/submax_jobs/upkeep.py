"""What a sweeper does besides ending dead attempts. Each step is safe to run in many processes at once."""

import sqlalchemy as sa

from submax_jobs.attempts import HOLDS_A_PROCESS
from submax_jobs.broker import Broker
from submax_jobs.database import now, reading
from submax_jobs.jobs import QUEUED
from submax_jobs.tables import callbacks, jobs

# The API sends a job's message just after the commit. Until then the job is not lost.
_GRACE_SECONDS = 1
_BATCH = 500


def resend_lost_messages(engine: sa.Engine, broker: Broker, most_running: int | None) -> int:
    """See that the broker has a message for each queued job that could start. Returns how many were missing."""
    by_caller = sa.select(jobs.c.caller, sa.func.count()).group_by(jobs.c.caller)
    # The broker is read first: a job whose message a worker takes in between is then no longer queued.
    depth = broker.depth()
    with reading(engine) as connection:
        queued = connection.execute(by_caller.where(QUEUED, jobs.c.queued_at < now() - _GRACE_SECONDS)).all()
        running = dict(connection.execute(by_caller.where(HOLDS_A_PROCESS)).all())
    could_start = sum(
        count if most_running is None else min(count, max(0, most_running - running.get(caller, 0)))
        for caller, count in queued
    )
    return sum(broker.wake_worker() for _ in range(could_start - depth))


def delete_expired_jobs(engine: sa.Engine, retention_seconds: float) -> int:
    """Delete a batch of jobs that finished longer ago than this. One whose callback is still owed stays."""
    expired = sa.select(jobs.c.id).where(
        jobs.c.finished_at < now() - retention_seconds, ~sa.exists().where(callbacks.c.job_id == jobs.c.id)
    )
    with reading(engine) as connection:
        batch = connection.scalars(expired.order_by(jobs.c.finished_at).limit(_BATCH)).all()
    deleted = 0
    for job_id in batch:  # A transaction each: a problem can be large, and SQLite's other writers are waiting.
        with engine.begin() as connection:
            deleted += connection.execute(jobs.delete().where(jobs.c.id == job_id)).rowcount
    return deleted
