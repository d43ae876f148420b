"""Writes arrays, sparse matrices and data frames as the files that the service reads."""

import shutil
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem
from submax.io.files.content import FRAME_INDEX
from submax.io.frames import UNNAMED_INDEX, Frame, is_frame, is_series
from submax.io.places.geo_metadata import geo_metadata
from submax.io.tensors import from_tensor


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocoo")


def as_array(value: Any) -> NDArray[Any]:
    """With masked entries as NaN, so that they are refused and not used."""
    return np.ma.filled(value.astype(float), np.nan) if np.ma.isMaskedArray(value) else np.asarray(from_tensor(value))


def has_own_index(value: Any) -> bool:
    """Of a pandas frame or column: whether its index says more than 0, 1, 2 and so on."""
    index = value.index
    return index.name is not None or index.dtype.kind not in "iu" or not np.array_equal(index, np.arange(len(index)))


def save(data: Any, file: IO[bytes]) -> None:
    data = from_tensor(data)
    if isinstance(data, bytes | bytearray | memoryview):
        file.write(data)
    elif is_frame(data) and not isinstance(data, np.ndarray):
        _save_frame(data, file)
    elif is_series(data) and (has_own_index(data) or data.dtype.kind == "O"):
        _save_frame(data.to_frame(), file)
    elif is_sparse(data):
        from scipy import sparse

        sparse.save_npz(file, data if data.format in ("csr", "csc", "coo") else data.tocoo(), compressed=False)
    elif hasattr(data, "read") and isinstance(data.read(0), bytes):
        shutil.copyfileobj(data, file)
    elif hasattr(data, "__array__"):
        array = as_array(data)
        if array.dtype.kind in "OT":
            if not all(isinstance(entry, str) for entry in array.flat):
                raise InvalidProblem.at("", "An array to upload must hold only numbers, or only strings.")
            array = np.array(array.tolist(), str)
        np.save(file, array, allow_pickle=False)
    else:
        raise InvalidProblem.at(
            "", f"Cannot upload a {type(data).__name__}. Give a path, bytes, a binary file, an array or a data frame."
        )


def _save_frame(frame: Any, file: IO[bytes]) -> None:
    """The service reads it as the library reads the frame: an index labels the rows, and is no part of the data."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    table, names, columns, index = Frame(frame), [], [], ""
    geometries = {}
    for position, column in enumerate(table.description.columns):
        if column.index and not has_own_index(frame):
            continue
        name = UNNAMED_INDEX if column.index and column.name in names else column.name
        index = name if column.index else index
        cells: Any = table.cells(position)
        if column.place == "geometry" and not any(isinstance(cell, str) for cell in cells):
            cells, geometries[name] = _as_wkb(table.lists(position), column.encoding), column
        elif column.lists:
            cells = list(table.numbers([position])) if _is_block(table, position) else table.lists(position)
        elif column.type == "text" and (cells.dtype.kind == "O" or column.index) and not column.faulty:
            cells = table.names(position)
        try:
            columns.append(pa.array(cells, from_pandas=True))
        except pa.ArrowException as error:
            raise InvalidProblem.at("", column.fault or f"Column {name!r} must hold one type: {error}") from None
        names.append(name)
    pq.write_table(pa.table(columns, names=names, metadata={FRAME_INDEX: index} | geo_metadata(geometries)), file)


def _as_wkb(cells: list[Any], encoding: str) -> Any:
    import pyarrow as pa
    import shapely

    from submax.io.places.geometries import decode

    return pa.array(shapely.to_wkb(decode(cells, encoding), include_srid=True), pa.large_binary())


def _is_block(table: Frame, position: int) -> bool:
    """Whether a column holds equally long lists of numbers that are written as text."""
    if table.description.columns[position].type != "number" or not isinstance(table.cells(position)[0], str):
        return False
    return len(set(map(len, table.lists(position)))) == 1
