"""The answer in the question's own terms: its units, its weights, and an average in place of a total."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, Self

from submax.client.wording import figure, noun, verdict
from submax.goals import GOALS
from submax.result import Result

_LONGEST_NOUN = 40
_MOST_NAMED = 10
_LIMITS = ("budget", "group", "spacing", "keep", "avoid", "capacity", "moves")  # of a question, beside k
# Warnings that the answer may be to another question than the one that was meant.
_GUESSES = {
    "columns_guessed",
    "sites_guessed",
    "join_guessed",
    "crs_guessed",
    "degrees_as_plane",
    "radians",
    "positional_matrix",
}


@dataclass(frozen=True)
class Terms:
    """What a request says that its result does not. The defaults claim nothing."""

    oracle: str = ""
    unit: str = ""  # of distances
    by_cosine: bool = False
    weighted: bool = False
    weight: str | None = None  # the column's name
    radius: float | None = None
    value: str | None = None  # the name of the column that is added up
    axes: list[str] | None = None
    only_a_count: bool = False  # no other constraint, and no item to keep or avoid
    picks: str = "picks"
    clients: str = "clients"
    included: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, request: Mapping[str, Any], result: Result) -> Self:
        """The request is JSON data that has been solved, and so is well formed. It is empty if it is not at hand."""
        terms = cls._of_question(result.chosen) if result.chosen else cls._of_oracle(request) if request else cls()
        nouns = {name: (request.get("metadata") or {}).get(f"{name}_are") for name in ("picks", "clients")}
        given: dict[str, Any] = {
            name: text[:_LONGEST_NOUN] for name, text in nouns.items() if isinstance(text, str) and text
        }
        return replace(terms, **given)

    @classmethod
    def _of_question(cls, chosen: Mapping[str, Any]) -> Self:
        is_measured = chosen["sites"] is None  # else a metric is that of the spacing alone
        return cls(
            GOALS[chosen["goal"]].oracle,
            unit="km" if is_measured and chosen["metric"] == "haversine" else "",
            by_cosine=is_measured and chosen["metric"] == "cosine",
            weighted=chosen["weight"] is not None,
            weight=chosen["weight"],
            radius=chosen["radius"],
            value=chosen["value"],
            axes=chosen["columns"] if len(chosen["columns"] or ()) == 2 else None,
            only_a_count=all(chosen.get(name) is None for name in _LIMITS),
            included=chosen["keep"] or [],
        )

    @classmethod
    def _of_oracle(cls, request: Mapping[str, Any]) -> Self:
        oracle = request["oracle"]
        points, weights, radius = oracle.get("points"), oracle.get("weights"), oracle.get("radius")
        columns = points.get("columns") if isinstance(points, Mapping) else None
        is_count = (request.get("constraint") or {}).get("type") == "cardinality"
        weight = weights.get("column") if isinstance(weights, Mapping) else None
        return cls(
            oracle["type"],
            unit="km" if oracle.get("metric") == "haversine" else "",
            by_cosine=oracle.get("metric") == "cosine",
            weighted=weights is not None,
            weight=weight if isinstance(weight, str) else None,
            radius=radius if isinstance(radius, int | float) else None,
            axes=columns if columns and len(columns) == 2 else None,
            only_a_count=(is_count or bool(request.get("reach")))
            and not (request.get("include") or request.get("exclude")),
            included=request["include"] if isinstance(request.get("include"), list) else [],
        )

    def kept(self, result: Result) -> int:
        """How many of the first picks were included."""
        if self.included and all(isinstance(entry, bool) for entry in self.included):
            return sum(self.included)
        indices = {entry for entry in self.included if not isinstance(entry, str)}
        labels = {entry for entry in self.included if isinstance(entry, str)}
        named = zip_longest(result.selected, result.labels or ())
        return sum(index in indices or label in labels for index, label in named)


@dataclass(frozen=True)
class Figure:
    """The objective times `scale`."""

    name: str
    unit: str
    value: float | None
    bound: float | None
    scale: float = 1.0


def leading_figure(result: Result, terms: Terms, averaged: bool = True) -> Figure:
    objective, details = result.objective, result.details
    name, scale = noun(objective), 1.0
    is_by_cosine = terms.oracle == "facility_location" and terms.by_cosine
    has_mean = details.get("mean_distance") is not None and not details.get("unserved")
    if averaged and objective.name == "total_distance" and has_mean:
        name, scale = "average distance", details["mean_distance"] / objective.value if objective.value else 1.0
    elif is_by_cosine and not terms.weighted and None not in details["assignment"]:  # else some count as 0
        name, scale = "average similarity", 1 / len(details["assignment"])
    elif objective.name == "value" and terms.radius is not None and terms.oracle == "coverage":
        name = f"{terms.weight or ('weight' if terms.weighted else terms.clients)} within reach"
    elif terms.value is not None:
        name = f"total {terms.value}"
    value, bound = (None if number is None else number * scale for number in (objective.value, objective.bound))
    return Figure(name, terms.unit if name.endswith(" distance") and terms.value is None else "", value, bound, scale)


def headline(result: Result, terms: Terms) -> str:
    """A proof is of the input as it was read, so the sentence says when that reading was a guess."""
    is_guess = any(warning["code"] in _GUESSES for warning in result.warnings)
    guess = "This rests on a guess about the input: see the warning." if is_guess else ""
    return " ".join(filter(None, (_answer(result, terms), _beside_today(result, terms), guess)))


def _beside_today(result: Result, terms: Terms) -> str:
    """The figure of the start or of today's picks, in the units of the answer's, and what changes."""
    if (changes := result.details.get("changes")) is None:
        return ""
    kept, opened, closed = (len(changes[name]) for name in ("kept", "opened", "closed"))
    if not opened and not closed and result.objective.start == result.objective.value:
        return "These are today's picks, with no change."
    closing = ", ".join(map(str, (changes["closed_labels"] or changes["closed"])[:_MOST_NAMED]))
    closing += f" and {closed - _MOST_NAMED:,} more" if closed > _MOST_NAMED else ""
    counts = f"{_counted(kept, 'stay')}, {_counted(opened, 'open')} and {_counted(closed, 'close')}"
    said = f"Beside today, {counts}{f': {closing}' if closed else ''}."
    if (start := result.objective.start) is None:
        return said
    lead = leading_figure(result, terms, averaged=bool(result.objective.value))
    today = start * lead.scale
    digits = next((d for d in (3, 4, 5) if rounded(today, d) != rounded(lead.value or 0, d)), 3)
    return f"{said} Today's {lead.name} is {_amount(rounded(today, digits), lead)}."


def _counted(count: int, verb: str) -> str:
    return f"1 {verb}s" if count == 1 else f"{count:,} {verb}" if count else f"none {verb}s"


def _answer(result: Result, terms: Terms) -> str:
    """Where the plain words would leave out a condition, the `verdict` says it all."""
    count, kept = len(result.selected), terms.kept(result)
    opening = "1 pick" if count == 1 else f"{count:,} {terms.picks}"
    opening += f", {kept:,} of them kept" if kept and count > 1 else ", which was kept" if kept else ""
    opening += "" if result.cost is None or result.objective.name == "count" else f", costing {figure(result.cost)}"
    lead = leading_figure(result, terms)
    is_plain = count and result.stopped_by in ("completed", "target_ratio") and not result.guarantee.assumptions
    if "changes" in result.details:  # A sentence of its own gives the start's figure.
        result = replace(result, objective=replace(result.objective, start=None))
    if not is_plain or lead.value is None or lead.bound is None or result.objective.start is not None:
        return f"{opening}. {verdict(result)}"
    digits = next((d for d in (3, 4, 5) if result.optimal or rounded(lead.value, d) != rounded(lead.bound, d)), 6)
    if (stated := _stated(result, terms, lead, _amount(rounded(lead.value, digits), lead))) is None:
        return f"{opening}. {verdict(result)}"
    return f"{opening}. {stated[0].upper()}{stated[1:]}, and {_proved(result, terms, lead, digits)}."


def _stated(result: Result, terms: Terms, lead: Figure, amount: str) -> str | None:
    details, clients = result.details, terms.clients
    if lead.name == "average distance":
        weighted = f", weighted by {terms.weight}" if terms.weight else ", counting their weights" * terms.weighted
        return f"{clients} are {amount} from theirs on average{weighted}"
    if lead.name == "average similarity":
        return f"{clients} have a cosine similarity of {amount} with theirs on average"
    if terms.value is not None:
        return f"their {lead.name} is {figure(result.value)}"
    if result.objective.name == "max_distance":
        return f"all {clients} are within {_amount(rounded(lead.value or 0, 4, math.ceil), lead)} of theirs"
    if result.objective.name == "min_distance":
        return f"any two are at least {_amount(rounded(lead.value or 0, 4, math.floor), lead)} apart"
    if terms.oracle != "coverage" or terms.radius is None or "covered" not in details:
        return None
    total = details["covered"] + details["uncovered"]
    reached = f"{details['covered']:,} of {total:,}" if details["uncovered"] else f"all {total:,}"
    near = f"within {figure(terms.radius)} {terms.unit}".rstrip()
    if terms.weighted:  # The proof is of the weight, so that comes first.
        return f"they reach a total {terms.weight or 'weight'} of {figure(result.value)} {near} ({reached} {clients})"
    return f"they reach {reached} {clients} {near}"


def _proved(result: Result, terms: Terms, lead: Figure, digits: int) -> str:
    assert lead.bound is not None
    name, is_max, count = result.objective.name, result.objective.sense == "max", len(result.selected)
    rivals = f"no {count:,}" if count > 1 and name not in ("count", "cost") else "no choice"
    rivals = rivals if terms.only_a_count else "no choice within your limits"
    if result.optimal:
        return f"{rivals} can do {'with fewer' if name == 'count' else 'for less' if name == 'cost' else 'better'}"
    if not is_max and lead.bound <= 0:
        return "how much less is possible has not been established"
    bound = _amount(rounded(lead.bound, digits, math.ceil if is_max else math.floor), lead)
    if name == "count":
        return f"{rivals} can do with fewer than {math.ceil(lead.bound):,}"
    return f"{rivals} can {'cost less than' if name == 'cost' else 'get above' if is_max else 'get below'} {bound}"


def _amount(number: float, lead: Figure) -> str:
    return f"{figure(number)} {lead.unit}".rstrip()


def rounded(number: float, digits: int, rounding: Callable[[float], int] = round) -> float:
    """To so many digits, or to all the whole ones."""
    if not 1e-300 < abs(number) < 1e15:
        return number
    step = min(10.0 ** (math.floor(math.log10(abs(number))) + 1 - digits), 1)
    return rounding(round(number / step, 7)) * step
