"""The threads beside a solve. One renews the lease and stores progress and checkpoints; the other says when to stop.

They are two because a call to a database that is in trouble can hang.
"""

import logging
import threading
import time
from collections.abc import Callable
from typing import Self

from submax.result import Checkpoint, Progress
from submax_jobs import attempts
from submax_jobs.attempts import Attempt, Standing
from submax_jobs.background import run_in_background
from submax_jobs.database import UNAVAILABLE, cause_of
from submax_jobs.errors import DiskFull
from submax_worker.child import Child
from submax_worker.giving_way import Turn

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.1
_PROGRESS_SECONDS = 0.5
_SAVED_BYTES_A_SECOND = 2 << 20  # A huge result is saved less often, to spare the database.
# How long work may go on after it is told to stop. Loading never listens, and has no best set to lose.
_LOADING_GRACE_SECONDS = 0.5
_SOLVING_GRACE_SECONDS = 10

LOADING = Progress("loading", None, None, None)


class Heartbeat:
    def __init__(
        self, child: Child, attempt: Attempt, turn: Turn, leaving: Callable[[], bool], abort: Callable[[], None]
    ) -> None:
        """`leaving` says whether the job is to be handed back. `abort` deals with work that will not stop."""
        self._child, self._attempt, self._leaving, self._abort = child, attempt, leaving, abort
        self.turn = turn
        self._progress = LOADING
        self._shown: Progress | None = None
        self._checkpoint: Checkpoint | None = None
        self._saved: Checkpoint | None = None
        self._save_at = 0.0
        self._renewed_at = self._vouched_at = time.monotonic()
        self._done = threading.Event()
        self.stop = threading.Event()
        self.work_ended = False

    def __enter__(self) -> Self:
        run_in_background("watchdog", self._watch)
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def report(self, progress: Progress) -> None:
        self._progress = progress

    def keep(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint

    def _watch(self) -> None:
        if self._done.wait(_TICK_SECONDS):
            return  # Most jobs end here, and are spared the second thread.
        run_in_background("heartbeat", self._beat)
        while not self.stop.is_set():
            if self._leaving() or self._lost_lease_unheard():
                self.stop.set()
            elif self._done.wait(_TICK_SECONDS):
                return
        stopped_at = time.monotonic()
        while not self._done.wait(_TICK_SECONDS):
            grace = _LOADING_GRACE_SECONDS if self._progress is LOADING else _SOLVING_GRACE_SECONDS
            if not self.work_ended and time.monotonic() - stopped_at > grace:
                self._abort()

    def _lost_lease_unheard(self) -> bool:
        """Whether the lease has lapsed while the database is out of reach, and the job may be another worker's.

        When the database is down for all, nobody can take the job, and stopping would only waste the work done. The
        broker tells the two cases apart. A worker that hears from neither for a whole lease is the one cut off.
        """
        lease, now = self._child.settings.lease_seconds, time.monotonic()
        if now - self._renewed_at < lease:
            return False
        revoked = self._child.broker.is_revoked(self._attempt.job_id, self._attempt.claim)
        if revoked is False:
            self._vouched_at = now
        if lost := bool(revoked) or now - max(self._renewed_at, self._vouched_at) >= lease:
            log.warning("lease lost; stopping the solve")
        return lost

    def _beat(self) -> None:
        failing = False
        while not self._done.is_set():
            try:
                if self._check_in() is not Standing.HELD:
                    self.stop.set()
                self._save_checkpoint()
                failing = False
            except UNAVAILABLE as error:
                if not failing:
                    log.warning("lease not renewed", extra={"cause": cause_of(error)})
                failing = True
            self._done.wait(_TICK_SECONDS)

    def _save_checkpoint(self) -> None:
        checkpoint, now = self._checkpoint, time.monotonic()
        if checkpoint is None or checkpoint is self._saved or now < self._save_at or self.stop.is_set():
            return
        self._saved = checkpoint  # If saving fails, it is the next checkpoint that is tried.
        try:
            size = attempts.save_checkpoint(self._child.engine, self._attempt, checkpoint)
        except DiskFull:
            return  # The solve goes on without checkpoints, and /readyz reports the disk.
        self._save_at = now + size / _SAVED_BYTES_A_SECOND
        if self.turn.give_way_if_due(checkpoint, self._progress.phase, _SOLVING_GRACE_SECONDS):
            self.stop.set()

    def _check_in(self) -> Standing:
        """A read where that is enough, since each write waits for the disk."""
        lease, progress, began = self._child.settings.lease_seconds, self._progress, time.monotonic()
        due = lease / 5 if progress == self._shown else min(lease / 5, _PROGRESS_SECONDS)
        if self._shown is not None and began - self._renewed_at < due:
            return attempts.standing(self._child.engine, self._attempt)
        standing = attempts.renew(self._child.engine, self._attempt, lease, progress)
        self._shown, self._renewed_at = progress, began
        return standing
