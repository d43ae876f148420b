"""`reach` on large facility location: a search for the least budget under which `sample_and_refine` meets the target.

Where all items cost the same, the budget is a number of picks.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.families.location.medians.dropping import losses_of, without_spares
from submax.families.location.medians.instance import SUM_ROUNDING, PMedian
from submax.families.location.medians.lazy_greedy import in_greedy_order
from submax.families.location.medians.methods import MOST_EFFORT, Resampling, is_quick_to_price, tuning
from submax.families.location.medians.regions import suits_regions
from submax.families.location.medians.sample_and_refine import NO_RATIO, p_median_of
from submax.families.location.medians.swap_annealing import GROWTH, LEAST_SIZE, SwapAnnealing
from submax.families.reach.cheaper_sets import ReachMethod, cheapest_fractions
from submax.families.reach.goal import ReachGoal
from submax.families.reach.wolsey_greedy import start_from_everything, wolsey_greedy
from submax.guarantees.table import guarantee, unearned
from submax.runtime.jit import EPSILON, NO_ITEMS, Indices
from submax.search.evaluator import Evaluation
from submax.search.search import Search, Steps
from submax.search.selection import Answer
from submax.search.strategy import Strategy

FIRST_CUT = 0.9  # of Greedy's cost: the first budget to try, since swaps usually save about so much
ROUNDS = 3  # budgets that are tried with swaps; each is nearer the least, and costs as much as a plain solve
TOP_UP = 1.1  # times the budget of a set that just misses the target, for the picks that Greedy adds
LAST_PICKS = 0.2  # the share of Greedy's picks whose gains tell what more money buys
PROVED_RATIO = 0.5  # if the bound proves less, and the pairs are not too many, Wolsey's greedy runs for its guarantee
BY_THE_BOUND = "Sample and refine has no worst-case ratio, but the bound proves this one of its answer."


def suits_samples(goal: ReachGoal, feasible: FeasibleSet) -> bool:
    """Whether the caller's function would be solved from samples under a count."""
    has_costs = bool(goal.costs[feasible.free].any())
    return has_costs and Resampling in _strategy_under_a_count(goal, feasible).searches


def affords_all_pairs(goal: ReachGoal, feasible: FeasibleSet) -> bool:
    return _strategy_under_a_count(goal, feasible).uses_gains


def _strategy_under_a_count(goal: ReachGoal, feasible: FeasibleSet) -> Strategy:
    return goal.function.strategy(FeasibleSet(feasible.n, feasible.included, feasible.free, picks=2), "auto")


class SampledMethod(ReachMethod):
    """What the search and the bound share. Some item must cost more than 0."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        costs = self.goal.costs[search.feasible.free]
        self.usual_cost = float(costs[0] if np.ptp(costs) == 0 else np.median(costs[costs > 0]))

    def cost(self, picks: Indices) -> float:
        return math.fsum(self.goal.costs[picks].tolist())

    def affording(self, budget: float) -> FeasibleSet:
        return self.within(budget, int(budget / self.usual_cost * (1 + 1e-12)))

    def instance(self) -> PMedian:
        return p_median_of(self.search.subproblem(self.goal.function, self.search.feasible))

    def trimmed(self, instance: PMedian, feasible: FeasibleSet, picks: Indices) -> Indices:
        """As many of the picks as are feasible, keeping those that would be missed most for their cost."""
        if not len(picks := picks[feasible.is_free[picks]]):
            return picks
        costs = self.goal.costs[picks]
        worth = losses_of(instance, picks, instance.nearest(picks, 2)) / np.maximum(costs / (costs.max() or 1), EPSILON)
        picks = picks[np.argsort(-worth)][: feasible.picks]
        while not feasible.admits(picks):
            picks = picks[:-1]
        return picks


class SampledSearch(SampledMethod):
    """Cheaper sets, on new samples and with rising effort."""

    def steps(self, unbudgeted: bool) -> Steps:
        instance = self.instance()
        for effort in count(1):
            yield from self.lower_the_budget(instance, self.search.picked, self.budget, min(effort, MOST_EFFORT))

    def offer_completed(self, instance: PMedian, picks: Indices, budget: float) -> None:
        """Add picks by Greedy under ever larger budgets until they reach the target, and drop those that are spare."""
        search, goal = self.search, self.goal
        while (found := self._valued(picks)).score < goal.target and len(picks) < len(search.feasible.free):
            *_, picks = SwapAnnealing(instance, self.affording(budget), search.rng).greedy_sets(picks)
            budget *= GROWTH
        # Greedy's last picks go first, since their gains tell what they are worth with no further pass.
        last_gains = np.cumsum(found.gains[len(search.feasible.included) :][::-1])
        needless = last_gains[last_gains <= found.score - goal.aim]
        picks, spare = picks[: len(picks) - len(needless)], found.score - goal.aim - needless.max(initial=0)
        search.offer(picks, goal.highest - self.cost(picks))  # at once, lest a stop lose it
        if (fewer := without_spares(instance, picks, spare)) is not picks:
            search.adopt_unless_worse(fewer, ranked=False)

    def _valued(self, picks: Indices) -> Evaluation:
        return self.goal.function.evaluate(np.concatenate([self.search.feasible.included, picks]), self.search.run)

    def lower_the_budget(self, instance: PMedian, picks: Indices, budget: float, effort: int = 1) -> Iterator[None]:
        """Search under a budget, then correct the budget by what is missing or spare (Newton's method), and repeat."""
        search, too_low = self.search, 0.0
        last = np.arange(len(picks)) >= (1 - LAST_PICKS) * len(picks) - 1
        gained = float(search.evaluation.gains[len(search.feasible.included) :][last].sum())
        price = self.cost(picks[last]) / gained if gained > 0 else 0.0  # of one more unit of score
        for _ in range(ROUNDS):
            feasible = self.affording(budget := min(budget, self.budget))
            if budget <= too_low or not feasible.picks or suits_regions(instance, feasible, feasible.picks):
                break
            start = self.trimmed(instance, feasible, picks)
            for found in SwapAnnealing(instance, feasible, search.rng).sets(start, effort):
                picks = found
                yield
            self.offer_completed(instance, picks, TOP_UP * budget + self.usual_cost)
            if (missing := self.goal.aim - instance.origin + instance.total(picks)) > 0:
                too_low = budget
            budget = self.cost(picks) + price * missing
        yield


class SampledBound(SampledMethod):
    """The Lagrangian bound on the cheaper sets is a modular function, and making that meet the target costs so much."""

    def steps(self, unbudgeted: bool) -> Steps:
        search, goal = self.search, self.goal
        last_proof: Modular | None = None
        cheaper, budget = self.cheaper(), self.budget
        if not cheaper.picks:  # only the included items cost less
            if search.evaluate(NO_ITEMS).score == -math.inf:
                self.rule_out_cheaper()
            return
        subproblem, instance = search.subproblem(goal.function, cheaper), self.instance()
        subproblem.adopt(Answer(self.trimmed(instance, cheaper, search.picked)))
        for multipliers in tuning(subproblem, instance, unbudgeted):
            if (proof := multipliers.proof) is not None and proof is not last_proof:
                last_proof = proof
                missing = goal.target - instance.origin - proof.constant
                missing -= SUM_ROUNDING * (abs(goal.target) + abs(instance.origin) + abs(proof.constant))
                items, amounts = cheapest_fractions(cheaper.free, proof.coefficients, goal.costs, missing)
                least = float(goal.costs[items] @ amounts) * (1 - 4 * EPSILON * (goal.n + 64))
                if least > budget:
                    return self.rule_out_cheaper()
                self.rule_out(least)
            yield


class NoFurtherBound(ReachMethod):
    """`sample_and_refine` has bounded its own set, since its guarantee rests on that."""

    def steps(self, unbudgeted: bool) -> Steps:
        yield


def sample_and_refine(search: Search) -> Answer:
    method, feasible = SampledSearch(search), search.feasible
    start_from_everything(search, method.goal)
    instance = method.instance()
    method.offer_completed(instance, NO_ITEMS, LEAST_SIZE * method.usual_cost)
    for _ in method.lower_the_budget(instance, search.picked, FIRST_CUT * method.cost(search.picked)):
        pass
    is_affordable = affords_all_pairs(method.goal, feasible)
    if not search.meets() and (is_affordable or is_quick_to_price(search, instance)):
        search.run.enter("bounding")
        for _ in SampledBound(search).steps(unbudgeted=False):
            pass
    if search.meets(PROVED_RATIO):
        ratio = search.objective.report(search.evaluation, search.bound).ratio
        return Answer(search.picked, guarantee=guarantee(ratio, "deterministic", BY_THE_BOUND, search.traits))
    if is_affordable:
        return wolsey_greedy(search)
    return Answer(search.picked, guarantee=unearned(NO_RATIO, search.traits))


def rank_on_a_sample(search: Search) -> None:
    method = SampledMethod(search)
    instance = method.instance()
    if not suits_regions(instance, method.affording(method.cost(search.picked)), len(search.picked)):
        search.adopt_unless_worse(in_greedy_order(instance, search.picked, search.rng), ranked=True)
