"""Gives today's fields to a result of the first release, whose database was at revision 0001.

The migration of stored jobs and `Result.from_dict` both use it.

That release judged `optimal` on the value, which for distances is radius - distance. So a claim is kept only where
the result's own figures still prove it.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

Json = dict[str, Any]

_NEIGHBORS = re.compile(r"keeps each client's (\d+) nearest neighbors")  # as every such `basis` says
_OPTIMAL_GAP = 1e-6
_ROUNDING = 1e-14  # of a sum over the clients, relatively: some 50 ulps
_HUGE_RADIUS = 1e15  # beside it, a float64 no longer tells distances apart that differ by a tenth


def upgraded(result: Mapping[str, Any], n: int | None = None) -> Json:
    """`result` with the newer fields, or as it is if it has them. `n` is the number of items, if that is known."""
    if "objective" in result:
        return dict(result)
    new: Json = {
        **result,
        "guarantee": {**result["guarantee"], "of": "value"},
        "details": dict(result["details"]),
        "objective": _objective("value", "max", result["value"], result["upper_bound"], result["certified_ratio"]),
        "usage": None,
        "warnings": [],
    }
    details = new["details"]
    by_distance = {"assignment", "radius", "total_distance"} <= details.keys()
    if by_distance:
        details |= {"mean_distance": None, "max_distance": None, "unserved": None}
    neighbors = min(map(int, _NEIGHBORS.findall(result["guarantee"]["basis"])), default=None)
    if neighbors and (n is None or neighbors < n):
        _disown_thinned(new, by_distance, neighbors)
    elif by_distance:
        _judge_distance(new)
    return new


def with_neighbors(result: Json) -> Json:
    """Older results have no `details.neighbors`, and only their `basis` says that the search was thinned."""
    found = _NEIGHBORS.search(result["guarantee"]["basis"])
    if found is None or result["objective"]["name"] != "total_distance" or result["objective"]["value"] is None:
        return result
    return {**result, "details": {"neighbors": int(found[1]), **result["details"]}}


def _objective(
    name: str, sense: str, value: float | None = None, bound: float | None = None, ratio: float | None = None
) -> Json:
    return {"name": name, "sense": sense, "value": value, "bound": bound, "ratio": ratio, "start": None}


def _withdraw(result: Json, code: str, reason: str) -> None:
    result["optimal"] = False
    detail = f"An earlier release {reason} Submit the request again for an answer with a proof."
    result["warnings"].append({"code": code, "detail": detail})


def _withdraw_distance_bound(details: Json) -> str:
    """Returns the sentence that keeps the old figure on record."""
    bound, details["total_distance_bound"] = details.get("total_distance_bound"), 0.0
    return f" Its bound of {bound!r} on the total distance proves nothing." if bound else ""


def _disown_thinned(result: Json, by_distance: bool, neighbors: int) -> None:
    details = result["details"]
    if by_distance:
        result["objective"] = _objective("total_distance", "min")
    else:
        result["objective"] = _objective("total_similarity" if "assignment" in details else "value", "max")
    reason = (
        f"measured this result on each client's {neighbors:,} nearest items alone (`neighbors`). Its figures are of "
        "that thinned problem, and how good the picks are on all pairs is unknown."
    )
    _withdraw(result, "objective_unknown", reason + (_withdraw_distance_bound(details) if by_distance else ""))


def _judge_distance(result: Json) -> None:
    details = result["details"]
    total, radius = details["total_distance"], details["radius"]
    if total is None:  # stopped before the radius was known
        result |= {"objective": _objective("total_distance", "min", bound=0.0), "optimal": False}
        return
    unserved_total = result["value"] + total  # the clients' weight times the radius
    details["unserved"] = details["assignment"].count(None)
    details["mean_distance"] = total / unserved_total * radius if unserved_total > 0 else None

    rounding = _ROUNDING * unserved_total
    if total > 0 and (radius >= _HUGE_RADIUS or rounding > _OPTIMAL_GAP * total):
        reason = f"subtracted each distance from a radius of {radius:.6g}, and rounding swamped the distances."
        _withdraw(result, "bound_withdrawn", reason + _withdraw_distance_bound(details))
    bound = details.get("total_distance_bound") or 0.0
    result["objective"] = _objective("total_distance", "min", total, bound, bound / total if total > 0 else 1.0)

    # A client that is far from every item inflates the total, whatever is picked. The clients' least distances were
    # not stored, so what the picks after the first saved stands in for the part that the choice can change.
    changeable = min(total, math.fsum(result["gains"][1:]))
    tried_every_item = len(result["gains"]) == 1 and result["guarantee"]["ratio"] == 1
    is_closed = tried_every_item or total - bound <= _OPTIMAL_GAP * changeable
    if result["optimal"] and not is_closed:
        reason = (
            "called this result optimal by its value, which a large radius flatters. "
            "On the total distance that is not proved, though the bound holds."
        )
        _withdraw(result, "optimal_withdrawn", reason)
