import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.bottleneck.evaluator import Bottleneck, CenterState
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.bottleneck.objectives import MaxDistance
from submax.families.oracle import Oracle
from submax.geometry.space import BY_DIRECTION, Metric, Space, read_space
from submax.geometry.traversal import Served, traversal_of
from submax.guarantees.classes import Traits
from submax.io.fields import distances as distance_fields
from submax.io.fields.arrays import Checked
from submax.io.fields.kinds import DistancesLike, SparseLike
from submax.io.fields.scalars import flag, one_of, refuse_unused
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import SearchObjective

SKEW = 1e-7  # of a distance: how far the way back may differ in a matrix that counts as symmetric


class KCenter(Oracle):
    """Minus the longest distance from a client to its nearest selected item: the worst case, or a core-set's radius.

    The clients default to the `points`. Every client must have a route to a selected item. Given `distances` earn a
    guarantee if they are square and a metric, which is checked up to 2,000 items; above that it needs `assume_metric`.
    """

    type = "k_center"
    example: ClassVar[dict[str, Any]] = {"points": [[0, 0], [1, 0], [2, 0], [9, 4], [9, 5]], "metric": "euclidean"}

    def __init__(
        self,
        distances: DistancesLike = None,
        points: SparseLike = None,
        metric: Metric | None = None,
        clients: SparseLike = None,
        assume_metric: bool = False,
    ) -> None:
        data: Space | Checked
        if one_of(distances=distances, points=points) == "points":
            data = read_space(points, metric, clients)
        else:
            refuse_unused("goes with points only", metric=metric, clients=clients)
            data = distance_fields.distances(distances, "/oracle/distances")
        super().__init__(CenterFunction(data, flag(assume_metric, "/oracle/assume_metric")))


@dataclass(frozen=True)
class CenterEvaluation(Evaluation):
    distances: Vector = field(default_factory=lambda: np.empty(0))  # of each client


class CenterFunction(BottleneckFunction):
    type = KCenter.type
    highest, is_distance = 0.0, True

    @cached_property
    def serves_itself(self) -> bool:
        """Each client is known to be the item of its number, at distance 0. A zero vector is not, even from itself."""
        space = self._data
        if not isinstance(space, Space) or space.clients is not space.items:
            return False
        return not (space.metric in BY_DIRECTION and space.items.has_zero)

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
        return 1, self.n

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        return MaxDistance(self.table)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return Bottleneck(self.table, run, CenterState, self.beyond)

    def evaluate(self, items: Indices, run: Run) -> CenterEvaluation:
        traversal = traversal_of(self.table, run)
        traversal.add_all(items)
        return self.evaluation(traversal.served())

    def evaluation(self, served: Served) -> CenterEvaluation:
        """In the gains, a prefix that leaves a client without a route counts as the empty set does: 0."""
        nearest, distances, radii = served
        radius = min(radii.item(-1), self.beyond) if len(radii) else self.beyond
        value = -radius if radius < self.beyond else -math.inf if len(radii) else 0.0
        gains = np.diff(np.where(radii < self.beyond, -radii, 0), prepend=0)
        return CenterEvaluation(
            gains, value, {"assignment": np.ma.masked_less(nearest, 0)}, -radius, distances=distances
        )
