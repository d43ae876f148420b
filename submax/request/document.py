"""The schemas as OpenAPI 3.1 components."""

import inspect
from collections.abc import Mapping
from typing import Any, get_args

from marshmallow import Schema

from submax.constraints.base import MOST_PARTS
from submax.constraints.reach import Reach
from submax.constraints.registry import CONSTRAINTS
from submax.guarantees.classes import FunctionClass
from submax.oracles.registry import BUILT_IN
from submax.request.schemas import REQUEST, component, schema_of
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
    options = {name: json | {"description": about} for name, (json, about) in described.items()}
    return _object(source, options)


def _arrays() -> dict[str, Json]:
    # Two schemas, since generated clients tell the alternatives apart by their required fields alone.
    uploads, item = (component("Upload"), component("Uploads")), component("Item")
    several = _list(STRING, minItems=1, description="The ids of uploaded files, whose rows stand one below the other.")
    name, distance = {"type": ["string", "integer"]}, {"type": ["number", "null"], "minimum": 0}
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
        "Matrix": _any(_list(_list(NUMBER, minItems=1), minItems=1, description="Row i is item i."), *uploads),
        "SparseMatrix": _sparse(NUMBER),
        "MatrixOrSparse": _any(component("Matrix"), component("SparseMatrix")),
        "Distances": _any(_list(_list(distance, minItems=1), minItems=1), _sparse(distance), *uploads)
        | {"description": "Row i is item i, and column j is client j. Null or a missing entry means no route."},
        "Edges": _any(
            _list({"type": "array", "prefixItems": [item, item, NUMBER], "minItems": 2, "maxItems": 3}), *uploads
        ),
        "Sets": _any(_list(_list(name), minItems=1), *uploads, _by_label(_list(name))),
        "Hyperedges": _list(_object({"items": _list(item, minItems=1)}, {"weight": NUMBER})),
        "Constraints": _list(component("Constraint"), maxItems=MOST_PARTS),
        "Terms": _list(component("Oracle"), minItems=1),
    }


def _output(described: Mapping[str, tuple[Json, str]]) -> Json:
    """An object that always has these fields. A later release may add more."""
    return _object({name: json | {"description": about} for name, (json, about) in described.items()}, closed=False)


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
        "details": ({"type": "object"}, "What the oracle has to add."),
        "stopped_by": ({"enum": list(get_args(StopReason))}, "Why the solve ended."),
        "seed": (COUNT, "The seed used."),
        "seconds": (NUMBER, "The time spent solving."),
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
    reach = json_schema(schema_of(Reach)) | {"description": inspect.getdoc(Reach)}
    return {
        "Request": request,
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
