"""Better sets and bounds for facility location, without the matrix of all pairs."""

import math
from itertools import count

from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.lagrangian import MedianMultipliers
from submax.families.location.medians.lazy_greedy import in_greedy_order
from submax.families.location.medians.sample_and_refine import p_median_of
from submax.families.location.medians.swap_annealing import SwapAnnealing
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

FIRST_STEPS = 12  # on the core before all items are priced; more would fit the multipliers to the core
PRICING_SHARE = 0.3  # of the search's work: the most that `auto` gives a first bound, on too many pairs for Greedy
TUNING_SHARE = 0.7  # of the search's work, for which `auto` goes on tightening its bound
MOST_EFFORT = 32  # times that of `sample_and_refine`; a longer round would seldom finish


class MedianMethod(ImprovementMethod):
    @classmethod
    def supports(cls, search: Search) -> bool:
        return len(search.picked) > 0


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
            yield from _tighten(self.search, p_median_of(self.search), math.inf)


class BriefMedianBound(MedianMethod):
    """The same bound, for a share of the work done so far. On too many pairs for Greedy, it may not start."""

    def steps(self, unbudgeted: bool) -> Steps:
        search = self.search
        instance, work = p_median_of(search), search.run.work
        if (
            search.strategy.uses_gains
            or instance.pass_work(search.feasible.free, search.picked) <= PRICING_SHARE * work
        ):
            yield from _tighten(search, instance, (1 + TUNING_SHARE) * work)


def _tighten(search: Search, instance: PMedian, until_work: float) -> Steps:
    pool = SwapAnnealing(instance, search.feasible, search.rng).pool(instance)
    multipliers, next_pricing = MedianMultipliers(instance, search.feasible, search.picked, pool), FIRST_STEPS
    for step in count(1):
        multipliers.tune(instance.origin - search.score)
        if not multipliers.is_complete and step >= next_pricing:
            yield from multipliers.price_all()
            next_pricing *= 3
        search.close(search.rounded(instance.origin - multipliers.bound))
        yield
        if multipliers.exhausted or (step >= FIRST_STEPS and search.run.work > until_work):
            break
