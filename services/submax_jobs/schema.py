"""Brings a database's tables up to date, and says when they are not."""

import time
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

import submax_migrations
from submax_jobs.database import take_lock
from submax_jobs.errors import SetupError
from submax_jobs.tables import jobs

_SCRIPTS = Path(submax_migrations.__file__).parent


def revisions() -> list[str]:
    """Every revision that this release knows, oldest first."""
    return [script.revision for script in ScriptDirectory(_SCRIPTS).walk_revisions()][::-1]


def migrate(engine: sa.Engine, revision: str = "head") -> None:
    """Upgrade in one transaction. Of several that start together, one does the work and the rest find it done."""
    if engine.dialect.name == "sqlite":
        _use_write_ahead_log(engine)
    with engine.begin() as connection:
        take_lock(connection, "migration")
        _known_revision(connection)
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
        command.upgrade(config, revision)


def is_empty(engine: sa.Engine) -> bool:
    with engine.connect() as connection:
        return _known_revision(connection) is None


def require_current(engine: sa.Engine) -> None:
    with engine.connect() as connection:
        if _known_revision(connection) != revisions()[-1]:
            raise SetupError("The database's tables are missing or out of date. Run `submax migrate` first.")


def ping(engine: sa.Engine) -> None:
    """Raises unless the database answers and has the tables."""
    with engine.connect() as connection:
        connection.execute(sa.select(jobs.c.number).limit(1))


def _known_revision(connection: sa.Connection) -> str | None:
    found = MigrationContext.configure(connection).get_current_revision()
    if found is not None and found not in revisions():
        raise SetupError(f"The database is at revision {found}, from a newer submax. Upgrade this installation.")
    return found


def _use_write_ahead_log(engine: sa.Engine) -> None:
    """Lets readers and a writer work at once. The file remembers it."""
    deadline = time.monotonic() + 10
    while True:
        try:
            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except sa.exc.OperationalError as error:
            # SQLite does not wait for this lock as it does for others.
            if "locked" not in str(error.orig) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
