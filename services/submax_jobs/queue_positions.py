"""An estimate of where queued jobs stand, if callers take strict turns and no more jobs arrive."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa

from submax_jobs.database import reading
from submax_jobs.jobs import PRIORITY_RANKS, QUEUED, Job, Status
from submax_jobs.tables import jobs

_QUEUES = (
    sa.select(
        jobs.c.caller,
        jobs.c.priority_rank,
        sa.func.count().label("length"),
        sa.func.count().filter(jobs.c.number < sa.bindparam("first")).label("earlier"),
    )
    .where(QUEUED)
    .group_by(jobs.c.caller, jobs.c.priority_rank)
)
_BETWEEN = sa.select(jobs.c.number, jobs.c.priority_rank).where(
    QUEUED, jobs.c.owner == sa.bindparam("caller"), jobs.c.number.between(sa.bindparam("first"), sa.bindparam("last"))
)


def with_queue_positions(engine: sa.Engine, caller: str, found: Sequence[Job]) -> list[Job]:
    """The caller's jobs, with `queue_position` filled in for those that are queued."""
    ranks = {job.number: PRIORITY_RANKS[job.priority] for job in found if job.status == Status.QUEUED}
    if not ranks:
        return list(found)
    span = {"caller": caller, "first": min(ranks), "last": max(ranks)}
    with reading(engine) as connection:
        queues = connection.execute(_QUEUES, span).all()
        between = dict(connection.execute(_BETWEEN, span).all()) if len(ranks) > 1 else {}

    own_ahead = Counter({queue.priority_rank: queue.earlier for queue in queues if queue.caller == caller})
    positions = {}
    for number, rank in sorted((between | ranks).items()):
        if number in ranks:
            higher = sum(queue.length for queue in queues if queue.priority_rank < rank)
            # Before each of the caller's own jobs ahead of this one, every other caller gets a turn.
            others = (queue.length for queue in queues if queue.priority_rank == rank and queue.caller != caller)
            positions[number] = 1 + higher + own_ahead[rank] + sum(min(length, own_ahead[rank]) for length in others)
        own_ahead[rank] += 1
    return [replace(job, queue_position=positions.get(job.number)) for job in found]
