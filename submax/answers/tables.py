"""The tables that an answer can be taken away as."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from submax.answers.assignment import Assignment
from submax.answers.inputs import Inputs
from submax.answers.stacked_rows import stacked_rows
from submax.errors import InvalidProblem, SubmaxError
from submax.io.files.content import Content
from submax.io.files.typed_table import TypedTable
from submax.result import Result

_EXACT_BELOW = 1e15  # a longer whole number is an id, which a float would spoil


class NothingToExport(SubmaxError):
    """The answer has no such table."""


def picks_table(result: Result) -> pa.Table:
    labels = pa.array(result.labels or pa.nulls(len(result.selected)), pa.large_string())
    ranks = np.arange(1, len(result.selected) + 1)
    return pa.table({"rank": ranks, "index": np.array(result.selected, np.int64), "label": labels})


def changes_of_picks(result: Result) -> list[str] | None:
    """Whether each pick was opened or kept. None unless the answer was compared with a start or with today's picks."""
    if "changes" not in result.details:
        return None
    opened = set(result.details["changes"]["opened"])
    return ["opened" if item in opened else "kept" for item in result.selected]


def served_columns(assignment: Assignment, picks: list[int]) -> dict[str, list[Any]]:
    """What each pick serves, under the headings that the exported files have."""
    served = assignment.by_pick(picks)
    worst = "longest_distance" if assignment.measure == "distance" else "least_similarity"
    return {
        "clients_served": [each["clients"] for each in served],
        "weight_served": [each["weight"] for each in served],
        f"mean_{assignment.measure}": [each["mean"] for each in served],
        worst: [each["worst"] for each in served],
    }


def assignment_table(assignment: Assignment | None) -> pa.Table:
    if assignment is None:
        raise NothingToExport("The result has no assignment: only picks that serve clients have one.")
    shares = assignment.shares
    count, (items, positions) = len(shares.items), np.unique(shares.items, return_inverse=True)
    labels = pa.array([assignment.item_labels.get(item) for item in items.tolist()], pa.large_string())
    return pa.table(
        {
            "client": shares.clients,
            "client_label": pa.array(assignment.labels_by_share() or pa.nulls(count), pa.large_string()),
            "item": pa.array(shares.items, mask=shares.items < 0),
            # A dictionary, so that a long label takes its room once.
            "item_label": labels.dictionary_encode().take(positions)
            if assignment.item_labels
            else pa.nulls(count, pa.large_string()),
            assignment.measure: pa.array(shares.measures, from_pandas=True),
            **({"share": shares.sizes} if assignment.split else {}),
        }
    )


def rows_table(inputs: Inputs, *, typed: bool) -> pa.Table:
    """A text file's cells stay as they were written, unless `typed` asks for its numbers as numbers."""
    stacked = stacked_rows(inputs.request, inputs.result, inputs.sources)
    each = [(table_of_rows(content, rows, typed), ranks) for content, rows, ranks in stacked]
    if sum(len(ranks) for _, ranks in each) == len(inputs.result.selected) > 0:
        return _joined([table for table, _ in each]).take(np.argsort(np.concatenate([ranks for _, ranks in each])))
    if "parts" in inputs.result.details or (found := inputs.table()) is None:
        raise NothingToExport("The items did not come from a table with a row for each, so there are no rows to give.")
    return table_of_rows(*found, typed)


def _joined(tables: list[pa.Table]) -> pa.Table:
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException:
        raise NothingToExport("A column has one type in some of the items' files, and another in others.") from None


def table_of_rows(content: Content, rows: NDArray[np.int64], typed: bool) -> pa.Table:
    return pa.table(list(_columns(content, rows, typed)), names=[column.name for column in content.description.columns])


def _columns(content: Content, rows: NDArray[np.int64], typed: bool) -> Iterator[Any]:
    for position, column in enumerate(content.description.columns):
        if isinstance(content, TypedTable):
            yield _without_dictionary(content.column(position).take(rows))
            continue
        is_text = content.description.format in ("csv", "tsv", "xlsx")
        wants_numbers = column.type == "number" and not column.unit and (typed or not is_text)
        numbers = _numbers(content, position, rows) if wants_numbers and (column.gaps or not column.fault) else None
        if numbers is not None:
            yield numbers
        else:
            cells = content.lists(position) if column.lists and not is_text else content.names(position)
            yield pa.array([str(cells[row]) for row in rows.tolist()], pa.large_string())


def _without_dictionary(values: Any) -> Any:
    """The reader keeps text in dictionaries, which hold the other rows' text too."""
    return values.cast(values.type.value_type) if pa.types.is_dictionary(values.type) else values


def _numbers(content: Content, position: int, rows: NDArray[np.int64]) -> Any:
    column = content.description.columns[position]
    try:
        numbers = content.numbers([position], gaps=True)[rows]
    except InvalidProblem:  # such as lists of several lengths
        return None
    if column.lists:
        return pa.array(numbers.tolist(), pa.list_(pa.float64()))
    if column.whole and (np.abs(numbers) >= _EXACT_BELOW).any():
        return None
    values = pa.array(numbers[:, 0], from_pandas=True)
    return values.cast(pa.int64()) if column.whole else values
