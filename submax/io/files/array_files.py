"""numpy's .npy and .npz, and scipy's sparse .npz. They are described from their headers, and never unpickled."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import IO, Any
from zipfile import ZipFile, ZipInfo

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from submax.io.files.content import MOST_LISTED_COLUMNS, Column, Description, numbered, unreadable

_NUMBER_KINDS, _TEXT_KINDS = "biuf", "US"


class Array:
    """An array of one or two dimensions, a structured array, or a sparse matrix."""

    def __init__(self, description: Description, array: Any, nbytes: int) -> None:
        self.description, self.whole, self.nbytes = description, array, nbytes

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> NDArray[Any]:
        return np.column_stack([self._column(column) for column in columns])

    def lists(self, column: int) -> list[Any]:
        return list(self._column(column).tolist())

    def names(self, column: int) -> list[str]:
        values = self._column(column)
        if values.dtype.kind == "S":
            return [name.decode(errors="backslashreplace") for name in values.tolist()]
        return [str(int(x) if isinstance(x, float) and x.is_integer() else x) for x in values.tolist()]

    def row_number(self, index: int) -> int:
        return index + 1

    def _column(self, column: int) -> NDArray[Any]:
        fields = self.whole.dtype.names
        values: NDArray[Any] = (
            self.whole[fields[column]] if fields else self.whole.reshape(len(self.whole), -1)[:, column]
        )
        return values


def describe_npy(file: IO[bytes], size: int, format: str = "npy") -> Description:
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise unreadable(
            "The array holds pickled Python objects, which are never read. Save it with .astype(float) or .astype(str)."
        )
    if min(shape, default=0) < 0 or math.prod(shape) * max(dtype.itemsize, 1) > size - file.tell():
        raise unreadable(f"The file is cut short: it does not hold an array of shape {shape}. Save or copy it again.")
    return describe_array(shape, dtype, format)


def describe_array(shape: tuple[int, ...], dtype: np.dtype[Any], format: str) -> Description:
    if dtype.names and len(shape) == 1:
        return Description(format, shape[0], [_column(name, dtype[name]) for name in dtype.names], shape=list(shape))
    width = shape[1] if len(shape) == 2 else int(len(shape) == 1)
    columns = [_column(numbered(position), dtype) for position in range(width if width <= MOST_LISTED_COLUMNS else 0)]
    return Description(format, shape[0] if shape else None, columns, "array", list(shape))


def read_npy(file: IO[bytes], size: int, format: str = "npy") -> Array:
    description = describe_npy(file, size, format)
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    return Array(description, array.astype(array.dtype.newbyteorder("="), copy=False), array.nbytes)


def describe_npz(archive: ZipFile) -> Description:
    arrays = {}
    for name, member in _members(archive).items():
        with archive.open(member) as part:
            arrays[name] = describe_npy(part, member.file_size, "npz")
    if {"format", "shape", "data"} <= arrays.keys() and arrays["format"].shape == [] and arrays["shape"].shape == [2]:
        with archive.open("shape.npy") as part:
            rows, columns = map(int, npy.read_array(part, allow_pickle=False))
        return Description("npz", rows, [], "sparse", [rows, columns])
    if len(arrays) == 1:
        return replace(next(iter(arrays.values())), arrays=arrays)
    return Description("npz", None, [], "archive", arrays=arrays)


def read_npz(archive: ZipFile, file: IO[bytes], name: str | None) -> Array:
    """The named array; with no name, the only array or the sparse matrix."""
    description, members = describe_npz(archive), _members(archive)
    if description.kind == "sparse":
        return Array(description, _read_sparse(file), sum(member.file_size for member in members.values()))
    member = members[name or next(iter(members))]
    with archive.open(member) as part:
        return read_npy(part, member.file_size, "npz")


def _read_sparse(file: IO[bytes]) -> Any:
    from scipy import sparse  # slow to import, and only a solve needs it

    file.seek(0)
    matrix = sparse.load_npz(file)
    if matrix.format in ("csr", "csc", "bsr"):
        matrix.check_format(full_check=True)  # scipy's own loops trust the indices
    return matrix


def _members(archive: ZipFile) -> dict[str, ZipInfo]:
    return {member.filename.removesuffix(".npy"): member for member in archive.infolist()}


def _column(name: str, dtype: np.dtype[Any]) -> Column:
    if dtype.base.kind in _NUMBER_KINDS:
        return Column(name, "number", whole=dtype.base.kind in "iu", flags=dtype.kind == "b", lists=bool(dtype.shape))
    held = "text" if dtype.kind in _TEXT_KINDS else str(dtype)
    return Column(name, "text", f"{name[:80]!r} of the array holds {held}, not real numbers.")
