"""Writes arrays, sparse matrices and data frames as the files that the service reads."""

import shutil
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocoo")


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "__array__")


def as_array(value: Any) -> NDArray[Any]:
    """With masked entries as NaN, so that they are refused and not used."""
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(float), np.nan)
    array = np.asarray(value)
    if array.dtype == object and is_frame(value):
        columns = frame_columns(value)
        if all(column.dtype.kind in "biuf" for column in columns):  # of several types, such as bool and float
            return np.column_stack(columns)
    return array


def frame_columns(frame: Any) -> list[NDArray[Any]]:
    if hasattr(frame, "iloc"):  # pandas, whose names may repeat
        return [np.asarray(frame.iloc[:, position]) for position in range(len(frame.columns))]
    return [np.asarray(frame[name]) for name in frame.columns]


def save(data: Any, file: IO[bytes]) -> None:
    if isinstance(data, bytes | bytearray | memoryview):
        file.write(data)
    elif is_frame(data):
        _save_frame(data, file)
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
    """Its columns; an index is left out."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    names, columns = [str(name) for name in frame.columns], []
    for name, values in zip(names, frame_columns(frame), strict=True):
        try:
            columns.append(pa.array(values, from_pandas=True))
        except pa.ArrowException as error:
            raise InvalidProblem.at("", f"Column {name!r} must hold values of one type: {error}") from None
    pq.write_table(pa.table(columns, names=names), file)
