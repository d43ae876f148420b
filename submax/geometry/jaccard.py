"""The Jaccard (Tanimoto) distance, 1 - Σ min / Σ max, of rows that are not negative. Two zero rows are 0 apart.

It is a metric, and of negative type, since Σ min / Σ max is the chance that two weighted min-hashes agree (Ioffe 2010).
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry.kernels import CANCELLED
from submax.geometry.points import PointSet
from submax.geometry.space import Space
from submax.geometry.sparse_points import ABSOLUTE, SparsePoints, SparseVectors
from submax.geometry.sparse_space import SparseSpace
from submax.io.fields.arrays import CACHED_NUMBERS, Checked, is_integral, matrix
from submax.runtime.jit import (
    EPSILON,
    SINGLE_EPSILON,
    ArrayType,
    Indices,
    IndicesOut,
    Matrix,
    MatrixOut,
    RealMatrix,
    Vector,
    fast_kernel,
    inlined,
    kernel,
    popcount,
)
from submax.runtime.run import Run

Bits = Annotated[NDArray[np.uint64], ArrayType("uint64", 2)]
Counts = Annotated[NDArray[np.uint8], ArrayType("uint8", 2)]
CountsOut = Annotated[NDArray[np.uint8], ArrayType("uint8", 2, written=True)]

LARGEST_ENTRY = 1e290  # so that no row's sum overflows
MANY_ITEMS, FEW_BITS = 32, 8  # in a tile, and set in a client's word: then going by the set bits is the quicker way
CLIENTS_AT_ONCE = 8  # whose distances from an item fill a cache line


@kernel
def _count_bits(rows: Bits, out: IndicesOut) -> None:
    for i in range(len(rows)):
        count = 0
        for word in range(rows.shape[1]):
            count += popcount(rows[i, word])
        out[i] = count


@inlined
def bits_apart(left: Bits, i: int, right: Bits, j: int, both: int) -> float:
    """`both` is the number of bits that the two rows have set, added up."""
    common = 0
    for word in range(left.shape[1]):
        common += popcount(left[i, word] & right[j, word])
    return (both - 2 * common) / max(both - common, 1)


@kernel
def _of_bits(left: Bits, left_sizes: Indices, right: Bits, right_sizes: Indices, out: MatrixOut) -> None:
    for i in range(len(left)):
        for j in range(len(right)):
            out[i, j] = bits_apart(left, i, right, j, left_sizes[i] + right_sizes[j])


@inlined
def _lowest_bit(word: Any) -> int:
    return popcount(~word & (word - np.uint64(1)))


@kernel
def _by_bit(rows: Bits, out: CountsOut) -> None:
    """Mark, for each bit, the rows that have it."""
    for i in range(len(rows)):
        for word in range(rows.shape[1]):
            left = rows[i, word]
            while left:
                out[64 * word + _lowest_bit(left), i] = 1
                left &= left - np.uint64(1)


@kernel
def _of_few_bits(by_bit: Counts, left_sizes: Indices, right: Bits, right_sizes: Indices, out: MatrixOut) -> None:
    """Each set bit of a client counts for all the items that have it, with SIMD along those."""
    common = np.empty((CLIENTS_AT_ONCE, len(left_sizes)), np.uint16)
    for first in range(0, len(right), CLIENTS_AT_ONCE):
        common[:] = 0
        sizes = right_sizes[first : first + CLIENTS_AT_ONCE]
        for j in range(len(sizes)):
            for word in range(right.shape[1]):
                left = right[first + j, word]
                while left:
                    bit = np.uint64(64 * word + _lowest_bit(left))
                    for i in range(len(left_sizes)):
                        common[j, i] += by_bit[bit, i]
                    left &= left - np.uint64(1)
        for i in range(len(left_sizes)):
            for j in range(len(sizes)):
                either = left_sizes[i] + sizes[j] - common[j, i]
                out[i, np.uint64(first + j)] = (either - common[j, i]) / max(either, 1)


@kernel
def _of_counts(left: Counts, right: Counts, out: MatrixOut) -> None:
    for i in range(len(left)):
        for j in range(len(right)):
            common = either = 0
            for c in range(left.shape[1]):
                common += min(left[i, c], right[j, c])
                either += max(left[i, c], right[j, c])
            out[i, j] = (either - common) / max(either, 1)


@fast_kernel
def _of_reals(left: RealMatrix, right: RealMatrix, out: MatrixOut) -> None:
    """As Σ |x - y| / Σ max, in which nothing cancels."""
    for i in range(len(left)):
        for j in range(len(right)):
            apart = either = 0.0
            for c in range(left.shape[1]):
                x, y = np.float64(left[i, c]), np.float64(right[j, c])
                apart += abs(x - y)
                either += max(x, y)
            out[i, j] = min(apart / either, 1.0) if either > 0 else 0.0


def read_rows(value: Any, at: str) -> Checked:
    """An array of booleans or integers keeps its type."""
    is_plain = isinstance(value, np.ndarray) and not np.ma.isMaskedArray(value) and value.ndim == 2 and value.size
    if is_plain and value.dtype.kind in "biu" and (value.dtype.kind != "i" or value.min() >= 0):
        return Checked(np.asarray(value), 0.0, 1.0 if value.dtype == bool else float(value.max()))
    return matrix(value, at, low=0, high=LARGEST_ENTRY, sparse=True)


def compact(matrices: Sequence[Checked]) -> list[PointSet]:
    """All in one form, the smallest that holds them: 64 bits to a word, bytes, or floating point."""
    if all(each.high <= 1 and (each.data.dtype.kind != "f" or is_integral(each.data)) for each in matrices):
        return [PointSet(_packed(each.data), 1.0) for each in matrices]
    dtype = np.result_type(*(each.data.dtype for each in matrices))
    if all(each.data.dtype.kind != "f" for each in matrices):
        dtype = np.dtype(np.uint8 if all(each.high < 256 for each in matrices) else np.float64)
    return [PointSet(np.require(each.data, dtype, ["C", "A", "E"]), each.high) for each in matrices]


def _packed(rows: NDArray[Any]) -> Bits:
    n, width = rows.shape
    out, step = np.zeros((n, -(-width // 64) * 8), np.uint8), 16 * CACHED_NUMBERS // width + 1
    for first in range(0, n, step):
        block = rows[first : first + step]
        out[first : first + step, : -(-width // 8)] = np.packbits(block if block.itemsize == 1 else block != 0, axis=1)
    return out.view(np.uint64)


class JaccardSpace(Space):
    """The space of dense rows, as `compact` leaves them. Where those are bits, its `dimensions` count words."""

    has_coordinates = False

    @property
    def is_packed(self) -> bool:
        return bool(self.items.points.dtype == np.uint64)

    @property
    def pair_work(self) -> float:
        return 4 + self.dimensions * (1.0 if self.is_packed else 0.3)

    def reserve(self, run: Run) -> None:
        """It makes no copies."""

    def errors(self, single: bool, longest: float) -> tuple[float, float]:
        sums = self.dimensions if self.items.points.dtype.kind == "f" else 0  # whole numbers add up exactly
        return (2 * sums + 2) * EPSILON + single * SINGLE_EPSILON, single * 1e-44

    def centre(self) -> PointSet:
        return PointSet(self.items.points[:1], self.items.largest)

    def row(self, run: Run, item: int, single: bool = False) -> NDArray[Any]:
        out, measure = np.empty((1, self.m)), self.measurer(np.array([item]), single)
        run.sweep(lambda low, high: measure(slice(low, high), out[0, low:high][None]), self.m, self.pair_work)
        return np.asarray(out[0])

    def paired(self, items: Indices, clients: Indices) -> Vector:
        left, right = self.items.points[items], self.clients.points[clients]
        if self.is_packed:
            apart, either = np.bitwise_count(left ^ right), np.bitwise_count(left | right)
        else:
            apart, either = np.abs(np.subtract(left, right, dtype=np.float64)), np.maximum(left, right)
        totals = either.sum(axis=1, dtype=np.float64)
        return np.asarray(np.minimum(apart.sum(axis=1) / np.where(totals > 0, totals, 1), 1))

    def measurer(self, items: Indices, single: bool) -> Callable[[slice, Any], object]:
        left, right = self.items.points[items], self.clients.points
        if self.is_packed:
            sizes, others, count = sizes_of(left), self.client_sizes, _of_bits
            if len(items) >= MANY_ITEMS and self._has_few_bits:
                rows, left, count = left, np.zeros((64 * self.dimensions, len(items)), np.uint8), _of_few_bits
                _by_bit(rows, left)
            return lambda columns, tile: count(left, sizes, right[columns], others[columns], tile)
        measure = _of_counts if left.dtype == np.uint8 else _of_reals
        return lambda columns, tile: measure(left, right[columns], tile)

    @cached_property
    def client_sizes(self) -> Indices:
        """How many bits each client has set."""
        return sizes_of(self.clients.points)

    @cached_property
    def _has_few_bits(self) -> bool:
        return bool(self.client_sizes.mean() <= FEW_BITS * self.dimensions and 64 * self.dimensions < 2**16)


def sizes_of(rows: Bits) -> Indices:
    sizes = np.empty(len(rows), np.int64)
    _count_bits(rows, sizes)
    return sizes


class SparseJaccardSpace(SparseSpace):
    """Works from the Manhattan distance Σ |x - y| = Σ max - Σ min, and from Σ x + Σ y = Σ max + Σ min."""

    def errors(self, single: bool, longest: float) -> tuple[float, float]:
        return 2 * (self.dimensions + 4) * EPSILON / CANCELLED + single * SINGLE_EPSILON, single * 1e-44

    def paired(self, items: Indices, clients: Indices) -> Vector:
        both = self._of_items.sizes[items] + self._of_clients.sizes[clients]
        return _from_manhattan(super().paired(items, clients), both)

    def measurer(self, items: Indices, single: bool) -> Callable[[slice, Any], object]:
        manhattan, sizes = super().measurer(items, False), self._of_items.sizes[items, None]

        def measure(columns: slice, tile: Matrix) -> None:
            manhattan(columns, tile)
            _from_manhattan(tile, sizes + self._of_clients.sizes[columns])

        return measure

    def _in_unit(self, given: SparsePoints) -> SparseVectors:
        return SparseVectors(given.points, ABSOLUTE)


def _from_manhattan(apart: Matrix, both: Matrix) -> Matrix:
    """Turn Manhattan distances into Jaccard distances in place, given the sum of each pair's entries."""
    np.divide(2 * apart, both + apart, out=apart, where=apart > 0)
    return np.minimum(apart, 1, out=apart)
