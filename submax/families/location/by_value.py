"""Facility location scored by its value: Σ weight × (the client's best score, above a floor of 0 or -radius)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.location.evaluator import Facilities
from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.location_allocation import PointMedians
from submax.families.location.medians.sample_and_refine import MedianFunction
from submax.families.location.scores import NOBODY
from submax.families.location.scoring import assign, default_radius, quick_scores
from submax.families.location.strategy import location_strategy
from submax.families.location.total_distance import distance_details
from submax.geometry.distance_table import DenseTable, DistanceTable, PointTable
from submax.io.fields.arrays import is_integral
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import SearchObjective
from submax.search.set_function import Unreached
from submax.search.strategy import Strategy

CLIENT_BYTES = 200  # of assignments, multipliers and the result
WIDEST_RANGE = 1e6  # of the longest distance over a usual one; with more, the swaps' running sums lose their digits
SLOW_TO_VALUE = 1e9  # pairs; valuing all the items at once then takes seconds


@dataclass(frozen=True, kw_only=True)
class FacilityEvaluation(Evaluation):
    items: Indices


class FacilityFunction(MedianFunction):
    objective_kind = SearchObjective
    polish_each, most_polish = 300, 1e7  # work for each pair, and in all: the table of swaps, and a few of them

    def __init__(self, table: DistanceTable, weights: Vector | None, radius: float | None, run: Run) -> None:
        """Without a radius, distances have their largest for one, which may take a pass over the pairs to find."""
        run.require(CLIENT_BYTES * table.m, f"{table.m:,} clients", "Use fewer clients.")
        self.table, self.n, self.weights = table, table.n, np.ones(table.m) if weights is None else weights
        self.pairs = table.n * table.m
        self.least_work = min(self.polish_each * self.pairs, self.most_polish)
        self.has_radius = radius is not None
        self.radius = 0.0 if not table.by_distance else default_radius(table, run) if radius is None else radius
        self.floors: Vector | float = -self.radius  # each client's score before any pick
        if table.given is not None:
            self.floors = np.maximum(table.to_scores(table.nearest_given(run).distances), -self.radius)
        self.origin: Vector | float = -self.radius  # each client's score from which the total counts
        self.highest = float(self.weights.sum()) * (self.radius if table.by_distance else table.largest) * (1 + 1e-8)

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        return self.objective_kind(len(feasible.included))

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return location_strategy(self, feasible, algorithm)

    def evaluate(self, items: Indices, run: Run) -> FacilityEvaluation:
        capped = self.table.by_distance and not self.has_radius
        return self.evaluation(items, *assign(self.table, self.weights, items, self.radius, capped, run))

    def value_without_gains(self, items: Indices) -> Evaluation | None:
        """Where all points are picked, each serves itself."""
        table = self.table
        if not (isinstance(table, PointTable) and len(items) == self.n and self.pairs >= SLOW_TO_VALUE):
            return None
        space = table.space
        if space.clients is not space.items or not space.has_coordinates or space.has_zero_vector:
            return None
        return self.evaluation(items, np.zeros(self.n), np.arange(self.n), table.to_scores(np.zeros(self.n)))

    @property
    def has_p_median(self) -> bool:
        """Whether `sample_and_refine` can work on it."""
        table = self.table
        if isinstance(table, PointTable):
            return table.space.has_coordinates
        if not (isinstance(table, DenseTable) and table.by_distance and (table.complete or self.has_radius)):
            return False
        some = table.matrix[:: table.n // 8 + 1, :: table.m // 64 + 1]
        return self._limit / WIDEST_RANGE <= float(np.quantile(some, 0.25, method="higher"))

    @property
    def _limit(self) -> float:
        """The longest distance that a client counts as, once there is a pick. A cosine of 0 is a distance of 1."""
        if not self.table.by_distance:
            return 1.0
        return min(self.radius, self.table.largest) if self.table.complete else self.radius

    def p_median(self, run: Run) -> PMedian:
        kind = PointMedians if isinstance(self.table, PointTable) else PMedian
        at_no_distance = 0.0 if self.table.by_distance else float(self.weights.sum())
        origin = at_no_distance - float((self.weights * self.origin).sum())
        return kind(self.table, self.weights, self._limit, origin, run)

    def evaluation(self, items: Indices, gains: Vector, nearest: Indices, best: Vector) -> FacilityEvaluation:
        """Given each client's item and score, which are `NOBODY` and the floor where no item reaches it."""
        if self.table.by_distance:
            details = distance_details(nearest, -best, self.weights, self.radius)
        else:
            details = {"assignment": np.ma.masked_array(nearest, (best <= 0) | (nearest == NOBODY))}
        return FacilityEvaluation(gains, float((self.weights * (best + self.radius)).sum()), details, items=items)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        scores = quick_scores(self.table, self.weights, run, self.radius)
        top = 0.0 if self.table.by_distance else self.table.largest
        error = (scores.errors[0] * min(self.radius, self.table.largest) + scores.errors[1]) * float(self.weights.sum())
        return Facilities(scores, feasible, self.floors, top, None if self.table.given is None else self.origin, error)

    def unreached(self, items: Indices, details: Mapping[str, Any], run: Run) -> Unreached | None:
        return Unreached.among(~np.ma.getmaskarray(details["assignment"]), self.weights)

    def is_integral(self) -> bool:
        tables = [self.table] if self.table.given is None else [self.table, self.table.given]
        return self.radius.is_integer() and all(table.is_integral() for table in tables) and is_integral(self.weights)
