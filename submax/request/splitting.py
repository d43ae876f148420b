"""Which requests can be split by dataset, and where in them the items' data stands."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from submax.errors import InvalidProblem
from submax.io.files.stacks import stack_key
from submax.io.sources import Shape

# By oracle: the fields that may hold the items' rows.
SPLIT_BY = {
    "feature_based": ("features",),
    "coverage": ("sets", "probabilities"),
    **dict.fromkeys(("log_det", "dispersion", "max_min_dispersion", "k_center", "facility_location"), ("points",)),
}
# These tie each item to data outside its own dataset.
_OF_THE_WHOLE = ("clients", "given", "neighbors", "opening_costs", "capacities")


@dataclass(frozen=True)
class Term:
    fields: Mapping[str, Any]  # those that are not null
    position: int | None  # in a sum

    @property
    def path(self) -> tuple[object, ...]:
        return ("oracle",) if self.position is None else ("oracle", "terms", self.position)

    @property
    def scale(self) -> float:
        return float(self.fields.get("scale", 1))


@dataclass(frozen=True)
class SplitLayout:
    main: Term
    field: str  # of the main term, with a row for each item
    linear: Term | None

    @property
    def type(self) -> str:
        return str(self.main.fields["type"])

    @property
    def metric(self) -> str:
        return str(self.main.fields.get("metric", "euclidean"))

    @property
    def stack(self) -> Mapping[str, Any]:
        stack: Mapping[str, Any] = self.main.fields[self.field]
        return stack

    @property
    def shape(self) -> Shape:
        points = Shape.PLACES if self.metric == "haversine" else Shape.POINTS
        return {"points": points, "sets": Shape.SETS}.get(self.field, Shape.MATRIX)

    def vectors(self, request: Mapping[str, Any]) -> dict[str, tuple[Any, tuple[object, ...]]]:
        """The other fields that run along the items, each with its path."""
        found = {"labels": (request.get("labels"), ("labels",))}
        beside = {"linear": self.linear, "weights": self.main if self.type == "facility_location" else None}
        terms = {name: (term.fields.get("weights"), (*term.path, "weights")) for name, term in beside.items() if term}
        return {name: entry for name, entry in {**found, **terms}.items() if entry[0] is not None}


def layout_of(request: Mapping[str, Any]) -> SplitLayout:
    """Of a request that has passed its other checks. One that cannot be split is refused, with the reason."""
    if (oracle := request.get("oracle")) is None:
        raise _unsplittable("A question is always solved whole.")
    given = list(enumerate(oracle["terms"])) if oracle["type"] == "sum" else [(None, oracle)]
    terms = [Term({name: value for name, value in term.items() if value is not None}, at) for at, term in given]
    linear = [term for term in terms if term.fields["type"] == "linear"]
    mains = [term for term in terms if term.fields["type"] in SPLIT_BY]
    if len(mains) != 1 or len(linear) > 1 or len(terms) > 1 + len(linear) or not mains[0].scale:
        raise _unsplittable(f"The oracle must be one of {', '.join(SPLIT_BY)}, alone or in a sum with one linear term.")
    main = mains[0]
    fields = SPLIT_BY[main.fields["type"]]
    field = next((name for name in fields if stack_key(main.fields.get(name))), None)
    if field is None:
        raise _unsplittable(f'Give the {" or ".join(fields)} as several files: {{"datasets": [ID, …]}}.')
    layout = SplitLayout(main, field, linear[0] if linear else None)
    for name in main.fields.keys() & _OF_THE_WHOLE:
        raise _unsplittable(f"The field {name} needs all the items in one place.")
    if layout.metric == "jaccard":
        raise _unsplittable("The metric jaccard needs all the items in one place.")
    if (request.get("constraint") or {}).get("type") != "cardinality":
        raise _unsplittable("The constraint must be a cardinality.")
    if request.get("algorithm") not in (None, "auto"):
        raise _unsplittable("The algorithm must be auto.")
    for value, path in layout.vectors(request).values():
        if isinstance(value, Mapping) and not stack_key(value) and ("key" in value or not _names_a_file(value)):
            raise _unsplittable(f"The {path[-1]} are given by label. Give them in the order of the items.")
    return layout


def can_split(request: Mapping[str, Any]) -> bool:
    """Of a request that has passed its checks."""
    try:
        return request.get("distribute") is not False and bool(layout_of(request))
    except InvalidProblem:
        return False


def has_stack(request: object) -> bool:
    """A quick look, before any checks, at whether the oracle or one of its terms has several files in a field."""
    oracle = request.get("oracle") if isinstance(request, Mapping) else None
    terms = oracle.get("terms") if isinstance(oracle, Mapping) else None
    holders = [each for each in (terms if isinstance(terms, list | tuple) else [oracle]) if isinstance(each, Mapping)]
    return any(stack_key(value) for holder in holders for value in holder.values())


def _names_a_file(value: Mapping[str, Any]) -> bool:
    return isinstance(value.get("dataset", value.get("file")), str)


def _unsplittable(reason: str) -> InvalidProblem:
    return InvalidProblem.at("/distribute", f"This problem cannot be split. {reason} Or leave distribute out.")
