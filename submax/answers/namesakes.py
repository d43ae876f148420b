"""Tells apart picks that have the same label, such as two towns called Springfield."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

from submax.answers.inputs import Inputs
from submax.errors import InvalidProblem
from submax.io.columns import holds_names
from submax.result import Result

_LONGEST_DETAIL = 60


def has_namesakes(result: Result) -> bool:
    return result.labels is not None and len(set(result.labels)) < len(result.labels)


def distinct_labels(result: Result, read_inputs: Callable[[], Inputs] | None = None) -> list[str]:
    """The picks' labels. One that repeats gets a cell of its row that differs, or else its index."""
    labels = list(result.labels or ())
    positions = defaultdict(list)
    for position, label in enumerate(labels):
        positions[label].append(position)
    columns: list[list[str]] = []
    if read_inputs and has_namesakes(result) and "parts" not in result.details:
        with suppress(InvalidProblem):  # The table has been deleted.
            columns = _text_columns(read_inputs())
    columns.append([f"index {item}" for item in result.selected])
    for label, alike in positions.items():
        if len(alike) > 1:
            cells = next(cells for cells in columns if len({cells[p] for p in alike} - {""}) == len(alike))
            for position in alike:
                labels[position] = f"{label} ({cells[position]})".lstrip()
    return labels


def _text_columns(inputs: Inputs) -> list[list[str]]:
    """For each column of text, the picks' cells."""
    if (found := inputs.table()) is None:
        return []
    table, rows = found
    described = enumerate(table.description.columns)
    columns = (table.names(position) for position, column in described if holds_names(column) and not column.place)
    return [[cells[row].strip()[:_LONGEST_DETAIL] for row in rows.tolist()] for cells in columns]
