"""A question with a table of distances: which side has the sites, and which row of each table is which place."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from submax.errors import first_few, show
from submax.io.columns import fold
from submax.io.long_table import with_gaps
from submax.io.notices import notice
from submax.questions.by_coordinates import others_of, refuse_coordinates, site_coordinates, sites_of
from submax.questions.distance_tables import DistanceMatrix, Positions, Side, are_nearest_to_themselves, read_distances
from submax.questions.joining import Match, best_match, positions_of
from submax.questions.network import Network, PlaceList
from submax.questions.question import Question, fault
from submax.questions.tables import InputTable
from submax.runtime.sparse import is_sparse

_NAMED_IN_A_MESSAGE = 5


@dataclass(frozen=True)
class _Reading:
    """One way round of the distances, with the sites first, and how the other tables fit it."""

    distances: DistanceMatrix
    sites: Match | None
    clients: Match | None

    @property
    def agreement(self) -> float:
        return sum(match.agreement for match in (self.sites, self.clients) if match)


def network_by_distances(
    question: Question,
    of_distances: InputTable,
    table: InputTable | None,
    of_clients: InputTable | None,
    of_given: InputTable | None,
) -> Network:
    reading = _right_way_round(question, read_distances(of_distances, question), table or of_given, of_clients)
    distances, given, given_rows = reading.distances, None, np.empty(0, np.int64)
    if of_given is not None:
        match = best_match(of_given, distances.first)
        given = _named(others_of(question, of_given), match)
        given_rows = _joined(given, distances.first, match, "serve nobody")
    if table is None:
        rows = np.setdiff1d(np.arange(distances.first.count), given_rows)
        sites = _places_of(distances.first, question.label).among(rows)
    else:
        sites = _named(sites_of(question, table), reading.sites)
        rows = _joined(sites, distances.first, reading.sites, "serve nobody")
    as_clients = _sites_among_clients(distances, rows)
    if of_clients is None:
        clients = _default_clients(question, distances.second, sites, as_clients)
        columns = np.arange(distances.second.count)
    else:
        clients = _named(others_of(question, of_clients), reading.clients)
        columns = _joined(clients, distances.second, reading.clients, "cannot be served")
        _note_clients_left_out(distances.second, columns)

    serving = {"distances": clients.along(distances.take(rows, columns), axis=1)}
    if given is not None:
        serving["given"] = given.along(distances.take(given_rows, columns), axis=0)
    chosen = {"sites": distances.first.title, "distance": distances.column}
    network = Network(sites, clients, serving, chosen=chosen, given=given)
    if question.goal != "varied" and question.spacing is None:
        refuse_coordinates(question, "The distances are given")
        return network
    if as_clients is not None and not (question.columns or question.metric):
        return replace(network, between={"distances": _shorter_way(distances.take(rows, as_clients))})
    return _with_sites_apart_by_coordinates(question, network)


def _right_way_round(
    question: Question, given: DistanceMatrix, table: InputTable | None, of_clients: InputTable | None
) -> _Reading:
    ways = [given, given.transposed()]
    if question.sites is not None:
        ways = [way for way in ways if fold(question.sites) in map(fold, [way.first.title, *way.first.names])][:1]
        if not ways:
            sides = f"{show(given.first.title)} or {show(given.second.title)}"
            raise fault("sites", f"Expected {sides}, the two sides of the distances; found {show(question.sites)}.")
    readings = [
        _Reading(
            way,
            None if table is None else best_match(table, way.first, question.label),
            None if of_clients is None else best_match(of_clients, way.second),
        )
        for way in ways
    ]
    if len(readings) == 1 or readings[0].agreement != readings[1].agreement:
        return max(readings, key=lambda reading: reading.agreement)
    fitting = [reading for reading in readings if _has_the_roles(question, reading.distances)]
    if len(fitting) == 1:
        return fitting[0]
    reading = min(readings, key=lambda reading: reading.distances.first.count)
    sites, clients = reading.distances.first, reading.distances.second
    if not _is_symmetric(given):
        notice(
            "sites_guessed",
            f"The {sites.count:,} places in {sites} of the distances were taken for the sites, and the "
            f"{clients.count:,} in {clients} for the clients. If it is the other way round, set `sites` to "
            f"{show(clients.title)}.",
        )
    return reading


def _has_the_roles(question: Question, distances: DistanceMatrix) -> bool:
    """Whether the table of distances has a weight for each client, and a cost or a group for each site."""
    roles = [(question.weight, distances.second), (question.cost, distances.first), (question.group, distances.first)]
    roles += [(question.capacity, distances.first)] if isinstance(question.capacity, str) else []
    return all(_has_column(side, name) for name, side in roles if name is not None)


def _has_column(side: Side, name: str) -> bool:
    if side.table is None or not (columns := side.table.columns_among([name])):
        return False
    return side.table.end is None or side.table.end.decides(np.array(side.table.content.names(min(columns)), object))


def _is_symmetric(distances: DistanceMatrix) -> bool:
    """Whether it makes no difference which side has the sites."""
    rows = np.arange(distances.first.count)
    if distances.first.count != distances.second.count or (columns := _sites_among_clients(distances, rows)) is None:
        return False
    square = distances.take(rows, columns)
    if is_sparse(square):
        return bool((square != square.T).nnz == 0)
    return bool(np.allclose(square, square.T, rtol=1e-6, atol=0, equal_nan=True))


def _places_of(side: Side, label: str | None) -> PlaceList:
    if label is None or side.table is None:
        heading = next(iter(side.names), "") if side.labels and side.table and side.table.end is None else None
        return PlaceList(side.count, side.labels, heading or None, side.table)
    return replace(PlaceList.of(side.table, label, set()), own_table=None)


def _named(places: PlaceList, match: Match | None) -> PlaceList:
    """Where no column looked like a label, the one that the distances know the rows by is one."""
    if places.labels is not None or places.table is None or match is None or match.column is None:
        return places
    return replace(places, labels=places.table.texts(match.column, "label"), label=places.table.title(match.column))


def _joined(places: PlaceList, side: Side, match: Match | None, consequence: str) -> Positions:
    """For each row of a table, its place on that side of the distances."""
    table = places.table
    assert table is not None
    if match is None:
        if side.is_numbered:
            found = f"The distances have no names, and the table's {table.count:,} rows do not fit their shape."
        else:
            found = f"No column holds the names in {side} of the distances, such as {_some(side.labels or [])}."
        raise fault(table.field, f"{found} Give the table a column with the names that the distances use.")
    with table.blamed():
        if match.doubt:
            notice("join_guessed", match.doubt)
        if match.column is not None and len(missing := np.flatnonzero(match.places < 0).tolist()):
            names = table.texts(match.column, table.field)
            detail = f"{_some([names[row] for row in missing])} in column {show(table.title(match.column))}"
            notice(
                "no_distances", f"There are no distances for {detail}, so those rows {consequence}. Check the spelling."
            )
    return match.places


def _note_clients_left_out(side: Side, columns: Positions) -> None:
    if side.labels and len(spare := np.setdiff1d(np.arange(side.count), columns).tolist()):
        names = _some([side.labels[place] for place in spare])
        notice("rows_unused", f"The distances go to {names} too, but `clients` has no such rows, so they do not count.")


def _sites_among_clients(distances: DistanceMatrix, rows: Positions) -> Positions | None:
    """For each site, the same place on the other side. None unless all are there.

    Depot 1 and customer 1 are two places, which shows in that some other customer is nearer to the depot.
    """
    first, second = distances.first, distances.second
    if (rows < 0).any() or (not second.names and first.count != second.count):
        return None
    same = np.arange(first.count)
    if first.names and second.names:
        same = positions_of(next(iter(first.names.values())), next(iter(second.names.values())))
    if (same[rows] < 0).any():
        return None
    if is_sparse(values := distances.values):
        return same[rows] if not values.tocsr()[rows, same[rows]].any() else None
    return same[rows] if are_nearest_to_themselves(values, rows, same[rows]) else None


def _default_clients(question: Question, side: Side, sites: PlaceList, as_clients: Positions | None) -> PlaceList:
    """The other side of the distances. Where those are the sites themselves, they have the sites' columns."""
    own = _places_of(side, None)
    if as_clients is None or len(np.unique(as_clients)) < side.count or sites.table is None:
        return own
    clients = sites.among(np.unique(as_clients, return_index=True)[1])
    is_own_weight = question.weight is not None and _has_column(side, question.weight)
    return replace(clients, table=side.table) if is_own_weight else clients


def _shorter_way(square: Any) -> Any:
    """Two sites are as far apart as the shorter of the ways between them."""
    square = with_gaps(square) if is_sparse(square) else np.asarray(square, float)
    square = np.fmin(square, square.T)
    np.fill_diagonal(square, 0)
    return square


def _with_sites_apart_by_coordinates(question: Question, network: Network) -> Network:
    field = "goal" if question.goal == "varied" else "spacing"
    lack = "The distances go from sites to clients, and do not say how far apart the sites are"
    if field == "goal":
        raise fault(field, f"{lack}. For the goal varied, give a `table` with coordinates and no `distances`.")
    if network.sites.own_table is None:
        raise fault(field, f"{lack}. For a `spacing`, give a `table` with their coordinates too.")
    found = site_coordinates(question, network.sites)
    if not (question.columns or question.metric):
        unit = "in km on the globe" if found.metric == "haversine" else f"by the metric {found.metric}"
        notice("spacing_by_coordinates", f"{lack}, so `spacing` is measured {unit}, from {_some(found.columns)}.")
    chosen = network.chosen | {"columns": found.columns or None, "metric": found.metric}
    return replace(network, between={"points": found.points, "metric": found.metric}, chosen=chosen)


def _some(names: list[str]) -> str:
    return first_few(map(show, names[:_NAMED_IN_A_MESSAGE]), len(names))
