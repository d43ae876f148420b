"""The marshmallow schemas. They say which fields exist; what a field holds is checked where its object is built."""

import functools
import inspect
import types
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from marshmallow import Schema, ValidationError, fields

from submax.constraints.reach import Reach
from submax.errors import Fault, InvalidProblem, pointer_to, show, suggest
from submax.io.fields.kinds import FieldKind, ItemsLike, LabelsLike
from submax.io.fields.scalars import choice, flag, integer, number
from submax.problem import LARGEST_SEED
from submax.registry import ALGORITHMS
from submax.runtime.limits import TAG_LENGTH

PRIORITIES = ("high", "normal", "low")
MOST_FAULTS = 20
SCALARS = {int: "integer", float: "number", bool: "boolean", str: "string"}
# Generators of TypeScript take a bare {"type": "object"} for an object that must be empty.
ANY_OBJECT = {"type": "object", "additionalProperties": True}
MESSAGES: dict[str, Any] = {
    "required": "This field is required.",
    "null": "This field is required, and cannot be null.",
}


def component(name: str) -> dict[str, Any]:
    return {"$ref": f"#/components/schemas/{name}"}


def field(described: Mapping[str, Any] | FieldKind, about: str = "", required: bool = False) -> fields.Raw:
    """A field with its JSON Schema. An optional one may be null, which is the same as leaving it out."""
    kind = described if isinstance(described, FieldKind) else None
    json = component(described.component) if isinstance(described, FieldKind) else dict(described)
    metadata = {"json": json, "kind": kind, "about": about}
    return fields.Raw(required=required, allow_none=not required, metadata=metadata, error_messages=MESSAGES)


def _describe(hint: Any) -> Mapping[str, Any] | FieldKind:
    if get_origin(hint) in (Union, types.UnionType):
        options = [option for option in get_args(hint) if option is not types.NoneType]
        return _describe(options[0]) if len(options) == 1 else {}
    if get_origin(hint) is Annotated:
        return next((note for note in get_args(hint) if isinstance(note, FieldKind)), {})
    if get_origin(hint) is Literal:
        return {"enum": list(get_args(hint))}
    return {"type": SCALARS[hint]} if hint in SCALARS else {}


@functools.cache
def schema_of(maker: Any) -> Schema:
    """The arguments of its class and, for an oracle or a constraint, its `type`."""
    declared: dict[str, Any] = {} if maker is Reach else {"type": field({"const": maker.type}, required=True)}
    if maker.__init__ is not object.__init__:
        hints = get_type_hints(maker.__init__, include_extras=True)
        for name, parameter in inspect.signature(maker).parameters.items():
            declared[name] = field(_describe(hints.get(name)), required=parameter.default is parameter.empty)
            if isinstance(parameter.default, str | int | float):
                declared[name].metadata["json"]["default"] = parameter.default
    return Schema.from_dict(declared, name=maker.__name__)()


_IMPROVE = {
    "type": "object",
    "properties": {
        "seconds": {"type": "number", "minimum": 0},
        # With `default` on the property itself, generators of TypeScript would make it required.
        "target_ratio": {
            "anyOf": [{"type": "number", "exclusiveMinimum": 0, "maximum": 1, "default": 1}, {"type": "null"}]
        },
    },
    "required": ["seconds"],
    "additionalProperties": False,
}


REQUEST = Schema.from_dict(
    {
        "oracle": field(component("Oracle"), "The set function. It fixes the items, 0 … n-1. Give this or `question`."),
        "question": field(
            component("Question"),
            "Tables and a goal, in place of oracle, constraint, reach, labels, include, exclude and start.",
        ),
        "constraint": field(component("Constraint"), "Which sets are feasible. By default, all."),
        "reach": field(component("Reach"), "In place of a constraint: the cheapest set that is good enough."),
        "algorithm": field(
            {"enum": ["auto", *ALGORITHMS], "default": "auto"},
            "A name runs exactly that algorithm. `auto` runs the matching one, then polishes and tightens the bound.",
        ),
        "labels": field(_describe(LabelsLike), "A string for each item, echoed for the selected ones."),
        "include": field(_describe(ItemsLike), "Items that must be selected. They count against the constraint."),
        "exclude": field(_describe(ItemsLike), "Items that must not be selected."),
        "start": field(_describe(ItemsLike), "A feasible set, such as today's. The answer is no worse."),
        "seed": field({"type": "integer", "minimum": 0, "maximum": LARGEST_SEED}, "By default, drawn and reported."),
        "improve": field(
            _IMPROVE, "Go on raising the value and lowering the bound, for so long or to that certified ratio."
        ),
        "time_limit": field(
            {"type": "number", "exclusiveMinimum": 0}, "Seconds of solving; by default 300 + improve.seconds."
        ),
        "distribute": field(
            {"type": "boolean"},
            "Whether each of several `datasets` is worked on separately. By default, if they would not fit one worker.",
        ),
        "priority": field({"enum": list(PRIORITIES), "default": "normal"}),
        "callback_url": field({"type": "string"}, "Gets the finished job as a signed POST."),
        "metadata": field(ANY_OBJECT, "Any object of up to 16 KiB, echoed."),
        "tag": field(
            {"type": "string", "minLength": 1, "maxLength": TAG_LENGTH},
            "A name that the jobs of one batch share, by which they can be listed and cancelled together.",
        ),
    },
    name="Request",
)()


def load(schema: Schema, data: object, at: str) -> dict[str, Any]:
    """The fields that are given and not null."""
    if not isinstance(data, Mapping):
        raise InvalidProblem.at(at, f"Expected an object, found {show(data)}.")
    unknown = [name for name in data if name not in schema.fields][:MOST_FAULTS]
    faults: list[Fault] = [
        {"pointer": at + pointer_to(name), "detail": f"Unknown field. {suggest(name, list(schema.fields))}"}
        for name in unknown
    ]
    try:
        loaded = schema.load({name: data[name] for name in schema.fields if name in data})
    except ValidationError as error:
        faults += [{"pointer": f"{at}/{name}", "detail": texts[0]} for name, texts in error.messages_dict.items()]
    if faults:
        raise InvalidProblem(faults)
    return {name: value for name, value in loaded.items() if value is not None}


def check_scalars(schema: Schema, given: Mapping[str, Any], at: str) -> None:
    """The types of the single values, for an object that cannot be built until its uploads are loaded."""
    for name, value in given.items():
        json = schema.fields[name].metadata["json"]
        if "enum" in json and isinstance(json["enum"][0], str):
            choice(value, f"{at}/{name}", json["enum"])
        elif json.get("type") == "integer":
            integer(value, f"{at}/{name}")
        elif json.get("type") == "number":
            number(value, f"{at}/{name}")
        elif json.get("type") == "boolean":
            flag(value, f"{at}/{name}")
