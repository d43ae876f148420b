"""`Prefer: wait`. A waiting caller holds a sleeping thread and nothing else: no connection to database or broker."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from submax_jobs.background import run_in_background
from submax_jobs.broker import BROKER_ERRORS, Broker
from submax_jobs.jobs import Job

MAX_WAIT_SECONDS = 60
MAX_WAITERS = 900  # In one process. Past that a caller is answered at once, which RFC 7240 allows.
_REREAD_SECONDS = 1  # An announcement can be lost, so the row is read now and then too.


def requested_wait(prefer: str) -> float:
    """The seconds in a Prefer header. One that cannot be read is ignored, as RFC 7240 asks."""
    found = re.search(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:[,;]|$)', prefer, re.IGNORECASE)
    return min(float(found[1]), MAX_WAIT_SECONDS) if found else 0


class Waiters:
    """The callers who wait in this process. One subscription wakes them all."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._lock = threading.Lock()
        self._alarms: dict[str, set[threading.Event]] = {}
        self._places = threading.Semaphore(MAX_WAITERS)
        self._closed = False

    def start(self) -> None:
        run_in_background("announcements", self._listen)

    def close(self) -> None:
        """Everyone is answered within a second with the job as it stands. Safe in a signal handler."""
        self._closed = True

    def wait(self, job_id: str, first: Callable[[], Job], again: Callable[[], Job], seconds: float) -> Job:
        """The job once it has finished, or as it stands after this long. `first` and `again` each give the job."""
        if not seconds or not self._places.acquire(blocking=False):
            return first()
        deadline = time.monotonic() + seconds
        try:
            # The alarm is set before the first look, so that no finish falls between the two.
            with self._alarm_for(job_id) as alarm:
                job = first()
                while not job.finished and not self._closed and (left := deadline - time.monotonic()) > 0:
                    alarm.wait(min(left, _REREAD_SECONDS))
                    alarm.clear()
                    job = again()
                return job
        finally:
            self._places.release()

    @contextmanager
    def _alarm_for(self, job_id: str) -> Iterator[threading.Event]:
        alarm = threading.Event()
        with self._lock:
            self._alarms.setdefault(job_id, set()).add(alarm)
        try:
            yield alarm
        finally:
            with self._lock:
                self._alarms[job_id].remove(alarm)
                if not self._alarms[job_id]:
                    del self._alarms[job_id]

    def _listen(self) -> None:
        while not self._closed:
            with suppress(*BROKER_ERRORS):
                for job_id in self._broker.finished_jobs():
                    with self._lock:
                        for alarm in self._alarms.get(job_id, ()):
                            alarm.set()
            time.sleep(_REREAD_SECONDS)
