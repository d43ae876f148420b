"""The Lagrangian bound, where a pass over all items is dear.

With any price uⱼ up to each client's limit, no set totals less than Σⱼ wⱼ uⱼ less the most that a feasible set's items
save, each counted alone: Σⱼ wⱼ (uⱼ - dᵢⱼ)⁺, less its opening cost. Subgradient steps tune the prices on a core of the
items. Only pricing all items gives a bound, and it shows which the core lacks (Caprara, Fischetti and Toth 1999).
"""

import math
from collections.abc import Iterator

import numpy as np

from submax.bounds.relaxation import Modular
from submax.bounds.subgradient import Subgradient
from submax.constraints.feasible import FeasibleSet, Maximiser, largest
from submax.families.location.medians.instance import SUM_ROUNDING, PMedian
from submax.geometry.index import Nearest, listed_savings
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.runtime.sparse import SparseRows

DAMPING = 0.35  # of Polyak's step. The first prices are good already, and whole steps would throw that away.
PRICING_WORK = 1e9  # between two pauses; each costs a pass over the clients
JOINING = 4  # items for each pick that join the core after a pricing: more make it truer, and its steps slower


def _first_multipliers(nearest: Nearest, weights: Vector, costs: Vector, is_full: bool) -> Vector:
    """Between each client's nearest two picks, so that all picks save alike beyond their opening `costs`.

    In a set that `is_full` that is half of a usual pick's loss. In any other it is nothing, or more picks would pay.
    """
    owners, best, second = nearest.positions[:, 0] + 1, nearest.distances[:, 0], nearest.distances[:, 1]
    losses, costs = np.bincount(owners, weights * (second - best), 1 + len(costs)), np.append(0, costs)
    usual = float(np.median((losses / 2 - costs)[losses > 0])) if is_full and losses.any() else 0.0
    wanted = np.maximum(costs + max(usual, 0), 0)
    shares = np.divide(wanted, losses, out=np.ones(len(losses)), where=losses > wanted)
    return np.asarray(best + shares[owners] * (second - best))


class MedianMultipliers:
    def __init__(self, instance: PMedian, feasible: FeasibleSet, picks: Indices, pool: Indices) -> None:
        """The core starts as the picks and the pool, or as all items where their lists fit."""
        self._instance, self._feasible, self._subgradient = instance, feasible, Subgradient()
        nearest = instance.nearest(picks, 3)
        # A good price seldom lies beyond its client's third nearest pick.
        self._highest = nearest.distances[:, 2].copy()
        is_full = not instance.has_costs or len(picks) >= feasible.picks or bool(feasible.limits)
        self._multipliers = _first_multipliers(nearest, instance.weights, instance.opening_costs[picks], is_full)
        self._best, self._estimate = self._multipliers, -math.inf
        fits = instance.affordable(feasible.free, self._highest) == len(feasible.free)
        self._core = feasible if fits else feasible.restricted_to(np.union1d(picks, pool))
        self._pairs: SparseRows | None = None
        self.bound = -math.inf  # on the total
        self.proof: Modular | None = None  # of that bound: it is nowhere below minus a feasible set's total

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
        maximiser = self._least_total(feasible, self._best, savings)[1]
        savings -= self._instance.opening_costs[feasible.free]
        most_saving = feasible.free[largest(np.arange(len(savings)), savings, JOINING * feasible.picks)]
        wider = feasible.restricted_to(np.concatenate([self._core.free, maximiser.items, most_saving]))
        if self.exhausted and len(wider.free) > len(self._core.free):  # the steps had settled on the old core only
            self._subgradient = Subgradient()
        self._core = wider
        self._multipliers, self._estimate, self._pairs = self._best, -math.inf, None

    def _least_total(self, feasible: FeasibleSet, multipliers: Vector, savings: Vector) -> tuple[float, Maximiser]:
        """Of the sets in `feasible`, whose free items save so much, with all rounding. Of all items, it is a bound."""
        instance, coefficients, (share, fixed) = self._instance, np.zeros(feasible.n), self._instance.errors
        rounding, costs = 4 * EPSILON * (feasible.n + len(multipliers) + 64), instance.opening_costs[feasible.free]
        coefficients[feasible.free] = savings - costs + rounding * (savings + np.abs(costs))
        priced = float((instance.weights * multipliers).sum())
        modular = Modular(fixed * float(instance.weights.sum()) - (1 - share - rounding) * priced, coefficients)
        most, maximiser = modular.maximum(feasible, SUM_ROUNDING, instance.run)
        if len(feasible.free) == len(self._feasible.free) and -most > self.bound:
            self.bound, self.proof = -most, modular
        return -most, maximiser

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
