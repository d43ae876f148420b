"""The textbook model, for HiGHS: a variable for each open item, each pair with a route, and each unserved client.

Wherever HiGHS's tolerances could bite, the model is loosened. So its bounds hold, and its plans are checked exactly.
"""

import math

import numpy as np
import scipy

from submax.constraints.feasible import FeasibleSet
from submax.constraints.limits import Rows
from submax.families.location.capacities.instance import FITS, CapacitatedInstance, Plan
from submax.families.location.scores import NOBODY
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run

WHOLE_SLACK, SPLIT_SLACK = 1e-5, 1e-9  # the share by which the model's capacities exceed the real ones
SMALLEST_ENTRY, LARGEST_ENTRY = 1e-7, 1e5  # of a demand over a capacity; a smaller one counts as 0
PAIR_BYTES = 2500


class TextbookModel:
    """Its costs are beyond each client's least distance. The free items' variables come first, then the pairs'."""

    def __init__(self, instance: CapacitatedInstance, feasible: FeasibleSet, least: Vector, run: Run) -> None:
        self._instance, self._feasible, table = instance, feasible, instance.table
        self._items = items = np.append(feasible.free, feasible.included)
        run.require(PAIR_BYTES * pair_count(instance, feasible), "The integer program", "Use auto, with improve.")
        limits = np.full(table.m, math.nextafter(min(instance.longest, table.longest), math.inf))
        pairs = table.index(run).within(items, limits, run)
        rows, clients = np.repeat(np.arange(len(items)), np.diff(pairs.starts)), pairs.columns.astype(np.int64)
        demands, capacities = instance.demands[clients], instance.capacities[items[rows]]
        may_serve = (demands <= capacities * FITS) | (instance.split & (capacities > 0))
        self._rows, self._clients, self._distances = rows[may_serve], clients[may_serve], pairs.values[may_serve]
        travel = instance.weights[self._clients] * np.maximum(self._distances - least[self._clients], 0)
        unserved = np.empty(0) if instance.radius is None else instance.weights * (instance.radius - least)
        opening = np.where(feasible.is_free[items], instance.opening_costs[items], 0.0)
        self.costs = np.concatenate([opening, travel, unserved])
        self.integers = len(items) + (0 if instance.split else len(self._rows))
        self.rows = self._constraints()

    def _constraints(self) -> Rows:
        instance, feasible, width = self._instance, self._feasible, len(self.costs)
        count, m, pairs = len(self._items), instance.table.m, np.arange(len(self._rows))
        each_item, each_pair, others = np.arange(count), count + pairs, np.arange(count + len(pairs), width)

        def rows(height: int, lower: float, upper: float, *entries: tuple[Indices, Indices, Vector | float]) -> Rows:
            parts = [(row, column, np.broadcast_to(value, row.shape)) for row, column, value in entries]
            row, column, value = map(np.concatenate, zip(*parts, strict=True))
            matrix = scipy.sparse.csr_array((value, (row, column)), (height, width))
            return Rows(matrix, np.full(height, lower), np.full(height, upper))

        demands, capacities = instance.demands[self._clients], instance.capacities[self._items[self._rows]]
        with np.errstate(over="ignore"):
            uses = np.minimum(
                np.divide(demands, capacities, out=np.zeros(len(pairs)), where=demands > 0), LARGEST_ENTRY
            )
        uses[uses < SMALLEST_ENTRY] = 0
        room, kept = 1 + (SPLIT_SLACK if instance.split else WHOLE_SLACK), each_item[len(feasible.free) :]
        limits = feasible.rows
        padding = scipy.sparse.csr_array((len(limits.upper), width - len(feasible.free)))
        return Rows.stacked(
            [
                rows(m, 1.0, 1.0, (self._clients, each_pair, 1.0), (np.arange(len(others)), others, 1.0)),
                rows(count, -math.inf, 0.0, (self._rows, each_pair, uses), (each_item, each_item, -room)),
                rows(len(pairs), -math.inf, 0.0, (pairs, each_pair, 1.0), (pairs, self._rows, -1.0)),
                rows(len(kept), 1.0, 1.0, (np.arange(len(kept)), kept, 1.0)),
                limits._replace(matrix=scipy.sparse.hstack([limits.matrix, padding])),
            ]
        )

    def variables_of(self, plan: Plan) -> Indices:
        """The integer variables that are 1 in a plan."""
        m, is_open = self._instance.table.m, np.isin(self._items, plan.sites)
        is_used = np.isin(self._items[self._rows] * m + self._clients, plan.flows.sites * m + plan.flows.clients)
        return np.flatnonzero(np.append(is_open, is_used)[: self.integers])

    def sites_of(self, variables: Indices) -> Indices:
        return np.asarray(self._items[variables[variables < len(self._items)]])

    def whole_plan_of(self, variables: Indices) -> Plan:
        instance, pairs = self._instance, variables[variables >= len(self._items)] - len(self._items)
        sites, distances = np.full(instance.table.m, NOBODY), np.zeros(instance.table.m)
        sites[self._clients[pairs]], distances[self._clients[pairs]] = (
            self._items[self._rows[pairs]],
            self._distances[pairs],
        )
        flows = instance.flows(sites, np.arange(len(sites)), instance.demands, distances)
        return Plan(instance, self.sites_of(variables), flows)

    def forbid(self, variables: Indices) -> bool:
        """If a solution breaks a rule that the model only approximates, add a row against that and return True."""
        feasible, count, before = self._feasible, len(self._items), self.rows
        picks, pairs = variables[variables < len(feasible.free)], variables[variables >= count]
        if not all(limit.admits(feasible.free[picks]) for limit in feasible.limits):
            self.rows = self.rows.forbidding(feasible.overrunning(picks))
        if not self._instance.split:
            plan = self.whole_plan_of(variables)
            for site in plan.sites[plan.loads > self._instance.capacities[plan.sites] * FITS]:
                self.rows = self.rows.forbidding(pairs[self._items[self._rows[pairs - count]] == site])
        return self.rows is not before


def pair_count(instance: CapacitatedInstance, feasible: FeasibleSet) -> int:
    return min(instance.table.most_routes, (len(feasible.free) + len(feasible.included)) * instance.table.m)
