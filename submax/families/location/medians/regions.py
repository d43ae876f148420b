"""Very many picks: each serves only a few nearby clients, so the points are cut into regions that are solved apart.

Greedy ranks each region's items on that region's clients. The rankings are then merged by gain, which gives each region
the share of the picks that one Greedy over all regions would give it.
"""

import math
from collections.abc import Iterator

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.slack import Slack
from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.lazy_greedy import may_stop
from submax.families.location.medians.location_allocation import PointMedians
from submax.runtime.jit import EPSILON, Indices, IndicesOut, RealMatrix, Vector, VectorOut, fast_kernel
from submax.runtime.run import Stopped
from submax.runtime.tournament import leader, set_key

LEAST_PAIRS, MANY_PICKS = 1e8, 2000  # from here on, swaps among all the points take too long
MANY_IN_FEW_DIMENSIONS = 5000  # picks; swaps are quicker there, and gain more over Greedy
REGION_PAIRS = 1.6e7  # the most in one region; larger ones lose less at their borders, and take longer
CLIENTS_PER_PICK = 100  # in the sample; more say little more about which items are good
CLIENTS_PER_CENTRE, STEPS = 100, 5  # for placing the regions' centres
EVALUATIONS = 20  # of each item's gain that lazy Greedy makes, roughly
BATCH = 4096  # items that are checked against the limits together
HIGHEST = 1e307  # above any gain; a fast kernel may not use infinity

Region = tuple[Indices, Indices]  # its items, and its clients by their positions in the sample


def suits_regions(instance: PMedian, feasible: FeasibleSet, picks: int) -> bool:
    """In few dimensions a swap is quick however many picks there are, unless limits must be checked against each."""
    if not isinstance(instance, PointMedians) or len(feasible.free) * len(instance.clients) < LEAST_PAIRS:
        return False
    return bool(feasible.limits) and picks >= MANY_IN_FEW_DIMENSIONS if instance.is_low else picks >= MANY_PICKS


def sets_by_regions(instance: PMedian, feasible: FeasibleSet, rng: np.random.Generator) -> Iterator[Indices]:
    """One set, best picks first. If the solve is stopped, the set comes from the regions that were ranked by then."""
    assert isinstance(instance, PointMedians)
    run, sample = instance.run, instance.sample(CLIENTS_PER_PICK * feasible.picks, rng)
    regions = list(_regions(sample, (rng.permutation(feasible.free), np.arange(len(sample.clients))), rng))
    costs = np.ones(feasible.n) if feasible.costs is None else feasible.costs
    costs = np.maximum(costs / (costs.max() or 1), EPSILON)
    rankings, done = [items for items, _ in regions], 0
    gains = -instance.opening_costs / costs  # all that is known of an item until its region is ranked
    try:
        for at, region in enumerate(regions):
            run.fraction = done / len(feasible.free)
            ranking, its_gains = _ranked(sample, region, costs)
            rankings[at], gains[ranking], done = ranking, its_gains, done + len(ranking)
    except Stopped:  # without all the gains, each region gets picks in proportion to its items
        places = np.concatenate([(np.arange(len(items)) + 0.5) / len(items) for items in rankings])
        yield _first_that_fit(feasible, np.concatenate(rankings)[np.argsort(places)], gains)
        raise
    run.fraction, order = 1.0, np.concatenate(rankings)
    yield _first_that_fit(feasible, order[np.argsort(-gains[order], kind="stable")], gains)


def _regions(sample: PointMedians, whole: Region, rng: np.random.Generator) -> Iterator[Region]:
    """Cut a region by k-medians, and its parts again, until none has too many pairs."""
    (items, clients), embedding = whole, sample.embedding
    if len(items) * len(clients) <= REGION_PAIRS or len(items) == 1:
        yield whole
        return
    count = min(len(items), 1 + math.ceil(math.sqrt(len(items) * len(clients) / REGION_PAIRS)))
    few = np.sort(rng.permutation(clients)[: CLIENTS_PER_CENTRE * count])
    centres = sample.among(few, np.ones(len(few))).medians(items[:count], STEPS)[0]
    used, item_homes = np.unique(sample.nearest_centres(embedding.items(items), centres)[0], return_inverse=True)
    if len(used) > 1:
        client_homes = sample.nearest_centres(embedding.clients(sample.clients[clients]), centres[used])[0]
    else:  # the items lie together, so any cut is as good as another
        item_homes, client_homes = np.arange(len(items)) % 2, np.arange(len(clients)) % 2
    for home in range(max(2, len(used))):
        yield from _regions(sample, (items[item_homes == home], clients[client_homes == home]), rng)


def _ranked(sample: PointMedians, region: Region, costs: Vector) -> tuple[Indices, Vector]:
    """The region's items in Greedy's order, and their gains per cost."""
    (items, clients), run = region, sample.run
    opening_costs, costs = sample.opening_costs[items], costs[items]
    run.require(8 * len(items) * len(clients), "The pairs of one region", "Use fewer points.")
    if len(clients):
        space = sample.embedding.space.among(items, sample.clients[clients])
        measures = space.block(run, np.arange(len(items)), space.allows_single(run, space.n * space.m))
    else:
        measures = np.empty((len(items), 0))
    sign, best = sample.table.sign, sample.table.to_scores(sample.limits[clients])
    tree = np.full(2 << len(items).bit_length(), -2 * HIGHEST)
    order, gains, weights = np.empty(len(items), np.int64), np.empty(len(items)), sample.weights[clients]
    for part in run.slices(len(items), 0.3 * EVALUATIONS * len(clients)):
        _lazy_greedy(
            measures, sign, weights, opening_costs, costs, part.start == 0, best, tree, order[part], gains[part]
        )
    return items[order], gains


@fast_kernel
def _lazy_greedy(
    measures: RealMatrix,
    sign: float,
    weights: Vector,
    opening_costs: Vector,
    costs: Vector,
    is_first: bool,
    best: VectorOut,
    tree: VectorOut,
    order: IndicesOut,
    gains: VectorOut,
) -> None:
    """Make as many more picks as `order` has room for. `best` has the clients' scores, and `tree` the stale gains."""
    for item in range(len(measures) if is_first else 0):
        set_key(tree, item, HIGHEST)
    picked = 0
    while picked < len(order):
        item, saved = leader(tree), 0.0
        for j in range(len(best)):
            saved += weights[j] * max(sign * measures[item, j] - best[j], 0.0)
        gain = max((saved - opening_costs[item]) / costs[item], -HIGHEST)
        set_key(tree, item, gain)
        if gain >= tree[1]:
            set_key(tree, item, -2 * HIGHEST)
            for j in range(len(best)):
                best[j] = max(best[j], sign * measures[item, j])
            order[picked], gains[picked], picked = item, gain, picked + 1


def _first_that_fit(feasible: FeasibleSet, order: Indices, gains: Vector) -> Indices:
    """Take the items in turn, and skip those that do not fit, or that lose and are not needed."""
    slack, picks = Slack(feasible), []
    for first in range(0, len(order), BATCH):
        for item in slack.fitting(order[first : first + BATCH]).tolist():
            if slack.picks and (gains[item] >= 0 or not may_stop(slack)) and slack.fits(item):
                slack.take(item)
                picks.append(item)
    return np.concatenate([np.array(picks, np.int64), slack.reserve])
