"""Brings a database's tables up to date, and says when they are not."""

from functools import cache
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from tenacity import retry, retry_if_exception_message, stop_after_delay, wait_fixed

import submax_migrations
from submax_jobs.database import reading, take_lock, without_deadline
from submax_jobs.disk_space import allow_shrinking
from submax_jobs.errors import SetupError
from submax_jobs.tables import jobs, metadata

_SCRIPTS = Path(submax_migrations.__file__).parent


@cache
def revisions() -> list[str]:
    """Every revision that this release knows, oldest first."""
    return [script.revision for script in ScriptDirectory(_SCRIPTS).walk_revisions()][::-1]


def migrate(engine: sa.Engine, revision: str = "head") -> None:
    """Upgrade in one transaction. Of several that start together, one does the work and the rest find it done."""
    if engine.dialect.name == "sqlite":
        _use_write_ahead_log(engine)
    with engine.begin() as connection, without_deadline(connection):
        take_lock(connection, "migration")
        if _known_revision(connection) is None:
            _require_free_names(connection)
        config = Config(attributes={"connection": connection, "version_table": _version_table(connection)})
        config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
        command.upgrade(config, revision)
    if engine.dialect.name == "sqlite":
        allow_shrinking(engine)


def revision_of(engine: sa.Engine) -> str | None:
    """None if submax has no tables there yet."""
    with reading(engine) as connection:
        return _known_revision(connection)


def is_empty(engine: sa.Engine) -> bool:
    return revision_of(engine) is None


def require_current(engine: sa.Engine) -> None:
    found, latest = revision_of(engine), revisions()[-1]
    if found is None:
        raise SetupError("The database has no tables of submax. Run `submax migrate` first.")
    if found != latest:
        raise SetupError(f"The database is at revision {found}, and this submax needs {latest}. Run `submax migrate`.")


def require_writable(engine: sa.Engine) -> None:
    """Raises one of `UNAVAILABLE` on a PostgreSQL that only reads, as the old primary does during a failover."""
    if engine.dialect.name == "postgresql":
        with reading(engine) as connection:
            connection.execute(jobs.delete().where(sa.false()))


def require_ready(engine: sa.Engine) -> None:
    require_current(engine)
    require_writable(engine)


def _version_table(connection: sa.Connection) -> str:
    """Alembic's usual table may be another application's. It is ours in a database that the first release made."""
    has_table = sa.inspect(connection).has_table
    made_by_first_release = not has_table("submax_version") and has_table("job_datasets") and has_table("tallies")
    return "alembic_version" if made_by_first_release else "submax_version"


def _require_free_names(connection: sa.Connection) -> None:
    if taken := sorted(metadata.tables.keys() & sa.inspect(connection).get_table_names()):
        raise SetupError(
            f"The database has another application's tables, with names that submax needs: {', '.join(taken)}. "
            "Give submax a database or a schema of its own."
        )


def _known_revision(connection: sa.Connection) -> str | None:
    context = MigrationContext.configure(connection, opts={"version_table": _version_table(connection)})
    found = context.get_current_revision()
    if found is not None and found not in revisions():
        raise SetupError(f"The database is at revision {found}, from a newer submax. Upgrade this installation.")
    return found


# SQLite does not wait for this lock as it does for others.
@retry(
    retry=retry_if_exception_message(match=".*locked"), stop=stop_after_delay(10), wait=wait_fixed(0.05), reraise=True
)
def _use_write_ahead_log(engine: sa.Engine) -> None:
    """Lets readers and a writer work at once. The file remembers it."""
    with engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
