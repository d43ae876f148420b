"""Threads that no error ends."""

import contextvars
import logging
import threading
from collections.abc import Callable

from tenacity import RetryCallState, Retrying, wait_fixed

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.5  # Keeps a lasting fault from filling the log, and is short beside a lease.


def run_in_background(name: str, routine: Callable[[], object]) -> None:
    """Run it in a thread until it returns. If it raises, that is logged and it starts again."""

    def report(state: RetryCallState) -> None:
        error = state.outcome.exception() if state.outcome else None
        log.error("background task failed", exc_info=error, extra={"task": name})

    def run() -> None:
        Retrying(wait=wait_fixed(_PAUSE_SECONDS), before_sleep=report)(routine)

    # The thread's log lines keep the fields that are bound here.
    threading.Thread(target=contextvars.copy_context().run, args=[run], name=name, daemon=True).start()
