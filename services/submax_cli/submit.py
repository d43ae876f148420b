"""`submax submit`: a request, solved by a service."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from submax.errors import InvalidProblem, show, within
from submax_cli.terminal import json_flag, plain_errors, print_result, read_request, request_file

if TYPE_CHECKING:
    from submax.client import Client


@click.command()
@request_file
@click.option("--url", help="The service.  [default: SUBMAX_URL, or http://127.0.0.1:8000]")
@json_flag
def submit(file: Path, url: str | None, as_json: bool) -> None:
    """Send the request in FILE to a service, and print the result.

    Each {"file": "cities.csv", ...} in the request is uploaded first, relative to FILE. A FILE of - is standard
    input. An API key is read from SUBMAX_API_KEY. Ctrl-C cancels the job and gives the best set so far.
    """
    from submax.client import Client

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A script's background job starts with it ignored.
    with plain_errors(), Client(url) as client:
        request = read_request(file)
        _upload_files(client, request, file.parent)
        job = client.submit(request)
        try:
            result = client.wait(job, progress=True)
        except KeyboardInterrupt:
            result = client.wait(client.cancel(job), progress=True)
    print_result(result, as_json)


def _upload_files(client: "Client", request: dict[str, Any], folder: Path) -> None:
    """Here and not in the client, which a backend may hand a request that its own users wrote."""
    from submax.client.packing import data_fields
    from submax.client.progress_bar import progress_bar

    uploaded: dict[str, str] = {}
    for holder, field, path in data_fields(request):
        reference = holder[field]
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
