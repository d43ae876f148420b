"""Connections to SQLite or PostgreSQL, set up so that the same statements serve both.

On either, a SELECT sees what is committed when it runs, and a transaction's writes are on disk when it commits.
"""

import hashlib
import math
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from submax_jobs.errors import DiskFull, SetupError

# The database is down, locked, read-only, full or overloaded, so the same call may work later.
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError, DiskFull)

_PATIENCE_SECONDS = 10
_FRESH_SECONDS = 0.25
_LOG_BYTES = 8 << 20  # SQLite's log is cut back to this after a large write. Everyday writes fill half of it.
_READ_ONLY = "25006"  # PostgreSQL's code for a write to a server that takes none.
_DISK_FULL = "53100"
# A process that is paused in mid-transaction must not keep its locks.
_BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '30s'"
_ADVISORY_LOCK = sa.select(sa.func.pg_advisory_xact_lock(sa.bindparam("number", type_=sa.BigInteger)))


def open_database(url: str) -> sa.Engine:
    """An engine, not yet connected. Dispose of it before a fork: neither driver's connections survive one."""
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = sa.URL.create("unknown")
    options: dict[str, Any] = {
        "pool_size": 8,
        "max_overflow": 0,
        "pool_timeout": _PATIENCE_SECONDS,
        "pool_use_lifo": True,
        "hide_parameters": True,  # An error's text must not quote a caller's data.
    }
    if parsed.get_backend_name() in ("postgres", "postgresql"):
        return _open_postgresql(parsed, options)
    if parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
        return _open_sqlite(parsed, options)
    raise SetupError("SUBMAX_DATABASE_URL must look like postgresql://user:password@host/name or sqlite:////a/file.db")


def _open_postgresql(url: sa.URL, options: dict[str, Any]) -> sa.Engine:
    from submax_jobs.deadlines import Connector  # It imports the driver, which a service on SQLite is spared.

    # Without these a machine that vanishes holds its callers for as long as TCP keeps trying.
    timeouts = {"connect_timeout": "3", "tcp_user_timeout": "10000", "keepalives_idle": "5", "keepalives_interval": "2"}
    url = url.set(drivername="postgresql+psycopg", query={**timeouts, **url.query})
    # Behind a pooler each transaction may get another session. So nothing is kept in one: no setting, and no
    # prepared statement.
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", connect_args={"prepare_threshold": None}, **options)
    connector = Connector()

    @sa.event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, arguments: list[Any], keywords: dict[str, Any]) -> object:
        return connector.connect(*arguments, **keywords)

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        """In the driver's place, which would need a second round trip for the setting. It still commits."""
        if not connection.get_execution_options().get("without_transaction"):
            connection.exec_driver_sql(_BEGIN)

    @sa.event.listens_for(engine, "handle_error")
    def report_as_outage(context: sa.engine.ExceptionContext) -> Exception | None:
        """The driver calls some outages internal errors: a read-only server, or a session that was ended."""
        if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY:
            context.is_disconnect = True  # After a failover only a new connection leads to the new primary.
        if context.is_disconnect and isinstance(context.sqlalchemy_exception, sa.exc.DBAPIError):
            return sa.exc.OperationalError(None, None, context.original_exception, connection_invalidated=True)
        return None

    @sa.event.listens_for(engine, "checkin")
    def note_use(_: object, record: Any) -> None:
        record.info["used_at"] = time.monotonic()

    @sa.event.listens_for(engine, "checkout")
    def replace_if_dead(connection: Any, record: Any, _: object) -> None:
        """As `pool_pre_ping` does, but a connection that has only just worked is spared the round trip."""
        if time.monotonic() - record.info.get("used_at", math.inf) > _FRESH_SECONDS:
            try:
                engine.dialect.do_ping(connection)
            except engine.dialect.loaded_dbapi.Error as error:
                raise sa.exc.InvalidatePoolError from error

    return engine


def _open_sqlite(url: sa.URL, options: dict[str, Any]) -> sa.Engine:
    # The driver begins a transaction at the first write. IMMEDIATE makes that wait its turn rather than fail.
    engine = sa.create_engine(
        url, connect_args={"timeout": _PATIENCE_SECONDS, "isolation_level": "IMMEDIATE"}, **options
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        # Some builds overwrite all that is deleted, so that deleting a file takes as much room as storing it.
        connection.execute("PRAGMA secure_delete = FAST")
        connection.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")

    return engine


def reading(engine: sa.Engine) -> sa.Connection:
    """A connection for reads. PostgreSQL is spared a BEGIN and a ROLLBACK."""
    return engine.connect().execution_options(without_transaction=True)


def writing_once(engine: sa.Engine) -> AbstractContextManager[sa.Connection]:
    """A connection for a write of one statement, which PostgreSQL commits by itself."""
    return reading(engine) if engine.dialect.name == "postgresql" else engine.begin()


@contextmanager
def without_deadline(connection: sa.Connection) -> Iterator[None]:
    """For a migration, whose statements take as long as the tables are large."""
    if connection.dialect.name != "postgresql":
        yield
        return
    driver: Any = connection.connection.driver_connection
    usual, driver.longest_silence = driver.longest_silence, math.inf
    try:
        yield
    finally:
        driver.longest_silence = usual


def take_lock(connection: sa.Connection, name: str) -> None:
    """Keep out everyone else who takes the lock of this name, until the transaction ends."""
    if connection.dialect.name == "postgresql":
        number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
        connection.execute(_ADVISORY_LOCK, {"number": number})
    elif not connection.connection.in_transaction:
        connection.exec_driver_sql("BEGIN IMMEDIATE")  # SQLite has one lock, which any writer holds.


def cause_of(error: BaseException) -> str:
    """The driver's one-line reason why the database is unavailable."""
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def is_database_full(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    is_sqlite_full = getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
    return isinstance(cause, DiskFull) or is_sqlite_full or getattr(cause, "sqlstate", None) == _DISK_FULL


def may_be_the_statements_fault(error: BaseException) -> bool:
    """Whether one of `UNAVAILABLE` could come again however well the database is, as for a value that is too large."""
    cause = getattr(error, "orig", None)
    if isinstance(cause, sqlite3.Error):
        return cause.sqlite_errorcode == sqlite3.SQLITE_ERROR  # The other codes are about locks and the disk.
    return cause is not None and not is_database_full(error)


class now(FunctionElement[float]):
    """Seconds since 1970 by the database's clock, the only one that all machines share."""

    type = sa.Double()
    inherit_cache = True


@compiles(now, "sqlite")
def _now_in_sqlite(*_: object, **__: object) -> str:
    return "round((julianday('now') - 2440587.5) * 86400.0, 3)"


@compiles(now, "postgresql")
def _now_in_postgresql(*_: object, **__: object) -> str:
    return "date_part('epoch', statement_timestamp())"
