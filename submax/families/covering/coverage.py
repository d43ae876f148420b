import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.families.concave.evaluator import Concave
from submax.families.concave.kernels import PROBABILITY
from submax.families.covering.within_radius import WithinRadiusFunction
from submax.families.location.evaluator import Facilities
from submax.families.location.kernels import cover, drop_repeats
from submax.families.location.sparse import SparseScores
from submax.families.named_items import NamingFunction
from submax.families.oracle import Oracle
from submax.geometry.distance_table import DistanceTable, distance_table
from submax.geometry.given import add_given
from submax.geometry.metrics import MetricName
from submax.geometry.read import read_space
from submax.io.fields import distances as routes
from submax.io.fields.arrays import Checked, is_integral, matrix, vector
from submax.io.fields.kinds import (
    ClientDistances,
    ClientPoints,
    ElementWeights,
    FeaturesLike,
    GivenRows,
    ItemPoints,
    NumberOrClientNumbers,
    SetsLike,
)
from submax.io.fields.names import Labels
from submax.io.fields.scalars import number, one_of, refuse_unused
from submax.io.fields.sets import Memberships, Weights, column_weights, of_matrix, read_sets
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.set_function import SetFunction, Unreached, checked_magnitude, total


class Coverage(Oracle):
    """The weight of the elements that the selected `sets` cover; with `probabilities`, its expectation.

    Monotone submodular. `weights` is a list by element index or an object by element, and defaults to 1.
    With `points` or `distances`, the elements are clients, and an item covers those that have it within their `radius`:
    one number, or one for each client. Null, infinity, NaN or a missing entry in `distances` means no route.
    `given` are more such items that are already chosen: they cover clients, and use none of the constraint.
    """

    type = "coverage"
    example: ClassVar[dict[str, Any]] = {"sets": [["a", "b"], ["b", "c", "d"], ["e"]], "weights": {"e": 1.5}}

    def __init__(
        self,
        sets: SetsLike = None,
        probabilities: FeaturesLike = None,
        weights: ElementWeights = None,
        points: ItemPoints = None,
        metric: MetricName | None = None,
        clients: ClientPoints = None,
        distances: ClientDistances = None,
        radius: NumberOrClientNumbers = None,
        given: GivenRows = None,
    ) -> None:
        source = one_of(sets=sets, probabilities=probabilities, points=points, distances=distances)
        if source != "points":
            refuse_unused("goes with points only", metric=metric, clients=clients)
        if source in ("sets", "probabilities"):
            refuse_unused("goes with points or distances only", radius=radius, given=given)
        if source == "sets":
            memberships = read_sets(sets, weights)
            super().__init__(CoverageFunction(memberships, memberships.weights))
        elif source == "probabilities":
            chances = matrix(probabilities, "/oracle/probabilities", low=0, high=1, sparse=True)
            super().__init__(CoverageFunction(chances, column_weights(weights, chances.data.shape[1])))
        else:
            is_points = source == "points"
            data = (
                read_space(points, metric, clients) if is_points else routes.distances(distances, "/oracle/distances")
            )
            table = distance_table(data)
            add_given(table, given, points, metric, clients)
            super().__init__(_within_radius(table, radius, weights))


def _within_radius(table: DistanceTable, radius: Any, weights: Any) -> SetFunction:
    at, m = "/oracle/radius", table.m
    if radius is None:
        raise InvalidProblem.at(at, "Say how near an item must be to cover a client: one radius, or one for each.")
    radius = number(radius, at, low=0) if isinstance(radius, Real | str) else vector(radius, at, 0, m, "client")
    return WithinRadiusFunction(table, radius, column_weights(weights, m, "client"))


class CoverageFunction(SetFunction):
    def __init__(self, data: Memberships | Checked, weights: Weights) -> None:
        self._weights = weights
        self._chances: Checked | None = None
        self._owners: NamingFunction | None = None
        self._rows: SparseRows | None = None
        if isinstance(data, Memberships):
            self._sets = data
            self._owners = None if data.owners is None else NamingFunction(data.owners, None)
            self.n = self._owners.n if self._owners else len(data.starts) - 1  # type: ignore[arg-type]
        else:
            self._chances, self.n = data, data.data.shape[0]
            self._certain = data.low == 1 or is_integral(data.entries)
        self.highest = checked_magnitude(weights.count - len(weights.given) + total(weights.given))

    def names(self) -> Sequence[str]:
        return self._owners.names() if self._owners else ()

    def bind(self, labels: Labels | None) -> SetFunction:
        if self._owners is None:
            return self
        bound, owners = copy.copy(self), self._owners.bind(labels)
        order = np.argsort(owners.mentioned, kind="stable")
        starts = np.searchsorted(owners.mentioned[order], np.arange(owners.n + 1))
        bound.n, bound._sets = owners.n, replace(self._sets, elements=self._sets.elements[order], starts=starts)
        return bound

    def _all_weights(self, run: Run) -> Vector:
        count = self._weights.count
        run.require(120 * count, f"{count:,} elements", "Leave out those that no item covers.")
        return self._weights.spelt_out()

    def _incidence(self, run: Run) -> SparseRows:
        if self._rows is None:
            self._rows = self._distinct_rows(run)
        return self._rows

    def _distinct_rows(self, run: Run) -> SparseRows:
        if self._chances is not None:
            run.reserve(24 * self._chances.entries.size * (not self._chances.sparse), "The sets", "Use fewer.")
        sets: Memberships = self._sets if self._chances is None else of_matrix(self._chances, None)
        assert sets.starts is not None
        if sets.ones is not None:
            return SparseRows(sets.starts, sets.elements, sets.ones, self._weights.count)
        run.reserve(12 * len(sets.elements), "The sets", "Use fewer or smaller sets.")
        run.spend(4 * len(sets.elements))
        starts, elements = sets.starts.copy(), sets.elements.copy()
        drop_repeats(starts, elements, np.full(self._weights.count, -1))
        return SparseRows(starts, elements[: starts[-1]], np.ones(starts[-1]), self._weights.count)

    def _concave(self, run: Run) -> Concave | None:
        if self._chances is None or self._certain:
            return None
        return Concave(run, self._chances, PROBABILITY, self._all_weights(run))

    def as_sets(self, run: Run) -> tuple[SparseRows, Vector] | None:
        return (self._incidence(run), self._all_weights(run)) if self._chances is None or self._certain else None

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        if concave := self._concave(run):
            return concave
        scores = SparseScores(run, self._all_weights(run), self._incidence(run), all_ones=True)
        return Facilities(scores, feasible, floors=0.0, tops=1.0)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        universe = self._sets.universe if self._chances is None else self._weights.count
        if concave := self._concave(run):
            evaluation, chances = concave.evaluate(items)
            expected = float(chances.sum())
            return replace(evaluation, details={"covered": expected, "uncovered": universe - expected})
        weights, rows = self._all_weights(run), self._incidence(run)
        run.spend(CALL_WORK + 2 * len(items) * (10 + rows.mean_length))
        gains, reached = np.zeros(len(items)), np.zeros(len(weights), bool)
        cover(rows.starts, rows.columns, items, weights, reached, gains)
        covered = int(np.count_nonzero(reached))
        return Evaluation(gains, float(gains.sum()), {"covered": covered, "uncovered": universe - covered})

    def unreached(self, items: Indices, details: Mapping[str, Any], run: Run) -> Unreached | None:
        if self._chances is not None:
            total_chances = np.bincount(items, minlength=self.n).astype(self._chances.data.dtype) @ self._chances.data
            return Unreached.among(total_chances > 0, self._all_weights(run))
        if not details["uncovered"]:
            return None
        is_covered = np.bincount(items, minlength=self.n) @ self._incidence(run).scipy > 0
        return Unreached.among(is_covered, self._all_weights(run), self._sets.names)

    def is_integral(self) -> bool:
        return (self._chances is None or self._certain) and is_integral(self._weights.given)
