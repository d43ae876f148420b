"""The index of clients in many dimensions, where no tree helps.

A matrix product in single precision puts a floor under each squared distance. Only the few pairs whose floor is within
the client's limit are then measured, directly and in double precision.
"""

from collections.abc import Callable, Iterator
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.geometry.embedding import Embedding, Points
from submax.geometry.index import NO_WEIGHTS, Nearest, PointIndex, ranking_work, replace_farthest, saving
from submax.geometry.metrics import MANHATTAN, distance_at
from submax.geometry.points import squares_of
from submax.runtime.jit import (
    SINGLE_EPSILON,
    ArrayType,
    Flags,
    IdsOut,
    Indices,
    IndicesOut,
    Matrix,
    Vector,
    VectorOut,
    fast_kernel,
    inlined,
    read_only,
)
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

CLIENTS, POINTS = 256, 2048  # of a tile: enough for a quick product, few enough for the cache
CHUNK = 32  # floors that one SIMD test dismisses together
SAFE = 1e30  # squares between its inverse and itself neither overflow nor vanish in single precision


Singles = Annotated[NDArray[np.float32], ArrayType("float32", 2, written=True)]


class _Tile(NamedTuple):
    """Some clients by some points, with a floor under each pair's squared distance in multiples of `unit` squared."""

    floors: Singles
    clients: Matrix
    points: Matrix
    unit: float
    form: int
    scale: float


@fast_kernel
def _factors(points: Matrix, centre: Vector, unit: float, left: bool, out: Singles) -> None:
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
def _next_within(floors: Singles, j: int, first: int, square: float, unit: float) -> int:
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
def _rank(tile: _Tile, first_point: int, radius: float, weights: Vector, heaps: Nearest, gains: VectorOut) -> None:
    (floors, clients, points, unit, form, scale), squares = tile, heaps.distances
    for j in range(len(clients)):
        p = _next_within(floors, j, 0, squares[j, 0], unit)
        while p < len(points):
            square = _square(clients, j, points, p, form)
            if square < squares[j, 0]:
                if len(weights):
                    gains[p] += weights[j] * saving(square, squares[j, 0], form, scale, radius)
                replace_farthest(heaps, j, first_point + p, square)
            p = _next_within(floors, j, p + 1, squares[j, 0], unit)


@fast_kernel
def _within(tile: _Tile, squares: Vector, counts: IndicesOut, found: IdsOut, distances: VectorOut) -> int:
    """List each client's points in turn, and return their number."""
    floors, clients, points, unit, form, scale = tile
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


class Scan(PointIndex):
    def __init__(self, embedding: Embedding, clients: Points) -> None:
        super().__init__(embedding, len(clients))
        self._clients = clients
        # Products lose fewest digits around the bulk of the clients. Medians find it whatever the outliers.
        some = clients[:: len(clients) // 100 + 1]
        self._centre = np.median(some, axis=0)
        self._unit = float(np.sqrt(np.median(squares_of(some - self._centre)))) or 1.0

    def _factored(self, points: Matrix, left: bool) -> Singles:
        out = np.empty((len(points), points.shape[1] + 2), np.float32)
        _factors(points, self._centre, self._unit, left, out)
        return out

    def _parts(self, points: Points, run: Run) -> Iterator[slice]:
        run.afford(len(points) * self.size * self._pair_work)
        return run.slices(len(points), self.embedding.dimensions, longest=POINTS)

    @property
    def _pair_work(self) -> float:
        return 0.3 + self.embedding.dimensions * (0.06 if self.embedding.form == MANHATTAN else 0.012)

    def _visit(
        self, points: Matrix, task: Callable[[slice, _Tile, VectorOut], object], run: Run, client_work: float = 0.0
    ) -> Vector:
        """Call `task` with each tile's clients, the tile, and a number for each point to add to. Returns the sums."""
        right, form = self._factored(points, left=False), self.embedding.form

        def visit_tiles(low: int, high: int, out: VectorOut) -> None:
            buffer = np.zeros((CLIENTS, len(points)), np.float32)
            for tile in range(low, high):
                part = slice(tile * CLIENTS, (tile + 1) * CLIENTS)
                clients = self._clients[part]
                floors = buffer[: len(clients)]
                if form != MANHATTAN:  # which no product tells much about
                    np.matmul(self._factored(clients, left=True), right.T, out=floors)
                task(
                    part,
                    _Tile(floors, read_only(clients), read_only(points), self._unit, form, self.embedding.scale),
                    out,
                )

        work = CLIENTS * (len(points) * self._pair_work + 2 * self.embedding.dimensions + client_work)
        return run.accumulate(visit_tiles, -(-self.size // CLIENTS), work, len(points), blas=True)

    def work_per_item(self, items: Indices, limits: Vector, run: Run) -> float:
        return self.size * self._pair_work

    def _rank(
        self, points: Points, limits: Vector, count: int, weights: Vector, radius: float, run: Run
    ) -> tuple[Nearest, Vector]:
        heaps = self._empty_heaps(limits, count, run)

        def gains_of(some: slice) -> Vector:
            def rank(part: slice, tile: _Tile, gains: VectorOut) -> None:
                _rank(tile, some.start, radius, weights[part], heaps.of(part), gains)

            return self._visit(points[some], rank, run, ranking_work(count, some.start, some.stop - some.start))

        return heaps, np.concatenate([NO_WEIGHTS, *map(gains_of, self._parts(points, run))])

    def within(self, items: Indices, limits: Vector, run: Run) -> SparseRows:
        points, squares = self.embedding.items(items), self.embedding.squares(limits)

        def rows_of(some: slice) -> SparseRows:
            starts, pairs = np.zeros(len(limits) + 1, np.int64), {}

            def collect(part: slice, tile: _Tile, _: VectorOut) -> None:
                pairs[part.start] = tuple(column.copy() for column in _pairs(tile, squares[part], starts[1:][part]))

            self._visit(points[some], collect, run)
            found, distances = map(np.concatenate, zip(*(pairs.pop(first) for first in sorted(pairs)), strict=True))
            return SparseRows(np.cumsum(starts), found, distances, some.stop - some.start).transpose(run)

        return SparseRows.stacked(list(map(rows_of, self._parts(points, run))), len(limits))

    def outermost(self, points: Points, run: Run) -> Flags:
        """Some of the clients, among them all that are as far from a point as any is."""
        highest, squares = np.full(self.size, -np.inf), [0.0]

        def note(part: slice, tile: _Tile, _: VectorOut) -> None:
            np.maximum(highest[part], tile.floors.max(axis=1), out=highest[part])
            squares.append(float(squares_of(tile.clients - self._centre).max()))

        for some in self._parts(points, run):
            squares.append(float(squares_of(points[some] - self._centre).max()))
            self._visit(points[some], note, run)
        longest = max(squares) / self._unit / self._unit
        doubt = 4 * (self.embedding.dimensions + 8) * SINGLE_EPSILON * longest + 4 / SAFE  # from a floor to its square
        return np.asarray((highest + doubt >= highest.max()) | (longest > SAFE / 2))

    def savings(self, items: Indices, limits: Vector, weights: Vector, run: Run) -> Vector:
        points, squares = self.embedding.items(items), self.embedding.squares(limits)

        def add(part: slice, tile: _Tile, out: VectorOut) -> None:
            counts = np.zeros(len(squares[part]), np.int64)
            found, distances = _pairs(tile, squares[part], counts)
            saved = np.repeat(weights[part], counts) * np.maximum(np.repeat(limits[part], counts) - distances, 0)
            out += np.bincount(found, saved, len(out))

        return np.concatenate([NO_WEIGHTS, *(self._visit(points[some], add, run) for some in self._parts(points, run))])


def _pairs(tile: _Tile, squares: Vector, counts: IndicesOut) -> tuple[IdsOut, VectorOut]:
    found, distances = np.empty(tile.floors.size, np.uint32), np.empty(tile.floors.size)
    total = _within(tile, squares, counts, found, distances)
    return found[:total], distances[:total]
