"""A table whose cells are text, from a CSV file or a sheet. Cells stay as typed until numbers are asked for."""

import re
import unicodedata
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax.errors import TooLarge, show
from submax.io.files import cells
from submax.io.files.cells import Cell, Kind
from submax.io.files.content import (
    MOST_COLUMNS,
    Column,
    Description,
    Options,
    cell_fault,
    numbered,
    require_within,
    unreadable,
)
from submax.io.files.layout import find_layout

LONE_EMPTY_CELL = "\0"  # stands for a missing value in a one-column file, which is not an empty row
_BATCH_CELLS = 200_000
_HEAD_ROWS = 100
_TOTAL = re.compile(r"((grand )?total[es]?|totaal|sum(me|a)?|gesamt)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class TextRows:
    """Every row of a file, the empty ones too, and what its format says about them."""

    format: str
    rows: Iterator[list[str]]
    separator: str | None = None
    width: int = 0  # of a sheet, whose cells cannot slip into the next column
    exact_columns: Set[int] = frozenset()  # hold true numbers, written out with a decimal point


class TextTable:
    """Reads the rows once, in batches. With `keep` false it only describes them, in little memory."""

    whole: object = None

    def __init__(self, source: TextRows, options: Options, limit: int, *, keep: bool) -> None:
        self._batches: list[tuple[Any, NDArray[np.int64]]] = []  # cells row by row, and their rows' numbers
        head, numbers = _first_rows(source.rows)
        layout = find_layout(head, numbers, options.header)
        self._width = max(layout.width, source.width)
        self._first: list[dict[Kind, Cell]] = [{} for _ in range(self._width)]
        self._seen = np.zeros((len(Kind), self._width), bool)
        self._rows = 0
        data = chain(
            zip(numbers[layout.first_data :], head[layout.first_data :], strict=True),
            enumerate(source.rows, numbers[-1] + 1),
        )
        for batch, row_numbers in self._batched(data, limit):
            self._rows += len(row_numbers)
            if keep:
                self._batches.append((batch, row_numbers))
        if not self._rows:
            raise unreadable(f"There is no data below the header in row {numbers[layout.header or 0]}.")

        titles = dict(enumerate(head[layout.header])) if layout.header is not None else {}
        self._positions = [p for p, first in enumerate(self._first) if titles.get(p) or first.keys() != {Kind.EMPTY}]
        self._marks = _decimal_marks(self._first, source, options.decimal)
        self.nbytes = sum(batch.nbytes + row_numbers.nbytes for batch, row_numbers in self._batches)
        self.description = Description(
            source.format,
            self._rows,
            [self._column(p, titles.get(p, ""), stray=bool(titles) and not titles.get(p)) for p in self._positions],
            headerless=layout.header is None,
            doubtful_header=numbers[layout.header or 0] if layout.doubtful else None,
        )

    def numbers(self, columns: Sequence[int]) -> NDArray[np.float64]:
        positions = np.array([self._positions[column] for column in columns])
        marks = np.array([self._marks[position] or "." for position in positions])
        numbers, start = np.empty((self._rows, len(columns))), 0
        for batch, rows in self._batches:
            for mark in set(marks.tolist()):
                converted = cells.to_numbers(self._take(batch, positions[marks == mark]), mark)
                numbers[start : start + len(rows), marks == mark] = converted.reshape(len(rows), -1)
            start += len(rows)
        self._refuse_totals(numbers, columns)
        return numbers

    def names(self, column: int) -> list[str]:
        position = np.array([self._positions[column]])
        text = pa.concat_arrays([self._take(batch, position) for batch, _ in self._batches])
        names = cells.to_strings(text)
        if pc.all(pc.string_is_ascii(text)).as_py():
            return names
        return [unicodedata.normalize("NFC", name) for name in names]  # macOS stores an accent apart from its letter

    def row_number(self, index: int) -> int:
        return int(np.concatenate([rows for _, rows in self._batches])[index])

    def _batched(self, rows: Iterator[tuple[int, list[str]]], limit: int) -> Iterator[tuple[Any, NDArray[np.int64]]]:
        filled_out = 0
        while True:
            flat: list[str] = []
            numbers = []
            for number, row in islice(rows, max(_BATCH_CELLS // self._width, 1)):
                numbers.append(number)
                flat += row if len(row) == self._width else self._fitted(row, number)
            if not numbers:
                return
            filled_out += len(flat)  # Short rows under a wide header grow, like a packed file.
            require_within(limit, filled_out)
            batch = pc.utf8_trim_whitespace(pa.array(flat, pa.large_string()))
            filled = pc.binary_length(batch).to_numpy().reshape(len(numbers), -1).any(axis=1)
            if not filled.all():
                batch = batch.filter(np.repeat(filled, self._width))
            if self._width == 1:
                batch = pc.if_else(pc.equal(batch, LONE_EMPTY_CELL), "", batch)
            if len(batch):
                row_numbers = np.array(numbers)[filled]
                self._note_kinds(batch, row_numbers)
                yield batch, row_numbers

    def _fitted(self, row: list[str], number: int) -> list[str]:
        for position in range(self._width, len(row)):
            if row[position].strip():
                raise unreadable(
                    f"Row {number}, column {position + 1}: {show(row[position])} lies beyond the table's "
                    f"{self._width} columns. Put quotes around a cell that contains the separator."
                )
        return row[: self._width] + [""] * (self._width - len(row))

    def _note_kinds(self, batch: Any, rows: NDArray[np.int64]) -> None:
        kinds = cells.classify(batch).reshape(len(rows), self._width)
        for kind in Kind:
            found = kinds == kind.value
            for position in np.flatnonzero(found.any(axis=0) & ~self._seen[kind]):
                row = int(found[:, position].argmax())
                self._first[position][kind] = Cell(int(rows[row]), batch[row * self._width + position].as_py())
                self._seen[kind, position] = True

    def _column(self, position: int, title: str, stray: bool) -> Column:
        name, first = unicodedata.normalize("NFC", title) or numbered(position), self._first[position]
        fault = cells.first_fault(first, self._marks[position])
        message = cell_fault(fault[0], name, fault[1]) if fault else None
        return Column(name, "number" if cells.is_numeric(first) else "text", message, stray)

    def _take(self, batch: Any, positions: NDArray[np.int64]) -> Any:
        return batch.take((np.arange(0, len(batch), self._width)[:, None] + positions).ravel())

    def _refuse_totals(self, numbers: NDArray[np.float64], columns: Sequence[int]) -> None:
        batch, rows = self._batches[-1]
        if self._rows > 2 and any(map(_TOTAL.fullmatch, batch[-self._width :].to_pylist())):
            for column in np.flatnonzero(np.isclose(numbers[-1], numbers[:-1].sum(axis=0), rtol=0.01, atol=0)):
                name = self.description.columns[columns[int(column)]].name
                raise unreadable(cell_fault(rows[-1], name, "this is the total of the rows above. Remove the row."))


def _first_rows(rows: Iterator[list[str]]) -> tuple[list[list[str]], list[int]]:
    head, numbers, widest = [], [], 0
    for number, row in enumerate(rows, 1):
        if len(row) > MOST_COLUMNS:
            raise TooLarge(f"Row {number} has more than {MOST_COLUMNS:,} columns. Save a matrix this wide as .npy.")
        if any(trimmed := [cell.strip() for cell in row]):
            head.append(trimmed)
            numbers.append(number)
            widest = max(widest, len(row))
            if len(head) == _HEAD_ROWS or (len(head) >= 10 and len(head) * widest > _BATCH_CELLS):
                break
    if not head:
        raise unreadable("The file has no data.")
    return head, numbers


def _decimal_marks(columns: Sequence[cells.FirstCells], source: TextRows, given: str | None) -> list[str | None]:
    """Each column's decimal mark: by its own cells, else by the other columns', else by the separator."""
    own = [cells.shown_mark(first) for first in columns]
    shown = {own[p] for p, first in enumerate(columns) if cells.is_numeric(first) and p not in source.exact_columns}
    shown.discard(None)
    agreed = shown.pop() if len(shown) == 1 else None
    return [
        "." if p in source.exact_columns else given or own[p] or agreed or _customary_mark(first, source.separator)
        for p, first in enumerate(columns)
    ]


def _customary_mark(first: cells.FirstCells, separator: str | None) -> str | None:
    """How to read 1.234 or 1,234 where nothing else in the file tells."""
    point, comma = Kind.POINT_OR_THOUSANDS in first, Kind.COMMA_OR_THOUSANDS in first
    if separator == ",":
        return "."
    if separator == ";":
        return None if point else ","
    # Alone, 1.234 is a plain number. Beside 853 it is as likely a spreadsheet's thousands.
    return "." if separator and not comma and Kind.WHOLE not in first else None
