"""Keeps a SQLite database from filling its disk, and gives the space of deleted rows back.

Even deleting needs some room, for SQLite's log. So new data is refused a little before the disk is full, and a reserve
file beside the database is given up if something else fills the disk. PostgreSQL's disk is for its operator to watch.
"""

import errno
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from submax_jobs.database import cause_of
from submax_jobs.errors import DiskFull

log = logging.getLogger(__name__)

RESERVE_BYTES = 16 << 20  # or an eighth of a smaller disk
_INCREMENTAL = 2  # a value of SQLite's auto_vacuum
# Pages of 4 KiB. The next jobs would soon fill fewer free ones than this, and other writers wait while a batch moves.
_SPARE_PAGES, _BATCH_PAGES, _BATCHES = 256, 256, 64


def is_disk_full(error: BaseException) -> bool:
    if isinstance(error, FileNotFoundError):  # At its first use, tempfile tries to write in each folder that it knows.
        return "No usable temporary directory" in str(error)
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Disk:
    """The disk of a SQLite database, as it is now."""

    def __init__(self, engine: sa.Engine) -> None:
        self._reserve = Path(f"{engine.url.database}-reserve")
        total, _, self._free = shutil.disk_usage(self._reserve.parent)
        self._reserve_bytes = min(RESERVE_BYTES, total // 8)
        self._has_reserve = self._reserve.exists()

    @property
    def room(self) -> int:
        """The bytes that new data may take. That leaves the reserve, and as much again for the log."""
        return self._free - self._reserve_bytes * (1 if self._has_reserve else 2)

    def give_up_reserve_if_needed(self) -> None:
        if self._has_reserve and self._free < self._reserve_bytes // 2:
            log.warning("the database's disk is full; giving up its reserve so that jobs can still be deleted")
            self._reserve.unlink(missing_ok=True)

    def make_reserve_if_possible(self) -> None:
        if not self._has_reserve and self.room > 0:
            with suppress(OSError):  # Random bytes, since a file system that compresses would store no zeros.
                self._reserve.write_bytes(os.urandom(self._reserve_bytes))


def _disk_of(engine: sa.Engine) -> _Disk | None:
    if engine.dialect.name == "sqlite":
        with suppress(OSError):  # If the folder has gone, the next statement says so.
            return _Disk(engine)
    return None


def require_room(engine: sa.Engine, size: int = 0) -> None:
    """Raises `DiskFull` unless so many more bytes may be stored."""
    if (disk := _disk_of(engine)) and disk.room < size:
        raise DiskFull("the database's disk is full")


def tend_reserve(engine: sa.Engine) -> None:
    if disk := _disk_of(engine):
        disk.give_up_reserve_if_needed()
        disk.make_reserve_if_possible()


@contextmanager
def freeing_space(engine: sa.Engine) -> Iterator[None]:
    """Around a deletion. On a full disk it lets the deletion through, and makes its space usable at once."""
    disk = _disk_of(engine)
    if disk is None or disk.room > RESERVE_BYTES:
        yield
        return
    disk.give_up_reserve_if_needed()
    yield
    with suppress(sa.exc.OperationalError):  # The deletion is done, and a sweeper tries this again.
        shrink(engine)
        with engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").all()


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
