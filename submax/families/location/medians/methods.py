"""Better sets and bounds for facility location, without the matrix of all pairs."""

from itertools import count

from submax.families.location.medians.lagrangian import MedianMultipliers
from submax.families.location.medians.lazy_greedy import in_greedy_order
from submax.families.location.medians.swap_annealing import SwapAnnealing
from submax.families.location.strategy import is_sampled, is_too_large_for_greedy, p_median_of, suits_sampling
from submax.improve.method import ImprovementMethod
from submax.search.search import Search, Steps

FIRST_STEPS = 12  # on the core before all items are priced; more would fit the prices to the core alone
PRICING_SHARE = 0.3  # of the search's work: the most that `auto` gives a first bound, on too many pairs for Greedy
TUNING_SHARE = 0.7  # of the search's work, for which `auto` goes on tightening its bound
MOST_EFFORT = 32  # times that of `sample_and_refine`; a longer round would seldom finish


class MedianMethod(ImprovementMethod):
    @classmethod
    def supports(cls, search: Search) -> bool:
        return (is_sampled(search) or suits_sampling(search)) and len(search.picked) > 0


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
    """Unless patient, it stops after a share of the search's work, and on too many pairs it may not start."""

    def steps(self, unbudgeted: bool) -> Steps:
        search, run, steps = self.search, self.search.run, FIRST_STEPS
        if search.has_evaluator and not unbudgeted:  # then all pairs are at hand, and the evaluator's bound is quicker
            return
        instance, feasible, began = p_median_of(search), search.feasible, run.work
        optional = not unbudgeted and is_too_large_for_greedy(search)
        if optional and instance.pass_work(feasible.free, search.picked) > PRICING_SHARE * began:
            return
        multipliers = MedianMultipliers(
            instance, feasible, search.picked, SwapAnnealing(instance, feasible, search.rng).pool(instance)
        )
        for step in count(1):
            multipliers.tune(instance.origin - search.score)
            if not multipliers.is_complete and step >= steps:
                yield from multipliers.price_all()
                steps *= 3
            search.close(search.rounded(instance.origin - multipliers.bound))
            yield
            if multipliers.exhausted or (
                not unbudgeted and step >= FIRST_STEPS and run.work > (1 + TUNING_SHARE) * began
            ):
                break
