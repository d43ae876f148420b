import numpy as np

from submax.algorithms.starts import bound_allowance, feasible_starts
from submax.runtime.jit import Indices
from submax.search.bounds import tighten
from submax.search.queue import rank
from submax.search.search import Search
from submax.search.selection import Selection

RATIO = 0.25


def twin_greedy(search: Search) -> None:
    """Grow two disjoint sets, always by the best (item, set) pair, and keep the better one.

    Han, Cao, Cui and Wu (2020); under a knapsack, Sun, Zhang, Zhang and Zhang (2022).
    """
    start = search.start()
    if not search.feasible.priced:
        twins = [search.follow(start), start.copy()]
        _grow(search, twins, search.feasible.free, by_density=False)
        search.finish(max(twins, key=lambda twin: twin.value))
        return
    # A first pass with no item held back mostly lets a bound prove the ratio.
    _grow_within_budget(search, start, search.feasible.free)
    provable = search.traits.submodular and search.traits.nonnegative
    if not provable or tighten(search, bound_allowance(search), RATIO):
        return
    for size in (0, 1, 2):
        for start in feasible_starts(search, size):
            others = np.setdiff1d(search.feasible.free, start.items)
            _grow_within_budget(search, start, others[start.state.gains(others) <= start.value / 2])
            if search.proves(RATIO):
                return


def _grow_within_budget(search: Search, start: Selection, items: Indices) -> None:
    twins, free = [search.follow(start), start.copy()], search.feasible.costs[items] == 0
    if free.any():
        _grow(search, twins, items[free], by_density=False)
    _grow(search, twins, items[~free], by_density=True)
    for twin in twins:
        search.offer(twin.items, twin.value, in_order=True)


def _grow(search: Search, twins: list[Selection], items: Indices, by_density: bool) -> None:
    """By density a set is offered items whether or not they fit. One that does not is used up, and closes the set."""
    rankings = [rank(twin, items, by_density, must_fit=not by_density) for twin in twins]
    while offers := [(pick, ranking) for ranking in rankings if (pick := ranking.best()) and pick.gain > 0]:
        pick, taker = max(offers, key=lambda offer: (offer[0].key, -offer[0].item))
        for ranking in rankings:
            ranking.drop(pick.item)
        if by_density and not taker.selection.room.fits(pick.item):
            rankings.remove(taker)
        else:
            taker.take(pick.item)
            search.report(sum(len(twin.picked) for twin in twins) / (2 * search.feasible.picks), taker.selection.value)
