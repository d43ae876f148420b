"""A table whose cells are text, from a CSV file or a sheet. Cells stay as typed until numbers are asked for."""

import unicodedata
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax.errors import InvalidProblem, TooLarge, show
from submax.io.files import cells, list_text
from submax.io.files.cells import Kind
from submax.io.files.content import (
    MOST_COLUMNS,
    Column,
    Description,
    ReadingOptions,
    cell_fault,
    numbered,
    require_within,
    unreadable,
)
from submax.io.files.layout import find_layout
from submax.io.files.tally import Tally
from submax.io.files.totals import adds_up, says_total
from submax.io.files.typed_table import number_block

LONE_EMPTY_CELL = "\0"  # stands for a missing value in a one-column file, which is not an empty row
_BATCH_CELLS = 200_000
_HEAD_ROWS = 100

Batch = tuple[Any, NDArray[np.int64]]  # cells row by row, and their rows' numbers


@dataclass(frozen=True)
class TextRows:
    """Every row of a file, the empty ones too, and what its format says about them."""

    format: str
    rows: Iterator[list[str]]
    separator: str | None = None
    width: int = 0  # of a sheet, whose cells cannot slip into the next column
    exact_columns: Set[int] = frozenset()  # hold true numbers, written out with a decimal point
    alternative: "TextRows | None" = None  # the first rows, if spaces may or may not separate columns
    may_be_thousands: bool = False  # those spaces


class TextTable:
    """Reads the rows once, in batches. With `keep` false it only describes them, in little memory."""

    whole: object = None

    def __init__(self, source: TextRows, options: ReadingOptions, limit: int, *, keep: bool) -> None:
        head, numbers = _first_rows(source.rows)
        layout = self._layout = find_layout(head, numbers, options.header, source.separator == " ")
        self.rows_above = numbers[layout.first_data - 1] if layout.first_data else 0  # titles, the header and units
        self._width = max(layout.width, source.width)
        self._tally = Tally(self._width, source.separator, source.exact_columns, options.decimal)
        self._batches: list[Batch] = []
        self._notes: list[list[str]] = []
        data = chain(
            zip(numbers[layout.first_data :], head[layout.first_data :], strict=True),
            enumerate(source.rows, numbers[-1] + 1),
        )
        if not self._read(self._batched(data, limit), keep):
            raise unreadable(f"There is no data below the header in row {numbers[layout.header or 0]}.")
        if layout.units is not None:
            units = ", ".join(map(show, [cell for cell in head[layout.units] if cell][:5]))
            detail = f"Row {numbers[layout.units]} was taken for units ({units}) and left out. If it is data, mend it."
            self._notes.append(["units_row", detail])

        titles = dict(enumerate(head[layout.header])) if layout.header is not None else {}
        self._positions = [
            p for p in range(self._width) if titles.get(p) or self._tally.first[p].keys() != {Kind.EMPTY}
        ]
        self._marks = self._tally.decimal_marks()
        self.nbytes = sum(batch.nbytes + row_numbers.nbytes for batch, row_numbers in self._batches)
        self.description = Description(
            source.format,
            self._tally.rows,
            [self._column(p, titles.get(p, ""), stray=bool(titles) and not titles.get(p)) for p in self._positions],
            headerless=layout.header is None,
            doubtful_header=numbers[layout.first_data if layout.header is None else layout.header]
            if layout.doubtful
            else None,
            notes=self._notes,
        )
        if source.alternative:
            self.description = _with_alternative(self.description, source, options, limit)

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> NDArray[np.float64]:
        blocks = []
        for has_lists, run in groupby(columns, lambda column: self.description.columns[column].lists):
            if has_lists:
                blocks += [self._list_block(column, gaps) for column in run]
            else:
                blocks.append(self._block([self._positions[column] for column in run], self._marks))
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)

    def lists(self, column: int) -> list[Any]:
        names = self.names(column)
        return names if self.description.columns[column].place else list(map(list_text.entries, names))

    def names(self, column: int) -> list[str]:
        text = self._cells(column)
        names = cells.to_strings(text)
        if pc.all(pc.string_is_ascii(text)).as_py():
            return names
        return [unicodedata.normalize("NFC", name) for name in names]  # macOS stores an accent apart from its letter

    def row_number(self, index: int) -> int:
        return int(np.concatenate([rows for _, rows in self._batches])[index])

    def decimal_mark(self, column: int) -> str | None:
        return self._marks[self._positions[column]]

    def is_comment(self, row: Sequence[str]) -> bool:
        return bool(row) and row[0].startswith(("#", "%")) and self._layout.is_comment(row)

    def _read(self, batches: Iterator[Batch], keep: bool) -> bool:
        """Returns whether there is any data."""
        last = next(batches, None)
        if last is None:
            return False
        for batch in batches:
            self._add(*last, keep)
            last = batch
        text, rows = last
        known = keep or not self._tally.rows  # all the rows above the last
        self._add(text[: -self._width], rows[:-1], known)
        if not (self._tally.rows > 1 and self._is_total(text[-self._width :], int(rows[-1]), known)):
            self._add(text[-self._width :], rows[-1:], keep)
        return True

    def _add(self, batch: Any, rows: NDArray[np.int64], keep: bool) -> None:
        if len(rows):
            self._tally.add(batch, rows)
            if keep:
                self._batches.append((batch, rows))

    def _is_total(self, last: Any, number: int, known: bool) -> bool:
        """A large file that is only being described has no sums at hand, so there the label decides."""
        texts, first = last.to_pylist(), self._tally.first
        labelled = any(map(says_total, texts))
        names = [p for p in range(self._width) if Kind.TEXT in first[p]]
        nameless = names and self._tally.rows > 2 and not any(texts[p] or Kind.EMPTY in first[p] for p in names)
        if not (labelled or nameless):
            return False
        marks, kinds = self._tally.decimal_marks(), cells.classify(last)
        figures = [p for p in range(self._width) if kinds[p] >= Kind.WHOLE or kinds[p] == Kind.AMOUNT]
        is_total = labelled and not known
        for p in figures if known else ():
            if cells.is_numeric(first[p]):
                with suppress(pa.ArrowInvalid):  # the column has faults of its own
                    total = cells.to_numbers(cells.bare(last[p : p + 1]), marks[p] or ".")[0]
                    is_total = is_total or adds_up(self._block([p], marks), total, labelled)
        if is_total and labelled:
            detail = f"Row {number} was taken for the total of the rows above, and left out. If it is data, rename it."
            self._notes.append(["totals_row", detail])
        elif is_total or (labelled and figures):
            why = (
                "is the sum of the rows above" if is_total else "is named like a total, but is not the sum of the rest"
            )
            self._notes.append(["totals_row", f"Row {number} {why}. It was kept as data; if it is a total, remove it."])
        return is_total and labelled

    def _block(self, columns: Sequence[int], decimal_marks: Sequence[str | None]) -> NDArray[np.float64]:
        positions = np.array(columns)
        marks = np.array([decimal_marks[position] or "." for position in columns])
        plain = all(map(self._tally.is_plain, columns))
        numbers, start = np.empty((self._tally.rows, len(columns))), 0
        for batch, rows in self._batches:
            for mark in set(marks.tolist()):
                text = self._take(batch, positions[marks == mark])
                converted = cells.to_numbers(text if plain else cells.bare(text), mark)
                numbers[start : start + len(rows), marks == mark] = converted.reshape(len(rows), -1)
            start += len(rows)
        return numbers

    def _list_block(self, column: int, gaps: bool) -> NDArray[np.float64]:
        name, text = self.description.columns[column].name, self._cells(column)
        try:
            return number_block(cells.split_lists(text), name, self.row_number, gaps)
        except pa.ArrowInvalid:
            for row, cell in enumerate(text.to_pylist()):
                if fault := list_text.fault(cell):
                    raise unreadable(cell_fault(self.row_number(row), name, fault)) from None
            raise unreadable(f"Column {show(name)} has a list that holds something other than numbers.") from None

    def _cells(self, column: int) -> Any:
        position = np.array([self._positions[column]])
        return pa.concat_arrays([self._take(batch, position) for batch, _ in self._batches])

    def _batched(self, rows: Iterator[tuple[int, list[str]]], limit: int) -> Iterator[Batch]:
        filled_out = 0
        while True:
            flat: list[str] = []
            numbers = []
            for number, row in islice(rows, max(_BATCH_CELLS // self._width, 1)):
                numbers.append(number)
                if row and row[0][:1] in "#%" and self.is_comment(row):  # the first tests spare most rows a call
                    row = []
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
                yield batch, np.array(numbers)[filled]

    def _fitted(self, row: list[str], number: int) -> list[str]:
        for position in range(self._width, len(row)):
            if row[position].strip():
                raise unreadable(
                    f"Row {number}, column {position + 1}: {show(row[position])} lies beyond the table's "
                    f"{self._width} columns. Put quotes around a cell that contains the separator."
                )
        return row[: self._width] + [""] * (self._width - len(row))

    def _column(self, position: int, title: str, stray: bool) -> Column:
        name = unicodedata.normalize("NFC", title) or numbered(position)
        return replace(self._tally.describe(position, name, self._marks[position]), stray=stray)

    def _take(self, batch: Any, positions: NDArray[np.int64]) -> Any:
        return batch.take((np.arange(0, len(batch), self._width)[:, None] + positions).ravel())


def _with_alternative(table: Description, source: TextRows, options: ReadingOptions, limit: int) -> Description:
    assert source.alternative
    try:
        other = TextTable(source.alternative, options, limit, keep=False).description
    except InvalidProblem:
        return table
    notes = table.notes
    if source.may_be_thousands:
        read, otherwise = ("columns", "thousands") if source.separator == " " else ("thousands", "columns")
        advice = f'If they separate {otherwise}, add "separator": "{source.alternative.separator}".'
        notes = [*notes, ["spaces_guessed", f"The spaces between digits were taken to separate {read}. {advice}"]]
    alternative = replace(other, rows=None, separator=source.alternative.separator)
    return replace(table, notes=notes, separator=source.separator, alternative=alternative)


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
