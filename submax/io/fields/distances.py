"""Distances from items to clients. Null, NaN, infinity and an entry missing from a sparse matrix mean no route."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from submax.errors import InvalidProblem
from submax.io.fields.arrays import Checked, as_list, first_true, from_triplets, matrix, rounding_noise
from submax.runtime.sparse import is_sparse

NO_ROUTE = float(np.finfo(np.float64).max)  # beyond any radius, yet finite, as the fast kernels need


@dataclass(frozen=True)
class Distances(Checked):
    """`low` and `high` are of the routes. Where there is none, a dense matrix has `NO_ROUTE` and a sparse one no entry.

    A sparse matrix is in COO format, sorted by item and then by client, and may store zeros.
    """

    complete: bool  # every item has a route to every client


def distances(value: Any, at: str) -> Distances:
    if isinstance(value, Mapping) or is_sparse(value):
        return _sparse(value, at)
    if not hasattr(value, "__array__"):
        value = as_list(value, at, "rows")
    try:
        checked = matrix(value, at, low=0)
    except InvalidProblem:  # most tables have no gaps, and are spared the search for them
        checked = matrix(_gaps_filled(value, at), at, low=0)
    if checked.high < NO_ROUTE:
        return Distances(checked.data, checked.low, checked.high, complete=True)
    longest = float(checked.data.max(initial=0, where=checked.data < NO_ROUTE))
    return Distances(checked.data, min(checked.low, longest), longest, complete=False)


def _gaps_filled(value: Any, at: str, ndim: int = 2) -> Any:
    """A copy with `NO_ROUTE` in each gap. Anything else that is wrong is left for the strict readers to find."""
    if np.ma.isMaskedArray(value) and value.dtype.kind in "iuf":
        value = np.ma.filled(value.astype(np.float64), np.nan)
    if hasattr(value, "__array__") and (numbers := np.asarray(value)).dtype.kind in "iuf":
        return np.fmin(numbers, NO_ROUTE, dtype=np.float64)
    if ndim == 2:
        return [_gaps_filled(row, f"{at}/{i}", ndim=1) for i, row in enumerate(as_list(value, at, "rows"))]
    return [
        NO_ROUTE if entry is None or (isinstance(entry, float | np.floating) and not entry < math.inf) else entry
        for entry in as_list(value, at, "numbers")
    ]


def _sparse(value: Any, at: str) -> Distances:
    given = _triplets(value, at)
    shape, items, clients, lengths = given.shape, given.row, given.col, _gaps_filled(given.data, at, ndim=1)
    pairs = items.astype(np.int64) * shape[1] + clients
    if not (pairs[1:] > pairs[:-1]).all():
        order = np.argsort(pairs, kind="stable")
        pairs, lengths = pairs[order], lengths[order]
        repeats = pairs[1:] == pairs[:-1]
        if (first := first_true(repeats & (lengths[1:] != lengths[:-1]))) is not None:
            item, client = divmod(int(pairs[first]), shape[1])
            both = " and ".join("no route" if d == NO_ROUTE else f"{d:.15g}" for d in lengths[first : first + 2])
            raise InvalidProblem.at(at, f"Row {item}, column {client} is given twice, as {both}. Keep one distance.")
        distinct = np.append(True, ~repeats)
        items, clients, lengths = items[order[distinct]], clients[order[distinct]], lengths[distinct]
    lengths = np.where((lengths < 0) & (lengths >= -rounding_noise(lengths)), 0.0, lengths)
    if (entry := first_true(lengths < 0)) is not None:
        place = f"Row {items[entry]}, column {clients[entry]}"
        raise InvalidProblem.at(at, f"{place}: Must be at least 0, found {lengths[entry]:.15g}.")
    routes = lengths < NO_ROUTE
    table = scipy.sparse.coo_array((lengths[routes], (items[routes], clients[routes])), shape)
    table.has_canonical_format = True
    longest = float(table.data.max(initial=0))
    return Distances(table, float(table.data.min(initial=longest)), longest, table.nnz == shape[0] * shape[1])


def _triplets(value: Any, at: str) -> Any:
    """In COO format, with repeated entries still apart: scipy would add them up, which makes no sense of distances."""
    if not is_sparse(value):
        filled = {"values": _gaps_filled(value["values"], f"{at}/values", ndim=1)} if "values" in value else {}
        return from_triplets({**value, **filled}, at)
    if value.ndim != 2 or not min(value.shape) or value.dtype.kind not in "iuf":
        raise InvalidProblem.at(at, f"Expected a matrix of distances, found {value.dtype} of shape {value.shape}.")
    if value.format == "bsr" and value.blocksize != (1, 1):
        raise InvalidProblem.at(at, "A BSR matrix pads its blocks with zeros, which would be routes. Use CSR or COO.")
    return value.tocoo()
