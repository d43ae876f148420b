"""The data of a problem with capacities, and a plan: the open sites together with the flows that they serve."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from submax.constraints.limits import BUDGET_TOLERANCE
from submax.families.location.scores import NOBODY
from submax.geometry.distance_table import DistanceTable
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import Indices, Matrix, Vector

FITS = 1 + BUDGET_TOLERANCE  # a load fits up to its capacity times this, so that 0.1 + 0.2 fits 0.3


class Flows(NamedTuple):
    """Which site serves how much of which client's demand. What is left unserved flows to `NOBODY`."""

    sites: Indices
    clients: Indices
    amounts: Vector
    distances: Vector  # the radius where the site is `NOBODY`, or 0 if there is no radius

    def among(self, chosen: Indices) -> "Flows":
        return Flows(self.sites[chosen], self.clients[chosen], self.amounts[chosen], self.distances[chosen])

    def joined(self, other: "Flows") -> "Flows":
        columns: list[Any] = [np.append(mine, theirs) for mine, theirs in zip(self, other, strict=True)]
        return Flows(*columns)


@dataclass(frozen=True, eq=False)
class CapacitatedInstance:
    table: DistanceTable
    weights: Vector
    demands: Vector  # in `unit`
    capacities: Vector  # in `unit`; without `split`, rounded down to a load that whole clients might make
    given_capacities: Vector  # in `unit`, and cut down to 1
    unit: float  # a power of two just above the total demand, so that a cost per demand cannot overflow
    opening_costs: Vector
    has_costs: bool  # whether the caller gave any
    radius: float | None  # without one, every client must be served
    split: bool

    @property
    def longest(self) -> float:
        """No client counts as further away."""
        return self.table.longest if self.radius is None else self.radius

    @cached_property
    def ceiling(self) -> float:
        """No plan costs more."""
        return float(self.weights.sum() * self.longest + self.opening_costs.sum())

    def shares(self, clients: Indices, amounts: Vector) -> Vector:
        """Amounts as shares of their clients. A client without demand is never split."""
        demands = self.demands[clients]
        return np.divide(amounts, demands, out=np.ones(len(clients)), where=demands > 0)

    def travel_costs(self, distances: Matrix, weights: Vector) -> Matrix:
        """Given a row of distances for each client. Where a client must be served, a missing route costs infinity."""
        costs = weights[:, None] * np.minimum(distances, self.longest)
        return np.where(distances < NO_ROUTE, costs, math.inf) if self.radius is None else costs

    def unserved_costs(self, weights: Vector) -> Vector:
        return np.full(len(weights), math.inf) if self.radius is None else weights * self.radius

    def flows(self, sites: Indices, clients: Indices, amounts: Vector, distances: Vector) -> Flows:
        """These flows, where any that is beyond the radius has become unserved."""
        is_served = (sites != NOBODY) & (distances <= (math.inf if self.radius is None else self.radius))
        return Flows(
            np.where(is_served, sites, NOBODY), clients, amounts, np.where(is_served, distances, self.radius or 0)
        )


@dataclass(frozen=True, eq=False)
class Plan:
    """It may cover only some of the sites and clients, as in a region."""

    instance: CapacitatedInstance
    sites: Indices
    flows: Flows

    @cached_property
    def shares(self) -> Vector:
        return self.instance.shares(self.flows.clients, self.flows.amounts)

    @cached_property
    def weights(self) -> Vector:
        """The part of its client's weight that each flow carries."""
        return self.shares * self.instance.weights[self.flows.clients]

    @cached_property
    def total_distance(self) -> float:
        return float((self.weights * self.flows.distances).sum()) + 0.0

    @cached_property
    def opening_cost(self) -> float:
        return float(self.instance.opening_costs[self.sites].sum())

    @property
    def cost(self) -> float:
        return self.total_distance + self.opening_cost

    @cached_property
    def missing(self) -> float:
        """A measure of the clients that must be served and are not. The plan is an answer only if this is 0."""
        if self.instance.radius is not None:
            return 0.0
        unserved = self.flows.sites == NOBODY
        return float(self.flows.amounts[unserved].sum() + self.shares[unserved].sum() / self.instance.table.m)

    def beats(self, other: "Plan", allowance: float = 0.0) -> bool:
        """Whether it misses less, or else costs less than the other does plus the allowance."""
        if not math.isclose(self.missing, other.missing):
            return self.missing < other.missing
        return self.cost < other.cost * (1 - 1e-13) + allowance

    @cached_property
    def loads(self) -> Vector:
        """The demand at each of the sites, added up without rounding error."""
        order = np.argsort(self.flows.sites, kind="stable")
        sites, amounts = self.flows.sites[order], self.flows.amounts[order].tolist()
        runs = zip(np.searchsorted(sites, self.sites), np.searchsorted(sites, self.sites, "right"), strict=True)
        return np.array([math.fsum(amounts[low:high]) for low, high in runs])

    @property
    def fits(self) -> bool:
        return bool((self.loads <= self.instance.capacities[self.sites] * FITS).all())
