"""The schemas as OpenAPI 3.1 components."""

import inspect
from collections.abc import Mapping
from typing import Any, get_args

from marshmallow import Schema

from submax.constraints.base import MOST_PARTS
from submax.constraints.reach import Reach
from submax.constraints.registry import CONSTRAINTS
from submax.guarantees.classes import FunctionClass
from submax.registry import BUILT_IN
from submax.request.question_schema import QUESTION
from submax.request.schemas import ANY_OBJECT, REQUEST, component, schema_of
from submax.result import GuaranteeKind, Sense, StopReason
from submax.runtime.limits import Limits

Json = dict[str, Any]

NUMBER, STRING, COUNT = {"type": "number"}, {"type": "string"}, {"type": "integer", "minimum": 0}
MAYBE_NUMBER = {"type": ["number", "null"]}


def _list(of: Json, **more: Any) -> Json:
    return {"type": "array", "items": of, **more}


def _any(*options: Json) -> Json:
    return {"anyOf": list(options)}


def _object(required: Json, optional: Json | None = None, closed: bool = True) -> Json:
    described = {"type": "object", "properties": required | (optional or {}), "required": list(required)}
    return described | ({"additionalProperties": False} if closed else {})


def _sparse(entry: Json) -> Json:
    shape = _list(COUNT, minItems=2, maxItems=2)
    return _object({"shape": shape, "rows": _list(COUNT), "cols": _list(COUNT), "values": _list(entry)})


def _by_label(of: Json) -> Json:
    return {"type": "object", "additionalProperties": of, "minProperties": 1, "description": "By label."}


def _row(entry: Json) -> Json:
    """A row of a matrix that is given by label: a list, or an object by the label of each column."""
    return _any(_list(entry, minItems=1), {"type": "object", "additionalProperties": entry})


def _tuple(*entries: Json) -> Json:
    return {"type": "array", "prefixItems": list(entries), "minItems": len(entries), "maxItems": len(entries)}


def _upload(source: dict[str, Json]) -> Json:
    flag = {"type": "boolean"}
    described: dict[str, tuple[Json, str]] = {
        "columns": (_list(STRING, minItems=1), "The columns to use, in order."),
        "column": (STRING, "The one column to use."),
        "array": (STRING, "Which array of an .npz."),
        "sheet": (STRING, "Which sheet of a workbook."),
        "header": (flag, "Whether a CSV file or a sheet has a header row."),
        "decimal": (STRING | {"pattern": "^[.,]$"}, "The decimal mark of numbers that are written as text."),
        "separator": (STRING, 'The character between the cells of a CSV file, or "none".'),
        "indices": (flag, "Whether the items in edges or sets are indices, and not labels."),
        "key": (STRING, "The column whose labels line the rows up with the items."),
        "long": (flag, "Whether a matrix is given as the columns item, client and number."),
    }
    return _object(source, _with_descriptions(described))


def _arrays() -> dict[str, Json]:
    # Two schemas, since generated clients tell the alternatives apart by their required fields alone.
    uploads, item = (component("Upload"), component("Uploads")), component("Item")
    several = _list(STRING, minItems=1, description="The ids of uploaded files, whose rows stand one below the other.")
    name, distance = {"type": ["string", "integer"]}, {"type": ["number", "null"], "minimum": 0}
    matrix = _list(_list(NUMBER, minItems=1), minItems=1, description="Row i is item i.")
    distances = _list(_list(distance, minItems=1), minItems=1)
    condensed = _list(NUMBER, minItems=1, description="The distances of the pairs i < j, as scipy's pdist gives them.")
    incidence = _list(_list({"type": "boolean"}), minItems=1, description="A matrix of items by elements.")
    return {
        "Upload": _upload({"dataset": STRING | {"description": "The id of an uploaded file."}}),
        "Uploads": _upload({"datasets": several}),
        "Item": {"type": ["integer", "string"], "minimum": 0, "description": "An index, or a label."},
        "Items": _any(_list(item), _list({"type": "boolean"}, minItems=1, description="A mask.")),
        "Numbers": _any(_list(NUMBER), *uploads, _by_label(NUMBER)),
        "NumberOrNumbers": _any(NUMBER, component("Numbers")),
        "ElementWeights": _any(component("Numbers"), {"type": "object", "additionalProperties": NUMBER}),
        "Labels": _any(_list(STRING), *uploads),
        "Groups": _any(_list(name), *uploads, _by_label(name)),
        "GroupLimits": _any(COUNT, {"type": "object", "additionalProperties": COUNT}),
        "Matrix": _any(matrix, *uploads, _by_label(component("MatrixRow"))),
        "MatrixRow": _row(NUMBER),
        "SparseMatrix": _sparse(NUMBER),
        "MatrixOrSparse": _any(component("SparseMatrix"), component("Matrix")),
        "Distances": _any(distances, condensed, _sparse(distance), *uploads, _by_label(component("DistanceRow")))
        | {"description": "Row i is item i, and column j is client j. Null or a missing entry means no route."},
        "GivenRows": _any(component("MatrixOrSparse"), component("Distances"), _list(NUMBER, maxItems=0))
        | {"description": "Items that are already chosen: more rows of points, distances or similarity."},
        "DistanceRow": _row(distance),
        "Edges": _any(_list(_any(_tuple(item, item), _tuple(item, item, NUMBER))), *uploads),
        "Sets": _any(
            _list(_list(name), minItems=1), incidence, component("SparseMatrix"), *uploads, _by_label(_list(name))
        ),
        "QuestionTable": _any(
            component("Upload"),
            _list(ANY_OBJECT, minItems=1, description="A record for each row."),
            distances,
            {"type": "object", "additionalProperties": _list({}), "description": "The cells, by their column's name."},
        ),
        "Hyperedges": _list(_object({"items": _list(item, minItems=1)}, {"weight": NUMBER})),
        "Constraints": _list(component("Constraint"), maxItems=MOST_PARTS),
        "Terms": _list(component("Oracle"), minItems=1),
    }


def _with_descriptions(described: Mapping[str, tuple[Json, str]]) -> Json:
    return {name: json | {"description": about} for name, (json, about) in described.items()}


def _output(described: Mapping[str, tuple[Json, str]]) -> Json:
    """An object that always has these fields. A later release may add more."""
    return _object(_with_descriptions(described), closed=False)


def _details(required: Json) -> Json:
    """Which of these fields are there depends on the oracle, and a plugin may add its own."""
    changes: Json = dict.fromkeys(("kept", "opened", "closed"), _list(COUNT))
    changes["closed_labels"] = {"type": ["array", "null"], "items": STRING}
    maybe_count = {"type": ["integer", "null"], "minimum": 0}
    described: dict[str, tuple[Json, str]] = {
        "covered": (NUMBER, "How many elements are covered; the expected number, with probabilities."),
        "uncovered": (NUMBER, "How many elements are not covered."),
        "assignment": (_list(maybe_count), "The item that serves each client, or null."),
        "radius": (MAYBE_NUMBER, "The radius that was given, or the default."),
        "total_distance": (MAYBE_NUMBER, "The weighted total of the distances from the clients to their items."),
        "total_distance_bound": (MAYBE_NUMBER, "No feasible set has a lower total distance."),
        "mean_distance": (MAYBE_NUMBER, "The weighted mean of the distances in the total."),
        "max_distance": (MAYBE_NUMBER, "The largest of the distances in the total."),
        "unserved": (maybe_count, "How many clients have no item, or with split have a share that has none."),
        "neighbors": (COUNT, "How many items the search saw for each client, if not all. `gains` are of those pairs."),
        "opening_cost": (NUMBER, "What the picks cost to open."),
        "changes": (_object(changes, closed=False), "Beside `start` or `current`: what stays, is new, and goes."),
        "loads": (_list(NUMBER), "With capacities, the demand that each pick serves, in the order of `selected`."),
        "flows": (
            _list(_list(NUMBER, minItems=3, maxItems=3)),
            "With split, [item, client, share] for each share above 0. `assignment` has the largest share's item.",
        ),
        "terms": (_list(component("TermDetails")), "The type, unscaled value and details of each term."),
        "parts": (COUNT, "How many uploads were worked on separately."),
    }
    return _object(required, _with_descriptions(described)) | ANY_OBJECT


def _objective() -> Json:
    described: dict[str, tuple[Json, str]] = {
        "name": (STRING, "What is measured, such as value or total_distance."),
        "sense": ({"enum": list(get_args(Sense))}, "Whether more or less is better."),
        "value": (MAYBE_NUMBER, "That of the selected items, on the whole problem."),
        "bound": (MAYBE_NUMBER, "No feasible set is better."),
        "ratio": (MAYBE_NUMBER, "The smaller of value and bound over the larger."),
        "start": (MAYBE_NUMBER, "That of the set that the request started from, if any."),
    }
    return _output(described)


def _result() -> Json:
    guarantee = {"ratio": MAYBE_NUMBER, "of": STRING, "kind": {"enum": list(get_args(GuaranteeKind))}, "basis": STRING}
    use = _any(MAYBE_NUMBER, {"type": "object", "additionalProperties": COUNT})
    warning = _object({"code": STRING, "detail": STRING}, closed=False)
    described = {
        "selected": (_list(COUNT), "Included items first; then in pick order, so that every prefix is a ranking."),
        "labels": ({"type": ["array", "null"], "items": STRING}, "The labels of the selected items."),
        "gains": (_list(NUMBER), "What each selected item adds to those before it."),
        "objective": (component("Objective"), "The figure that was asked about, and what is proved of it."),
        "warnings": (_list(warning), "What was guessed about the input, or makes the answer mean less."),
        "value": (NUMBER, "f(selected), in float64."),
        "cost": (MAYBE_NUMBER, "The total cost, under a knapsack or reach."),
        "usage": (
            {"type": ["array", "null"], "items": use},
            "For each constraint: the count, cost or counts by group used.",
        ),
        "algorithm": (STRING, "The one that earned the guarantee."),
        "function_class": ({"enum": list(get_args(FunctionClass))}, "As established on this input."),
        "guarantee": (_object(guarantee | {"assumptions": _list(STRING)}, closed=False), "The worst case."),
        "upper_bound": (MAYBE_NUMBER, "No feasible set is worth more."),
        "certified_ratio": (MAYBE_NUMBER, "value / upper_bound: what is proved of this very answer."),
        "optimal": ({"type": "boolean"}, "The objective's bound meets its value."),
        "details": (component("Details"), "What the oracle has to add."),
        "stopped_by": ({"enum": list(get_args(StopReason))}, "Why the solve ended."),
        "seed": (COUNT, "The seed used."),
        "seconds": (NUMBER, "The time spent solving."),
        "chosen": (
            _any(component("Question"), {"type": "null"}),
            "The question with every choice filled in. Null for a request with an oracle.",
        ),
    }
    return _output(described)


def json_schema(schema: Schema) -> Json:
    required: Json = {}
    optional: Json = {}
    for name, field in schema.fields.items():
        json = dict(field.metadata["json"]) if field.required else _any(dict(field.metadata["json"]), {"type": "null"})
        about = {"description": field.metadata["about"]} if field.metadata["about"] else {}
        (required if field.required else optional)[name] = json | about
    return _object(required, optional)


def _variants(suffix: str, makers: Mapping[str, Any]) -> dict[str, Json]:
    found = {m.__name__: json_schema(schema_of(m)) | {"description": inspect.getdoc(m)} for m in makers.values()}
    return found | {suffix: {"oneOf": [component(name) for name in found]}}


def json_schemas(limits: Limits = Limits()) -> dict[str, Json]:  # noqa: B008
    """`Request`, `Result`, `Progress`, and the components that they refer to."""
    oracles = _variants("Oracle", BUILT_IN)
    for maker in BUILT_IN.values():
        oracles[maker.__name__]["properties"]["scale"] = NUMBER | {"minimum": 0, "description": "Only on a term."}
        oracles[maker.__name__]["examples"] = [{"type": maker.type, **maker.example}]
    request = json_schema(REQUEST)
    request["properties"]["time_limit"]["anyOf"][0]["maximum"] = limits.seconds
    progress = {"phase": STRING, "fraction": MAYBE_NUMBER, "value": MAYBE_NUMBER, "upper_bound": MAYBE_NUMBER}
    progress["objective"] = _any(component("Objective"), {"type": "null"})
    outputs = {"Result": _result(), "Objective": _objective(), "Progress": _object(progress, closed=False)}
    outputs |= {"Details": _details({}), "TermDetails": _details({"type": STRING, "value": MAYBE_NUMBER})}
    reach = json_schema(schema_of(Reach)) | {"description": inspect.getdoc(Reach)}
    return {
        "Request": request,
        "Question": json_schema(QUESTION),
        "Reach": reach,
        **oracles,
        **_variants("Constraint", CONSTRAINTS),
        **_arrays(),
        **outputs,
    }


def request_examples() -> dict[str, Json]:
    """A small valid request for each built-in oracle."""
    return {
        name: {"oracle": {"type": name, **maker.example}, "constraint": {"type": "cardinality", "k": 2}}
        for name, maker in BUILT_IN.items()
    }
