"""Keeps the best plan of a solve, and the plan that is being worked on."""

import math

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.location.capacities.allocation import allocate
from submax.families.location.capacities.instance import CapacitatedInstance, Plan
from submax.families.location.capacities.regions import Region
from submax.runtime.jit import Indices
from submax.runtime.run import Run

TEMPERATURE = 0.001  # as a share of the cost, where one region is the whole plan; a worse region may be accepted


class Planner:
    def __init__(
        self, instance: CapacitatedInstance, feasible: FeasibleSet, rng: np.random.Generator, run: Run
    ) -> None:
        self.instance, self._feasible, self._rng, self._run = instance, feasible, rng, run
        self.best: Plan | None = None
        self._current: Plan | None = None
        self._lowest: Plan | None = None  # of the current plans since the last fresh start
        self._fruitless = 0  # regions that were solved since then

    @property
    def cost(self) -> float | None:
        """Of the best plan, if that is an answer."""
        return None if self.best is None or self.best.missing else self.best.cost

    @property
    def is_stuck(self) -> bool:
        """Whether so many regions have brought nothing that more are unlikely to."""
        return self._current is None or self._fruitless > min(200, 5 * len(self._feasible.free) + 15) + 5 * len(
            self._current.sites
        )

    def offer(self, plan: Plan, start_afresh: bool = False) -> None:
        """Go on from this plan if it is the best so far, or in any case with `start_afresh`."""
        if not (plan.fits and self._feasible.admits(plan.sites[self._feasible.is_free[plan.sites]])):
            return
        if self.best is None or plan.beats(self.best):
            self.best = plan
        if start_afresh or plan is self.best:
            self._current, self._lowest, self._fruitless = plan, plan, 0

    def open(self, sites: Indices, start_afresh: bool = False, run: Run | None = None) -> None:
        """Offer a plan with these sites."""
        run = run or self._run
        self.offer(allocate(self.instance, sites, run).plan(self._rng, run), start_afresh)

    def solve_a_region(self) -> None:
        if not (self._current and self._lowest and self.best):
            return
        region, self._fruitless = Region(self._current, self._feasible, self._rng, self._run), self._fruitless + 1
        share = len(region.plan.sites) / max(1, len(self._current.sites))
        part = region.solve(-TEMPERATURE * share * region.plan.cost * math.log1p(-self._rng.random()))
        if part is not None and part.fits:
            self._current = region.spliced(part)
            if self._current.beats(self._lowest):
                self._lowest, self._fruitless = self._current, 0
            if self._current.beats(self.best):
                self.best = self._current
