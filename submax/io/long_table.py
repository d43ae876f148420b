"""A matrix from rows of item, client and number, as routers write their trips."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.fields.arrays import first_true
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.notices import notice
from submax.io.triangles import mirrored


@dataclass(frozen=True, eq=False)
class Long(Labelled):
    """Its values are a sparse matrix with an entry for each pair that is listed, zeros too."""

    rows: Axis
    columns: Axis


def from_long(
    items: Sequence[str], clients: Sequence[str], numbers: Any, row_number: Callable[[int], int] = lambda row: row + 1
) -> Long:
    (item_names, rows), (client_names, columns) = _encode(items), _encode(clients)
    numbers, pairs = np.asarray(numbers, np.float64), rows * len(client_names) + columns
    order = np.argsort(pairs, kind="stable")
    repeats, ordered = np.diff(pairs[order]) == 0, np.nan_to_num(numbers[order], nan=np.inf, posinf=np.inf)
    if (place := first_true(repeats & (ordered[1:] != ordered[:-1]))) is not None:
        first, second = order[place : place + 2].tolist()
        raise InvalidProblem.at(
            "",
            f"Rows {row_number(first)} and {row_number(second)} both go from {show(items[first])} to "
            f"{show(clients[first])}, with {numbers[first]:.15g} and {numbers[second]:.15g}. Keep one of them.",
        )
    kept = order[np.append(True, ~repeats)]
    return _long(item_names, client_names, rows[kept], columns[kept], numbers[kept])


def as_routes(table: Long) -> Labelled:
    """Trips from items to clients. Routers leave out the trip from a place to itself, and some the way back."""
    items, clients, trips = table.rows.keys[0], table.columns.keys[0], table.values.tocoo()
    may_be_triangle = len(items.rows.keys() ^ clients.rows.keys()) <= 2 and 3 * trips.nnz > len(items.labels) ** 2
    if may_be_triangle and (triangle := mirrored(with_gaps(trips), items.labels, clients.labels)):
        square, places = triangle
        return Labelled(square, Axis.of(places, Trust.STATED), Axis.of(places, Trust.STATED))
    own = np.array([clients.rows.get(name, -1) for name in items.labels])
    shared = np.flatnonzero(own >= 0)
    # Depot 1 and customer 1 are two places, unless the two lists are the same.
    are_places = len(shared) == len(own) == len(clients.labels) or not all(items.labels[i].isdecimal() for i in shared)
    if not len(shared) or not are_places or (own[trips.row] == trips.col).any():
        return table
    detail = "No trip goes from a place to itself, so those distances were taken for 0. To say otherwise, list them."
    notice("own_distance", detail)
    as_item = np.array([items.rows.get(name, -1) for name in clients.labels])
    back = (own[trips.row] >= 0) & (as_item[trips.col] >= 0)
    width = len(clients.labels)
    there = trips.row.astype(np.int64) * width + trips.col
    if not np.isin(as_item[trips.col[back]] * width + own[trips.row[back]], there).any():
        notice("one_way_trips", "No trip is listed both ways, so none goes back. If they do, list both directions.")
    rows, columns = np.append(trips.row, shared), np.append(trips.col, own[shared])
    return _long(items.labels, clients.labels, rows, columns, np.append(trips.data, np.zeros(len(shared))))


def with_gaps(distances: Any) -> NDArray[np.float64]:
    """A sparse matrix as a dense one, with NaN for each pair that it does not list."""
    entries, dense = distances.tocoo(), np.full(distances.shape, np.nan)
    dense[entries.row, entries.col] = entries.data
    return dense


def as_square(table: Long, complete: bool) -> Labelled:
    """Pairs of items, each listed in one direction or in both. With `complete`, none may be missing."""
    items, clients, entries = table.rows.keys[0].labels, table.columns.keys[0].labels, table.values.tocoo()
    names, codes = _encode([*items, *clients])
    rows, columns, n = codes[entries.row], codes[len(items) + entries.col], len(names)
    one_way = ~np.isin(columns * n + rows, rows * n + columns)
    rows, columns = np.append(rows, columns[one_way]), np.append(columns, rows[one_way])
    square = _long(names, names, rows, columns, np.append(entries.data, entries.data[one_way]))
    if not complete:
        return Labelled(square.values, square.rows)
    if (row := first_true(np.bincount(rows[rows != columns], minlength=n) < n - 1)) is not None:
        other = np.setdiff1d(np.arange(n), np.append(columns[rows == row], row))[0]
        pair = f"{show(names[row])} and {show(names[other])}"
        raise InvalidProblem.at("", f"No row gives the number for {pair}. Every pair needs one, in either direction.")
    return Labelled(square.values.toarray(), square.rows)


def _long(items: list[str], clients: list[str], rows: Any, columns: Any, numbers: Any) -> Long:
    matrix = scipy.sparse.csr_array((numbers, (rows, columns)), (len(items), len(clients)))
    return Long(matrix, Axis.of(items, Trust.STATED), Axis.of(clients, Trust.STATED))


def in_order(names: list[str]) -> list[str]:
    """Whole numbers ascend, so that 0, 1, 2 are items 0, 1, 2. Other names stay in the order given."""
    return sorted(names, key=lambda name: (len(name), name)) if all(map(str.isdecimal, names)) else names


def _encode(names: Sequence[str]) -> tuple[list[str], NDArray[np.int64]]:
    distinct = in_order(list(dict.fromkeys(names)))
    codes = dict(zip(distinct, range(len(distinct)), strict=True))
    return distinct, np.fromiter(map(codes.__getitem__, names), np.int64, len(names))
