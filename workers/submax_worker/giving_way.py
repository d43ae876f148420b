"""A long job gives its process up to a job that has more right to it, and later goes on from its checkpoint."""

import threading
import time
from contextlib import suppress

from submax.result import Checkpoint
from submax_jobs import attempts
from submax_jobs.attempts import Attempt
from submax_jobs.database import UNAVAILABLE
from submax_worker.child import Child

SHORTEST_TURN_SECONDS = 3  # of work that checkpoints keep, so that every turn brings the job nearer to its end


class Turn:
    """One attempt's time on a solving process.

    The job that follows is claimed before this one stops. Of many long jobs, only one then stops for it.
    """

    def __init__(self, child: Child, attempt: Attempt, delivery: str) -> None:
        self._child, self._attempt, self._delivery = child, attempt, delivery
        self._began = time.monotonic()
        self._lock = threading.Lock()
        self._is_over = False
        self._successor: Attempt | None = None
        self.earlier_seconds = 0.0  # in the checkpoint that this attempt went on from
        self.gave_way_after: float | None = None  # seconds

    def give_way_if_due(self, saved: Checkpoint, phase: str, stopping_seconds: float) -> bool:
        """Called when a checkpoint has just been saved. Returns whether the solve has to stop."""
        child, seconds = self._child, time.monotonic() - self._began
        if not self._has_run_long_enough(seconds, saved, phase):
            return False
        lease = child.settings.lease_seconds + stopping_seconds  # Nobody renews it until this solve has stopped.
        with self._lock:
            if self._is_over:
                return False
            self._successor = child.claim_patiently(
                lambda: child.turns.claim_successor(self._attempt, seconds, self._delivery, lease),
                self._delivery,
                held=self._attempt,
            )
            if self._successor is None:
                return False
            self.gave_way_after = seconds
        if phase == "branching":  # The search tree is lost, so this turn is not charged to the time limit.
            with suppress(*UNAVAILABLE):
                attempts.save_checkpoint(child.engine, self._attempt, {**saved, "seconds": self.earlier_seconds})
        return True

    def _has_run_long_enough(self, seconds: float, saved: Checkpoint, phase: str) -> bool:
        # An exact search starts afresh each time. Its turns double, so that one of them is long enough to finish.
        if phase == "branching" and seconds < 2 * (self._attempt.last_turn_seconds or 0):
            return False
        kept = saved["seconds"] - self.earlier_seconds
        repeated = seconds - kept  # Loading and the algorithm itself, which every attempt does again.
        return kept >= max(SHORTEST_TURN_SECONDS, repeated)

    def end(self) -> Attempt | None:
        """The attempt that this process has to make next, if it has claimed one."""
        with self._lock:
            self._is_over = True
            return self._successor
