"""Finds where a table starts among the first rows of a file: below any title, with or without a header."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from submax.io.files.cells import Kind, classify

_YEARS = range(1900, 2100)


@dataclass(frozen=True)
class Layout:
    """Rows are given by their position among those that `find_layout` saw."""

    header: int | None
    first_data: int
    width: int
    doubtful: bool = False  # the header could be data


class _Head:
    """The first rows that are not empty, and what their cells look like."""

    def __init__(self, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> None:
        self.rows, self.numbers = rows, numbers
        width = max(map(len, rows))
        cells = [cell for row in rows for cell in (*row, *[""] * (width - len(row)))]
        kinds = classify(pa.array(cells, pa.string())).reshape(len(rows), width)
        self.filled, self.text, self.number = kinds != Kind.EMPTY, kinds == Kind.TEXT, kinds >= Kind.CODE
        body = slice(len(rows) // 2, None)
        self.usual_columns = np.flatnonzero(self.filled[body].mean(axis=0) > 0.5)
        self.numeric = self.number[body].sum(axis=0) >= np.maximum(self.text[body].sum(axis=0), 1)

    def is_full(self, row: int) -> bool:
        # The corner of a matrix, or the cell above an index, is often empty.
        needed = self.usual_columns[1:] if len(self.usual_columns) > 1 else self.usual_columns
        return bool(self.filled[row, needed].all())

    def has_numbers(self, row: int) -> bool:
        return bool(self.number[row, self.numeric].any())

    def has_names(self, row: int) -> bool:
        return bool(self.text[row, self.numeric].any())

    def is_clear_header(self, row: int) -> bool:
        return self.has_names(row) and not self.has_numbers(row)

    def counts_columns(self, row: int) -> bool:
        """Whether it is a header like 0, 1, 2, 3 or 2023, 2024, which must be told from the edge 0, 1."""
        columns = np.flatnonzero(self.numeric & self.filled[row]).tolist()
        cells = [self.rows[row][column] for column in columns]
        if row + 1 == len(self.rows) or not cells or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
            return False
        if any(int(right) != int(left) + 1 for left, right in pairwise(cells)) or (len(cells) == 1 and cells != ["0"]):
            return False
        fractions_below = all(
            len(below) > columns[0] and not below[columns[0]].lstrip("-").isdecimal() for below in self.rows[row + 1 :]
        )
        return len(cells) > 3 or int(cells[0]) in _YEARS or fractions_below or not self.filled[row, 0]


def find_layout(rows: Sequence[Sequence[str]], numbers: Sequence[int], header: bool | None) -> Layout:
    """`rows` are the file's first rows that are not empty, trimmed, and `numbers` their places in it."""
    head = _Head(rows, numbers)
    top = next((i for i, row in enumerate(rows) if not row[0].startswith("# ")), 0)  # below the comments
    found = None if header is False else _find_header(head, top, required=bool(header))
    if found is None:
        # With no header to mark the start, a title cannot be told from a row with gaps, so nothing is skipped.
        return Layout(None, top, int(np.flatnonzero(head.filled[top:].any(axis=0))[-1]) + 1)
    used = [
        *np.flatnonzero(head.filled[found]),
        *(column for column in head.usual_columns if column < len(rows[found])),
    ]
    sure = header or (head.is_clear_header(found) and not any(map(head.has_numbers, range(top, found))))
    return Layout(found, found + 1, int(max(used)) + 1, doubtful=not sure)


def _find_header(head: _Head, top: int, required: bool) -> int | None:
    full = next((row for row in range(top, len(head.rows)) if head.is_full(row)), top)
    # A title can fill a narrow table's columns; then an empty row sets it apart.
    for row in range(full + 1, min(full + 6, len(head.rows) - 1)):
        if head.has_numbers(row):
            break
        if head.numbers[row] > head.numbers[row - 1] + 1 and head.is_full(row) and head.is_clear_header(row):
            return row
    if head.is_clear_header(full) or not head.numeric.any() or head.counts_columns(full):
        return full
    if head.has_names(full) and head.number[full].any():
        return full
    # The first full row is data. The header may leave columns unnamed, or be written as a comment.
    for row in reversed(range(full)):
        if head.is_clear_header(row) and (head.is_full(row) or (row >= top and head.filled[row].sum() > 1)):
            return row
    return full if required else None
