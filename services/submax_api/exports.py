"""A job's answer as files: its picks, their rows, and which pick serves each client."""

from functools import partial
from typing import IO, Any

import orjson
from flask import Blueprint, Response

from submax.answers.inputs import Inputs
from submax.answers.namesakes import distinct_labels, has_namesakes
from submax.answers.writing import as_text, csv_parts
from submax.errors import TooLarge
from submax.request.schemas import ANY_OBJECT
from submax.result import Result
from submax.runtime.machine import memory_limit
from submax.sentences.terms import Terms, running_figure
from submax.sentences.wording import running_values
from submax_api.child_process import output_of
from submax_api.context import caller, service
from submax_api.openapi.parts import Spec, content, path_parameter, v1_problems
from submax_api.stored_data import StoredData, result_text, small_request
from submax_jobs.errors import Conflict
from submax_jobs.jobs import read_problem

blueprint = Blueprint("exports", __name__)

MOST_SECONDS = 600  # enough for the largest dataset
_BLOCK_BYTES = 256 << 10
_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet", "geojson": "application/geo+json"}


@blueprint.get("/v1/jobs/<job_id>/result.csv")
def picks(job_id: str) -> Response:
    result = Result.from_dict(orjson.loads(result_text(service().engine, caller(), job_id)))
    columns: dict[str, Any] = {
        "rank": range(1, len(result.selected) + 1),
        "index": result.selected,
        "label": map(as_text, result.labels or [""] * len(result.selected)),
        "gain": result.gains,
        "running_value": running_values(result),
    }
    if result.objective.name != "value":  # The value is then only the solver's own score.
        terms = Terms.of(small_request(read_problem(service().engine, caller(), job_id)), result.chosen)
        if running := running_figure(result, terms):
            columns[f"running {running[0]}"] = running[1]
    if has_namesakes(result):
        columns["distinct_label"] = map(as_text, _distinct_labels(job_id, result))
    parts = csv_parts(list(columns), zip(*columns.values(), strict=True))
    return _attached(Response(parts, mimetype=_TYPES["csv"]), f"submax-{job_id}.csv")


def _distinct_labels(job_id: str, result: Result) -> list[str]:
    try:
        with output_of(write_labels, job_id, service().engine, caller(), memory_limit() // 2, MOST_SECONDS) as file:
            return list(orjson.loads(file.read()))
    except (TooLarge, Conflict):
        return distinct_labels(result)


def write_labels(data: StoredData, job_id: str, file: IO[bytes]) -> None:
    result = data.result(job_id)
    file.write(orjson.dumps(distinct_labels(result, lambda: Inputs(data.request(job_id), result, data))))


def _download(job_id: str, name: str) -> Response:
    """It is written to disk first, so that a failure has a status, and a slow reader holds no table in memory."""
    try:
        file = output_of(write_export, [job_id, name], service().engine, caller(), memory_limit() // 2, MOST_SECONDS)
    except TooLarge as error:
        raise Conflict(f"The service cannot make {name}. {error}") from None
    size = file.seek(0, 2)
    file.seek(0)
    reply = Response(iter(partial(file.read, _BLOCK_BYTES), b""), mimetype=_TYPES[name.split(".")[1]])
    reply.content_length = size
    reply.call_on_close(file.close)
    return _attached(reply, f"submax-{job_id}-{name}")


def write_export(data: StoredData, argument: list[str], file: IO[bytes]) -> None:
    # Arrow takes tens of megabytes, which a process that exports nothing is spared.
    from submax.answers.exports import export
    from submax.answers.tables import NothingToExport

    job_id, name = argument
    result = data.result(job_id)
    try:
        export(name, result, lambda: Inputs(data.request(job_id), result, data), file)
    except NothingToExport as error:
        raise Conflict(str(error)) from None


def _attached(reply: Response, name: str) -> Response:
    reply.headers["Content-Disposition"] = f'attachment; filename="{name}"'
    return reply


def _path(name: str, summary: str, description: str) -> Spec:
    kind, format = name.split(".")
    schemas: dict[str, Spec] = {
        "csv": {"type": "string"},
        "parquet": {"type": "string", "format": "binary"},
        "geojson": ANY_OBJECT,
    }
    operation = {
        "tags": ["jobs"],
        "operationId": f"get{kind.title()}{format.title()}",
        "summary": summary,
        "responses": {"200": content(description, schemas[format], _TYPES[format]), **v1_problems(404, 409)},
    }
    return {f"/v1/jobs/{{id}}/{name}": {"parameters": [path_parameter("id")], "get": operation}}


_TABLES = {
    "picks": (
        "The picks, and what each serves",
        "rank, index and label; and where they apply, change, what the pick serves, its load and its capacity.",
    ),
    "assignment": (
        "Which pick serves each client",
        "client, client_label, item, item_label, and distance or similarity. With split there is a row for each share "
        "of a client, and a column share. 409 if the result has no assignment.",
    ),
    "rows": (
        "The picks' whole rows",
        "In order, from the table that the items came from. 409 if there is none, or it has been deleted.",
    ),
    "map": (
        "The answer on a map",
        "GeoJSON: a point for each pick, and a line to it from each client. 409 if the picks are not on the globe.",
    ),
}
PATHS = _path(
    "result.csv",
    "The picks, for a spreadsheet",
    "Rank, index, label, gain and running value; then any running distance, in its unit.",
)
for _kind, _texts in _TABLES.items():
    for _name in ["map.geojson"] if _kind == "map" else [f"{_kind}.csv", f"{_kind}.parquet"]:
        blueprint.add_url_rule(f"/v1/jobs/<job_id>/{_name}", _name.replace(".", "_"), partial(_download, name=_name))
        PATHS |= _path(_name, *_texts)
