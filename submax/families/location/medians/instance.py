"""A p-median problem: weighted clients, or a sample of them, with an index of the items near each."""

import copy
from typing import Self

import numpy as np

from submax.geometry.distance_table import DistanceTable
from submax.geometry.index import Nearest
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

MOST_PAIRS = 1e7  # in lists at one time: more let a search try more items at once, at 12 bytes each
PROBES = 64  # items whose lists tell how long those of many would be
SUM_ROUNDING = 64 * EPSILON  # the most that a pairwise sum is off by, as a share of the sizes of its terms


class PMedian:
    """A set's total is Σⱼ wⱼ min(limitⱼ, distance to the nearest pick), plus its picks' opening costs.

    Its score is `origin` less the total. A negative opening cost is a bonus.
    """

    def __init__(self, table: DistanceTable, weights: Vector, limit: float, origin: float, run: Run) -> None:
        self.table, self.index, self.origin, self.run = table, table.index(run), origin, run
        self.weights, self.limits = weights, np.minimum(table.nearest_given(run).distances, limit)
        self.clients = np.arange(len(weights))  # by their numbers in the caller's data
        self.is_low, self.errors = self.index.is_low, self.index.errors(limit)
        self.opening_costs, self.has_costs = np.zeros(table.n), False

    def scaled(self, scale: float) -> Self:
        """The instance of `scale` times the function. Its origin is rounded up, so that bounds stay true."""
        twin = copy.copy(self)
        twin.weights, twin.opening_costs = scale * self.weights, scale * self.opening_costs
        twin.origin = scale * (self.origin + SUM_ROUNDING * abs(self.origin))
        return twin

    def charging(self, costs: Vector) -> Self:
        """The instance in which each item costs this much more to open."""
        twin = copy.copy(self)
        twin.opening_costs = self.opening_costs + costs
        twin.has_costs = bool(twin.opening_costs.any())
        return twin

    def nearest(self, items: Indices, count: int = 1) -> Nearest:
        return self.index.nearest(items, self.run, count, self.limits)

    def within(self, items: Indices, limits: Vector) -> SparseRows:
        return self.index.within(items, limits, self.run)

    def savings(self, items: Indices, limits: Vector) -> Vector:
        return self.index.savings(items, limits, self.weights, self.run)

    def pass_work(self, items: Indices, picks: Indices) -> float:
        """The work of finding, for all these items, the clients that they could win from the picks."""
        limits = self.nearest(picks, 2).distances.mean(axis=1) if self.is_low else self.limits  # else all pairs count
        return len(items) * self.index.work_per_item(items, limits, self.run)

    def total(self, picks: Indices) -> float:
        return float((self.weights * self.nearest(picks).distances[:, 0]).sum()) + self.cost(picks)

    def cost(self, picks: Indices) -> float:
        return float(self.opening_costs[picks].sum())

    def including(self, items: Indices) -> Self:
        """The instance in which these items are always picked. Each client's limit falls to its nearest one."""
        twin = copy.copy(self)
        twin.limits = self.nearest(items).distances[:, 0] if len(items) else self.limits
        twin.origin = self.origin - self.cost(items) + SUM_ROUNDING * float(np.abs(self.opening_costs[items]).sum())
        return twin

    def sample(self, size: float, rng: np.random.Generator) -> Self:
        """About so many clients, weighted so that any set's total is right on average.

        Half the chance goes by weight, and half by share of a rough solution's total, lest a small and remote group be
        missed (Bachem, Lucic and Krause 2018).
        """
        if size >= len(self.weights):
            return self
        self.run.spend(30 * len(self.weights))
        by_weight, by_total = (part / (part.sum() or 1) for part in (self.weights, self.weights * self._rough()))
        chances = np.minimum(size * (by_weight + by_total) / 2, 1)
        kept = np.flatnonzero(rng.random(len(chances)) < chances)
        return self.among(kept, self.weights[kept] / chances[kept]) if len(kept) else self

    def _rough(self) -> Vector:
        """Each client's distance in a rough solution."""
        return self.limits

    def among(self, kept: Indices, weights: Vector) -> Self:
        twin = copy.copy(self)
        twin.clients, twin.weights, twin.limits = self.clients[kept], weights, self.limits[kept]
        twin.index = self.table.index(self.run, twin.clients)
        return twin

    def affordable(self, items: Indices, limits: Vector) -> int:
        """How many of these items' lists fit together."""
        if len(items) * len(limits) <= MOST_PAIRS:
            return len(items)
        probes = items[:: len(items) // min(PROBES, 1 + int(MOST_PAIRS) // len(limits)) + 1].copy()
        return min(len(items), 1 + int(MOST_PAIRS / max(self.within(probes, limits).mean_length, 1)))
