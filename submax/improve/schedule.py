"""Runs the methods of the search's strategy in turn, each within its share of the effort."""

import math
from collections.abc import Iterable
from contextlib import closing, suppress
from itertools import islice
from time import perf_counter

from submax.errors import TooLarge
from submax.improve import effort
from submax.improve.branch_and_bound import BranchAndBound
from submax.improve.integer_program import IntegerProgram
from submax.improve.priced_greedy import PricedGreedy
from submax.improve.tabu import Tabu
from submax.search.bounding import bound_steps
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod, Methods, Strategy


class Relaxations(ImprovementMethod):
    def steps(self, unbudgeted: bool) -> Steps:
        return bound_steps(self.search)


def searches_of(strategy: Strategy) -> Methods:
    return [*strategy.exact_methods, *strategy.searches, *([Tabu] if strategy.uses_gains else [])]


def bounds_of(strategy: Strategy) -> Methods:
    return [*strategy.bounds, *([Relaxations] if strategy.uses_gains else [])]


def proofs_of(strategy: Strategy) -> Methods:
    return [*strategy.proofs, *([IntegerProgram, BranchAndBound] if strategy.uses_gains else [])]


class Schedule:
    def __init__(self, search: Search) -> None:
        self._search, self._run = search, search.run
        self._methods: dict[type[ImprovementMethod], ImprovementMethod] = {}
        self._work_of_starts = 0.0

    @property
    def _algorithms_work(self) -> float:
        return self._run.work - self._work_of_starts

    def _steps(self, kinds: Iterable[type[ImprovementMethod]], unbudgeted: bool = False) -> Steps:
        """The steps of these methods in turn. A method starts again if the function has been sharpened."""
        search = self._search
        for kind in kinds:
            function = None
            search.sharpen()
            while function is not search.function and kind.supports(search):
                function = search.function
                with closing(self._methods.setdefault(kind, kind(search)).steps(unbudgeted)) as steps:
                    for _ in steps:
                        yield
                        search.sharpen()
                        if function is not search.function:
                            break

    def _spend(
        self, phase: str, kinds: Iterable[type[ImprovementMethod]], work: float, most_steps: int | None = None
    ) -> None:
        if not self._search.meets():
            self._run.enter(phase)
            with self._run.allowance(work), suppress(TooLarge), closing(self._steps(kinds)) as steps:
                for _ in islice(steps, most_steps):
                    if self._search.meets():
                        break

    def _bound(self, work: float) -> None:
        strategy = self._search.strategy
        if strategy.uses_gains and not self._search.meets():
            with suppress(TooLarge):  # every finer bound starts from this, so it is not charged to the allowance
                _ = self._search.incumbent_state
        self._spend("bounding", bounds_of(strategy), min(work, strategy.most_bound_work))

    def try_starts(self, kinds: Methods) -> None:
        """Offer these methods' sets. They are quick, so they are not rationed, and earn the polishing no more work."""
        before = self._run.work
        self._spend("polishing", kinds, math.inf)
        self._work_of_starts += self._run.work - before

    def bound_once(self) -> None:
        """Find a first bound, whatever it costs, unless there is one already."""
        if not (self._search.is_bounded or self._search.meets()):
            self._run.enter("bounding")
            with closing(self._steps(bounds_of(self._search.strategy))) as steps:
                next(steps, None)

    def bound_quickly(self) -> None:
        """What follows a named algorithm: a bound, for a small share of the algorithm's work."""
        if only_bound := self._search.strategy.only_bound:
            self._spend("bounding", [only_bound], math.inf)
        else:
            self.bound_once()
            steps = effort.ONE_STEP if self._search.meets(effort.FAIR_RATIO) else effort.FIVE_STEPS
            self._bound(steps + effort.QUICK_BOUND * self._algorithms_work)

    def polish(self) -> None:
        """What follows the algorithm under `auto`."""
        search, strategy = self._search, self._search.strategy
        if search.meets() or strategy.only_bound:
            self.bound_quickly()
            return
        allowance, algorithms_work = effort.allowance_for(search), self._algorithms_work
        self.bound_quickly()
        shares = self._probed_shares(allowance)
        budget = effort.budget_for(search, shares, allowance, algorithms_work)
        if search.feasible.is_joint:  # no search finds what several limits are worth, so this is never rationed
            if not PricedGreedy.supports(search):
                self._spend("bounding", bounds_of(strategy), math.inf, most_steps=1)
            self._spend("polishing", [PricedGreedy], math.inf)
        self._spend("polishing", strategy.exact_methods, effort.EXACT * allowance)
        self._spend("polishing", searches_of(strategy), effort.SEARCH * budget)
        self._bound(effort.BOUND * budget + (shares.of_allowance * effort.SPECTRAL_WORK if allowance else 0))
        if Tabu.has_lead(search):
            self._spend("polishing", searches_of(strategy), effort.SECOND_SEARCH * budget)
        if len(search.feasible.free) <= effort.BRANCHES_UP_TO:
            work = effort.BRANCHING * allowance + strategy.least_work
            self._spend("branching", [*strategy.exact_methods, *proofs_of(strategy)], work)

    def prove_if_small(self) -> None:
        """What ends `auto`: on few items with a linear model, a proof usually takes less than a second."""
        search, strategy = self._search, self._search.strategy
        if search.meets() or not effort.BRANCHES_UP_TO < len(search.feasible.free) <= effort.PROVES_UP_TO:
            return
        self._run.highs_seconds = effort.PROOF_SECONDS
        if strategy.uses_gains and IntegerProgram.supports(search) and search.evaluator.size <= effort.SMALL_MODEL:
            self._bound(effort.BOUND_BEFORE_PROOF)
            work = min(effort.BRANCHING_PER_NUMBER * search.evaluator.size, effort.MOST_BRANCHING)
            self._spend("branching", [*strategy.exact_methods, BranchAndBound], work)
            self._spend("branching", [IntegerProgram], effort.PROOF_WORK)
        elif strategy.proofs:
            self._spend("branching", strategy.proofs, effort.PROOF_WORK)
        self._run.highs_seconds = math.inf

    def _probed_shares(self, allowance: float) -> effort.Shares:
        """A wide gap may be the first bound's fault and not the set's, so a little goes to the bound first."""
        search, shares = self._search, effort.shares_for(self._search)
        if (probe := effort.PROBE * shares.of_allowance * allowance) > effort.FIVE_STEPS and search.strategy.uses_gains:
            self._bound(probe)
        return effort.shares_for(search) if search.meets(effort.SETTLED_RATIO) else shares

    def prove(self) -> None:
        """Runs until the incumbent is proved optimal."""
        strategy = self._search.strategy
        self._run.enter("branching")
        for _ in self._steps([*strategy.exact_methods, *proofs_of(strategy)], unbudgeted=True):
            if self._search.bound <= self._search.score:
                break

    def improve(self, seconds: float, target: float) -> bool:
        """Share the time between the set, the bound and a proof. Returns whether the target was reached."""
        search, run, began = self._search, self._run, perf_counter()
        run.enter("improving")
        strategy, items = search.strategy, len(search.feasible.free)
        searching = self._steps(searches_of(strategy), unbudgeted=True)
        bounding = self._steps(bounds_of(strategy), unbudgeted=True)
        proving = self._steps([kind for kind in proofs_of(strategy) if items <= kind.most_items], unbudgeted=True)
        shares = {searching: effort.SEARCH_TIME, bounding: effort.BOUND_TIME, proving: effort.SEARCH_TIME}
        used = dict.fromkeys(shares, 0.0)  # the seconds that each has had, divided by its share
        if items > effort.PROVES_UP_TO:
            shares[proving] = effort.PROOF_TIME
            used[proving] = min(effort.PROOF_DELAY * seconds, effort.LONGEST_PROOF_DELAY)
        try:
            with run.allowance(seconds=seconds):
                while used and not (search.meets(target) or search.is_exhausted):
                    steps, before = min(used, key=used.__getitem__), perf_counter()
                    run.fraction = min(1.0, (before - began) / seconds)
                    try:
                        next(steps)
                        used[steps] += (perf_counter() - before) / shares[steps]
                    except (StopIteration, TooLarge):
                        del used[steps]
        finally:
            for steps in shares:
                steps.close()
        return search.meets(target)
