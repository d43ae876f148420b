"""What a request's `algorithm` stands for: the algorithm of that name, or `auto`'s choice and its polishing."""

from contextlib import suppress

from submax.algorithms.registry import ALGORITHMS
from submax.errors import TooLarge
from submax.families.location.medians.sample_and_refine import earned_in_place_of, sample_and_refine
from submax.families.location.strategy import suits_sampling
from submax.guarantees import table
from submax.improve.schedule import Schedule
from submax.result import Guarantee
from submax.runtime.run import Stopped
from submax.search.filling import fill_at_random
from submax.search.search import Search

GRACE_SECONDS = 0.2  # past a stop, for a first bound and again for ranking the picks


class Named:
    """Afterwards, `algorithm` is the one that earned the `guarantee`."""

    def __init__(self, search: Search, schedule: Schedule, algorithm: str) -> None:
        self._search, self._schedule, self.algorithm = search, schedule, algorithm
        self._earned: Guarantee | None = None

    @property
    def guarantee(self) -> Guarantee:
        return self._earned or table.cut_short(self.algorithm, self._search.traits)

    def run(self) -> None:
        self._earned = self._run_algorithm()
        self._schedule.bound_quickly()

    def _run_algorithm(self) -> Guarantee:
        search = self._search
        search.run.enter(self.algorithm)
        answer = ALGORITHMS[self.algorithm].run(search) if search.feasible.picks else search.answer
        search.adopt(answer)
        return answer.guarantee or table.earned(self.algorithm, search.traits, search.feasible)

    def wind_up(self, stop: Stopped) -> None:
        """Keep what a stopped run has earned, and bound its set if that is quick."""
        self._earned, run = self._earned or stop.earned, self._search.run
        if self._earned is None and self._search.picked is self._search.feasible.reserve:
            self._search.fillers = self._search.picked  # the search never got past the first feasible set
        run.grant(GRACE_SECONDS)
        with suppress(Stopped, TooLarge):
            if self._search.has_evaluator:
                self._schedule.bound_once()
        run.grant(GRACE_SECONDS)


class Automatic(Named):
    def __init__(self, search: Search, schedule: Schedule) -> None:
        algorithm, *self._rivals = table.automatic(search.traits, search.feasible)
        super().__init__(search, schedule, algorithm)

    def run(self) -> None:
        if suits_sampling(self._search) and self._sampling_suffices():
            return
        self._earned = self._run_algorithm()
        for rival in self._rivals:
            answer = ALGORITHMS[rival].run(self._search)
            self._search.offer(answer.picked, ranked=True, state=answer.state)
        self._schedule.polish()

    def _sampling_suffices(self) -> bool:
        """A quicker way to a better set. It spares the table's algorithm if the bound proves that one's ratio."""
        usual, self.algorithm = self.algorithm, sample_and_refine.__name__
        self._run_algorithm()
        self._schedule.polish()
        self._earned = earned_in_place_of(usual, self._search)
        if self._earned is None:
            self.algorithm = usual
            self._search.start_from(self._search.picked)
        return self._earned is not None

    def wind_up(self, stop: Stopped) -> None:
        if self._earned is None:
            fill_at_random(self._search)
        super().wind_up(stop)


def plan_for(algorithm: str, search: Search, schedule: Schedule) -> Named:
    return Automatic(search, schedule) if algorithm == "auto" else Named(search, schedule, algorithm)
