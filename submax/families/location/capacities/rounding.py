"""Turns the items that the Lagrangian relaxation has partly opened into a set of sites that obeys the constraints."""

import heapq
import math

import numpy as np

from submax.constraints.feasible import FeasibleSet, largest
from submax.constraints.slack import Slack
from submax.families.location.capacities.instance import FITS, CapacitatedInstance
from submax.families.location.capacities.knapsacks import Knapsacks
from submax.families.location.capacities.lagrangian import CapacityMultipliers
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK, Run

CANDIDATES_PER_SITE, FEWEST_CANDIDATES = 10, 100
POPULARITY_POWER = 0.3  # with more, popular items are opened side by side; with less, unpopular ones fill the gaps
LEFT_OF_TAKEN = 0.1  # the share of a client's profit that is left for others once an open site has taken it
CAPACITY_POWERS = (0, 1, 4, 16, 1000)  # the weight of an item's capacity, which rises until the sites hold the demand


def rounded_sites(
    instance: CapacitatedInstance, feasible: FeasibleSet, relaxed: CapacityMultipliers, noise: Vector, run: Run
) -> Indices:
    """The included items and some others. `noise` is added to the logarithm of each item's popularity."""
    opened = max(1, round(relaxed.popularity.sum()))
    count = max(FEWEST_CANDIDATES, CANDIDATES_PER_SITE * opened)
    favour = POPULARITY_POWER * (np.log(relaxed.popularity + 1e-6) + noise)
    wanted = opened if instance.opening_costs.any() else feasible.largest_size
    for power in CAPACITY_POWERS:
        merits = favour + power * _log_room(instance, feasible)
        items = np.append(feasible.included, largest(feasible.free, merits, count))
        sites = _open_greedily(instance, feasible, items, merits[items], relaxed.knapsacks(items), wanted, run)
        if instance.radius is not None or _hold_all(instance, sites):
            break
    return sites


def roomiest_sites(
    instance: CapacitatedInstance, feasible: FeasibleSet, popularity: Vector, rng: np.random.Generator
) -> Indices:
    """A set for a solve that was stopped early: the largest items that fit, and among equals a draw by popularity."""
    order = feasible.free[np.argsort(rng.exponential(size=len(feasible.free)) / (popularity[feasible.free] + 1e-9))]
    order = order[np.argsort(-_log_room(instance, feasible)[order], kind="stable")]
    slack = Slack(feasible)
    picks: list[int] = []
    held, needed = instance.capacities[feasible.included].sum(), 2 * instance.demands.sum()
    for item in order[: CANDIDATES_PER_SITE * feasible.picks].tolist():
        if not slack.picks or (picks and held > needed and instance.opening_costs[item]):
            break
        if slack.fits(item):
            slack.take(item)
            picks.append(item)
            held += instance.capacities[item]
    return np.concatenate([feasible.included, np.array(picks, np.int64), slack.reserve])


def _log_room(instance: CapacitatedInstance, feasible: FeasibleSet) -> Vector:
    """Of each item's capacity, or under a budget of its capacity per cost."""
    costs = 1.0 if feasible.costs is None else feasible.costs
    return np.asarray(np.log(instance.capacities + 1e-300) - np.log(costs + 1e-300))


def _hold_all(instance: CapacitatedInstance, sites: Indices) -> bool:
    return bool(len(sites) and instance.capacities[sites].sum() * FITS >= instance.demands.sum())


def _open_greedily(
    instance: CapacitatedInstance,
    feasible: FeasibleSet,
    items: Indices,
    merits: Vector,
    knapsacks: Knapsacks,
    wanted: int,
    run: Run,
) -> Indices:
    """Again and again open the item of highest merit, less what open sites have taken from its knapsack."""
    contents, left = [knapsacks.contents(row) for row in run.through(np.arange(len(items)))], np.ones(instance.table.m)
    sites, slack = feasible.included.tolist(), Slack(feasible)
    for clients, _ in contents[: len(sites)]:
        left[clients] *= LEFT_OF_TAKEN
    lacking = -math.inf if instance.radius is not None else instance.demands.sum() / FITS
    lacking -= instance.capacities[feasible.included].sum()
    queue = sorted((-merits[row], row) for row in range(len(sites), len(items)))
    while queue and slack.picks and (len(sites) < wanted or lacking > 0):
        row = heapq.heappop(queue)[1]
        clients, profits = contents[row]
        run.spend(5 * CALL_WORK + 5 * len(clients))
        merit = merits[row] + math.log(1e-6 + (profits @ left[clients] / profits.sum() if len(clients) else 0))
        if queue and merit < -queue[0][0]:  # merits only fall, so the others need to be looked at only if they may lead
            heapq.heappush(queue, (-merit, row))
        elif slack.fits(item := items.item(row)):
            slack.take(item)
            sites.append(item)
            left[clients] *= LEFT_OF_TAKEN
            lacking -= instance.capacities[item]
    return np.append(np.array(sites, np.int64), slack.reserve)
