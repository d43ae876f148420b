"""Runs the application under gunicorn."""

import gc
import logging
import os
import resource
import socket
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from celery.platforms import set_pdeathsig
from flask import Flask
from gunicorn import glogging
from gunicorn.app.base import BaseApplication
from gunicorn.http.errors import LimitRequestHeaders, LimitRequestLine, ParseException
from gunicorn.workers.gthread import ThreadWorker

from submax.request import check_request, request_examples
from submax.runtime.machine import cores, use_threads
from submax_api.app import create_app
from submax_api.body_deadline import SocketWithDeadline
from submax_api.context import Service, service
from submax_api.errors import PROBLEM_JSON, problem
from submax_api.request_metrics import RequestMetrics
from submax_api.waiting import MAX_WAITERS, Waiters
from submax_jobs.broker import Broker
from submax_jobs.database import open_database
from submax_jobs.settings import Settings

log = logging.getLogger(__name__)

_THREADS = MAX_WAITERS + 100  # They start as they are needed.
_CONNECTIONS = 2 * _THREADS
_SILENCE_SECONDS = 60
_LINGER_SECONDS = 10
_STOP_SECONDS = 8


def run_api(settings: Settings, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    """Serve on this bound socket until SIGTERM or SIGINT."""
    _allow_open_files(2 * _CONNECTIONS)
    use_threads(1)
    os.environ.pop("SCRIPT_NAME", None)  # The settings have it. gunicorn would refuse every path without it.
    # Whatever a first check loads is loaded here, before the fork and before any caller is waiting.
    for example in request_examples().values():
        check_request(example)
    processes = settings.api_processes or min(cores(), 4)
    request_metrics = RequestMetrics(tables=2 * processes)  # After SIGHUP, old and new processes run side by side.
    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": processes,
        "worker_class": _Worker,
        "threads": _THREADS,
        "worker_connections": _CONNECTIONS,
        "keepalive": 75,  # Longer than a proxy's usual 60 s, so that it is the proxy that hangs up.
        "timeout": 120,
        "graceful_timeout": _STOP_SECONDS,
        "logger_class": _Logger,
        "forwarded_allow_ips": ",".join(map(str, settings.trusted_proxies)),
        "control_socket_disable": True,
        "pre_fork": lambda arbiter, worker: _assign_table(request_metrics, worker, arbiter.WORKERS.values()),
        "post_worker_init": lambda _: on_ready(),
    }
    _Application(settings, request_metrics, options).run()


def _assign_table(request_metrics: RequestMetrics, worker: Any, living: Iterable[Any]) -> None:
    """Runs in the parent, just before it forks this worker."""
    free = set(range(request_metrics.tables)) - {other.metrics_table for other in living}
    worker.metrics_table = request_metrics.own_table = min(free, default=0)


def _allow_open_files(wanted: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))


class _Application(BaseApplication):  # type: ignore[misc]
    def __init__(self, settings: Settings, request_metrics: RequestMetrics, options: dict[str, object]) -> None:
        self.settings, self._request_metrics, self._options = settings, request_metrics, options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        """Runs in each process, after the fork."""
        set_pdeathsig("SIGKILL")  # An orphan would keep the port.
        settings = self.settings
        broker = Broker(settings.require_broker_url())
        broker.connect()
        waiters = Waiters(broker)
        waiters.start()
        engine = open_database(settings.require_database_url())
        app = create_app(Service(settings, engine, broker, waiters, self._request_metrics))
        gc.freeze()  # Or parsing a large body would walk every imported module, many times over.
        return app


class _Logger(glogging.Logger):  # type: ignore[misc]
    def setup(self, cfg: Any) -> None:
        """Leaves gunicorn's messages to the process's own handler."""
        self.error_log.propagate = True


class _Worker(ThreadWorker):  # type: ignore[misc]
    def handle_exit(self, *signal_and_frame: object) -> None:
        if app := getattr(self, "wsgi", None):
            with app.app_context():
                service().waiters.close()
        super().handle_exit(*signal_and_frame)

    def handle_request(self, request: Any, connection: Any) -> bool:
        connection.sock.settimeout(_SILENCE_SECONDS)
        request.unreader.sock = SocketWithDeadline(connection.sock, self.app.settings.body_seconds)
        try:
            return bool(super().handle_request(request, connection))
        finally:
            request.unreader.sock = connection.sock

    def handle(self, connection: Any) -> object:
        stays_open = super().handle(connection)
        if not stays_open:
            _linger(connection.sock, _LINGER_SECONDS if self.alive else 0)
        return stays_open

    def handle_error(self, request: Any, client: socket.socket, address: Any, error: Exception) -> None:
        """Answers what never reached Flask. gunicorn would answer in HTML, and log the header at fault."""
        if isinstance(error, LimitRequestLine | LimitRequestHeaders):
            reply = problem(400, "The URL or the headers are too long.")
        elif isinstance(error, ParseException):
            reply = problem(400, f"The request is not valid HTTP/1.1 ({type(error).__name__}).")
        else:
            log.error("request failed", exc_info=error)
            reply = problem(500, "The service failed.")
        head = (
            f"HTTP/1.1 {reply.status_code} {HTTPStatus(reply.status_code).phrase}\r\nConnection: close\r\n"
            f"Content-Type: {PROBLEM_JSON}\r\nContent-Length: {len(reply.data)}\r\n\r\n"
        )
        with suppress(OSError):
            client.sendall(head.encode() + reply.data)


def _linger(client: socket.socket, seconds: float) -> None:
    """Discard what the client still sends, until it hangs up.

    One that is refused in mid-upload would otherwise see a reset, and not the reply. gunicorn lingers too, but
    for 64 KiB only, and in the thread that accepts everyone else.
    """
    deadline = time.monotonic() + seconds
    with suppress(OSError):
        client.shutdown(socket.SHUT_WR)
        while (left := deadline - time.monotonic()) > 0:
            client.settimeout(left)
            if not client.recv(1 << 16):
                break
    with suppress(OSError):
        client.shutdown(socket.SHUT_RD)
