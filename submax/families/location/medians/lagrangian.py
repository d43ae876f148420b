"""The Lagrangian bound, where a pass over all items is dear.

With any price uⱼ up to each client's limit, no set totals less than Σⱼ wⱼ uⱼ less the most that a feasible set's items
save, each counted alone: Σⱼ wⱼ (uⱼ - dᵢⱼ)⁺. Subgradient steps tune the prices on a core of the items. Only pricing all
items gives a bound, and it shows which the core lacks (Caprara, Fischetti and Toth 1999).
"""

import math
from collections.abc import Iterator

import numpy as np

from submax.bounds.relaxation import Modular
from submax.bounds.subgradient import Subgradient
from submax.constraints.feasible import FeasibleSet, Maximiser, largest
from submax.families.location.medians.instance import PMedian
from submax.geometry.index import Nearest, listed_savings
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.runtime.sparse import SparseRows

DAMPING = 0.35  # of Polyak's step. The first prices are good already, and whole steps would throw that away.
PRICING_WORK = 1e9  # between two pauses; each costs a pass over the clients
JOINING = 4  # items for each pick that join the core after a pricing: more make it truer, and its steps slower


def _first_multipliers(nearest: Nearest, weights: Vector) -> Vector:
    """Between each client's nearest two picks, so that all picks save alike: half of a usual pick's loss."""
    owners, best, second = nearest.positions[:, 0] + 1, nearest.distances[:, 0], nearest.distances[:, 1]
    losses = np.bincount(owners, weights * (second - best))
    usual = float(np.median(losses[losses > 0])) / 2 if losses.any() else 0.0
    shares = np.divide(usual, losses, out=np.ones(len(losses)), where=losses > usual)
    return np.asarray(best + shares[owners] * (second - best))


class MedianMultipliers:
    def __init__(self, instance: PMedian, feasible: FeasibleSet, picks: Indices, pool: Indices) -> None:
        """The core starts as the picks and the pool, or as all items where their lists fit."""
        self._instance, self._feasible, self._subgradient = instance, feasible, Subgradient()
        nearest = instance.nearest(picks, 3)
        # A good price seldom lies beyond its client's third nearest pick.
        self._multipliers, self._highest = _first_multipliers(nearest, instance.weights), nearest.distances[:, 2].copy()
        self._best, self._estimate = self._multipliers, -math.inf
        fits = instance.affordable(feasible.free, self._highest) == len(feasible.free)
        self._core = feasible if fits else feasible.restricted_to(np.union1d(picks, pool))
        self._pairs: SparseRows | None = None
        self.bound = -math.inf  # on the total

    @property
    def exhausted(self) -> bool:
        return self._subgradient.exhausted

    @property
    def is_complete(self) -> bool:
        """The core holds all items, so every step gives a bound."""
        return len(self._core.free) == len(self._feasible.free)

    def tune(self, total: float) -> None:
        """One step, given the least total known."""
        instance, multipliers, core = self._instance, self._multipliers, self._core.free
        if self._estimate == -math.inf and instance.affordable(core, self._highest) == len(core):
            self._pairs = instance.within(core, self._highest)
        if self._pairs is None:
            savings = instance.savings(core, multipliers)
        else:
            savings = listed_savings(self._pairs, multipliers, instance.weights, instance.run)
        estimate, maximiser = self._least_total(self._core, multipliers, savings)
        if estimate > self._estimate:
            self._best, self._estimate = multipliers, estimate
        if self.is_complete:
            self.bound = max(self.bound, estimate)
        slack = self._times_served(maximiser) - 1
        slack[(slack < 0) & (multipliers >= self._highest)] = 0
        # Each price moves in proportion to itself, since a town's are far below the countryside's.
        change = self._subgradient.change(slack, instance.weights * multipliers, DAMPING * max(total - estimate, 0))
        self._multipliers = np.minimum(multipliers * (1 + np.clip(change, -0.5, 1)), self._highest)

    def price_all(self) -> Iterator[None]:
        """Find the bound of the best prices so far, pausing now and then, and widen the core."""
        feasible, parts = self._feasible, []
        work = len(feasible.free) * self._instance.index.work_per_item(feasible.free, self._best, self._instance.run)
        # In few dimensions the end is in sight, and a first bound is worth more than a turn for the search.
        pauses = 0 if self._instance.is_low else int(work / PRICING_WORK)
        for items in np.array_split(feasible.free, min(len(feasible.free), 1 + pauses)):
            yield
            parts.append(self._instance.savings(items, self._best))
        savings = np.concatenate(parts)
        bound, maximiser = self._least_total(feasible, self._best, savings)
        most_saving = feasible.free[largest(np.arange(len(savings)), savings, JOINING * feasible.picks)]
        self._core = feasible.restricted_to(np.concatenate([self._core.free, maximiser.items, most_saving]))
        self.bound, self._multipliers, self._estimate, self._pairs = max(self.bound, bound), self._best, -math.inf, None

    def _least_total(self, feasible: FeasibleSet, multipliers: Vector, savings: Vector) -> tuple[float, Maximiser]:
        """Of the sets in `feasible`, whose free items save so much. It allows for all rounding."""
        instance, coefficients = self._instance, np.zeros(feasible.n)
        coefficients[feasible.free] = savings
        modular = Modular(-float((instance.weights * multipliers).sum()), coefficients)
        most, maximiser = modular.maximum(feasible, 4 * EPSILON * (feasible.n + len(multipliers) + 64), instance.run)
        share, fixed = instance.errors
        return -most - share * abs(modular.constant) - fixed * float(instance.weights.sum()), maximiser

    def _times_served(self, maximiser: Maximiser) -> Vector:
        """For each client, the amount of the maximiser's free items that are nearer than its price."""
        free = slice(len(self._core.included), None)
        items, amounts = maximiser.items[free], maximiser.amounts[free]
        instance, multipliers = self._instance, self._multipliers
        times = np.zeros(len(multipliers))
        step = max(1, instance.affordable(items, multipliers) if self._pairs is None else len(items))
        for part in (slice(first, first + step) for first in range(0, len(items), step)):
            instance.run.spend(100 * CALL_WORK + 40 * len(multipliers))
            if self._pairs is None:
                pairs = instance.within(items[part], multipliers)
            else:
                pairs = self._pairs.rows(np.searchsorted(self._core.free, items[part]))
            served = np.repeat(amounts[part], np.diff(pairs.starts)) * (pairs.values < multipliers[pairs.columns])
            times += np.bincount(pairs.columns, served, len(multipliers))
        return times
