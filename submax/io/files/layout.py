"""Finds where a table starts among the first rows of a file: below any title, with or without a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from submax.io.columns import names_a_thing, words
from submax.io.files.cells import UNIT, Kind, classify, split_amounts

_YEARS = range(1900, 2100)
_COMMENT = re.compile(r"[#%]+ |%%")
_FIGURE = re.compile(r"\s*[-+]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?\s*")
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0_]+[!?]|N/?[AVD]|#+)", re.IGNORECASE)
_UNIT_NAME = re.compile(
    rf"[\[(].*[\])]|(?:in )?{UNIT}(?:/\w+)?|(?i:units?|deg(?:rees?)?|°[NE]|(?:kilo)?met(?:er|re)s|miles|seconds|"
    r"minutes|hours|days|years|people|persons|count|dollars|euros|percent|tonnes|tons)"
)
_HEADINGS = {"source", "target", "src", "dst", "u", "v", "element", "line", "set", "group", "region", "tag", "category"}
_HEADINGS |= {"lat", "lon", "lng", "latitude", "longitude"}


@dataclass(frozen=True)
class Layout:
    """Rows are given by their position among those that `find_layout` saw."""

    header: int | None
    first_data: int
    width: int
    doubtful: bool = False  # the first row could be the header, or data
    units: int | None = None  # a row of units below the header
    starts_with_numbers: bool = False  # in its first column

    def is_comment(self, row: Sequence[str]) -> bool:
        """Of a row that starts with # or %. So may a label, and a spreadsheet's error."""
        if self.width == 1 and not self.starts_with_numbers:
            return False
        if _SPREADSHEET_ERROR.fullmatch(row[0].strip()) and (len(row) > 1 or not row[0].endswith("#")):
            return False
        if len(row) < self.width and _COMMENT.match(row[0]):
            return True
        if len(row) == self.width > 1 and not _COMMENT.match(row[0]) and all(map(_FIGURE.fullmatch, row[1:])):
            return False  # a whole row of data, whose label happens to start so
        return len(row) == 1 or (self.starts_with_numbers and not row[0][1:2].isdecimal() and len(row[0]) > 1)


class _Head:
    """The first rows that are not empty, and what their cells look like."""

    def __init__(self, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> None:
        self.rows, self.numbers = rows, numbers
        width = max(map(len, rows))
        cells = pa.array([cell for row in rows for cell in (*row, *[""] * (width - len(row)))], pa.string())
        kinds = classify(cells).reshape(len(rows), width)
        data = [i for i, row in enumerate(rows) if not _COMMENT.match(row[0]) and (len(row) > 1 or row[0][0] != "#")]
        body = [i for i in data if i >= len(rows) // 2] or data[-1:] or [len(rows) - 1]
        self.number = kinds >= Kind.LIST
        # A heading such as "2024 sales" looks like an amount too, but the cells below it do not share its unit.
        amounts, units = kinds == Kind.AMOUNT, np.full(kinds.shape, "", object)
        units[amounts] = split_amounts(cells.filter(amounts.ravel()))[1].to_pylist()
        for column in np.flatnonzero(amounts[body].mean(axis=0) > 0.5):
            self.number[:, column] |= amounts[:, column] & np.isin(units[:, column], units[body, column])
        self.filled, self.text = kinds != Kind.EMPTY, (kinds > Kind.MISSING) & ~self.number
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

    def heads_a_matrix(self, row: int) -> bool:
        """Whether it numbers a matrix's columns, with an empty corner above the names or numbers of its rows."""
        corner, *cells = self.rows[row]
        side = [below[0] for below in self.rows[row + 1 :]]
        if corner or not side or not all(side) or not all(map(str.isdecimal, cells)):
            return False
        if len(set(cells)) < max(len(cells), 2):
            return False
        counted = cells == [str(p) for p in range(len(cells))]
        mirrored = set(side) <= set(cells) and self.filled[row + 1, 1]  # else the corner may be on an empty diagonal
        return bool(counted or mirrored or not self.numeric[0])

    def holds_units(self, row: int) -> bool:
        """Whether the row below a header says what the numbers are measured in, rather than being faulty data."""
        if row + 1 >= len(self.rows) or self.number[row].any() or not self.numeric.any():
            return False
        cells = {p: cell for p, cell in enumerate(self.rows[row]) if self.text[row, p]}
        known = {p for p, cell in cells.items() if _UNIT_NAME.fullmatch(cell)}
        beside = [p for p in self.usual_columns.tolist() if not self.numeric[p]]
        if beside:
            return all(p not in cells or p in known for p in beside) or len(known) >= self.numeric.sum()
        return 2 * len(known) >= len(cells) > 0

    def recurs(self, row: int) -> bool:
        """Whether one of its cells is found again below, as a node of an edge list is and a heading is not."""
        return not set(filter(None, self.rows[row])).isdisjoint(
            cell for below in self.rows[row + 1 :] for cell in below
        )


def find_layout(rows: Sequence[Sequence[str]], numbers: Sequence[int], header: bool | None, spaced: bool) -> Layout:
    """`rows` are the file's first rows that are not empty, trimmed, and `numbers` their places in it."""
    head = _Head(rows, numbers)
    numeric = bool(head.numeric[0])
    body = Layout(None, 0, len(head.usual_columns), starts_with_numbers=numeric)
    top = next((i for i, row in enumerate(rows) if not _is_preamble(row, body)), 0)
    found = None if header is False else _find_header(head, top, required=bool(header))
    if spaced and header is None and found == top and not head.numeric.any() and (numbers[top] > 1 or head.recurs(top)):
        found = None
    if found is None:
        # With no header to mark the start, a title cannot be told from a row with gaps, so nothing is skipped.
        data = [i for i in range(top, len(rows)) if i == top or not _is_remark(rows[i], body)]
        width = int(np.flatnonzero(head.filled[data].any(axis=0))[-1]) + 1
        # As in "depot,101,102" above the distances to those customers.
        corner = rows[top][0]
        is_heading = not numeric and names_a_thing(corner) and not corner[-1].isdecimal()
        doubtful = header is None and width > 2 and (is_heading or not corner)
        return Layout(None, top, width, doubtful, starts_with_numbers=numeric)
    used = [
        *np.flatnonzero(head.filled[found]),
        *(column for column in head.usual_columns if column < len(rows[found])),
    ]
    clear = head.is_clear_header(found) or head.heads_a_matrix(found) or _has_usual_headings(head, found)
    sure = header or (clear and not any(map(head.has_numbers, range(top, found))))
    units = found + 1 if head.holds_units(found + 1) else None
    return Layout(found, (units or found) + 1, int(max(used)) + 1, not sure, units, numeric)


def _is_remark(row: Sequence[str], body: Layout) -> bool:
    return row[0].startswith(("#", "%")) and body.is_comment(row)


def _is_preamble(row: Sequence[str], body: Layout) -> bool:
    """Above a table, "% share" and "#id" may be headings."""
    return row[0].startswith("# ") or (len(row) < body.width and _is_remark(row, body))


def _has_usual_headings(head: _Head, row: int) -> bool:
    def is_usual(cell: str) -> bool:
        return names_a_thing(cell) or " ".join(words(cell)) in _HEADINGS

    return all(map(is_usual, head.rows[row])) and not head.recurs(row)


def _find_header(head: _Head, top: int, required: bool) -> int | None:
    full = next((row for row in range(top, len(head.rows)) if head.is_full(row)), top)
    # A title can fill a narrow table's columns; then an empty row sets it apart.
    for row in range(full + 1, min(full + 6, len(head.rows) - 1)):
        if head.has_numbers(row):
            break
        if head.numbers[row] > head.numbers[row - 1] + 1 and head.is_full(row) and head.is_clear_header(row):
            return row
    if head.is_clear_header(full) or not head.numeric.any() or head.counts_columns(full) or head.heads_a_matrix(full):
        return full
    if head.has_names(full) and head.number[full].any():
        return full
    # The first full row is data. The header may leave columns unnamed, or be written as a comment.
    for row in reversed(range(full)):
        if head.is_clear_header(row) and (head.is_full(row) or (row >= top and head.filled[row].sum() > 1)):
            return row
    return full if required else None
