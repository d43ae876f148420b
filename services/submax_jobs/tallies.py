"""The figures behind /metrics. They are kept in the database, so every process reports the same ones."""

import threading
from dataclasses import dataclass
from math import inf

import sqlalchemy as sa

from submax_jobs.database import now, reading
from submax_jobs.jobs import RUNNING, UNFINISHED
from submax_jobs.tables import callbacks, jobs, splits, tallies

SOLVE_SECONDS_BUCKETS = (0.001, 0.01, 0.1, 0.5, 1.0, 5.0, 15.0, 60.0, 300.0, 1800.0, inf)
WAIT_SECONDS_BUCKETS = (0.01, 0.1, 0.5, 1.0, 5.0, 15.0, 60.0, 300.0, 1800.0, 7200.0, inf)

# SQLAlchemy has an upsert for each dialect, but both databases read this text.
_ADD = sa.text(
    "INSERT INTO tallies (event, label, times, seconds) VALUES (:event, :label, :times, :seconds) "
    "ON CONFLICT (event, label) "
    "DO UPDATE SET times = tallies.times + excluded.times, seconds = tallies.seconds + excluded.seconds"
)
_DATABASE_BYTES = {
    "sqlite": sa.text("SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"),
    "postgresql": sa.text("SELECT pg_database_size(current_database())"),
}


def count(connection: sa.Connection, event: str, label: str, seconds: float = 0.0, times: int = 1) -> None:
    """Call it last in the transaction that does the thing counted: others wait on this row until the commit."""
    connection.execute(_ADD, {"event": event, "label": label, "times": times, "seconds": seconds})


def count_outcome(
    connection: sa.Connection, status: str, seconds: float | None, error_code: str | None = None, times: int = 1
) -> None:
    """One row serves both the count by outcome and the histogram of solve times."""
    bucket = "" if seconds is None else _bucket(seconds, SOLVE_SECONDS_BUCKETS)
    count(connection, str(status), bucket, times * (seconds or 0.0), times)
    if error_code is not None:
        count(connection, "failure", error_code, times=times)


def _bucket(seconds: float, edges: tuple[float, ...]) -> str:
    return str(next(edge for edge in edges if seconds <= edge))


def wait_event(priority: str) -> str:
    return f"wait:{priority}"


class QueueWaits:
    """How long the jobs that one process took had waited. They are stored in batches, to keep a claim at one write."""

    def __init__(self) -> None:
        self._unstored: dict[tuple[str, str], tuple[float, int]] = {}  # The seconds and times, by event and label.
        self._lock = threading.Lock()

    def note(self, priority: str, seconds: float) -> None:
        seconds = max(0.0, seconds)  # The database's clock may have been set back.
        self._add((wait_event(priority), _bucket(seconds, WAIT_SECONDS_BUCKETS)), seconds, 1)

    def store(self, engine: sa.Engine) -> None:
        """If this raises, the waits stay for the next call. Only one thread may call it."""
        with self._lock:
            batch = sorted(self._unstored.items())  # All processes lock the rows in one order, so none deadlocks.
        if not batch:
            return
        with engine.begin() as connection:
            for (event, label), (seconds, times) in batch:
                count(connection, event, label, seconds, times)
        for key, (seconds, times) in batch:
            self._add(key, -seconds, -times)

    def _add(self, key: tuple[str, str], seconds: float, times: int) -> None:
        with self._lock:
            old_seconds, old_times = self._unstored.pop(key, (0.0, 0))
            if old_times + times:
                self._unstored[key] = old_seconds + seconds, old_times + times


@dataclass(frozen=True)
class Tally:
    event: str
    label: str
    times: int
    seconds: float


@dataclass(frozen=True)
class Backlog:
    """The unfinished jobs of one status and priority."""

    status: str
    priority: str
    jobs: int
    oldest_seconds: float


@dataclass(frozen=True)
class Figures:
    tallies: list[Tally]
    backlog: list[Backlog]
    unqueued_parts: dict[str, int]  # By priority. A split job queues only a few of a round's parts at a time.
    leases: int  # The jobs and steps that occupy a solving process. A split job itself does not.
    callbacks_pending: int
    database_bytes: int


def read_figures(engine: sa.Engine) -> Figures:
    backlog = (
        sa.select(jobs.c.status, jobs.c.priority, sa.func.count(), now() - sa.func.min(jobs.c.queued_at))
        .where(UNFINISHED)
        .group_by(jobs.c.status, jobs.c.priority)
    )
    unqueued_parts = (
        sa.select(jobs.c.priority, sa.func.sum(splits.c.parts - splits.c.queued))
        .select_from(splits.join(jobs))
        .group_by(jobs.c.priority)
    )
    leases = sa.select(sa.func.count()).where(RUNNING, jobs.c.lease_expires_at > now())
    with reading(engine) as connection:
        return Figures(
            [Tally(*row) for row in connection.execute(sa.select(tallies))],
            [Backlog(*row) for row in connection.execute(backlog)],
            {priority: int(parts) for priority, parts in connection.execute(unqueued_parts)},
            connection.execute(leases).scalar_one(),
            connection.execute(sa.select(sa.func.count()).select_from(callbacks)).scalar_one(),
            connection.execute(_DATABASE_BYTES[engine.dialect.name]).scalar_one(),
        )
