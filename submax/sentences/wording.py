"""A result for people: its running values, and one sentence on how good it is."""

import math
from collections.abc import Callable
from itertools import accumulate

from submax.result import Objective, Progress, Result

EARLY_STOPS = {"cancelled": "Cancelled early", "time_limit": "Stopped at the time limit"}
_NOUNS = {"max_distance": "longest distance", "min_distance": "shortest distance", "count": "number of picks"}


def running_values(result: Result) -> list[float]:
    """The value after each pick."""
    if not result.gains:
        return []
    # The empty set may be worth something, as in a table. A difference that is only rounding is not that.
    start = result.value - math.fsum(result.gains)
    is_rounding = abs(start) <= 1e-12 * math.fsum(map(abs, result.gains))
    _, *values = accumulate(result.gains[:-1], initial=0.0 if is_rounding else start)
    return [*values, result.value]


def running_distances(result: Result) -> list[float] | None:
    """The total distance after each pick, or None where the gains do not tell it."""
    total, is_thinned = result.objective.value, "neighbors" in result.details
    if result.objective.name != "total_distance" or total is None or is_thinned or lacks_routes(result):
        return None
    if "loads" in result.details:  # with capacities, the first few picks would serve other clients if they were alone
        return None
    # Summed from the end, where a large radius costs no digits.
    return list(accumulate(reversed(result.gains), initial=total))[-2::-1] if result.gains else []


def lacks_routes(result: Result) -> bool:
    """Whether the total leaves out clients that no pick has a route to."""
    return any(warning["code"] == "unserved_clients" for warning in result.warnings)


def noun(objective: str) -> str:
    """What the objective of this name is called in a sentence."""
    return _NOUNS.get(objective, objective.replace("_", " "))


def figure(number: float) -> str:
    """Six digits or all the whole ones, with thousands separators."""
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e15 else f"{number + 0.0:,.6g}"


def standing(progress: Progress) -> str:
    """The objective so far and its bound, in a few words."""
    objective = progress.objective or Objective("value", "max", progress.value, progress.upper_bound, None)
    rounding = math.ceil if objective.sense == "max" else math.floor
    value = [] if objective.value is None else [f"{noun(objective.name)} {figure(objective.value)}"]
    bound = [] if objective.bound is None else [f"bound {_outward(objective.bound, rounding)}"]
    return ", ".join(value + bound)


def proved_bound(result: Result) -> float | None:
    """The objective's bound, or the one that follows from the guarantee if that is tighter."""
    objective, guarantee = result.objective, result.guarantee
    bounds = [] if objective.bound is None else [objective.bound]
    # A ratio in expectation is of the average over seeds, and says nothing of this answer.
    is_promised = guarantee.kind == "deterministic" and guarantee.of == objective.name
    if is_promised and guarantee.ratio and objective.value is not None and objective.value > 0:
        bounds.append(
            objective.value / guarantee.ratio if objective.sense == "max" else objective.value * guarantee.ratio
        )
    return (min if objective.sense == "max" else max)(bounds, default=None)


def verdict(result: Result, name: str | None = None) -> str:
    """What is proved about this very answer, whose objective is called `name`.

    Every figure is rounded to the side on which the claim still holds.
    """
    claim, stop = _claim(result, name or noun(result.objective.name)), EARLY_STOPS.get(result.stopped_by)
    return f"{stop}: {claim}." if stop else f"{claim[0].upper()}{claim[1:]}."


def _claim(result: Result, name: str) -> str:
    value, is_max = result.objective.value, result.objective.sense == "max"
    if value is None:
        return f"the {name} of these picks is not known, so nothing is proved of it"
    remarks, provided = _qualifications(result)
    stated = f"the {name} is {figure(value)}{remarks}"
    if result.optimal:
        return f"{stated}, which is proved to be the {'best' if is_max else 'least'} possible{provided}"
    bound = proved_bound(result)
    proof = None if bound is None else (_proof_of_max if is_max else _proof_of_min)(value, bound)
    if proof is None:
        return f"{stated}; how much {'more' if is_max else 'less'} is possible has not been established"
    return f"{stated}, {proof}{provided}"


def _qualifications(result: Result) -> tuple[str, str]:
    """What to say beside the figure, and on what its proof depends."""
    remarks, provided = [], ""
    if unserved := result.details.get("unserved"):
        if lacks_routes(result):
            remarks.append(f"with {unserved:,} unserved")
            provided = ", among choices that serve as much"
        elif result.objective.sense == "min":
            remarks.append(f"the radius for each of {unserved:,} unserved")
    if result.objective.start is not None:
        remarks.append(f"{figure(result.objective.start)} at the start")
    if result.guarantee.assumptions:
        provided += ", if the stated assumptions hold"
    return f" ({'; '.join(remarks)})" if remarks else "", provided


def _proof_of_max(value: float, ceiling: float) -> str:
    if value > 0 and value >= 0.001 * ceiling:
        share = _percent(value / ceiling, math.floor)
        return f"proved to be at least {share} of the best possible ({_outward(ceiling, math.ceil)} or less)"
    return f"and no choice is worth more than {_outward(ceiling, math.ceil)}"


def _proof_of_min(value: float, floor: float) -> str | None:
    if floor <= 0:
        return None
    if floor < 0.001 * value:
        return f"and no choice has less than {_outward(floor, math.floor)}"
    excess = _percent(value / floor - 1, math.ceil)
    return f"proved to be at most {excess} above the least possible ({_outward(floor, math.floor)} or more)"


def _percent(share: float, rounding: Callable[[float], int]) -> str:
    return f"{rounding(round(share * 1000, 9)) / 10:,.1f}".removesuffix(".0") + "%"


def _outward(bound: float, rounding: Callable[[float], int]) -> str:
    if not 1e-300 < abs(bound) < 1e300:
        return repr(bound + 0.0)
    digit = 10.0 ** (math.floor(math.log10(abs(bound))) - 5)
    step = min(digit, 1) if abs(bound) < 1e15 else digit
    return figure(rounding(round(bound / step, 7)) * step)
