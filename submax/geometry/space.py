"""Items and clients under a metric. No matrix of all pairs is formed: callers get it a tile at a time."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry import kernels
from submax.geometry.metrics import ARC, MANHATTAN, METRICS, Metric
from submax.geometry.points import PointSet, middle_of, squares_of
from submax.runtime import machine
from submax.runtime.jit import EPSILON, SINGLE_EPSILON, Indices, Matrix, Vector
from submax.runtime.run import CALL_WORK, SLICE_WORK, Run

Tile = tuple[slice, slice, NDArray[Any]]  # positions among the items asked for, clients, and their measures

FEW_DIMENSIONS = 8  # up to here a direct loop beats a matrix product
MIRRORS_FROM = 48  # dimensions; with fewer, a cosine costs no more than copying it
TILE_ROWS, TILE_NUMBERS = 256, 1 << 18  # a larger tile suits BLAS better, until it leaves the cache
SINGLE_FROM = 2e6  # numbers; smaller problems are quick enough in double precision


class Space:
    """Dense points and clients. The *measure* of a pair is their distance, or under `cosine` their cosine."""

    has_coordinates = True  # without them there is no `left`, `right` or `Embedding`, and so no tree or matrix product

    def __init__(self, items: PointSet, clients: PointSet, metric: Metric, dimensions: int = 0) -> None:
        self.items, self.clients, self.metric = items, clients, metric
        self.n, self.m, self.dimensions = len(items), len(clients), dimensions or int(items.points.shape[1])
        self._largest, self._is_manhattan = max(items.largest, clients.largest), metric.form == MANHATTAN
        # What `left` and `right` count in: a power of two, so that dividing by it is exact. It keeps squares from
        # overflowing or vanishing, and shrinks them no more than it must, lest one outlier wipe out the rest.
        self.unit, power = 1.0, math.frexp(self._largest)[1]
        if metric.is_flat and self._largest > 0 and not 1e-100 < self._largest < 1e140:
            self.unit = math.ldexp(0.5, power if power < 0 else power - 460)

    @property
    def longest(self) -> float:
        """No distance is longer, rounding aside."""
        if self.metric.is_flat:
            return 2 * self._largest * (self.dimensions if self._is_manhattan else math.sqrt(self.dimensions))
        return self.metric.longest

    @property
    def largest_measure(self) -> float:
        """No measure is larger."""
        return 1.0 if self.metric.is_cosine else self.longest

    @property
    def has_zero_vector(self) -> bool:
        """Whether the metric goes by direction, and some item or client has none."""
        return self.metric.by_direction and (self.items.has_zero or self.clients.has_zero)

    @property
    def pair_work(self) -> float:
        return 1 + self.dimensions * (0.1 if self._is_manhattan else 0.03) + 3 * (self.metric.form == ARC)

    def reserve(self, run: Run) -> None:
        size = 16 * (self.n + (0 if self.items is self.clients else self.m)) * (self.dimensions + 4)
        run.reserve(size, "Working copies of the points", "Use fewer points or fewer dimensions.")

    def allows_single(self, run: Run, numbers: float) -> bool:
        return not run.precise and numbers >= SINGLE_FROM and 1e-20 < self.largest_measure < 1e30

    def error(self, single: bool, longest: float) -> float:
        """The most by which a measure is off, for distances up to `longest`."""
        share, fixed = self.errors(single, longest)
        return share * longest + fixed

    def errors(self, single: bool, longest: float) -> tuple[float, float]:
        """A measure of up to `longest` is off by no more than the first number times itself, plus the second."""
        if self.metric.is_cosine:
            return 0.0, (self.dimensions + 4) * (SINGLE_EPSILON / 2 if single else EPSILON)
        direct = self._is_manhattan or (self.dimensions <= FEW_DIMENSIONS and not self.metric.by_direction)
        share = (self.dimensions + 4) * EPSILON / (1 if direct else kernels.CANCELLED) + single * SINGLE_EPSILON
        if self.metric.is_flat:  # what is lost where a square or a single underflows
            return share, 1e-150 * self.unit + single * 1e-44
        # The arc sine magnifies errors towards the antipodes.
        magnified = 1 / max(math.cos(min(longest / self.largest_measure, 1) * math.pi / 2), math.sqrt(EPSILON))
        return share + (self.dimensions + 4) * EPSILON * magnified, 8 * EPSILON * self.largest_measure

    def to_distances(self, measures: NDArray[Any]) -> NDArray[Any]:
        """Under `cosine` that is 1 - cosine, and exactly 0 where the cosine is 1 but for rounding."""
        if not self.metric.is_cosine:
            return measures
        distances: Matrix = 1 - measures
        distances[distances <= self.error(False, 0.0)] = 0
        return distances

    def chords(self) -> "Space":
        """The straight distances between directions. Half a chord's square is 1 - cosine, with no digits lost."""
        items = PointSet(self.left, 2.0)
        return Space(items, items if self.clients is self.items else PointSet(self.right, 2.0), METRICS["euclidean"])

    def transposed(self) -> "Space":
        """The space in which the clients are the items, and the items the clients."""
        return self if self.clients is self.items else self.between(self.clients, self.items)

    def between(self, items: PointSet, clients: PointSet) -> "Space":
        """Other points of the same kind, under the same metric."""
        return type(self)(items, clients, self.metric)

    def centre(self) -> PointSet:
        """One point amid the items."""
        points = self.items.points
        return PointSet(np.median(points[:: len(points) // 500 + 1] / 2, axis=0, keepdims=True) * 2, self.items.largest)

    def among(self, items: Any, clients: Any) -> "Space":
        """The space of some items and clients, each chosen by indices, flags or a slice."""
        left = self.items.among(items)
        return self.between(
            left, left if items is clients and self.items is self.clients else self.clients.among(clients)
        )

    def tiles(self, items: Indices, single: bool = False, clients: slice = slice(None)) -> Iterator[Tile]:
        """The measures from some items to a run of clients, in pieces that fit the cache. Each overwrites the last."""
        height, (start, stop, _) = max(1, min(len(items), TILE_ROWS)), clients.indices(self.m)
        width = min(self.m, TILE_NUMBERS // height)
        buffer = np.empty(height * width, np.float32 if single and self.metric.is_cosine else np.float64)
        for top in range(0, len(items), height):
            rows = slice(top, min(top + height, len(items)))
            measure = self.measurer(items[rows], buffer.dtype == np.float32)
            for first in range(start, stop, width):
                columns = slice(first, min(first + width, stop))
                tile = buffer[: (rows.stop - top) * (columns.stop - first)].reshape(rows.stop - top, -1)
                measure(columns, tile)
                yield rows, columns, tile

    def visit(
        self, run: Run, items: Indices, task: Callable[[slice, slice, Any], object], single: bool = False
    ) -> None:
        """Call `task` with every tile, on all threads. No two threads share a row."""

        def visit_rows(clients: slice, low: int, high: int) -> None:
            for rows, columns, tile in self.tiles(items[low:high], single, clients):
                task(slice(low + rows.start, low + rows.stop), columns, tile)

        pair_work, band = self.pair_work * (0.25 if single else 0.5), min(len(items), TILE_ROWS * machine.threads())
        if band * self.m * pair_work <= SLICE_WORK:
            run.sweep(partial(visit_rows, slice(None)), len(items), self.m * pair_work, blas=True)
            return
        # With so many clients a slice of whole rows would be too thin for BLAS, so the clients are sliced too.
        run.afford(len(items) * self.m * pair_work)
        with machine.serial_blas():
            for top in range(0, len(items), band):
                end = min(top + band, len(items))
                for clients in run.slices(self.m, (end - top) * pair_work):
                    machine.share(partial(visit_rows, clients), top, end)

    def block(self, run: Run, items: Indices, single: bool = False) -> NDArray[Any]:
        """The measures from some items to all clients, as one matrix."""
        out = np.empty((len(items), self.m), np.float32 if single else np.float64)
        if self.metric.is_cosine:  # straight into place
            left, right = self._unit_vectors(items, single)
            work = self.m * self.pair_work * 0.25
            run.sweep(lambda low, high: np.matmul(left[low:high], right.T, out=out[low:high]), len(items), work, True)
        else:
            self.visit(run, items, lambda rows, columns, tile: np.copyto(out[rows, columns], tile), single)
        return out

    def all_pairs(self, run: Run, single: bool = False) -> NDArray[Any]:
        """`block` of all the items. Where they are the clients too, a pair is measured once and written twice."""
        everything = np.arange(self.n)
        if self.clients is not self.items or (self.metric.is_cosine and self.dimensions < MIRRORS_FROM):
            return self.block(run, everything, single)
        out = np.empty((self.n, self.n), np.float32 if single else np.float64)
        side = min(self.n, math.isqrt(TILE_NUMBERS // 2))  # a tile and its mirror image fit the cache
        bands = [slice(first, min(first + side, self.n)) for first in range(0, self.n, side)]
        squares = list(combinations_with_replacement(bands, 2))
        dtype = np.float32 if single and self.metric.is_cosine else np.float64

        def fill(low: int, high: int) -> None:
            buffer = np.empty(side * side, dtype)
            for rows, columns in squares[low:high]:
                place = out[rows, columns]
                tile = buffer[: place.size].reshape(place.shape)
                self.measurer(everything[rows], dtype == np.float32)(columns, tile)
                place[:], out[columns, rows] = tile, tile.T

        run.sweep(fill, len(squares), side * side * (1 + self.pair_work * (0.25 if single else 0.5)), blas=True)
        return out

    def row(self, run: Run, item: int, single: bool = False) -> NDArray[Any]:
        """The measures from one item to all clients. Where it can, it makes no copy of the caller's points."""
        if self.metric.is_cosine and self.clients is self.items and self.items.points.size < TILE_NUMBERS * 4:
            rows, factors = self.items.directions  # one product, since on few points the calls cost more than it does
            if single or rows.dtype == np.float64:
                run.spend(4 * CALL_WORK + 0.05 * rows.size)
                return np.asarray(rows @ rows[item] * (factors * factors.item(item)))
        if self.metric.by_direction:
            return np.asarray(self.rows(run, np.array([item]), single)[0])
        if self.dimensions <= FEW_DIMENSIONS:
            return np.asarray(self.block(run, np.array([item]))[0])
        out, point, others = np.empty(self.m), self.left[item].astype(np.float64), self.right

        def measure(low: int, high: int) -> None:
            kernels.distances_to(point, others[low:high], self._is_manhattan, out[low:high])

        run.sweep(measure, self.m, 2 + self.dimensions * 0.2)
        return out if self.unit == 1 else out * self.unit

    def rows(self, run: Run, items: Indices, single: bool = False) -> Matrix:
        """Like `block`, for a few items under a metric of directions: one pass over the clients serves them all."""
        units = self.items.units_of(items)
        out = self.projections(run, units, single and self.metric.is_cosine)
        if not self.metric.is_cosine:
            zero_items, zero_clients = self._is_zero(self.items, items), self._is_zero(self.clients, slice(None))
            run.spend(6 * out.size)
            kernels.products_to_distances(self.left[items], self.right, 1.0 - zero_items, 1.0 - zero_clients, out)
            self._finish(out, zero_items[:, None] | zero_clients)
        return out

    def projections(self, run: Run, vectors: Matrix, single: bool) -> Matrix:
        """The projection of each vector on each client's direction."""
        out, (rows, factors) = np.empty((len(vectors), self.m)), self.clients.directions
        for part in run.slices(self.m, self.dimensions * 0.04 + len(vectors) * (1 + self.dimensions * 0.01)):
            if rows.dtype == np.float32 and not single:
                out[:, part] = vectors @ self.clients.units[part].T
            else:
                np.multiply(vectors.astype(rows.dtype) @ rows[part].T, factors[part], out=out[:, part])
        return out

    def summed_cosines(self, run: Run, items: Indices, amounts: Vector, single: bool) -> Vector:
        """Σ xᵢ uᵢ·u for each client. It is (Σ xᵢ uᵢ)·u, so one pass over the clients does for all the items."""
        resultant = np.zeros((1, self.dimensions))
        for part in run.slices(len(items), 2 * self.dimensions, longest=1024):
            resultant += amounts[part] @ self.items.units_of(items[part])
        return np.asarray(self.projections(run, resultant, single)[0])

    def paired(self, items: Indices, clients: Indices) -> Vector:
        """The measure of each item with the client at the same position, in plain numpy."""
        if self.metric.is_cosine:
            return np.asarray(np.einsum("ij,ij->i", self.items.units_of(items), self.clients.units_of(clients)))
        apart = np.subtract(self.left[items], self.right[clients], dtype=np.float64)
        out: Vector = np.linalg.norm(apart, 1 if self._is_manhattan else 2, axis=1)
        self._finish(out, self._is_zero(self.items, items) | self._is_zero(self.clients, clients))
        return out

    @cached_property
    def left(self) -> NDArray[Any]:
        """The items in coordinates where straight distances rank pairs as the metric does."""
        return self._coordinates(self.items)

    @cached_property
    def right(self) -> NDArray[Any]:
        return self.left if self.clients is self.items else self._coordinates(self.clients)

    def _coordinates(self, given: PointSet) -> NDArray[Any]:
        if self.metric.by_direction and self.items.common_direction is not None:
            return given.units_around(self.items.common_direction)
        coordinates = self.metric.coordinates(given)
        return coordinates if self.unit == 1 else coordinates.astype(np.float64) / self.unit

    @cached_property
    def _axes(self) -> Matrix:
        return np.ascontiguousarray(self.right.T, np.float64)

    @cached_property
    def _centre(self) -> Vector:
        """Any point amid the clients keeps the dot products small."""
        return middle_of(self.right)

    def _unit_vectors(self, items: Indices, single: bool) -> tuple[NDArray[Any], NDArray[Any]]:
        right = self.clients.single_units if single else self.clients.units
        return self.items.units_of(items).astype(right.dtype, copy=False), right

    def measurer(self, items: Indices, single: bool) -> Callable[[slice, Any], object]:
        """A function that fills a tile with the measures from these items to a run of clients."""
        if self.metric.is_cosine:
            units, right = self._unit_vectors(items, single)
            return lambda columns, tile: np.matmul(units, right[columns].T, out=tile)
        left, zeros = self.left[items].astype(np.float64), self._is_zero(self.items, items)[:, None]

        def measure(columns: slice, tile: Matrix) -> None:
            if self._is_manhattan or left.shape[1] <= FEW_DIMENSIONS:
                kernels.distances_by_axis(left, self._axes, columns.start, self._is_manhattan, tile)
            else:
                near, far = left - self._centre, self.right[columns] - self._centre
                np.matmul(near, far.T, out=tile)
                kernels.products_to_distances(left, self.right[columns], squares_of(near), squares_of(far), tile)
            self._finish(tile, zeros | self._is_zero(self.clients, columns))

        return measure

    def _is_zero(self, given: PointSet, chosen: Any) -> Any:
        """Which of these points `_finish` must treat as zero vectors."""
        return given.is_zero(chosen) if self.metric.name == "angular" else np.zeros(1, bool)

    def _finish(self, straight: Matrix, zero_vector: Any) -> None:
        """Turn straight distances into the metric's, in place. Cosines are left as they are."""
        if self.metric.form == ARC:
            self.metric.from_straight(straight)
            if self.metric.by_direction:
                straight[zero_vector] = 0.5
        elif self.unit != 1:
            straight *= self.unit
