"""What this installation can solve, from the solver's own tables."""

import inspect
from typing import Any

from submax.constraints.reach import Reach
from submax.constraints.registry import CONSTRAINTS
from submax.guarantees.table import TABLE, Row
from submax.registry import ALGORITHMS, BUILT_IN, oracle_types
from submax.request.schemas import schema_of


def catalog() -> dict[str, Any]:
    oracles = [
        {
            **_entry(maker),
            "example": {"type": name, **maker.example} if maker.example else None,
            "plugin": name not in BUILT_IN,
        }
        for name, maker in oracle_types().items()
    ]
    algorithms = [
        {
            "name": name,
            "description": inspect.getdoc(algorithm.run),
            "constraints": list(algorithm.constraints),
            "guarantees": [_guarantee(row) for row in TABLE if row.algorithm == name],
        }
        for name, algorithm in ALGORITHMS.items()
    ]
    return {
        "oracles": oracles,
        "constraints": [_entry(maker) for maker in CONSTRAINTS.values()],
        "reach": _entry(Reach),
        "algorithms": algorithms,
    }


def _entry(maker: Any) -> dict[str, Any]:
    fields = [
        {"name": name, "required": field.required} for name, field in schema_of(maker).fields.items() if name != "type"
    ]
    return {"type": maker.type, "description": inspect.cleandoc(maker.__doc__ or ""), "fields": fields}


def _guarantee(row: Row) -> dict[str, Any]:
    return {
        "function": row.functions.name,
        "constraint": row.constraint,
        "ratio": row.formula,
        "kind": row.kind,
        "source": row.source,
        "auto": row.automatic,
    }
