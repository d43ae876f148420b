"""A result for people: its running values, and one sentence on how good it is."""

import math
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import Any

from submax.result import Result

_STOPS = {"cancelled": "Cancelled early", "time_limit": "Stopped at the time limit"}


def running_values(result: Result) -> list[float]:
    """The value after each pick."""
    if not result.gains:
        return []
    # The empty set may be worth something, as in a table. A difference that is only rounding is not that.
    start = result.value - math.fsum(result.gains)
    is_rounding = abs(start) <= 1e-12 * math.fsum(map(abs, result.gains))
    _, *values = accumulate(result.gains[:-1], initial=0.0 if is_rounding else start)
    return [*values, result.value]


def figure(number: float) -> str:
    """Six digits or all the whole ones, with thousands separators."""
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e15 else f"{number + 0.0:,.6g}"


def verdict(result: Result) -> str:
    """What is proved about this very answer. Every figure is rounded to the side on which the claim still holds."""
    claim = _of_value(result) if result.details.get("total_distance") is None else _of_distance(result.details)
    stop = _STOPS.get(result.stopped_by)
    return f"{stop}: {claim}." if stop else f"{claim[0].upper()}{claim[1:]}."


def _of_distance(details: Mapping[str, Any]) -> str:
    """The ratio of values would grow with the radius, whatever the picks; that of distances does not."""
    distance, bound = details["total_distance"], details.get("total_distance_bound") or 0
    total = f"the total distance is {figure(distance)}"
    if unserved := details.get("assignment", []).count(None):
        total += f" (the radius for each of {unserved:,} unserved)"
    if distance - bound <= 1e-6 * distance:
        return f"{total}, which is proved to be the least possible"
    if bound <= 0:
        return f"{total}; how much less is possible has not been established"
    excess = _percent(distance / bound - 1, math.ceil)
    return f"{total}, proved to be at most {excess} above the least possible ({_outward(bound, math.floor)} or more)"


def _of_value(result: Result) -> str:
    value, bound, guarantee = f"the value is {figure(result.value)}", result.upper_bound, result.guarantee
    assuming = ", if the stated assumptions hold" if guarantee.assumptions else ""
    if result.optimal:
        return f"{value}, which is proved to be the best possible{assuming}"
    # A ratio in expectation is of the average over seeds, and says nothing of this answer.
    promised = guarantee.ratio if guarantee.kind == "deterministic" else None
    ratio = max(result.certified_ratio or 0, promised or 0)
    if ratio >= 0.001 and result.value > 0:
        ceiling = f" ({_outward(min(bound or math.inf, result.value / ratio), math.ceil)} or less)"
        return f"{value}, proved to be at least {_percent(ratio, math.floor)} of the best possible{ceiling}{assuming}"
    if bound is not None:
        return f"{value}, and no choice is worth more than {_outward(bound, math.ceil)}{assuming}"
    return f"{value}; how much more is possible has not been established"


def _percent(share: float, rounding: Callable[[float], int]) -> str:
    return f"{rounding(round(share * 1000, 9)) / 10:,.1f}".removesuffix(".0") + "%"


def _outward(bound: float, rounding: Callable[[float], int]) -> str:
    if not 1e-300 < abs(bound) < 1e300:
        return repr(bound + 0.0)
    digit = 10.0 ** (math.floor(math.log10(abs(bound))) - 5)
    step = min(digit, 1) if abs(bound) < 1e15 else digit
    return figure(rounding(round(bound / step, 7)) * step)
