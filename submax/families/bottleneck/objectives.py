"""The objectives that one distance decides: the longest to a pick, or the shortest between two."""

from dataclasses import replace
from typing import Any

import numpy as np

from submax.errors import Infeasible, NoSolutionFound
from submax.geometry.distance_table import DistanceTable
from submax.result import Guarantee
from submax.search.evaluator import Evaluation
from submax.search.objective import LAST_DIGITS, SearchObjective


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
