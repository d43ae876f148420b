"""What one solving process works with."""

import logging
import mmap
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import TypeVar

import sqlalchemy as sa

from submax_jobs.attempts import Attempt, attempts_begun_by
from submax_jobs.broker import Broker
from submax_jobs.database import UNAVAILABLE, cause_of, may_be_the_statements_fault
from submax_jobs.jobs import Status
from submax_jobs.schema import require_ready
from submax_jobs.settings import Settings
from submax_jobs.step_names import job_of
from submax_jobs.tallies import QueueWaits
from submax_jobs.turns import Turns

log = logging.getLogger(__name__)

T = TypeVar("T")

MOST_REFUSALS = 6
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.25, 2


class RefusedByDatabase(Exception):
    """A call fails each time although the database works, so waiting would not help."""


class SharedFlag:
    """Set in a parent, and seen by all that it forks. It takes no lock, so it is safe in a signal handler."""

    def __init__(self) -> None:
        self._byte = mmap.mmap(-1, 1)

    def set(self) -> None:
        self._byte[0] = 1

    def is_set(self) -> bool:
        return bool(self._byte[0])


@dataclass(frozen=True)
class Child:
    settings: Settings
    engine: sa.Engine
    broker: Broker
    memory: int  # What one job may use, in bytes.
    stopping: SharedFlag
    callback_due: threading.Event = field(default_factory=threading.Event)
    queue_waits: QueueWaits = field(default_factory=QueueWaits)

    @cached_property
    def turns(self) -> Turns:
        return Turns(self.engine, self.settings.max_running_jobs)

    def publish(self, attempt: Attempt, status: Status | None) -> None:
        """Tell whoever needs to know that an attempt has ended, leaving its job in this status."""
        if status is Status.QUEUED:
            self.broker.wake_worker()
        elif status is not None:
            self.broker.announce_finished(job_of(attempt.job_id))
            if attempt.callback_url is not None:
                self.callback_due.set()

    def patiently(self, action: Callable[[], T]) -> T:
        """Wait out a database that is down, so that work already done is not thrown away.

        Raises `RefusedByDatabase` if the action keeps failing although the database works.
        """
        refusals, pause = 0, _FIRST_PAUSE_SECONDS
        while True:
            try:
                return action()
            except UNAVAILABLE as error:
                if self.stopping.is_set():
                    raise
                log.warning("database unavailable", extra={"cause": cause_of(error)})
                if may_be_the_statements_fault(error) and self._database_works():
                    refusals += 1
                if refusals == MOST_REFUSALS:
                    raise RefusedByDatabase(cause_of(error)) from error
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def claim_patiently(
        self, claim: Callable[[], Attempt | None], delivery: str, held: Attempt | None = None
    ) -> Attempt | None:
        """A claim whose reply was lost may still have been committed. It is then taken up, and not left to lapse."""
        tries = count()

        def claim_or_find() -> Attempt | None:
            begun = attempts_begun_by(self.engine, delivery) if next(tries) else []
            return next((attempt for attempt in begun if attempt != held), None) or claim()

        return self.patiently(claim_or_find)

    def _database_works(self) -> bool:
        try:
            require_ready(self.engine)
        except UNAVAILABLE:
            return False
        return True
