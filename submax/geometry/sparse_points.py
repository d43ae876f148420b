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
from submax.runtime.jit import Indices, MatrixOut, Vector, inlined, kernel
from submax.runtime.sparse import RowArrays, SparseRows, is_sparse

PRODUCT, SQUARED, ABSOLUTE = range(3)  # what is summed over the coordinates of a pair
NARROW = 32  # columns; with no more, dense points take little more room, and have quicker searches
LARGEST_DENSE = 1 << 23  # numbers; picks that fit are valued from their coordinates, which keeps more digits
SMALL = 1 << 18  # numbers; points that have no more are made dense


def is_worth_keeping_sparse(matrix: Any) -> bool:
    rows, width = matrix.shape
    return bool(rows * width > SMALL and (width > NARROW or rows * width > NARROW * matrix.nnz))


def densified(points: Checked) -> Checked:
    if not points.sparse:
        return points
    return Checked(np.ascontiguousarray(points.data.toarray(), np.float64), min(points.low, 0), max(points.high, 0))


def without_empty_columns(matrices: Sequence[Any]) -> list[Any]:
    """Drop unused columns where they outnumber the entries, as after hashing, so that an index by column fits."""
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
    """Sparse points have `directions`, `units` and `units_of`, as sparse matrices, and none of the other forms."""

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


class SparseVectors:
    """Sparse rows as the kernels want them. `summed` says what is added up over the coordinates of a pair."""

    def __init__(self, matrix: Any, summed: int) -> None:
        self.rows, self.summed = SparseRows.of(matrix), summed
        self.sizes = row_sums(matrix, np.abs(matrix.data) if summed == ABSOLUTE else np.square(matrix.data))

    def fill(self, items: Indices, clients: "SparseVectors", first: int, tile: NDArray[np.float64]) -> None:
        """Fill the tile with the sums between these items and the clients from `first` on."""
        left = self.rows.arrays
        _overlaps(left, items, clients.rows.transposed.arrays, first, self.summed, tile)
        if self.summed != PRODUCT:
            _differences(left, self.sizes, items, clients.rows.arrays, clients.sizes, first, self.summed, tile)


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
    def _vectors(self) -> SparseVectors:
        return SparseVectors(self.points.points, PRODUCT)

    def diagonal(self) -> Vector:
        return self._vectors.sizes

    def __getitem__(self, index: Any) -> NDArray[np.float64]:
        """An item's row, some items by a slice of all, or `np.ix_` of some by some."""
        items, others = index if isinstance(index, tuple) else (index, slice(None))
        if not isinstance(others, slice):
            rows = self.points.points
            return np.asarray((rows[items.ravel()] @ rows[others.ravel()].T).toarray())
        first, last, _ = others.indices(len(self))
        out = np.empty((np.size(items), last - first))
        self._vectors.fill(np.array(items, np.int64, ndmin=1), self._vectors, first, out)
        return out if np.ndim(items) else out[0]


def row_sums(matrix: Any, values: Vector) -> Vector:
    """The sum over each row, given a number for each of the matrix's entries."""
    return np.asarray(_with_values(matrix, values) @ np.ones(matrix.shape[1]))


def _with_values(matrix: Any, values: Vector) -> Any:
    return scipy.sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


@inlined
def _difference(left: RowArrays, i: int, right: RowArrays, j: int, summed: int) -> float:
    """The sum of one pair's absolute or squared differences, by a merge of the two rows."""
    a, a_end, b, b_end, total = left.starts[i], left.starts[i + 1], right.starts[j], right.starts[j + 1], 0.0
    while a < a_end or b < b_end:
        in_left = a < a_end and (b == b_end or left.columns[a] <= right.columns[b])
        in_right = b < b_end and (a == a_end or right.columns[b] <= left.columns[a])
        apart = (left.values[a] if in_left else 0.0) - (right.values[b] if in_right else 0.0)
        total += abs(apart) if summed == ABSOLUTE else apart * apart
        a, b = a + in_left, b + in_right
    return total


@kernel
def _overlaps(left: RowArrays, items: Indices, by_column: RowArrays, first: int, summed: int, out: MatrixOut) -> None:
    """Each pair's dot product or, for `ABSOLUTE`, the part that both rows have in the columns that they share."""
    (starts, columns, values), (column_starts, clients, entries) = left, by_column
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
    left: RowArrays,
    left_sizes: Vector,
    items: Indices,
    right: RowArrays,
    right_sizes: Vector,
    first: int,
    summed: int,
    overlaps: MatrixOut,
) -> None:
    """Turn overlaps into distances, in place. Pairs that lie close together are measured again directly."""
    for at in range(len(items)):
        for j in range(overlaps.shape[1]):
            both = left_sizes[items[at]] + right_sizes[first + j]
            total = both - 2 * overlaps[at, j]
            if total < CANCELLED * both:
                total = _difference(left, items[at], right, first + j, summed)
            overlaps[at, j] = math.sqrt(total) if summed == SQUARED else total
