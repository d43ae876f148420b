"""Cheaper sets and bounds for `reach`: as a set cover where it is one, and else as the most value for less money."""

import math
from contextlib import closing, suppress

import numpy as np

from submax.bounds.relaxation import Feedback, Relaxation
from submax.constraints.feasible import FeasibleSet, Maximiser, feasible_set
from submax.constraints.limits import Budget, Count, Limit
from submax.errors import TooLarge
from submax.families.combined.evaluator import ModularBounds
from submax.families.covering.feasibility import Undecided, find_set
from submax.families.covering.weighting import WeightingSearch
from submax.families.reach.goal import ReachGoal
from submax.improve.branch_and_bound import BranchAndBound
from submax.improve.schedule import proofs_of, searches_of
from submax.runtime.jit import NO_ITEMS, Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.search.bounding import bound_steps
from submax.search.queue import queue_of
from submax.search.search import Search, Steps
from submax.search.selection import Answer
from submax.search.strategy import ImprovementMethod, Methods, Strategy

SAVING = 1e-7  # of the cost: the least that counts as cheaper, unless costs are integers
PRICING_STEPS = 200  # before the multipliers choose the items to search among
CORES = (10, 20, 5, 40)  # such items for each element, in turn: fewer are searched sooner, and may lack the best
PATIENCE = 40  # turns without a cheaper cover, before the next core


class ReachMethod(ImprovementMethod):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        assert isinstance(search.function, ReachGoal)
        self.goal = search.function

    @property
    def budget(self) -> float:
        """The most that picks may cost if they are to beat the incumbent's."""
        spent = math.fsum(self.goal.costs[self.search.picked].tolist())
        return spent - 1 if self.search.is_integral and spent < 1 / SAVING else spent * (1 - SAVING)

    def cheaper(self) -> FeasibleSet:
        return self.within(self.budget, len(self.search.picked) - 1)

    def within(self, budget: float, count: int) -> FeasibleSet:
        """The sets whose picks fit the budget. Where all items cost the same, those of up to `count` picks."""
        feasible, costs = self.search.feasible, self.goal.costs
        limit: Limit = Budget(np.where(feasible.is_free, costs, 0), budget)
        if np.ptp(costs[feasible.free]) == 0:
            limit = Count(0, len(feasible.included) + count)
        return feasible_set([limit], feasible.n, feasible.included, feasible.free).for_function(True)

    def rule_out(self, cost: float) -> None:
        """Record the bound that any picks which reach the target cost at least this much."""
        self.search.close(self.search.rounded(self.goal.highest - cost))

    def rule_out_cheaper(self) -> None:
        is_exact = self.search.is_integral or np.ptp(self.goal.costs[self.search.feasible.free]) == 0
        self.search.close(
            self.search.score if is_exact and self.budget < 1 / SAVING else self.goal.highest - self.budget
        )


class CoverSearch(ReachMethod):
    def steps(self, unbudgeted: bool) -> Steps:
        search, multipliers, rounds = self.search, self.goal.multipliers(self.search.run), 0
        while multipliers.steps < PRICING_STEPS and not multipliers.is_settled:
            multipliers.advance()
            self.rule_out(multipliers.bound)
            yield
        while unbudgeted or rounds < 2:
            cover, each = multipliers.cover, CORES[rounds % len(CORES)]
            core = cover.among(np.union1d(multipliers.core(each), cover.positions(search.picked)))
            swaps, rounds, idle = WeightingSearch(core, search.picked, search.run), rounds + 1, 0
            while (idle := idle + 1) <= PATIENCE * rounds and self.budget >= 0:
                if swaps.turn(search.rng, self.budget):
                    idle = 0 if search.offer(swaps.items) else PATIENCE * rounds
                yield
            yield


class CoverBound(ReachMethod):
    def steps(self, unbudgeted: bool) -> Steps:
        yield  # the first bound is wanted whatever it costs, and this one costs much
        self.rule_out(self.goal.packing_bound(self.search.run))
        yield
        multipliers = self.goal.multipliers(self.search.run)
        while not multipliers.is_settled and (unbudgeted or multipliers.steps < 5 * PRICING_STEPS):
            multipliers.advance()
            self.rule_out(multipliers.bound)
            yield


class CoverProof(ReachMethod):
    most_items = 100_000

    def steps(self, unbudgeted: bool) -> Steps:
        search = self.search
        with suppress(Undecided):
            while not search.meets():
                whole, cheaper = self.goal.multipliers(search.run).cover, self.cheaper()
                cover, before = whole.among(whole.positions(cheaper.free)), search.picked
                found = yield from find_set(cheaper, cover.demands, cover.costs, search.run)
                if found is None:
                    return self.rule_out_cheaper()
                if not search.offer(found) and search.picked is before:
                    return
                yield


class BudgetMethod(ReachMethod):
    """Other methods maximise the caller's function on the cheaper sets, until one of those reaches the target."""

    def _methods(self, strategy: Strategy) -> Methods:
        """Those to run on a subproblem, whose strategy is that of the caller's function."""
        raise NotImplementedError

    def steps(self, unbudgeted: bool) -> Steps:
        search, goal, before = self.search, self.goal, None
        goal.afford_polishing(search.run)
        while search.picked is not before and not search.meets():
            before, subproblem = search.picked, self._subproblem()
            with closing(self._steps(subproblem, unbudgeted)) as steps:
                for _ in steps:
                    if search.picked is not before or not subproblem.score < goal.target <= subproblem.bound:
                        break
                    yield
            if subproblem.score >= goal.target:
                search.offer(subproblem.picked)
            elif subproblem.bound < goal.target and search.picked is before:
                self.rule_out_cheaper()
            yield

    def _steps(self, subproblem: Search, unbudgeted: bool) -> Steps:
        for kind in self._methods(subproblem.strategy):
            yield
            if kind.supports(subproblem) and subproblem.feasible.picks:
                yield from kind(subproblem).steps(unbudgeted)

    def _subproblem(self) -> Search:
        """A search of the cheaper sets. It starts from the incumbent's most cost-effective items, filled up again."""
        search, costs = self.search, self.goal.costs
        subproblem, selection = search.subproblem(self.goal.function, self.cheaper()), search.resume()
        subproblem.evaluator, subproblem.needed, items = search.evaluator, self.goal.target, search.picked
        losses = np.array([selection.state.loss(item) for item in search.run.through(items)])
        items = items[np.argsort(-losses / np.maximum(costs[items], 1e-200), kind="stable")]
        items = items[subproblem.feasible.is_free[items]]
        while not subproblem.feasible.admits(items):
            items = items[:-1]
        selection = subproblem.start(items)
        queue = queue_of(subproblem, selection, per=costs)
        while best := queue.best():
            queue.take(best.item)
        subproblem.adopt(Answer(selection.items, selection.state))
        return subproblem


class BudgetSearch(BudgetMethod):
    def _methods(self, strategy: Strategy) -> Methods:
        return searches_of(strategy)


class BudgetBound(BudgetMethod):
    """Bounds the value of all cheaper sets. That proves the incumbent optimal if it succeeds, and else nothing."""

    def steps(self, unbudgeted: bool) -> Steps:
        yield  # the first bound is wanted whatever it costs, and this one costs much
        yield from super().steps(unbudgeted)

    def _steps(self, subproblem: Search, unbudgeted: bool) -> Steps:
        if subproblem.feasible.picks:
            yield from bound_steps(subproblem)


class BudgetProof(BudgetMethod):
    most_items = BranchAndBound.most_items

    def _methods(self, strategy: Strategy) -> Methods:
        return [*strategy.exact_methods, *proofs_of(strategy)]


def cheapest_fractions(items: Indices, coefficients: Vector, costs: Vector, missing: float) -> Maximiser:
    """The cheapest amounts of these items whose coefficients make up what is missing. Empty if nothing can be said."""
    items = items[coefficients[items] > 0]
    with np.errstate(divide="ignore"):
        items = items[np.argsort(np.log(costs[items]) - np.log(coefficients[items]))]
    reached = np.append(0, np.cumsum(coefficients[items]))
    if not (len(items) and math.isfinite(missing + reached[-1])):
        return Maximiser(NO_ITEMS, np.zeros(0))
    items = items[: max(1, np.searchsorted(reached[1:], missing) + 1)]
    return Maximiser(items, np.clip((missing - reached[: len(items)]) / coefficients[items], 0, 1))


class FractionalBound(ReachMethod):
    """The cheapest fractional set on which a modular function above f meets the target."""

    def steps(self, unbudgeted: bool) -> Steps:
        search = self.search
        if search.is_bounded:
            yield
            self.goal.afford_polishing(search.run)
        evaluator, feasible = search.evaluator, search.feasible
        simple = ModularBounds(evaluator, feasible, search.state_of())
        finer = evaluator.relaxations(feasible, search.incumbent_state)
        relaxations = [*finer, simple] if search.is_bounded else [simple, *finer]  # the first bound is never rationed
        while relaxations:
            for relaxation in relaxations:
                try:
                    self._step(relaxation)
                except TooLarge:
                    relaxation.settled = True
                yield
            relaxations = [relaxation for relaxation in relaxations if not relaxation.settled]

    def _step(self, relaxation: Relaxation) -> None:
        search, costs, included = self.search, self.goal.costs, self.search.feasible.included
        search.run.spend(30 * CALL_WORK + 60 * len(costs))
        constant, coefficients = relaxation.offer().padded(search.evaluator.rounding)
        missing = self.goal.target - search.margin - constant - coefficients[included].sum()
        items, amounts = cheapest_fractions(search.feasible.free, coefficients, costs, missing)
        if not len(items):
            relaxation.settled = True
            return
        cost = float(costs[items] @ amounts)
        self.rule_out(cost * (1 - search.evaluator.rounding))
        # The gap is wanted in value: what the incumbent's further cost would buy at the last item's rate.
        spent = self.goal.highest - search.score
        rate = min(
            coefficients[items[-1]] / max(costs[items[-1]], 1e-200), abs(missing) / max(cost, 1e-3 * spent, 1e-200)
        )
        maximiser = Maximiser(np.append(included, items), np.append(np.ones(len(included)), amounts))
        relaxation.advance(Feedback(maximiser, float(rate * (spent - cost) + max(-missing, 0)), alone=True))
