"""Facility location with capacities, prepared for one solve: it values plans, and holds what the methods share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.location.capacities.allocation import allocate
from submax.families.location.capacities.infeasibility import ClientLabels, fewest_sites, not_found
from submax.families.location.capacities.instance import CapacitatedInstance, Plan
from submax.families.location.capacities.lagrangian import CapacityMultipliers
from submax.families.location.capacities.objective import PlanCost, PlanEvaluation
from submax.families.location.capacities.planner import Planner
from submax.families.location.scores import NOBODY
from submax.io.fields.arrays import is_integral
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction


class PlanFunction(SetFunction):
    is_distance = searches_assignments = True
    highest = 0.0

    def __init__(
        self, instance: CapacitatedInstance, feasible: FeasibleSet, radius: float, least: Vector, labels: ClientLabels
    ) -> None:
        """The value is measured from `radius`. `least` is no more than any client's distance from an allowed item."""
        self.n, self.instance, self._radius, self._labels = feasible.n, instance, radius, labels
        self.least_distances = np.minimum(least, instance.longest)
        self._charged = np.where(feasible.is_free, instance.opening_costs, 0.0)
        # The feasible set without those sets that have too few sites to hold the demand.
        self.narrowed = replace(feasible, least=max(feasible.least, fewest_sites(instance, feasible)))
        self._plans: dict[frozenset[int], Plan] = {}  # of the sets that were valued outside the search
        self.planner: Planner | None = None
        self.relaxed: CapacityMultipliers | None = None
        self.adopted: Plan | None = None  # the planner's last plan that the search was told of

    def objective(self, feasible: FeasibleSet) -> PlanCost:
        costs = self.instance.opening_costs
        return PlanCost(
            name="total_cost" if self.instance.has_costs else "total_distance",
            least_distance=float(self.instance.weights @ self.least_distances),
            fixed_cost=float(costs[feasible.included].sum()),
            unavoidable_cost=float(np.sort(costs[feasible.free])[: self.narrowed.least].sum()),
            not_found=partial(not_found, labels=self._labels),
        )

    def is_integral(self) -> bool:
        instance = self.instance
        numbers = instance.weights, instance.opening_costs, np.array([instance.radius or 0.0])
        return not instance.split and instance.table.is_integral() and all(map(is_integral, numbers))

    def recall(self, selected: list[int], details: Mapping[str, Any], run: Run) -> None:
        """Split flows need no recalling, since the best ones follow from the sites."""
        instance, table = self.instance, self.instance.table
        if instance.split or len(details.get("assignment", ())) != table.m:
            return
        sites = np.array([NOBODY if site is None else site for site in details["assignment"]], np.int64)
        distances = np.zeros(table.m)
        for site in selected:
            if len(clients := np.flatnonzero(sites == site)):
                distances[clients] = table.block(np.array([site]), clients, run)[0]
        flows = instance.flows(sites, np.arange(table.m), instance.demands, distances)
        plan = Plan(instance, np.array(selected, np.int64), flows)
        if plan.fits and np.isin(sites, [NOBODY, *selected]).all() and distances.max() < NO_ROUTE:
            self._plans[frozenset(selected)] = plan

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        """With the search's best assignment if that needs only these items, and else with a good one."""
        key, best = frozenset(items.tolist()), self.planner.best if self.planner else None
        if best and not best.missing and set(best.flows.sites.tolist()) - {NOBODY} <= key <= set(best.sites.tolist()):
            return self.evaluation(Plan(self.instance, items, best.flows))
        if key not in self._plans:
            self._plans[key] = allocate(self.instance, np.sort(items), run).plan(np.random.default_rng(0), run)
        return self.evaluation(Plan(self.instance, items, self._plans[key].flows))

    def evaluation(self, plan: Plan) -> PlanEvaluation:
        """A pick's gain is what its own clients add. A plan that is no answer scores less than any that is."""
        flows, radius = plan.flows, self._radius
        savings = np.bincount(flows.sites - NOBODY, plan.weights * np.maximum(radius - flows.distances, 0), self.n + 1)
        gains = savings[plan.sites - NOBODY] - self.instance.opening_costs[plan.sites]
        excess = (plan.weights * np.maximum(flows.distances - self.least_distances[flows.clients], 0)).sum()
        score = -float(excess + self._charged[plan.sites].sum())
        if plan.missing:
            score = -(2 + plan.missing) * (self.instance.ceiling or 1.0)
        return PlanEvaluation(gains, math.fsum(gains.tolist()), own_score=score, plan=plan, radius=radius)
