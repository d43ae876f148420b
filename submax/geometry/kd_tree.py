"""A k-d tree of clients in up to three dimensions, whose leaves are measured with SIMD.

The tree lies in an array as a heap does: node v has the children 2v and 2v + 1. A node's reach is the largest squared
limit of its clients, and a search skips the nodes whose box lies beyond their reach.
"""

import math
from typing import NamedTuple

import numpy as np

from submax.geometry.embedding import LOW_DIMENSIONS, Embedding, Points
from submax.geometry.index import NO_WEIGHTS, Nearest, PointIndex, replace_farthest, require_room_for, saving
from submax.geometry.metrics import ANYWHERE, ARC, COSINE, square_of
from submax.runtime.jit import (
    NO_ITEMS,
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
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

LEAF = 64  # clients; larger leaves mean fewer boxes to test, and more clients measured in vain
SUBTREE = 128  # leaves that take all the points in one go, few enough to stay in the cache
VISIT_WORK = 1000.0  # of one point's way through the tree, beside the clients that it finds


class _Tree(NamedTuple):
    axes: MatrixOut  # the clients' coordinates, a row for each axis, in the tree's order
    boxes: MatrixOut  # for each node, its lowest three coordinates and then its highest
    reach: VectorOut
    order: IndicesOut  # the client at each place
    form: int
    scale: float


@kernel
def _split(axes: MatrixOut, order: IndicesOut, first: int, last: int, width: int) -> None:
    """Halve each of some runs of `width` clients across its longest side, by Hoare's selection."""
    for run in range(first, last):
        low, high, middle = run * width, min((run + 1) * width, len(order)) - 1, run * width + width // 2
        keys, longest = axes[0], 0.0
        for axis in axes:
            some = axis[low : high + 1 : 1 + (high - low) // 32]
            if some.max() - some.min() > longest:
                keys, longest = axis, some.max() - some.min()
        while low < high and middle <= high:
            pivot, i, j = keys[low + (middle * 2654435761) % (high - low)], low, high  # as good as a random one
            while i <= j:
                while keys[i] < pivot:
                    i += 1
                while keys[j] > pivot:
                    j -= 1
                if i <= j:
                    order[i], order[j] = order[j], order[i]
                    for c in range(LOW_DIMENSIONS):
                        axes[c, i], axes[c, j] = axes[c, j], axes[c, i]
                    i, j = i + 1, j - 1
            low, high = i if j < middle else low, j if middle < i else high


@inlined
def _next_leaf(after: int, root: int, x: float, y: float, z: float, form: int, boxes: Matrix, reach: Vector) -> int:
    """The next leaf under `root` that has the point within reach. 0 stands before the first and after the last."""
    node, enter = after or root, not after
    while True:
        if not enter:
            while node & 1 and node != root:
                node >>= 1
            if node == root:
                return 0
            node += 1
        across = max(boxes[node, 0] - x, x - boxes[node, 3], 0.0)
        along = max(boxes[node, 1] - y, y - boxes[node, 4], 0.0)
        above = max(boxes[node, 2] - z, z - boxes[node, 5], 0.0)
        enter = square_of(across, along, above, form) < reach[node]
        if enter and 2 * node >= len(reach):
            return node
        node *= 1 + enter


@inlined
def _measure(first: int, x: float, y: float, z: float, form: int, axes: Matrix, out: VectorOut) -> None:
    for i in range(LEAF):
        j = np.uint64(first + i)
        out[i] = square_of(axes[0, j] - x, axes[1, j] - y, axes[2, j] - z, form)


@kernel
def _rank(
    tree: _Tree, root: int, points: Matrix, start: int, radius: float, weights: Vector, heaps: Nearest, gains: VectorOut
) -> None:
    """Enter the points, numbered from `start`, in the heaps of the clients under `root`, and lower the reach."""
    (axes, boxes, reach, _, form, scale), squares, measured = tree, heaps.distances, np.empty(LEAF)
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        leaf = _next_leaf(0, root, x, y, z, form, boxes, reach)
        while leaf:
            first, farthest = (leaf - len(reach) // 2) * LEAF, 0.0
            _measure(first, x, y, z, form, axes, measured)
            for j in range(first, min(first + LEAF, len(squares))):
                square = measured[j - first]
                if square < squares[j, 0]:
                    if len(weights):
                        gains[p] += weights[j] * saving(square, squares[j, 0], form, scale, radius)
                    replace_farthest(heaps, j, start + p, square)
                farthest = max(farthest, squares[j, 0])
            node = leaf
            while node >= root and farthest < reach[node]:
                reach[node], farthest, node = farthest, max(farthest, reach[node ^ 1]), node >> 1
            leaf = _next_leaf(leaf, root, x, y, z, form, boxes, reach)


@kernel
def _within(
    tree: _Tree, points: Matrix, sequence: Indices, limits: Vector, starts: IndicesOut, clients: IdsOut, out: VectorOut
) -> None:
    """List each point's clients and squared distances from its start on. With no room for them, count them instead."""
    (axes, boxes, reach, order, form, _), measured = tree, np.empty(LEAF)
    for p in sequence:
        x, y, z, place = points[p, 0], points[p, 1], points[p, 2], starts[p] if len(clients) else 0
        leaf, end = _next_leaf(0, 1, x, y, z, form, boxes, reach), starts[p + 1]
        while leaf:
            first = (leaf - len(reach) // 2) * LEAF
            _measure(first, x, y, z, form, axes, measured)
            if len(clients):
                for i in range(LEAF):
                    if place < end:  # written in any case and kept if near, which spares a branch that is hard to guess
                        clients[np.uint64(place)], out[np.uint64(place)] = order[np.uint64(first + i)], measured[i]
                        place += measured[i] < limits[np.uint64(first + i)]
            else:
                for i in range(LEAF):
                    place += measured[i] < limits[np.uint64(first + i)]
            leaf = _next_leaf(leaf, 1, x, y, z, form, boxes, reach)
        if not len(clients):
            starts[p + 1] = place


@fast_kernel
def _savings(tree: _Tree, points: Matrix, sequence: Indices, limits: Vector, weights: Vector, out: VectorOut) -> None:
    axes, boxes, reach, _, form, scale = tree
    # SIMD has no arc sine. Its series has positive terms, so the first few never overstate a distance.
    a, b, c = (scale / 24, scale * 3 / 640, scale * 5 / 7168) if form == ARC else (0.0, 0.0, 0.0)
    for p in sequence:
        x, y, z, total = points[p, 0], points[p, 1], points[p, 2], 0.0
        leaf = _next_leaf(0, 1, x, y, z, form, boxes, reach)
        while leaf:
            first = (leaf - len(reach) // 2) * LEAF
            for i in range(LEAF):
                j = np.uint64(first + i)
                s = square_of(axes[0, j] - x, axes[1, j] - y, axes[2, j] - z, form)
                distance = s / 2 if form == COSINE else math.sqrt(s) * (scale + s * (a + s * (b + s * c)))
                total += weights[j] * max(limits[j] - distance, 0.0)
            leaf = _next_leaf(leaf, 1, x, y, z, form, boxes, reach)
        out[p] = total


class KDTree(PointIndex):
    is_low = True

    def __init__(self, embedding: Embedding, clients: Points, run: Run) -> None:
        size = len(clients)
        super().__init__(embedding, size)
        self._leaves = 1 << ((size - 1) // LEAF).bit_length()
        self._order = np.arange(size)
        self._axes = np.empty((LOW_DIMENSIONS, -(-size // LEAF) * LEAF))
        for part in run.slices(size, 50):
            self._axes[:, part] = _padded(clients[part]).T
        width = self._leaves * LEAF
        while width > LEAF:
            self._halve(width, run)
            width //= 2
        self._axes[:, size:] = self._axes[:, size - 1 : size]
        lows = [-self._node_maxima(-axis, run) for axis in self._axes]
        highs = [self._node_maxima(axis, run) for axis in self._axes]
        self._boxes, self._places = np.column_stack(lows + highs), np.empty(size, np.int64)
        self._places[self._order] = np.arange(size)

    def _halve(self, width: int, run: Run) -> None:
        runs = -(-self.size // width)
        run.sweep(lambda low, high: _split(self._axes, self._order, low, high, width), runs, 15 * width)

    def _node_maxima(self, numbers: Vector, run: Run) -> Vector:
        """The largest number under each node, given a number for each client in the tree's order."""
        run.spend(len(numbers))
        maxima, level = np.full(2 * self._leaves, -ANYWHERE), self._leaves
        maxima[level : level + -(-len(numbers) // LEAF)] = np.maximum.reduceat(numbers, range(0, len(numbers), LEAF))
        while level := level // 2:
            maxima[level : 2 * level] = maxima[2 * level : 4 * level].reshape(-1, 2).max(axis=1)
        return maxima

    def _arranged(self, numbers: Vector, run: Run) -> Vector:
        """A number for each client, in the tree's order and with zeros to fill the last leaf."""
        run.spend(5 * len(numbers))
        out = np.zeros(self._axes.shape[1])
        out[: len(numbers)] = numbers[self._order]
        return out

    def _sequence(self, points: Matrix, run: Run) -> Indices:
        """An order of the points in which each finds its leaves in the cache."""
        return KDTree(self.embedding, points, run)._order if len(points) else NO_ITEMS

    def _within_reach(self, squares: Vector, run: Run) -> _Tree:
        """The tree for clients with these squared limits, given in the tree's order."""
        reach = self._node_maxima(squares, run)
        return _Tree(self._axes, self._boxes, reach, self._order, self.embedding.form, self.embedding.scale)

    def work_per_item(self, items: Indices, limits: Vector, run: Run) -> float:
        squares = self._arranged(self.embedding.squares(limits), run)
        return _work(self._within_reach(squares, run), self.embedding.items(items), squares)

    def _rank(
        self, points: Points, limits: Vector, count: int, weights: Vector, radius: float, run: Run
    ) -> tuple[Nearest, Vector]:
        weights = self._arranged(weights, run) if len(weights) else weights
        heaps = self._empty_heaps(limits[self._order], count, run)
        tree = self._within_reach(heaps.distances[:, 0], run)
        first_root, roots = max(1, self._leaves // SUBTREE), -(-self.size // (SUBTREE * LEAF))

        def gains_of(part: slice) -> Vector:
            some = _padded(points[part])

            def rank(low: int, high: int, gains: VectorOut) -> None:
                for root in range(first_root + low, first_root + high):
                    _rank(tree, root, some, part.start, radius, weights, heaps, gains)

            work = 10 * count * math.log2(2 + len(some)) * self.size + len(some) * (VISIT_WORK / 4 + 5 * roots)
            return run.accumulate(rank, roots, work / roots, len(some))

        gains = np.concatenate([NO_WEIGHTS, *map(gains_of, run.slices(len(points), 10, longest=1 << 16))])
        run.spend(10 * self.size)
        return Nearest(heaps.positions.take(self._places, axis=0), heaps.distances.take(self._places, axis=0)), gains

    def within(self, items: Indices, limits: Vector, run: Run) -> SparseRows:
        rows, squares = _padded(self.embedding.items(items)[:]), self._arranged(self.embedding.squares(limits), run)
        tree, starts = self._within_reach(squares, run), np.zeros(len(rows) + 1, np.int64)
        sequence, work = self._sequence(rows, run), _work(tree, rows, squares)
        run.sweep(lambda low, high: _count(tree, rows, sequence[low:high], squares, starts), len(rows), work)
        np.cumsum(starts, out=starts)
        require_room_for(int(starts[-1]), run)
        clients, found = np.empty(starts[-1], np.uint32), np.empty(starts[-1])

        def fill(low: int, high: int) -> None:
            _within(tree, rows, sequence[low:high], squares, starts, clients, found)

        run.sweep(fill, len(rows) if starts[-1] else 0, 2 * work)
        run.sweep(lambda low, high: self.embedding.distances(found[low:high]), len(found), 3)
        return SparseRows(starts, clients, found, len(limits))

    def savings(self, items: Indices, limits: Vector, weights: Vector, run: Run) -> Vector:
        rows, out, limits = _padded(self.embedding.items(items)[:]), np.empty(len(items)), self._arranged(limits, run)
        squares, weights = self.embedding.squares(limits), self._arranged(weights, run)
        tree, sequence = self._within_reach(squares, run), self._sequence(rows, run)
        work = _work(tree, rows, squares)
        run.sweep(lambda low, high: _savings(tree, rows, sequence[low:high], limits, weights, out), len(rows), work)
        return out


def _count(tree: _Tree, points: Matrix, sequence: Indices, squares: Vector, counts: IndicesOut) -> None:
    _within(tree, points, sequence, squares, counts, np.empty(0, np.uint32), np.empty(0))


def _work(tree: _Tree, points: Points, squares: Vector) -> float:
    """The work of searching from one point, judged by a sample of them."""
    some = np.ascontiguousarray(_padded(points[:: len(points) // 32 + 1]))
    counts = np.zeros(len(some) + 1, np.int64)
    _count(tree, some, np.arange(len(some)), squares, counts)
    found = float(counts.mean())
    at_the_rim = 25 * math.pow(found, 2 / 3)  # for the leaves that are only partly near
    return VISIT_WORK + 0.5 * found + at_the_rim


def _padded(points: Matrix) -> Matrix:
    missing = LOW_DIMENSIONS - points.shape[1]
    return np.pad(points, ((0, 0), (0, missing))) if missing else points
