"""`submax solve`: a request, solved here."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from submax_cli.terminal import json_flag, plain_errors, print_result, read_request, request_file


@click.command()
@request_file
@json_flag
def solve(file: Path, as_json: bool) -> None:
    """Solve the request in FILE here, with no service.

    In the request, {"file": "cities.csv", ...} stands for an upload, relative to FILE. A FILE of - is standard
    input. Ctrl-C gives the best set so far.
    """
    with plain_errors():
        request = read_request(file)
        with _interrupt() as interrupted:
            from submax.client.progress_bar import progress_bar

            with progress_bar("starting") as update:
                import submax
                from submax.io.files.sources import LocalFiles

                result = submax.solve(
                    request, sources=LocalFiles(file.parent), should_stop=interrupted.is_set, on_progress=update
                )
    print_result(result, as_json)


@contextmanager
def _interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event. A second gives up."""
    interrupted = threading.Event()

    def stop(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, stop)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)
