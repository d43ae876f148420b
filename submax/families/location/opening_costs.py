"""Facility location in which each item costs something to open: the uncapacitated facility location problem."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.combined.functions import SumFunction
from submax.families.combined.sums import sum_of
from submax.families.location.by_distance import SHARPENS_BY, DistanceFunction
from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.sample_and_refine import MedianFunction
from submax.families.location.total_cost import CostEvaluation, TotalCost
from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.linear import LinearFunction
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields.arrays import is_integral
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import SearchObjective
from submax.search.set_function import SetFunction, Unreached, checked_magnitude, total
from submax.search.strategy import Strategy


class OpeningFunction(MedianFunction):
    """Facility location by distance, less the costs. Those of the included items lower the value but not the score."""

    is_distance = True

    def __init__(self, travel: SetFunction, costs: Vector, needs_a_pick: bool) -> None:
        self.n, self.highest, self.depth = travel.n, travel.highest, checked_magnitude(total(costs))
        self._travel, self._costs, self._needs_a_pick = travel, costs, needs_a_pick
        self._charged = costs  # those that the choice can change
        self._searched = costs  # likewise, and cut down where no good set pays them
        self._rounds = False  # whether a penalty for unserved clients can round the costs away

    def traits(self, run: Run) -> Traits:
        costliest = int(self._costs.argmax())
        if not self._costs[costliest]:
            return MONOTONE_SUBMODULAR
        return Traits("submodular", False, shortfalls=(f"Item {costliest} costs {self._costs[costliest]:g} to open.",))

    def sizes(self, k: int | None) -> tuple[int, int] | None:
        """Without a radius or a given item, nothing says what a client costs while no item is open."""
        return (1, self.n) if self._needs_a_pick else None

    def as_term(self) -> SetFunction:
        terms = [(1.0, self._travel.as_term()), (1.0, LinearFunction(-self._costs))]
        return SumFunction(terms, ["facility_location", "linear"])

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        prepared, travel = copy.copy(self), self._travel.prepared(feasible, run)
        assert isinstance(travel, DistanceFunction)
        prepared._charged = prepared._searched = np.where(feasible.is_free, self._costs, 0.0)
        if travel.serves_first:
            travel.outweigh(float(np.sort(prepared._charged)[::-1][: feasible.picks].sum()))
            prepared._rounds = not is_integral(prepared._charged)
        prepared._travel, prepared.highest = travel, travel.highest
        return prepared

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        travel, costs = self._travel.evaluate(items, run), self._costs[items]
        spent, charged = float(costs.sum()), float(self._charged[items].sum())
        gains, value, score = travel.gains - costs, travel.value - spent, travel.score - charged
        penalties = -travel.score - travel.details["total_distance"]
        error = max(travel.error, 32 * EPSILON * penalties * self._rounds)
        as_travel = replace(travel, value=value, own_score=score, error=error, details=travel.details.copy())
        as_travel.details["total_distance"] += charged
        details = travel.details | {"opening_cost": spent}
        return CostEvaluation(gains, value, details, score, error, travel=travel, as_travel=as_travel)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return sum_of([(1.0, self._travel.evaluator(run, feasible)), (1.0, Quadratic(run, -self._searched))])

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        fixed, cheapest = self._costs[feasible.included], np.sort(self._costs[feasible.free])[: feasible.least]
        return TotalCost(self._travel.objective(feasible), float(fixed.sum()), float(cheapest.sum()))

    def unreached(self, items: Indices, details: Mapping[str, Any], run: Run) -> Unreached | None:
        return self._travel.unreached(items, details, run)

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return self._travel.strategy(feasible, algorithm)

    @property
    def has_p_median(self) -> bool:
        return isinstance(self._travel, MedianFunction) and self._travel.has_p_median

    def p_median(self, run: Run) -> PMedian:
        assert isinstance(self._travel, MedianFunction)
        return self._travel.p_median(run).charging(self._charged)

    def is_integral(self) -> bool:
        return self._travel.is_integral() and is_integral(self._charged)

    def sharpened(self, known: Evaluation, run: Run) -> SetFunction:
        """No better set has an item that alone costs more than all does now, so higher costs can be cut down."""
        travel = self._travel.sharpened(known, run)
        if travel is self._travel and not 0 < -known.score * SHARPENS_BY < self._searched.max():
            return self
        sharper = copy.copy(self)
        sharper._travel, sharper._searched = travel, np.minimum(self._charged, -2 * known.score)
        return sharper
