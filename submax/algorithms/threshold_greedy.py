import numpy as np

from submax.algorithms.enumeration import is_proved
from submax.algorithms.greedy import grow
from submax.constraints.feasible import KNAPSACK, KNAPSACKS
from submax.constraints.limits import Budget
from submax.guarantees import ratios
from submax.guarantees.table import RatioParameters
from submax.runtime.jit import Indices, Vector
from submax.search.queue import queue_of
from submax.search.search import Search
from submax.search.selection import Answer


def threshold_greedy(search: Search) -> Answer:
    """Greedy on the items whose gain per cost passes a threshold, for each of a range of thresholds.

    Badanidiyuru and Vondrák (2014). One pass by gain per cost comes first, since a bound mostly proves the ratio of it.
    """
    feasible, terms = search.feasible, RatioParameters.of(search.traits, search.feasible)
    with search.selecting() as selection:
        search.adopt(grow(search, selection, by_density=True))
    ratio = ratios.threshold_greedy(terms.partitions, terms.knapsacks)
    applies = search.traits.function_class == "monotone_submodular" and feasible.kind in (KNAPSACK, KNAPSACKS)
    if applies and not is_proved(search, ratio):
        gains, sizes = search.state_of().gains(feasible.free), feasible.budget_shares
        lowest = threshold = 2 * float(gains.max()) / (terms.partitions + 2 * terms.knapsacks + 1)
        while 0 < threshold <= lowest * len(feasible.free) and not search.proves(ratio):
            _grow_above(search, feasible.free[gains >= threshold * sizes[feasible.free]], threshold * sizes)
            threshold *= ratios.THRESHOLD_STEP
    return search.answer


def _grow_above(search: Search, items: Indices, least_gains: Vector) -> None:
    """Add items above their thresholds until none is left or one overruns. Offer the set, and that item alone."""
    with search.selecting() as selection:
        queue, slack = queue_of(search, selection, items, must_fit=False), selection.slack
        while slack.picks and (best := queue.best()):
            item = np.array([best.item])
            overrun = [limit for limit in slack.limits if limit.excess(item)[0] > 0]
            if best.gain < least_gains[best.item] or not all(isinstance(limit, Budget) for limit in overrun):
                queue.drop(best.item)
            elif overrun:
                search.offer(item, ranked=True)
                break
            else:
                queue.take(best.item)
        grow(search, selection)  # what room is left can only add
    search.offer(selection.items, selection.value, ranked=True)
