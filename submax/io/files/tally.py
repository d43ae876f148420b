"""What the columns of a text table hold, gathered a batch of rows at a time."""

import re
from collections.abc import Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import show
from submax.io.files import cells
from submax.io.files.cells import Cell, Kind
from submax.io.files.content import Column, cell_fault
from submax.io.files.list_text import NUMBER_LIST
from submax.io.places.notation import place_kind

_GAPS = {Kind.EMPTY, Kind.MISSING}


class Tally:
    def __init__(self, width: int, separator: str | None, exact_columns: Set[int], decimal: str | None) -> None:
        self._width, self._separator, self._exact_columns, self._decimal = width, separator, exact_columns, decimal
        self.rows = 0
        self.first: list[dict[Kind, Cell]] = [{} for _ in range(width)]  # an amount counts as its number
        self._counts = np.zeros((len(Kind), width), np.int64)
        self._units: dict[int, dict[str, Cell]] = {}  # by column, the first cell with each of its first units
        self._bare: dict[int, Cell] = {}  # by column, the first number with no unit

    def add(self, batch: Any, rows: NDArray[np.int64]) -> None:
        def cell(row: Any, position: Any) -> Cell:
            return Cell(int(rows[row]), batch[int(row * self._width + position)].as_py())

        self.rows += len(rows)
        kinds = cells.classify(batch).reshape(len(rows), self._width)
        bare, amounts = kinds >= Kind.CODE, kinds == Kind.AMOUNT
        for position in set(np.flatnonzero(bare.any(axis=0)).tolist()) - self._bare.keys():
            self._bare[position] = cell(bare[:, position].argmax(), position)
        if amounts.any():
            numbers, units = cells.split_amounts(batch.filter(amounts.ravel()))
            kinds[amounts] = cells.classify(numbers)
            encoded, codes = units.dictionary_encode(), np.full(kinds.shape, -1)
            codes[amounts] = encoded.indices.to_numpy()
            for position in np.flatnonzero(amounts.any(axis=0)).tolist():
                known, having = self._units.setdefault(position, {}), np.flatnonzero(amounts[:, position])
                for row in (having[0], having[np.argmax(codes[having, position] != codes[having[0], position])]):
                    known.setdefault(encoded.dictionary[codes[row, position]].as_py(), cell(row, position))
        for kind in np.flatnonzero(np.bincount(kinds.ravel())).tolist():
            found = kinds == kind
            counts = found.sum(axis=0)
            for position in np.flatnonzero((counts > 0) & (self._counts[kind] == 0)).tolist():
                self.first[position][Kind(kind)] = cell(found[:, position].argmax(), position)
            self._counts[kind] += counts

    def is_plain(self, position: int) -> bool:
        """Whether a column of numbers has no gaps, units or flags."""
        return position not in self._units and min(self.first[position]) >= Kind.CODE

    def decimal_marks(self) -> list[str | None]:
        """Each column's decimal mark: by its own cells, else by the other columns', else by the separator."""
        own, exact = [cells.shown_mark(first) for first in self.first], self._exact_columns
        shown = {own[p] for p, first in enumerate(self.first) if cells.is_numeric(first) and p not in exact}
        shown.discard(None)
        agreed = shown.pop() if len(shown) == 1 else None
        return [
            "." if p in exact else self._decimal or own[p] or agreed or _customary_mark(first, self._separator)
            for p, first in enumerate(self.first)
        ]

    def describe(self, position: int, name: str, mark: str | None) -> Column:
        first, counts = self.first[position], self._counts[:, position]
        if Kind.LIST in first and first.keys() <= {Kind.LIST, *_GAPS}:
            return _list_column(name, first)
        if Kind.PLACE in first and 2 * counts[Kind.LIST : Kind.FLAG].sum() >= counts[Kind.TEXT :].sum():
            row, text = first[Kind.PLACE]
            not_number = cell_fault(row, name, f"{show(text)} is a place, not a number.")
            return Column(name, "text", not_number, place=place_kind(text))
        if first.keys() == {Kind.FLAG}:
            return Column(name, "number", flags=True)
        units = dict(self._units.get(position, {}))
        if units and position in self._bare:
            units[""] = self._bare[position]
        of_units = cells.unit_fault(units) if units else None
        filled = {kind: cell for kind, cell in first.items() if kind not in _GAPS}
        fault = min(filter(None, (cells.first_fault(first, mark), of_units)), default=None)
        numeric = cells.is_numeric(first) and not of_units
        has_codes = Kind.CODE in first and max(first) <= Kind.WHOLE
        return Column(
            name,
            "number" if numeric else "text",
            cell_fault(fault[0], name, fault[1]) if fault else None,
            faulty=not numeric and not has_codes and bool(counts[Kind.LIST :].sum() >= counts[Kind.TEXT]),
            gaps=bool(fault) and not of_units and not cells.first_fault(filled, mark),
            whole=not units and Kind.WHOLE in first and max(first) == Kind.WHOLE,
            unit=next(iter(units)) if len(units) == 1 else "",
        )


def _list_column(name: str, first: cells.FirstCells) -> Column:
    row, text = first[Kind.LIST]
    if not re.fullmatch(NUMBER_LIST, text):
        return Column(name, "text", cell_fault(row, name, f"{show(text)} is not a list of numbers."), lists=True)
    gap = cells.first_fault({kind: cell for kind, cell in first.items() if kind in _GAPS}, ".")
    return Column(name, "number", cell_fault(gap[0], name, gap[1]) if gap else None, lists=True)


def _customary_mark(first: cells.FirstCells, separator: str | None) -> str | None:
    """How to read 1.234 or 1,234 where nothing else in the file tells."""
    point, comma = Kind.POINT_OR_THOUSANDS in first, Kind.COMMA_OR_THOUSANDS in first
    if separator == ",":
        return "."
    if separator == ";":
        return None if point else ","
    # Alone, 1.234 is a plain number. Beside 853 it is as likely a spreadsheet's thousands.
    return "." if separator and not comma and Kind.WHOLE not in first else None
