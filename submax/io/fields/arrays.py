"""Vectors and matrices, from lists, numpy or scipy. A caller's array is shared, and never changed."""

import math
import struct
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.fields.scalars import integer, number, record
from submax.io.tensors import from_tensor
from submax.runtime import machine
from submax.runtime.jit import Indices, Vector
from submax.runtime.sparse import is_sparse

CACHED_NUMBERS = 1 << 16  # a block that stays in cache between two passes
ROUNDING = 1e-6  # of a number near 1 that was worked out in float32
LONGEST_SIDE = 2**31 - 1  # sparse columns are 32-bit


@dataclass(frozen=True)
class Checked:
    """A matrix, dense or scipy sparse, with its least and largest stored entry."""

    data: Any
    low: float
    high: float

    @property
    def sparse(self) -> bool:
        return not isinstance(self.data, np.ndarray)

    @property
    def entries(self) -> NDArray[Any]:
        entries: NDArray[Any] = self.data.data if self.sparse else self.data
        return entries

    @property
    def largest(self) -> float:
        return max(-self.low, self.high)


def as_list(value: Any, at: str, of: str, ordered: bool = True) -> Sequence[Any]:
    """Where position carries meaning, a Python set is refused: its order is arbitrary."""
    if isinstance(value, list | tuple):
        return value
    if ordered and isinstance(value, set | frozenset):
        raise InvalidProblem.at(at, f"Expected a list of {of}, found a set, which has no order.")
    if isinstance(value, range | AbstractSet | ValuesView | Iterator):
        return list(value)
    if hasattr(value, "__array__") and np.ndim(array := from_tensor(value)) > 0:
        return list(np.asarray(array, dtype=object).tolist())
    raise InvalidProblem.at(at, f"Expected a list of {of}, found {show(value)}.")


def vector(value: Any, at: str, low: float = -math.inf, length: int | None = None, each: str = "item") -> Vector:
    """Finite numbers of at least `low`. With `length`, one for each item, client or feature."""
    array = _numeric(value, at, ndim=1)
    if array is None:
        array = _pack([as_list(value, at, "numbers")], at, nested=False)[0]
    array = np.ascontiguousarray(array, np.float64)
    if length is not None and len(array) != length:
        raise InvalidProblem.at(at, f"Expected {length:,} numbers, one for each {each}; found {len(array):,}.")
    _span(array, at, low, math.inf)
    return array


def item_weights(value: Any, at: str, low: float = -math.inf) -> Vector:
    """A vector that fixes the items."""
    weights = vector(value, at, low)
    if not len(weights):
        raise InvalidProblem.at(at, "There are no items. Give at least one weight.")
    return weights


def indices(value: Any, at: str, below: int) -> Indices:
    numbers = vector(value, at, low=0)
    if (position := first_true((numbers >= below) | (numbers != np.floor(numbers)))) is not None:
        found = f"{numbers[position]:.15g}"
        raise InvalidProblem.at(f"{at}/{position}", f"Expected an index from 0 to {below - 1:,}, found {found}.")
    return numbers.astype(np.int64)


def matrix(value: Any, at: str, low: float = -math.inf, high: float = math.inf, sparse: bool = False) -> Checked:
    """A matrix of finite numbers within limits: float32 or float64 in C order, or sparse where that is allowed."""
    if isinstance(value, Mapping) or is_sparse(value):
        if not sparse:
            raise InvalidProblem.at(at, "Expected a list of rows. This matrix cannot be sparse.")
        return _sparse(value, at, low, high)
    if isinstance(value, str):
        advice = 'Read the data first, or refer to it in a request as {"file": PATH} or {"dataset": ID}.'
        raise InvalidProblem.at(at, f"Expected a list of rows, found {show(value)}. {advice}")
    array = _numeric(value, at, ndim=2)
    if array is None:
        array = _pack(as_list(value, at, "rows"), at, nested=True)
    if not array.size:
        raise InvalidProblem.at(at, "The matrix is empty. Give a row of at least one number for each item.")
    array = np.require(array, np.float32 if array.dtype == np.float32 else np.float64, ["C", "A", "E"])
    return _within(array, at, low, high)


def rounding_noise(array: NDArray[Any]) -> float:
    """How far from 0 rounding may have moved an entry. It is never so much that -1 for "no route" could pass for 0."""
    return max(ROUNDING * min(float(np.fmax.reduce(array, axis=None, initial=0)), 1.0), 1e-15)


def _within(array: NDArray[Any], at: str, low: float, high: float) -> Checked:
    """Entries that rounding alone has put past a limit, as in 1 - cosine, are moved onto it in a copy."""
    try:
        return Checked(array, *_span(array, at, low, high))
    except InvalidProblem:
        noise = rounding_noise(array)
        rounded = ((array < low) & (array >= low - noise)) | ((array > high) & (array <= high + noise))
        if not rounded.any():
            raise
    array = np.where(rounded, np.clip(array, low, high), array)
    return Checked(array, *_span(array, at, low, high))


def first_true(flags: Any) -> int | None:
    """The position of the first true flag, if there is one."""
    return int(np.argmax(flags)) if np.any(flags) else None


def is_integral(array: NDArray[Any]) -> bool:
    flat = array.reshape(-1)
    blocks = (flat[start : start + CACHED_NUMBERS] for start in range(0, len(flat), CACHED_NUMBERS))
    return all((block == np.floor(block)).all() for block in blocks)


def _numeric(value: Any, at: str, ndim: int) -> NDArray[Any] | None:
    """The value as an array, if it is one of numbers already."""
    if not hasattr(value, "__array__"):
        return None
    if np.ma.isMaskedArray(value) and value.dtype.kind in "biuf":
        array = np.ma.filled(value.astype(float), np.nan)
    else:
        array = np.asarray(from_tensor(value))
    if array.dtype.kind not in "biuf":
        return None
    if array.ndim != ndim:
        wanted = "a matrix with a row for each item" if ndim == 2 else "a flat list of numbers"
        raise InvalidProblem.at(at, f"Expected {wanted}, found an array of shape {array.shape}.")
    return array


def _pack(rows: Sequence[Any], at: str, nested: bool) -> NDArray[np.float64]:
    """Lists to an array. `struct` is several times faster than numpy here, and lets no text or null through."""
    if set(map(type, rows)) - {list, tuple}:
        rows = [as_list(row, f"{at}/{i}", "numbers") for i, row in enumerate(rows)]
    width = len(rows[0]) if rows else 0
    if set(map(len, rows)) - {width}:
        for i, row in enumerate(rows):
            if len(row) != width:
                raise InvalidProblem.at(
                    f"{at}/{i}",
                    f"This row has length {len(row)}, but the first has length {width}. Give rows of equal length.",
                )

    def check(i: int) -> None:
        for j, entry in enumerate(rows[i]):
            number(entry, f"{at}/{i}/{j}" if nested else f"{at}/{j}")

    array = np.empty((len(rows), width))
    if not array.size:
        return array
    pack, buffer, size = struct.Struct(f"{width}d").pack_into, array.data.cast("B"), 8 * width
    for i, row in enumerate(rows):
        try:
            pack(buffer, i * size, *row)
        except (struct.error, OverflowError):
            check(i)
            raise
    # Booleans do get through, but only as 0 or 1.
    for suspect in np.flatnonzero(((array == 0) | (array == 1)).any(axis=1)).tolist():
        if bool in set(map(type, rows[suspect])):
            check(suspect)
    return array


def _span(array: NDArray[Any], at: str, low: float, high: float) -> tuple[float, float]:
    """The least and the largest entry. One that is not finite or is out of range is refused."""
    flat = array.reshape(-1)
    found: list[float] = []
    if not flat.size:
        return 0.0, 0.0

    def scan(first: int, last: int) -> None:
        for start in range(first * CACHED_NUMBERS, last * CACHED_NUMBERS, CACHED_NUMBERS):
            block = flat[start : start + CACHED_NUMBERS]
            found.extend((block.min(), block.max()))

    blocks = -(-flat.size // CACHED_NUMBERS)
    if blocks > 64:
        machine.share(scan, 0, blocks)
    else:
        scan(0, blocks)
    ends = np.array(found)
    least, largest = float(ends.min()), float(ends.max())
    if not (low <= least and largest <= high and math.isfinite(least) and math.isfinite(largest)):
        place = np.unravel_index(np.argmin(np.isfinite(flat) & (flat >= low) & (flat <= high)), array.shape)
        number(float(array[place]), "/".join([at, *map(str, place)]), low, high)
    return least, largest


def _sparse(value: Any, at: str, low: float, high: float) -> Checked:
    if not is_sparse(value):  # scipy's dictionary of keys is a Mapping too
        value = from_triplets(value, at)
    if value.ndim != 2 or not min(value.shape) or value.dtype.kind not in "biuf":
        raise InvalidProblem.at(at, f"Expected a matrix of real numbers, found {value.dtype} of shape {value.shape}.")
    # Where rows outnumber triplets, those stay until a solve has checked that an index of the rows fits in memory.
    if value.format != "csr" or not value.has_canonical_format:
        triplets = value.tocoo()  # its `astype` would sort them all, which takes ten times as long as sorting each row
        value = scipy.sparse.coo_array((triplets.data.astype(np.float64), triplets.coords), value.shape)
        value = value.tocsr() if value.shape[0] <= value.nnz else value
        with np.errstate(over="ignore"):
            value.sum_duplicates()
    try:
        entries = _within(value.data, at, low, high)
    except InvalidProblem as error:
        entry, triplets = int(error.errors[0]["pointer"].rpartition("/")[2]), value.tocoo()
        place = f"Row {triplets.row[entry]}, column {triplets.col[entry]}"
        raise InvalidProblem.at(at, f"{place}: {error.errors[0]['detail']}") from None
    if entries.data is not value.data:
        value = value.copy()
        value.data = entries.data
    return Checked(value, entries.low, entries.high)


def from_triplets(value: object, at: str) -> Any:
    given = record(value, at, ("shape", "rows", "cols", "values"))
    sides = as_list(given["shape"], f"{at}/shape", "two whole numbers")
    if len(sides) != 2:
        raise InvalidProblem.at(f"{at}/shape", f"Expected [rows, columns], found {show(sides)}.")
    shape = tuple(integer(side, f"{at}/shape/{i}", 1, LONGEST_SIDE) for i, side in enumerate(sides))
    rows, cols = indices(given["rows"], f"{at}/rows", shape[0]), indices(given["cols"], f"{at}/cols", shape[1])
    if len(cols) != len(rows):
        raise InvalidProblem.at(f"{at}/cols", f"There are {len(rows):,} rows but {len(cols):,} cols. Give one of each.")
    values = vector(given["values"], f"{at}/values", length=len(rows), each="entry of rows")
    return scipy.sparse.coo_array((values, (rows.astype(np.int32), cols.astype(np.int32))), shape)
