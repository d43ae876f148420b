"""The total distance from clients to their nearest picks."""

from typing import Any

from submax.evaluators.base import Evaluation
from submax.objectives.base import OPTIMAL_GAP, Objective


class TotalDistance(Objective):
    name = "total_distance"
    sense = "min"

    def figure(self, evaluation: Evaluation) -> float | None:
        total: float | None = evaluation.details["total_distance"]
        return total

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return max(0.0, (self.figure(evaluation) or 0.0) - (bound - evaluation.score))

    def tolerance(self, evaluation: Evaluation) -> float:
        return OPTIMAL_GAP * (self.figure(evaluation) or 0.0)

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        return {**evaluation.details, "total_distance_bound": self.figure_bound(evaluation, bound)}
