"""The 0/1 knapsack, exactly: a linear function under a budget.

From the set that Greedy by density fills, items are opened up outwards from where it broke off. Of the sets so made,
only those are kept that no lighter one beats and that could still beat the best (Pisinger's expanding core, 1997).
"""

import numpy as np

from submax.constraints.feasible import KNAPSACK
from submax.constraints.limits import Budget
from submax.families.quadratic.evaluator import Quadratic
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

MOST_STATES = 1 << 21  # about 400 MB; past it, tabu search and branching take over


class ExpandingCore(ImprovementMethod):
    @classmethod
    def supports(cls, search: Search) -> bool:
        return search.feasible.kind == KNAPSACK and search.evaluator.linear_weights is not None

    def steps(self, unbudgeted: bool) -> Steps:
        return _expand(self.search)


def _expand(search: Search) -> Steps:
    """Lowers the bound as it goes. It gives up, with the bound still open, if the sets grow too many."""
    evaluator, feasible, run = search.evaluator, search.feasible, search.run
    assert isinstance(evaluator, Quadratic)
    (budget,) = feasible.limits_of(Budget)
    run.spend(100 * len(feasible.free))
    items = feasible.free[evaluator.linear[feasible.free] > 0]
    with np.errstate(divide="ignore"):
        items = items[np.argsort(np.log(budget.costs[items]) - np.log(evaluator.linear[items]), kind="stable")]
    gains, item_costs = evaluator.linear[items], budget.costs[items]
    base = evaluator.linear[feasible.included]
    split = int(np.searchsorted(np.cumsum(item_costs), budget.left, side="right"))
    values, costs = np.array([base.sum() + gains[:split].sum()]), np.array([item_costs[:split].sum()])
    # Only a set that is sure to fit is offered; only one that is sure not to is ruled out.
    blur = budget.rounding + evaluator.rounding * budget.left * bool(
        (item_costs != np.floor(item_costs)).any() or budget.left > 2**52
    )
    margin = evaluator.rounding * (float(np.abs(base).sum()) + abs(search.bound))
    history: list[tuple[int, Indices, int]] = []  # the item opened, each set's parent, and how many parents there were
    low, high, remembered, ruled_out = split, split, 0, -np.inf
    while len(values) <= MOST_STATES and run.has_room(remembered + 200 * len(values)):
        run.spend(40 * CALL_WORK + 60 * len(values))
        for state in _best_fitting(costs, budget.left + blur):
            if values[state] > search.score:
                search.offer(_trace(items, split, history, state), values[state])
        # Spare budget buys at most the next item's density; an overrun costs at least the last one's.
        spare = budget.left + blur - costs
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            rise = spare / item_costs[high] * gains[high] if high < len(items) else np.zeros(len(spare))
            fall = spare / item_costs[low - 1] * gains[low - 1] if low else np.full(len(spare), -np.inf)
        reach = values + np.where(spare >= 0, rise, fall) + margin
        alive = (np.floor(reach + search.margin) if search.is_integral else reach) > search.score + 2 * margin
        ruled_out = max(ruled_out, float(reach[~alive].max(initial=-np.inf)))
        search.tighten(max(ruled_out, float(reach.max())))
        if not alive.any() or (low == 0 and high == len(items)):
            return
        adding = high < len(items) and (low == 0 or high - split <= split - low)
        opened, sign = (high, 1) if adding else (low - 1, -1)
        low, high = low - (not adding), high + adding
        count, parents = len(values), np.flatnonzero(alive)
        values = np.concatenate([values[parents], values[parents] + sign * gains[opened]])
        costs = np.concatenate([costs[parents], costs[parents] + sign * item_costs[opened]])
        order = np.argsort(costs, kind="stable")
        order = order[np.concatenate([[True], values[order[1:]] > np.maximum.accumulate(values[order])[:-1]])]
        values, costs = values[order], costs[order]
        history.append((opened, np.concatenate([parents, parents + count]).astype(np.int32)[order], count))
        remembered += 4 * len(order)
        yield


def _best_fitting(costs: Vector, budget: float) -> list[int]:
    """The sets are in order of cost and of value. The last may miss by rounding, so the one before is named too."""
    last = int(np.searchsorted(costs, budget, side="right")) - 1
    return [state for state in (last, last - 1) if state >= 0]


def _trace(items: Indices, split: int, history: list[tuple[int, Indices, int]], state: int) -> Indices:
    inside = np.arange(len(items)) < split
    for opened, parents, count in reversed(history):
        flipped, state = divmod(int(parents[state]), count)
        inside[opened] ^= bool(flipped)
    return items[inside]
