"""Which pick serves each client, and how far away it is."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypedDict

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.answers.inputs import Inputs, Part
from submax.geometry.points import COMPILED_FROM
from submax.geometry.read import read_space
from submax.geometry.space import Space
from submax.io.fields.arrays import matrix
from submax.io.fields.distances import distances
from submax.io.labelled import Axis
from submax.result import Result, assignment_rows
from submax.runtime.sparse import is_sparse

Numbers = NDArray[np.float64]


class Served(TypedDict):
    """What one pick serves. `mean` is weighted, and `worst` is the longest distance or the least similarity.

    A client that is split counts among the `clients` of each of its picks, and its weight by their shares.
    """

    clients: int
    weight: float
    mean: float | None
    worst: float | None


class Shares(NamedTuple):
    """A row for each share of a client, in the order of the clients."""

    clients: NDArray[np.int64]
    items: NDArray[np.int64]  # -1 where no pick serves the share
    sizes: Numbers
    measures: Numbers

    @classmethod
    def of(cls, details: Mapping[str, Any]) -> Self | None:
        """None unless clients may be split. The measures are not known yet."""
        if "flows" not in details:
            return None
        clients, items, sizes = map(list, zip(*assignment_rows(details), strict=True))
        return cls(np.array(clients, np.int64), _items(items), np.array(sizes, float), np.full(len(items), np.nan))


@dataclass(frozen=True)
class Assignment:
    items: NDArray[np.int64]  # for each client; -1 where no pick serves it
    measure: str  # "distance" or "similarity"
    measures: Numbers  # NaN where there is none
    weights: Numbers | None = None
    client_labels: list[str] | None = None
    item_labels: dict[int, str] = field(default_factory=dict)  # of the picks, and of the given items that serve
    split: Shares | None = None  # if clients may be split; `items` then has the largest share's

    @classmethod
    def bare(cls, result: Result) -> Self | None:
        """As much as the result tells without the request's data."""
        if (details := result._serving()) is None:
            return None
        is_distance = "distance" in result.objective.name or not details.keys().isdisjoint(("radius", "covered"))
        items = _items(details["assignment"])
        return cls(
            items,
            "distance" if is_distance else "similarity",
            np.full(len(items), np.nan),
            item_labels=_labels_of_picks(result),
            split=Shares.of(details),
        )

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        part = next((part for part in inputs.parts if "assignment" in part.details), None)
        if part is None:
            return cls.bare(inputs.result)
        items, metric = _items(part.details["assignment"]), part.fields.get("metric")
        is_similarity = part.has("similarity") or (part.type == "facility_location" and metric == "cosine")
        measures, item_labels = np.full(len(items), np.nan), _labels_of_picks(inputs.result)
        source = next(name for name in ("points", "similarity", "distances") if part.has(name))
        clients = np.flatnonzero((items >= 0) & (items < inputs.n))
        measures[clients] = _measures(part, source, source, items[clients], clients, is_similarity)
        if len(clients := np.flatnonzero(items >= inputs.n)):
            measures[clients] = _measures(part, source, "given", items[clients] - inputs.n, clients, is_similarity)
            if names := _labels_of(part.given_rows):
                item_labels |= {item: names[item - inputs.n] for item in np.unique(items[clients]).tolist()}
        if split := Shares.of(part.details):
            rows = np.flatnonzero(split.items >= 0)
            split.measures[rows] = _measures(part, source, source, split.items[rows], split.clients[rows], False)
        labels = inputs.client_labels(part)
        if source == "distances" and not labels:
            # In a square table with a diagonal of 0, the clients are the items.
            table = _table(part.fields[source], is_similarity)
            labels = inputs.labels if table.shape[0] == table.shape[1] and not table.diagonal().any() else None
        measure = "similarity" if is_similarity else "distance"
        return cls(items, measure, measures, _weights(part, len(items)), labels, item_labels, split)

    @property
    def shares(self) -> Shares:
        """Unless clients may be split, each has one share of 1."""
        count = len(self.items)
        return self.split or Shares(np.arange(count), self.items, np.ones(count), self.measures)

    def labels_by_share(self) -> list[str] | None:
        """The label of each share's client."""
        if self.split is None or self.client_labels is None:
            return self.client_labels
        return [self.client_labels[client] for client in self.split.clients.tolist()]

    def flows(self) -> Iterator[tuple[int, int, float, float]]:
        """For each share that is served: the item, the client, the item's share of it, and the measure."""
        clients, items, sizes, measures = self.shares
        for row in np.flatnonzero(items >= 0).tolist():
            yield items.item(row), clients.item(row), sizes.item(row), measures.item(row)

    def ranks(self, picks: list[int]) -> NDArray[np.int64]:
        """For each client, the position of its pick; or -1, also where a given item serves it."""
        return _ranks(self.items, picks)

    def by_pick(self, picks: list[int]) -> list[Served]:
        shares, count = self.shares, len(picks)
        served = (ranks := _ranks(shares.items, picks)) >= 0
        ranks, measures = ranks[served], shares.measures[served]
        weights = shares.sizes[served] * (1.0 if self.weights is None else self.weights[shares.clients[served]])
        weight, worst = np.bincount(ranks, weights, count), np.full(count, np.nan)
        (np.fmax if self.measure == "distance" else np.fmin).at(worst, ranks, measures)
        with np.errstate(invalid="ignore"):
            mean = np.bincount(ranks, weights * measures, count) / weight
        rows = zip(np.bincount(ranks, minlength=count).tolist(), weight.tolist(), mean, worst, strict=True)
        return [Served(clients=c, weight=w, mean=_known(m), worst=_known(x)) for c, w, m, x in rows]


def _ranks(items: NDArray[np.int64], picks: list[int]) -> NDArray[np.int64]:
    positions = np.full(max([*picks, items.max(initial=0)]) + 2, -1)
    positions[picks] = np.arange(len(picks))
    return positions[items]


def _known(number: float) -> float | None:
    return None if np.isnan(number) else float(number)


def _items(assignment: list[int | None]) -> NDArray[np.int64]:
    return np.fromiter((-1 if item is None else item for item in assignment), np.int64, len(assignment))


def _weights(part: Part, count: int) -> Numbers | None:
    given = part.fields.get("weights")
    if isinstance(given, dict):  # by element, and a client's name as an element is its index
        return np.array([given.get(str(client), 1) for client in range(count)], float)
    return None if given is None else np.asarray(given, float)


def _labels_of_picks(result: Result) -> dict[int, str]:
    return dict(zip(result.selected, result.labels or (), strict=False))


def _labels_of(rows: Axis | None) -> list[str] | None:
    if rows is None:
        return None
    return rows.labels or (rows.naming_key.labels if rows.naming_key else None)


def _measures(
    part: Part, source: str, name: str, rows: NDArray[np.int64], clients: NDArray[np.int64], is_similarity: bool
) -> Numbers:
    """From these rows of the field `name`, which has the form of the field `source`, each to its client."""
    if source != "points":
        return _dense(_table(part.fields[name], is_similarity)[rows, clients]) if len(clients) else np.empty(0)
    others = part.fields["clients"] if part.has("clients") else None if name == source else part.fields[source]
    space = read_space(part.fields[name], part.fields.get("metric"), others)
    found = _between(space, rows, clients)
    return np.minimum(found, 1) if is_similarity else space.to_distances(found)


def _table(field: Any, is_similarity: bool) -> Any:
    table = (matrix(field, "", sparse=True) if is_similarity else distances(field, "")).data
    return scipy.sparse.csr_array(table) if is_sparse(table) else table


def _dense(values: Any) -> Numbers:
    return np.asarray(values.toarray() if is_sparse(values) else values, np.float64)


def _between(space: Space, items: NDArray[np.int64], clients: NDArray[np.int64]) -> Numbers:
    """The measure of each item with its client. The batches are so small that no kernel has to be compiled."""
    found, step = np.empty(len(items)), max(1, int(COMPILED_FROM / 2) // space.dimensions)
    for batch in (slice(first, first + step) for first in range(0, len(items), step)):
        each = np.arange(len(items[batch]))
        found[batch] = space.among(items[batch], clients[batch]).paired(each, each)
    return found
