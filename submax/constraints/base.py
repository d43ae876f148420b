"""Which sets may be selected."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem, pointer_to, show, suggest
from submax.io.fields.arrays import as_list, vector
from submax.io.fields.kinds import GroupLimits, GroupsLike, VectorLike
from submax.io.fields.names import encode_keys, key
from submax.io.fields.scalars import integer, number
from submax.runtime.jit import Indices

BUDGET_TOLERANCE = 1e-12  # so that 0.1 + 0.2 fits 0.3


class Constraint:
    type: ClassVar[str]

    def feasible(self, n: int, included: Indices, allowed: Indices) -> FeasibleSet:
        """The feasible sets that hold `included` and otherwise only items from `allowed`."""
        raise NotImplementedError


class Unconstrained(Constraint):
    """Any set."""

    type = "none"

    def feasible(self, n: int, included: Indices, allowed: Indices) -> FeasibleSet:
        return FeasibleSet(n, included, allowed, len(allowed))


class Cardinality(Constraint):
    """At most `k` items."""

    type = "cardinality"

    def __init__(self, k: int) -> None:
        self.k = integer(k, "/constraint/k")

    def feasible(self, n: int, included: Indices, allowed: Indices) -> FeasibleSet:
        return FeasibleSet(n, included, allowed, _picks_left(self.k, included)).narrowed()


class Knapsack(Constraint):
    """Items whose `costs` add up to at most `budget`."""

    type = "knapsack"

    def __init__(self, costs: VectorLike, budget: float) -> None:
        self.costs = vector(costs, "/constraint/costs", low=0)
        self.budget = number(budget, "/constraint/budget", low=0, high=1e300)
        if float(self.costs.max(initial=0)) * len(self.costs) > 1e307:
            raise InvalidProblem.at("/constraint/costs", "The costs are too large to add up. Use a larger unit.")

    def feasible(self, n: int, included: Indices, allowed: Indices) -> FeasibleSet:
        _one_each(len(self.costs), n, "costs")
        capacity, spent = self.budget * (1 + BUDGET_TOLERANCE), math.fsum(self.costs[included])
        if spent > capacity:
            detail = f"The included items cost {spent:.15g}, over the budget of {self.budget:.15g}."
            raise InvalidProblem.at("/include", f"{detail} Include fewer, or raise the budget.")
        # Less than half a unit in the last place is lost when a total is rounded, so that much more may fit.
        left = math.fsum([capacity, *(-self.costs[included])])
        return FeasibleSet(n, included, allowed, len(allowed), self.costs, left, 2 * math.ulp(capacity)).narrowed()


class Partition(Constraint):
    """At most `limits` items from each of the `groups`, and at most `k` in all.

    `limits` is one number, or an object by group; a group left out has no limit.
    """

    type = "partition"

    def __init__(self, groups: GroupsLike, limits: GroupLimits, k: int | None = None) -> None:
        given = as_list(groups, "/constraint/groups", "names or whole numbers")
        self._groups, self._codes = encode_keys(given, lambda position: f"/constraint/groups/{position}")
        self.k = None if k is None else integer(k, "/constraint/k")
        self._limits = np.full(len(self._codes), len(given))
        if not isinstance(limits, Mapping):
            self._limits[:] = min(len(given), integer(limits, "/constraint/limits"))
            return
        for name, limit in limits.items():
            at = "/constraint/limits" + pointer_to(name)
            if key(name, at) not in self._codes:
                known = [text[:80] for text in list(self._codes)[:2000]]
                raise InvalidProblem.at(at, f"No item is in the group {show(name)}. {suggest(name, known)}")
            self._limits[self._codes[key(name, at)]] = min(len(given), integer(limit, at))

    def feasible(self, n: int, included: Indices, allowed: Indices) -> FeasibleSet:
        _one_each(len(self._groups), n, "groups")
        places = self._limits - np.bincount(self._groups[included], minlength=len(self._limits))
        for group in np.flatnonzero(places < 0)[:1]:
            name, limit = show(list(self._codes)[group]), self._limits[group]
            detail = f"{limit - places[group]} included items are in the group {name}, whose limit is {limit}."
            raise InvalidProblem.at("/include", f"{detail} Include fewer, or raise the limit.")
        picks = len(allowed) if self.k is None else _picks_left(self.k, included)
        return FeasibleSet(n, included, allowed, picks, groups=self._groups, places=places).narrowed()


CONSTRAINTS: dict[str, type[Constraint]] = {c.type: c for c in (Unconstrained, Cardinality, Knapsack, Partition)}


def _picks_left(k: int, included: Indices) -> int:
    if len(included) > k:
        raise InvalidProblem.at(
            "/include", f"{len(included)} items are included, but k is {k}. Include fewer, or raise k."
        )
    return k - len(included)


def _one_each(found: int, n: int, field: str) -> None:
    if found != n:
        raise InvalidProblem.at(f"/constraint/{field}", f"Expected {n:,} {field}, one for each item; found {found:,}.")
