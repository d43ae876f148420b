from submax.runtime.jit import Indices, Vector
from submax.search.search import Search
from submax.search.selection import Answer
from submax.search.two_sets import ChangingSet, on_two_sets


def double_greedy(search: Search) -> Answer:
    """Keep or drop each item in turn, with odds in proportion to what either gains (Algorithm 3).

    Buchbinder, Feldman, Naor and Schwartz (2012).
    """
    return _decide_at_random(search, search.rng.random(len(search.feasible.free)))


@on_two_sets
def _decide_at_random(kept: ChangingSet, remaining: ChangingSet, items: Indices, draws: Vector) -> None:
    for turn, item in enumerate(items):
        add, drop = max(kept.gain(item), 0.0), max(-remaining.loss(item), 0.0)
        if draws[turn] * (add + drop) < add or drop == 0:
            kept.add(item)
        else:
            remaining.remove(item)


def deterministic_double_greedy(search: Search) -> Answer:
    """Keep each item in turn unless dropping it gains more (Remark A.4)."""
    return _decide_by_gain(search)


@on_two_sets
def _decide_by_gain(kept: ChangingSet, remaining: ChangingSet, items: Indices) -> None:
    for item in items:
        if kept.gain(item) >= -remaining.loss(item):
            kept.add(item)
        else:
            remaining.remove(item)
