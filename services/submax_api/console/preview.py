"""What the form needs to know of an uploaded table: the columns to start with, and its rows by name and place."""

import heapq
import re
import unicodedata
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import IO, Any

import numpy as np
import orjson
from flask import Blueprint, Response, request

from submax.errors import InvalidProblem, TooLarge, show
from submax.io.columns import holds_names, is_id
from submax.io.coordinates import default_metric, read_coordinates
from submax.io.files.choice import choices
from submax.io.files.content import Content, Description
from submax.io.files.references import find_columns
from submax.io.labels import choose_label, label_columns, labels_of
from submax.io.notices import gathering
from submax.io.placings import Evidence, placings
from submax.io.sources import Shape
from submax.questions.distance_tables import is_plainly_distances
from submax.questions.question import Question
from submax.questions.tables import open_table, with_first_row_as_header
from submax.sentences.headline import GUESSES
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
_YES_OR_NO = {"", "yes", "no", "Yes", "No"}  # Such a column tells nothing of a row without its heading.


@blueprint.get("/v1/datasets/<dataset_id>/suggestion")
def suggestion(dataset_id: str) -> Response:
    engine, reference = service().engine, _reference(dataset_id)
    table = find_dataset(engine, caller(), dataset_id).description
    if "sheet" not in reference:
        _require_table(table)
    if table.kind == "table":
        try:
            with output_of(write_suggestion, reference, engine, caller(), MOST_BYTES, MOST_SECONDS) as file:
                return json_reply(file.read())
        except TooLarge:
            if "sheet" in reference:  # The stored description is of another sheet.
                raise
    return json_reply(_suggested_by_headings(table))


def _reference(dataset_id: str) -> dict[str, str]:
    return {"dataset": dataset_id} | ({"sheet": sheet} if (sheet := request.args.get("sheet")) else {})


def write_suggestion(data: StoredData, reference: dict[str, str], file: IO[bytes]) -> None:
    question = Question(table=reference)
    with gathering():
        opened = open_table(question, "table", data)
    assert opened is not None
    table = opened.content
    suggested, label = _suggested_by_headings(table.description), choose_label(table)
    suggested["label"] = None if label is None else table.description.columns[label].name
    suggested["is_distances"] = is_plainly_distances(with_first_row_as_header(opened, data), question)
    # The form must open in spite of a bad cell, which it shows when it is sent.
    with suppress(InvalidProblem), gathering() as warnings:
        found = read_coordinates(table, taken=set() if label is None else {label})
        is_guess = any(warning["code"] in GUESSES for warning in warnings)
        suggested |= {"columns": found.columns, "metric": found.metric, "is_guess": is_guess}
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
        "is_guess": best is None or best.evidence >= Evidence.HINT,
        "is_distances": False,
        "rows": table.rows,
        "all_columns": [{"name": column.name, "type": column.type} for column in table.columns],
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
    asked_for = {
        **asked,
        "table": _reference(dataset_id),
        "rows": list(map(int, rows)),
        "names": request.args.getlist("name"),
    }
    with output_of(write_preview, asked_for, engine, caller(), MOST_BYTES, MOST_SECONDS) as file:
        return json_reply(file.read())


def write_preview(data: StoredData, asked: dict[str, Any], file: IO[bytes]) -> None:
    def column(name: str, shape: Shape) -> Any:
        return data.load(asked["table"] | {"column": asked[name]}, shape).values

    def texts(name: str) -> list[str]:
        """As a question reads them, so that it knows the rows and the groups by these names."""
        return labels_of(content, find_columns(table, {f"/{name}": asked[name]})[0]) if asked[name] else []

    with gathering():
        opened = open_table(Question(table=asked["table"]), "table", data)
    assert opened is not None
    content, table = opened.content, opened.content.description
    _require_table(table)
    count, labels, points = table.rows or 0, texts("label"), None
    if asked["first"] in [c.name for c in table.columns if c.place or c.lists] and asked["second"] == asked["first"]:
        points = column("first", Shape.PLACES)
    elif asked["first"] and asked["second"]:
        points = np.column_stack([column(name, Shape.NUMBERS) for name in ("first", "second")]).astype(float)
    telling = [p for p, c in enumerate(table.columns) if holds_names(c) and not c.place and c.name != asked["label"]]
    readable = (_names(content, position) for position in telling)
    others = list(islice((cells for cells in readable if not _YES_OR_NO.issuperset(cells)), _TELLING_COLUMNS))
    if asked["find"]:
        rows = _matching_rows(asked["find"], [labels, *others] if labels else others)
    else:
        rows, names = (
            list(range(min(count, MOST_POINTS))) if points is None else sample(points).tolist(),
            set(asked["names"]),
        )
        named = islice((row for row, label in enumerate(labels) if label in names), MOST_POINTS)
        rows = sorted({*rows, *named, *(row for row in asked["rows"] if row < count)})
    uses = Counter(labels)
    items = [
        {
            "index": row,
            "item": labels[row] if labels and labels[row].strip() and uses[labels[row]] == 1 else row,
            "label": labels[row][:_CELL_LENGTH] if labels else "",
            "about": ", ".join(cells[row][:_CELL_LENGTH] for cells in others if cells[row]),
            "point": None if points is None else points[row].tolist(),
        }
        for row in rows
    ]
    groups = sorted(set(texts("group")) - {""})
    file.write(orjson.dumps({"total": count, "items": items, "groups": groups if len(groups) <= MOST_GROUPS else []}))


def _matching_rows(typed: str, columns: list[list[str]]) -> list[int]:
    """The rows that contain the text, or whose words begin with its words. A cell with exactly that text leads."""
    wanted, found = _plain(typed) or typed, []
    starts = [f" {word}" for word in wanted.split()]
    for row, cells in enumerate(zip(*columns, strict=True)):
        text = f" {_plain(' '.join(cells))}"
        if wanted in text or all(start in text for start in starts) or typed in cells[0]:
            plain = list(map(_plain, cells))
            found.append((wanted not in plain, wanted not in plain[0], len(cells[0]), row))
    return [row for *_, row in heapq.nsmallest(MOST_FOUND, found)]


def _plain(text: str) -> str:
    """Without case, accents or punctuation."""
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _names(table: Content, position: int) -> list[str]:
    try:
        return table.names(position)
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
_ITEM = record(
    index={"type": "integer"},
    item={
        "type": ["string", "integer"],
        "description": "The label if no other row has it, else the index.",
    },
    label=_TEXT,
    about=_TEXT,
    point=_POINT,
)
_SHEET = _query("sheet", "Which sheet of a workbook.", _TEXT)

PATHS: Spec = {
    "/v1/datasets/{id}/suggestion": _route(
        "getSuggestion",
        "The columns and the metric that `submax pick` would choose",
        record(
            columns=_TEXTS,
            metric=_TEXT,
            label={"type": ["string", "null"]},
            ids=_TEXTS,
            is_guess={"type": "boolean", "description": "Nothing shows for certain that these columns place a row."},
            is_distances={"type": "boolean", "description": "A question would read the table as distances."},
            rows={"type": ["integer", "null"]},
            all_columns={"type": "array", "items": record(name=_TEXT, type=_TEXT)},
        ),
        _SHEET,
    ),
    "/v1/datasets/{id}/preview": _route(
        "getPreview",
        f"Up to {MOST_POINTS:,} of a table's rows, by name and place",
        record(total={"type": "integer"}, items={"type": "array", "items": _ITEM}, groups=_TEXTS),
        _query("label", "The column that names the rows.", _TEXT),
        _query("first", "The column of the first coordinate.", _TEXT),
        _query("second", "The column of the second. A column of whole places is named as both.", _TEXT),
        _query("group", f"A column whose values to list, if it has at most {MOST_GROUPS}.", _TEXT),
        _query("find", f"Give only the {MOST_FOUND} rows whose `label` and `about` match this best.", _TEXT),
        _query("row", "Rows to give in any case.", {"type": "array", "items": {"type": "integer", "minimum": 0}}),
        _query("name", "Labels of rows to give in any case.", _TEXTS),
        _SHEET,
    ),
}
