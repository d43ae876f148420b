"""How much goes into the value and into the bound, after the algorithm."""

import math
from contextlib import closing, suppress
from time import perf_counter

from submax.errors import TooLarge
from submax.improve.annealing import annealing_steps, anneals
from submax.improve.branch_and_bound import proof_steps
from submax.improve.expanding_core import packing_steps, packs
from submax.improve.tabu import tabu_steps
from submax.search.bounds import bound_steps, tighten
from submax.search.search import Search, Steps

LEAST_WORK, MOST_WORK = 1e6, 1e8  # of `auto`'s allowance, beside its share of the algorithm's own work
SETUP_WORK = 4e6  # what the spectral bounds cost on even the smallest problem
NEARLY = 0.999  # a proved ratio at which little is left to find
FRUITLESS = 6  # restarts in a row after which `auto` stops polishing
SMALL_INPUT = 1e6  # numbers; beyond this the allowance fades, and the share is all that is left
PROVES_UP_TO, BRANCHES_UP_TO = 12, 300  # items, for branch and bound in `auto` and in `improve`


def quick_bound(search: Search) -> None:
    """What follows a named algorithm: a bound for a fraction of its work, or for whatever the first one takes."""
    search.run.enter("bounding")
    if search.bound >= search.function.highest and not search.reaches(1):
        next(bound_steps(search), None)
    _tighten_from_best(search, 2e5 + 0.1 * search.run.work)


def polish(search: Search) -> None:
    """`auto`'s effort. It is counted in work and not by the clock, so it repeats."""
    if search.reaches(1):
        return
    evaluator, run = search.evaluator, search.run
    size = (
        evaluator.size + 50 * evaluator.n if evaluator.batch > 1 else math.inf
    )  # a caller's function may be very dear
    allowance = min(max(LEAST_WORK, 50 * len(search.feasible.free) ** 3), MOST_WORK) * min(1, SMALL_INPUT / size) ** 2
    work = allowance + run.work
    quick_bound(search)
    _raise_value(search, 0.5 * work)  # first, since a better set sharpens the bound's steps
    run.enter("bounding")
    _tighten_from_best(search, 0.7 * work + SETUP_WORK * (size < SMALL_INPUT))
    if search.hint is not None and not anneals(search):  # the bound's favourite set is a good place to go on from
        _raise_value(search, (0.1 if search.reaches(NEARLY) else 0.3) * work)
    if len(search.feasible.free) <= PROVES_UP_TO and not search.reaches(1):
        with run.allowance(2 * allowance), suppress(TooLarge):
            for _ in proof_steps(search):
                pass


def _tighten_from_best(search: Search, work: float) -> None:
    """Every finer bound starts from a state of the best set. An allowance too small for that would buy nothing."""
    if not search.reaches(1):
        with suppress(TooLarge):
            _ = search.incumbent_state
        tighten(search, work)


def _raise_value(search: Search, work: float) -> None:
    if not search.reaches(1):
        search.run.enter("polishing")
        with search.run.allowance(work), suppress(TooLarge), closing(_value_steps(search, FRUITLESS)) as steps:
            for _ in steps:
                if search.reaches(1):
                    break


def improve(search: Search, seconds: float, target: float) -> bool:
    """Share the time between value and bound. Returns whether the target was reached."""
    run, began = search.run, perf_counter()
    run.enter("improving")
    if search.reaches(target):
        return True
    shares: dict[Steps, float] = {_value_steps(search): 2, bound_steps(search): 1}
    if len(search.feasible.free) <= BRANCHES_UP_TO and not packs(search):
        shares[proof_steps(search)] = 0.5 if len(search.feasible.free) > 50 else 2
    used = dict.fromkeys(shares, 0.0)
    try:
        with run.allowance(seconds=seconds):
            while used and not search.reaches(target):
                steps, before = min(used, key=used.__getitem__), perf_counter()
                run.fraction = min(1.0, (before - began) / seconds)
                try:
                    next(steps)
                    used[steps] += (perf_counter() - before) / shares[steps]
                except (StopIteration, TooLarge):
                    del used[steps]
    finally:
        for steps in shares:
            steps.close()
    return search.reaches(target)


def _value_steps(search: Search, fruitless: float = math.inf) -> Steps:
    if packs(search):
        yield from packing_steps(search)
    yield from annealing_steps(search) if anneals(search) else tabu_steps(search, fruitless)
