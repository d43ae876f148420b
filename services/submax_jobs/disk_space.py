"""Gives the space of deleted rows back to the disk. PostgreSQL's autovacuum sees to its own."""

import errno
import logging

import sqlalchemy as sa

from submax_jobs.database import cause_of

log = logging.getLogger(__name__)

_INCREMENTAL = 2  # a value of SQLite's auto_vacuum
# Pages of 4 KiB. The next jobs would soon fill fewer free ones than this, and other writers wait while a batch moves.
_SPARE_PAGES, _BATCH_PAGES, _BATCHES = 256, 1024, 16


def is_disk_full(error: BaseException) -> bool:
    if isinstance(error, FileNotFoundError):  # At its first use, tempfile tries to write in each folder that it knows.
        return "No usable temporary directory" in str(error)
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def allow_shrinking(engine: sa.Engine) -> None:
    """A SQLite file can shrink only once it has been rewritten with a map of its pages."""
    with engine.connect() as connection:
        if connection.exec_driver_sql("PRAGMA auto_vacuum").scalar() == _INCREMENTAL:
            return
        try:
            connection.exec_driver_sql(f"PRAGMA auto_vacuum = {_INCREMENTAL}")
            connection.exec_driver_sql("VACUUM")
        except sa.exc.OperationalError as error:  # Such as a full disk. All else works, and the next start tries again.
            log.warning("could not rewrite the database so that it can shrink", extra={"cause": cause_of(error)})


def shrink(engine: sa.Engine) -> None:
    """Cut some of the free pages off a SQLite file."""
    if engine.dialect.name != "sqlite":
        return
    with engine.connect() as connection:
        for _ in range(_BATCHES):
            free = connection.exec_driver_sql("PRAGMA freelist_count").scalar_one()
            if free <= _SPARE_PAGES or connection.exec_driver_sql("PRAGMA auto_vacuum").scalar() != _INCREMENTAL:
                return
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            for _ in range(min(free, _BATCH_PAGES)):  # The driver takes only one step of it, which frees one page.
                connection.exec_driver_sql("PRAGMA incremental_vacuum(1)")
            connection.commit()
            connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()  # This is what shortens the file.
