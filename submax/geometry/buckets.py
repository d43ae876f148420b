"""A farthest-point traversal in up to three dimensions, where an item skips the buckets of clients that it cannot help.

Han et al. 2023 (QuickFPS). The buckets are cut on a sample, since a full k-d tree would cost more than the traversal.
"""

import numpy as np

from submax.geometry.embedding import LOW_DIMENSIONS, Embedding
from submax.geometry.metrics import ANYWHERE, distance_at, square_of
from submax.runtime.jit import (
    Flags,
    Ids,
    IdsOut,
    Indices,
    IndicesOut,
    Matrix,
    MatrixOut,
    Vector,
    VectorOut,
    fast_kernel,
    inlined,
    kernel,
)
from submax.runtime.run import CALL_WORK, Run

BUCKET = 512  # clients, roughly; larger ones mean fewer boxes to test, and more clients measured in vain
SAMPLED = 8  # clients for each bucket, to place the cuts by
RETIRED = -1.0  # the distance of a client that is never to be the farthest again


def _cuts(sample: Matrix, depth: int) -> tuple[Indices, Vector]:
    """The axis and the level at which each node of a heap halves its part of the sample."""
    parts, axes, levels = sample.T[None], [np.zeros(1, np.int64)], [np.zeros(1)]
    for _ in range(depth):
        nodes, half = np.arange(len(parts)), parts.shape[2] // 2
        axes.append(np.ptp(parts, axis=2).argmax(axis=1))
        parts = np.take_along_axis(parts, np.argpartition(parts[nodes, axes[-1]], half)[:, None], axis=2)
        levels.append(parts[nodes, axes[-1], half])
        parts = parts.reshape(len(parts), -1, 2, half).swapaxes(1, 2).reshape(2 * len(parts), -1, half)
    return np.concatenate(axes), np.concatenate(levels)


@kernel
def _route(points: Matrix, axes: Indices, levels: Vector, depth: int, buckets: IdsOut) -> None:
    for first in range(0, len(points), 64):  # many at a time, so that none waits for its own last step
        nodes, some = buckets[first : first + 64], points[first : first + 64]
        nodes[:] = 1
        for _ in range(depth):
            for j in range(len(nodes)):
                node = nodes[j]
                nodes[j] = 2 * node + (some[j, np.uint64(axes[node])] >= levels[node])


@kernel
def _scatter(points: Matrix, buckets: Ids, first: int, free: IndicesOut, rows: MatrixOut, order: IdsOut) -> None:
    for j in range(len(points)):
        place = np.uint64(free[buckets[j]])
        free[buckets[j]], order[place] = place + np.uint64(1), first + j
        for c in range(points.shape[1]):
            rows[c, place] = points[j, c]


@fast_kernel
def _enter(
    points: Matrix,
    items: Indices,
    form: int,
    rows: Matrix,
    starts: Indices,
    boxes: Matrix,
    reach: VectorOut,
    squares: VectorOut,
    nearest: IdsOut,
    radii: VectorOut,
) -> None:
    """Add the points in turn. A bucket's reach is the largest squared distance of its clients."""
    gaps = np.empty(len(reach))
    for p in range(len(points)):
        x, item = points[p, 0], np.uint32(items[p])
        y, z = points[p, 1] if points.shape[1] > 1 else 0.0, points[p, 2] if points.shape[1] > 2 else 0.0
        for b in range(len(reach)):
            across, along = max(boxes[0, b] - x, x - boxes[3, b], 0.0), max(boxes[1, b] - y, y - boxes[4, b], 0.0)
            gaps[b] = square_of(across, along, max(boxes[2, b] - z, z - boxes[5, b], 0.0), form)
        for b in range(len(reach)):
            if gaps[b] < reach[b]:
                for j in range(np.uint64(starts[b]), np.uint64(starts[b + 1])):
                    square = square_of(rows[0, j] - x, rows[1, j] - y, rows[2, j] - z, form)
                    nearest[j] = item if square < squares[j] else nearest[j]
                    squares[j] = min(square, squares[j])
                reach[b] = _largest(squares[starts[b] : starts[b + 1]])
        radii[p] = _largest(reach)


@inlined
def _largest(numbers: Vector) -> float:
    """Compares the numbers' bits as integers, which SIMD can do. Any negative numbers must be equal."""
    bits = numbers.view(np.int64)
    largest = bits[0]
    for j in range(len(bits)):
        largest = max(largest, bits[j])
    return np.int64(largest).view(np.float64)


@kernel
def _farthest(
    starts: Indices, reach: Vector, squares: Vector, order: Ids, form: int, scale: float
) -> tuple[int, float]:
    client, largest = len(order), _largest(reach)
    for b in range(len(reach)):
        if reach[b] == largest and order[starts[b]] < client:  # a bucket's clients are in rising order
            client = min(client, order[starts[b] + squares[starts[b] : starts[b + 1]].argmax()])
    return client, RETIRED if largest < 0 else distance_at(largest, form, scale)


class BucketTraversal:
    """Has the methods of `Traversal`, which says what they do."""

    def __init__(self, embedding: Embedding, run: Run, given: tuple[Indices, Vector] | None = None) -> None:
        """`given` has an item and its distance for every client, if some items are there from the start."""
        self.run, self._embedding, size = run, embedding, embedding.space.m
        clients, depth = embedding.clients(np.arange(size)), (size // BUCKET).bit_length()
        cuts = _cuts(embedding.clients(np.linspace(0, size - 1, SAMPLED << depth, dtype=np.int64))[:], depth)
        buckets, self._order = np.empty((2, size), np.uint32)

        def route(low: int, high: int) -> None:
            for first in range(low, high, 1 << 14):
                part = slice(first, min(first + (1 << 14), high))
                _route(clients[part], *cuts, depth, buckets[part])

        run.sweep(route, size, 10 + 2 * depth)
        counts, self._rows = np.bincount(buckets), np.zeros((LOW_DIMENSIONS, size))
        free = np.cumsum(counts) - counts
        firsts = free[counts > 0]
        for part in run.slices(size, 30, longest=1 << 14):
            _scatter(clients[part], buckets[part], part.start, free, self._rows, self._order)
        self._starts, self._reach = np.append(firsts, size), np.full(len(firsts), ANYWHERE)
        self._boxes = np.vstack([side.reduceat(self._rows, firsts, axis=1) for side in (np.minimum, np.maximum)])
        self._squares, self._nearest = np.full(size, ANYWHERE), buckets
        self._radii: list[float] = []
        self._has_given = given is not None
        if given is not None:
            self._nearest[:], self._squares[:] = given[0][self._order], embedding.squares(given[1])[self._order]
            self._reach = np.maximum.reduceat(self._squares, firsts)

    def add(self, item: int) -> None:
        self.run.spend(10 * CALL_WORK + self._work())
        self._add(np.array([item]))

    def add_all(self, items: Indices) -> None:
        for part in self.run.slices(len(items), self._work(len(items))):
            self._add(items[part])

    def _work(self, more: int = 0) -> float:
        """The work of adding one item. The later it comes, the fewer clients it can help."""
        return 3 * len(self._reach) + 10 * BUCKET + 10 * len(self._order) / (10 + len(self._radii) + more / 5)

    def _add(self, items: Indices) -> None:
        state, radii = (self._starts, self._boxes, self._reach, self._squares, self._nearest), np.empty(len(items))
        _enter(self._embedding.items(items)[:], items, self._embedding.form, self._rows, *state, radii)
        self._radii += radii.tolist()

    def retire(self, clients: Flags) -> None:
        if clients.any():
            self._squares[clients[self._order]] = RETIRED
            self._reach = np.maximum.reduceat(self._squares, self._starts[:-1])

    def farthest(self) -> tuple[int, float]:
        form, scale = self._embedding.form, self._embedding.scale
        return _farthest(self._starts, self._reach, self._squares, self._order, form, scale)

    def served(self) -> tuple[Indices, Vector, Vector]:
        nearest, squares = np.full(len(self._order), -1), np.empty(len(self._order))
        nearest[self._order], squares[self._order] = (
            self._nearest if self._radii or self._has_given else -1,
            self._squares,
        )
        return nearest, self._embedding.distances(squares), self._embedding.distances(np.array(self._radii))
