"""What a request's `algorithm` stands for: the algorithm of that name, or `auto`'s choice and its polishing."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

from submax.algorithms.greedy import PlainGreedy, grow
from submax.algorithms.local_search import brief_local_search, local_search, starts_from_greedy
from submax.constraints.feasible import KINDS, NONE
from submax.errors import TooLarge
from submax.guarantees import table
from submax.improve.most_promising import MostPromising
from submax.improve.schedule import Schedule
from submax.result import Guarantee
from submax.runtime.run import Stopped
from submax.search.bounding import prove
from submax.search.filling import fill_at_random
from submax.search.search import Search
from submax.search.selection import Answer
from submax.search.strategy import Methods

GRACE_SECONDS = 0.2  # past a stop, for a first bound and again for ranking the picks
FILLING_SECONDS = 0.5  # past a stop, for filling up `auto`'s set
LARGE = 5e7  # picks × items; from here on an algorithm may take long, so `auto` finds its quick sets first


class Algorithm(NamedTuple):
    run: Callable[[Search], Answer]
    constraints: tuple[str, ...] = KINDS  # the kinds of feasible set that it can obey
    oracles: tuple[str, ...] = ()  # the only types that it runs on, if not on all
    is_slow_on_many_picks: bool = False  # far slower than Greedy, so `auto` would rather prove its ratio by a bound


class Named:
    """Runs one algorithm. Afterwards, `algorithm` is the name of the one that earned the `guarantee`."""

    def __init__(self, search: Search, schedule: Schedule, algorithms: Mapping[str, Algorithm], name: str) -> None:
        self._search, self._schedule, self._algorithms, self.algorithm = search, schedule, algorithms, name
        self._earned: Guarantee | None = None

    @property
    def guarantee(self) -> Guarantee:
        return self._earned or table.cut_short(self.algorithm, self._search.traits)

    def run(self) -> None:
        self._earned = self._run_algorithm()
        self._schedule.bound_quickly()

    def _run_algorithm(self, own: Callable[[Search], Answer] | None = None) -> Guarantee:
        """`own` is a family's own version of the algorithm."""
        search, run = self._search, own or self._algorithms[self.algorithm].run
        search.run.enter(self.algorithm)
        has_choice = search.feasible.picks or search.function.searches_assignments
        answer = run(search) if has_choice else search.answer
        search.adopt(answer)
        return answer.guarantee or table.earned(self.algorithm, search.traits, search.feasible)

    def wind_up(self, stop: Stopped) -> None:
        """After a stop, keep the guarantee that was earned so far, and find a first bound if that is quick."""
        self._earned, run = self._earned or stop.earned, self._search.run
        if self._earned is None and self._search.picked is self._search.feasible.reserve:
            self._search.fillers = self._search.picked  # the search never got past the first feasible set
        run.grant(GRACE_SECONDS)
        with suppress(Stopped, TooLarge):
            if self._search.strategy.bounds_when_stopped:
                self._schedule.bound_once()
        run.grant(GRACE_SECONDS)


class Automatic(Named):
    """Runs the guarantee table's algorithm, or else the strategy's, beside some quick sets, and polishes the best."""

    def __init__(self, search: Search, schedule: Schedule, algorithms: Mapping[str, Algorithm]) -> None:
        fallback = search.strategy.first_set or local_search
        name = table.automatic(search.traits, search.feasible)
        super().__init__(search, schedule, algorithms, name or fallback.__name__)
        self._brief = brief_local_search if name is None and fallback is local_search else None

    def run(self) -> None:
        search = self._search
        if search.strategy.shortcut and self._shortcut_suffices(search.strategy.shortcut.__name__):
            return
        if self._has_estimated_gains():
            self._run_greedy_on_estimates()
            return
        if search.feasible.picks * len(search.feasible.free) < LARGE:
            self._earned = self._run_algorithm(self._brief)
            self._schedule.try_starts(self._starts())  # afterwards, so that the algorithm's set wins a tie
        elif not self._starts_suffice():
            self._earned = self._run_algorithm(self._brief)
        self._schedule.polish()
        self._schedule.prove_if_small()

    @property
    def _has_a_choice(self) -> bool:
        return self._search.feasible.picks > 0 and self.algorithm != "take_all"

    def _starts(self) -> Methods:
        """The family's quick sets, and Greedy's unless the algorithm finds that itself."""
        search = self._search
        if not self._has_a_choice:
            return []
        if not search.strategy.uses_gains:
            return search.strategy.starts
        is_found = self.algorithm == "greedy" or (self.algorithm == "local_search" and starts_from_greedy(search))
        is_costly = search.evaluator.is_expensive and search.feasible.kind == NONE
        return [MostPromising, *([] if is_found or is_costly else [PlainGreedy]), *search.strategy.starts]

    def _starts_suffice(self) -> bool:
        """Try them before the algorithm, which may be stopped. Returns whether the bound makes it needless."""
        search, starts = self._search, self._starts()
        self._schedule.try_starts(starts)
        if search.picked is search.feasible.reserve:
            return False
        search.keep_incumbent()
        promised = table.earned(self.algorithm, search.traits, search.feasible)
        is_slow = self._algorithms[self.algorithm].is_slow_on_many_picks and PlainGreedy in starts
        if is_slow and promised.ratio is not None and prove(search, promised.ratio, search.run.work):
            self.algorithm = "greedy"
        elif not search.meets():
            return False
        self._earned = promised if promised.ratio is None else table.proved_by_bound(promised)
        return True

    def _has_estimated_gains(self) -> bool:
        """Prepare the evaluator, and let it estimate gains that would take too long."""
        run = self._search.run
        if self._has_a_choice and self._search.strategy.uses_gains:
            run.may_estimate = True
            _ = self._search.evaluator
        return run.has_estimated

    def _run_greedy_on_estimates(self) -> None:
        """No theorem holds of that, so it claims the table's ratio only if the bound proves it."""
        search = self._search
        promised, self.algorithm = table.earned(self.algorithm, search.traits, search.feasible), "greedy"
        search.run.enter(self.algorithm)
        with search.selecting() as selection:
            search.adopt(grow(search, selection, by_density=search.feasible.costs is not None))
        self._earned = table.unearned("Greedy ran on gains that were estimated from a sample.", search.traits)
        self._schedule.bound_quickly()
        if promised.ratio is not None and search.proves(promised.ratio):
            self._earned = table.proved_by_bound(promised)

    def _shortcut_suffices(self, shortcut: str) -> bool:
        """It does unless the usual algorithm is affordable, and has a ratio that the bound fails to prove."""
        search, usual, self.algorithm = self._search, self.algorithm, shortcut
        own = self._run_algorithm(search.strategy.shortcut)
        promised = table.earned(usual, search.traits, search.feasible)
        self._schedule.polish()
        if promised.ratio is None or not search.strategy.uses_gains:
            self._earned = own
        elif search.proves(promised.ratio):
            self._earned = table.proved_by_bound(promised)
        else:
            self.algorithm, search.strategy = usual, search.function.strategy(search.feasible, usual)
            search.start_from(search.picked)
        return self._earned is not None

    def wind_up(self, stop: Stopped) -> None:
        if self._earned is None:
            self._search.run.grant(FILLING_SECONDS)
            fill_at_random(self._search)
        super().wind_up(stop)


def plan_for(name: str, search: Search, schedule: Schedule, algorithms: Mapping[str, Algorithm]) -> Named:
    return Automatic(search, schedule, algorithms) if name == "auto" else Named(search, schedule, algorithms, name)
