"""The function that `reach` maximises: minus the cost of a set that reaches the target."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.limits import Costs, Rows
from submax.constraints.reach import Reach
from submax.errors import Infeasible, NoSolutionFound
from submax.families.covering.cover import Cover
from submax.families.covering.packing import packing_bound
from submax.families.covering.primal_dual import CoverMultipliers
from submax.io.fields.arrays import is_integral
from submax.result import Guarantee
from submax.runtime.jit import Flags, Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import OPTIMAL_GAP, SearchObjective
from submax.search.set_function import SetFunction

TOLERANCE = 1e-9  # of the target, by which a set may miss it
AIM = 0.99 * TOLERANCE  # what a search allows itself, so that its own rounding cannot spoil a set
LEAST_PASSES = 200  # over the sets, without which the multipliers say too little


class ReachGoal(SetFunction):
    """Scores a set by minus its cost if it reaches the target. Subclasses work out what the target is.

    The evaluator, `target` and `aim` speak of the score of the caller's `function`, and not of the cost.
    """

    target: float  # the least score that counts as reached
    aim: float  # what the searches aim for, which is a little more
    sets: tuple[SparseRows, Vector] | None  # each item's elements and their weights, if the problem is one of covering
    needed: float  # the weight that those must cover
    spare_weight = 0.0  # of the weight that can be covered, what the target does not need
    everything: Evaluation | None = None  # of the set of all allowed items, where that has been valued

    def __init__(self, function: SetFunction, feasible: FeasibleSet) -> None:
        self.n, self.function, self._feasible = function.n, function, feasible
        self.allowed = np.concatenate([feasible.included, feasible.free])
        self.costs = feasible.limits_of(Costs)[0].costs
        self.highest = -math.fsum(self.costs[feasible.included].tolist())
        self._multipliers: CoverMultipliers | None = None
        self._packing_bound: float | None = None

    def _require_reachable(self, reach: Reach, asked: str, best: Evaluation, figure: float) -> None:
        """`asked` is the target in words. All allowed items together give `best`, whose objective is `figure`."""
        if best.score < self.target:
            most = "some client has no route" if figure == math.inf else f"the best that can be had is {figure:.10g}"
            raise Infeasible(f"No set reaches {asked}: with all allowed items, {most}. Ask for less.")
        self._objective = Cost("count" if reach.costs is None else "cost", -self.highest, best.value, asked)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        return self._scored(self.function.evaluate(items, run), items)

    def _scored(self, evaluation: Evaluation, items: Indices) -> Evaluation:
        score = -math.fsum(self.costs[items].tolist()) if evaluation.score >= self.target else -math.inf
        return Evaluation(evaluation.gains, evaluation.value, evaluation.details, score)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        run.precise = True  # single precision could not tell whether the target is met
        return self.function.evaluator(run, feasible)

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        return self._objective

    def is_integral(self) -> bool:
        return is_integral(self.costs)

    @cached_property
    def _elements(self) -> Flags | None:
        """The elements that are left to cover, if the target needs all of them. Otherwise None."""
        if self.sets is None or self.spare_weight >= self.sets[1].max(initial=0):
            return None
        (sets, weights), feasible = self.sets, self._feasible
        coverable, covered = (
            np.bincount(items, minlength=self.n) @ sets.scipy > 0 for items in (feasible.free, feasible.included)
        )
        elements = coverable & ~covered & (weights > 0)
        return elements if self.spare_weight < weights[elements].min(initial=math.inf) else None

    @property
    def is_set_cover(self) -> bool:
        return self._elements is not None

    def afford_polishing(self, run: Run) -> None:
        """End the allowance at once if there are so many sets that preparing would use all of it."""
        run.afford(0 if self.sets is None else LEAST_PASSES * len(self.sets[0].columns))

    def packing_bound(self, run: Run) -> float:
        """A bound on what a set cover's picks cost. It is weaker than the multipliers' bound, and far quicker."""
        if self._packing_bound is None:
            assert self.sets is not None
            assert self._elements is not None
            costs = np.where(self._feasible.is_free, self.costs, np.inf)
            self._packing_bound = packing_bound(self.sets[0], self._elements, costs, run)
        return self._packing_bound

    def multipliers(self, run: Run) -> CoverMultipliers:
        """The Lagrange multipliers of the set cover, which the search and the bound share."""
        if self._multipliers is None:
            assert self.sets is not None
            free, sets = self._feasible.free, self.sets[0]
            self.afford_polishing(run)
            run.require(100 * len(sets.columns), "The search for a cheaper cover", "")
            cover = Cover(free, sets.scipy[free][:, self._elements], self.costs[free], Rows.none(len(free)))
            self._multipliers = CoverMultipliers(cover, run)
        return self._multipliers


class Cost(SearchObjective):
    """What a set costs. The score is minus that, and -∞ for a set that misses the target."""

    sense = "min"
    follows_gains = False

    def __init__(self, name: str, fixed: float, highest_value: float, asked: str) -> None:
        """`fixed` is what the included items cost, and `asked` is the target in words."""
        self.name, self._fixed, self._highest_value, self._asked = name, fixed, highest_value, asked

    def figure(self, evaluation: Evaluation) -> float | None:
        return None if self.shortfall(evaluation) else -evaluation.score

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return -bound

    def value_bound(self, evaluation: Evaluation, bound: float) -> float | None:
        return max(self._highest_value, evaluation.value)  # which differ by rounding at most, if the set has it all

    def tolerance(self, evaluation: Evaluation) -> float:
        return 0.0 if self.shortfall(evaluation) else OPTIMAL_GAP * (-evaluation.score - self._fixed)

    def restated(self, guarantee: Guarantee, evaluation: Evaluation, bound: float) -> Guarantee:
        return replace(guarantee, of=self.name)

    def shortfall(self, evaluation: Evaluation) -> str | None:
        return f"does not reach {self._asked}" if evaluation.score == -math.inf else None

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        if self.shortfall(evaluation):
            raise NoSolutionFound(f"The solve stopped before any set was found that reaches {self._asked}.")
        return evaluation.details
