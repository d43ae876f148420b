"""The Celery worker: a parent that takes messages, and children that solve.

The parent never computes and never holds a database connection, because neither survives a fork.
"""

import gc
import logging
import os
import re
import signal
import socket
import time
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from billiard import current_process
from billiard.exceptions import WorkerLostError
from celery import Celery, signals
from celery.exceptions import SecurityWarning
from kombu import Connection

from submax.runtime.machine import cores, memory_limit, use_threads
from submax.warm import compile_kernels, warm
from submax_jobs import presence
from submax_jobs.background import run_in_background
from submax_jobs.broker import LOST_TASK, SOLVE_TASK, Broker, celery_app
from submax_jobs.database import open_database
from submax_jobs.settings import Settings
from submax_worker.callback_delivery import deliver_until_stopped
from submax_worker.child import Child, SharedFlag
from submax_worker.datasets import DatasetCache
from submax_worker.probe import faults
from submax_worker.solving import run_next_job
from submax_worker.sweeper import recover_from_death, sweep_until_stopped, watch_leases_until_stopped
from submax_worker.telemetry import report_until_stopped

log = logging.getLogger(__name__)

_STOP_SECONDS = 15
_RETRY_SECONDS = 2

_MEMORY_FOR_JOBS = 0.75  # The rest is for the interpreters, the requests themselves and whatever else runs here.
_MEMORY_FOR_CACHE = 0.5  # Of a job's. With more, jobs would more often have to empty the cache and start again.

_CELERY_SETTINGS = {
    # A message is taken only when a child is free for it, so that none waits behind a long job.
    "worker_disable_prefetch": True,
    "worker_prefetch_multiplier": 1,
    "worker_enable_prefetch_count_reduction": False,
    "worker_enable_remote_control": False,
    "worker_proc_alive_timeout": 600,  # A child warms the kernels before it reports in.
    "worker_lost_wait": 0.1,
    "broker_connection_max_retries": None,
    "broker_connection_retry_on_startup": True,
    "broker_channel_error_retry": True,
}


def run_worker(settings: Settings, on_child_ready: Callable[[], None]) -> int:
    """Work until SIGTERM or SIGINT, and return the exit code."""
    _wait_for_servers(settings)
    log.info("preparing the solver; the first start compiles it, which can take a minute")
    compile_kernels()
    warnings.simplefilter("ignore", SecurityWarning)  # It is about root and pickle, and only JSON is accepted.
    return _Worker(settings, on_child_ready).run()


def _wait_for_servers(settings: Settings) -> None:
    """A worker that could not run a job takes none, and does not call itself ready."""
    while found := faults(settings):
        for part, cause in found.items():
            log.warning(f"{part} unavailable", extra={"cause": cause})
        time.sleep(_RETRY_SECONDS)


class _EagerConnection(Connection):  # type: ignore[misc]
    """Celery backs off to 30 s between tries to reach a broker that is down, and has no setting for it."""

    def ensure_connection(self, *args: object, **options: object) -> object:
        return super().ensure_connection(
            *args, **{"interval_start": 1, "interval_step": 0, "interval_max": 1, **options}
        )


class _Worker:
    def __init__(self, settings: Settings, on_child_ready: Callable[[], None]) -> None:
        self._settings, self._on_child_ready = settings, on_child_ready
        self._children = settings.worker_count
        self._id = uuid.uuid4().hex
        self._stopping = SharedFlag()
        self._parents_broker = Broker(settings.require_broker_url())

    def run(self) -> int:
        signals.setup_logging.connect(_keep_our_logging)
        signals.worker_process_init.connect(self._start_child)
        signals.worker_shutting_down.connect(self._begin_stopping)
        signals.task_failure.connect(self._report_death)
        worker = self._celery().Worker(
            hostname=f"submax-{os.getpid()}@{socket.gethostname()}",
            concurrency=self._children,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
            redirect_stdouts=False,
            quiet=True,
        )
        worker.start()
        presence.withdraw(self._parents_broker, self._id, self._children)
        return int(worker.exitcode or 0)

    def _celery(self) -> Celery:
        timeouts = {"socket_timeout": 5, "socket_connect_timeout": 5, "health_check_interval": 5}
        app = celery_app(self._settings.require_broker_url(), **timeouts)
        app.conf.update(_CELERY_SETTINGS)
        app.amqp.Connection = _EagerConnection

        # Messages that an earlier release left in the broker begin with the id of a job, which is not needed.
        def solve(task: Any, *_: str) -> None:
            _logging_errors(lambda: run_next_job(self._child, self._datasets, task.request.id))

        def lost(*arguments: str) -> None:
            *_, delivery, cause = arguments
            _logging_errors(lambda: recover_from_death(self._child, delivery, cause))

        app.task(solve, name=SOLVE_TASK, bind=True, shared=False)
        app.task(lost, name=LOST_TASK, shared=False)
        return app

    def _start_child(self, **_: object) -> None:
        settings = self._settings
        with suppress(OSError):  # If memory does run out, Linux should take this process and not a server.
            Path("/proc/self/oom_score_adj").write_text("800")
        use_threads(max(1, cores() // self._children))
        self._child = Child(
            settings,
            open_database(settings.require_database_url()),
            Broker(settings.require_broker_url()),
            settings.job_memory or int(_MEMORY_FOR_JOBS * memory_limit() / self._children),
            self._stopping,
        )
        self._datasets = DatasetCache(min(settings.dataset_cache_bytes, int(_MEMORY_FOR_CACHE * self._child.memory)))
        run_in_background("sweeper", partial(sweep_until_stopped, self._child))
        run_in_background("leases", partial(watch_leases_until_stopped, self._child))
        run_in_background("callbacks", partial(deliver_until_stopped, self._child))
        try:
            warm()
        except Exception as error:
            log.error("could not warm the kernels; first jobs will be slow", exc_info=error)
        run_in_background("telemetry", partial(report_until_stopped, self._child, self._id, current_process().index))
        gc.freeze()
        log.info("ready for jobs")
        self._on_child_ready()

    def _begin_stopping(self, **_: object) -> None:
        if not self._stopping.is_set():
            self._stopping.set()
            # A frozen broker or database must not hold the exit up. Children die with their parent.
            signal.signal(signal.SIGALRM, lambda *_: os._exit(1))
            signal.alarm(_STOP_SECONDS)

    def _report_death(self, sender: Any, task_id: str, exception: BaseException, **_: object) -> None:
        """Runs in the parent. It only saves waiting for the lease, and tells the caller how the child died."""
        if sender.name == SOLVE_TASK and isinstance(exception, WorkerLostError):
            how = re.search(r"signal \d+ \(\w+\)|exitcode \d+", str(exception))
            self._parents_broker.report_death(task_id, f"it ended with {how[0] if how else 'no word'}")


def _keep_our_logging(**_: object) -> None:
    """Celery leaves logging alone if anything listens for this signal."""


def _logging_errors(work: Callable[[], None]) -> None:
    """Celery would log an exception's message, which may quote a caller's data."""
    try:
        work()
    except Exception as error:
        log.error("message failed; a sweeper will see to its job", exc_info=error)
