"""Which queued job starts next, and to which a long job gives way.

Each caller's own jobs start by priority and then by age, so only the first job of each caller is a candidate. Among
the candidates of the highest priority, the caller with the fewest running jobs goes first, and then the one that has
waited longest for a turn.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import sqlalchemy as sa

from submax_jobs import attempts
from submax_jobs.attempts import Attempt
from submax_jobs.database import now, reading
from submax_jobs.jobs import PRIORITY_RANKS, QUEUED
from submax_jobs.tables import jobs

# Long jobs that share a process swap this often. Resuming costs time, so they should not swap every few seconds.
LONG_TURN_SECONDS = 60
_PICKUP_SECONDS = 1  # A job that has waited less than this may be on its way to an idle process.


@dataclass(frozen=True)
class Candidate:
    """The first of a caller's queued jobs."""

    id: str
    caller: str
    priority_rank: int
    created_at: float
    last_turn_seconds: float | None
    waited_seconds: float
    running: int  # How many solving processes its caller holds.

    @property
    def gave_way(self) -> bool:
        return self.last_turn_seconds is not None

    @property
    def is_resting(self) -> bool:
        """A job that gave way lets other callers pass for as long as it had run, up to a long turn."""
        return self.waited_seconds < min(self.last_turn_seconds or 0, LONG_TURN_SECONDS)

    @property
    def is_overdue(self) -> bool:
        """It then passes even higher priorities, or giving way once could leave its caller waiting for ever."""
        return self.gave_way and not self.is_resting and not self.running


def _first_queued(*conditions: sa.ColumnElement[bool]) -> sa.ScalarSelect[int]:
    order = jobs.c.caller, jobs.c.priority_rank, jobs.c.created_at, jobs.c.number
    query = sa.select(jobs.c.number).where(QUEUED, *conditions).order_by(*order).limit(sa.literal_column("1"))
    return query.correlate_except(jobs).scalar_subquery()


def _candidates_query() -> sa.Executable:
    """It skips from caller to caller in an index, so its cost does not grow with the length of the queue."""
    job = jobs.alias("job")
    columns = job.c["id", "caller", "priority_rank", "created_at", "last_turn_seconds", "queued_at"]
    found = sa.select(*columns).where(job.c.number == _first_queued()).cte("found", recursive=True)
    found = found.union_all(
        sa.select(*columns).join_from(found, job, job.c.number == _first_queued(jobs.c.caller > found.c.caller))
    )
    running = attempts.count_running(found.c.caller).scalar_subquery()
    return sa.select(*list(found.c)[:-1], now() - found.c.queued_at, running)


_CANDIDATES = _candidates_query()


class Turns:
    """One solving process's way of taking jobs. `most_running` is the most that one caller may run at once."""

    def __init__(self, engine: sa.Engine, most_running: int | None) -> None:
        self._engine, self._most_running = engine, most_running
        # Each process goes round the callers by itself, which spares every claim a second write.
        self._served_at: dict[str, float] = {}

    def claim_next(self, delivery: str, lease_seconds: float) -> Attempt | None:
        """Start the job whose turn it is. None if no job may start."""
        return self._claim_first(lambda _: True, delivery, lease_seconds)

    def claim_successor(self, held: Attempt, seconds: float, delivery: str, lease_seconds: float) -> Attempt | None:
        """Start a job that has more right to the process than `held`, which has run for so many seconds."""
        with reading(self._engine) as connection:
            running = connection.execute(attempts.count_running(held.caller)).scalar_one()

        def has_more_right(candidate: Candidate) -> bool:
            if candidate.waited_seconds < _PICKUP_SECONDS:
                return False
            if candidate.gave_way and (candidate.is_resting or seconds < LONG_TURN_SECONDS):
                return False
            if candidate.caller == held.caller:
                return candidate.priority_rank < PRIORITY_RANKS[held.priority]
            # Where the two callers would only swap their shares, the one that has something already can wait.
            return candidate.running == 0 or candidate.running + 1 < running

        return self._claim_first(has_more_right, delivery, lease_seconds, leaving=held.caller)

    def _claim_first(
        self, is_wanted: Callable[[Candidate], bool], delivery: str, lease_seconds: float, leaving: str | None = None
    ) -> Attempt | None:
        """`leaving` is a caller that is about to give a process up."""

        def limit_for(candidate: Candidate) -> int | None:
            return self._most_running and self._most_running + (candidate.caller == leaving)

        def is_within_limit(candidate: Candidate) -> bool:
            limit = limit_for(candidate)
            return limit is None or candidate.running < limit

        while True:
            with reading(self._engine) as connection:
                candidates = [Candidate(*row) for row in connection.execute(_CANDIDATES)]
            candidates = [each for each in candidates if is_wanted(each) and is_within_limit(each)]
            if not candidates:
                return None
            first = min(candidates, key=self._order)
            if attempt := attempts.claim(self._engine, first.id, delivery, lease_seconds, limit_for(first)):
                self._served_at[first.caller] = time.monotonic()
                return attempt
            # Another process was quicker, so look again.

    def _order(self, candidate: Candidate) -> tuple[float, ...]:
        return (
            not candidate.is_overdue,
            candidate.is_resting,
            candidate.priority_rank,
            candidate.running,
            self._served_at.get(candidate.caller, 0),
            candidate.created_at,
        )
