"""What a sweeper does besides ending dead attempts. Each step is safe to run in many processes at once."""

import sqlalchemy as sa

from submax_jobs.broker import Broker
from submax_jobs.database import now, reading
from submax_jobs.jobs import QUEUED
from submax_jobs.tables import callbacks, jobs

# The API sends a job's message just after the commit. Until then the job is not lost.
_GRACE_SECONDS = 1
_BATCH = 500


def resend_lost_jobs(engine: sa.Engine, broker: Broker) -> int:
    """Send each queued job that the broker has no message for. Jobs that merely wait their turn are not repeated."""
    depths = sa.select(jobs.c.priority, sa.func.count()).where(QUEUED).group_by(jobs.c.priority)
    with reading(engine) as connection:
        queued = connection.execute(depths).all()
    sent = 0
    for priority, count in queued:
        # Spare messages can hide a shortfall from this cheap test, but only until workers have taken them.
        if broker.depth(priority) >= count:
            continue
        # The broker is read first: a job that a worker takes in between is then no longer queued.
        waiting = broker.waiting_jobs(priority)
        settled = sa.select(jobs.c.id, jobs.c.number).where(
            QUEUED, jobs.c.priority == priority, jobs.c.created_at < now() - _GRACE_SECONDS
        )
        with reading(engine) as connection:
            lost = [row for row in connection.execute(settled) if row.id not in waiting]
        sent += sum(broker.send(row.id, priority) for row in sorted(lost, key=lambda row: row.number))
    return sent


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
