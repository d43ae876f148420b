"""Partial enumeration, which the knapsack algorithms share."""

from collections.abc import Iterator

import numpy as np

from submax.runtime.jit import Indices
from submax.search.bounding import prove
from submax.search.queue import queue_of
from submax.search.search import Search
from submax.search.selection import Selection

BOUND_WORK = 3e8  # that even a small problem may put into a bound, in the hope of sparing the enumeration


def is_proved(search: Search, ratio: float) -> bool:
    """Try to prove the ratio by a bound. Enumerating costs about n² runs of Greedy, so the bound may cost many."""
    work = search.run.work
    return prove(search, ratio, min(len(search.feasible.free) ** 2 * work / 20, max(BOUND_WORK, 200 * work)))


def feasible_starts(search: Search, *sizes: int) -> Iterator[Selection]:
    """A new selection for every set of these sizes that fits, promising ones first."""
    root, free, costs = search.start(), search.feasible.free, search.feasible.costs
    gains = root.state.gains(free)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        order = np.argsort(-gains if costs is None else -gains / costs[free], kind="stable")
    for size in sizes:
        yield from _extensions(search, root.copy(), free[order], size)


def _extensions(search: Search, selection: Selection, items: Indices, size: int) -> Iterator[Selection]:
    if size == 0:
        yield selection
        return
    items = selection.slack.fitting(items)
    for position, item in enumerate(items.tolist()):
        if not selection.picked:
            search.run.fraction = 1 - (1 - position / len(items)) ** size
        grown = selection.copy()
        grown.add(item)
        yield from _extensions(search, grown, items[position + 1 :], size - 1)


def complete_by_density(search: Search, start: Selection) -> None:
    """Add by gain per cost, free items first and skipping what does not fit, and offer the set."""
    with search.selecting(start) as selection:
        queue = queue_of(search, selection, per=search.feasible.costs)
        while (densest := queue.best()) and densest.gain > 0:
            queue.take(densest.item)
    search.offer(selection.items, selection.value, ranked=True)
