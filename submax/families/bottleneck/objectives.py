"""The objectives that one distance decides: the longest to a pick, or the shortest between two."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from submax.errors import Infeasible, NoSolutionFound
from submax.geometry.distance_table import DistanceTable
from submax.geometry.traversal import Served
from submax.result import Guarantee
from submax.runtime.jit import Vector
from submax.search.evaluator import Evaluation
from submax.search.objective import LAST_DIGITS, SearchObjective


@dataclass(frozen=True)
class CenterEvaluation(Evaluation):
    distances: Vector = field(default_factory=lambda: np.empty(0))  # of each client


def center_evaluation(served: Served, before: float, beyond: float) -> CenterEvaluation:
    """`before` is the longest distance without any pick.

    In the gains, a prefix that leaves a client without a route counts as 0, as the empty set does without given items.
    """
    nearest, distances, radii = served
    radii = np.append(before, radii)
    radius = min(radii.item(-1), beyond)
    value = -radius if radius < beyond else -math.inf if len(radii) > 1 else 0.0
    gains = np.diff(np.where(radii < beyond, -radii, 0))
    return CenterEvaluation(gains, value, {"assignment": np.ma.masked_less(nearest, 0)}, -radius, distances=distances)


class MinDistance(SearchObjective):
    name = "min_distance"
    follows_gains = False

    def __init__(self, table: DistanceTable) -> None:
        self._table = table

    def tolerance(self, evaluation: Evaluation) -> float:
        """The optimum is one of the distances, so a proof leaves no gap but their rounding."""
        return LAST_DIGITS * abs(evaluation.score) + 4 * self._table.error(abs(evaluation.score))

    def restated(self, guarantee: Guarantee, evaluation: Evaluation, bound: float) -> Guarantee:
        return replace(guarantee, of=self.name)


class MaxDistance(MinDistance):
    name = "max_distance"
    sense = "min"

    def figure(self, evaluation: Evaluation) -> float | None:
        return None if self.shortfall(evaluation) else -evaluation.score

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return -bound

    def value_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return bound + 0.0

    def certified_ratio(self, evaluation: Evaluation, bound: float) -> float | None:
        return self.report(evaluation, bound).ratio

    def shortfall(self, evaluation: Evaluation) -> str | None:
        if -evaluation.score <= self._table.longest:
            return None
        unserved = np.flatnonzero(np.ma.getmaskarray(evaluation.details["assignment"]))
        return f"leaves client {unserved[0]}{f' and {len(unserved) - 1:,} more' * (len(unserved) > 1)} without a route"

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        if shortfall := self.shortfall(evaluation):
            advice = f"The best set that was found {shortfall}. Allow more picks, or give more routes."
            if self.is_optimal(evaluation, bound):
                raise Infeasible(f"No feasible set has a route to every client. {advice}")
            raise NoSolutionFound(f"No feasible set was found that has a route to every client. {advice}")
        return evaluation.details
