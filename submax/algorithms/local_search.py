import math

import numpy as np

from submax.algorithms.enumeration import is_proved
from submax.algorithms.greedy import grow
from submax.constraints.feasible import CARDINALITY, COUNT_RANGE, KNAPSACK, LOWER_QUOTAS, PARTITION
from submax.runtime.jit import NO_ITEMS, Indices
from submax.search.moves import best_move, rows_at_once
from submax.search.search import Search
from submax.search.selection import Answer, Selection

ALL_PAIRS_UP_TO = 2000  # items; with more, a bound that proves ½ is tried before the best pair is sought
MIX_WORK = 1e8  # under a mix no theorem asks for a local optimum, which on large problems costs k runs of Greedy
BRIEF_WORK = 1e9  # for the swaps of `brief_local_search`, under one limit or none
CACHED_SWAPS, LEAST_ROWS = 1 << 17, 8  # in one table. Any good swap will do, and a small table halves its cost.
LEAST_RISE = 1e-13  # of the value; less may be rounding


def local_search(search: Search) -> Answer:
    """From Greedy's set, make the best feasible swap, addition or removal until none helps.

    On a target function the start holds the best feasible pair (Borodin, Lee and Ye 2012).
    """
    feasible = search.feasible
    needs_pair = _needs_pair(search)
    if needs_pair and len(feasible.free) <= ALL_PAIRS_UP_TO:
        return Answer(_climb(search, _best_pair(search)))
    search.adopt(Answer(_climb(search, NO_ITEMS)))
    if needs_pair and not is_proved(search, 0.5):
        search.offer(_climb(search, _best_pair(search)), ranked=True)
    return search.answer


def brief_local_search(search: Search) -> Answer:
    """For `auto`, where no theorem asks for a local optimum: on a large problem it ends sooner."""
    return Answer(_climb(search, NO_ITEMS, BRIEF_WORK))


def starts_from_greedy(search: Search) -> bool:
    """Whether `local_search` is sure to be no worse than `greedy`."""
    return not (_needs_pair(search) or (search.feasible.is_joint and search.feasible.costs is not None))


def _needs_pair(search: Search) -> bool:
    return search.traits.target and search.feasible.picks >= 2 and search.feasible.kind in (CARDINALITY, PARTITION)


def _climb(search: Search, start: Indices, most_work: float = math.inf) -> Indices:
    feasible = search.feasible
    with search.selecting(search.start(start)) as selection:
        grow(search, selection, by_density=feasible.is_joint and feasible.costs is not None)
        if feasible.kind == KNAPSACK:  # by gain alone, Greedy can spend the budget on a few costly items
            grow(search, thrifty := search.start(), by_density=True)
            selection = max(selection, thrifty, key=lambda grown: grown.value)
        if search.strategy.climb and (climbed := search.strategy.climb(search, selection.items)) is not None:
            return climbed
        best, is_mix = selection.items, feasible.is_joint or feasible.kind in (COUNT_RANGE, LOWER_QUOTAS)
        work = MIX_WORK + search.run.work / 4 if is_mix else most_work
        with search.selecting(selection), search.run.allowance(work):
            while _improve_once_round(search, selection):
                if search.traits.monotone and len(selection.candidates()):  # a cheaper item made room
                    grow(search, selection)
                best = selection.items
        return selection.items if feasible.admits(selection.items) else best  # a swap may have been cut short


def _improve_once_round(search: Search, selection: Selection) -> bool:
    """Give every member a turn to leave, and say whether anything improved."""
    members, step, improved = selection.items, rows_at_once(selection), False
    step = min(step, max(LEAST_ROWS, CACHED_SWAPS // search.feasible.n))
    for first in range(0, max(1, len(members)), step):
        outside, before = search.feasible.is_free.copy(), selection.value
        outside[selection.items] = False
        move = best_move(selection, members[first : first + step], outside, may_drop=not search.traits.monotone)
        if move and move.change > LEAST_RISE * abs(before):
            move.make(selection)
            improved |= selection.value > before
    return improved


def _best_pair(search: Search) -> Indices:
    root, free = search.start(), search.feasible.free
    best_value, best = -math.inf, NO_ITEMS
    for position, first in enumerate(search.run.through(free)):
        single = root.copy()
        single.add(first)
        if len(partners := single.slack.fitting(free[position + 1 :])):
            gains = single.state.gains(partners)
            if single.value + gains.max() > best_value:
                best_value, best = single.value + gains.max(), np.array([first, partners[gains.argmax()]])
    return best
