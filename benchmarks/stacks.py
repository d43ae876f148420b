"""Runs a benchmark of the service on each of its two stacks."""

import signal
import sys
import tempfile
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path

from tests.support.backends import Postgres, have_postgres_and_redis

Figures = dict[str, object]
STACKS = ("sqlite", "postgresql")


def _each_stack(only: str | None) -> Generator[tuple[str, Path, Postgres | None], None, None]:
    """A name, a scratch folder, and a durable PostgreSQL or None, for each stack that is installed."""
    if only != "postgresql":
        with tempfile.TemporaryDirectory() as folder:
            yield "SQLite, Valkey", Path(folder), None
    if only == "sqlite":
        return
    if not have_postgres_and_redis():
        print("PostgreSQL and Redis are not installed, so they are left out.", file=sys.stderr)
        return
    postgres = Postgres(durable=True)
    try:
        with tempfile.TemporaryDirectory() as folder:
            yield "PostgreSQL, Redis", Path(folder), postgres.start()
    finally:
        postgres.remove()


def compare_stacks(measure: Callable[[Path, Postgres | None], Figures], only: str | None = None) -> dict[str, Figures]:
    """Print a Markdown table of `measure(folder, postgres)`, with a column to each stack."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that a time-out stops the servers too.
    with closing(_each_stack(only)) as stacks:
        columns = {name: measure(folder, postgres) for name, folder, postgres in stacks}
    print("| | " + " | ".join(columns) + " |\n| --- |" + " ---: |" * len(columns))
    for row in next(iter(columns.values()), ()):
        print(f"| {row} | " + " | ".join(str(figures[row]) for figures in columns.values()) + " |")
    return columns
