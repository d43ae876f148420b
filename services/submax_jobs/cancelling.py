"""A caller cancels jobs. A queued or split job ends at once. A running one is only marked, and its worker stops it."""

from dataclasses import dataclass

import sqlalchemy as sa

from submax_jobs import outcomes, splits
from submax_jobs.database import reading
from submax_jobs.jobs import QUEUED, RUNNING, Status, require_job_id
from submax_jobs.tables import jobs

_BATCH = 200  # in one transaction, so that SQLite's other writers never wait long


@dataclass(frozen=True)
class Cancelled:
    ended: list[str]
    stopping: list[str]


def cancel_job(engine: sa.Engine, owner: str, job_id: str) -> bool:
    """True if that ended the job."""
    require_job_id(job_id)
    return bool(_cancel(engine, sa.and_(jobs.c.owner == owner, jobs.c.id == job_id)).ended)


def cancel_tagged(engine: sa.Engine, owner: str, tag: str) -> Cancelled:
    """Jobs that are submitted meanwhile are left alone."""
    with reading(engine) as connection:
        newest = connection.scalar(sa.select(sa.func.max(jobs.c.number)))
    return _cancel(engine, sa.and_(jobs.c.owner == owner, jobs.c.tag == tag, jobs.c.number <= (newest or 0)))


def _cancel(engine: sa.Engine, which: sa.ColumnElement[bool]) -> Cancelled:
    """The queued jobs go first, or each process that was freed would start one of them."""
    ended: list[str] = []
    marked: set[str] = set()
    while True:
        while queued := _queued(engine, which):
            ended += outcomes.cancel_queued(engine, queued)
        with engine.begin() as connection:
            mark = jobs.update().where(which, RUNNING).values(cancel_requested=True)
            marked.update(connection.scalars(mark.returning(jobs.c.id)))
        if not _queued(engine, which):  # A worker may have handed one back between the two statements.
            break
    stopping: list[str] = []
    for job_id in marked:
        (ended if splits.stop(engine, job_id, Status.CANCELLED) else stopping).append(job_id)
    return Cancelled(ended, stopping)


def _queued(engine: sa.Engine, which: sa.ColumnElement[bool]) -> list[str]:
    with reading(engine) as connection:
        return list(connection.scalars(sa.select(jobs.c.id).where(which, QUEUED).order_by(jobs.c.number).limit(_BATCH)))
