"""Sets that list their elements, as rows of a sparse matrix whose columns mean the same in every part."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from submax.errors import InvalidProblem, within
from submax.io.arguments import given_of
from submax.io.fields.names import encode_keys, flatten, nested_locator
from submax.io.fields.sets import read_sets
from submax.io.sources import Sources
from submax.request.reading import read_oracle
from submax.runtime.jit import Indices, Vector
from submax.runtime.limits import Limits

AT = "/oracle/sets"


def _encoded(sets: Sequence[Any]) -> tuple[Indices, Indices, dict[str, int]]:
    flat, starts = flatten(sets, AT, "strings or whole numbers")
    return starts, *encode_keys(flat, nested_locator(AT, starts))


def names_in(sets: Any) -> dict[str, None]:
    """In order of first appearance. A matrix names none."""
    return dict.fromkeys(_encoded(sets)[2]) if isinstance(sets, list) else {}


def numbered(
    names: Sequence[str], weights: Any, path: Sequence[object], sources: Sources
) -> tuple[dict[str, int], Vector]:
    """Each element's column, and each column's weight. The weights may add elements that no set has."""
    try:
        given = given_of(
            read_oracle({"type": "coverage", "sets": [list(names)], "weights": weights}, Limits(), sources)
        )
    except InvalidProblem as error:
        with within(*path):
            raise InvalidProblem.at("/weights", error.errors[0]["detail"]) from None
    assert given is not None
    found = read_sets([list(names)], given.arguments.get("weights"))
    return dict(zip(names, found.elements.tolist(), strict=True)), found.weights.spelt_out()


def incidence(sets: Any, columns: Mapping[str, int], width: int) -> Any:
    if isinstance(sets, list):
        starts, codes, known = _encoded(sets)
        numbers = np.array([columns[name] for name in known], np.int64)[codes]
        sets = scipy.sparse.csr_array((np.ones(len(codes)), numbers, starts), (len(sets), max(width, 1)))
        sets.sum_duplicates()
    elif columns:
        raise InvalidProblem.at("", "This file is a matrix, but others list their elements. Save them all in one form.")
    return (scipy.sparse.csr_array(sets) != 0).astype(np.float64)
