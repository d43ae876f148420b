"""The cheapest flows from clients to given sites, where a client may be split: the transportation problem.

Successive shortest paths, on a graph whose nodes are the sites alone (Brenner 2008). Each client starts at its cheapest
site. Then the excess of each overloaded site is sent along the cheapest chain of moves to a site that has room. An arc
stands for moving demand from one site to another, and keeps a heap of the clients that could make that move.
"""

import math
from typing import NamedTuple

import numpy as np

from submax.runtime.jit import FlagsOut, IndexMatrixOut, IndicesOut, MatrixOut, VectorOut, inlined, kernel
from submax.runtime.run import CALL_WORK, Run

CRUMB = 2e-13  # of a capacity or a demand; an excess, a room or a flow below this is rounding
HIGHEST_UNIT_COST = 1e295
STEP_WORK = 30  # of listing a move, or of following an arc
MOST_STEPS = 1e7  # in one call of the kernel, beyond those that its size needs, so that a solve can be stopped
NONE = -1


class Choices(NamedTuple):
    """A row for each client, of the sites that it may use. The last site, in the last column, stands for unserved."""

    sites: IndexMatrixOut  # positions in `capacities`
    costs: MatrixOut  # of the client's whole demand; infinite where the choice is not allowed
    demands: VectorOut
    capacities: VectorOut


class Transport(NamedTuple):
    amounts: MatrixOut  # of demand, for each choice
    prices: VectorOut  # what one more unit of each site's capacity would save: the Lagrange multipliers


class _Arcs(NamedTuple):
    """Each site has a linked list of arcs, and each arc a skew heap of moves. A move is a node of that heap."""

    first: IndicesOut  # for each site
    is_listed: FlagsOut  # for each site; its moves are listed when a path first reaches it
    following: IndicesOut  # for each arc
    target: IndicesOut
    root: IndicesOut
    moves: IndexMatrixOut  # for each move: its left and right child, and the choices that it leaves and enters
    extra_cost: VectorOut  # for each move
    used: IndicesOut  # how many arcs and how many moves there are


LEFT, RIGHT, LEAVES, ENTERS = range(4)
ARCS, MOVES = range(2)


def transport(choices: Choices, run: Run) -> Transport:
    """Clients that must be served are left unserved only as far as no flow can serve them."""
    sites, costs, demands, capacities = choices
    with np.errstate(over="ignore"):
        unit_costs = costs / np.where(demands > 0, demands, 1.0)[:, None]
    is_allowed = costs < math.inf
    np.minimum(unit_costs, HIGHEST_UNIT_COST, out=unit_costs, where=is_allowed)
    beyond_any_chain = 2 * len(capacities) * (unit_costs.max(where=is_allowed, initial=0.0) or 1.0)
    unit_costs[~is_allowed[:, -1], -1] = beyond_any_chain
    found = Transport(np.zeros(costs.shape), np.zeros(len(capacities)))
    found.amounts[np.arange(len(demands)), unit_costs.argmin(axis=1)] = demands
    by_unit, work = Choices(sites, unit_costs, demands, capacities), 30 * CALL_WORK + 15 * costs.size
    # Each call adds the loads up afresh, so the last one also checks them.
    while steps := run.await_result(lambda: _remove_excess(by_unit, found), work):
        run.spend(STEP_WORK * steps)
    return found


@inlined
def _merged(arcs: _Arcs, one: int, other: int) -> int:
    """Merge two skew heaps, and return the root."""
    root = last = NONE
    while one != NONE or other != NONE:
        if one == NONE or (other != NONE and arcs.extra_cost[other] < arcs.extra_cost[one]):
            one, other = other, one
        if last == NONE:
            root = one
        else:
            arcs.moves[last, LEFT] = one
        if other == NONE:
            break
        last, one = one, arcs.moves[one, RIGHT]
        arcs.moves[last, RIGHT] = arcs.moves[last, LEFT]
    return root


@inlined
def _list_moves(arcs: _Arcs, choices: Choices, choice: int) -> None:
    """List the moves that are open to the demand at a choice, which is an index into the flattened rows."""
    width = choices.sites.shape[1]
    client, column = divmod(choice, width)
    site = choices.sites[client, column]
    for other in range(width):
        if other == column or choices.costs[client, other] == math.inf:
            continue
        target, arc = choices.sites[client, other], arcs.first[site]
        while arc != NONE and arcs.target[arc] != target:
            arc = arcs.following[arc]
        if arc == NONE:
            arc = arcs.used[ARCS]
            arcs.following[arc], arcs.target[arc], arcs.root[arc] = arcs.first[site], target, NONE
            arcs.first[site], arcs.used[ARCS] = arc, arc + 1
        move = arcs.used[MOVES]
        arcs.moves[move, LEFT] = arcs.moves[move, RIGHT] = NONE
        arcs.moves[move, LEAVES], arcs.moves[move, ENTERS] = choice, client * width + other
        arcs.extra_cost[move] = choices.costs[client, other] - choices.costs[client, column]
        arcs.root[arc], arcs.used[MOVES] = _merged(arcs, arcs.root[arc], move), move + 1


@inlined
def _origin(arcs: _Arcs, sites: IndicesOut, via: IndicesOut, site: int, source: int) -> int:
    """The choice from which a path's demand comes to this site. Moves in a row of the same client count as one.

    Otherwise a tiny amount that the client has at a site in between would limit every step, and never be used up.
    """
    leaves: int = arcs.moves[via[site], LEAVES]
    while sites[leaves] != source and arcs.moves[via[sites[leaves]], ENTERS] == leaves:
        leaves = arcs.moves[via[sites[leaves]], LEAVES]
    return leaves


@kernel
def _remove_excess(choices: Choices, found: Transport) -> int:
    """Go on until no site is overloaded or the heaps are full, and return the steps taken: 0 if nothing moved."""
    count, width = len(choices.capacities), choices.sites.shape[1]
    sites, amounts, prices = choices.sites.ravel(), found.amounts.ravel(), found.prices
    crumbs = CRUMB * np.minimum(choices.capacities, 1.0)

    # The room at each site by Kahan's summation, and a linked list of the choices in use there.
    room, lost = choices.capacities.copy(), np.zeros(count)
    first_use, next_use, uses = np.full(count, NONE), np.empty(len(sites), np.int64), 0
    for use in np.flatnonzero(amounts):
        site = sites[use]
        next_use[use], first_use[site], uses = first_use[site], use, uses + 1
        if site < count - 1:
            step = -amounts[use] - lost[site]
            left = room[site] + step
            room[site], lost[site] = left, (left - room[site]) - step
    most_moves = 2 * (uses + count) * width
    most_arcs = min(most_moves, count * count)
    arcs = _Arcs(
        np.full(count, NONE),
        np.zeros(count, np.bool_),
        np.empty(most_arcs, np.int64),
        np.empty(most_arcs, np.int64),
        np.empty(most_arcs, np.int64),
        np.empty((most_moves, 4), np.int64),
        np.empty(most_moves),
        np.zeros(2, np.int64),
    )
    distance, via, reached = np.full(count, math.inf), np.empty(count, np.int64), np.empty(count, np.int64)
    is_settled, steps, arrivals = np.zeros(count, np.bool_), 0, 0

    for source in range(count - 1):
        while room[source] < -crumbs[source]:
            if arrivals > uses or steps > MOST_STEPS + most_moves:
                return steps + int(arcs.used[MOVES])

            # Dijkstra's search for the nearest site with room. The first `settled` of the `reached` sites are final.
            distance[source], reached[0], settled, size, site = 0.0, source, 0, 1, source
            while room[site] <= crumbs[site]:
                is_settled[site], settled = True, settled + 1
                choice = NONE if arcs.is_listed[site] else first_use[site]
                arcs.is_listed[site] = True
                while choice != NONE:
                    _list_moves(arcs, choices, choice)
                    choice = next_use[choice]
                arc = arcs.first[site]
                while arc != NONE:
                    move, target = arcs.root[arc], arcs.target[arc]
                    while move != NONE and amounts[arcs.moves[move, LEAVES]] == 0:
                        move = arcs.root[arc] = _merged(arcs, arcs.moves[move, LEFT], arcs.moves[move, RIGHT])
                    if move != NONE and not is_settled[target]:
                        length = distance[site] + max(arcs.extra_cost[move] + prices[target] - prices[site], 0.0)
                        if distance[target] == math.inf:
                            reached[size], size = target, size + 1
                        if length < distance[target]:
                            distance[target], via[target] = length, move
                    arc, steps = arcs.following[arc], steps + 1
                for place in range(settled + 1, size):
                    if distance[reached[place]] < distance[reached[settled]]:
                        reached[place], reached[settled] = reached[settled], reached[place]
                site = reached[settled]

            sink, length = site, distance[site]
            for site in reached[:size]:
                prices[site] += max(length - distance[site], 0.0)
                distance[site], is_settled[site] = math.inf, False

            amount, site = min(-room[source], room[sink]), sink
            while site != source:
                leaves = _origin(arcs, sites, via, site, source)
                amount, site = min(amount, amounts[leaves]), sites[leaves]
            room[source], room[sink], site = room[source] + amount, room[sink] - amount, sink
            while site != source:
                leaves, enters = _origin(arcs, sites, via, site, source), arcs.moves[via[site], ENTERS]
                if amounts[enters] == 0 and site < count - 1:
                    arrivals += 1
                    if arcs.is_listed[site]:
                        _list_moves(arcs, choices, enters)
                    else:
                        next_use[enters], first_use[site] = first_use[site], enters
                amounts[enters] += amount
                amounts[leaves] -= amount
                site = sites[leaves]
    return steps + int(arcs.used[MOVES])
