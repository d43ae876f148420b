"""The figures behind /metrics. They are kept in the database, so every process reports the same ones."""

from dataclasses import dataclass
from math import inf

import sqlalchemy as sa

from submax_jobs.database import now, reading
from submax_jobs.jobs import UNFINISHED
from submax_jobs.tables import callbacks, jobs, tallies

SOLVE_SECONDS_BUCKETS = (0.001, 0.01, 0.1, 0.5, 1.0, 5.0, 15.0, 60.0, 300.0, 1800.0, inf)

# SQLAlchemy has an upsert for each dialect, but both databases read this text.
_ADD = sa.text(
    "INSERT INTO tallies (event, label, times, seconds) VALUES (:event, :label, 1, :seconds) "
    "ON CONFLICT (event, label) DO UPDATE SET times = tallies.times + 1, seconds = tallies.seconds + excluded.seconds"
)


def count(connection: sa.Connection, event: str, label: str, seconds: float = 0.0) -> None:
    """Call it last in the transaction that does the thing counted: others wait on this row until the commit."""
    connection.execute(_ADD, {"event": event, "label": label, "seconds": seconds})


def count_outcome(connection: sa.Connection, status: str, seconds: float | None) -> None:
    """One row serves both the count by outcome and the histogram of solve times."""
    bucket = "" if seconds is None else str(next(edge for edge in SOLVE_SECONDS_BUCKETS if seconds <= edge))
    count(connection, str(status), bucket, seconds or 0.0)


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
    callbacks_pending: int


def read_figures(engine: sa.Engine) -> Figures:
    backlog = (
        sa.select(jobs.c.status, jobs.c.priority, sa.func.count(), now() - sa.func.min(jobs.c.created_at))
        .where(UNFINISHED)
        .group_by(jobs.c.status, jobs.c.priority)
    )
    with reading(engine) as connection:
        return Figures(
            [Tally(*row) for row in connection.execute(sa.select(tallies))],
            [Backlog(*row) for row in connection.execute(backlog)],
            connection.execute(sa.select(sa.func.count()).select_from(callbacks)).scalar_one(),
        )
