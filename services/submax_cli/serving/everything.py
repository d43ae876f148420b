"""`submax serve`: the same programs that a cluster runs, under one supervisor."""

import os
import signal
import socket
import sys
from contextlib import ExitStack, suppress

import click

from submax_cli.serving import embedded_broker, listening, startup
from submax_cli.serving.data_folder import DataFolder
from submax_cli.serving.supervisor import Part, Supervisor
from submax_jobs import schema
from submax_jobs.broker import Broker
from submax_jobs.keys import ANONYMOUS, owner_of
from submax_jobs.logs import configure_logging
from submax_jobs.settings import Settings

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_EXAMPLE = (
    '{"oracle": {"type": "coverage", "sets": [["a", "b"], ["b", "c", "d"], ["e"]]}, '
    '"constraint": {"type": "cardinality", "k": 2}}'
)


def serve_everything(settings: Settings) -> None:
    configure_logging(settings, "serve")
    if settings.broker_url is not None:
        Broker(settings.broker_url).refuse_cluster_mode()
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:  # nohup means it.
            signal.signal(number, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        folder = DataFolder(settings.data_dir)
        stack.enter_context(folder.held())
        listener = stack.enter_context(listening.bind(settings))
        database_url = settings.database_url or folder.database_url
        with startup.database(database_url) as engine:
            schema.migrate(engine)
            needs_key = owner_of(engine, None) != ANONYMOUS
        listening.refuse_to_be_open(settings, listener, database_url)

        scratch = None if settings.broker_url else stack.enter_context(embedded_broker.socket_folder())
        supervisor = Supervisor(lambda pids: folder.note_running(pids, scratch))
        stack.callback(supervisor.stop, last="broker")
        broker_url = embedded_broker.broker_url(scratch) if scratch else settings.require_broker_url()
        if scratch:
            supervisor.start(embedded_broker.broker_part(scratch))
            broker = Broker(broker_url)
            supervisor.wait_until(lambda: broker.fault() is None)
        environment = {
            **os.environ,
            "SUBMAX_DATABASE_URL": database_url,
            "SUBMAX_BROKER_URL": broker_url,
            "SUBMAX_WORKERS": str(settings.worker_count),
            "SUBMAX_ALLOW_UNAUTHENTICATED": str(settings.allow_unauthenticated),
        }
        _start_worker_and_api(supervisor, environment, listener, settings.worker_count)
        _greet(listening.url_of(listener), needs_key)
        supervisor.keep_running()


def _interrupt(*_: object) -> None:
    for number in _STOP_SIGNALS:  # A second one must not cut the clean-up short.
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _start_worker_and_api(
    supervisor: Supervisor, environment: dict[str, str], listener: socket.socket, children: int
) -> None:
    """The API comes last, so that whoever it first answers is served promptly."""
    reports, ready = os.pipe()
    # -P: a folder named submax in the working directory must not be taken for the package.
    submax = [sys.executable, "-P", "-m", "submax_cli"]
    supervisor.start(Part("worker", [*submax, "worker", f"--ready-fd={ready}"], environment, [ready]))
    supervisor.wait_for_reports(reports, children)
    # The supervisor keeps the socket, so callers queue on it while the API restarts.
    api = [*submax, "api", f"--ready-fd={ready}", f"--listen-fd={listener.fileno()}"]
    supervisor.start(Part("API", api, environment, [ready, listener.fileno()]))
    supervisor.wait_for_reports(reports, 1)
    os.close(reports)


def _greet(url: str, needs_key: bool) -> None:
    key = ' -H "Authorization: Bearer $SUBMAX_API_KEY"' if needs_key else ""
    click.echo(
        f"submax is ready at {url} (Ctrl-C stops it). Open that in a browser, or try:\n\n"
        f"  curl {url}/v1/jobs{key} -H 'Content-Type: application/json' -H 'Prefer: wait=10' -d '{_EXAMPLE}'\n"
    )
