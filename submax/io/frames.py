"""Data frames and structured arrays as tables. pandas, polars and Arrow are told by their looks."""

import re
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import show
from submax.io.files import list_text
from submax.io.files.content import Column, Description, cell_fault, uneven_list, unreadable
from submax.io.places.geo_metadata import geometry_column, with_stated_geometries
from submax.io.places.notation import with_place_kind

UNNAMED_INDEX = "__index_level_0__"  # as pandas stores it
_SAMPLE = 100  # cells that tell what a column of objects holds; the field's reader checks the rest
_DECIMAL = re.compile(r"\s*[-+]?(?!0\d)\d*[.,]\d+\s*")  # with a leading zero, as in 060750479.01, it is an id


def is_frame(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return bool(value.dtype.names) and value.ndim == 1
    return hasattr(type(value), "columns") and (hasattr(value, "__array__") or hasattr(value, "column_names"))


def is_series(value: Any) -> bool:
    """Of pandas, whose columns carry their index."""
    return hasattr(value, "iloc") and value.ndim == 1


def series_as_frame(series: Any, pairs: bool, ends_as_text: bool) -> Any:
    """With `pairs`, an index of two levels gives two columns, as a long table or a list of edges has them."""
    if not (pairs and series.index.nlevels == 2 and series.dtype.kind in "iuf"):
        return series.to_frame()
    ends = series.index.to_frame(index=False)
    return (ends.astype(str) if ends_as_text else ends).assign(**{" ": series.to_numpy()})


def text_of(cell: object) -> str:
    """A cell as a label: 7, 7.0 and "7" are the same, and a missing value is empty."""
    if isinstance(cell, str):
        return str(cell)
    if isinstance(cell, float | np.floating):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, tuple):
        return f"({', '.join(map(text_of, cell))})"
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return "" if cell is None or type(cell).__name__ in ("NAType", "NaTType") else str(cell)


class Frame:
    """A `Content`. A pandas index is its last column."""

    whole: object = None
    nbytes = 0

    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self.index = frame.index if hasattr(frame, "iloc") else None
        if isinstance(frame, np.ndarray):
            self._names = list(frame.dtype.names or ())
        else:
            self._names = list(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)
        kinds = [None] * len(self._names) if self.index is None else [dtype.kind for dtype in frame.dtypes]
        columns = [self._describe(p, text_of(name), kinds[p]) for p, name in enumerate(self._names)]
        if hasattr(type(frame), "column_names") and hasattr(frame, "schema"):
            columns = with_stated_geometries(columns, frame.schema)
        if self.index is not None:
            name = self.index.name
            named = text_of(name) if name is not None else UNNAMED_INDEX
            whole = self.index.dtype.kind in "iu"
            columns.append(Column(named, "number" if whole else "text", stray=name is None, index=True, whole=whole))
        self.description = Description("frame", len(frame), columns, frame=True)

    def cells(self, column: int) -> NDArray[Any]:
        if self.index is not None:
            return np.asarray(self.index if column == len(self._names) else self._frame.iloc[:, column])
        return np.asarray(self._frame[self._names[column]])

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> NDArray[Any]:
        if self.index is not None and max(columns) < len(self._names):
            part = self._frame if list(columns) == list(range(len(self._names))) else self._frame.iloc[:, list(columns)]
            dtypes = set(part.dtypes)
            if all(dtype.kind in "biuf" for dtype in dtypes):
                alike = len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype)
                return np.asarray(part if alike else part.to_numpy(np.float64, na_value=np.nan))
        blocks = [self._block(column) for column in columns]
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)

    def lists(self, column: int) -> list[Any]:
        if self.description.columns[column].place:
            cells = self.cells(column) if self.index is not None else self._frame[self._names[column]]
            return list(cells.to_pylist() if hasattr(cells, "to_pylist") else np.asarray(cells))
        return [list_text.entries(cell) if isinstance(cell, str) else cell for cell in self.cells(column)]

    def names(self, column: int) -> list[str]:
        cells = self.cells(column)
        if cells.dtype.kind in "mM":
            return list(cells.astype(str).tolist())
        if cells.dtype.kind in "iuf" and cells.ndim == 1:  # each distinct id is written once
            ids, positions = np.unique(cells, return_inverse=True)
            return list(np.array(list(map(text_of, ids.tolist())), object)[positions].tolist())
        texts = cells.tolist()
        return list(texts if set(map(type, texts)) == {str} else map(text_of, texts))

    def row_number(self, index: int) -> int:
        return index + 1

    def _describe(self, position: int, name: str, kind: str | None) -> Column:
        if kind is None or kind not in "biuf":
            cells = self.cells(position)
            kind = cells.dtype.kind
            if kind not in "biuf":
                sample = cells[:_SAMPLE].tolist() if kind in "OUT" else [str(cells.dtype)]
                return self._with_crs(with_place_kind(_describe_objects(name, sample), sample), position)
            if cells.ndim > 1:
                return Column(name, "number", lists=True)
        return Column(name, "number", whole=kind in "iu", flags=kind == "b")

    def _with_crs(self, column: Column, position: int) -> Column:
        """A column of geopandas knows its coordinate system, and the frame knows which of them places its rows."""
        if column.place != "geometry" or self.index is None:
            return column
        system = getattr(self._frame.iloc[:, position].array, "crs", None)
        is_active = getattr(self._frame, "active_geometry_name", None) == self._names[position]
        return replace(column, crs=system.to_json() if system else "", primary=is_active)

    def _block(self, column: int) -> NDArray[Any]:
        described, cells = self.description.columns[column], self.cells(column)
        if cells.dtype.kind in "biuf":
            return cells.reshape(len(cells), -1)
        rows = self.lists(column) if described.lists else cells[:, None]
        width = len(rows[0]) if _is_list(rows[0]) else 0
        for row, cell in enumerate(rows):
            if not _is_list(cell) or len(cell) != width or not width:
                raise uneven_list(row + 1, described.name, len(cell) if _is_list(cell) else 0, width)
        block = np.array(list(rows))
        if block.dtype.kind in "biuf":
            return block
        for row, cell in enumerate(rows):
            for entry in cell:
                if described.lists and isinstance(cells[row], str):
                    fault = list_text.fault(f"[{entry}]")
                else:
                    fault = None if _is_number(entry) or not text_of(entry) else f"{show(entry)} is not a number."
                if fault:
                    raise unreadable(cell_fault(row + 1, described.name, fault))
        return np.array([[float(entry) if text_of(entry) else np.nan for entry in cell] for cell in rows])


def _is_list(cell: object) -> bool:
    return isinstance(cell, list | tuple | AbstractSet) or (isinstance(cell, np.ndarray) and cell.ndim == 1)


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal | np.bool_)


def _describe_objects(name: str, sample: list[Any]) -> Column:
    if any(hasattr(cell, "geom_type") for cell in sample):  # which are slow to write out as text
        return geometry_column(name)
    cells = [cell for cell in sample if _is_list(cell) or text_of(cell)]
    if all(map(_is_number, cells)):
        return Column(name, "number", whole=bool(cells) and all(isinstance(cell, Integral) for cell in cells))
    written = all(isinstance(cell, str) and re.fullmatch(list_text.LIST, cell) for cell in cells)
    if written or all(map(_is_list, cells)):
        if re.fullmatch(list_text.NUMBER_LIST, cells[0]) if written else all(map(_is_number, cells[0])):
            return Column(name, "number", lists=True)
        return Column(name, "text", f"Column {name[:80]!r} holds lists, but not of numbers.", lists=True)
    row, cell = next((row, cell) for row, cell in enumerate(sample, 1) if not _is_number(cell) and text_of(cell))
    figures = sum(_is_number(cell) or (isinstance(cell, str) and bool(_DECIMAL.fullmatch(cell))) for cell in cells)
    fault = cell_fault(row, name, f"{show(cell)} is {'text, ' * isinstance(cell, str)}not a number.")
    return Column(name, "text", fault, faulty=2 * figures >= len(cells))
