from typing import Any

import numpy as np
import scipy

from submax.constraints.base import Constraint, require_one_each
from submax.constraints.conflict_graph import MOST_EDGES, Graph, NoConflicts
from submax.constraints.limits import Limit
from submax.errors import relocated
from submax.geometry.metrics import MetricName
from submax.geometry.proximity import Proximity
from submax.geometry.read import read_space
from submax.geometry.space import Space
from submax.io.fields.kinds import (
    ItemPoints,
)
from submax.io.fields.names import Labels
from submax.io.fields.scalars import number
from submax.runtime.jit import Indices

LISTING_WORK = 5e8  # about half a second: the most for finding all close pairs, which only the bound wants


class Separation(Constraint):
    """Any two selected `points` are at least `distance` apart, under the `metric`."""

    type = "separation"

    def __init__(self, points: ItemPoints, distance: float, metric: MetricName | None = None) -> None:
        with relocated("/oracle", "/constraint"):
            self._space = read_space(points, metric)
        self.distance = number(distance, "/constraint/distance", low=0)

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        require_one_each(self._space.n, n, "points")
        return [NoConflicts(ProximityGraph(self._space, self.distance), labels)]


class ProximityGraph(Graph):
    def __init__(self, space: Space, distance: float) -> None:
        self.n, self._proximity = space.n, Proximity(space, distance)
        self.is_quick_to_list = space.n * (50_000 + 0.2 * space.n * space.dimensions) <= LISTING_WORK
        self.rule = f"a separation of {distance:.15g}"

    def neighbours(self, item: int) -> Indices:
        return self._proximity.neighbours(item)

    def edge_among(self, items: Indices) -> tuple[int, int, str] | None:
        if (pair := self._proximity.pair_among(items)) is None:
            return None
        found = self._proximity.distances(np.array(pair[:1]), np.array(pair[1:])).item()
        return *pair, f"are {found:.6g} apart, less than {self._proximity.distance:.15g}"

    def adjacency(self) -> Any:
        rows, entries = [], 0
        for item in range(self.n if self.is_quick_to_list else 0):
            rows.append(self.neighbours(item))
            if (entries := entries + len(rows[-1])) > 2 * MOST_EDGES:
                return None
        if not rows:
            return None
        starts = np.cumsum([0, *map(len, rows)])
        return scipy.sparse.csr_array((np.ones(entries), np.concatenate(rows), starts), (self.n, self.n))

    def some_cliques(self) -> Any:
        if (cells := self._proximity.cliques()) is None:
            return None
        cliques = scipy.sparse.csr_array((np.ones(self.n), (cells, np.arange(self.n))))
        return cliques[np.diff(cliques.indptr) > 1]
