"""The objective of `reach`: what a set costs. The score is minus that, and -∞ for a set that misses the target."""

import math
from dataclasses import replace
from typing import Any

from submax.errors import NoSolutionFound
from submax.result import Guarantee
from submax.search.evaluator import Evaluation
from submax.search.objective import OPTIMAL_GAP, SearchObjective


class Cost(SearchObjective):
    sense = "min"
    follows_gains = False

    def __init__(self, name: str, fixed: float, highest_value: float, asked: str) -> None:
        """`fixed` is what the included items cost, and `asked` is the target in words."""
        self.name, self._fixed, self._highest_value, self._asked = name, fixed, highest_value, asked

    def figure(self, evaluation: Evaluation) -> float | None:
        return None if self.shortfall(evaluation) else -evaluation.score

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return -bound

    def value_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return max(self._highest_value, evaluation.value)  # which differ by rounding at most, if the set has it all

    def tolerance(self, evaluation: Evaluation) -> float:
        return 0.0 if self.shortfall(evaluation) else OPTIMAL_GAP * (-evaluation.score - self._fixed)

    def restated(self, guarantee: Guarantee, evaluation: Evaluation, bound: float) -> Guarantee:
        return replace(guarantee, of=self.name)

    def shortfall(self, evaluation: Evaluation) -> str | None:
        return f"does not reach {self._asked}" if evaluation.score == -math.inf else None

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        if self.shortfall(evaluation):
            raise NoSolutionFound(f"The solve stopped before any set was found that reaches {self._asked}.")
        return evaluation.details
