from dataclasses import replace

from submax.families.location.medians.lazy_greedy import in_greedy_order
from submax.families.location.medians.swap_annealing import SwapAnnealing
from submax.families.location.strategy import is_too_large_for_greedy, p_median_of
from submax.guarantees import table
from submax.result import Guarantee
from submax.runtime.jit import NO_ITEMS
from submax.runtime.run import Stopped
from submax.search.search import Search
from submax.search.selection import Answer

NO_RATIO = "Sample and refine has no worst-case ratio, so only the bound says how good this answer is."


def sample_and_refine(search: Search) -> Answer:
    """For facility location, in near-linear time: solve a weighted sample of the clients, and refine that on all."""
    instance, picks = p_median_of(search), NO_ITEMS
    try:
        for found in SwapAnnealing(instance, search.feasible, search.rng).sets():
            picks = found
        return Answer(in_greedy_order(instance, picks, search.rng), guarantee=table.unearned(NO_RATIO, search.traits))
    except Stopped:
        if len(picks):
            search.adopt(Answer(picks))
        raise


def earned_in_place_of(algorithm: str, search: Search) -> Guarantee | None:
    """That algorithm's ratio, if the bound proves it of the incumbent. None if the algorithm has to run after all."""
    usual = table.earned(algorithm, search.traits, search.feasible)
    if usual.ratio is None or is_too_large_for_greedy(search):
        return table.unearned(NO_RATIO, search.traits)
    basis = f"The bound proves that this answer has the ratio of {usual.basis}"
    return replace(usual, basis=basis) if search.proves(usual.ratio) else None
