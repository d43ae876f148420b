"""Distances from items to clients, however they were given. A pair without a route is `NO_ROUTE` apart."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from submax.geometry import kd_tree
from submax.geometry.embedding import Embedding
from submax.geometry.nearest import index_clients
from submax.geometry.space import Space
from submax.io.fields.arrays import Checked
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import Indices, Matrix, Vector
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows


class DistanceTable:
    pair_work = 4.0  # of one distance
    search_work = 4.0  # what `within` spends on each pair, near or not
    root: float | None = None  # distances to this power obey the triangle inequality, by how they are made

    def __init__(self, n: int, m: int, longest: float) -> None:
        """No route is longer than `longest`."""
        self.n, self.m, self.longest = n, m, longest

    @property
    def is_high_dimensional(self) -> bool:
        """Of a matrix it is not known."""
        return False

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        raise NotImplementedError

    def error(self, distance: float) -> float:
        """The most by which a distance of this length is off."""
        return 0.0

    def across(self, radius: float) -> float:
        """No two points within this distance of a third are further apart."""
        if self.root is None:
            return math.inf
        longest = math.pow(2, 1 / self.root) * (radius + self.error(radius))
        return longest + self.error(longest)

    def toward(self, clients: Indices, run: Run) -> Callable[[int], Vector]:
        """A function from an item to its distances from these clients."""
        return lambda item: self.block(np.array([item]), clients, run)[0]

    def column(self, client: int, run: Run) -> Vector:
        return self.block(np.arange(self.n), np.array([client]), run)[:, 0]

    def least(self, items: Indices, run: Run) -> Vector:
        """Each client's distance from the nearest of these items."""
        least, clients = np.full(self.m, NO_ROUTE), np.arange(self.m)
        for part in run.slices(len(items), 2 * self.m):
            np.minimum(least, self.block(items[part], clients, run).min(axis=0), out=least)
        return least

    def within(self, items: Indices, clients: Indices, limit: float, run: Run) -> SparseRows:
        """A row for each item, of the positions of the clients no further than the limit, and their distances."""
        counts, columns, values = [np.zeros(1, np.int64)], [np.empty(0, np.uint32)], [np.empty(0)]
        for part in run.slices(len(items), 2 * len(clients)):
            block = self.block(items[part], clients, run)
            near = block <= min(limit, self.longest)
            counts.append(near.sum(axis=1))
            columns.append(np.nonzero(near)[1].astype(np.uint32))
            values.append(block[near])
            run.require(40 * sum(map(len, values)), "The pairs of items and nearby clients", "Use fewer.")
        starts = np.cumsum(np.concatenate(counts))
        return SparseRows(starts, np.concatenate(columns), np.concatenate(values), len(clients))


class DenseTable(DistanceTable):
    def __init__(self, matrix: Any, longest: float) -> None:
        super().__init__(matrix.shape[0], matrix.shape[1], longest)
        self.matrix = matrix

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        run.spend(6 * CALL_WORK + self.pair_work * len(items) * len(clients))
        return np.ascontiguousarray(self.matrix[items[:, None], clients], np.float64)


class SparseTable(DistanceTable):
    search_work = 0.0

    def __init__(self, matrix: Any, longest: float) -> None:
        super().__init__(matrix.shape[0], matrix.shape[1], longest)
        self._matrix = matrix

    @cached_property
    def _rows(self) -> Any:
        return scipy.sparse.csr_array(self._matrix, dtype=np.float64)

    def _entries(self, items: Indices, clients: Indices, run: Run) -> Any:
        run.spend(100 * CALL_WORK + len(clients) + 20 * len(items) * (1 + self._rows.nnz / self.n))
        return self._rows[items][:, clients].tocoo()

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        entries, block = self._entries(items, clients, run), np.full((len(items), len(clients)), NO_ROUTE)
        block[entries.row, entries.col] = entries.data
        return block

    def least(self, items: Indices, run: Run) -> Vector:
        entries, least = self._entries(items, np.arange(self.m), run), np.full(self.m, NO_ROUTE)
        np.minimum.at(least, entries.col, entries.data)
        return least

    def within(self, items: Indices, clients: Indices, limit: float, run: Run) -> SparseRows:
        entries = self._entries(items, clients, run)
        near = entries.data <= limit
        starts = np.searchsorted(entries.row[near], np.arange(len(items) + 1))
        return SparseRows(starts, entries.col[near].astype(np.uint32), entries.data[near], len(clients))


class PointTable(DistanceTable):
    def __init__(self, space: Space) -> None:
        cosine = space.metric == "cosine"  # 1 - cosine is half the square of a chord
        super().__init__(space.n, space.m, 2.0 if cosine else space.largest_measure * (1 + 1e-8))
        self.space, self.pair_work, self.root = space, space.pair_work, 0.5 if cosine else 1.0
        self.search_work = space.pair_work

    @property
    def is_high_dimensional(self) -> bool:
        return self.space.dimensions > kd_tree.DIMENSIONS

    @cached_property
    def _reversed(self) -> Space:
        return self.space.between(self.space.clients, self.space.items)

    def _distances(self, measures: Any) -> Any:
        if self.space.metric != "cosine":
            return measures
        return np.where(1 - measures > self.error(0), 1 - measures, 0.0)

    def error(self, distance: float) -> float:
        return self.space.error(False, min(distance, self.longest))

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        run.spend(30 * CALL_WORK)
        return np.asarray(self._distances(self.space.among(items, clients).block(run, np.arange(len(items)))))

    def toward(self, clients: Indices, run: Run) -> Callable[[int], Vector]:
        space = self.space.between(self.space.items, self.space.among(slice(1), clients).clients)

        def row(item: int) -> Any:
            run.spend(20 * CALL_WORK)
            return self._distances(space.row(run, item))

        return row

    def column(self, client: int, run: Run) -> Vector:
        return np.asarray(self._distances(self._reversed.row(run, client)))


class IndexedTable(PointTable):
    """Of points with dense coordinates, among which an index finds the near ones."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self.search_work = self.pair_work if self.is_high_dimensional else 0.0

    @cached_property
    def embedding(self) -> Embedding:
        return Embedding(self.space)

    def least(self, items: Indices, run: Run) -> Vector:
        index = index_clients(self.embedding, self.embedding.clients(np.arange(self.m)), run)
        return index.nearest(self.embedding.items(items), np.full(self.m, math.inf)).distances[:, 0]

    def within(self, items: Indices, clients: Indices, limit: float, run: Run) -> SparseRows:
        index = index_clients(self.embedding, self.embedding.clients(clients), run)
        return index.within(self.embedding.items(items), np.full(len(clients), limit + self.error(limit)))


def distance_table(data: Space | Checked) -> DistanceTable:
    if isinstance(data, Space):
        return (IndexedTable if data.has_coordinates else PointTable)(data)
    return (SparseTable if data.sparse else DenseTable)(data.data, float(data.high))
