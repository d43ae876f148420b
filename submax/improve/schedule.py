"""Which methods follow the algorithm, and how much each may spend."""

import math
from collections.abc import Iterable
from contextlib import closing, suppress
from itertools import islice
from time import perf_counter

from submax.errors import TooLarge
from submax.improve.branch_and_bound import BranchAndBound
from submax.improve.integer_program import IntegerProgram
from submax.improve.priced_greedy import PricedGreedy
from submax.improve.tabu import Tabu
from submax.search.bounding import bound_steps
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod, Methods, Strategy

LEAST_WORK, MOST_WORK = 1e6, 1.5e8  # of `auto`'s allowance: more finds better sets, and makes callers wait
SMALL_INPUT = 1e6  # numbers; on more, that allowance buys little, and only a share of the algorithm's work is left
WIDE_GAP = 0.15  # of the first bound, from which `auto` spends all its allowance; a wider one would give up sooner
PROBING_SHARE, NARROW_RATIO = 0.1, 0.98  # of the allowance, to see whether so much is proved of the first set
LEAST_SHARE = 0.005  # of the allowance, however narrow the gap: a short walk often finds the last few swaps
SPECTRAL_WORK = 4e6  # what the spectral bounds cost on even the smallest problem
QUICK_WORK = 4e5  # about five steps of a small problem's bound; a Lagrangian one needs three to say anything
FAIR_RATIO, ONE_STEP_WORK = 0.9, 1e5  # once so much is proved, a small problem's caller waits for one step alone
PROVES_UP_TO = 12  # items; on more, branching seldom finishes within `auto`'s allowance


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

    def _steps(self, kinds: Iterable[type[ImprovementMethod]], unbudgeted: bool = False) -> Steps:
        """A method starts again whenever the incumbent has allowed a sharper function, since its numbers are stale."""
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
        if self._search.strategy.uses_gains and not self._search.meets():
            with suppress(TooLarge):  # every finer bound starts from this, so it is not charged to the allowance
                _ = self._search.incumbent_state
        self._spend("bounding", bounds_of(self._search.strategy), work)

    def bound_once(self) -> None:
        """The first bound, whatever it costs, unless there is one."""
        if not (self._search.is_bounded or self._search.meets()):
            self._run.enter("bounding")
            with closing(self._steps(bounds_of(self._search.strategy))) as steps:
                next(steps, None)

    def bound_quickly(self) -> None:
        """What follows a named algorithm: a bound for a tenth of its work."""
        if only_bound := self._search.strategy.only_bound:
            self._spend("bounding", [only_bound], math.inf)
        else:
            self.bound_once()
            self._bound((ONE_STEP_WORK if self._search.meets(FAIR_RATIO) else QUICK_WORK) + 0.1 * self._run.work)

    def polish(self) -> None:
        """`auto`'s effort. It is counted in work and not by the clock, so it repeats."""
        search, strategy = self._search, self._search.strategy
        if search.meets() or strategy.only_bound:
            self.bound_quickly()
            return
        allowance, algorithms_work = self._allowance(), self._run.work
        self.bound_quickly()
        share = self._left_to_find(allowance)
        work = max(min(LEAST_WORK, allowance) / 4, max(share, LEAST_SHARE) * allowance, strategy.least_work)
        work += max(share, 0.1 if search.meets(0.99) else 0.4) * algorithms_work
        if search.feasible.is_joint:  # no search finds what several limits are worth, so this much is never rationed
            self._spend(
                "bounding",
                bounds_of(self._search.strategy),
                math.inf,
                most_steps=0 if PricedGreedy.supports(search) else 1,
            )
            self._spend("polishing", [PricedGreedy], math.inf)
        self._spend("polishing", strategy.exact_methods, 0.5 * allowance)  # it ends by itself, with a proof
        self._spend(
            "polishing", searches_of(search.strategy), 0.5 * work
        )  # first, since a better set sharpens the bound's steps
        self._bound(0.7 * work + share * SPECTRAL_WORK * (allowance > 0))
        if Tabu.has_lead(search):
            self._spend("polishing", searches_of(search.strategy), (0.1 if search.meets(0.999) else 0.3) * work)
        if len(search.feasible.free) <= PROVES_UP_TO:
            self._spend(
                "branching",
                [*self._search.strategy.exact_methods, *proofs_of(self._search.strategy)],
                2 * max(allowance, strategy.least_work),
            )

    def _allowance(self) -> float:
        """It grows with the number of items, and fades on a large input."""
        search = self._search
        if search.evaluator.is_expensive:
            return 0.0
        size = search.evaluator.size + 50 * search.feasible.n
        return min(max(LEAST_WORK, 50 * len(search.feasible.free) ** 3), MOST_WORK) * min(1, SMALL_INPUT / size) ** 2

    def _left_to_find(self, allowance: float) -> float:
        """From 0 to 1. Where the bound shows that no set is much better, searching on cannot pay."""
        search = self._search
        ratio = search.objective.report(search.evaluation, search.bound).ratio or 0.0
        share = min(1.0, (1 - ratio) / WIDE_GAP) ** 8
        if (probe := PROBING_SHARE * share * allowance) > QUICK_WORK and search.strategy.uses_gains:
            self._bound(probe)  # a wide gap may be the first bound's fault, and not the set's
        return 0.0 if search.meets(NARROW_RATIO) else share

    def prove(self) -> None:
        """Until the incumbent is optimal."""
        self._run.enter("branching")
        for _ in self._steps(
            [*self._search.strategy.exact_methods, *proofs_of(self._search.strategy)], unbudgeted=True
        ):
            if self._search.bound <= self._search.score:
                break

    def improve(self, seconds: float, target: float) -> bool:
        """Share the time between the set, the bound and a proof. Returns whether the target was reached."""
        search, run, began = self._search, self._run, perf_counter()
        run.enter("improving")
        shares = {
            self._steps(searches_of(search.strategy), unbudgeted=True): 2.0,
            self._steps(bounds_of(self._search.strategy), unbudgeted=True): 1.0,
        }
        used, items = dict.fromkeys(shares, 0.0), len(search.feasible.free)
        proof = self._steps([kind for kind in proofs_of(search.strategy) if items <= kind.most_items], unbudgeted=True)
        # On all but small problems a proof waits a little, since a better set and bound leave it less to search.
        shares[proof], used[proof] = (0.5, min(0.05 * seconds, 1.0)) if items > 50 else (2.0, 0.0)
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
