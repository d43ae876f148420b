"""Greedy on lists of near pairs. The lists shrink as picks are added, so they are made anew from time to time."""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.slack import Slack
from submax.families.location.medians.instance import MOST_PAIRS, PMedian
from submax.geometry.index import add_up_savings, listed_savings
from submax.runtime.jit import EPSILON, NO_ITEMS, Flags, Indices, Vector
from submax.runtime.run import CALL_WORK

CANDIDATES_PER_PICK = 8  # more make a better first set, which the swaps that follow would reach anyway
RANKING_SAMPLE = 50_000  # clients; more would only reorder picks whose gains are nearly equal


def filling(
    instance: PMedian, feasible: FeasibleSet, picks: Indices, pool: Indices, rng: np.random.Generator
) -> Iterator[Indices]:
    """Ever larger feasible sets, from a feasible set or from no picks. The last has all that fits and pays its way.

    Each pick is the best by gain per cost of a few from the pool. That is Mirzasoleiman et al.'s stochastic Greedy
    (2015), except that several picks share one draw.
    """
    yield picks if len(picks) else feasible.reserve
    slack, unpicked, added = Slack(feasible, picks if len(picks) else None), np.ones(feasible.n, bool), picks
    while slack.picks:
        unpicked[added] = False
        items = _fitting(slack, pool, unpicked)
        if not len(items) and not len(items := _fitting(slack, feasible.free, unpicked)):
            break
        instance, count = instance.including(added), max(1, len(picks))
        # No swap turns one dear pick into several cheap ones, so with costs the first set must be good already.
        drawn = CANDIDATES_PER_PICK * (count + CANDIDATES_PER_PICK) if feasible.costs is None else len(pool) + count
        items = rng.permutation(items)[:drawn]
        items = items[: instance.affordable(items, instance.limits)]
        costs = np.ones(len(items)) if feasible.costs is None else feasible.costs[items]
        if not len(added := np.fromiter(islice(_by_gain(instance, items, costs, slack), count), np.int64)):
            break
        picks = np.append(picks, added)
        yield np.append(picks, slack.reserve)


def may_stop(slack: Slack) -> bool:
    """Whether there is a pick, and all minimums are met. The clients' limits may understate the total of no picks."""
    return not len(slack.reserve) and slack.picks < slack.feasible.picks


def _fitting(slack: Slack, items: Indices, unpicked: Flags) -> Indices:
    return slack.fitting(items[unpicked[items]])


def in_greedy_order(instance: PMedian, picks: Indices, rng: np.random.Generator) -> Indices:
    """Exactly if the lists fit, else as a sample of the clients has it."""
    order, instance = NO_ITEMS, instance.sample(RANKING_SAMPLE, rng)
    while len(rest := picks[~np.isin(picks, order)]):
        sample = instance.sample(MOST_PAIRS * (1 + len(order)) / len(rest), rng).including(order)
        order = np.append(order, list(islice(_by_gain(sample, rest, np.ones(len(rest))), 16 + 3 * len(order))))
    return order


def _by_gain(instance: PMedian, items: Indices, costs: Vector, slack: Slack | None = None) -> Iterator[int]:
    """Lazy Greedy (Minoux 1978), which takes its picks from the slack and skips what does not fit or pay."""
    run, best, weights = instance.run, instance.limits.copy(), instance.weights
    pairs, costs = instance.within(items, best), np.maximum(costs / (costs.max() or 1), EPSILON)
    opening_costs = instance.opening_costs[items]
    keys = (opening_costs - listed_savings(pairs, best, weights, run)) / costs
    queue = sorted(zip(keys.tolist(), range(len(items)), strict=True))
    arrays, saved = pairs.arrays, np.empty(1)
    while queue and (slack is None or slack.picks):
        run.spend(4 * CALL_WORK + pairs.mean_length)
        row = heapq.heappop(queue)[1]
        add_up_savings(arrays, best, weights, row, saved)
        key = (opening_costs.item(row) - saved.item()) / costs.item(row)
        if queue and key > queue[0][0]:
            heapq.heappush(queue, (key, row))
        elif slack is not None and key > 0 and may_stop(slack):
            return
        elif slack is None or slack.fits(items.item(row)):
            if slack is not None:
                slack.take(items.item(row))
            entries = slice(pairs.starts[row], pairs.starts[row + 1])
            best[pairs.columns[entries]] = np.minimum(best[pairs.columns[entries]], pairs.values[entries])
            yield items.item(row)
