"""`submax submit`: a request, solved by a service."""

import signal
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from submax.errors import InvalidProblem, show, within
from submax.result import Result
from submax_cli.outputs import output_options, require_apart, write_outputs
from submax_cli.terminal import json_flag, plain_errors, print_result, read_request, request_file

if TYPE_CHECKING:
    from submax.client import Client, Dataset, Job


@click.command()
@request_file
@click.option("--url", metavar="URL", help="The service's address.  [default: SUBMAX_URL, or http://127.0.0.1:8000]")
@output_options
@json_flag
def submit(file: Path, url: str | None, output: Path | None, assignment: Path | None, as_json: bool) -> None:
    """Send a JSON request to a service, and print the result.

    \b
    Example: submax submit examples/tests.json

    FILE holds a request as you would post it to /v1/jobs. Use - to read standard input. Data files that the request
    names as {"file": "cities.csv"} or {"files": "parts/*.parquet"} are uploaded first. Their paths are relative to
    FILE.

    If the service needs an API key, set SUBMAX_API_KEY. Ctrl-C cancels the job and prints the best answer so far.
    """
    with plain_errors(), connected(url) as client:
        request = read_request(file)
        require_apart(request, file.parent, output, assignment)
        job, result = solve_there(client, request, file.parent)
        print_result(result, as_json, request)
        write_outputs(result, output, assignment, partial(_download, client, job))


def connected(url: str | None) -> "Client":
    from submax.client import Client

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A script's background job starts with it ignored.
    return Client(url)


def solve_there(client: "Client", request: dict[str, Any], folder: Path) -> tuple["Job", Result]:
    """It puts the uploads' ids in place of the request's files."""
    _upload_files(client, request, folder)
    job = client.submit(request)
    try:
        return job, client.wait(job, progress=True)
    except KeyboardInterrupt:
        return job, client.wait(client.cancel(job), progress=True)


def _download(client: "Client", job: "Job", name: str, target: Path) -> None:
    from submax.answers.tables import NothingToExport
    from submax.client import Conflict

    try:
        client.download(job, name, target)
    except Conflict as error:
        raise NothingToExport(str(error)) from None


def _upload_files(client: "Client", request: dict[str, Any], folder: Path) -> None:
    """Here and not in the client, which a backend may hand a request that its own users wrote."""
    from submax.client.packing import data_fields
    from submax.client.progress_bar import progress_bar
    from submax.io.files.stacks import stack_key

    uploaded: dict[str, str] = {}
    upload_parts = cache(client.upload_parts)
    for holder, field, path in data_fields(request):
        reference = holder[field]
        if stack_key(reference) == "files":
            with within(*path):
                holder[field] = _with_parts_uploaded(reference, folder, upload_parts)
            continue
        # In an object of weights by element, "file" is an element like any other.
        if not (isinstance(reference, dict) and isinstance(reference.get("file"), str)):
            continue
        name = reference.pop("file")
        with within(*path):
            if "dataset" in reference:
                raise InvalidProblem.at("/file", "Give file or dataset, not both.")
            if "\0" in name:
                raise InvalidProblem.at("/file", f"{show(name)} is not a file's name.")
            if name not in uploaded:
                try:
                    with progress_bar(f"uploading {show(name)}"):
                        uploaded[name] = client.upload(folder / name).id
                except OSError as error:
                    raise InvalidProblem.at("/file", f"Cannot read {str(folder / name)!r}: {error.strerror}.") from None
        reference["dataset"] = uploaded[name]


def _with_parts_uploaded(
    reference: dict[str, Any], folder: Path, upload_parts: "Callable[[tuple[Path, ...]], list[Dataset]]"
) -> dict[str, Any]:
    from submax.io.files.stacks import matching_files, members_of

    names = matching_files(folder, reference["files"])
    members_of({**reference, "files": names}, "files")
    try:
        stored = upload_parts(tuple(folder / name for name in names))
    except OSError as error:
        raise InvalidProblem.at("/files", f"Cannot read {error.filename!r}: {error.strerror}.") from None
    return {"datasets": [each.id for each in stored]} | {key: reference[key] for key in reference if key != "files"}
