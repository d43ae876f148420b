"""The clients of a p-median problem, and their distances to any items, however those are stored."""

import copy
from typing import Self

import numpy as np

from submax.geometry.index import Nearest
from submax.runtime.jit import Ids, Indices, Vector, VectorOut, fast_kernel
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

MOST_PAIRS = 1e7  # in lists at one time: more let a search try more items at once, at 12 bytes each
PROBES = 64  # items whose lists tell how long those of many would be


class PMedian:
    """A set's total is Σⱼ wⱼ min(limitⱼ, distance to the nearest pick), and its score is `origin` less that."""

    origin = 0.0
    is_low = False  # it has few dimensions, so that near pairs are found without a look at the rest
    errors = (0.0, 0.0)  # a distance is off by no more than the first times itself, plus the second

    def __init__(self, weights: Vector, limit: float, run: Run) -> None:
        self.weights, self.limits, self.run = weights, np.full(len(weights), limit), run
        self.clients = np.arange(len(weights))  # by their numbers in the caller's data

    def nearest(self, items: Indices, count: int = 1) -> Nearest:
        raise NotImplementedError

    def within(self, items: Indices, limits: Vector) -> SparseRows:
        """For each item, the clients that it is nearer to than their limit, with the distances."""
        raise NotImplementedError

    def savings(self, items: Indices, limits: Vector) -> Vector:
        """For each item, at least Σⱼ wⱼ (limitⱼ - distance)⁺."""
        return listed_savings(self.within(items, limits), limits, self.weights, self.run)

    def work_per_item(self, items: Indices, limits: Vector) -> float:
        """Of `savings`."""
        raise NotImplementedError

    def pass_work(self, items: Indices, picks: Indices) -> float:
        """Of finding for all these items the clients that they could win from the picks."""
        limits = self.nearest(picks, 2).distances.mean(axis=1) if self.is_low else self.limits  # else all pairs count
        return len(items) * self.work_per_item(items, limits)

    def total(self, picks: Indices) -> float:
        return float((self.weights * self.nearest(picks).distances[:, 0]).sum())

    def including(self, items: Indices) -> Self:
        """With items that are always there. Each client's limit falls to the nearest of them."""
        twin = copy.copy(self)
        twin.limits = self.nearest(items).distances[:, 0] if len(items) else self.limits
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
        return self._among(kept, self.weights[kept] / chances[kept]) if len(kept) else self

    def _rough(self) -> Vector:
        """Each client's distance in a rough solution."""
        return self.limits

    def _among(self, kept: Indices, weights: Vector) -> Self:
        twin = copy.copy(self)
        twin.clients, twin.weights, twin.limits = self.clients[kept], weights, self.limits[kept]
        return twin

    def affordable(self, items: Indices, limits: Vector) -> int:
        """How many of these items' lists fit together."""
        if len(items) * len(limits) <= MOST_PAIRS:
            return len(items)
        probes = items[:: len(items) // min(PROBES, 1 + int(MOST_PAIRS) // len(limits)) + 1].copy()
        return min(len(items), 1 + int(MOST_PAIRS / max(self.within(probes, limits).mean_length, 1)))


@fast_kernel
def _savings(
    starts: Indices, clients: Ids, distances: Vector, limits: Vector, weights: Vector, first: int, out: VectorOut
) -> None:
    for row in range(len(out)):
        total = 0.0
        for e in range(np.uint64(starts[first + row]), np.uint64(starts[first + row + 1])):
            total += weights[clients[e]] * max(limits[clients[e]] - distances[e], 0.0)
        out[row] = total


def listed_savings(pairs: SparseRows, limits: Vector, weights: Vector, run: Run) -> Vector:
    """`PMedian.savings` from lists that were made for limits no lower than these."""
    out = np.empty(pairs.height)

    def fill(low: int, high: int) -> None:
        _savings(*pairs.arrays, limits, weights, low, out[low:high])

    run.sweep(fill, len(out), 5 + pairs.mean_length)
    return out


def row_saving(pairs: SparseRows, row: int, limits: Vector, weights: Vector) -> float:
    out = np.empty(1)
    _savings(*pairs.arrays, limits, weights, row, out)
    return float(out[0])
