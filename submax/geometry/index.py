"""The index of neighbours: which items lie near each client. `DistanceTable.index` chooses one that suits the data."""

import math
from typing import NamedTuple

import numpy as np

from submax.geometry.embedding import Embedding, Points
from submax.geometry.metrics import ANYWHERE, distance_at
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import IndexMatrixOut, Indices, MatrixOut, Vector, VectorOut, fast_kernel, inlined, kernel
from submax.runtime.run import Run
from submax.runtime.sparse import RowArrays, SparseRows

NO_WEIGHTS: Vector = np.empty(0)
SHORT_HEAP = 3  # entries; keeping up to so many in order costs nothing beside measuring the pairs


class Nearest(NamedTuple):
    """A row for each client, nearest first. Where a client has too few items, the rest hold -1 and its limit."""

    positions: IndexMatrixOut  # among the items that were asked about
    distances: MatrixOut

    def of(self, clients: slice) -> "Nearest":
        return Nearest(self.positions[clients], self.distances[clients])


class NeighborIndex:
    """An index of some clients. Each query gives every client a limit, and counts only the items strictly nearer."""

    is_low = False  # whether the points have so few dimensions that near pairs are found without a look at the rest

    def __init__(self, size: int) -> None:
        self.size = size  # the number of clients

    def nearest(self, items: Indices, run: Run, count: int = 1, limits: Vector | None = None) -> Nearest:
        """Each client's nearest among these items. Ties go to the earlier item. By default any route counts."""
        return self._nearest(items, np.full(self.size, NO_ROUTE) if limits is None else limits, count, run)

    def _nearest(self, items: Indices, limits: Vector, count: int, run: Run) -> Nearest:
        raise NotImplementedError

    def within(self, items: Indices, limits: Vector, run: Run) -> SparseRows:
        """A row for each item, of the clients that have it within their limit, with the distances."""
        raise NotImplementedError

    def savings(self, items: Indices, limits: Vector, weights: Vector, run: Run) -> Vector:
        """For each item, Σⱼ wⱼ (limitⱼ - dⱼ)⁺, or a little more where that is quicker."""
        parts = run.slices(len(items), 0, longest=1 + (1 << 20) // self.size)
        return np.concatenate([listed_savings(self.within(items[p], limits, run), limits, weights, run) for p in parts])

    def work_per_item(self, items: Indices, limits: Vector, run: Run) -> float:
        """What `savings` costs for each of these items."""
        return 2.0 * self.size

    def errors(self, longest: float) -> tuple[float, float]:
        """A distance of up to `longest` is off by no more than the first number times itself, plus the second."""
        return 0.0, 0.0


class PointIndex(NeighborIndex):
    """An index of clients that have coordinates. It can also be asked about points that are no items."""

    def __init__(self, embedding: Embedding, size: int) -> None:
        super().__init__(size)
        self.embedding = embedding

    def errors(self, longest: float) -> tuple[float, float]:
        return self.embedding.errors(longest)

    def _nearest(self, items: Indices, limits: Vector, count: int, run: Run) -> Nearest:
        return self.nearest_points(self.embedding.items(items), limits, count, run)

    def nearest_points(self, points: Points, limits: Vector, count: int, run: Run) -> Nearest:
        """Like `nearest`, for any coordinates."""
        heaps, _ = self._rank(points, limits, count, NO_WEIGHTS, 0.0, run)
        positions, squares = sorted_heaps(heaps, run)
        distances = self.embedding.distances(squares)
        np.copyto(distances, limits[:, None], where=positions < 0)
        return Nearest(positions, distances)

    def assign(
        self, items: Indices, weights: Vector, radius: float, run: Run, limits: Vector | None = None
    ) -> tuple[Indices, Vector, Vector]:
        """Each client's nearest item (by position) and its distance, and what each item saves after those before it.

        Only an item that is nearer than a client's limit counts; without one the position is -1. In the savings, a
        distance beyond the radius counts as the radius. There must be an item.
        """
        limits = np.full(self.size, math.inf) if limits is None else limits
        (positions, squares), gains = self._rank(self.embedding.items(items), limits, 1, weights, radius, run)
        return positions[:, 0], self.embedding.distances(squares)[:, 0], gains

    def _rank(
        self, points: Points, limits: Vector, count: int, weights: Vector, radius: float, run: Run
    ) -> tuple[Nearest, Vector]:
        """Each client's heap of squared straight distances and, if there are weights, each point's savings."""
        raise NotImplementedError

    def _empty_heaps(self, limits: Vector, count: int, run: Run) -> Nearest:
        run.spend(10 * len(limits) * count)
        return empty_heaps(self.embedding.squares(limits), count)


@inlined
def saving(square: float, before: float, form: int, scale: float, radius: float) -> float:
    """How much less a client travels at one squared distance than at that before it, or the radius if it had none."""
    was = radius if before >= ANYWHERE else min(distance_at(before, form, scale), radius)
    return max(was - distance_at(square, form, scale), 0.0)


# While a search runs, each client's row of `Nearest` is a binary heap, with the farthest item first.


def empty_heaps(limits: Vector, count: int) -> Nearest:
    return Nearest(np.full((len(limits), count), -1), np.repeat(limits, count).reshape(-1, count))


def heap_work(count: int) -> float:
    """The work of entering one item in a heap of this size."""
    return 0.0 if count <= SHORT_HEAP else 4 * math.log2(count + 1)


def ranking_work(count: int, seen: int, more: int) -> float:
    """The work on one client's heap for `more` items after those `seen`.

    Of n items in random order, about count × ln(e n / count) enter the heap.
    """
    return heap_work(count) * min(more, count * math.log1p(more / (seen + count / math.e)))


@inlined
def _is_farther(distance: float, position: int, other_distance: float, other_position: int) -> bool:
    return (distance > other_distance) | ((distance == other_distance) & (position > other_position))


@inlined
def replace_farthest(heaps: Nearest, j: int, position: int, distance: float) -> None:
    """Put an item into client j's heap, in place of the farthest."""
    _sift_down(heaps.positions, heaps.distances, j, heaps.positions.shape[1], position, distance)


@inlined
def _sift_down(
    positions: IndexMatrixOut, distances: MatrixOut, j: int, size: int, position: int, distance: float
) -> None:
    place = 0
    while 2 * place + 1 < size:
        child, sibling = 2 * place + 1, min(2 * place + 2, size - 1)
        child += _is_farther(distances[j, sibling], positions[j, sibling], distances[j, child], positions[j, child])
        if not _is_farther(distances[j, child], positions[j, child], distance, position):
            break
        positions[j, place], distances[j, place], place = positions[j, child], distances[j, child], child
    positions[j, place], distances[j, place] = position, distance


@kernel
def _sort_heaps(positions: IndexMatrixOut, distances: MatrixOut) -> None:
    for j in range(len(positions)):
        for last in range(positions.shape[1] - 1, 0, -1):
            position, distance = positions[j, last], distances[j, last]
            positions[j, last], distances[j, last] = positions[j, 0], distances[j, 0]
            _sift_down(positions, distances, j, last, position, distance)


def sorted_heaps(heaps: Nearest, run: Run) -> Nearest:
    """Put each client's nearest item first, in place."""
    clients, count = heaps.positions.shape
    if count > 1:
        run.sweep(lambda low, high: _sort_heaps(*heaps.of(slice(low, high))), clients, count * heap_work(count))
    return heaps


def require_room_for(pairs: int, run: Run) -> None:
    run.require(12 * pairs, "The pairs of items and nearby clients", "Use fewer points.")


@fast_kernel
def add_up_savings(pairs: RowArrays, limits: Vector, weights: Vector, first: int, out: VectorOut) -> None:
    """Fill `out` with the savings of the rows from `first` on."""
    starts, clients, distances = pairs
    for row in range(len(out)):
        total = 0.0
        for e in range(np.uint64(starts[first + row]), np.uint64(starts[first + row + 1])):
            total += weights[clients[e]] * max(limits[clients[e]] - distances[e], 0.0)
        out[row] = total


def listed_savings(pairs: SparseRows, limits: Vector, weights: Vector, run: Run) -> Vector:
    """`NeighborIndex.savings`, from what `within` found for limits no lower than these."""
    out = np.empty(pairs.height)

    def fill(low: int, high: int) -> None:
        add_up_savings(pairs.arrays, limits, weights, low, out[low:high])

    run.sweep(fill, len(out), 5 + pairs.mean_length)
    return out
