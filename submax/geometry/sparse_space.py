"""The `Space` of sparse points. It has no `left` and `right`, so nothing that needs dense coordinates may use it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.geometry.kernels import CANCELLED
from submax.geometry.metrics import ARC, COSINE, MANHATTAN, METRICS, Metric
from submax.geometry.space import Space
from submax.geometry.sparse_points import ABSOLUTE, NARROW, PRODUCT, SQUARED, SparsePoints, SparseVectors, row_sums
from submax.runtime.jit import EPSILON, Indices, Matrix, Vector
from submax.runtime.run import Run


class SparseSpace(Space):
    """Its `dimensions` are those that a pair can have entries in, which is what rounding and work depend on."""

    has_coordinates = False
    items: SparsePoints
    clients: SparsePoints

    def __init__(self, items: SparsePoints, clients: SparsePoints, metric: Metric) -> None:
        super().__init__(items, clients, metric, max(items.longest + clients.longest, NARROW))

    @cached_property
    def pair_work(self) -> float:
        """A step for each column that a pair shares, on average."""
        items, clients = (
            np.bincount(each.points.indices, minlength=each.points.shape[1]) for each in (self.items, self.clients)
        )
        return 3 + 3 * float(items @ clients.astype(np.float64)) / (self.n * self.m) + 10 * (self.metric.form == ARC)

    def reserve(self, run: Run) -> None:
        size = sum(48 * each.points.nnz + 40 * len(each) for each in {self.items, self.clients})
        run.reserve(size, "Working copies of the points", "Use fewer points or fewer entries.")

    def allows_single(self, run: Run, numbers: float) -> bool:
        return super().allows_single(run, numbers) and numbers >= self.n * self.m  # only for storing all pairs

    def errors(self, single: bool, longest: float) -> tuple[float, float]:
        share, fixed = super().errors(single, longest)
        return share + self._is_manhattan * (self.dimensions + 4) * EPSILON / CANCELLED, fixed

    def chords(self) -> "SparseSpace":
        ends = SparsePoints(self.items.units, 1.0)
        return SparseSpace(ends, ends, METRICS["euclidean"])

    def centre(self) -> SparsePoints:
        """The origin, since most coordinates are 0."""
        return SparsePoints(scipy.sparse.csr_array((1, self.items.points.shape[1])), self.items.largest)

    def block(self, run: Run, items: Indices, single: bool = False) -> NDArray[Any]:
        out = np.empty((len(items), self.m), np.float32 if single else np.float64)
        self.visit(run, items, lambda rows, columns, tile: np.copyto(out[rows, columns], tile))
        return out

    def row(self, run: Run, item: int, single: bool = False) -> NDArray[Any]:
        return np.asarray(self.block(run, np.array([item]))[0])

    def rows(self, run: Run, items: Indices, single: bool = False) -> Matrix:
        return self.block(run, items)

    def summed_cosines(self, run: Run, items: Indices, amounts: Vector, single: bool) -> Vector:
        run.spend(4 * self.clients.points.nnz)
        return np.asarray(self.clients.units @ (amounts @ self.items.units_of(items)))

    def paired(self, items: Indices, clients: Indices) -> Vector:
        left, right = self._of_items.rows.scipy[items], self._of_clients.rows.scipy[clients]
        if self.metric.is_cosine:
            return np.asarray(left.multiply(right).sum(axis=1))
        apart = left - right
        if self._of_items.summed == ABSOLUTE:
            out = row_sums(apart, np.abs(apart.data))
        else:
            out = np.sqrt(row_sums(apart, np.square(apart.data)))
        self._finish(out, self._is_zero(self.items, items) | self._is_zero(self.clients, clients))
        return out

    def measurer(self, items: Indices, single: bool) -> Callable[[slice, Any], object]:
        zeros, items = self._is_zero(self.items, items)[:, None], np.ascontiguousarray(items, np.int64)

        def measure(columns: slice, tile: Any) -> None:
            exact = tile if tile.dtype == np.float64 else np.empty(tile.shape)
            self._of_items.fill(items, self._of_clients, columns.start, exact)
            self._finish(exact, zeros | self._is_zero(self.clients, columns))
            if exact is not tile:
                tile[:] = exact

        return measure

    @cached_property
    def _of_items(self) -> SparseVectors:
        return self._in_unit(self.items)

    @cached_property
    def _of_clients(self) -> SparseVectors:
        return self._of_items if self.clients is self.items else self._in_unit(self.clients)

    def _in_unit(self, given: SparsePoints) -> SparseVectors:
        summed = {COSINE: PRODUCT, MANHATTAN: ABSOLUTE}.get(self.metric.form, SQUARED)
        if not self.metric.is_flat:
            return SparseVectors(given.units, summed)
        return SparseVectors(given.points if self.unit == 1 else given.points / self.unit, summed)
