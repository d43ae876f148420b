"""How facility location is solved: from its gains where the pairs are few, and else from samples of the clients."""

from dataclasses import replace

from submax.constraints.feasible import FeasibleSet
from submax.families.location import scoring
from submax.families.location.medians.methods import BriefMedianBound, MedianBound, Resampling
from submax.families.location.medians.sample_and_refine import MedianFunction, rank_on_a_sample, sample_and_refine
from submax.search.strategy import Strategy

MANY_UNDER_LIMITS = 5e6  # pairs; on fewer, tabu search does better under budgets and quotas, or with sets of any size


def location_strategy(function: MedianFunction, feasible: FeasibleSet, algorithm: str) -> Strategy:
    on_all_pairs = Strategy(least_work=function.least_work)
    if not function.has_p_median:
        return on_all_pairs
    suits_sampling = _suits_sampling(function, feasible)
    with_samples = replace(on_all_pairs, searches=[Resampling], bounds=[MedianBound], takes_linear_terms=True)
    if algorithm == sample_and_refine.__name__ or (algorithm == "auto" and suits_sampling):
        return replace(
            with_samples,
            shortcut=sample_and_refine,
            rank=rank_on_a_sample if suits_sampling else None,
            uses_gains=not function.is_too_large_for_greedy,
            only_bound=BriefMedianBound,  # `sample_and_refine` has polished its own set
            bounds_when_stopped=False,
        )
    return with_samples if suits_sampling else on_all_pairs  # the samples then serve `improve` alone


def _suits_sampling(function: MedianFunction, feasible: FeasibleSet) -> bool:
    if not feasible.picks or (feasible.loose and feasible.fills):
        return False
    least = scoring.MANY_PAIRS if feasible.fills and not feasible.limits else MANY_UNDER_LIMITS
    # Greedy finds a single pick exactly.
    return function.is_too_large_for_greedy or (feasible.picks > 1 and function.pairs >= least)
