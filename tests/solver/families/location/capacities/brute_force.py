"""Small random problems with capacities, their optimum in exact arithmetic, and what must hold of any result."""

import json
import math
from fractions import Fraction
from functools import cache, cached_property
from itertools import product

import numpy as np
import pytest
from pytest import approx

import submax
from tests.solver.cases import random_limits
from tests.solver.formulas import client_measures, is_feasible, longest, subsets

FITS = 1 + Fraction(1, 10**12)  # a load may be this many times its capacity, so that 0.1 + 0.2 fits 0.3


def random_oracle(draw, split):
    draw.m = min(draw.m, 5)
    n, m, rng = draw.n, draw.m, draw.rng
    if draw.pick([0, 0, 0, 1]):
        oracle = {"points": draw.points("euclidean", n, 2), "clients": draw.points("euclidean", m, 2)}
    else:
        table = np.where(rng.random((n, m)) < draw.pick([0, 0, 0.3]), None, draw.numbers(n, m))
        table[0, 0] = draw.listed()
        rows, cols = np.nonzero(table != None)  # noqa: E711
        triplets = {"shape": [n, m], "rows": rows.tolist(), "cols": cols.tolist(), "values": [*table[rows, cols]]}
        oracle = {"distances": draw.pick([table.tolist(), table.tolist(), triplets])}
    demands = draw.pick([draw.numbers(m), rng.integers(0, 5, m) * draw.pick([1, 0.1, 7]), 10 ** rng.uniform(-9, 9, m)])
    # A capacity is a share of all the demand, or what some of the clients need: exactly, or less a hair.
    some = (rng.random((n, m)) < 0.6) @ demands
    capacities = draw.pick([demands.sum() * rng.uniform(0.2, 1, n), some, some * (1 - 1e-9), np.round(some, 1)])
    oracle |= {"type": "facility_location", "split": split, "demands": demands.tolist()}
    oracle |= {"capacities": draw.pick([capacities.tolist(), capacities.tolist(), float(capacities.max())])}
    oracle |= draw.maybe(weights=draw.listed(m), opening_costs=draw.listed(n))
    return oracle | draw.pick([{}, {}, {"radius": draw.listed(zeros=0.05) * draw.pick([1, 1, 1e6])}])


def cheapest_flow(costs, demands, capacities):
    """costs[site][client] is that of the whole client, or None. Each amount goes along a path found by Bellman-Ford."""
    sites, clients, room = range(len(costs)), [j for j, demand in enumerate(demands) if demand], list(capacities)
    amounts = [[0] * len(demands) for _ in sites]
    for client in clients:
        left = demands[client]
        while left:
            paths = {
                s: (costs[s][client] / demands[client], [(None, client, s)])
                for s in sites
                if costs[s][client] is not None
            }
            for _, old, j, new in product(sites, sites, clients, sites):
                if old in paths and amounts[old][j] and costs[new][j] is not None:
                    length = paths[old][0] + (costs[new][j] - costs[old][j]) / demands[j]
                    if new not in paths or length < paths[new][0]:
                        paths[new] = length, [*paths[old][1], (old, j, new)]
            if (end := min((s for s in paths if room[s]), key=lambda s: paths[s][0], default=None)) is None:
                return math.inf
            amount = min(left, room[end], *(amounts[old][j] for old, j, _ in paths[end][1][1:]))
            for old, j, new in paths[end][1]:
                amounts[new][j] += amount
                if old is not None:
                    amounts[old][j] -= amount
            left, room[end] = left - amount, room[end] - amount
    total = sum(costs[s][j] * amounts[s][j] / demands[j] for s in sites for j in clients if amounts[s][j])
    without_demand = (j for j, demand in enumerate(demands) if not demand)
    return total + sum(min((row[j] for row in costs if row[j] is not None), default=math.inf) for j in without_demand)


def cheapest_assignment(costs, demands, capacities):
    def best(client, room):
        if client == len(demands):
            return 0
        fitting = (s for s, row in enumerate(costs) if row[client] is not None and demands[client] <= room[s])
        rooms = ((s, (*room[:s], room[s] - demands[client], *room[s + 1 :])) for s in fitting)
        return min((costs[s][client] + best(client + 1, left) for s, left in rooms), default=math.inf)

    return best(0, tuple(capacities))


class CapacityCase:
    def __init__(self, request, n):
        self.request, self.n, oracle = request, n, request["oracle"]
        self.measures, self.radius = client_measures(**oracle), oracle.get("radius")
        self.weights = [Fraction(weight) for weight in oracle.get("weights", [1] * len(self.measures))]
        self.demands = [Fraction(demand) for demand in oracle.get("demands", self.weights)]
        self.capacities = [Fraction(x) for x in np.broadcast_to(oracle["capacities"], n).tolist()]
        self.opening_costs = [Fraction(cost) for cost in oracle.get("opening_costs", [0] * n)]
        self.least_cost = cache(self._least_cost)

    @classmethod
    def drawn(cls, draw, split, constraint):
        return cls({"oracle": random_oracle(draw, split), **random_limits(draw, constraint)}, draw.n)

    def __repr__(self):
        return f"CapacityCase({self.request!r}, {self.n})"

    def _least_cost(self, sites, stretch):
        """With the capacities times `stretch`."""
        costs = [
            [w * Fraction(d[s]) if s in d else None for w, d in zip(self.weights, self.measures, strict=True)]
            for s in sites
        ]
        capacities = [self.capacities[site] * stretch for site in sites]
        if self.radius is not None:
            costs.append([weight * Fraction(self.radius) for weight in self.weights])
            capacities.append(sum(self.demands) + 1)
        cheapest = cheapest_flow if self.request["oracle"].get("split") else cheapest_assignment
        return cheapest(costs, self.demands, capacities) + sum(self.opening_costs[site] for site in sites)

    def _optimum(self, stretch):
        feasible = (tuple(sites) for sites in subsets(self.n) if is_feasible(self.request, sites))
        return min((self.least_cost(sites, stretch) for sites in feasible), default=math.inf)

    @cached_property
    def optimum(self):
        return self._optimum(1)

    @cached_property
    def lenient_optimum(self):
        """If every capacity is overrun by as much as counts as rounding."""
        return self._optimum(FITS)

    def solve(self, should_stop=None, **options):
        """None where no plan exists, once the solver has proved that."""
        request = {"seed": 0, **self.request, **options}
        if self.lenient_optimum == math.inf:
            with pytest.raises((submax.Infeasible, submax.NoSolutionFound)) as raised:
                submax.solve(request, should_stop=should_stop)
            self.is_proved = raised.type is not submax.NoSolutionFound
            return None
        return self.checked(submax.solve(request, should_stop=should_stop))

    def checked(self, result):
        details, objective, selected = result.details, result.objective, result.selected
        json.dumps(result.to_dict(), allow_nan=False)
        assert selected[: len(self.request.get("include", []))] == self.request.get("include", [])
        assert len(set(selected)) == len(selected)
        assert is_feasible(self.request, selected)
        assert result.function_class == "general"
        whole = [(site, client, 1) for client, site in enumerate(details["assignment"]) if site is not None]
        flows = details["flows"] if self.request["oracle"].get("split") else whole
        radius = Fraction(longest(self.measures) if self.radius is None else self.radius)
        loads, gains = dict.fromkeys(selected, 0), {site: -self.opening_costs[site] for site in selected}
        left, total = [1] * len(self.demands), sum(self.opening_costs[site] for site in selected)
        for site, client, share in flows:
            distance = Fraction(self.measures[client][site])
            assert 0 < share <= 1
            assert distance <= radius * (1 + 1e-12)
            assert share <= next(s for i, j, s in flows if (i, j) == (details["assignment"][client], client))
            loads[site] += Fraction(share) * self.demands[client]
            gains[site] += Fraction(share) * self.weights[client] * (radius - distance)
            total += Fraction(share) * self.weights[client] * distance
            left[client] -= Fraction(share)
        assert all(share > -1e-11 and (self.radius is not None or share < 1e-11) for share in left)
        assert details["unserved"] >= sum(share > 1e-11 for share in left)
        assert all(load <= self.capacities[site] * FITS * (1 + Fraction(1e-15)) for site, load in loads.items())
        assert all(load <= self.capacities[site] for site, load in zip(selected, details["loads"], strict=True))
        assert details["loads"] == approx([*loads.values()], rel=2e-12, abs=0)
        total += sum(
            max(share, 0) * weight * radius for share, weight in zip(left, self.weights, strict=True) if self.radius
        )
        # A share is right to its last digit, and so is what it leaves unserved.
        scale = float(sum(self.weights) * radius + sum(self.opening_costs))
        noise = 1e-12 * scale if self.request["oracle"].get("split") else 0
        assert objective.value == approx(total, rel=1e-11, abs=noise)
        assert result.gains == approx([*gains.values()], rel=1e-9, abs=1e-11 * scale)
        assert result.value == approx(sum(gains.values()), rel=1e-9, abs=1e-11 * scale)
        assert result.upper_bound >= result.value
        assert 0 <= objective.bound <= objective.value
        assert objective.bound <= self.optimum * (1 + 1e-11)
        if result.optimal:
            fixed = sum(self.opening_costs[site] for site in self.request.get("include", []))
            assert objective.value <= self.optimum * (1 + 1e-11) + 1.001e-6 * (objective.value - fixed)
        assert result.guarantee.kind == "none" or result.optimal
        return result
