from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.reach import Reach
from submax.families.bottleneck.centers import CenterBound, CenterProof, CenterSearch
from submax.families.bottleneck.evaluator import Bottleneck, CenterState
from submax.families.bottleneck.farthest_first import farthest_first, rank_by_distance
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.bottleneck.objectives import CenterEvaluation, MaxDistance
from submax.families.bottleneck.pacing import AmongCheapItems
from submax.families.bottleneck.radius_goal import ReachWithinRadius
from submax.families.oracle import Oracle
from submax.geometry.distance_table import distance_table
from submax.geometry.given import add_given
from submax.geometry.metrics import MetricName
from submax.geometry.read import read_space
from submax.geometry.space import Space
from submax.geometry.traversal import traversal_of
from submax.guarantees.classes import Traits
from submax.io.fields import distances as distance_fields
from submax.io.fields.arrays import Checked
from submax.io.fields.kinds import (
    ClientDistances,
    ClientPoints,
    GivenRows,
    ItemPoints,
)
from submax.io.fields.scalars import flag, one_of, refuse_unused
from submax.runtime.jit import Indices
from submax.runtime.run import Run
from submax.search.evaluator import Evaluator
from submax.search.objective import SearchObjective
from submax.search.set_function import SetFunction
from submax.search.strategy import Strategy

SKEW = 1e-7  # of a distance: how far the way back may differ in a matrix that counts as symmetric
# Gains say little about a longest distance, so all the methods are the family's own.
STRATEGY = Strategy(
    first_set=farthest_first,
    rank=rank_by_distance,
    starts=[AmongCheapItems],
    searches=[CenterSearch],
    bounds=[CenterBound],
    proofs=[CenterProof],
    uses_gains=False,
    least_work=6e8,  # farthest-first alone is often a third short of the best
    bounds_when_stopped=False,
)


class KCenter(Oracle):
    """Minus the longest distance from a client to its nearest selected item: the worst case, or a core-set's radius.

    The clients default to the `points`. Every client must have a route to a selected item. Given `distances` earn a
    guarantee if they are square and a metric, which is checked up to 2,000 items; above that it needs `assume_metric`.
    `given` are more rows of the items' form that are already chosen: they serve clients, and use no constraint.
    """

    type = "k_center"
    example: ClassVar[dict[str, Any]] = {"points": [[0, 0], [1, 0], [2, 0], [9, 4], [9, 5]], "metric": "euclidean"}

    def __init__(
        self,
        distances: ClientDistances = None,
        points: ItemPoints = None,
        metric: MetricName | None = None,
        clients: ClientPoints = None,
        assume_metric: bool = False,
        given: GivenRows = None,
    ) -> None:
        data: Space | Checked
        if one_of(distances=distances, points=points) == "points":
            data = read_space(points, metric, clients)
        else:
            refuse_unused("goes with points only", metric=metric, clients=clients)
            data = distance_fields.distances(distances, "/oracle/distances")
        table = distance_table(data)
        add_given(table, given, points, metric, clients)
        super().__init__(CenterFunction(data, flag(assume_metric, "/oracle/assume_metric"), table))


class CenterFunction(BottleneckFunction):
    type = KCenter.type
    highest, is_distance, serves_clients = 0.0, True, True

    def traits(self, run: Run) -> Traits:
        data = self._data
        if isinstance(data, Space):
            return replace(super().traits(run), other_clients=data.clients is not data.items)
        if self.n != self.table.m or data.sparse or data.data.max() > data.high:
            return self._traits(("A matrix counts as a metric only if it is dense and square, with every route.",))
        matrix, bands = data.data, (slice(low, low + 256) for low in range(0, self.n, 256))
        if matrix.diagonal().any() or not all(np.allclose(matrix[band], matrix[:, band].T, SKEW, 0) for band in bands):
            return self._traits(("A matrix counts as a metric only if it is symmetric, with 0 on its diagonal.",))
        return super().traits(run)

    def sizes(self, k: int | None) -> tuple[int, int]:
        return 0 if self.table.given_serve_all() else 1, self.n

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        return MaxDistance(self.table)

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return STRATEGY

    def reaching(self, reach: Reach) -> SetFunction:
        return ReachWithinRadius(self, reach)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return Bottleneck(self.table, run, CenterState, self.beyond)

    def evaluate(self, items: Indices, run: Run) -> CenterEvaluation:
        traversal = traversal_of(self.table, run)
        traversal.add_all(items)
        return self.evaluation_of(traversal, run)
