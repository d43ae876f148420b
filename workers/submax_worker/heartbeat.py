"""The thread beside a solve: it renews the lease, shows the progress, and says when to stop."""

import contextvars
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from submax.result import Progress
from submax_jobs import attempts
from submax_jobs.attempts import Attempt, Standing
from submax_jobs.database import UNAVAILABLE
from submax_worker.child import Child

_TICK_SECONDS = 0.1
_PROGRESS_SECONDS = 0.5
# How long work may go on after it is told to stop. Loading never listens, and has no best set to lose.
_LOADING_GRACE_SECONDS = 0.5
_SOLVING_GRACE_SECONDS = 10

LOADING = Progress("loading", None, None, None)


class Heartbeat:
    def __init__(self, child: Child, attempt: Attempt, leaving: Callable[[], bool], abort: Callable[[], None]) -> None:
        """`leaving` says whether the job is to be handed back. `abort` deals with work that will not stop."""
        self._child, self._attempt, self._leaving, self._abort = child, attempt, leaving, abort
        self._progress = LOADING
        self._shown: Progress | None = None
        self._renewed_at = time.monotonic()
        self._done = threading.Event()
        self._thread = threading.Thread(target=contextvars.copy_context().run, args=[self._beat], daemon=True)
        self.stop = threading.Event()
        self.work_ended = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def report(self, progress: Progress) -> None:
        self._progress = progress

    def _beat(self) -> None:
        stopped_at = 0.0
        while not self._done.wait(_TICK_SECONDS):
            # Through an outage the solve goes on: its result is stored when the database is back.
            with suppress(*UNAVAILABLE):
                if not self.stop.is_set() and self._leaving():
                    self.stop.set()
                if self._check_in() is not Standing.HELD:
                    self.stop.set()
                if self.stop.is_set():
                    stopped_at = stopped_at or time.monotonic()
                    grace = _LOADING_GRACE_SECONDS if self._progress is LOADING else _SOLVING_GRACE_SECONDS
                    if not self.work_ended and time.monotonic() - stopped_at > grace:
                        self._abort()

    def _check_in(self) -> Standing:
        """A read where that is enough, since each write waits for the disk."""
        lease, progress, began = self._child.settings.lease_seconds, self._progress, time.monotonic()
        due = lease / 5 if progress == self._shown else min(lease / 5, _PROGRESS_SECONDS)
        if self._shown is not None and began - self._renewed_at < due:
            return attempts.standing(self._child.engine, self._attempt)
        standing = attempts.renew(self._child.engine, self._attempt, lease, progress)
        self._shown, self._renewed_at = progress, began
        return standing
