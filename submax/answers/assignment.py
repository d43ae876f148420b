"""Which pick serves each client, and how far away it is."""

from dataclasses import dataclass
from typing import Any, Self, TypedDict

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.answers.inputs import Inputs, Part
from submax.geometry.points import COMPILED_FROM
from submax.geometry.read import read_space
from submax.geometry.space import Space
from submax.io.fields.arrays import matrix
from submax.io.fields.distances import distances
from submax.result import Result
from submax.runtime.sparse import is_sparse

Numbers = NDArray[np.float64]


class Served(TypedDict):
    """What one pick serves. `mean` is weighted, and `worst` is the longest distance or the least similarity."""

    clients: int
    weight: float
    mean: float | None
    worst: float | None


@dataclass(frozen=True)
class Assignment:
    items: NDArray[np.int64]  # for each client; -1 where no pick serves it
    measure: str  # "distance" or "similarity"
    measures: Numbers  # NaN where there is none
    weights: Numbers | None = None
    client_labels: list[str] | None = None

    @classmethod
    def bare(cls, result: Result) -> Self | None:
        """As much as the result tells without the request's data."""
        if (details := result._serving()) is None:
            return None
        is_distance = "distance" in result.objective.name or not details.keys().isdisjoint(("radius", "covered"))
        items = _items(details["assignment"])
        return cls(items, "distance" if is_distance else "similarity", np.full(len(items), np.nan))

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        part = next((part for part in inputs.parts if "assignment" in part.details), None)
        if part is None:
            return cls.bare(inputs.result)
        items, metric = _items(part.details["assignment"]), part.fields.get("metric")
        is_similarity = part.has("similarity") or (part.type == "facility_location" and metric == "cosine")
        clients, measures = np.flatnonzero(items >= 0), np.full(len(items), np.nan)
        labels = inputs.client_labels(part)
        if part.has("points"):
            space = read_space(part.fields["points"], metric, part.fields.get("clients"))
            found = _between(space, items[clients], clients)
            measures[clients] = np.minimum(found, 1) if is_similarity else space.to_distances(found)
        else:
            table = _table(part)
            measures[clients] = _dense(table[items[clients], clients]) if len(clients) else []
            # In a square table with a diagonal of 0, the clients are the items.
            if not (labels or is_similarity or table.shape[0] != table.shape[1] or table.diagonal().any()):
                labels = inputs.labels
        return cls(items, "similarity" if is_similarity else "distance", measures, _weights(part, len(items)), labels)

    def ranks(self, picks: list[int]) -> NDArray[np.int64]:
        """For each client, the position of its pick; or -1."""
        positions = np.full(max(picks, default=0) + 2, -1)
        positions[picks] = np.arange(len(picks))
        return positions[self.items]

    def by_pick(self, picks: list[int]) -> list[Served]:
        served, count = self.items >= 0, len(picks)
        ranks, measures = self.ranks(picks)[served], self.measures[served]
        weights = np.ones(len(ranks)) if self.weights is None else self.weights[served]
        weight, worst = np.bincount(ranks, weights, count), np.full(count, np.nan)
        (np.fmax if self.measure == "distance" else np.fmin).at(worst, ranks, measures)
        with np.errstate(invalid="ignore"):
            mean = np.bincount(ranks, weights * measures, count) / weight
        rows = zip(np.bincount(ranks, minlength=count).tolist(), weight.tolist(), mean, worst, strict=True)
        return [Served(clients=c, weight=w, mean=_known(m), worst=_known(x)) for c, w, m, x in rows]


def _known(number: float) -> float | None:
    return None if np.isnan(number) else float(number)


def _items(assignment: list[int | None]) -> NDArray[np.int64]:
    return np.fromiter((-1 if item is None else item for item in assignment), np.int64, len(assignment))


def _weights(part: Part, count: int) -> Numbers | None:
    given = part.fields.get("weights")
    if isinstance(given, dict):  # by element, and a client's name as an element is its index
        return np.array([given.get(str(client), 1) for client in range(count)], float)
    return None if given is None else np.asarray(given, float)


def _table(part: Part) -> Any:
    if part.has("similarity"):
        table = matrix(part.fields["similarity"], "", sparse=True).data
    else:
        table = distances(part.fields["distances"], "").data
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
