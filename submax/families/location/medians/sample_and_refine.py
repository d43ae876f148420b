from contextlib import suppress

from submax.errors import InvalidProblem
from submax.families.combined.functions import SumFunction
from submax.families.location import scoring
from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.lazy_greedy import filling, in_greedy_order
from submax.families.location.medians.regions import suits_regions
from submax.families.location.medians.swap_annealing import SwapAnnealing
from submax.guarantees.table import unearned
from submax.runtime.jit import NO_ITEMS, Indices
from submax.runtime.run import Run, Stopped
from submax.search.search import Search
from submax.search.selection import Answer
from submax.search.set_function import SetFunction

NO_RATIO = "Sample and refine has no worst-case ratio, so only the bound says how good this answer is."
HASTY_SECONDS, HASTY_SAMPLE = 0.3, 4000  # past the time limit; and the clients and items that so short a time allows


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
    """Of a facility location function, or of a sum that only scales one and adds linear terms to it."""
    function = search.function
    split = function.linear_split() if isinstance(function, SumFunction) else None
    host = function if split is None else split.host
    if not (isinstance(host, MedianFunction) and host.has_p_median):
        needs = "facility_location on points, or on a full matrix of distances with no huge entries, without neighbors"
        raise InvalidProblem.at("/algorithm", f"sample_and_refine needs {needs}. Use auto.")
    instance = host.p_median(search.run)
    if split is not None:
        instance = instance.scaled(split.scale).charging(-split.weights(search.run))
    return instance.including(search.feasible.included)


def sample_and_refine(search: Search) -> Answer:
    """For facility location, in near-linear time: solve a weighted sample of the clients, and refine that on all."""
    picks = NO_ITEMS
    try:
        instance = p_median_of(search)
        for found in SwapAnnealing(instance, search.feasible, search.rng).sets():
            picks = found
        if instance.has_costs and len(picks) == 1 and search.score > search.evaluate(picks).score:
            picks = search.picked  # which may be no pick at all; the search on samples never drops its last
        if not suits_regions(instance, search.feasible, len(picks)):  # regions give their picks in order
            picks = in_greedy_order(instance, picks, search.rng)
        return Answer(picks, guarantee=unearned(NO_RATIO, search.traits))
    except Stopped as stop:
        if stop.reason == "time_limit" and len(picks) <= len(search.feasible.reserve):
            picks = _hasty_set(search)
        if len(picks):
            search.adopt(Answer(picks))
        raise


def _hasty_set(search: Search) -> Indices:
    """For a solve whose time ran out before it had a set: Greedy on a small sample, for a moment."""
    picks, feasible, rng = NO_ITEMS, search.feasible, search.rng
    search.run.grant(HASTY_SECONDS)
    with suppress(Stopped):
        sample = p_median_of(search).sample(HASTY_SAMPLE, rng)
        for grown in filling(sample, feasible, picks, rng.permutation(feasible.free)[:HASTY_SAMPLE], rng):
            picks = grown
    return picks


def rank_on_a_sample(search: Search) -> None:
    search.adopt(Answer(in_greedy_order(p_median_of(search), search.picked, search.rng)))
