"""From a set that was valued on the whole problem, and a bound, to the result."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from submax.result import Guarantee, Notice, Result, proved_ratio
from submax.search.evaluator import Evaluation
from submax.search.objective import LAST_DIGITS, SearchObjective
from submax.search.search import SCORE_ROUNDING

ALGORITHM = "greedi"
NO_RATIO = (
    "GreeDi (Mirzasoleiman, Karbasi, Sarkar and Krause 2013) has a worst-case ratio only for a random split, "
    "so only the bound says how good this answer is."
)
WITHDRAWN: Notice = {
    "code": "bound_withdrawn",
    "detail": "A bound came out below the answer itself, so it is withdrawn. The selection and its figures are right. "
    "Please report this fault.",
}


def score_of(result: Result) -> float:
    """The objective, with the sign for which more is better."""
    return (result.objective.value or 0.0) * (1 if result.objective.sense == "max" else -1)


def with_bound(result: Result, bound: float, included: int, notices: Sequence[Notice]) -> Result:
    """`bound` is on the score."""
    score, objective, warnings = score_of(result), result.objective, [*notices]
    warnings += [each for each in result.warnings if each not in warnings]
    if bound < score - SCORE_ROUNDING * abs(score):
        bound, warnings = math.inf, [*warnings, WITHDRAWN]
    bound = max(bound, score)  # the two differ by no more than the score's rounding
    figure = upper = None
    if math.isfinite(bound):
        figure = (bound if objective.sense == "max" else -bound) + 0.0
        upper = (bound if score == result.value else result.value + (bound - score)) + 0.0
    ratio, tolerance = proved_ratio(objective.value, figure), LAST_DIGITS * abs(score)
    if objective.name == "value":
        tolerance = SearchObjective(included).tolerance(Evaluation(np.array(result.gains), result.value))
    return replace(
        result,
        algorithm=ALGORITHM,
        guarantee=Guarantee(None, "none", NO_RATIO, [], result.guarantee.of),
        upper_bound=upper,
        certified_ratio=ratio if objective.name == "max_distance" else proved_ratio(result.value, upper),
        optimal=bound - score <= tolerance,
        objective=replace(objective, bound=figure, ratio=ratio),
        details=result.details | ({"total_distance_bound": figure} if objective.name == "total_distance" else {}),
        warnings=warnings,
    )
