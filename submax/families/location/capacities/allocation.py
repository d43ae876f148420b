"""Allocates clients to sites that are already chosen."""

import math
from typing import NamedTuple

import numpy as np

from submax.families.location.capacities.annealing import assign_whole
from submax.families.location.capacities.instance import CapacitatedInstance, Plan
from submax.families.location.capacities.transportation import CRUMB, Choices, Transport, transport
from submax.families.location.scores import NOBODY
from submax.runtime.jit import Indices, Matrix, Vector
from submax.runtime.run import Run

FIRST_CHOICES = 8  # a client's nearest open sites; more are looked at only if the prices show that they could matter
MANY_CHOICES = 3e6  # of all clients together; beyond this, more are looked at only for clients that must be served
CHOICE_BYTES = 150
SWEEPS = 100


class Allocation(NamedTuple):
    """The transportation problem of some sites and clients, solved."""

    instance: CapacitatedInstance
    sites: Indices
    clients: Indices
    distances: Matrix  # for each choice but the last
    choices: Choices
    flows: Transport

    def split_plan(self) -> Plan:
        demands, amounts = self.choices.demands, self.flows.amounts
        is_used = amounts > CRUMB * demands[:, None]
        if len(weightless := np.flatnonzero(demands == 0)):
            costs = self.choices.costs[weightless]
            is_used[weightless, np.where(costs.min(axis=1) < math.inf, costs.argmin(axis=1), -1)] = True
        rows, columns = np.nonzero(is_used)
        return self._plan(rows, columns, amounts[rows, columns])

    def whole_plan(self, columns: Indices) -> Plan:
        return self._plan(np.arange(len(columns)), columns, self.choices.demands)

    def _plan(self, rows: Indices, columns: Indices, amounts: Vector) -> Plan:
        sites = np.append(self.sites, NOBODY)[self.choices.sites[rows, columns]]
        is_served, distances = sites != NOBODY, np.zeros(len(rows))
        distances[is_served] = self.distances[rows[is_served], columns[is_served]]
        return Plan(self.instance, self.sites, self.instance.flows(sites, self.clients[rows], amounts, distances))

    def plan(self, rng: np.random.Generator, run: Run) -> Plan:
        if self.instance.split:
            return self.split_plan()
        return self.whole_plan(assign_whole(self.choices, self.flows, SWEEPS, rng, run))

    def marginal_costs(self) -> Vector:
        """What each client costs at the sites' prices. With `split`, no better multipliers exist for these sites."""
        sites, costs, demands, _ = self.choices
        return np.asarray((costs + self.flows.prices[sites] * demands[:, None]).min(axis=1))


def choices_of(
    instance: CapacitatedInstance, sites: Indices, positions: Indices, costs: Matrix, weights: Vector, demands: Vector
) -> Choices:
    """Given a row for each client, of positions among the sites and of their costs. This adds the choice of no site."""
    all_positions, all_costs = (
        np.full((len(costs), costs.shape[1] + 1), len(sites)),
        np.empty((len(costs), costs.shape[1] + 1)),
    )
    all_positions[:, :-1], all_costs[:, :-1], all_costs[:, -1] = positions, costs, instance.unserved_costs(weights)
    capacities = np.append(instance.capacities[sites], math.inf)
    if not instance.split:
        all_costs[demands[:, None] > capacities[all_positions] * (1 + 4 * CRUMB)] = math.inf
    return Choices(all_positions, all_costs, demands, capacities)


def allocate(instance: CapacitatedInstance, sites: Indices, run: Run) -> Allocation:
    """Of all the clients."""
    table, weights, count = instance.table, instance.weights, min(FIRST_CHOICES, len(sites))
    holds_all = instance.capacities[sites].sum() * (1 + CRUMB) >= instance.demands.sum()
    while True:
        run.require(CHOICE_BYTES * table.m * count, "The clients' choices of sites", "Use fewer clients.")
        positions, distances = np.empty((table.m, 0), np.int64), np.empty((table.m, 0))
        if count:
            positions, distances = table.nearest(run, count, sites)
        costs = instance.travel_costs(distances, weights)
        costs[positions < 0] = math.inf
        choices = choices_of(instance, sites, np.maximum(positions, 0), costs, weights, instance.demands.copy())
        found = Allocation(instance, sites, np.arange(table.m), distances, choices, transport(choices, run))
        if count == len(sites) or not (holds_all or instance.radius is not None):
            return found
        may_gain = (positions[:, -1] >= 0) & (
            found.marginal_costs() > instance.travel_costs(distances[:, -1:], weights)[:, 0]
        )
        if not may_gain.any() or (3 * count * table.m > MANY_CHOICES and not found.split_plan().missing):
            return found
        count = min(3 * count, len(sites))
