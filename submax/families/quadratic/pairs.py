"""The symmetric matrix Q of a quadratic function. Its diagonal counts as 0."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.runtime.jit import Flags, Ids, Indices, Matrix, RealVector, Vector, VectorOut, fast_kernel, kernel
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows


@fast_kernel
def add_dense_row(row: RealVector, item: int, factor: float, marginals: VectorOut) -> None:
    own = marginals[item]
    for j in range(len(row)):
        marginals[j] += factor * row[j]
    marginals[item] = own


@kernel
def _add_sparse_row(
    starts: Indices, columns: Ids, values: Vector, item: int, factor: float, marginals: VectorOut
) -> None:
    for e in range(starts[item], starts[item + 1]):
        marginals[columns[e]] += factor * values[e]


class Pairs:
    """Q is `factor` times what is stored."""

    negative_type = False  # xᵀQx ≤ 0 whenever Σx = 0
    entry_error = 0.0  # of what is stored
    row_work: float
    size: int  # of what is stored

    def __init__(self, run: Run, n: int, factor: float, low: float, high: float) -> None:
        self.run, self.n, self.factor, self._span = run, n, factor, (min(low, 0.0), max(high, 0.0))

    @property
    def high(self) -> float:
        """An upper bound on the entries, which is at least 0."""
        return max(self.factor * end for end in self._span)

    @property
    def low(self) -> float:
        return min(self.factor * end for end in self._span)

    def row_magnitude(self, size: int) -> float:
        """The most that `size` entries of a row add up to, signs aside."""
        return size * max(self.high, -self.low)

    def prefetch(self, candidates: Indices, keys: Vector, picks: int) -> None:
        """See `State.prefetch`."""

    def add_row(self, item: int, amount: float, marginals: VectorOut) -> None:
        self.run.spend(self.row_work)
        self._add_stored_row(item, amount * self.factor, marginals)

    def _add_stored_row(self, item: int, factor: float, marginals: VectorOut) -> None:
        raise NotImplementedError

    def rows(self, items: Indices) -> Matrix:
        """These rows, in a new array."""
        raise NotImplementedError

    def times(self, items: Indices, amounts: Vector) -> Vector:
        """Q x, for a sparse x."""
        out = np.zeros(self.n)
        self.run.afford(len(items) * self.row_work)
        for item, amount in zip(items.tolist(), amounts.tolist(), strict=True):
            self.add_row(item, amount, out)
        return out

    def shares(self, partners: int) -> Vector | float:
        """Numbers whose sum over a set is at least Σ qᵢⱼ over its pairs, if each item has so many partners at most."""
        return partners * self.high / 2

    def neighbours(self, item: int) -> Indices | None:
        return None

    def among(self, items: Indices) -> Any:
        """The submatrix, dense or scipy sparse."""
        self.run.require(40 * len(items) ** 2, "The matrix of all pairs", "Use fewer items.")
        out = np.empty((len(items), len(items)))
        for part in self.run.slices(len(items), self.n + len(items), longest=max(1, (1 << 21) // self.n)):
            out[part] = self.rows(items[part])[:, items]
        return out


class DensePairs(Pairs):
    def __init__(self, run: Run, matrix: NDArray[Any], factor: float, low: float, high: float) -> None:
        super().__init__(run, len(matrix), factor, low, high)
        self._matrix, self.size, self.row_work = matrix, matrix.size, CALL_WORK + 0.3 * self.n

    def _add_stored_row(self, item: int, factor: float, marginals: VectorOut) -> None:
        add_dense_row(self._matrix[item], item, factor, marginals)

    def rows(self, items: Indices) -> Matrix:
        self.run.spend(3 * CALL_WORK + 0.3 * len(items) * self.n)
        block: Matrix = self._matrix.take(items, axis=0).astype(np.float64, copy=False)
        block[np.arange(len(items)), items] = 0
        return block if self.factor == 1 else np.multiply(block, self.factor, out=block)


class SparsePairs(Pairs):
    def __init__(self, run: Run, rows: SparseRows, factor: float) -> None:
        """`rows` is symmetric, with no diagonal and no repeated entry."""
        super().__init__(run, rows.height, factor, float(rows.values.min(initial=0)), float(rows.values.max(initial=0)))
        self.stored, self._arrays, self.row_work = rows, rows.arrays, CALL_WORK + 3 * rows.mean_length
        self.size = len(rows.values)
        self._parts: dict[tuple[float, bool], Any] = {}

    @classmethod
    def of_edges(cls, run: Run, n: int, tails: Indices, heads: Indices, weights: Vector, factor: float) -> Self:
        """Each edge adds its weight to its pair. There must be no loops."""
        run.reserve(80 * len(weights), "The graph", "Use fewer edges.")

        def both_ways() -> SparseRows:
            one_way = scipy.sparse.csr_array((weights, (tails.astype(np.int32), heads.astype(np.int32))), (n, n))
            return SparseRows.of(one_way + one_way.T)

        return cls(run, run.await_result(both_ways, 120 * len(weights)), factor)

    def row_magnitude(self, size: int) -> float:
        return min(super().row_magnitude(size), abs(self.factor) * self._heaviest_row)

    @cached_property
    def _heaviest_row(self) -> float:
        ends = self.stored.starts
        return float(np.add.reduceat(np.abs(self.stored.values), ends[:-1][ends[:-1] < ends[1:]]).max(initial=0))

    def _add_stored_row(self, item: int, factor: float, marginals: VectorOut) -> None:
        _add_sparse_row(*self._arrays, item, factor, marginals)

    def rows(self, items: Indices) -> Matrix:
        self.run.spend(len(items) * (0.2 * self.n + self.row_work - CALL_WORK))
        block = np.zeros((len(items), self.n))
        for row, item in zip(block, items.tolist(), strict=True):
            self.add_row(item, 1.0, row)
        return block

    def times(self, items: Indices, amounts: Vector) -> Vector:
        if len(items) * self.row_work < 8 * CALL_WORK + len(self.stored.values):
            return super().times(items, amounts)
        self.run.spend(8 * CALL_WORK + 2 * len(self.stored.values))
        x = np.zeros(self.n)
        x[items] = amounts * self.factor
        return np.asarray(self.stored.scipy @ x)

    def shares(self, partners: int) -> Vector | float:
        if not self.high:
            return 0.0
        halves: Vector = self._part(positive=True) @ np.full(self.n, 0.5)
        return np.minimum(halves, super().shares(partners))

    def negative_sums(self, chosen: Flags) -> Vector:
        """For each item, the sum of its negative entries with the chosen ones."""
        return np.asarray(self._part(positive=False) @ chosen)

    def _part(self, positive: bool) -> Any:
        self.run.spend(9 * CALL_WORK + 4 * len(self.stored.values))
        if (self.factor, positive) not in self._parts:
            values = (np.maximum if positive else np.minimum)(self.factor * self.stored.values, 0)
            self._parts[self.factor, positive] = replace(self.stored, values=values).scipy
        return self._parts[self.factor, positive]

    def neighbours(self, item: int) -> Indices:
        return self.stored.columns_of(item)

    def among(self, items: Indices) -> Any:
        self.run.spend(100 * CALL_WORK + 15 * len(self.stored.values))
        return self.factor * (self.stored.scipy if len(items) == self.n else self.stored.scipy[items][:, items])


def largest_sums(pairs: Pairs, items: Indices, count: int) -> Vector:
    """For each item, the sum of its `count` largest positive entries with the others."""
    out = np.zeros(len(items))
    for part in pairs.run.slices(len(items), 4 * len(items) + pairs.n, longest=math.ceil((1 << 20) / pairs.n)):
        block = np.maximum(pairs.rows(items[part])[:, items], 0)
        if count < len(items):
            block.partition(len(items) - count, axis=1)
        out[part] = block[:, -count:].sum(axis=1)
    return out
