"""Branch and bound, depth first."""

import math

import numpy as np

from submax.bounds import relaxation as bounding
from submax.constraints.feasible import Region
from submax.evaluators.base import CALL_WORK, State
from submax.improve.expanding_core import packing_steps, packs
from submax.runtime.jit import NO_ITEMS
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
    if not search.region.fills:
        search.offer(NO_ITEMS)
    left_out = -math.inf  # the highest bound of a branch that was cut
    included, stack = len(search.region.included), [(search.start().state, search.region)]
    while stack:
        state, region = stack.pop()
        search.run.spend(30 * CALL_WORK)
        if len(region.free) and not (region.fills and region.largest_size < search.region.largest_size):
            bound, item = _examine(search, state, region)
            if _beaten(search, bound):
                left_out = max(left_out, bound)
            else:
                size = 100 * (len(stack) + 1) * (region.n + search.model.summands)
                search.run.require(size, "The branches of an exact search", "Use auto, with improve.")
                grown, narrower = state.copy(), region.including(item)
                grown.add(item)
                if not (region.fills and narrower.picks):  # else a full set is at least as good
                    search.offer(narrower.included[included:], grown.value + search.margin)
                stack += [(state, region.without(item)), (grown, narrower)]
        yield
    search.close(max(left_out, search.value + search.traits.slack * search.region.largest_size))


def _examine(search: Search, state: State, region: Region) -> tuple[float, int]:
    """A bound on a branch, and the item that promises most."""
    bound, promise = math.inf, np.zeros(len(region.free))
    offers = state.ceilings(region)
    for modular in (offer for source in ([search.cut] if search.cut else [], offers) for offer in source):
        found = search.certified(bounding.highest(search.model, region, modular)[0])
        if _beaten(search, found):
            return found, 0
        if modular is not search.cut and found <= bound:
            bound, promise = found, modular.worth[region.free]
    if region.priced:
        promise = promise / np.maximum(region.costs[region.free], 1e-9 * region.budget + 1e-15)
    return bound, int(region.free[promise.argmax()])
