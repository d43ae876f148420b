from submax.errors import InvalidProblem
from submax.families.location import scoring
from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.lazy_greedy import in_greedy_order
from submax.families.location.medians.swap_annealing import SwapAnnealing
from submax.guarantees.table import unearned
from submax.runtime.jit import NO_ITEMS
from submax.runtime.run import Run, Stopped
from submax.search.search import Search
from submax.search.selection import Answer
from submax.search.set_function import SetFunction

NO_RATIO = "Sample and refine has no worst-case ratio, so only the bound says how good this answer is."


class MedianFunction(SetFunction):
    """A function that can be seen as a p-median problem, if `has_p_median` says so."""

    pairs: int  # of an item and a client
    least_work: float  # see `Strategy`

    @property
    def has_p_median(self) -> bool:
        raise NotImplementedError

    def p_median(self, run: Run) -> PMedian:
        raise NotImplementedError

    @property
    def is_too_large_for_greedy(self) -> bool:
        return self.pairs > scoring.TOO_MANY_PAIRS


def p_median_of(search: Search) -> PMedian:
    if not (isinstance(search.function, MedianFunction) and search.function.has_p_median):
        needs = "facility_location on points, or on a full matrix of distances with no huge entries, without neighbors"
        raise InvalidProblem.at("/algorithm", f"sample_and_refine needs {needs}. Use auto.")
    return search.function.p_median(search.run).including(search.feasible.included)


def sample_and_refine(search: Search) -> Answer:
    """For facility location, in near-linear time: solve a weighted sample of the clients, and refine that on all."""
    instance, picks = p_median_of(search), NO_ITEMS
    try:
        for found in SwapAnnealing(instance, search.feasible, search.rng).sets():
            picks = found
        return Answer(in_greedy_order(instance, picks, search.rng), guarantee=unearned(NO_RATIO, search.traits))
    except Stopped:
        if len(picks):
            search.adopt(Answer(picks))
        raise


def rank_on_a_sample(search: Search) -> None:
    search.adopt(Answer(in_greedy_order(p_median_of(search), search.picked, search.rng)))
