"""What a solving process tells the metrics: that it is alive, and how long its jobs had waited for it."""

import time
from contextlib import suppress

from submax_jobs import presence
from submax_jobs.database import UNAVAILABLE
from submax_worker.child import Child

_REPORT_SECONDS = 1


def report_until_stopped(child: Child, worker: str, process: int) -> None:
    lease = child.settings.lease_seconds
    while not child.stopping.is_set():
        presence.announce(child.broker, worker, process, lease)
        with suppress(*UNAVAILABLE):  # The waits are kept for the next time.
            child.queue_waits.store(child.engine)
        time.sleep(min(_REPORT_SECONDS, lease / 5))
