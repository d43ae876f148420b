"""The folder of one `submax serve`: its database, its lock, and its note of what it has started."""

import fcntl
import json
import os
import shutil
import signal
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import sqlalchemy as sa

from submax_jobs.errors import SetupError

_ORPHAN_SECONDS = 5


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.database = self.path / "submax.db"
        self._note = self.path / "running.json"

    @property
    def database_url(self) -> str:
        return sa.URL.create("sqlite", database=str(self.database)).render_as_string()

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise self._unusable(error) from None

    def _unusable(self, error: OSError) -> SetupError:
        return SetupError(f"Cannot use {self.path} as the data folder: {error.strerror}. Choose another --data-dir.")

    @contextmanager
    def held(self) -> Iterator[None]:
        """The system drops the lock however its holder ends, so it is never stale."""
        self.create()
        try:
            lock = (self.path / "serve.lock").open("a")
        except OSError as error:
            raise self._unusable(error) from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise SetupError(
                    f"The data folder {self.path} is in use by another `submax serve`. "
                    "Stop that one, or choose another --data-dir."
                ) from None
            self._clear_leftovers()
            try:
                yield
            finally:
                self._note.unlink(missing_ok=True)

    def note_running(self, pids: Iterable[int], scratch: Path | None) -> None:
        """For the next start, should this process be killed before it can clean up."""
        processes = [[pid, born] for pid in pids if (born := _birth(pid))]
        self._note.write_text(json.dumps({"processes": processes, "scratch": scratch and str(scratch)}))

    def _clear_leftovers(self) -> None:
        try:
            note = json.loads(self._note.read_text())
        except (OSError, ValueError):
            return

        def orphans() -> list[int]:
            # A number can pass to another process; a number and a time of birth cannot.
            return [pid for pid, born in note["processes"] if _birth(pid) == born]

        for number in (signal.SIGTERM, signal.SIGKILL):
            for pid in orphans():
                with suppress(ProcessLookupError):
                    os.killpg(pid, number)
            deadline = time.monotonic() + _ORPHAN_SECONDS
            while orphans() and time.monotonic() < deadline:
                time.sleep(0.05)
        if note["scratch"] and Path(note["scratch"]).name.startswith("submax-"):
            shutil.rmtree(note["scratch"], ignore_errors=True)


def _birth(pid: int) -> float | None:
    """When a living process began."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return process.create_time()
    return None
