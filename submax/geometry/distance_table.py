"""The table of items by clients, however it was given: as a dense or a sparse matrix, or as points.

A pair without a route is `NO_ROUTE` apart. Given similarities count as negated distances, so that nearest means most
similar. A pair's *score* is its similarity or its negated distance.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from submax.geometry.brute_force import MatrixIndex, MeasuringIndex, SparseIndex
from submax.geometry.embedding import LOW_DIMENSIONS, Embedding
from submax.geometry.extent import largest_distance
from submax.geometry.index import Nearest, NeighborIndex
from submax.geometry.metrics import TOLERANCE
from submax.geometry.neighbors import index_points, nearest_items
from submax.geometry.space import Space
from submax.io.fields.arrays import Checked, is_integral
from submax.io.fields.distances import NO_ROUTE, Distances
from submax.runtime.jit import Indices, Matrix, Vector
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows

LOWEST = -NO_ROUTE  # the score of a pair without a route


class NearestGiven(NamedTuple):
    """For each client, its nearest given item and the distance; or -1 and `NO_ROUTE`. The g-th is item n + g."""

    items: Indices
    distances: Vector


class DistanceTable:
    """What takes a pass over the pairs to find is kept for later solves."""

    complete = True  # False if some item has no route to some client
    is_high_dimensional = False  # of a matrix it is not known
    pair_work = 4.0  # of one distance
    search_work = 4.0  # what `within` spends on each pair, near or not
    root: float | None = None  # distances to this power obey the triangle inequality, by how they are made

    def __init__(self, shape: tuple[int, int], largest: float, by_distance: bool) -> None:
        """No entry is above `largest`. The entries are distances if `by_distance`, and else similarities or cosines."""
        (self.n, self.m), self.largest, self.by_distance = shape, largest, by_distance
        self.sign = -1.0 if by_distance else 1.0  # turns an entry into a score
        self.longest = largest  # no route is longer
        self.most_routes = self.n * self.m
        self.given: DistanceTable | None = None  # of items that are already chosen, by the same clients
        self._nearest_given: NearestGiven | None = None

    def set_given(self, given: "DistanceTable") -> None:
        """No query of this table sees the given items, but `largest` and `longest` hold of them too."""
        self.given, self.largest, self.longest = (
            given,
            max(self.largest, given.largest),
            max(self.longest, given.longest),
        )

    def nearest_given(self, run: Run) -> NearestGiven:
        """Only this matters of the given items, so any number of them cost one search for neighbours."""
        if self.given is None:
            return NearestGiven(np.full(self.m, -1), np.full(self.m, NO_ROUTE))
        if self._nearest_given is None:
            positions, distances = (found[:, 0] for found in self.given.nearest(run))
            has_one = positions >= 0
            self._nearest_given = NearestGiven(
                np.where(has_one, self.n + positions, -1), np.where(has_one, distances, NO_ROUTE)
            )
        return self._nearest_given

    def given_serve_all(self) -> bool:
        """Whether every client has a route to a given item."""
        return self.given is not None and (self.given.complete or bool((self.nearest_given(Run()).items >= 0).all()))

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        """The distances from these items to these clients."""
        raise NotImplementedError

    def toward(self, clients: Indices, run: Run) -> Callable[[int], Vector]:
        """A function from an item to its distances from these clients."""
        return lambda item: self.block(np.array([item]), clients, run)[0]

    def column(self, client: int, run: Run) -> Vector:
        """The distances from all items to one client."""
        return self.block(np.arange(self.n), np.array([client]), run)[:, 0]

    def index(self, run: Run, clients: Indices | None = None) -> NeighborIndex:
        """An index of these clients, or of all."""
        raise NotImplementedError

    def nearest(self, run: Run, count: int = 1, items: Indices | None = None) -> Nearest:
        """Each client's nearest among these items, or among all. Of equally near ones, any may be given."""
        return self.index(run).nearest(np.arange(self.n) if items is None else items, run, count)

    def least(self, items: Indices, run: Run) -> Vector:
        """Each client's distance from the nearest of these items."""
        return self.nearest(run, items=items).distances[:, 0]

    def within(self, items: Indices, clients: Indices, distance: float, run: Run) -> SparseRows:
        """A row for each item, of the positions of the clients that are no further away, and their distances."""
        return self.index(run, clients).within(items, np.full(len(clients), self._limit_past(distance)), run)

    def _limit_past(self, distance: float) -> float:
        """A limit under which the index finds every pair that `block` has at this distance or nearer."""
        return math.nextafter(min(distance, self.longest), math.inf)

    def limits_for(self, radii: Vector) -> Vector:
        """Limits for the index, such that a client which on paper is exactly at its radius counts."""
        return np.asarray(np.nextafter(self._with_rounding(radii), math.inf))

    def _with_rounding(self, radii: Vector) -> Vector:
        return np.minimum(radii, self.longest)

    def to_scores(self, distances: Matrix) -> Matrix:
        return -distances

    def largest_distance(self, run: Run, roughly: bool) -> float:
        """The longest route. `roughly` allows an upper bound, where the exact figure would take long."""
        return self.largest

    def error(self, distance: float) -> float:
        """The most by which a distance of this length is off."""
        return 0.0

    def across(self, radius: float) -> float:
        """No two points within this distance of a third are further apart."""
        if self.root is None:
            return math.inf
        longest = math.pow(2, 1 / self.root) * (radius + self.error(radius))
        return longest + self.error(longest)

    def is_integral(self) -> bool:
        """Whether every entry is known to be an integer."""
        return False


class DenseTable(DistanceTable):
    def __init__(self, given: Checked, by_distance: bool) -> None:
        super().__init__(given.data.shape, max(given.high, 0.0), by_distance)
        self.matrix, self.complete = given.data, not isinstance(given, Distances) or given.complete

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        run.spend(6 * CALL_WORK + self.pair_work * len(items) * len(clients))
        block = np.ascontiguousarray(self.matrix[items[:, None], clients], np.float64)
        return block if self.by_distance else -block

    def index(self, run: Run, clients: Indices | None = None) -> NeighborIndex:
        return MatrixIndex(self.matrix, -self.sign, np.arange(self.m) if clients is None else clients)

    def least(self, items: Indices, run: Run) -> Vector:
        """Without the items' positions, numpy finds the distances several times as quickly as the index does."""
        if not self.by_distance:
            return super().least(items, run)
        is_all = len(items) == self.n
        if is_all and self.n == self.m and not self.matrix.diagonal().any():
            return np.zeros(self.m)
        least = np.full(self.m, NO_ROUTE)
        for part in run.slices(len(items), 0.5 * self.m):
            np.minimum(least, self.matrix[part if is_all else items[part]].min(axis=0), out=least)
        return least

    def _with_rounding(self, radii: Vector) -> Vector:
        """A distance in float32 that was meant to equal the radius has been rounded as the radius is here."""
        radii = super()._with_rounding(radii)
        return np.asarray(np.maximum(radii, radii.astype(self.matrix.dtype)))

    def is_integral(self) -> bool:
        return is_integral(self.matrix)


class SparseTable(DistanceTable):
    search_work = 0.0

    def __init__(self, matrix: Any, largest: float, by_distance: bool) -> None:
        """`matrix` is scipy's and holds similarities or distances, or is `SparseRows` of scores."""
        shape = (matrix.height, matrix.width) if isinstance(matrix, SparseRows) else matrix.shape
        super().__init__(shape, largest, by_distance)
        self._matrix, self._entries = matrix, matrix.values if isinstance(matrix, SparseRows) else matrix.data
        self.most_routes = len(self._entries)
        self.complete = not by_distance or self.most_routes == self.n * self.m

    def scores(self, run: Run) -> SparseRows:
        matrix = self._matrix
        if not isinstance(matrix, SparseRows):
            run.reserve(40 * len(self._entries), "The sparse matrix", "Keep fewer entries.")
            work = len(self._entries) * (3 if matrix.format == "csr" else 20)
            rows = run.await_result(lambda: SparseRows.of(matrix), work)
            self._matrix = SparseRows(rows.starts, rows.columns, -rows.values, self.m) if self.by_distance else rows
        scores: SparseRows = self._matrix
        return scores

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        scores = self.scores(run)
        run.spend(100 * CALL_WORK + len(clients) + 20 * len(items) * (1 + scores.mean_length))
        entries, block = scores.scipy[items][:, clients].tocoo(), np.full((len(items), len(clients)), NO_ROUTE)
        block[entries.row, entries.col] = -entries.data
        return block

    def index(self, run: Run, clients: Indices | None = None) -> NeighborIndex:
        scores = self.scores(run)
        return SparseIndex(scores if clients is None else SparseRows.of(scores.scipy[:, clients]))

    def is_integral(self) -> bool:
        return is_integral(self._entries)


class PointTable(DistanceTable):
    def __init__(self, space: Space) -> None:
        super().__init__((space.n, space.m), space.largest_measure, not space.metric.is_cosine)
        self.space, self.root = space, space.metric.root
        self.longest = space.longest * (1 + 1e-8) if self.by_distance else space.longest
        self.is_high_dimensional = space.dimensions > LOW_DIMENSIONS
        self._index: NeighborIndex | None = None  # of all the clients
        self._largest_distance: float | None = None

    @property
    def pair_work(self) -> float:  # type: ignore[override]
        return self.space.pair_work

    @property
    def search_work(self) -> float:  # type: ignore[override]
        return 0.0 if self.space.has_coordinates and not self.is_high_dimensional else self.pair_work

    @cached_property
    def embedding(self) -> Embedding:
        return Embedding(self.space)

    @cached_property
    def _transposed(self) -> Space:
        return self.space.transposed()

    def _of_clients(self, clients: Indices) -> Space:
        return self.space.between(self.space.items, self.space.clients.among(clients))

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        run.spend(30 * CALL_WORK)
        return self.space.to_distances(self.space.among(items, clients).block(run, np.arange(len(items))))

    def toward(self, clients: Indices, run: Run) -> Callable[[int], Vector]:
        space = self._of_clients(clients)

        def row(item: int) -> Vector:
            run.spend(20 * CALL_WORK)
            return self.space.to_distances(space.row(run, item))

        return row

    def column(self, client: int, run: Run) -> Vector:
        return self.space.to_distances(self._transposed.row(run, client))

    def index(self, run: Run, clients: Indices | None = None) -> NeighborIndex:
        if clients is None:
            self._index = self._index or self.index(run, np.arange(self.m))
            return self._index
        if self.space.has_coordinates:
            return index_points(self.embedding, self.embedding.clients(clients), run)
        return MeasuringIndex(self._of_clients(clients))

    def nearest(self, run: Run, count: int = 1, items: Indices | None = None) -> Nearest:
        return nearest_items(self.space if items is None else self.space.among(items, slice(None)), count, run)

    def _limit_past(self, distance: float) -> float:
        """An index of coordinates measures in another way than `block`, and so it rounds in another way."""
        return distance + self.error(distance) if self.space.has_coordinates else super()._limit_past(distance)

    def _with_rounding(self, radii: Vector) -> Vector:
        return np.minimum(radii, 2 * self.largest) * (1 + TOLERANCE) + self.error(0.0)

    def to_scores(self, distances: Matrix) -> Matrix:
        """Cosines are clipped at 0, and that of a right angle is exactly 0 whatever its rounding."""
        if self.by_distance:
            return -distances
        return np.where(distances < 1 - 4 * self.error(1.0), 1 - distances, 0.0)

    def largest_distance(self, run: Run, roughly: bool) -> float:
        if self._largest_distance is None:
            from_given = 0.0 if self.given is None else self.given.largest_distance(run, roughly)
            self._largest_distance = max(largest_distance(self.space, run, roughly), from_given)
        return self._largest_distance

    def error(self, distance: float) -> float:
        return self.space.error(False, min(distance, self.longest))


def distance_table(data: Space | Checked, by_distance: bool = True) -> DistanceTable:
    """The table of some points or of a matrix. Unless `by_distance`, the matrix holds similarities."""
    if isinstance(data, Space):
        return PointTable(data)
    return SparseTable(data.data, max(data.high, 0.0), by_distance) if data.sparse else DenseTable(data, by_distance)
