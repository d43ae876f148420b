"""What the form needs to know of an uploaded table: the columns to start with, and its rows by name and place."""

from contextlib import suppress
from itertools import islice
from typing import IO, Any

import numpy as np
import orjson
from flask import Blueprint, Response, request

from submax.errors import InvalidProblem, TooLarge, show
from submax.io.columns import fold, holds_names, is_id
from submax.io.coordinates import default_metric, read_coordinates
from submax.io.files.choice import choices
from submax.io.files.content import Description, ReadingOptions
from submax.io.labels import choose_label, label_columns
from submax.io.placings import placings
from submax.io.sources import Shape
from submax_api.child_process import output_of
from submax_api.console.maps import MOST_POINTS, sample
from submax_api.console.report import MOST_BYTES, MOST_SECONDS
from submax_api.context import caller, service
from submax_api.openapi.parts import Spec, content, path_parameter, record, v1_problems
from submax_api.replies import json_reply
from submax_api.stored_data import StoredData
from submax_jobs.datasets import find_dataset

blueprint = Blueprint("preview", __name__)

MOST_FOUND = 20
MOST_GROUPS = 100  # more would be no list to fill in by hand
_TELLING_COLUMNS = 2  # of text beside the label, which tell namesakes apart
_CELL_LENGTH = 80


@blueprint.get("/v1/datasets/<dataset_id>/suggestion")
def suggestion(dataset_id: str) -> Response:
    engine = service().engine
    table = find_dataset(engine, caller(), dataset_id).description
    _require_table(table)
    if table.kind == "table":
        with (
            suppress(TooLarge),
            output_of(write_suggestion, dataset_id, engine, caller(), MOST_BYTES, MOST_SECONDS) as file,
        ):
            return json_reply(file.read())
    return json_reply(_suggested_by_headings(table))


def write_suggestion(data: StoredData, dataset_id: str, file: IO[bytes]) -> None:
    table = data.read(dataset_id, ReadingOptions())
    suggested, label = _suggested_by_headings(table.description), choose_label(table)
    suggested["label"] = None if label is None else table.description.columns[label].name
    with suppress(InvalidProblem):  # The form must open in spite of a bad cell, which it shows when it is sent.
        found = read_coordinates(table, taken=set() if label is None else {label})
        suggested |= {"columns": found.columns, "metric": found.metric}
    file.write(orjson.dumps(suggested))


def _suggested_by_headings(table: Description) -> dict[str, Any]:
    """For an array, and for a table whose cells cannot be read."""
    names, labels = [column.name for column in table.columns], label_columns(table.columns)
    best = next(iter(placings(table.columns)), None)
    return {
        "columns": [names[position] for position in best.columns] if best else [],
        "metric": default_metric(best.form, len(best.columns)) if best else "euclidean" if names else "cosine",
        "label": names[labels[0][1]] if labels else None,
        "ids": [column.name for column in table.columns if is_id(column)],
    }


def _require_table(table: Description) -> None:
    """A matrix that is sparse, or too wide for its columns to be listed, counts as one."""
    if not table.columns and len(table.shape or ()) != 2:
        raise InvalidProblem.at("", f"The file is not a table. {choices(table)}")


@blueprint.get("/v1/datasets/<dataset_id>/preview")
def preview(dataset_id: str) -> Response:
    engine, rows = service().engine, request.args.getlist("row")
    find_dataset(engine, caller(), dataset_id)
    for row in rows:
        if not (row.isascii() and row.isdecimal() and len(row) < 12):
            raise InvalidProblem.at("/row", f"Expected a row's index, not {show(row)}.")
    asked = {name: request.args.get(name) for name in ("label", "first", "second", "group", "find")}
    asked_for = {**asked, "dataset": dataset_id, "rows": list(map(int, rows))}
    with output_of(write_preview, asked_for, engine, caller(), MOST_BYTES, MOST_SECONDS) as file:
        return json_reply(file.read())


def write_preview(data: StoredData, asked: dict[str, Any], file: IO[bytes]) -> None:
    def column(name: str, shape: Shape) -> Any:
        return data.load({"dataset": asked["dataset"], "column": asked[name]}, shape).values if asked[name] else None

    table = data.describe(asked["dataset"])
    _require_table(table)
    count, labels, groups = table.rows or 0, column("label", Shape.NAMES), column("group", Shape.NAMES)
    points = None
    if asked["first"] in [c.name for c in table.columns if c.place or c.lists] and asked["second"] == asked["first"]:
        points = column("first", Shape.PLACES)
    elif asked["first"] and asked["second"]:
        points = np.column_stack([column(name, Shape.NUMBERS) for name in ("first", "second")]).astype(float)
    if asked["find"]:
        wanted = fold(asked["find"])
        rows = list(islice((row for row, label in enumerate(labels or ()) if wanted in fold(label)), MOST_POINTS))
        rows = sorted(rows, key=lambda row: len(labels[row]))[:MOST_FOUND]
    else:
        rows = list(range(min(count, MOST_POINTS))) if points is None else sample(points).tolist()
        rows = sorted({*rows, *(row for row in asked["rows"] if row < count)})
    telling = [p for p, c in enumerate(table.columns) if holds_names(c) and not c.place and c.name != asked["label"]]
    texts = [_names(data, asked["dataset"], position) for position in telling[:_TELLING_COLUMNS]]
    items = [
        {
            "index": row,
            "label": labels[row][:_CELL_LENGTH] if labels else "",
            "about": ", ".join(cells[row][:_CELL_LENGTH] for cells in texts if cells and cells[row]),
            "point": None if points is None else points[row].tolist(),
        }
        for row in rows
    ]
    distinct = sorted(set(groups or ()))
    file.write(
        orjson.dumps(
            {"total": count, "items": items, "groups": distinct[: MOST_GROUPS * (len(distinct) <= MOST_GROUPS)]}
        )
    )


def _names(data: StoredData, dataset_id: str, position: int) -> list[str]:
    try:
        return data.read(dataset_id, ReadingOptions()).names(position)
    except InvalidProblem:  # such as a column of structs
        return []


def _route(operation: str, summary: str, reply: Spec, *parameters: Spec) -> Spec:
    return {
        "get": {
            "tags": ["console"],
            "operationId": operation,
            "summary": summary,
            "parameters": [path_parameter("id"), *parameters],
            "responses": {"200": content(f"{summary}.", reply), **v1_problems(404, 409, 413, 422)},
        }
    }


def _query(name: str, description: str, schema: Spec) -> Spec:
    return {"name": name, "in": "query", "description": description, "schema": schema}


_TEXT: Spec = {"type": "string"}
_TEXTS: Spec = {"type": "array", "items": _TEXT}
_POINT: Spec = {"type": ["array", "null"], "items": {"type": "number"}}
_ITEM = record(index={"type": "integer"}, label=_TEXT, about=_TEXT, point=_POINT)

PATHS: Spec = {
    "/v1/datasets/{id}/suggestion": _route(
        "getSuggestion",
        "The columns and the metric that `submax pick` would choose",
        record(columns=_TEXTS, metric=_TEXT, label={"type": ["string", "null"]}, ids=_TEXTS),
    ),
    "/v1/datasets/{id}/preview": _route(
        "getPreview",
        f"Up to {MOST_POINTS:,} of a table's rows, by name and place",
        record(total={"type": "integer"}, items={"type": "array", "items": _ITEM}, groups=_TEXTS),
        _query("label", "The column that names the rows.", _TEXT),
        _query("first", "The column of the first coordinate.", _TEXT),
        _query("second", "The column of the second. A column of whole places is named as both.", _TEXT),
        _query("group", f"A column whose values to list, if it has at most {MOST_GROUPS}.", _TEXT),
        _query("find", f"Give only the {MOST_FOUND} shortest labels that contain this.", _TEXT),
        _query("row", "Rows to give in any case.", {"type": "array", "items": {"type": "integer", "minimum": 0}}),
    ),
}
