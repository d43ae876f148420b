"""Points in a sparse matrix, such as TF-IDF vectors. They stay sparse, and a pair costs what its rows share."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.geometry.kernels import CANCELLED
from submax.geometry.points import PointSet
from submax.io.fields.arrays import Checked
from submax.runtime.jit import Ids, Indices, MatrixOut, Vector, inlined, kernel
from submax.runtime.sparse import SparseRows, is_sparse

PRODUCT, SQUARED, ABSOLUTE = range(3)  # what is summed over the coordinates of a pair
NARROW = 32  # columns; with no more, dense points take little more room, and have quicker searches
LARGEST_DENSE = 1 << 23  # numbers; picks that fit are valued from their coordinates, which keeps more digits
SMALL = 1 << 18  # numbers; likewise


def is_worth_keeping_sparse(matrix: Any) -> bool:
    rows, width = matrix.shape
    return bool(rows * width > SMALL and (width > NARROW or rows * width > NARROW * matrix.nnz))


def densified(points: Checked) -> Checked:
    if not points.sparse:
        return points
    return Checked(np.ascontiguousarray(points.data.toarray(), np.float64), min(points.low, 0), max(points.high, 0))


def without_empty_columns(matrices: Sequence[Any]) -> list[Any]:
    """Where there are more columns than entries, as from a hashing vectorizer. An index by column must fit."""
    matrices = [each if is_sparse(each) else scipy.sparse.csr_array(each) for each in matrices]
    if matrices[0].shape[1] <= sum(matrix.nnz for matrix in matrices):
        return list(matrices)
    triplets = [matrix.tocoo() for matrix in matrices]
    used = np.unique(np.concatenate([[0], *(each.col for each in triplets)]))
    return [
        scipy.sparse.coo_array((each.data, (each.row, used.searchsorted(each.col))), (each.shape[0], len(used)))
        for each in triplets
    ]


class SparsePoints(PointSet):
    """Of the forms that dense points have, these have `directions` and `units_of`, as sparse matrices."""

    common_direction = None  # subtracting one would fill the rows

    def __init__(self, points: Any, largest: float) -> None:
        self._given, self.largest = points, largest

    def __len__(self) -> int:
        return int(self._given.shape[0])

    @cached_property
    def points(self) -> Any:  # type: ignore[override]
        """Made on first use, since a request of a few bytes can declare more rows than the limit allows."""
        return scipy.sparse.csr_array(self._given, dtype=np.float64)

    @cached_property
    def longest(self) -> int:
        """The most entries in a row."""
        given = self._given
        counts = np.diff(given.indptr) if given.format == "csr" else np.unique(given.tocoo().row, return_counts=True)[1]
        return int(counts.max(initial=0))

    def among(self, rows: Any) -> "SparsePoints":
        return SparsePoints(self.points[rows], self.largest)

    @cached_property
    def directions(self) -> tuple[Any, Vector]:
        points = self.points
        peaks = abs(points).max(axis=1).toarray().ravel()
        rows = _with_values(points, np.ldexp(points.data, -np.frexp(peaks)[1].repeat(np.diff(points.indptr))))
        squares = row_sums(rows, np.square(rows.data))
        return rows, np.divide(1, np.sqrt(squares), out=np.zeros(len(self)), where=squares > 0)

    def units_of(self, items: Any) -> Any:
        return self.units[items]

    @cached_property
    def units(self) -> Any:
        rows, factors = self.directions
        return _with_values(rows, rows.data * factors.repeat(np.diff(rows.indptr)))


class Coordinates:
    """Sparse rows as the kernels want them."""

    def __init__(self, matrix: Any, summed: int) -> None:
        self.rows, self.summed = SparseRows.of(matrix), summed
        self.sizes = row_sums(matrix, np.abs(matrix.data) if summed == ABSOLUTE else np.square(matrix.data))

    def fill(self, items: Indices, clients: "Coordinates", first: int, tile: NDArray[np.float64]) -> None:
        """With the sums between these items and the clients from `first` on."""
        by_column = clients.rows.transposed.arrays
        _overlaps(*self.rows.arrays, items, *by_column, first, self.summed, tile)
        if self.summed != PRODUCT:
            _differences(
                *self.rows.arrays, self.sizes, items, *clients.rows.arrays, clients.sizes, first, self.summed, tile
            )


class Gram:
    """The dot products of sparse points. It is indexed like a matrix, and works out what is asked for."""

    dtype = np.dtype(np.float64)

    def __init__(self, points: SparsePoints) -> None:
        self.points, self.shape, self.summands = points, (len(points), len(points)), points.longest

    def dense_points(self, items: Indices) -> NDArray[np.float64] | None:
        """These points, in the columns that they use. None if even those are too many."""
        rows = self.points.points[items]
        used = np.union1d(rows.indices, [0])
        return np.ascontiguousarray(rows[:, used].toarray()) if len(items) * len(used) <= LARGEST_DENSE else None

    def __len__(self) -> int:
        return len(self.points)

    @property
    def size(self) -> int:
        return int(self.points.points.nnz) + len(self)

    @cached_property
    def _coordinates(self) -> Coordinates:
        return Coordinates(self.points.points, PRODUCT)

    def diagonal(self) -> Vector:
        return self._coordinates.sizes

    def __getitem__(self, index: Any) -> NDArray[np.float64]:
        """An item's row, some items by a slice of all, or `np.ix_` of some by some."""
        items, others = index if isinstance(index, tuple) else (index, slice(None))
        if not isinstance(others, slice):
            rows = self.points.points
            return np.asarray((rows[items.ravel()] @ rows[others.ravel()].T).toarray())
        first, last, _ = others.indices(len(self))
        out = np.empty((np.size(items), last - first))
        self._coordinates.fill(np.array(items, np.int64, ndmin=1), self._coordinates, first, out)
        return out if np.ndim(items) else out[0]


def row_sums(matrix: Any, values: Vector) -> Vector:
    """Of a number for each entry."""
    return np.asarray(_with_values(matrix, values) @ np.ones(matrix.shape[1]))


def _with_values(matrix: Any, values: Vector) -> Any:
    return scipy.sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


@inlined
def _merge(
    starts: Indices,
    columns: Ids,
    values: Vector,
    i: int,
    starts_2: Indices,
    columns_2: Ids,
    values_2: Vector,
    j: int,
    summed: int,
) -> float:
    """The sum for one pair, with nothing subtracted from it."""
    a, b, total = starts[i], starts_2[j], 0.0
    while a < starts[i + 1] or b < starts_2[j + 1]:
        left = a < starts[i + 1] and (b == starts_2[j + 1] or columns[a] <= columns_2[b])
        right = b < starts_2[j + 1] and (a == starts[i + 1] or columns_2[b] <= columns[a])
        x, y = values[a] if left else 0.0, values_2[b] if right else 0.0
        total += x * y if summed == PRODUCT else abs(x - y) if summed == ABSOLUTE else (x - y) ** 2
        a, b = a + left, b + right
    return total


@kernel
def _overlaps(
    starts: Indices,
    columns: Ids,
    values: Vector,
    items: Indices,
    column_starts: Indices,
    clients: Ids,
    entries: Vector,
    first: int,
    summed: int,
    out: MatrixOut,
) -> None:
    """Over the columns that a pair shares: its dot product, or for `ABSOLUTE` the part that both have."""
    last = first + out.shape[1]
    for at in range(len(items)):
        row = out[at]
        row[:] = 0.0
        for e in range(starts[items[at]], starts[items[at] + 1]):
            x, low, end = values[e], column_starts[columns[e]], column_starts[columns[e] + 1]
            high = end if first else low
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if clients[middle] < first else (low, middle)
            while low < end and clients[low] < last:
                y = entries[low]
                row[clients[low] - first] += min(abs(x), abs(y)) * ((x > 0) == (y > 0)) if summed == ABSOLUTE else x * y
                low += 1


@kernel
def _differences(
    starts: Indices,
    columns: Ids,
    values: Vector,
    sizes: Vector,
    items: Indices,
    starts_2: Indices,
    columns_2: Ids,
    values_2: Vector,
    sizes_2: Vector,
    first: int,
    summed: int,
    overlaps: MatrixOut,
) -> None:
    """In place. Pairs that lie close together are measured again directly."""
    for at in range(len(items)):
        for j in range(overlaps.shape[1]):
            both = sizes[items[at]] + sizes_2[first + j]
            total = both - 2 * overlaps[at, j]
            if total < CANCELLED * both:
                total = _merge(starts, columns, values, items[at], starts_2, columns_2, values_2, first + j, summed)
            overlaps[at, j] = math.sqrt(total) if summed == SQUARED else total
