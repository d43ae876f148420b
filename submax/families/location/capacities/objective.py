"""What a plan is worth. The score is the least conceivable total, less the plan's, as it is without capacities."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from submax.errors import NoSolutionFound
from submax.families.location.capacities.instance import Plan
from submax.families.location.scores import NOBODY
from submax.result import Guarantee
from submax.search.evaluator import Evaluation
from submax.search.objective import OPTIMAL_GAP, SearchObjective

FINEST_GAP = 1e-9  # of the score, where nearly all of that is the cost of sites that any plan must open


@dataclass(frozen=True, kw_only=True)
class PlanEvaluation(Evaluation):
    plan: Plan  # its sites are in the order of the gains
    radius: float  # that the value is measured from


def plan_of(evaluation: Evaluation) -> Plan:
    assert isinstance(evaluation, PlanEvaluation)
    return evaluation.plan


@dataclass(frozen=True, kw_only=True)
class PlanCost(SearchObjective):
    name: str  # total_distance or total_cost
    least_distance: float  # the total if every client had its nearest allowed item
    fixed_cost: float  # of the included items
    unavoidable_cost: float  # of the other items that any plan opens
    not_found: Callable[[Plan], NoSolutionFound]

    sense = "min"
    follows_gains = False

    def figure(self, evaluation: Evaluation) -> float | None:
        plan = plan_of(evaluation)
        return None if plan.missing else plan.cost

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float:
        total, least = self.figure(evaluation), self.least_distance + self.fixed_cost - min(bound, 0)
        return least if total is None else total if bound <= evaluation.score else min(total, least)

    def value_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return None if plan_of(evaluation).missing else evaluation.value + (min(bound, 0) - evaluation.score)

    def tolerance(self, evaluation: Evaluation) -> float:
        if plan_of(evaluation).missing:
            return -math.inf
        return max(OPTIMAL_GAP * (-evaluation.score - self.unavoidable_cost), FINEST_GAP * -evaluation.score)

    def meets(self, target: float, evaluation: Evaluation, bound: float) -> bool:
        return not plan_of(evaluation).missing and super().meets(target, evaluation, bound)

    def restated(self, guarantee: Guarantee, evaluation: Evaluation, bound: float) -> Guarantee:
        return replace(guarantee, of=self.name)

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        assert isinstance(evaluation, PlanEvaluation)
        plan = evaluation.plan
        if plan.missing:
            raise self.not_found(plan)
        if not plan.fits:
            raise AssertionError("A plan overruns a capacity.")
        details = _distance_details(plan, evaluation.radius) | _load_details(plan)
        if self.name == "total_distance":
            return details | {"total_distance_bound": self.figure_bound(evaluation, bound)}
        # A costlier set may travel less, so the search's bound says nothing of the distance alone.
        return details | {
            "total_distance_bound": min(self.least_distance, details["total_distance"]),
            "opening_cost": plan.opening_cost,
        }


def _distance_details(plan: Plan, radius: float) -> dict[str, Any]:
    flows, weight = plan.flows, float(plan.instance.weights.sum())
    served = np.flatnonzero(flows.sites != NOBODY)
    by_share = served[np.lexsort((flows.distances[served], -plan.shares[served]))]
    clients, largest_shares = np.unique(flows.clients[by_share], return_index=True)
    assignment = np.full(plan.instance.table.m, NOBODY)
    assignment[clients] = flows.sites[by_share[largest_shares]]
    return {
        "assignment": np.ma.masked_array(assignment, assignment == NOBODY),
        "radius": radius,
        "total_distance": plan.total_distance,
        "mean_distance": plan.total_distance / weight if weight else None,
        "max_distance": float(flows.distances.max()) + 0.0,
        "unserved": int(np.count_nonzero(flows.sites == NOBODY)),  # in whole or in part
    }


def _load_details(plan: Plan) -> dict[str, Any]:
    instance, flows = plan.instance, plan.flows
    # A load can be above its capacity only by rounding, as 0.1 + 0.2 is above 0.3.
    loads = np.minimum(plan.loads, instance.given_capacities[plan.sites]) * instance.unit
    if not instance.split:
        return {"loads": loads}
    order = np.lexsort((flows.sites, flows.clients))
    order = order[flows.sites[order] != NOBODY]
    columns = flows.sites[order], flows.clients[order], np.minimum(plan.shares[order], 1)
    return {"loads": loads, "flows": [list(flow) for flow in zip(*(each.tolist() for each in columns), strict=True)]}
