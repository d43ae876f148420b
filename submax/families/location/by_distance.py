"""Facility location scored by distance: minus what the clients travel beyond their nearest allowed items.

The value, radius - distance, would lose the distances to rounding where the radius is huge. Where pairs have no route
and there is no radius, an unserved client counts as a penalty so large that serving more weight always comes first.
"""

import copy
import math
from functools import partial

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.location.by_value import FacilityEvaluation, FacilityFunction
from submax.families.location.evaluator import Facilities, quick_bound
from submax.families.location.scores import NOBODY, Scores
from submax.families.location.scoring import exact_scores, quick_scores
from submax.families.location.total_distance import ServedDistance, TotalDistance, distance_details
from submax.geometry.distance_table import DistanceTable
from submax.io.fields.arrays import is_integral
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import EPSILON, Flags, Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import OPTIMAL_GAP, SearchObjective
from submax.search.set_function import checked_magnitude

SHARPENS_BY = 1e3  # the least factor by which a cut must shrink the numbers, to be worth rebuilding the search's states
LIGHTEST = 1e-9  # of all the weight; a penalty that protected a lighter client would round the distances away


class DistanceFunction(FacilityFunction):
    polish_each, most_polish = (
        5000,
        1e8,
    )  # however narrow the first gap, the multipliers go on closing it, often to a proof

    def __init__(
        self, table: DistanceTable, weights: Vector | None, radius: float | None, least: Vector, run: Run
    ) -> None:
        """No allowed item is nearer to a client than its `least` distance."""
        super().__init__(table, weights, radius, run)
        self.serves_first = radius is None and not (table.complete or table.given_serve_all())
        self._to_given = table.nearest_given(run).distances
        least = np.minimum(least, self._to_given)
        self._reachable = least < NO_ROUTE
        self._least = np.minimum(least, self.radius)
        self.origin, self.highest = -self._least, 0.0
        self._known_total = math.inf
        self._scores: Scores | None = None
        self.outweigh(0.0)

    def outweigh(self, costs: float) -> None:
        """Set the penalty so that serving comes before distance, and before other costs of up to this total."""
        self.penalty = _penalty(self.weights, self.radius, costs) if self.serves_first else self.radius
        self._furthest = self._at_the_worst(self.penalty)
        self.floors = -self._furthest
        self._scale = float(self.weights @ self._furthest)  # of the totals that the search must tell apart

    def _at_the_worst(self, penalty: float) -> Vector:
        """What each client counts as while no pick serves it."""
        return np.minimum(np.where(self._reachable, penalty, self.radius), self._to_given)

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        if self.serves_first:
            return ServedDistance(
                self.weights,
                self._least,
                self._reachable,
                self.penalty,
                self.radius,
                partial(self._least_total, feasible),
            )
        return TotalDistance(float(self.weights @ self._least))

    def _least_total(self, feasible: FeasibleSet, known: Evaluation, missed: float) -> float:
        """A bound on the total of the sets that miss no more weight. Any penalty gives one, and a mild one the best."""
        assert isinstance(known, FacilityEvaluation)
        penalty, reachable = 2 * self.radius, self._reachable
        floors = -self._at_the_worst(penalty)
        evaluator = Facilities(
            exact_scores(self.table, self.weights, Run()), feasible, floors, self.origin, self.origin
        )
        penalised = float(self.weights[reachable] @ self._least[reachable]) - quick_bound(
            evaluator, feasible, known.items
        )
        return (1 - evaluator.rounding) * penalised - (1 + evaluator.rounding) * penalty * missed

    def evaluation(self, items: Indices, gains: Vector, nearest: Indices, best: Vector) -> FacilityEvaluation:
        served, value = nearest != NOBODY, float((self.weights * (best + self.radius)).sum())
        excess = float((self.weights * np.maximum(np.where(served, -best, self._furthest) - self._least, 0)).sum())
        details = distance_details(nearest, -best, self.weights, self.radius, of_served=self.serves_first)
        error = 0.0
        if self.serves_first and self.weights[self._reachable & ~served].any():  # then the penalty takes digits
            error = 0.0 if excess < 1e13 and self.is_integral() else 32 * EPSILON * excess
        return FacilityEvaluation(gains, value, details, -excess, error, items=items)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        scores = self._scores = self._scores or quick_scores(self.table, self.weights, run, self.radius)
        # A distance is off by a share of itself, and the best set's add up to no more than any known total.
        weight, (share, fixed) = float(self.weights.sum()), scores.errors
        error = share * min(self._known_total, weight * min(self.radius, self.table.largest)) + fixed * weight
        return Facilities(scores, feasible, self.floors, self.origin, self.origin, error)

    def sharpened(self, known: Evaluation, run: Run) -> "DistanceFunction":
        """No better set has a client that alone travels more than all do now, so longer distances can be cut down."""
        if not 0 < -known.score * SHARPENS_BY < self._scale:
            return self
        sharper = copy.copy(self)
        with np.errstate(divide="ignore", over="ignore"):
            # Rounded up, since a client's least distance may dwarf the rest.
            cut = np.nextafter(self._least - 2 * known.score / self.weights, math.inf)
        sharper.floors, sharper._scale = -np.minimum(self._furthest, cut), -known.score
        sharper._known_total = float(self.weights @ self._least) - known.score
        return sharper


def allowed_by(feasible: FeasibleSet) -> Flags:
    allowed = feasible.is_free.copy()
    allowed[feasible.included] = True
    return allowed


def _penalty(weights: Vector, longest: float, costs: float) -> float:
    """A distance at which the least weight that matters outweighs all real distances and the costs, twice over."""
    weight = float(weights.sum())
    if not weight:
        return longest
    step = float(np.gcd.reduce(weights.astype(np.int64))) if weight < 2**53 and is_integral(weights) else 0.0
    step = min(max(step, OPTIMAL_GAP * weight), max(float(weights[weights > 0].min()), LIGHTEST * weight))
    unit = longest or costs or 1.0
    penalty = unit * float(np.ceil(2 * (weight + costs / unit) / step))
    checked_magnitude(penalty, weight)
    return penalty
