"""`submax solve`: a request, solved here."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from submax.result import Result
from submax_cli.outputs import input_reader, output_options, require_apart, saving_here, write_outputs
from submax_cli.terminal import json_flag, plain_errors, print_result, read_request, request_file

if TYPE_CHECKING:
    from submax.io.sources import Sources
    from submax.questions.translation import Translation


@click.command()
@request_file
@output_options
@json_flag
def solve(file: Path, output: Path | None, assignment: Path | None, as_json: bool) -> None:
    """Solve a JSON request on this machine, with no service.

    \b
    Example: submax solve examples/tests.json

    FILE holds a request as you would post it to /v1/jobs. Use - to read standard input. The request can name data
    files as {"file": "cities.csv"} or {"files": "parts/*.parquet"}, with paths relative to FILE.

    Ctrl-C stops the search and prints the best answer so far.
    """
    from submax.answers.assignment import Assignment
    from submax.io.files.sources import LocalFiles
    from submax.questions.translation import translate

    with plain_errors():
        request, files = read_request(file), LocalFiles(file.parent)
        require_apart(request, file.parent, output, assignment)
        translation = translate(request, files)
        result = solve_here(translation, files)
        inputs = input_reader(translation, result, files)
        shows_loads = not as_json and "parts" not in result.details and Assignment.bare(result) is not None
        print_result(result, as_json, request, Assignment.of(inputs()) if shows_loads else None)
        write_outputs(result, output, assignment, saving_here(result, inputs))


def solve_here(translation: "Translation", sources: "Sources") -> Result:
    with _interrupt() as interrupted:
        from submax.client.progress_bar import progress_bar

        with progress_bar("starting") as update:
            from submax.library import solve_translated

            return solve_translated(translation, sources, interrupted.is_set, update)


@contextmanager
def _interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event. A second gives up."""
    interrupted = threading.Event()

    def stop(*_: object) -> None:
        interrupted.set()
        if os.isatty(2):  # not `print`, which this handler may have interrupted
            os.write(2, b"\nStopping as soon as there is a set to give. Ctrl-C again gives up.\n")
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, stop)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)
