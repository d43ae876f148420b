from collections.abc import Callable

from submax.search.search import Search
from submax.search.selection import Answer


def double_greedy(search: Search) -> Answer:
    """Keep or drop each item in turn, with odds in proportion to what either gains (Algorithm 3).

    Buchbinder, Feldman, Naor and Schwartz (2012).
    """
    draws = iter(search.rng.random(len(search.feasible.free)).tolist())

    def keeps(add: float, drop: float) -> bool:
        add, drop = max(add, 0), max(drop, 0)
        return next(draws) * (add + drop) < add or drop == 0

    return _decide_in_turn(search, keeps)


def deterministic_double_greedy(search: Search) -> Answer:
    """Keep each item in turn unless dropping it gains more (Remark A.4)."""
    return _decide_in_turn(search, lambda add, drop: add >= drop)


def _decide_in_turn(search: Search, keeps: Callable[[float, float], bool]) -> Answer:
    items = search.feasible.free
    with search.selecting() as kept:
        remaining = search.state_of(items)
        for item in search.run.through(items):
            if keeps(kept.state.gain(item), -remaining.loss(item)):
                kept.add(item)
            else:
                remaining.remove(item)
    return Answer(kept.items, kept.state)
