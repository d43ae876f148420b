"""Edge lists: `[u, v]` or `[u, v, weight]`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from submax.errors import InvalidProblem, show
from submax.io.fields.arrays import as_list, vector
from submax.io.fields.names import Mentions, mentions
from submax.io.sources import Columns
from submax.runtime.jit import Vector

AT = "/oracle/edges"


def read_edges(value: Any) -> tuple[Mentions, Vector]:
    """The ends, as u₀, v₀, u₁, v₁ and so on, and the weights."""
    columns = _columns(value)
    if len(columns) not in (2, 3):
        raise InvalidProblem.at(AT, f"Expected the columns u, v and perhaps weight; found {len(columns)} columns.")
    tails, heads = columns[:2]
    ends: Any
    if isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray):
        ends = np.column_stack([tails, heads]).reshape(-1)
    else:
        ends = [None] * (2 * len(tails))
        ends[0::2], ends[1::2] = tails, heads
    named = mentions(ends, lambda position: f"{AT}/{position // 2}/{position % 2}")
    try:
        return named, vector(columns[2], AT) if len(columns) == 3 else np.ones(len(tails))
    except InvalidProblem as error:
        raise InvalidProblem.at(f"{error.errors[0]['pointer']}/2", error.errors[0]["detail"]) from None


def _columns(value: Any) -> Sequence[Any]:
    if isinstance(value, Columns):
        return value.columns
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "iuf":
        return list(np.asarray(value).T)
    rows = as_list(value, AT, "edges", ordered=False)
    if set(map(type, rows)) - {list, tuple}:
        rows = [as_list(row, f"{AT}/{i}", "two items and perhaps a weight") for i, row in enumerate(rows)]
    lengths = set(map(len, rows))
    if lengths - {2, 3}:
        i = next(i for i, row in enumerate(rows) if len(row) not in (2, 3))
        raise InvalidProblem.at(f"{AT}/{i}", f"Expected [u, v] or [u, v, weight], found {show(rows[i])}.")
    ends = [[row[0] for row in rows], [row[1] for row in rows]]
    return [*ends, [row[2] if len(row) == 3 else 1 for row in rows]] if 3 in lengths else ends
