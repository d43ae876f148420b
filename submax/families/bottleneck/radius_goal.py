"""`reach` on `k_center`: the cheapest picks that have every client within a radius, which is a set cover."""

import math
from dataclasses import replace

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.reach import Reach
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.reach.goal import AIM, TOLERANCE, ReachGoal
from submax.families.reach.strategy import reach_strategy
from submax.families.reach.value_goal import needing_time
from submax.guarantees.classes import Traits
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction
from submax.search.strategy import Strategy


class ReachWithinRadius(SetFunction):
    """As given. Each solve gets its `ReachGoal` from `prepared`."""

    def __init__(self, function: BottleneckFunction, reach: Reach) -> None:
        self.n, self._function, self._reach = function.n, function, reach

    def traits(self, run: Run) -> Traits:
        return Traits("general")  # a cover needs no triangle inequality, so that is not checked

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        with needing_time():
            return RadiusGoal(self._function, self._reach, feasible, run)


class RadiusGoal(ReachGoal):
    def __init__(self, function: BottleneckFunction, reach: Reach, feasible: FeasibleSet, run: Run) -> None:
        super().__init__(function, feasible)
        table, radius = function.table, max(reach.value, 0)
        pairs = table.within(np.arange(self.n), np.arange(table.m), radius * (1 + AIM), run)
        self.target, self.aim = (
            -min(reach.value * (1 + margin) + 3 * table.error(radius), table.longest) for margin in (TOLERANCE, AIM)
        )
        to_given = table.nearest_given(run).distances
        unmet = (to_given > -self.aim).astype(float)
        self.sets, self.needed = (replace(pairs, values=np.ones(len(pairs.values))), unmet), float(unmet.sum())
        least = 0.0 if function.serves_itself and len(self.allowed) == self.n else float(to_given.max())
        if least and len(self.allowed):
            least = float(np.minimum(table.least(self.allowed, run), to_given).max())
        least = least if least < function.beyond else math.inf
        self._require_reachable(reach, f"a distance of {reach.value:.10g}", Evaluation(np.empty(0), -least), least)

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return reach_strategy(self)
