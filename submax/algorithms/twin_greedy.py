import numpy as np

from submax.algorithms.enumeration import feasible_starts, is_proved
from submax.constraints.feasible import KNAPSACK
from submax.runtime.jit import Indices, Vector
from submax.search.queue import finish, queue_of
from submax.search.search import Search
from submax.search.selection import Answer, Selection

RATIO = 0.25


def twin_greedy(search: Search) -> Answer:
    """Grow two disjoint sets, always by the best (item, set) pair, and keep the better one.

    Han, Cao, Cui and Wu (2020); under a knapsack, Sun, Zhang, Zhang and Zhang (2022).
    """
    free, costs = search.feasible.free, search.feasible.costs
    if search.feasible.kind != KNAPSACK or costs is None:
        with search.selecting() as first:
            twins = [first, first.copy()]
            _grow(search, twins, free, by_density=False)
            return finish(search, max(twins, key=lambda twin: twin.value))
    _grow_within_budget(search, search.start(), free, costs)  # with no item held back, a bound mostly proves the ratio
    if search.traits.submodular and search.traits.nonnegative and not is_proved(search, RATIO):
        for start in feasible_starts(search, 0, 1, 2):
            others = np.setdiff1d(free, start.items)
            value = search.evaluate(start.items).value
            _grow_within_budget(search, start, others[start.state.gains(others) <= value / 2], costs)
            if search.proves(RATIO):
                break
    return search.answer


def _grow_within_budget(search: Search, start: Selection, items: Indices, costs: Vector) -> None:
    twins, costless = [start, start.copy()], costs[items] == 0
    with search.selecting(start):
        if costless.any():
            _grow(search, twins, items[costless], by_density=False)
        _grow(search, twins, items[~costless], by_density=True)
    for twin in twins:
        search.offer(twin.items, twin.value, ranked=True)


def _grow(search: Search, twins: list[Selection], items: Indices, by_density: bool) -> None:
    """By density a set is offered items whether or not they fit. One that does not is used up, and closes the set."""
    per = search.feasible.costs if by_density else None
    queues = [queue_of(search, twin, items, per=per, must_fit=not by_density) for twin in twins]
    while offers := [(pick, queue) for queue in queues if (pick := queue.best()) and pick.gain > 0]:
        pick, taker = max(offers, key=lambda offer: (offer[0].key, -offer[0].item))
        for queue in queues:
            queue.drop(pick.item)
        if by_density and not taker.selection.slack.fits(pick.item):
            queues.remove(taker)
        else:
            taker.take(pick.item)
