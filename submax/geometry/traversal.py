"""Which client is farthest from a growing set of items, without measuring every client for each item."""

import math

import numpy as np

from submax.geometry.buckets import DIMENSIONS, RETIRED, BucketTraversal
from submax.geometry.distance_table import DistanceTable, IndexedTable
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import NO_ITEMS, Flags, Indices, IndicesOut, Matrix, Vector, VectorOut, kernel
from submax.runtime.run import CALL_WORK, Run

POOL = 2048  # clients that follow each item; more make an item dearer, and the passes over all clients fewer
MOST_PENDING = 256  # items between two such passes, which a stopped solve still has to wait for
BUCKETS_FROM = 1000  # clients; for fewer, buckets do not repay their making


Served = tuple[Indices, Vector, Vector]


class Traversal:
    """Only the farthest clients follow each item. The others catch up in one pass, once one of them might lead."""

    def __init__(self, table: DistanceTable, run: Run) -> None:
        self.run, self._table, self._clients = run, table, np.arange(table.m)
        self._nearest, self._distances = np.full(table.m, -1), np.full(table.m, NO_ROUTE)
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
        """These are never the farthest again, nor part of what is `served`."""
        self._distances[clients] = RETIRED
        if len(self._pool):
            self._pooled[clients[self._pool]] = RETIRED

    def farthest(self) -> tuple[int, float]:
        """The first of equals, and its distance. That is `RETIRED` if no client is left."""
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


def traversal_of(table: DistanceTable, run: Run) -> Traversal | BucketTraversal:
    if isinstance(table, IndexedTable) and table.m >= BUCKETS_FROM and table.embedding.dimensions <= DIMENSIONS:
        return BucketTraversal(table.embedding, run)
    return Traversal(table, run)
