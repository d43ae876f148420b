"""A k-d tree of clients in up to three dimensions, whose leaves are measured with SIMD.

The tree lies in an array as a heap does: node v has the children 2v and 2v + 1. A node's reach is the largest squared
limit of its clients, and a search skips the nodes whose box lies beyond their reach.
"""

import math

import numpy as np

from submax.geometry.embedding import ANYWHERE, ARC, COSINE, MANHATTAN, Embedding, Points
from submax.geometry.index import NO_WEIGHTS, ClientIndex, insert, saving
from submax.runtime.jit import (
    NO_ITEMS,
    IdsOut,
    IndexMatrixOut,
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

DIMENSIONS = 3
LEAF = 64  # clients; larger leaves mean fewer boxes to test, and more clients measured in vain
SUBTREE = 128  # leaves that take all the points in one go, few enough to stay in the cache
VISIT_WORK = 1000.0  # of one point's way through the tree, beside the clients that it finds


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
                    for c in range(DIMENSIONS):
                        axes[c, i], axes[c, j] = axes[c, j], axes[c, i]
                    i, j = i + 1, j - 1
            low, high = i if j < middle else low, j if middle < i else high


@inlined
def _square(x: float, y: float, z: float, form: int) -> float:
    return (abs(x) + abs(y) + abs(z)) ** 2 if form == MANHATTAN else x * x + y * y + z * z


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
        enter = _square(across, along, above, form) < reach[node]
        if enter and 2 * node >= len(reach):
            return node
        node *= 1 + enter


@inlined
def _measure(first: int, x: float, y: float, z: float, form: int, axes: Matrix, out: VectorOut) -> None:
    for i in range(LEAF):
        j = np.uint64(first + i)
        out[i] = _square(axes[0, j] - x, axes[1, j] - y, axes[2, j] - z, form)


@kernel
def _rank(
    axes: Matrix,
    boxes: Matrix,
    reach: VectorOut,
    root: int,
    points: Matrix,
    first_point: int,
    form: int,
    scale: float,
    radius: float,
    weights: Vector,
    positions: IndexMatrixOut,
    squares: MatrixOut,
    gains: VectorOut,
) -> None:
    measured, last = np.empty(LEAF), squares.shape[1] - 1
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        leaf = _next_leaf(0, root, x, y, z, form, boxes, reach)
        while leaf:
            first, farthest = (leaf - len(reach) // 2) * LEAF, 0.0
            _measure(first, x, y, z, form, axes, measured)
            for j in range(first, min(first + LEAF, len(squares))):
                square = measured[j - first]
                if square < squares[j, last]:
                    if len(weights):
                        gains[p] += weights[j] * saving(square, squares[j, 0], positions[j, 0] < 0, form, scale, radius)
                    insert(first_point + p, square, j, positions, squares)
                farthest = max(farthest, squares[j, last])
            node = leaf
            while node >= root and farthest < reach[node]:
                reach[node], farthest, node = farthest, max(farthest, reach[node ^ 1]), node >> 1
            leaf = _next_leaf(leaf, root, x, y, z, form, boxes, reach)


@kernel
def _within(
    axes: Matrix,
    boxes: Matrix,
    reach: Vector,
    order: Indices,
    points: Matrix,
    turns: Indices,
    form: int,
    limits: Vector,
    starts: IndicesOut,
    clients: IdsOut,
    squares: VectorOut,
) -> None:
    """List each point's clients from its start to the next. With no room for clients, count them instead."""
    measured = np.empty(LEAF)
    for p in turns:
        x, y, z, place = points[p, 0], points[p, 1], points[p, 2], starts[p] if len(clients) else 0
        leaf, end = _next_leaf(0, 1, x, y, z, form, boxes, reach), starts[p + 1]
        while leaf:
            first = (leaf - len(reach) // 2) * LEAF
            _measure(first, x, y, z, form, axes, measured)
            if len(clients):
                for i in range(LEAF):
                    if place < end:  # written in any case and kept if near, which spares a branch that is hard to guess
                        clients[np.uint64(place)], squares[np.uint64(place)] = order[np.uint64(first + i)], measured[i]
                        place += measured[i] < limits[np.uint64(first + i)]
            else:
                for i in range(LEAF):
                    place += measured[i] < limits[np.uint64(first + i)]
            leaf = _next_leaf(leaf, 1, x, y, z, form, boxes, reach)
        if not len(clients):
            starts[p + 1] = place


@fast_kernel
def _savings(
    axes: Matrix,
    boxes: Matrix,
    reach: Vector,
    points: Matrix,
    turns: Indices,
    form: int,
    scale: float,
    limits: Vector,
    weights: Vector,
    out: VectorOut,
) -> None:
    # SIMD has no arc sine. Its series has positive terms, so the first few never overstate a distance.
    a, b, c = (scale / 24, scale * 3 / 640, scale * 5 / 7168) if form == ARC else (0.0, 0.0, 0.0)
    for p in turns:
        x, y, z, total = points[p, 0], points[p, 1], points[p, 2], 0.0
        leaf = _next_leaf(0, 1, x, y, z, form, boxes, reach)
        while leaf:
            first = (leaf - len(reach) // 2) * LEAF
            for i in range(LEAF):
                j = np.uint64(first + i)
                s = _square(axes[0, j] - x, axes[1, j] - y, axes[2, j] - z, form)
                distance = s / 2 if form == COSINE else math.sqrt(s) * (scale + s * (a + s * (b + s * c)))
                total += weights[j] * max(limits[j] - distance, 0.0)
            leaf = _next_leaf(leaf, 1, x, y, z, form, boxes, reach)
        out[p] = total


class KDTree(ClientIndex):
    def __init__(self, embedding: Embedding, clients: Points, run: Run) -> None:
        size = len(clients)
        super().__init__(embedding, size, run)
        self._leaves = 1 << ((size - 1) // LEAF).bit_length()
        self._order = np.arange(size)
        self._axes = np.empty((DIMENSIONS, -(-size // LEAF) * LEAF))
        for part in run.slices(size, 50):
            self._axes[:, part] = _padded(clients[part]).T
        width = self._leaves * LEAF
        while width > LEAF:
            self._halve(width)
            width //= 2
        self._axes[:, size:] = self._axes[:, size - 1 : size]
        lows, highs = ([self._node_maxima(sign * axis) * sign for axis in self._axes] for sign in (-1, 1))
        self._boxes, self._places = np.column_stack(lows + highs), np.empty(size, np.int64)
        self._places[self._order] = np.arange(size)

    def _halve(self, width: int) -> None:
        runs = -(-len(self._order) // width)
        self.run.sweep(lambda low, high: _split(self._axes, self._order, low, high, width), runs, 15 * width)

    def _node_maxima(self, numbers: Vector) -> Vector:
        """Of a number for each client, in the tree's order."""
        self.run.spend(len(numbers))
        maxima, level = np.full(2 * self._leaves, -ANYWHERE), self._leaves
        maxima[level : level + -(-len(numbers) // LEAF)] = np.maximum.reduceat(numbers, range(0, len(numbers), LEAF))
        while level := level // 2:
            maxima[level : 2 * level] = maxima[2 * level : 4 * level].reshape(-1, 2).max(axis=1)
        return maxima

    def _arranged(self, numbers: Vector) -> Vector:
        """A number for each client, in the tree's order and with zeros to fill the last leaf."""
        self.run.spend(5 * len(numbers))
        out = np.zeros(self._axes.shape[1])
        out[: len(numbers)] = numbers[self._order]
        return out

    def _turns(self, points: Matrix) -> Indices:
        """An order of the points in which each finds its leaves in the cache."""
        return KDTree(self.embedding, points, self.run)._order if len(points) else NO_ITEMS

    def _work(self, points: Points, reach: Vector, squares: Vector) -> float:
        """Of one point, judged by a few."""
        some = np.ascontiguousarray(_padded(points[:: len(points) // 32 + 1]))
        counts = np.zeros(len(some) + 1, np.int64)
        self._count(some, np.arange(len(some)), reach, squares, counts)
        found = float(counts.mean())
        return (
            VISIT_WORK + 0.5 * found + 25 * math.pow(found, 2 / 3)
        )  # the last for the leaves that are only partly near

    def _count(self, points: Matrix, turns: Indices, reach: Vector, squares: Vector, counts: IndicesOut) -> None:
        tree, nowhere = (self._axes, self._boxes, reach, self._order), (np.empty(0, np.uint32), np.empty(0))
        _within(*tree, points, turns, self.embedding.form, squares, counts, *nowhere)

    def work_per_point(self, points: Points, limits: Vector) -> float:
        squares = self._arranged(self.embedding.squares(limits))
        return self._work(points, self._node_maxima(squares), squares)

    def _rank(
        self, points: Points, limits: Vector, count: int, weights: Vector, radius: float
    ) -> tuple[Indices, Matrix, Vector]:
        size, metric = self.size, (self.embedding.form, self.embedding.scale, radius)
        weights = self._arranged(weights) if len(weights) else weights
        positions, squares = self._vacant(limits[self._order], count)
        tree = self._axes, self._boxes, self._node_maxima(squares[:, 0])
        first_root, roots = max(1, self._leaves // SUBTREE), -(-size // (SUBTREE * LEAF))

        def gains_of(part: slice) -> Vector:
            some = _padded(points[part])

            def rank(low: int, high: int, gains: VectorOut) -> None:
                for root in range(first_root + low, first_root + high):
                    _rank(*tree, root, some, part.start, *metric, weights, positions, squares, gains)

            work = 10 * count * math.log2(2 + len(some)) * size + len(some) * (VISIT_WORK / 4 + 5 * roots)
            return self.run.accumulate(rank, roots, work / roots, len(some))

        gains = np.concatenate([NO_WEIGHTS, *map(gains_of, self.run.slices(len(points), 10, longest=1 << 16))])
        self.run.spend(10 * size)
        return positions.take(self._places, axis=0), squares.take(self._places, axis=0), gains

    def within(self, points: Points, limits: Vector) -> SparseRows:
        run, rows, squares = self.run, _padded(points[:]), self._arranged(self.embedding.squares(limits))
        reach, starts = self._node_maxima(squares), np.zeros(len(rows) + 1, np.int64)
        turns, work = self._turns(rows), self._work(rows, reach, squares)

        def fill(low: int, high: int) -> None:
            tree = self._axes, self._boxes, reach, self._order
            _within(*tree, rows, turns[low:high], self.embedding.form, squares, starts, clients, found)

        run.sweep(lambda low, high: self._count(rows, turns[low:high], reach, squares, starts), len(rows), work)
        np.cumsum(starts, out=starts)
        run.require(12 * int(starts[-1]), "The pairs of items and nearby clients", "Use fewer points.")
        clients, found = np.empty(starts[-1], np.uint32), np.empty(starts[-1])
        run.sweep(fill, len(rows) if starts[-1] else 0, 2 * work)
        run.sweep(lambda low, high: self.embedding.distances(found[low:high]), len(found), 3)
        return SparseRows(starts, clients, found, len(limits))

    def savings(self, points: Points, limits: Vector, weights: Vector) -> Vector:
        rows, out, arranged = _padded(points[:]), np.empty(len(points)), self._arranged(limits)
        squares, metric = self.embedding.squares(arranged), (self.embedding.form, self.embedding.scale)
        reach, weights = self._node_maxima(squares), self._arranged(weights)
        turns, work = self._turns(rows), self._work(rows, reach, squares)

        def fill(low: int, high: int) -> None:
            _savings(self._axes, self._boxes, reach, rows, turns[low:high], *metric, arranged, weights, out)

        self.run.sweep(fill, len(rows), work)
        return out


def _padded(points: Matrix) -> Matrix:
    return points if points.shape[1] == DIMENSIONS else np.pad(points, ((0, 0), (0, DIMENSIONS - points.shape[1])))
