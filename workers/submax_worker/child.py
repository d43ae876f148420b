"""What one solving process works with."""

import logging
import mmap
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import sqlalchemy as sa
from tenacity import RetryCallState, Retrying, retry_if_exception, wait_exponential

from submax_jobs.attempts import Attempt
from submax_jobs.broker import Broker
from submax_jobs.database import UNAVAILABLE, cause_of
from submax_jobs.jobs import Status
from submax_jobs.settings import Settings
from submax_jobs.step_names import job_of
from submax_jobs.tallies import QueueWaits

log = logging.getLogger(__name__)

T = TypeVar("T")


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

    def publish(self, attempt: Attempt, status: Status | None) -> None:
        """Tell whoever needs to know that an attempt has ended, leaving its job in this status."""
        if status is Status.QUEUED:
            self.broker.send(attempt.job_id, attempt.priority)
        elif status is not None:
            self.broker.announce_finished(job_of(attempt.job_id))
            if attempt.callback_url is not None:
                self.callback_due.set()

    def patiently(self, action: Callable[[], T]) -> T:
        """Wait out a database that is down, so that work already done is not thrown away."""
        outage = retry_if_exception(lambda error: isinstance(error, UNAVAILABLE) and not self.stopping.is_set())
        return Retrying(retry=outage, wait=wait_exponential(0.25, max=2), before_sleep=_log_outage)(action)


def _log_outage(state: RetryCallState) -> None:
    if error := state.outcome and state.outcome.exception():
        log.warning("database unavailable", extra={"cause": cause_of(error)})
