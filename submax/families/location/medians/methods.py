"""Better sets and bounds for facility location, without the matrix of all pairs."""

import math
from collections.abc import Iterator
from itertools import count

from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.lagrangian import MedianMultipliers
from submax.families.location.medians.lazy_greedy import in_greedy_order
from submax.families.location.medians.regions import suits_regions
from submax.families.location.medians.sample_and_refine import p_median_of
from submax.families.location.medians.swap_annealing import SwapAnnealing
from submax.runtime.jit import Indices
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

FIRST_STEPS = 12  # on the core before all items are priced; more would fit the multipliers to the core
PRICING_SHARE = 0.3  # of the search's work: the most that `auto` gives a first bound, on too many pairs for Greedy
TUNING_SHARE = 0.7  # of the search's work, for which `auto` goes on tightening its bound
MOST_EFFORT = 32  # times that of `sample_and_refine`; a longer round would seldom finish
PRICED_AFTER_REGIONS = 1e9  # pairs; on more the bound takes far longer than the regions, so only a guarantee needs it
GREEDYS_RATIO = 0.633  # on very many picks, rounded up


class MedianMethod(ImprovementMethod):
    @classmethod
    def supports(cls, search: Search) -> bool:
        return search.feasible.picks > 0


class Resampling(MedianMethod):
    """`sample_and_refine` from the incumbent, on new samples and with rising effort."""

    def steps(self, unbudgeted: bool) -> Steps:
        search = self.search
        if not unbudgeted:
            return
        instance = p_median_of(search)
        for effort in count(1):
            picks = search.picked
            for found in SwapAnnealing(instance, search.feasible, search.rng).sets(picks, min(effort, MOST_EFFORT)):
                picks = found
                yield
            if instance.origin - instance.total(picks) > search.score:
                search.offer(in_greedy_order(instance, picks, search.rng), ranked=True)


class MedianBound(MedianMethod):
    """The Lagrangian bound, for `improve`. Within `auto`'s budget, the evaluator's own bound is quicker."""

    def steps(self, unbudgeted: bool) -> Steps:
        if unbudgeted:
            yield from _tighten(self.search, p_median_of(self.search), unbudgeted=True)


class BriefMedianBound(MedianMethod):
    """The same bound, for a share of the work done so far. On too many pairs for Greedy, it may not start."""

    def steps(self, unbudgeted: bool) -> Steps:
        search = self.search
        instance, is_wanted = p_median_of(search), search.strategy.uses_gains
        if is_wanted and suits_regions(instance, search.feasible, len(search.picked)):
            pairs = len(search.feasible.free) * len(instance.clients)
            is_wanted = pairs <= PRICED_AFTER_REGIONS or not search.proves(GREEDYS_RATIO)
        if is_wanted or is_quick_to_price(search, instance):
            yield from _tighten(search, instance, unbudgeted=False)


def is_quick_to_price(search: Search, instance: PMedian) -> bool:
    """Whether a bound's pass over all items takes only a small share of the work done so far."""
    return PRICING_SHARE * search.run.work >= instance.pass_work(search.feasible.free, _guide(search))


def _guide(search: Search) -> Indices:
    """The picks that the first multipliers come from. Any give a true bound, so one item stands in for an empty set."""
    return search.picked if len(search.picked) else search.feasible.free[:1]


def _tighten(search: Search, instance: PMedian, unbudgeted: bool) -> Steps:
    for multipliers in tuning(search, instance, unbudgeted):
        search.close(search.rounded(instance.origin - multipliers.bound))
        yield


def tuning(search: Search, instance: PMedian, unbudgeted: bool) -> Iterator[MedianMultipliers]:
    """The multipliers at every pause, until they settle or have had their share of `auto`'s work."""
    until_work = math.inf if unbudgeted else (1 + TUNING_SHARE) * search.run.work
    annealing, picks = SwapAnnealing(instance, search.feasible, search.rng), _guide(search)
    pool = annealing.pool(instance, annealing.usual_size(picks))
    multipliers, next_pricing = MedianMultipliers(instance, search.feasible, picks, pool), FIRST_STEPS
    is_priced = False
    for step in count(1):
        multipliers.tune(instance.origin - search.score)
        if not multipliers.is_complete and (step >= next_pricing or multipliers.exhausted):
            yield from (multipliers for _ in multipliers.price_all())
            next_pricing, is_priced = max(3 * step, FIRST_STEPS), True
        yield multipliers
        if multipliers.exhausted or ((is_priced or step >= FIRST_STEPS) and search.run.work > until_work):
            break
