"""JSON as a dataset: a table of records or of columns, GeoJSON, or else whatever a field takes inline."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from submax.errors import show
from submax.io.files import geojson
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
from submax.io.files.json_text import MalformedJson, parse_json_lines
from submax.io.places.notation import with_place_kind

BYTES_PER_CHARACTER = 12  # roughly, once parsed
_NUMBER_TYPES = {int, float}
_MOST_PARTS = 64  # lists in one object that can be asked for by name; more are data, such as sets by item
_DEEPEST_PART = 3
_FENCE = re.compile(rb"```\w*(.*)```\s*", re.DOTALL)  # around JSON that was copied from Markdown
_QUOTED = re.compile(r"-?[0-9]{1,30}(\.[0-9]+)?([eE][-+][0-9]{1,2})?")
_DECIMAL = re.compile(r"\s*[-+]?\d*\.\d+\s*")


def read(data: bytes, name: str | None, limit: int) -> "JsonData":
    """The whole file, or the list of this name in it."""
    try:
        value = parse_json_lines(_FENCE.sub(rb"\1", data) if data.startswith(b"```") else data)
    except MalformedJson as error:
        raise unreadable(str(error)) from None
    if not value:
        raise unreadable("The file has no data.")
    nbytes = len(data) * BYTES_PER_CHARACTER
    if features := geojson.features_of(value):
        content = JsonData(features.records, nbytes, limit)
        marked = list(map(features.with_crs, content.description.columns))
        content.description = replace(content.description, columns=marked)
        return content
    if not isinstance(value, dict) or _is_sparse(value) or _as_columns(value):
        return JsonData(value, nbytes, limit)
    parts = dict(_lists(value))
    if name is not None:
        return JsonData(parts[name], nbytes, limit)
    tables = [part for part in parts.values() if _are_records(part)]
    columns = {name: part for name, part in parts.items() if name in value}
    if len(tables) == 1:
        value = tables[0]
    elif not tables and len(columns) < len(value) and len(set(map(len, columns.values()))) == 1:
        value = value if all(isinstance(part, list) for part in value.values()) else columns
    content = JsonData(value, nbytes, limit)
    if len(parts) <= _MOST_PARTS or len(tables) > 1:
        arrays = {name: JsonData(part, nbytes, limit).description for name, part in [*parts.items()][:_MOST_PARTS]}
        kind = "archive" if len(tables) > 1 else content.description.kind
        content.description = replace(content.description, arrays=arrays, kind=kind)
    return content


class JsonData:
    def __init__(self, value: Any, nbytes: int, limit: int) -> None:
        self.nbytes = nbytes
        self.whole: Any = None if _are_records(value) else value
        self._columns: list[list[Any]] | None = None
        if table := _from_records(value, limit) if self.whole is None else _as_columns(value):
            self._columns = list(table.values())
            columns = [with_place_kind(_describe(name, cells), cells) for name, cells in table.items()]
            notes = []
            if isinstance(value, dict) and "" in table and "" not in value:
                columns[-1] = replace(columns[-1], name=numbered(len(columns) - 1), stray=True, index=True)
                if value.keys() != {"columns", "index", "data"}:
                    detail = (
                        "The outer keys were taken for columns and the inner ones for items, as pandas writes them."
                    )
                    notes.append(["json_by_column", f"{detail} If it is the other way round, give the object inline."])
            by_name = self.whole is not None and all(value.get(name) is cells for name, cells in table.items())
            by_name = by_name and not any(column.lists for column in columns)
            self.description = Description("json", len(self._columns[0]), columns, notes=notes, by_name=by_name)
        elif isinstance(value, dict):
            self.description = Description("json", _sparse_rows(value.get("shape")), [], "inline")
        else:
            width = _width(value)
            columns = [_describe(numbered(p), self._column(p)) for p in range(width * (width <= MOST_LISTED_COLUMNS))]
            self.description = Description("json", len(value), columns, "inline")

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> NDArray[np.float64]:
        return np.column_stack([np.array(self._column(column), float) for column in columns])

    def lists(self, column: int) -> list[Any]:
        return self._column(column)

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


def _is_sparse(value: dict[str, Any]) -> bool:
    return value.keys() == {"shape", "rows", "cols", "values"}


def _are_records(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _lists(value: dict[str, Any], path: str = "", depth: int = 1) -> Iterator[tuple[str, list[Any]]]:
    """Those inside an object, by names such as "data.items"."""
    for name, part in value.items():
        if isinstance(part, list) and part:
            yield path + name, part
        elif isinstance(part, dict) and depth < _DEEPEST_PART:
            yield from _lists(part, f"{path}{name}.", depth + 1)


def _as_columns(value: Any) -> dict[str, list[Any]] | None:
    """Of an object that holds nothing but equally long columns, in any of the ways that pandas writes them."""
    if not isinstance(value, dict) or _is_sparse(value):
        return None
    if value.keys() - {"index"} == {"columns", "data"} and (table := _from_split(value)):
        return table
    first = next(iter(value.values()))
    table = {}
    for name, column in value.items():
        if isinstance(column, dict) and isinstance(first, dict) and column.keys() == first.keys():
            if any(isinstance(cell, list) and cell and _are_records(cell) for cell in column.values()):
                return None
            column = [column[row] for row in first]
        if not isinstance(column, list) or not column or len(column) != len(first):
            return None
        table[name] = column
    if all(map(_are_records, table.values())):
        return None
    has_names = isinstance(first, dict) and "" not in table and not all(map(str.isdecimal, first))
    return table | {"": list(first)} if has_names else table


def _from_split(value: dict[str, Any]) -> dict[str, list[Any]] | None:
    names, rows, index = value["columns"], value["data"], value.get("index")
    if not (isinstance(names, list) and isinstance(rows, list) and rows and isinstance(rows[0], list)):
        return None
    if not _width(rows) == len(names) == len(set(map(_text, names))):
        return None
    table = {_text(name): [row[p] for row in rows] for p, name in enumerate(names)}
    has_index = isinstance(index, list) and len(index) == len(rows) and index != list(range(len(rows)))
    return table | {"": value["index"]} if has_index and "" not in table else table


def _describe(name: str, cells: list[Any]) -> Column:
    types = set(map(type, cells))
    if types <= _NUMBER_TYPES:
        return Column(name, "number", whole=types == {int})
    if types == {bool}:
        return Column(name, "number", flags=True)
    if types <= {*_NUMBER_TYPES, str} and all(_QUOTED.fullmatch(cell) for cell in cells if isinstance(cell, str)):
        # Many services quote their numbers. Whole ones may be codes, and are numbers only if the caller asks for them.
        return Column(name, "number" if any("." in str(cell) for cell in cells) else "text")
    if isinstance(cells[0], list):
        return _describe_lists(name, cells, types == {list})
    row, cell = next((row, cell) for row, cell in enumerate(cells, 1) if type(cell) not in _NUMBER_TYPES)
    fault = cell_fault(row, name, f"{show(cell)} is not a number.")
    if types <= {*_NUMBER_TYPES, type(None)}:
        return Column(name, "number", fault, gaps=True)
    filled = [cell for cell in cells[:1000] if cell is not None]
    figures = sum(type(x) in _NUMBER_TYPES or (isinstance(x, str) and bool(_DECIMAL.fullmatch(x))) for x in filled)
    return Column(name, "text", fault, faulty=2 * figures >= len(filled))


def _describe_lists(name: str, cells: list[Any], only_lists: bool) -> Column:
    width = len(cells[0])
    for row, cell in enumerate(cells, 1):
        if not (isinstance(cell, list) and len(cell) == width > 0 and _NUMBER_TYPES.issuperset(map(type, cell))):
            odd = [entry for entry in cell if type(entry) not in _NUMBER_TYPES] if isinstance(cell, list) else []
            found = f"the list holds {show(odd[0])}, so it" if odd else show(cell)
            fault = cell_fault(row, name, f"{found} is not a list of {width or 'some'} numbers.")
            return Column(name, "text", fault, faulty=float in map(type, cells[0]), lists=only_lists)
    return Column(name, "number", lists=True)


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell if isinstance(cell, str) else "" if cell is None else orjson.dumps(cell).decode()
