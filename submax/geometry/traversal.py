"""Which client is farthest from a growing set of items, without measuring every client for each item."""

import math

import numpy as np

from submax.geometry.buckets import RETIRED, BucketTraversal
from submax.geometry.distance_table import DistanceTable, PointTable
from submax.geometry.jaccard import Bits, JaccardSpace, bits_apart, sizes_of
from submax.runtime.jit import NO_ITEMS, Flags, Indices, IndicesOut, Matrix, Vector, VectorOut, kernel
from submax.runtime.run import CALL_WORK, SLICE_WORK, Run

POOL = 2048  # clients that follow each item; more make an item dearer, and the passes over all clients fewer
MOST_PENDING = 256  # items between two such passes, which a stopped solve still has to wait for
BUCKETS_FROM = 1000  # clients; for fewer, buckets do not repay their making


Served = tuple[Indices, Vector, Vector]


class Traversal:
    """Only the farthest clients follow each item. The others catch up in one pass, once one of them might lead."""

    def __init__(self, table: DistanceTable, run: Run) -> None:
        self.run, self._table, self._clients = run, table, np.arange(table.m)
        given = table.nearest_given(run)
        self._nearest, self._distances = given.items.copy(), given.distances.copy()
        self._radii: list[float] = []
        self._pending: list[int] = []
        self._pool = NO_ITEMS

    def add(self, item: int) -> None:
        self.run.spend(10 * CALL_WORK)
        if len(self._pool):
            np.minimum(self._pooled, self._row(item), out=self._pooled)
        self._pending.append(item)

    def add_all(self, items: Indices) -> None:
        self._pending, self._pool = self._pending + items.tolist(), NO_ITEMS

    def retire(self, clients: Flags) -> None:
        """Rule these clients out: they are never the farthest again, nor part of what is `served`."""
        self._distances[clients] = RETIRED
        if len(self._pool):
            self._pooled[clients[self._pool]] = RETIRED

    def farthest(self) -> tuple[int, float]:
        """The farthest client (the first of equals) and its distance, which is `RETIRED` if no client is left."""
        if not len(self._pool) or self._leader() < self._bar or len(self._pending) >= MOST_PENDING:
            self._catch_up()
            self._fill_pool()
        distance, client = self._leader()
        return -client, distance

    def served(self) -> Served:
        """Each client's item (the first of equals, or -1) and distance, and the largest distance after each item."""
        self._catch_up()
        return self._nearest, self._distances, np.array(self._radii)

    def _leader(self) -> tuple[float, int]:
        at = int(self._pooled.argmax())
        return self._pooled.item(at), -self._pool.item(at)

    def _fill_pool(self) -> None:
        distances, self._pool, self._bar = self._distances, self._clients, (-math.inf, 0)
        if len(distances) > POOL:
            bar = np.partition(distances, -POOL - 1)[-POOL - 1]
            above, level = np.flatnonzero(distances > bar), np.flatnonzero(distances == bar)
            self._pool = np.sort(np.append(above, level[: POOL - len(above)]))
            self._bar = float(bar), -level.item(POOL - len(above))
        self._pooled, self._row = distances[self._pool], self._table.toward(self._pool, self.run)

    def _catch_up(self) -> None:
        while items := self._pending[:MOST_PENDING]:
            batch, radii = np.array(items), np.zeros(len(items))
            nearest, distances = self._nearest.copy(), self._distances.copy()  # so that a stop spoils nothing
            for part in self.run.slices(self._table.m, len(items), longest=(1 << 21) // len(items)):
                _lower(
                    self._table.block(batch, self._clients[part], self.run),
                    batch,
                    nearest[part],
                    distances[part],
                    radii,
                )
            self._nearest, self._distances = nearest, distances
            self._pending, self._radii = self._pending[len(items) :], self._radii + radii.tolist()


@kernel
def _lower(block: Matrix, items: Indices, nearest: IndicesOut, distances: VectorOut, radii: VectorOut) -> None:
    for i in range(len(items)):
        radius = radii[i]
        for j in range(len(distances)):
            if block[i, j] < distances[j]:
                nearest[j], distances[j] = items[i], block[i, j]
            radius = max(radius, distances[j])
        radii[i] = radius


class LazyTraversal(Traversal):
    """For packed fingerprints. A client is measured against further items only while it may still be the farthest."""

    def __init__(self, table: DistanceTable, space: JaccardSpace, run: Run) -> None:
        super().__init__(table, run)
        self._space = space
        self._items, self._count = np.empty(table.n, np.int64), 0
        self._sizes = sizes_of(space.items.points)
        self._bounds, self._seen = self._distances.copy(), np.zeros(table.m, np.int64)

    def add(self, item: int) -> None:
        self.add_all(np.array([item]))

    def add_all(self, items: Indices) -> None:
        self._pending += items.tolist()
        self._items[self._count : self._count + len(items)] = items
        self._count += len(items)

    def retire(self, clients: Flags) -> None:
        self._distances[clients] = self._bounds[clients] = RETIRED

    def farthest(self) -> tuple[int, float]:
        space, leader, client = self._space, -1, 0
        rows = space.items.points, self._sizes, space.clients.points, space.client_sizes
        most = math.ceil(SLICE_WORK / space.pair_work)
        while client < space.m:
            self.run.spend(CALL_WORK + space.m - client)
            client, leader, measured = _lazy_farthest(
                *rows, self._items[: self._count], self._bounds, self._seen, client, leader, most
            )
            self.run.work += measured * space.pair_work
        return (0, RETIRED) if leader < 0 else (leader, self._bounds.item(leader))


@kernel
def _lazy_farthest(
    left: Bits,
    left_sizes: Indices,
    right: Bits,
    right_sizes: Indices,
    items: Indices,
    bounds: VectorOut,
    seen: IndicesOut,
    first: int,
    leader: int,
    most: int,
) -> tuple[int, int, int]:
    """Go on from a client, for about `most` measures. Returns where it stopped, the leader so far, and the measures."""
    longest, measured = RETIRED if leader < 0 else bounds[leader], 0
    for j in range(np.uint64(first), np.uint64(len(bounds))):
        if bounds[j] > longest:
            bound, turn = bounds[j], seen[j]
            while turn < len(items) and bound > longest:
                i = items[turn]
                bound, turn = min(bound, bits_apart(left, i, right, j, left_sizes[i] + right_sizes[j])), turn + 1
            measured += turn - seen[j]
            bounds[j], seen[j] = bound, turn
            if bound > longest:
                leader, longest = int(np.int64(j)), bound
            if measured >= most:
                return int(np.int64(j)) + 1, leader, measured
    return len(bounds), leader, measured


def traversal_of(table: DistanceTable, run: Run, serves: bool = True) -> Traversal | BucketTraversal:
    """The quickest traversal for this table. `serves` says whether the caller will ask for `served` in the end."""
    if isinstance(table, PointTable):
        if not serves and isinstance(table.space, JaccardSpace) and table.space.is_packed:
            return LazyTraversal(table, table.space, run)
        if table.space.has_coordinates and table.m >= BUCKETS_FROM and table.embedding.is_low:
            return BucketTraversal(table.embedding, run, table.nearest_given(run) if table.given else None)
    return Traversal(table, run)
