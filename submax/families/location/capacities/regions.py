"""Improves a plan by solving a few neighbouring sites and their clients again (POPMUSIC: Taillard and Voss 2002)."""

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.location.capacities.allocation import Allocation, choices_of
from submax.families.location.capacities.annealing import Relocations, assign_whole
from submax.families.location.capacities.instance import Plan
from submax.families.location.capacities.transportation import Choices, transport
from submax.families.location.scores import NOBODY
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK, Run

FEWEST_SITES, MOST_SITES = 4, 14  # in a region
ITEMS_PER_SITE = 12  # that a region's sites may move to
MOST_UNSERVED = 200  # clients that a region takes in, or as many as it serves if that is more
SAMPLED_ITEMS = 5000  # of more items, a region looks at a random sample
FAR_SHARE = 0.25  # of regions, which have two parts, so that a site can move from one to the other
CHANGES = 4  # tried on one region, if clients are split
RELOCATION_ROUNDS = 4
SWEEPS = 60
ATTEMPTS = 10  # at a random change that obeys the constraints


class Region:
    """Its sets of sites are positions among its `items`, which begin with the sites that are open now."""

    def __init__(self, plan: Plan, feasible: FeasibleSet, rng: np.random.Generator, run: Run) -> None:
        self._instance, self._feasible, self._rng, self._run = plan.instance, feasible, rng, run
        flows, table = plan.flows, plan.instance.table
        run.spend(200 * CALL_WORK + 30 * len(flows.sites))
        unserved = np.flatnonzero(flows.sites == NOBODY)
        seeds = flows.clients[rng.integers(len(flows.clients), size=1 + (rng.random() < FAR_SHARE))]
        if plan.missing:
            seeds[0] = flows.clients[rng.choice(unserved)]
        sites = _nearest(
            plan.sites, table.block(plan.sites, seeds, run), int(rng.integers(FEWEST_SITES, MOST_SITES + 1)), rng
        )
        is_inside = np.zeros(table.n + 1, bool)
        is_inside[sites] = True
        served = np.flatnonzero(is_inside[flows.sites])
        self._other_sites = plan.sites[~is_inside[plan.sites]]
        self._other_picks = self._other_sites[feasible.is_free[self._other_sites]]

        # The items nearest to each site's most central client, and to some clients at random.
        by_distance = served[np.argsort(flows.distances[served])]
        central = by_distance[np.unique(flows.sites[by_distance], return_index=True)[1]]
        anchors = np.append(seeds, flows.clients[np.append(central, rng.permutation(served)[: len(sites)])])
        closed = (
            feasible.free
            if len(feasible.free) <= SAMPLED_ITEMS
            else np.unique(rng.choice(feasible.free, SAMPLED_ITEMS))
        )
        is_open = np.zeros(table.n, bool)
        is_open[plan.sites] = True
        closed = closed[~is_open[closed]]
        count = min(ITEMS_PER_SITE * max(len(sites), 1), int(1.2 * len(served)) + FEWEST_SITES * ITEMS_PER_SITE // 4)
        run.spend(20 * len(closed) * len(anchors))
        self.items = np.append(sites, _nearest(closed, table.block(closed, anchors, run), count, rng))

        if len(unserved) > (most := max(MOST_UNSERVED, len(served))):
            near = self.items[:: len(self.items) // MOST_SITES + 1]
            unserved = _nearest(unserved, table.block(near, flows.clients[unserved], run).T, most, rng)
        inside = np.append(served, unserved)
        self._other_flows = flows.among(np.delete(np.arange(len(flows.sites)), inside))
        self.plan = Plan(plan.instance, sites, flows.among(inside))
        self._clients, rows = np.unique(flows.clients[inside], return_inverse=True)
        self._demands = np.bincount(rows, self.plan.flows.amounts).astype(np.float64)
        self._weights = np.bincount(rows, self.plan.weights).astype(np.float64)
        self._distances = np.ascontiguousarray(table.block(self.items, self._clients, run).T)
        run.spend(8 * self._distances.size)
        self._costs = plan.instance.travel_costs(self._distances, self._weights)
        self._opening_costs = plan.instance.opening_costs[self.items]
        self._capacities = plan.instance.capacities[self.items]
        self._is_free = feasible.is_free[self.items]

    def spliced(self, part: Plan) -> Plan:
        """The whole plan, with this in place of the region's part."""
        return Plan(self._instance, np.append(self._other_sites, part.sites), self._other_flows.joined(part.flows))

    def solve(self, allowance: float) -> Plan | None:
        """Another plan for the region, if one is found that costs less than the present one plus the allowance."""
        for _ in range(CHANGES):
            sites, allocation = self._settled(self._changed(np.arange(len(self.plan.sites))))
            found = allocation.split_plan()
            if found.beats(self.plan, allowance):  # which is needed of the split plan, as no whole one is cheaper
                found = found if self._instance.split else self._annealed(sites, allocation)
                return found if found.beats(self.plan, allowance) and self._admits(found.sites) else None
        return None

    def _admits(self, items: Indices) -> bool:
        return self._feasible.admits(np.append(self._other_picks, items[self._feasible.is_free[items]]))

    def _changed(self, sites: Indices) -> Indices:
        """The sites, after closing up to two and opening up to two others."""
        rng, closed = self._rng, np.arange(len(sites), len(self.items))
        free, spare = np.flatnonzero(self._is_free[sites]), self._feasible.picks - len(self._other_picks)
        for _ in range(ATTEMPTS):
            closing = int(rng.choice([0, 1, 1, 1, 2]))
            more = int(rng.choice([-1, 0, 0, 1])) if self._opening_costs.any() or self._feasible.limits else 1
            leaving = rng.permutation(free)[:closing]
            entering = rng.permutation(closed)[: max(0, min(len(leaving) + more, spare - len(free) + len(leaving)))]
            changed = np.append(np.delete(sites, leaving), entering)
            lacks_room = self._capacities[changed].sum() < min(self._demands.sum(), self._capacities[sites].sum()) * (
                1 - 1e-12
            )
            if not (lacks_room and self._instance.radius is None) and self._admits(self.items[changed]):
                return changed
        return sites

    def _settled(self, sites: Indices) -> tuple[Indices, Allocation]:
        """Cooper's alternation: allocate the clients, move each site to the best item for its clients, and repeat."""
        allocation = self._allocated(sites)
        for _ in range(RELOCATION_ROUNDS):
            if np.array_equal(sites, moved := self._relocated(sites, allocation.flows.amounts[:, :-1])):
                break
            sites, allocation = moved, self._allocated(moved)
        return sites, allocation

    def _choices(self, sites: Indices) -> Choices:
        positions = np.arange(len(sites))
        return choices_of(
            self._instance, self.items[sites], positions, self._costs[:, sites], self._weights, self._demands
        )

    def _allocated(self, sites: Indices) -> Allocation:
        choices = self._choices(sites)
        flows = transport(choices, self._run)
        return Allocation(self._instance, self.items[sites], self._clients, self._distances[:, sites], choices, flows)

    def _relocated(self, sites: Indices, amounts: Vector) -> Indices:
        self._run.spend(30 * CALL_WORK + 2 * self._costs.size)
        shares = amounts / np.where(self._demands > 0, self._demands, 1.0)[:, None]
        totals = shares.T @ np.minimum(self._costs, 1e295) + self._opening_costs
        present = totals[np.arange(len(sites)), sites]
        totals[amounts.sum(axis=0)[:, None] > self._capacities * (1 + 1e-12)] = np.inf
        totals[:, sites] = np.inf
        for place in np.flatnonzero((totals.min(axis=1, initial=np.inf) < present) & self._is_free[sites]):
            moved = sites.copy()
            moved[place] = item = totals[place].argmin()
            if totals[place, item] < present[place] and (not self._feasible.limits or self._admits(self.items[moved])):
                sites, totals[:, item] = moved, np.inf
        return sites

    def _annealed(self, sites: Indices, allocation: Allocation) -> Plan:
        may_move = self._is_free[sites]
        if (
            self._feasible.limits
        ):  # of which the annealing knows nothing, so most moves of several sites would break one
            may_move &= np.arange(len(sites)) == self._rng.integers(2 * len(sites) + 1)
        moves = Relocations(sites.copy(), may_move, self._costs, self._opening_costs, self._capacities)
        columns = assign_whole(allocation.choices, allocation.flows, SWEEPS, self._rng, self._run, moves)
        moved = allocation._replace(sites=self.items[moves.items], distances=self._distances[:, moves.items])
        return moved.whole_plan(columns)


def _nearest(candidates: Indices, distances: Vector, count: int, rng: np.random.Generator) -> Indices:
    """Given a row of distances for each candidate, those that rank best in any column. Ties are broken at random."""
    if len(candidates) <= count or not distances.size:
        return candidates[:count]
    shuffled = rng.permutation(len(candidates))
    columns = distances[shuffled].T
    best = np.argpartition(columns, count - 1)[:, :count]
    in_turns = np.take_along_axis(best, np.argsort(np.take_along_axis(columns, best, 1)), 1).T.ravel()
    firsts = np.sort(np.unique(in_turns, return_index=True)[1])
    return np.asarray(candidates[shuffled[in_turns[firsts[:count]]]])
