"""`reach` turns a function round: the cheapest set that is good enough."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.limits import Costs, Rows
from submax.constraints.reach import Reach
from submax.errors import Infeasible, InvalidProblem, NoSolutionFound
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.bottleneck.k_center import CenterFunction
from submax.families.covering.cover import Cover
from submax.families.covering.primal_dual import CoverMultipliers
from submax.families.location.all_pairs import OnAllPairs
from submax.families.reach.cost import Cost
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import is_integral
from submax.runtime.jit import Flags, Indices
from submax.runtime.run import Run, Stopped
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import SearchObjective
from submax.search.set_function import SetFunction

TOLERANCE = 1e-9  # of the target, by which a set may miss it
AIM = 0.99 * TOLERANCE  # what a search allows itself, so that its own rounding cannot spoil a set
COVER_WORK = 6e8  # of `auto`'s polishing, since Greedy's covers are often a tenth too dear
LEAST_PASSES = 200  # over the sets, without which prices say too little


class _Glance(Run):
    """It stops at the first sign of work."""

    has_stopped = False

    def spend(self, work: float) -> None:
        self.has_stopped = True
        raise Stopped("time_limit")

    def uninterruptible(self) -> Run:
        return self


@contextmanager
def _needing_time() -> Iterator[None]:
    try:
        yield
    except Stopped:
        raise NoSolutionFound("The solve stopped before any set was found that reaches the target.") from None


class ReachFunction(SetFunction):
    """As given. Each solve gets its `Goal` from `prepared`."""

    def __init__(self, function: SetFunction, reach: Reach) -> None:
        self.n, self._function, self._reach = function.n, function, reach
        if function.is_distance and reach.share is not None:
            detail = "A share of a distance has no meaning. Give as value the distance to stay within."
            raise InvalidProblem.at("/reach/share", detail)
        glance = _Glance()
        with suppress(Stopped):
            traits = self._traits(glance)
            if not glance.has_stopped:  # else the solve checks it
                _require_monotone(function, traits)

    def _traits(self, run: Run) -> Traits:
        return Traits("general") if isinstance(self._function, BottleneckFunction) else self._function.traits(run)

    def traits(self, run: Run) -> Traits:
        with _needing_time():
            traits = self._traits(run)
            if not traits.monotone:
                run.spend(0)  # a check that was cut short says nothing of the class
        _require_monotone(self._function, traits)
        return replace(traits, fallback="wolsey_greedy")

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        with _needing_time():
            return Goal(self._function.prepared(feasible, run), self._reach, feasible, run)


def _require_monotone(function: SetFunction, traits: Traits) -> None:
    if not (traits.monotone or isinstance(function, CenterFunction)):
        found = " ".join([f"this one's class is {traits.function_class}.", *traits.shortfalls])
        raise InvalidProblem.at("/reach", f"reach needs k_center, or an oracle that no item can lower; {found}")


class Goal(SetFunction):
    """It scores minus the cost. The evaluator, `target` and `aim` speak of the score of the caller's `function`.

    Where that is a weight of covered elements, `sets` holds them, and they must cover the weight `needed`.
    """

    def __init__(self, function: SetFunction, reach: Reach, feasible: FeasibleSet, run: Run) -> None:
        self.n, self.function, self._feasible = function.n, function, feasible
        self.costs = feasible.limits_of(Costs)[0].costs
        self.highest = -math.fsum(self.costs[feasible.included].tolist())
        self._multipliers: CoverMultipliers | None = None
        objective = function.objective(feasible)
        is_distance = objective.sense == "min"
        if isinstance(objective, OnAllPairs):
            raise InvalidProblem.at("/reach", "reach must measure its target on all pairs. Leave out neighbors.")
        allowed = np.concatenate([feasible.included, feasible.free])
        if isinstance(function, CenterFunction):
            best = self._cover_clients(function, allowed, reach.value, run)
        else:
            self.sets = function.as_sets(run.uninterruptible())  # one pass over them gives a stopped solve its set
            best = function.evaluate(allowed, run if self.sets is None else run.uninterruptible())
        figure = -best.value if isinstance(function, CenterFunction) else objective.figure(best) or 0.0
        wanted = reach.value if reach.share is None else min(reach.share * figure, figure)
        self.target, self.aim = (
            _score_for(function, is_distance, wanted, margin, best, figure) for margin in (TOLERANCE, AIM)
        )
        asked = f"a distance of {wanted:.10g}" if is_distance else f"a value of {wanted:.10g}"
        if best.score < self.target:
            most = "some client has no route" if figure == math.inf else f"the best that can be had is {figure:.10g}"
            raise Infeasible(f"No set reaches {asked}: with all allowed items, {most}. Ask for less.")
        self._objective = Cost("count" if reach.costs is None else "cost", -self.highest, best.value, asked)
        self.out_of_reach = function.unreached(allowed, best.details, run.uninterruptible())
        self.needed = function.table.m if isinstance(function, CenterFunction) else self.aim
        self.everything = None if isinstance(function, CenterFunction) else self._scored(best, allowed)
        self.function = function.sharpened(replace(best, own_score=self.target), run)
        self._spare = 0.0 if isinstance(function, CenterFunction) else best.score - self.target  # weight, of sets
        self.polish_work = 0 if self.sets is None else COVER_WORK

    def _cover_clients(self, function: CenterFunction, allowed: Indices, radius: float, run: Run) -> Evaluation:
        """Fill in the `sets`, and return what all allowed items give."""
        table = function.table
        pairs = table.within(np.arange(self.n), np.arange(table.m), max(radius, 0) * (1 + AIM), run)
        self.sets = replace(pairs, values=np.ones(len(pairs.values))), np.ones(table.m)
        least = 0.0 if function.serves_itself and len(allowed) == self.n else math.inf
        if least and len(allowed):
            least = float(table.least(allowed, run).max())
        return Evaluation(np.empty(0), -least if least < function.beyond else -math.inf)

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
        """Those that are left to cover, if the target spares none."""
        if self.sets is None or self._spare >= self.sets[1].max(initial=0):
            return None
        (sets, weights), feasible = self.sets, self._feasible
        coverable, covered = (
            np.bincount(items, minlength=self.n) @ sets.scipy > 0 for items in (feasible.free, feasible.included)
        )
        elements = coverable & ~covered & (weights > 0)
        return elements if self._spare < weights[elements].min(initial=math.inf) else None

    @property
    def is_set_cover(self) -> bool:
        return self._elements is not None

    def afford_polishing(self, run: Run) -> None:
        """On very many sets, what `auto` may spend would all go on preparing."""
        run.afford(0 if self.sets is None else LEAST_PASSES * len(self.sets[0].columns))

    def multipliers(self, run: Run) -> CoverMultipliers:
        """Of a set cover. The search and the bound share them."""
        if self._multipliers is None:
            assert self.sets is not None
            free, sets = self._feasible.free, self.sets[0]
            self.afford_polishing(run)
            run.require(100 * len(sets.columns), "The search for a cheaper cover", "")
            cover = Cover(free, sets.scipy[free][:, self._elements], self.costs[free], Rows.none(len(free)))
            self._multipliers = CoverMultipliers(cover, run)
        return self._multipliers


def _score_for(
    function: SetFunction, is_distance: bool, wanted: float, margin: float, best: Evaluation, figure: float
) -> float:
    """The least score of a set whose figure is within a relative margin of that wanted."""
    if isinstance(function, CenterFunction):
        return -min(wanted * (1 + margin) + 3 * function.table.error(max(wanted, 0)), function.table.longest)
    if not is_distance:
        score = wanted - margin * abs(wanted) + (best.score - best.value)
    else:  # no set that serves all clients loses more than the whole value
        score = best.score - min(wanted * (1 + margin) - figure, best.value * (1 + margin))
    return float(math.ceil(score)) if abs(score) < 2**52 and function.is_integral() else score
