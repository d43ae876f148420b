"""`reach` as it is asked for, and its target on any function that no item can lower."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from submax.constraints.feasible import FeasibleSet
from submax.constraints.reach import Reach
from submax.errors import InvalidProblem, NoSolutionFound
from submax.families.reach.goal import AIM, TOLERANCE, ReachGoal
from submax.families.reach.medians import suits_samples
from submax.families.reach.strategy import reach_strategy, sampled_strategy
from submax.guarantees.classes import Traits
from submax.runtime.jit import NO_ITEMS
from submax.runtime.run import Run, Stopped
from submax.search.set_function import SetFunction
from submax.search.strategy import Strategy


def reach_function(function: SetFunction, reach: Reach) -> SetFunction:
    if function.is_distance and reach.share is not None:
        detail = "A share of a distance has no meaning. Give as value the distance to stay within."
        raise InvalidProblem.at("/reach/share", detail)
    return function.reaching(reach) or ReachFunction(function, reach)


def require_monotone(traits: Traits) -> None:
    if not traits.monotone:
        found = " ".join([f"this one's class is {traits.function_class}.", *traits.shortfalls])
        raise InvalidProblem.at("/reach", f"reach needs k_center, or an oracle that no item can lower; {found}")


class _Glance(Run):
    """Stops as soon as any work is announced, so that checking a request stays quick."""

    has_stopped = False

    def spend(self, work: float) -> None:
        self.has_stopped = True
        raise Stopped("time_limit")

    def uninterruptible(self) -> Run:
        return self


@contextmanager
def needing_time() -> Iterator[None]:
    try:
        yield
    except Stopped:
        raise NoSolutionFound("The solve stopped before any set was found that reaches the target.") from None


class ReachFunction(SetFunction):
    """As given. Each solve gets its `ReachGoal` from `prepared`."""

    def __init__(self, function: SetFunction, reach: Reach) -> None:
        self.n, self._function, self._reach = function.n, function, reach
        glance = _Glance()
        with suppress(Stopped):
            traits = function.traits(glance)
            if not glance.has_stopped:  # else the solve checks it
                require_monotone(traits)

    def traits(self, run: Run) -> Traits:
        with needing_time():
            traits = self._function.traits(run)
            if not traits.monotone:
                run.spend(0)  # a check that was cut short says nothing of the class
        require_monotone(traits)
        return traits

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        with needing_time():
            return ValueGoal(self._function.prepared(feasible, run), self._reach, feasible, run)


class ValueGoal(ReachGoal):
    """The target is a value to attain, or a total distance to stay within."""

    def __init__(self, function: SetFunction, reach: Reach, feasible: FeasibleSet, run: Run) -> None:
        super().__init__(function, feasible)
        objective = function.objective(feasible)
        self.sets = function.as_sets(run.uninterruptible())  # one pass over them gives a stopped solve its set
        known = function.value_without_gains(self.allowed)
        best = known or function.evaluate(self.allowed, run if self.sets is None else run.uninterruptible())
        figure, is_distance = objective.figure(best) or 0.0, objective.sense == "min"
        wanted = reach.value if reach.share is None else min(reach.share * figure, figure)

        def least_score(margin: float) -> float:
            """Of a set whose figure is within a relative margin of that wanted."""
            if is_distance:  # no set that serves all clients loses more than the whole value
                score = best.score - min(wanted * (1 + margin) - figure, best.value * (1 + margin))
            else:
                score = wanted - margin * abs(wanted) + (best.score - best.value)
            return float(math.ceil(score)) if abs(score) < 2**52 and function.is_integral() else score

        self.target, self.aim = least_score(TOLERANCE), least_score(AIM)
        self._require_reachable(reach, f"a {'distance' if is_distance else 'value'} of {wanted:.10g}", best, figure)
        without_picks = 0.0 if self.sets is None else function.evaluate(NO_ITEMS, run.uninterruptible()).score
        self.needed, self.spare_weight = self.aim - without_picks, best.score - self.target
        self.out_of_reach = function.unreached(self.allowed, best.details, run.uninterruptible())
        self.everything = None if known else self._scored(best, self.allowed)
        self.function = function.sharpened(replace(best, own_score=self.target), run)

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        is_sampled = algorithm == "auto" and suits_samples(self, feasible)
        return sampled_strategy(self, feasible) if is_sampled else reach_strategy(self)
