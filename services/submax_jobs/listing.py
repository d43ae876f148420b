"""Pages of a caller's jobs. Each filter has an index, so a page costs the same however many jobs are kept."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import sqlalchemy as sa

from submax_jobs.database import reading
from submax_jobs.jobs import JOB_COLUMNS, Job, Status
from submax_jobs.tables import jobs, results

# Jobs that are stored at the same moment can get their numbers in another order than their times, but not so many.
_NEIGHBOURS = 1000


@dataclass(frozen=True)
class Filters:
    statuses: Collection[str] = ()  # Empty means any.
    tag: str | None = None
    created_since: float | None = None


def list_jobs(engine: sa.Engine, owner: str, filters: Filters, *, before: int | None, limit: int) -> list[Job]:
    """Newest first and without results, from the job numbered just below `before`."""
    conditions = [jobs.c.owner == owner]
    if before is not None:
        conditions.append(jobs.c.number < before)
    if filters.tag is not None:
        conditions.append(jobs.c.tag == filters.tag)
    with reading(engine) as connection:
        if filters.created_since is not None:
            lowest = _lowest_number_since(connection, owner, filters.created_since)
            if lowest is None:
                return []
            # The sum hides the index on this column from the planner, which would sort all that it finds there.
            conditions += [jobs.c.number >= lowest, jobs.c.created_at + 0 >= filters.created_since]
        if filters.statuses or filters.tag is not None:
            conditions = [jobs.c.number.in_(_newest_of_each(filters.statuses or list(Status), conditions, limit))]
        query = sa.select(*JOB_COLUMNS).where(*conditions).order_by(jobs.c.number.desc()).limit(limit)
        return [Job(*row) for row in connection.execute(query)]


def _lowest_number_since(connection: sa.Connection, owner: str, since: float) -> int | None:
    earliest = sa.select(jobs.c.number).where(jobs.c.owner == owner, jobs.c.created_at >= since)
    numbers = earliest.order_by(jobs.c.created_at).limit(_NEIGHBOURS).subquery()
    lowest: int | None = connection.scalar(sa.select(sa.func.min(numbers.c.number)))
    return lowest


def _newest_of_each(
    statuses: Collection[str], conditions: Sequence[sa.ColumnElement[bool]], limit: int
) -> sa.CompoundSelect[int]:
    """The indexes have the jobs of one status in order, so each status is read separately."""
    newest = sa.select(jobs.c.number).where(*conditions).order_by(jobs.c.number.desc()).limit(limit)
    return sa.union_all(*(newest.where(jobs.c.status == str(status)).subquery().select() for status in statuses))


def with_results(engine: sa.Engine, found: Sequence[Job], most_bytes: int) -> list[Job]:
    """The first of these jobs, with their results: as many as fit in so many bytes, and at least one."""
    ids = [job.id for job in found if job.finished]
    with reading(engine) as connection:
        measure = sa.select(results.c.job_id, sa.func.length(results.c.body)).where(results.c.job_id.in_(ids))
        sizes = dict(connection.execute(measure).all())
        fitting: list[Job] = []
        for job in found:
            most_bytes -= sizes.get(job.id, 0)
            if fitting and most_bytes < 0:
                break
            fitting.append(job)
        wanted = results.c.job_id.in_([job.id for job in fitting if job.id in sizes])
        bodies = dict(connection.execute(sa.select(results.c.job_id, results.c.body).where(wanted)).all())
    return [replace(job, result=bodies.get(job.id)) for job in fitting]
