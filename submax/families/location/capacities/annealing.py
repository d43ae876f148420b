"""Gives each client one site, by simulated annealing from the flows of the transportation problem.

A site may be overloaded meanwhile, at a penalty that rises while it is and falls while it is not (Yagiura, Ibaraki and
Glover 2004). A client moves to another site, and may eject one of that site's clients to a third.
"""

import math
from typing import NamedTuple

import numpy as np

from submax.families.location.capacities.transportation import CRUMB, Choices, Transport
from submax.runtime.jit import FlagsOut, Indices, IndicesOut, MatrixOut, VectorOut, inlined, kernel
from submax.runtime.run import CALL_WORK, Run

HOT, COLD = 0.25, 0.02  # temperatures, in units of what a client's second choice usually costs more than its first
RISE, FALL = 1.1, 0.98  # of a site's penalty, in each sweep
REPAIR_SWEEPS = 300  # at the most, after the annealing and until no site is overloaded
MOVING_PER_SITE = 30  # clients; where a site has many more, only those nearest to indifference are moved


class Relocations(NamedTuple):
    """The items that the sites may move to. Each client must then have a choice for every site, in the sites' order."""

    items: IndicesOut  # for each site, the position of its item; the annealing changes these
    may_move: FlagsOut  # for each site
    costs: MatrixOut  # a row for each client, and a column for each item
    opening_costs: VectorOut
    capacities: VectorOut


def no_relocations() -> Relocations:
    return Relocations(np.empty(0, np.int64), np.empty(0, bool), np.empty((0, 0)), np.empty(0), np.empty(0))


def assign_whole(
    choices: Choices,
    flows: Transport,
    sweeps: int,
    rng: np.random.Generator,
    run: Run,
    moves: Relocations | None = None,
) -> Indices:
    """The column of each client's choice. No site is overloaded, even if that leaves some clients unserved."""
    sites, costs, demands, capacities = choices
    everyone, unserved = np.arange(len(demands)), costs.shape[1] - 1
    chosen = np.where(demands > 0, flows.amounts.argmax(axis=1), costs.argmin(axis=1))
    is_stranded = costs.min(axis=1) == math.inf
    chosen = np.where(costs[everyone, chosen] < math.inf, chosen, costs.argmin(axis=1))
    chosen[is_stranded] = unserved
    moving, most = np.flatnonzero(~is_stranded), MOVING_PER_SITE * len(capacities)
    if len(moving) and unserved:
        prices = np.minimum(flows.prices, _spread(costs[moving]) * len(capacities) / (demands.mean() or 1.0))
        if len(moving) > most:
            two_best = np.partition(costs[moving] + prices[sites[moving]] * demands[moving, None], 1)
            moving = moving[np.argsort(two_best[:, 1] - two_best[:, 0], kind="stable")[:most]]
        stays = np.ones(len(demands), bool)
        stays[moving] = False
        room = capacities - np.bincount(sites[everyone, chosen][stays], demands[stays], len(capacities))
        moves = no_relocations() if moves is None or stays.any() else moves
        part = Choices(sites[moving], costs[moving], demands[moving], np.maximum(room, 0))
        columns, spread, seed = chosen[moving], _spread(part.costs), int(rng.integers(2**31))
        penalties = prices + spread / (part.demands.mean() or 1.0)
        work = 40 * CALL_WORK + sweeps * (
            10 * part.costs.size + 0.5 * moves.costs.size + 3 * len(moving) ** 2 / len(room)
        )
        run.await_result(lambda: _anneal(part, moves, columns, penalties, spread, sweeps, seed), work)
        chosen[moving] = columns
        if len(moves.items):
            capacities = np.append(moves.capacities[moves.items], math.inf)
    _evict(Choices(sites, costs, demands, capacities), chosen)
    return np.asarray(chosen)


def _spread(costs: MatrixOut) -> float:
    """What a client's second choice usually costs more than its first."""
    two_best = np.partition(costs, 1)
    gaps = two_best[:, 1] - two_best[:, 0]
    gaps = gaps[(gaps > 0) & (gaps < math.inf)]
    return float(min(gaps.mean(), 3 * np.median(gaps))) if len(gaps) else float(two_best[:, 0].mean()) or 1.0


def _evict(choices: Choices, chosen: IndicesOut) -> None:
    """Leave the smallest clients of each overloaded site unserved, until the rest fit."""
    sites, demands = choices.sites[np.arange(len(chosen)), chosen], choices.demands
    excess = np.bincount(sites, demands, len(choices.capacities)) - choices.capacities * (1 + 4 * CRUMB)
    for site in np.flatnonzero(excess > 0):
        members = np.flatnonzero((sites == site) & (demands > 0))
        members = members[np.argsort(demands[members], kind="stable")]
        staying = np.cumsum(demands[members][::-1])[::-1] <= choices.capacities[site] * (1 + 4 * CRUMB)
        chosen[members[~staying]] = choices.sites.shape[1] - 1


@inlined
def _rise(excess: float, demand: float) -> float:
    """How much a site's overload grows with this demand. Its `excess` is negative while it has room."""
    return max(excess + demand, 0.0) - max(excess, 0.0)


@inlined
def _tolerated(temperature: float) -> float:
    """The most that the next move may cost, by Metropolis's rule."""
    return -temperature * math.log(1 - np.random.random())


@inlined
def _move_clients(
    choices: Choices, chosen: IndicesOut, excess: VectorOut, penalties: VectorOut, temperature: float
) -> None:
    sites, costs, demands, _ = choices
    count, width = costs.shape
    first_member, next_member = np.full(len(excess), -1), np.empty(count, np.int64)  # as they are before the sweep
    for client in range(count):
        site = sites[client, chosen[client]]
        next_member[client], first_member[site] = first_member[site], client
    for client in range(count):
        old, demand = sites[client, chosen[client]], demands[client]
        tolerated = (
            _tolerated(temperature) + costs[client, chosen[client]] - penalties[old] * _rise(excess[old], -demand)
        )
        excess[old] -= demand
        best, best_column, ejected, ejected_column = tolerated, chosen[client], -1, -1
        for column in range(width):
            site = sites[client, column]
            if costs[client, column] >= best or site == old:
                continue
            overload = penalties[site] * _rise(excess[site], demand)
            if costs[client, column] + overload < best:
                best, best_column, ejected = costs[client, column] + overload, column, -1
            other = first_member[site] if overload > 0 else -1
            while other >= 0:
                if sites[other, chosen[other]] == site:
                    cost = costs[client, column] + penalties[site] * _rise(excess[site], demand - demands[other])
                    cost -= costs[other, chosen[other]]
                    for other_column in range(width):
                        if cost + costs[other, other_column] < best and sites[other, other_column] != site:
                            third = sites[other, other_column]
                            total = cost + costs[other, other_column]
                            total += penalties[third] * _rise(excess[third], demands[other])
                            if total < best:
                                best, best_column, ejected, ejected_column = total, column, other, other_column
                other = next_member[other]
        chosen[client] = best_column
        excess[sites[client, best_column]] += demand
        if ejected >= 0:
            chosen[ejected] = ejected_column
            excess[sites[client, best_column]] -= demands[ejected]
            excess[sites[ejected, ejected_column]] += demands[ejected]


@inlined
def _move_sites(
    choices: Choices, moves: Relocations, chosen: Indices, excess: VectorOut, penalties: VectorOut, temperature: float
) -> None:
    """Each site may move to another item, and takes its clients along."""
    count = len(moves.capacities)
    totals, is_open = np.zeros((len(excess), count)), np.zeros(count, np.bool_)
    for client in range(len(chosen)):
        total, costs = totals[chosen[client]], moves.costs[client]
        for item in range(count):
            total[item] += costs[item]
    for old in moves.items:
        is_open[old] = True
    for site in np.flatnonzero(moves.may_move):
        old = new = moves.items[site]
        best = totals[site, old] + moves.opening_costs[old] + _tolerated(temperature)
        for item in range(count):
            cost = totals[site, item] + moves.opening_costs[item]
            cost += penalties[site] * _rise(excess[site], moves.capacities[old] - moves.capacities[item])
            if cost < best and not is_open[item]:
                best, new = cost, item
        if new != old:
            moves.items[site], is_open[old], is_open[new] = new, False, True
            excess[site] += moves.capacities[old] - moves.capacities[new]
            choices.capacities[site] = moves.capacities[new]
            for client in range(len(chosen)):
                choices.costs[client, site] = moves.costs[client, new]


@kernel
def _anneal(
    choices: Choices,
    moves: Relocations,
    chosen: IndicesOut,
    penalties: VectorOut,
    spread: float,
    sweeps: int,
    seed: int,
) -> None:
    """Leave in `chosen` and `moves.items` the state of least overload, and among those the cheapest."""
    np.random.seed(seed)
    best_chosen, best_items, least_overload, least_cost = chosen.copy(), moves.items.copy(), math.inf, math.inf
    excess = np.empty(len(penalties))
    for sweep in range(sweeps + REPAIR_SWEEPS):
        cost = overload = 0.0
        for site in range(len(excess)):
            excess[site] = -choices.capacities[site] * (1 + 3 * CRUMB)
        for client in range(len(chosen)):
            excess[choices.sites[client, chosen[client]]] += choices.demands[client]
            cost += choices.costs[client, chosen[client]]
        for item in moves.items:
            cost += moves.opening_costs[item]
        for site in range(len(excess) - 1):
            overload += max(excess[site], 0.0)
            penalties[site] *= RISE if excess[site] > 0 else FALL if sweep < sweeps else 1.0
            penalties[site] = min(max(penalties[site], 1e-3 * spread), 1e300)
        if overload < least_overload or (overload == least_overload and cost < least_cost):
            best_chosen, best_items, least_overload, least_cost = chosen.copy(), moves.items.copy(), overload, cost
        if sweep > sweeps and overload == 0:
            break
        temperature = spread * HOT * (COLD / HOT) ** (sweep / sweeps) if sweep < sweeps else 0.0
        _move_clients(choices, chosen, excess, penalties, temperature)
        if len(moves.items):
            _move_sites(choices, moves, chosen, excess, penalties, temperature)
    for client in range(len(chosen)):
        chosen[client] = best_chosen[client]
    for site in range(len(best_items)):
        moves.items[site] = best_items[site]
