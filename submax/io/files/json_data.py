"""JSON as a dataset: a table of records or of columns, or else whatever a field takes inline."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from submax.errors import show
from submax.io.files.content import (
    MOST_LISTED_COLUMNS,
    Column,
    Description,
    cell_fault,
    numbered,
    require_memory,
    require_within,
    unreadable,
)
from submax.io.files.json_text import MalformedJson, parse_json

BYTES_PER_CHARACTER = 12  # roughly, once parsed
_NUMBER_TYPES = {int, float}


class JsonData:
    def __init__(self, data: bytes, limit: int) -> None:
        self.nbytes = len(data) * BYTES_PER_CHARACTER
        try:
            value, _ = parse_json(data)
        except MalformedJson as error:
            raise unreadable(str(error)) from None
        if not value:
            raise unreadable("The file has no data.")
        self.whole: Any = value
        self._columns: list[list[Any]] | None = None
        if isinstance(value, dict) and value.keys() == {"shape", "rows", "cols", "values"}:
            self.description = Description("json", _sparse_rows(value["shape"]), [], "inline")
        elif isinstance(value, list) and not all(isinstance(row, dict) for row in value):
            width = _width(value)
            columns = [_describe(numbered(p), self._column(p)) for p in range(width * (width <= MOST_LISTED_COLUMNS))]
            self.description = Description("json", len(value), columns, "inline")
        else:
            table = _from_records(value, limit) if isinstance(value, list) else _from_columns(value)
            self.whole, self._columns = None, list(table.values())
            self.description = Description("json", len(self._columns[0]), [_describe(*each) for each in table.items()])

    def numbers(self, columns: Sequence[int]) -> NDArray[np.float64]:
        return np.column_stack([np.array(self._column(column), float) for column in columns])

    def names(self, column: int) -> list[str]:
        return [_text(cell) for cell in self._column(column)]

    def row_number(self, index: int) -> int:
        return index + 1

    def _column(self, column: int) -> list[Any]:
        if self._columns is not None:
            return self._columns[column]
        return [row[column] for row in self.whole] if isinstance(self.whole[0], list) else list(self.whole)


def _sparse_rows(shape: object) -> int | None:
    return shape[0] if isinstance(shape, list) and shape and type(shape[0]) is int else None


def _width(rows: list[Any]) -> int:
    """The columns of a list: 1 if it is flat, and 0 if its rows differ in length."""
    lengths = {len(row) if isinstance(row, list) else None for row in rows}
    if len(lengths) > 1:
        return 0
    length = lengths.pop()
    return 1 if length is None else length


def _from_records(records: list[dict[str, Any]], limit: int) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    if not names:
        raise unreadable("The file has no data.")
    require_within(limit, len(names) * len(records))
    require_memory(8 * len(names) * len(records), "these records")
    return {name: [record.get(name) for record in records] for name in names}


def _from_columns(value: Any) -> dict[str, list[Any]]:
    first_name, first = next(iter(value.items()))
    table = {}
    for name, column in value.items():
        if isinstance(column, dict) and isinstance(first, dict) and column.keys() == first.keys():
            column = [column[row] for row in first]  # as pandas writes it
        if not isinstance(column, list) or not column:
            raise unreadable(
                f"{show(name)} is not a column of values. Give a list, or an object of equally long lists."
            )
        if len(column) != len(first):
            raise unreadable(f"Column {show(name)} has {len(column)} rows, but {show(first_name)} has {len(first)}.")
        table[name] = column
    return table


def _describe(name: str, cells: list[Any]) -> Column:
    if _NUMBER_TYPES.issuperset(map(type, cells)):
        return Column(name, "number")
    width = len(cells[0]) if isinstance(cells[0], list) else 0
    for row, cell in enumerate(cells, 1):
        if width and not (isinstance(cell, list) and len(cell) == width and _NUMBER_TYPES.issuperset(map(type, cell))):
            return Column(name, "text", cell_fault(row, name, f"{show(cell)} is not a list of {width} numbers."))
        if not width and type(cell) not in _NUMBER_TYPES:
            only_gaps = _NUMBER_TYPES.issuperset(type(each) for each in cells if each is not None)
            fault = cell_fault(row, name, f"{show(cell)} is not a number.")
            return Column(name, "number" if only_gaps else "text", fault)
    return Column(name, "number")


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell if isinstance(cell, str) else "" if cell is None else orjson.dumps(cell).decode()
