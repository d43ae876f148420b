import math

import numpy as np

from submax.algorithms.greedy import grow
from submax.algorithms.starts import bound_allowance
from submax.improve.annealing import anneals, settle
from submax.runtime.jit import NO_ITEMS, Indices
from submax.search.bounds import tighten
from submax.search.moves import best_move, rows_at_once
from submax.search.search import Search
from submax.search.selection import Selection

ALL_PAIRS_UP_TO = 2000  # items; with more, a bound that proves ½ is tried before the best pair is sought
LEAST_RISE = 1e-13  # of the value; less may be rounding


def local_search(search: Search) -> None:
    """From Greedy's set, make the best feasible swap, addition or removal until none helps.

    On a target function the start holds the best feasible pair (Borodin, Lee and Ye 2012).
    """
    needs_pair = search.traits.target and search.feasible.picks >= 2 and not search.feasible.priced
    if needs_pair and len(search.feasible.free) <= ALL_PAIRS_UP_TO:
        search.adopt(_climb(search, _best_pair(search)))
        return
    search.adopt(_climb(search, NO_ITEMS))
    if needs_pair and not tighten(search, bound_allowance(search), 0.5):
        search.offer(_climb(search, _best_pair(search)), in_order=True)


def _climb(search: Search, start: Indices) -> Indices:
    selection = grow(search, search.follow(search.start(start)), bounding=not len(start))
    if search.feasible.priced:  # by gain alone, Greedy can spend the budget on a few dear items
        thrifty = grow(search, search.start(), by_density=True)
        selection = search.follow(max(selection, thrifty, key=lambda grown: grown.value))
    if anneals(search):  # the same moves, compiled, and in time linear in the edges
        return settle(search, selection.items)
    search.run.fraction = None
    while _improve_once_round(search, selection):
        if search.traits.monotone and len(selection.candidates()):  # a cheaper item made room
            grow(search, selection)
    return selection.items


def _improve_once_round(search: Search, selection: Selection) -> bool:
    """Give every member a turn to leave, and say whether anything improved."""
    members, step, improved = selection.items, rows_at_once(selection), False
    outside = search.feasible.is_free.copy()
    for first in range(0, max(1, len(members)), step):
        outside[:] = search.feasible.is_free
        outside[selection.items] = False
        before = selection.value
        move = best_move(selection, members[first : first + step], outside, may_drop=not search.traits.monotone)
        if move and move.change > LEAST_RISE * abs(before):
            move.make(selection)
            improved |= selection.value > before
            search.run.value = selection.value
    return improved


def _best_pair(search: Search) -> Indices:
    root, free = search.start(), search.feasible.free
    best_value, best = -math.inf, NO_ITEMS
    for position, first in enumerate(free.tolist()):
        search.run.fraction = position / len(free)
        single = root.copy()
        single.add(first)
        if len(partners := single.room.fitting(free[position + 1 :])):
            gains = single.state.gains(partners)
            if single.value + gains.max() > best_value:
                best_value, best = single.value + gains.max(), np.array([first, partners[gains.argmax()]])
    return best
