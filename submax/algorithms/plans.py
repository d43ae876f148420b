"""What a request's `algorithm` stands for: the algorithm of that name, or `auto`'s choice and its polishing."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from submax.algorithms.local_search import local_search
from submax.constraints.feasible import KINDS
from submax.errors import TooLarge
from submax.guarantees import table
from submax.improve.schedule import Schedule
from submax.result import Guarantee
from submax.runtime.run import Stopped
from submax.search.filling import fill_at_random
from submax.search.search import Search
from submax.search.selection import Answer

GRACE_SECONDS = 0.2  # past a stop, for a first bound and again for ranking the picks
FILLING_SECONDS = 0.5  # past a stop, for filling up `auto`'s set


class Algorithm(NamedTuple):
    run: Callable[[Search], Answer]
    constraints: tuple[str, ...] = KINDS  # the kinds of feasible set that it can obey
    oracles: tuple[str, ...] = ()  # the only types that it runs on, if not on all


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
    """Runs the algorithm of the guarantee table, or else the strategy's, and then polishes its set."""

    def __init__(self, search: Search, schedule: Schedule, algorithms: Mapping[str, Algorithm]) -> None:
        fallback = search.strategy.first_set or local_search
        name, *self._rivals = table.automatic(search.traits, search.feasible) or [fallback.__name__]
        super().__init__(search, schedule, algorithms, name)

    def run(self) -> None:
        search = self._search
        if search.strategy.shortcut and self._shortcut_suffices(search.strategy.shortcut.__name__):
            return
        self._earned = self._run_algorithm()
        for rival in self._rivals:
            answer = self._algorithms[rival].run(search)
            search.offer(answer.picked, ranked=True, state=answer.state)
        self._schedule.polish()

    def _shortcut_suffices(self, shortcut: str) -> bool:
        """It does unless the usual algorithm is affordable, and has a ratio that the bound fails to prove."""
        search, usual, self.algorithm = self._search, self.algorithm, shortcut
        own, promised = (
            self._run_algorithm(search.strategy.shortcut),
            table.earned(usual, search.traits, search.feasible),
        )
        self._schedule.polish()
        if promised.ratio is None or not search.strategy.uses_gains:
            self._earned = own
        elif search.proves(promised.ratio):
            basis = f"The bound proves that this answer has the ratio of {promised.basis}"
            self._earned = replace(promised, basis=basis)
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
