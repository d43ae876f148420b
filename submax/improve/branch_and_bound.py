"""Branch and bound, depth first."""

import math

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.evaluators.base import State
from submax.improve.expanding_core import packing_steps, packs
from submax.runtime.jit import NO_ITEMS
from submax.runtime.run import CALL_WORK
from submax.search.search import Search, Steps

TIE = 1e-10  # a branch that promises no more than this share over the best set is not followed


def _beaten(search: Search, bound: float) -> bool:
    return bound <= search.value + TIE * abs(search.value)


def proof_steps(search: Search) -> Steps:
    """When it ends, the best set is optimal and the bound says so."""
    if packs(search) and not _beaten(search, search.bound):
        yield from packing_steps(search)
    if _beaten(search, search.bound):
        return
    if not search.feasible.fills:
        search.offer(NO_ITEMS)
    left_out = -math.inf  # the highest bound of a branch that was cut
    included, stack = len(search.feasible.included), [(search.start().state, search.feasible)]
    while stack:
        state, feasible = stack.pop()
        search.run.spend(30 * CALL_WORK)
        if len(feasible.free) and not (feasible.fills and feasible.largest_size < search.feasible.largest_size):
            bound, item = _examine(search, state, feasible)
            if _beaten(search, bound):
                left_out = max(left_out, bound)
            else:
                size = 100 * (len(stack) + 1) * (feasible.n + search.evaluator.summands)
                search.run.require(size, "The branches of an exact search", "Use auto, with improve.")
                grown, narrower = state.copy(), feasible.including(item)
                grown.add(item)
                if not (feasible.fills and narrower.picks):  # else a full set is at least as good
                    search.offer(narrower.included[included:], grown.value + search.margin)
                stack += [(state, feasible.without(item)), (grown, narrower)]
        yield
    search.close(max(left_out, search.value + search.traits.slack * search.feasible.largest_size))


def _examine(search: Search, state: State, feasible: FeasibleSet) -> tuple[float, int]:
    """A bound on a branch, and the item that promises most."""
    bound, promise = math.inf, np.zeros(len(feasible.free))
    offers = state.modular_bounds(feasible)
    for modular in (offer for source in ([search.cut] if search.cut else [], offers) for offer in source):
        found = search.certified(modular.maximum(feasible, search.evaluator.rounding, search.evaluator.run)[0])
        if _beaten(search, found):
            return found, 0
        if modular is not search.cut and found <= bound:
            bound, promise = found, modular.coefficients[feasible.free]
    if feasible.priced:
        promise = promise / np.maximum(feasible.costs[feasible.free], 1e-9 * feasible.budget + 1e-15)
    return bound, int(feasible.free[promise.argmax()])
