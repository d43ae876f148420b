import math

import numpy as np

from submax.algorithms.enumeration import complete_by_density, feasible_starts, is_proved
from submax.guarantees.table import earned_by_greedy_plus_max
from submax.runtime.run import earning
from submax.search.queue import finish, queue_of
from submax.search.search import Search
from submax.search.selection import Answer

RATIO = 1 - 1 / math.e


def knapsack_greedy(search: Search) -> Answer:
    """Earns 1 - 1/e under a knapsack, usually for the work of one Greedy run.

    Greedy+Max earns ½ (Yaroslavtsev, Zhou and Avdiukhin 2020), and a bound mostly proves the rest. If not, completing
    every start of up to two items does (Kulik, Schwartz and Shachnai 2021).
    """
    _greedy_plus_max(search)
    with earning(earned_by_greedy_plus_max(search.traits, search.feasible)):
        if search.traits.function_class == "monotone_submodular" and not is_proved(search, RATIO):
            for start in feasible_starts(search, 1, 2):
                complete_by_density(search, start)
                if search.proves(RATIO):
                    break
    return search.answer


def _greedy_plus_max(search: Search) -> None:
    """Greedy by gain per cost, where each prefix is also tried with the best single item that still fits."""
    best_value, best_length, best_last = -math.inf, 0, 0
    with search.selecting() as selection:
        by_density = queue_of(search, selection, per=search.feasible.costs)
        by_gain = queue_of(search, selection, selection.candidates())
        while (densest := by_density.best()) and densest.gain > 0:
            if (largest := by_gain.best()) and selection.value + largest.gain > best_value:
                best_value, best_length, best_last = selection.value + largest.gain, len(selection.picked), largest.item
            by_density.take(densest.item)
            by_gain.advance(densest.item)
    search.adopt(finish(search, selection))
    if best_value > selection.value:
        search.offer(np.append(selection.items[:best_length], best_last), ranked=True)
