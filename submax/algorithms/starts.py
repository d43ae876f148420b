"""Partial enumeration, which the knapsack algorithms share."""

from collections.abc import Iterator

import numpy as np

from submax.runtime.jit import Indices
from submax.search.search import Search
from submax.search.selection import Selection

BOUND_WORK = 3e8  # what may go into a bound that would spare the enumeration


def bound_allowance(search: Search) -> float:
    """Enumerating costs about n² runs like the one just made, so a bound may cost many of them."""
    return min(len(search.feasible.free) ** 2 * search.run.work / 20, max(BOUND_WORK, 200 * search.run.work))


def feasible_starts(search: Search, size: int) -> Iterator[Selection]:
    """A new selection for every feasible set of exactly this many items, promising ones first."""
    root, feasible = search.start(), search.feasible
    gains = root.state.gains(feasible.free)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        order = np.argsort(-gains / feasible.costs[feasible.free] if feasible.priced else -gains, kind="stable")
    return _extensions(search, root, feasible.free[order], size, outermost=True)


def _extensions(
    search: Search, selection: Selection, items: Indices, size: int, outermost: bool
) -> Iterator[Selection]:
    if size == 0:
        yield selection
        return
    items = selection.room.fitting(items)
    for position, item in enumerate(items.tolist()):
        if outermost:
            search.run.fraction = 1 - (1 - position / len(items)) ** size
        grown = selection.copy()
        grown.add(item)
        yield from _extensions(search, grown, items[position + 1 :], size - 1, outermost=False)
