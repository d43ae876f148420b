from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.reach import Reach
from submax.errors import InvalidProblem
from submax.families.bottleneck import k_center
from submax.families.bottleneck.evaluator import Bottleneck, SpreadState
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.bottleneck.objectives import MinDistance
from submax.families.bottleneck.spread import SpreadBound, SpreadProof, SpreadSearch
from submax.families.oracle import Oracle
from submax.families.quadratic.dispersion import read_pairs
from submax.families.reach.value_goal import require_monotone
from submax.geometry.metrics import MetricName
from submax.geometry.space import Space
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import Checked
from submax.io.fields.kinds import (
    ItemDistances,
    ItemPoints,
)
from submax.io.fields.scalars import flag
from submax.runtime.jit import Indices
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import SearchObjective
from submax.search.strategy import Strategy


class MaxMinDispersion(Oracle):
    """The shortest distance between two selected items: picks as far apart as can be.

    It needs a cardinality with k ≥ 2, and selects exactly k. Given `distances` are checked for the triangle inequality
    up to 2,000 items; above that a guarantee needs `assume_metric`.
    """

    type = "max_min_dispersion"
    example: ClassVar[dict[str, Any]] = {"points": [[0, 0], [1, 0], [0, 3], [4, 4]], "metric": "euclidean"}

    def __init__(
        self,
        distances: ItemDistances = None,
        points: ItemPoints = None,
        metric: MetricName | None = None,
        assume_metric: bool = False,
    ) -> None:
        data = read_pairs(distances, points, metric)
        super().__init__(SpreadFunction(data, flag(assume_metric, "/oracle/assume_metric")))


class SpreadFunction(BottleneckFunction):
    type = MaxMinDispersion.type

    def __init__(self, data: Space | Checked, assume_metric: bool) -> None:
        super().__init__(data, assume_metric)
        self.highest = self.table.longest

    def sizes(self, k: int | None) -> tuple[int, int]:
        if k is None or k < 2:
            found = "none" if k is None else f"k = {k}"
            raise InvalidProblem.at(
                "/constraint", f"{self.type} needs a cardinality constraint with k of 2 or more; found {found}."
            )
        return k, k

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        return MinDistance(self.table)

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return replace(k_center.STRATEGY, searches=[SpreadSearch], bounds=[SpreadBound], proofs=[SpreadProof])

    def reaching(self, reach: Reach) -> None:
        require_monotone(Traits("general"))  # at once, since no check of the distances could change that

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return Bottleneck(self.table, run, SpreadState, self.beyond)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        gaps = np.empty(len(items))  # from each item to those before it
        for part in run.slices(len(items), len(items), longest=256):
            block = self.table.block(items[part], items[: part.stop], run)
            gaps[part] = block.min(axis=1, initial=np.inf, where=np.tri(len(block), part.stop, part.start - 1, bool))
        values = np.append(0.0, np.minimum.accumulate(gaps[1:]))
        return Evaluation(np.diff(values, prepend=0)[: len(items)], values.item(-1))
