"""The user's own words for an answer: what the picks are, what is measured, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, Self

from submax.goals import GOALS
from submax.result import Result
from submax.sentences.wording import noun, running_distances, running_values

_LONGEST_NOUN = 60
_NOUN_FIELDS = {"picks": "picks_are", "clients": "clients_are", "value": "value_is"}  # in a request's metadata
_LIMITS = ("budget", "group", "spacing", "keep", "avoid", "capacity", "moves")  # of a question, beside k
# By oracle: what its value is called, where nothing more is known.
_VALUES = {
    "facility_location": "total similarity",
    "max_cut": "weight of the cut",
    "dispersion": "sum of the distances between picks",
    "log_det": "log-determinant",
    "sum": "combined score",
}
# By unit: the last words of a column's heading that state it.
_UNITS = {
    "km": ("km", "kilometres", "kilometers"),
    "m": ("m", "metres", "meters"),
    "miles": ("mi", "miles"),
    "ft": ("ft", "feet"),
    "seconds": ("sec", "secs", "seconds"),
    "minutes": ("mins", "minutes"),
    "hours": ("hrs", "hours"),
}


@dataclass(frozen=True)
class Terms:
    """What a request says that its result does not. The defaults claim nothing."""

    oracle: str = ""
    unit: str = ""  # of distances
    by_cosine: bool = False
    weighted: bool = False
    weight: str | None = None  # the column's name
    cost: str | None = None  # the column's name
    radius: float | None = None
    value: str | None = None  # what the value is called, such as "total profit"
    axes: list[str] | None = None
    k: int | None = None
    has_other_limits: bool = True  # beside k
    has_given: bool = False
    picks: str = "picks"
    clients: str = "clients"
    included: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, request: Mapping[str, Any], chosen: Mapping[str, Any] | None) -> Self:
        """The request is well-formed JSON data, or empty if it is not at hand. `chosen` is that of its result."""
        terms = cls()
        if chosen:
            terms = cls._of_question(chosen)
        elif request.get("oracle"):
            terms = cls._of_oracle(request)
        metadata = request.get("metadata") or {}
        nouns: dict[str, Any] = {
            name: text[:_LONGEST_NOUN]
            for name, key in _NOUN_FIELDS.items()
            if isinstance(text := metadata.get(key), str) and text.strip()
        }
        has_given = terms.has_given or (request.get("question") or {}).get("given") is not None
        return replace(terms, has_given=has_given, **nouns)

    @classmethod
    def _of_question(cls, chosen: Mapping[str, Any]) -> Self:
        is_measured = chosen["sites"] is None  # else a metric is that of the spacing alone
        return cls(
            GOALS[chosen["goal"]].oracle,
            unit=_unit_between(chosen["columns"], chosen["metric"]) if is_measured else _unit_of(chosen["distance"]),
            by_cosine=is_measured and chosen["metric"] == "cosine",
            weighted=chosen["weight"] is not None,
            weight=chosen["weight"],
            cost=chosen["cost"],
            radius=chosen["radius"],
            value=chosen["value"] and f"total {chosen['value']}",
            axes=chosen["columns"] if len(chosen["columns"] or ()) == 2 else None,
            k=chosen["k"],
            has_other_limits=any(chosen.get(name) is not None for name in _LIMITS),
            has_given=chosen.get("given") is not None,
            included=chosen["keep"] or [],
        )

    @classmethod
    def _of_oracle(cls, request: Mapping[str, Any]) -> Self:
        oracle, constraint = request["oracle"], request.get("constraint")
        points, radius = oracle.get("points"), oracle.get("radius")
        columns = points.get("columns") if isinstance(points, Mapping) else None
        rules = (constraint.get("constraints") or [constraint]) if constraint else []
        counts = [rule for rule in rules if rule.get("type") == "cardinality" and isinstance(rule.get("k"), int)]
        is_only_a_count = len(counts) == len(rules) == 1 and counts[0].keys() == {"type", "k"}
        budgets = [rule for rule in rules if rule.get("type") == "knapsack"] or [request.get("reach") or {}]
        weight = _column_of(oracle.get("weights"))
        has_opening_costs = oracle.get("opening_costs") is not None
        value = "total similarity less the opening costs" if has_opening_costs else None
        narrowed = request.get("include") or request.get("exclude") or oracle.get("capacities") is not None
        return cls(
            oracle["type"],
            unit=_unit_between(columns, oracle.get("metric")),
            by_cosine=oracle.get("metric") == "cosine" and not has_opening_costs,
            weighted=oracle.get("weights") is not None,
            weight=weight,
            cost=_column_of(budgets[0].get("costs")),
            radius=radius if isinstance(radius, int | float) else None,
            value=f"total {weight or 'weight'}" if oracle["type"] == "linear" else value,
            axes=columns if columns and len(columns) == 2 else None,
            k=min((rule["k"] for rule in counts), default=None),
            has_other_limits=bool(narrowed or (rules and not is_only_a_count)),
            has_given=oracle.get("given") is not None,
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

    @property
    def value_name(self) -> str:
        """What the function's value is called."""
        if self.value is not None:
            return self.value
        if self.oracle != "coverage":
            return _VALUES.get(self.oracle, f"{self.oracle.replace('_', ' ')} score".strip())
        counted = self.clients if self.radius is not None or self.clients != Terms.clients else "elements"
        amount = f"total {self.weight or 'weight'}" if self.weighted else f"number of {counted}"
        return f"{amount} {'covered' if self.radius is None else 'within reach'}"

    def name_of(self, objective: str) -> str:
        """What the objective of this name is called."""
        own = {"value": self.value_name, "count": f"number of {self.picks}", "cost": f"total {self.cost or 'cost'}"}
        return own.get(objective) or noun(objective)

    def unit_of(self, objective: str) -> str:
        return self.unit if objective.endswith("_distance") else ""


def _column_of(reference: object) -> str | None:
    column = reference.get("column") if isinstance(reference, Mapping) else None
    return column if isinstance(column, str) else None


def _unit_between(columns: Sequence[Any] | None, metric: str | None) -> str:
    """The unit of the distances between points, such as km where the columns are x_km and y_km."""
    if metric == "haversine":
        return "km"
    units = {_unit_of(column) for column in columns or ()}
    return units.pop() if len(units) == 1 and metric in (None, "euclidean", "manhattan") else ""


def _unit_of(heading: object) -> str:
    """Min counts only beside a word for time, since it may also stand for a minimum."""
    words = re.findall(r"[a-z]+|\d+", heading.lower()) if isinstance(heading, str) else []
    if not words or words == ["m"] or {"per", "sq", "square"} & set(words):
        return ""
    if words[-1] == "min" and {"time", "duration"} & set(words):
        return "minutes"
    return next((unit for unit, spellings in _UNITS.items() if words[-1] in spellings), "")


@dataclass(frozen=True)
class Figure:
    """The objective times `scale`."""

    name: str
    unit: str
    value: float | None
    bound: float | None
    scale: float = 1.0

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def leading_figure(result: Result, terms: Terms, averaged: bool = True) -> Figure:
    objective, details = result.objective, result.details
    name, scale = terms.name_of(objective.name), 1.0
    is_by_cosine = terms.oracle == "facility_location" and terms.by_cosine and objective.sense == "max"
    has_mean = details.get("mean_distance") is not None and not details.get("unserved")
    if averaged and objective.name == "total_distance" and has_mean:
        name, scale = "average distance", details["mean_distance"] / objective.value if objective.value else 1.0
    elif is_by_cosine and not terms.weighted and None not in details["assignment"]:  # else some count as 0
        name, scale = "average similarity", 1 / len(details["assignment"])
    value, bound = (None if number is None else number * scale for number in (objective.value, objective.bound))
    return Figure(name, terms.unit_of(objective.name), value, bound, scale)


def running_figure(result: Result, terms: Terms) -> tuple[str, list[float | None]] | None:
    """A heading, and the leading figure after each pick. None where the gains do not tell it."""
    lead = leading_figure(result, terms, averaged=bool(result.objective.value))
    values: list[float | None]
    if distances := running_distances(result):
        values = [*distances]
    elif result.objective.name == "value":
        values = [*running_values(result)]
    elif result.objective.name == "max_distance" and lead.value is not None:
        values = [0.0 - value for value in running_values(result)]
    elif result.objective.name == "min_distance" and result.selected:
        values = [None, *running_values(result)[1:]]  # One pick has no distance to another.
    else:
        return None
    return lead.heading, [None if value is None else value * lead.scale for value in values]
