"""The objective turns a set and a bound into the caller's figure. It alone decides ratio, `optimal` and targets.

The search maximises a score and bounds that. Here figure and score are the value; subclasses measure other figures.
"""

import math
from typing import Any

from submax import result
from submax.io.notices import notice
from submax.runtime.jit import EPSILON
from submax.search.evaluator import Evaluation

OPTIMAL_GAP = 1e-6  # of the part of the objective that the choice can change
LAST_DIGITS = 1e-12  # of a value: a gap that float64 cannot be trusted to show


class SearchObjective:
    name = "value"
    sense: result.Sense = "max"
    follows_gains = True  # an item's gain is what it adds to the score, so the searches and bounds on gains apply

    def __init__(self, included: int) -> None:
        """`included` is how many items every set begins with."""
        self._included = included

    def figure(self, evaluation: Evaluation) -> float | None:
        return evaluation.value

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        """What a bound on the score proves of the figure."""
        return self.value_bound(evaluation, bound)

    def value_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        """What a bound on the score proves of the function's value."""
        if not math.isfinite(bound):
            return None
        value, gap = evaluation.value, bound - evaluation.score
        if evaluation.own_score is None:
            return bound
        # The gap may cancel a negative value, whose rounding is then larger than all that is left.
        return value + gap + (4 * EPSILON * (gap - value) if value < 0 < gap else 0.0)

    def certified_ratio(self, evaluation: Evaluation, bound: float) -> float | None:
        return result.proved_ratio(float(evaluation.value), self.value_bound(evaluation, bound))

    def shortfall(self, evaluation: Evaluation) -> str | None:
        """Why the set is no answer, whatever the constraints, such as "misses the target". None if it is one."""
        return None

    def tolerance(self, evaluation: Evaluation) -> float:
        """The largest gap between bound and score at which a set is optimal."""
        changed = abs(float(evaluation.gains[self._included :].sum()))
        return max(OPTIMAL_GAP * min(changed, abs(evaluation.value)), LAST_DIGITS * abs(evaluation.value))

    def is_optimal(self, evaluation: Evaluation, bound: float) -> bool:
        return bound - evaluation.score <= self.tolerance(evaluation)

    def proves(self, ratio: float, evaluation: Evaluation, bound: float) -> bool:
        """Whether this ratio is proved of the function that the algorithm runs on, of which the theorems speak."""
        highest = self.value_bound(evaluation, bound)
        return highest is not None and highest - evaluation.value <= max(1 - ratio, OPTIMAL_GAP) * abs(highest)

    def restated(self, guarantee: result.Guarantee, evaluation: Evaluation, bound: float) -> result.Guarantee:
        """The algorithm's guarantee, as far as it holds of what the result reports."""
        return guarantee

    def meets(self, target: float, evaluation: Evaluation, bound: float) -> bool:
        """Whether the bound proves a ratio of at least `target`."""
        if self.is_optimal(evaluation, bound):
            return True
        return target < 1 and (self.report(evaluation, bound).ratio or 0) >= target

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        """The result's details. This is called once for each result, so warnings about the answer belong here."""
        if evaluation.error > OPTIMAL_GAP * abs(evaluation.value):
            found = f"Parts of the value cancel, so that it is right only to within {evaluation.error:.2g}."
            notice("value_imprecise", f"{found} If huge numbers stand for 'must' or 'never', use include or exclude.")
        return evaluation.details

    def report(self, evaluation: Evaluation, bound: float, start: Evaluation | None = None) -> result.Objective:
        figures = self.figure(evaluation), self.figure_bound(evaluation, bound), self.figure(start) if start else None
        value, proved, before = (None if x is None else float(x) + 0.0 for x in figures)  # never -0.0
        return result.Objective(self.name, self.sense, value, proved, result.proved_ratio(value, proved), before)
