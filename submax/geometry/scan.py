"""Clients in many dimensions, where no tree helps.

A matrix product in single precision puts a floor under each squared distance. Only the few pairs whose floor is within
the client's limit are then measured, directly and in double precision.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from submax.geometry.embedding import MANHATTAN, Embedding, Points, distance_at
from submax.geometry.index import NO_WEIGHTS, ClientIndex, insert, saving
from submax.geometry.points import squares_of
from submax.runtime.jit import (
    SINGLE_EPSILON,
    Flags,
    IdsOut,
    IndexMatrixOut,
    Indices,
    IndicesOut,
    Matrix,
    MatrixOut,
    RealMatrix,
    RealMatrixOut,
    Vector,
    VectorOut,
    fast_kernel,
    inlined,
)
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

CLIENTS, POINTS = 256, 2048  # of a tile: enough for a quick product, few enough for the cache
CHUNK = 32  # floors that one SIMD test dismisses together
SAFE = 1e30  # squares between its inverse and itself neither overflow nor vanish in single precision


@fast_kernel
def _factors(points: Matrix, centre: Vector, unit: float, left: bool, out: RealMatrixOut) -> None:
    """Rows [-2x, |x|², 1] on the left or [y, 1, |y|²] on the right, whose product is at most |x - y|² / unit²."""
    width, factor = points.shape[1], -2.0 if left else 1.0
    for i in range(len(points)):
        square = 0.0
        for c in range(width):
            x = min(max((points[i, c] - centre[c]) / unit, -SAFE), SAFE)
            square += x * x
            out[i, c] = factor * x
        square = square * (1 - (width + 8) * SINGLE_EPSILON) - 1 / SAFE
        if square > SAFE:  # so far out that all its pairs are measured directly
            out[i], square = 0.0, -SAFE
        out[i, width], out[i, width + 1] = (square, 1.0) if left else (1.0, square)


@inlined
def _square(clients: Matrix, j: int, points: Matrix, p: int, form: int) -> float:
    total = 0.0
    if form == MANHATTAN:
        for c in range(points.shape[1]):
            total += abs(clients[j, c] - points[p, c])
        return total * total
    for c in range(points.shape[1]):
        total += (clients[j, c] - points[p, c]) ** 2
    return total


@inlined
def _next_within(floors: RealMatrix, j: int, first: int, square: float, unit: float) -> int:
    """The next point whose floor does not rule out so small a square, or else the number of points."""
    bar = np.float32(min(square / unit / unit * (1 + SINGLE_EPSILON), 100 * SAFE))
    for start in range(first, floors.shape[1], CHUNK):
        chunk, below = range(np.uint64(start), np.uint64(min(start + CHUNK, floors.shape[1]))), False
        for p in chunk:  # SIMD; most chunks end here
            below |= floors[j, p] <= bar
        if below:
            for p in chunk:
                if floors[j, p] <= bar:
                    return int(np.int64(p))
    return int(floors.shape[1])


@fast_kernel
def _rank(
    floors: RealMatrix,
    clients: Matrix,
    points: Matrix,
    unit: float,
    form: int,
    scale: float,
    first_point: int,
    radius: float,
    weights: Vector,
    positions: IndexMatrixOut,
    squares: MatrixOut,
    gains: VectorOut,
) -> None:
    last = squares.shape[1] - 1
    for j in range(len(clients)):
        p = _next_within(floors, j, 0, squares[j, last], unit)
        while p < len(points):
            square = _square(clients, j, points, p, form)
            if square < squares[j, last]:
                if len(weights):
                    gains[p] += weights[j] * saving(square, squares[j, 0], positions[j, 0] < 0, form, scale, radius)
                insert(first_point + p, square, j, positions, squares)
            p = _next_within(floors, j, p + 1, squares[j, last], unit)


@fast_kernel
def _within(
    floors: RealMatrix,
    clients: Matrix,
    points: Matrix,
    unit: float,
    form: int,
    scale: float,
    squares: Vector,
    counts: IndicesOut,
    found: IdsOut,
    distances: VectorOut,
) -> int:
    """List each client's points in turn, and return their number."""
    total = 0
    for j in range(len(clients)):
        p = _next_within(floors, j, 0, squares[j], unit)
        while p < len(points):
            square = _square(clients, j, points, p, form)
            if square < squares[j]:
                found[total], distances[total] = p, distance_at(square, form, scale)
                counts[j] += 1
                total += 1
            p = _next_within(floors, j, p + 1, squares[j], unit)
    return total


class Scan(ClientIndex):
    def __init__(self, embedding: Embedding, clients: Points, run: Run) -> None:
        super().__init__(embedding, len(clients), run)
        self._clients = clients
        # Products lose fewest digits around the bulk of the clients. Medians find it whatever the outliers.
        some = clients[:: len(clients) // 100 + 1]
        self._centre = np.median(some, axis=0)
        self._unit = float(np.sqrt(np.median(squares_of(some - self._centre)))) or 1.0

    def _factored(self, points: Matrix, left: bool) -> RealMatrix:
        out = np.empty((len(points), points.shape[1] + 2), np.float32)
        _factors(points, self._centre, self._unit, left, out)
        return out

    def _parts(self, points: Points) -> Iterator[slice]:
        self.run.afford(len(points) * self.size * self._pair_work)
        return self.run.slices(len(points), self.embedding.dimensions, longest=POINTS)

    @property
    def _pair_work(self) -> float:
        return 0.3 + self.embedding.dimensions * (0.06 if self.embedding.form == MANHATTAN else 0.012)

    def _visit(self, points: Matrix, task: Callable[[slice, tuple[Any, ...], VectorOut], object]) -> Vector:
        """Call `task` with each tile's clients, a kernel's first arguments, and a number for each point to add to."""
        right, form = self._factored(points, left=False), self.embedding.form

        def visit_tiles(low: int, high: int, out: VectorOut) -> None:
            buffer = np.zeros((CLIENTS, len(points)), np.float32)
            for tile in range(low, high):
                part = slice(tile * CLIENTS, (tile + 1) * CLIENTS)
                clients = self._clients[part]
                floors = buffer[: len(clients)]
                if form != MANHATTAN:  # which no product tells much about
                    np.matmul(self._factored(clients, left=True), right.T, out=floors)
                task(part, (floors, clients, points, self._unit, form, self.embedding.scale), out)

        work = CLIENTS * (len(points) * self._pair_work + 2 * self.embedding.dimensions)
        return self.run.accumulate(visit_tiles, -(-self.size // CLIENTS), work, len(points), blas=True)

    def work_per_point(self, points: Points, limits: Vector) -> float:
        return self.size * self._pair_work

    def _rank(
        self, points: Points, limits: Vector, count: int, weights: Vector, radius: float
    ) -> tuple[Indices, Matrix, Vector]:
        positions, squares = self._vacant(limits, count)

        def gains_of(some: slice) -> Vector:
            def rank(part: slice, tile: tuple[Any, ...], gains: VectorOut) -> None:
                _rank(*tile, some.start, radius, weights[part], positions[part], squares[part], gains)

            return self._visit(points[some], rank)

        return positions, squares, np.concatenate([NO_WEIGHTS, *map(gains_of, self._parts(points))])

    def within(self, points: Points, limits: Vector) -> SparseRows:
        squares = self.embedding.squares(limits)

        def rows_of(some: slice) -> SparseRows:
            starts, pairs = np.zeros(len(limits) + 1, np.int64), {}

            def collect(part: slice, tile: tuple[Any, ...], _: VectorOut) -> None:
                pairs[part.start] = tuple(column.copy() for column in _pairs(tile, squares[part], starts[1:][part]))

            self._visit(points[some], collect)
            found, distances = map(np.concatenate, zip(*(pairs.pop(first) for first in sorted(pairs)), strict=True))
            return SparseRows(np.cumsum(starts), found, distances, some.stop - some.start).transpose(self.run)

        return SparseRows.stacked(list(map(rows_of, self._parts(points))), len(limits))

    def outermost(self, points: Points) -> Flags:
        """Some of the clients, among them all that are as far from a point as any is."""
        highest, squares = np.full(self.size, -np.inf), [0.0]

        def note(part: slice, tile: tuple[Any, ...], _: VectorOut) -> None:
            np.maximum(highest[part], tile[0].max(axis=1), out=highest[part])
            squares.append(float(squares_of(tile[1] - self._centre).max()))

        for some in self._parts(points):
            squares.append(float(squares_of(points[some] - self._centre).max()))
            self._visit(points[some], note)
        longest = max(squares) / self._unit / self._unit
        doubt = 4 * (self.embedding.dimensions + 8) * SINGLE_EPSILON * longest + 4 / SAFE  # from a floor to its square
        return np.asarray((highest + doubt >= highest.max()) | (longest > SAFE / 2))

    def savings(self, points: Points, limits: Vector, weights: Vector) -> Vector:
        squares = self.embedding.squares(limits)

        def add(part: slice, tile: tuple[Any, ...], out: VectorOut) -> None:
            counts = np.zeros(len(squares[part]), np.int64)
            found, distances = _pairs(tile, squares[part], counts)
            saved = np.repeat(weights[part], counts) * np.maximum(np.repeat(limits[part], counts) - distances, 0)
            out += np.bincount(found, saved, len(out))

        return np.concatenate([NO_WEIGHTS, *(self._visit(points[some], add) for some in self._parts(points))])


def _pairs(tile: tuple[Any, ...], squares: Vector, counts: IndicesOut) -> tuple[IdsOut, VectorOut]:
    found, distances = np.empty(tile[0].size, np.uint32), np.empty(tile[0].size)
    total = _within(*tile, squares, counts, found, distances)
    return found[:total], distances[:total]
