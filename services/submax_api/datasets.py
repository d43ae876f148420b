"""The routes of /v1/datasets. An upload passes through a temporary file, never through memory."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile
from typing import IO, Any

from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest, ClientDisconnected, RequestEntityTooLarge, UnsupportedMediaType

from submax.errors import InvalidProblem, TooLarge, show
from submax.io.files.identity import content_id
from submax.io.files.subprocess_reader import describe_apart
from submax_api.context import caller, service
from submax_api.openapi.parts import PAGE_PARAMETERS, Spec, content, page_of, path_parameter, record, ref, v1_problems
from submax_api.replies import json_reply, requested_flag, requested_page
from submax_jobs.datasets import Dataset, delete_dataset, find_dataset, list_datasets, renew_dataset, store_dataset
from submax_jobs.errors import NotFound
from submax_jobs.jobs import timestamp
from submax_jobs.lifetimes import Lifetime

log = logging.getLogger(__name__)

blueprint = Blueprint("datasets", __name__)

_MULTIPART_OVERHEAD = 64 << 10
_LONGEST_LIFETIME = 10**9  # seconds, or some 30 years
_describing = threading.Semaphore(2)  # A workbook or JSON is parsed whole, so a burst of uploads takes turns.


@blueprint.post("/v1/datasets")
def upload() -> Response:
    engine, limit = service().engine, service().settings.max_dataset_bytes
    lifetime = _requested_lifetime()
    with _received(limit) as file:
        dataset_id = content_id(file)
        with suppress(NotFound):
            return _created(renew_dataset(engine, caller(), dataset_id, lifetime))
        with _describing:
            description = describe_apart(file, limit)
        dataset = store_dataset(engine, caller(), dataset_id, file, description, lifetime)
    log.info("dataset stored", extra={"dataset_id": dataset.id, "bytes": dataset.size, "caller": caller()})
    return _created(dataset)


@blueprint.get("/v1/datasets")
def index() -> Response:
    page = requested_page()
    return page.reply(
        "datasets", list_datasets(service().engine, caller(), before=page.before, limit=page.limit + 1), _shown
    )


@blueprint.get("/v1/datasets/<dataset_id>")
def get(dataset_id: str) -> Response:
    return json_reply(_shown(find_dataset(service().engine, caller(), dataset_id)))


@blueprint.delete("/v1/datasets/<dataset_id>")
def delete(dataset_id: str) -> Response:
    delete_dataset(service().engine, caller(), dataset_id)
    return Response(status=204)


def _requested_lifetime() -> Lifetime:
    seconds, temporary = request.args.get("lifetime"), requested_flag("temporary")
    if seconds is None:
        return Lifetime(temporary=temporary)
    if not re.fullmatch(r"[0-9]{1,10}", seconds) or not 1 <= int(seconds) <= _LONGEST_LIFETIME:
        raise InvalidProblem.at(
            "/lifetime", f"Expected whole seconds from 1 to {_LONGEST_LIFETIME:,}, not {show(seconds)}."
        )
    if temporary:
        raise InvalidProblem.at("/lifetime", "A temporary dataset lives as long as its jobs. Leave one of the two out.")
    return Lifetime(int(seconds))


@contextmanager
def _received(limit: int) -> Iterator[IO[bytes]]:
    if request.headers.get("Content-Encoding", "identity").lower() not in ("identity", "gzip"):
        raise UnsupportedMediaType("Send the file uncompressed, or compressed with gzip.")
    if request.mimetype == "multipart/form-data":
        yield _only_part(limit)
        return
    if (request.content_length or 0) > limit:
        raise _too_large(limit)
    with TemporaryFile() as file:
        while block := _next_block():
            if file.tell() + len(block) > limit:
                raise _too_large(limit)
            file.write(block)
        if file.tell() < (request.content_length or 0):
            raise _broken_off()
        yield file


def _next_block() -> bytes:
    try:
        return request.stream.read(1 << 20)
    except (OSError, ClientDisconnected):
        raise _broken_off() from None


def _only_part(limit: int) -> IO[bytes]:
    """Werkzeug spools it to disk, and removes it when the request ends."""
    request.max_content_length = limit + _MULTIPART_OVERHEAD
    request.max_form_parts = 16
    try:
        parts = [part for _, part in request.files.items(multi=True)]
    except RequestEntityTooLarge:
        raise _too_large(limit) from None
    except (TimeoutError, ConnectionError, ClientDisconnected):
        raise _broken_off() from None
    if len(parts) != 1:
        raise InvalidProblem.at(
            "", f"Expected a form with one file, as from curl -F file=@data.csv; found {len(parts)}."
        )
    return parts[0].stream


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"The file is over the limit of {limit:,} bytes. Keep only the data that you need.")


def _broken_off() -> BadRequest:
    return BadRequest("The file came too slowly, or broke off before its end. Send it again.")


def _created(dataset: Dataset) -> Response:
    reply = json_reply(_shown(dataset), 201)
    reply.headers["Location"] = f"{request.script_root}/v1/datasets/{dataset.id}"
    return reply


def _shown(dataset: Dataset) -> dict[str, Any]:
    description = dataset.description
    return {
        "id": dataset.id,
        "format": description.format,
        "rows": description.rows,
        "columns": [{"name": column.name, "type": column.type} for column in description.columns],
        "shape": description.shape,
        "arrays": [{"name": name, "shape": array.shape} for name, array in description.arrays.items()],
        "sheets": description.sheets,
        "size": dataset.size,
        "created_at": timestamp(dataset.created_at),
        "expires_at": timestamp(dataset.expires_at),
        "temporary": dataset.temporary,
    }


_TEXT: Spec = {"type": "string"}
_SHAPE: Spec = {"type": ["array", "null"], "items": {"type": "integer"}}
_FILE: Spec = {"type": "string", "format": "binary"}
_TAGS = {"tags": ["datasets"]}

SCHEMAS: Spec = {
    "Dataset": record(
        id={**_TEXT, "description": "The SHA-256 of the file, in hex."},
        format={**_TEXT, "enum": ["csv", "tsv", "xlsx", "parquet", "npy", "npz", "json"]},
        rows={"type": ["integer", "null"], "description": "Of data. Null for an .npz with several arrays."},
        columns={"type": "array", "items": record(name=_TEXT, type={**_TEXT, "enum": ["number", "text"]})},
        shape={**_SHAPE, "description": "Of an array or a sparse matrix."},
        arrays={"type": "array", "items": record(name=_TEXT, shape=_SHAPE), "description": "Of an .npz."},
        sheets={"type": "array", "items": _TEXT, "description": "Of a workbook."},
        size={"type": "integer", "description": "In bytes, as uploaded."},
        created_at={**_TEXT, "format": "date-time"},
        expires_at={"type": ["string", "null"], "format": "date-time", "description": "If it was given a lifetime."},
        temporary={"type": "boolean", "description": "It is deleted with the last job that names it."},
    )
}

PATHS: Spec = {
    "/v1/datasets": {
        "post": {
            **_TAGS,
            "operationId": "uploadDataset",
            "summary": "Upload a file",
            "description": "CSV, TSV, xlsx, Parquet, .npy, .npz or JSON, gzipped or not. The format is told from the "
            "bytes, and the same bytes give the same id. A multipart form with one file is taken too.",
            "parameters": [
                {
                    "name": "lifetime",
                    "in": "query",
                    "description": "Delete it after this many seconds, once no unfinished job needs it.",
                    "schema": {"type": "integer", "minimum": 1, "maximum": _LONGEST_LIFETIME},
                },
                {
                    "name": "temporary",
                    "in": "query",
                    "description": "Delete it with the last job that names it, or after an hour if none does.",
                    "schema": {"type": "boolean"},
                },
            ],
            "requestBody": {
                "required": True,
                # Only one type is listed, because client generators stumble over a choice of two.
                "content": {
                    "application/octet-stream": {"schema": _FILE, "example": "city,lat,lon\nAsh,51.2,7.1\n"},
                },
            },
            "responses": {
                "201": content("It is stored.", ref("Dataset"), headers={"Location": {"schema": _TEXT}}),
                **v1_problems(409, 413, 415, 422),
            },
        },
        "get": {
            **_TAGS,
            "operationId": "listDatasets",
            "summary": "List datasets, newest first",
            "parameters": PAGE_PARAMETERS,
            "responses": {"200": content("A page.", page_of("datasets", ref("Dataset"))), **v1_problems(422)},
        },
    },
    "/v1/datasets/{id}": {
        "parameters": [path_parameter("id")],
        "get": {
            **_TAGS,
            "operationId": "getDataset",
            "summary": "Describe a dataset",
            "responses": {"200": content("The dataset.", ref("Dataset")), **v1_problems(404)},
        },
        "delete": {
            **_TAGS,
            "operationId": "deleteDataset",
            "summary": "Delete a dataset that no unfinished job needs",
            "responses": {"204": {"description": "It is gone."}, **v1_problems(404, 409)},
        },
    },
}
