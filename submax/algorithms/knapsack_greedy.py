import math

import numpy as np

from submax.algorithms.starts import bound_allowance, feasible_starts
from submax.search.bounds import tighten
from submax.search.prefix_bounds import PrefixBounds
from submax.search.queue import rank
from submax.search.search import Search
from submax.search.selection import Selection

RATIO = 1 - 1 / math.e


def knapsack_greedy(search: Search) -> None:
    """1 - 1/e under a knapsack, usually at the price of one Greedy run.

    Greedy+Max earns ½ (Yaroslavtsev, Zhou and Avdiukhin 2020), and a bound mostly proves the rest. If not, completing
    every start of up to two items does (Kulik, Schwartz and Shachnai 2021).
    """
    _greedy_plus_max(search)
    search.halfway = True
    if search.traits.function_class != "monotone_submodular" or tighten(search, bound_allowance(search), RATIO):
        return
    for size in (1, 2):
        for start in feasible_starts(search, size):
            _complete(search, start)
            if search.proves(RATIO):
                return


def sviridenko(search: Search) -> None:
    """The best set of up to two items, or the best completed triple (Algorithm 2). O(n⁵)."""
    for size in (0, 1):
        for start in feasible_starts(search, size):
            if pick := rank(start, start.candidates()).best():
                search.offer(np.append(start.items, pick.item), start.value + pick.gain, in_order=True)
    for start in feasible_starts(search, 3):
        _complete(search, start)


def _complete(search: Search, selection: Selection) -> None:
    """By gain per cost, free items first, skipping what does not fit."""
    ranking = rank(search.follow(selection), selection.candidates(), by_density=True)
    while (pick := ranking.best()) and pick.gain > 0:
        ranking.take(pick.item)
    search.offer(selection.items, selection.value, in_order=True)


def _greedy_plus_max(search: Search) -> None:
    """Like `_complete`, and each prefix is also tried with the best single item that still fits."""
    selection, feasible = search.follow(search.start()), search.feasible
    by_density, by_gain = rank(selection, feasible.free, by_density=True), rank(selection, feasible.free)
    bounds = PrefixBounds(search, by_density)
    best_value, best_length, best_last = -math.inf, 0, 0
    while (pick := by_density.best()) and pick.gain > 0:
        bounds.note()
        if (largest := by_gain.best()) and selection.value + largest.gain > best_value:
            best_value, best_length, best_last = selection.value + largest.gain, len(selection.picked), largest.item
        by_density.take(pick.item)
        by_gain.advance(pick.item)
        used = 1 - selection.room.budget / feasible.budget if 0 < feasible.budget < math.inf else 0.0
        search.report(max(used, len(selection.picked) / feasible.picks), selection.value)
    bounds.note(last=True)
    search.finish(selection)
    if best_value > selection.value:
        search.offer(np.append(selection.items[:best_length], best_last), in_order=True)
