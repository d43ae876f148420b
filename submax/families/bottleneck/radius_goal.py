"""`reach` on `k_center`: the cheapest picks that have every client within a radius, which is a set cover."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.reach import Reach
from submax.families.bottleneck import wide_radius
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.bottleneck.wide_radius import Radius, WithinRadius
from submax.families.reach.goal import AIM, TOLERANCE
from submax.families.reach.strategy import reach_strategy
from submax.families.reach.value_goal import needing_time
from submax.guarantees.classes import Traits
from submax.runtime.jit import Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction
from submax.search.strategy import Strategy

MANY_PAIRS = 1e8  # within the radius; listing more takes seconds and gigabytes
PAIR_BYTES = 24  # while they are listed
SAMPLED_CLIENTS = 64


class ReachWithinRadius(SetFunction):
    """As given. Each solve gets its `ReachGoal` from `prepared`."""

    def __init__(self, function: BottleneckFunction, reach: Reach) -> None:
        self.n, self._function, self._reach = function.n, function, reach

    def traits(self, run: Run) -> Traits:
        return Traits("general")  # a cover needs no triangle inequality, so that is not checked

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        with needing_time():
            return RadiusGoal(self._function, self._reach, feasible, run)


class RadiusGoal(WithinRadius):
    def __init__(self, function: BottleneckFunction, reach: Reach, feasible: FeasibleSet, run: Run) -> None:
        super().__init__(function, feasible)
        table, radius = function.table, max(reach.value, 0)
        self._run, self._listed_within, error = run, radius * (1 + AIM), table.error(radius)
        self.target, self.aim = (
            -min(reach.value * (1 + margin) + 3 * error, table.longest) for margin in (TOLERANCE, AIM)
        )
        to_given = table.nearest_given(run).distances
        self._unmet = (to_given > -self.aim).astype(float)
        self.needed = float(self._unmet.sum())
        surely = min(self._listed_within + error, table.longest)
        self.radius = Radius(table, surely, 2 * error - self.target, np.flatnonzero(self._unmet))
        self._pairs, self._is_wide = self._estimate_pairs()
        if not self._is_wide:
            _ = self.sets
        least = 0.0 if function.serves_itself and len(self.allowed) == self.n else float(to_given.max())
        if least and len(self.allowed):
            least = float(np.minimum(table.least(self.allowed, run), to_given).max())
        least = least if least < function.beyond else math.inf
        self._require_reachable(reach, f"a distance of {reach.value:.10g}", Evaluation(np.empty(0), -least), least)

    def _estimate_pairs(self) -> tuple[float, bool]:
        """About how many pairs lie within the radius, and whether `auto` does better not to list them."""
        table = self.radius.table
        if table.most_routes <= MANY_PAIRS:
            return 0.0, False
        clients = np.random.default_rng(0).integers(table.m, size=SAMPLED_CLIENTS).tolist()
        near = np.array(
            [np.count_nonzero(table.column(client, self._run) <= self._listed_within) for client in clients]
        )
        pairs, picks = table.m * float(near.mean()), table.m * float((1 / np.maximum(near, 1)).mean())
        is_quicker = picks * (table.n + table.m) < pairs
        return pairs, pairs > MANY_PAIRS and (is_quicker or not self._run.has_room(PAIR_BYTES * pairs))

    @cached_property
    def sets(self) -> tuple[SparseRows, Vector]:  # type: ignore[override]
        table = self.radius.table
        self._run.require(PAIR_BYTES * self._pairs / 4, "The pairs within the radius", "Leave out algorithm.")
        with needing_time():
            pairs = table.within(np.arange(self.n), np.arange(table.m), self._listed_within, self._run)
        return replace(pairs, values=np.ones(len(pairs.values))), self._unmet

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return wide_radius.STRATEGY if self._is_wide and algorithm == "auto" else reach_strategy(self)
