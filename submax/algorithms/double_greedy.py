from collections.abc import Callable

from submax.search.search import Search


def double_greedy(search: Search) -> None:
    """Keep or drop each item in turn, with odds in proportion to what either gains (Algorithm 3).

    Buchbinder, Feldman, Naor and Schwartz (2012).
    """
    draws = iter(search.rng.random(len(search.feasible.free)).tolist())
    _decide_in_turn(search, lambda add, drop: _by_lot(next(draws), max(add, 0), max(drop, 0)))


def deterministic_double_greedy(search: Search) -> None:
    """Keep each item in turn unless dropping it gains more (Remark A.4)."""
    _decide_in_turn(search, lambda add, drop: add >= drop)


def _by_lot(draw: float, add: float, drop: float) -> bool:
    return drop == 0 or draw * (add + drop) < add


def _decide_in_turn(search: Search, keeps: Callable[[float, float], bool]) -> None:
    free = search.feasible.free
    kept, remaining = search.follow(search.start()), search.start(free).state
    for step, item in enumerate(free.tolist()):
        if keeps(kept.state.gain(item), -remaining.loss(item)):
            kept.add(item)
        else:
            remaining.remove(item)
        if step % 64 == 0:
            search.report(step / len(free), kept.value)
            search.run.spend(64 * 1000)
    search.finish(kept)
