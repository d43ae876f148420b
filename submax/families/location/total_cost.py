"""The total distance plus the picks' opening costs. The score is the least conceivable total, less this one."""

from dataclasses import dataclass, replace
from typing import Any

from submax.result import Guarantee
from submax.search.evaluator import Evaluation
from submax.search.objective import LAST_DIGITS, OPTIMAL_GAP, SearchObjective


@dataclass(frozen=True, kw_only=True)
class CostEvaluation(Evaluation):
    travel: Evaluation  # of the function without opening costs
    as_travel: Evaluation  # that, with the costs that the choice can change counted as distance


class TotalCost(SearchObjective):
    name = "total_cost"
    sense = "min"

    def __init__(self, travel: SearchObjective, fixed: float, unavoidable: float) -> None:
        """`travel` is the objective without costs. The included items cost `fixed`, and any picks `unavoidable`."""
        self._travel, self._fixed, self._unavoidable = travel, fixed, unavoidable

    def figure(self, evaluation: Evaluation) -> float:
        return float(evaluation.details["total_distance"] + evaluation.details["opening_cost"])

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float:
        total, least = self.figure(evaluation), self._travel.figure_bound(_as_travel(evaluation), bound) or 0.0
        return total if bound <= evaluation.score else min(total, least + self._fixed)

    def value_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return self._travel.value_bound(evaluation, bound)

    def tolerance(self, evaluation: Evaluation) -> float:
        avoidable = max(OPTIMAL_GAP * (-evaluation.score - self._unavoidable), LAST_DIGITS * -evaluation.score)
        return min(self._travel.tolerance(_as_travel(evaluation)), avoidable)

    def proves(self, ratio: float, evaluation: Evaluation, bound: float) -> bool:
        return self._travel.proves(ratio, _as_travel(evaluation), bound)

    def meets(self, target: float, evaluation: Evaluation, bound: float) -> bool:
        """Where routes are missing, even a ratio of 0 needs a proof that no set serves more."""
        return self._travel.meets(0, _as_travel(evaluation), bound) and super().meets(target, evaluation, bound)

    def restated(self, guarantee: Guarantee, evaluation: Evaluation, bound: float) -> Guarantee:
        restated = self._travel.restated(guarantee, _as_travel(evaluation), bound)
        return replace(restated, of=self.name) if restated.of == self._travel.name else restated

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        """A costlier set may travel less, so the search's bound says nothing of the distance alone."""
        assert isinstance(evaluation, CostEvaluation)
        return evaluation.details | self._travel.details(evaluation.travel, 0.0)


def _as_travel(evaluation: Evaluation) -> Evaluation:
    assert isinstance(evaluation, CostEvaluation)
    return evaluation.as_travel
