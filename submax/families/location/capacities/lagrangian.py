"""A lower bound on the cost, by a Lagrange multiplier for each client's need to be served (Cornuéjols et al. 1991).

A client offers its multiplier to any item that serves it. Each item fills its capacity with the clients that profit it
most, and scores that profit less its opening cost. No plan costs less than the sum of the multipliers, less the highest
total score that the constraints allow. That holds for any multipliers, so the steps that move them need not be exact.

In the first steps every item counts as partly open, the more so the higher its score (entropic smoothing). That gets
near the best multipliers in far fewer steps than subgradients do. Subgradient steps follow, which obey all constraints.
"""

import math
from collections.abc import Iterator

import numpy as np

from submax.bounds.linear_program import LinearProgram
from submax.bounds.relaxation import Modular
from submax.bounds.subgradient import Subgradient
from submax.constraints.feasible import FeasibleSet, Maximiser, largest
from submax.families.location.capacities.instance import CapacitatedInstance
from submax.families.location.capacities.knapsacks import Knapsacks
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import CALL_WORK, Run

# The steps look at a list of items and the clients near them. On a large problem the list has a sample of the items.
MOST_PAIRS, FEW_PAIRS = 2e6, 2e4  # in the list; and in a table that is listed whole
FEWEST_LISTED, LISTED_PER_SITE = 100, 4  # items, however many pairs they have
HEADROOM = 0.15  # the share by which a multiplier can rise before the pairs must be listed again
STEPS_PER_LISTING = 10
SCOUTED_PER_LISTED = 6  # items that are priced at each listing, so that the best of them can be listed
PAIR_WORK = 25  # of listing a pair and putting it in a knapsack

SMOOTH_STEPS = 120
SETTLING_STEPS = 40  # more of them, at the last temperature, where not all items are listed
HOT, COLD = 0.08, 0.003  # the first and last temperature of the smoothing, as shares of the multipliers per open site
STEP_LENGTH, MOMENTUM = 1.2, 0.72  # of the smooth steps; with more of either they oscillate
MOST_SURPLUS = 3  # a client that is served more often than this pulls no harder
MEAN_MEMORY = 0.95  # of the running mean of the multipliers
SMOOTH_MEMORY, MEMORY = 0.7, 0.98  # of `popularity`, in a smooth step and in a subgradient step


class CapacityMultipliers:
    def __init__(
        self,
        instance: CapacitatedInstance,
        feasible: FeasibleSet,
        rng: np.random.Generator,
        run: Run,
        start: Vector | None = None,
    ) -> None:
        self._instance, self._feasible, self._rng, self._run = instance, feasible, rng, run
        self._index, self._allowed = instance.table.index(run), np.append(feasible.included, feasible.free)
        self._program = LinearProgram(feasible, run) if feasible.is_joint else None
        self._highest = instance.unserved_costs(instance.weights)
        self.bound = self.estimate = -math.inf  # the estimate would be a bound, if the list held all the items
        self.popularity = np.zeros(feasible.n)  # how far each item has been open in the last steps
        self.steps, self._rule, self._velocity = 0, Subgradient(), np.zeros(instance.table.m)
        self._multipliers = self._best = self._first_multipliers() if start is None else np.nan_to_num(start, posinf=0)
        self._list_pairs()

    def _first_multipliers(self) -> Vector:
        """What the clients cost on average under a few random sets, if those had no capacities."""
        instance, allowed, size = self._instance, self._allowed, self._feasible.largest_size
        usual_cost, least = float(np.median(instance.opening_costs[allowed])), math.inf
        while True:  # with opening costs, a smaller set may cost less
            sets = [self._rng.choice(allowed, size, replace=False) for _ in range(4)]
            distances = np.mean([np.minimum(instance.table.least(s, self._run), instance.longest) for s in sets], 0)
            costs = instance.weights * distances + size * usual_cost / len(distances)
            if costs.sum() >= least:
                break
            first, least, size = costs, costs.sum(), size // 3
            if not usual_cost or size < max(1, self._feasible.least):
                break
        return np.asarray(np.minimum(0.75 * first + 0.25 * first.mean() * _relative(instance.weights), self._highest))

    @property
    def is_settled(self) -> bool:
        return self._rule.exhausted

    @property
    def is_smoothing(self) -> bool:
        return self.steps < SMOOTH_STEPS + (0 if self.lists_all else SETTLING_STEPS)

    @property
    def lists_all(self) -> bool:
        return len(self._items) == len(self._allowed)

    def _limits(self, multipliers: Vector) -> Vector:
        """The distances from which on the clients bring no profit."""
        weights, longest = self._instance.weights, min(self._instance.longest, self._instance.table.longest)
        with np.errstate(over="ignore"):
            limits = np.divide(multipliers, weights, out=np.where(multipliers > 0, math.inf, 0.0), where=weights > 0)
        return np.nextafter(np.minimum(limits, longest), math.inf)

    def _pairs_per_item(self, limits: Vector) -> float:
        some = self._allowed[:: len(self._allowed) // 50 + 1].copy()
        return 1 + self._index.within(some, limits, self._run).mean_length

    def _list_pairs(self) -> None:
        feasible, multipliers = self._feasible, self._multipliers
        ceilings = multipliers + HEADROOM * (multipliers + multipliers.mean() * _relative(self._instance.weights) / 2)
        is_small = len(self._allowed) * len(multipliers) <= FEW_PAIRS
        self._ceilings = self._highest if is_small else np.minimum(ceilings, self._highest)
        limits, needed = self._limits(self._ceilings), np.append(feasible.included, feasible.reserve)
        count = len(needed) + int(
            max(MOST_PAIRS / self._pairs_per_item(limits), FEWEST_LISTED, LISTED_PER_SITE * self.popularity.sum())
        )
        self._items = self._allowed
        if count < len(self._allowed):  # the more popular half stays, and the other half is drawn afresh
            priority = self._rng.random(feasible.n)
            priority[largest(np.flatnonzero(self.popularity), self.popularity, count // 2)] = 1
            if self.steps >= SMOOTH_STEPS / 3:
                priority[self._scouted(count)] = 1
            priority[needed] = 2
            self._items = np.sort(largest(self._allowed, priority, count))
        self._pairs = self._index.within(self._items, limits, self._run)

    def _scouted(self, count: int) -> Indices:
        """The best of many random items, which show where the multipliers are too high. `count` items are listed."""
        best = []
        for _ in range(SCOUTED_PER_LISTED):
            items = np.unique(self._rng.choice(self._allowed, count))
            scores = self.knapsacks(items, self._multipliers).profits - self._instance.opening_costs[items]
            best.append(items[largest(np.arange(len(items)), scores, count // (4 * SCOUTED_PER_LISTED))])
        return np.concatenate(best)

    def knapsacks(self, items: Indices, multipliers: Vector | None = None) -> Knapsacks:
        """By default, at the best multipliers so far."""
        multipliers = self._best if multipliers is None else multipliers
        pairs = self._index.within(items, self._limits(multipliers), self._run)
        return Knapsacks(self._instance, items, pairs, multipliers, self._run)

    def _lowest_cost(self, profits: Vector, multipliers: Vector) -> tuple[float, Maximiser]:
        """The bound that these profits give, less all that rounding could have added, and the items that reach it."""
        instance, feasible = self._instance, self._feasible
        rounding, offered = 4 * EPSILON * (feasible.n + len(multipliers) + 64), float(multipliers.sum())
        scores = Modular(-offered, profits * (1 + rounding) - instance.opening_costs * (1 - rounding))
        program = None if self.steps and self.is_smoothing else self._program  # a smooth step has no use for it
        if found := program and program.maximum(scores, rounding):
            most, maximiser = found[0], found[1].maximiser
        else:
            most, maximiser = scores.maximum(feasible, rounding, self._run)
        share, fixed = self._index.errors(min(instance.longest, instance.table.longest))
        margin = 2 * rounding * offered + 2 * share * abs(most) + 2 * fixed * float(instance.weights.sum())
        return -most - margin, maximiser

    def step(self, known_cost: float | None) -> None:
        """`known_cost` is that of the best plan so far, if there is one."""
        feasible, multipliers, items = self._feasible, self._multipliers, self._items
        self._run.spend(100 * CALL_WORK + 40 * len(multipliers) + 10 * feasible.n)
        knapsacks = Knapsacks(self._instance, items, self._pairs, multipliers, self._run)
        profits = np.zeros(feasible.n)
        profits[items] = knapsacks.profits
        estimate, chosen = self._lowest_cost(profits, multipliers)
        if not self.lists_all:  # the last multipliers fit the listed items best, and their running mean the others
            self.estimate, self._best = estimate, self._best + (1 - MEAN_MEMORY) * (multipliers - self._best)
        elif estimate > self.bound:
            self.bound, self.estimate, self._best = estimate, estimate, multipliers
        scale = (_relative(multipliers) + _relative(self._instance.demands) + 0.2) / 2.2  # of each client's step
        if self.is_smoothing:
            change = scale * self._smooth_change(knapsacks)
        else:
            opened = np.zeros(feasible.n)
            opened[chosen.items] = chosen.amounts
            self.popularity += (1 - MEMORY) * (opened - self.popularity)
            surplus = knapsacks.served(opened[items]) - 1
            surplus[(surplus < 0) & (multipliers >= self._highest)] = 0
            gap = 0.2 * abs(self.estimate) if known_cost is None else max(known_cost - estimate, 0.0)
            change = scale * self._rule.change(surplus, scale, gap)
        self._multipliers, self.steps = np.clip(multipliers + change, 0, self._ceilings), self.steps + 1
        is_held_back = ((self._multipliers >= self._ceilings) & (self._ceilings < self._highest)).any()
        if self.steps % STEPS_PER_LISTING == 0 and (is_held_back or not self.lists_all):
            self._list_pairs()

    def _smooth_change(self, knapsacks: Knapsacks) -> Vector:
        feasible, items = self._feasible, self._items
        coolness = HOT * (COLD / HOT) ** min(self.steps / SMOOTH_STEPS, 1)
        sites = max(1.0, self.popularity.sum() or feasible.largest_size)
        temperature = coolness * self._multipliers.sum() / sites or 1.0
        scores, is_free = knapsacks.profits - self._instance.opening_costs[items], feasible.is_free[items]
        opened = np.zeros(feasible.n)
        opened[feasible.included] = 1
        with np.errstate(over="ignore"):
            opened[items[is_free]] = _soft_choice(scores[is_free] / temperature, feasible.least, feasible.picks)
        self.popularity += (1 - SMOOTH_MEMORY if self.steps else 1) * (opened - self.popularity)
        shortage = np.maximum(1 - knapsacks.served(opened[items]), -MOST_SURPLUS)
        self._velocity = MOMENTUM * self._velocity + STEP_LENGTH * coolness * self._multipliers.mean() * shortage
        return np.asarray(self._velocity)

    def start_again(self) -> None:
        """Take long subgradient steps again, from the best multipliers."""
        self._multipliers, self._rule = self._best, Subgradient()
        self._list_pairs()

    def price_all(self, most_work: float = math.inf) -> Iterator[None]:
        """Turn the estimate into a bound. If that takes too much work, try without the capacities, which is quicker."""
        multipliers, allowed, run = self._best, self._allowed, self._run
        limits, profits = self._limits(multipliers), np.zeros(self._feasible.n)
        pairs = self._pairs_per_item(limits)
        if len(allowed) * PAIR_WORK * pairs <= most_work:
            for items in np.array_split(allowed, math.ceil(len(allowed) * min(pairs / MOST_PAIRS, 1))):
                profits[items] = self.knapsacks(items, multipliers).profits
                yield
        elif len(allowed) * self._index.work_per_item(allowed, limits, run) <= most_work:
            weights = self._instance.weights
            multipliers = np.minimum(multipliers, weights * limits)
            profits[allowed] = self._index.savings(allowed, limits, weights, run)
        else:
            return
        self.estimate, chosen = self._lowest_cost(profits, multipliers)
        self.bound = max(self.bound, self.estimate)
        self.popularity[chosen.items] = np.maximum(self.popularity[chosen.items], 1 - MEMORY)  # so they get listed


def _relative(numbers: Vector) -> Vector:
    mean = numbers.mean()
    return numbers / mean if mean else np.ones(len(numbers))


def _soft_choice(scores: Vector, least: int, most: int) -> Vector:
    """The logistic function of the scores, shifted if need be until it adds up to between `least` and `most`."""
    if not most or not len(scores):
        return np.zeros(len(scores))

    def opened(shift: float) -> Vector:
        return np.asarray(0.5 + 0.5 * np.tanh((scores - shift) / 2))

    scores = np.clip(scores, -1e300, 1e300)
    amounts = opened(0.0)
    if not least <= amounts.sum() <= most:
        wanted = min(most if amounts.sum() > most else least, len(scores))
        last_chosen = float(np.partition(scores, -wanted)[-wanted])
        low, high = last_chosen - 20, float(scores.max() if wanted == 1 else last_chosen) + 20
        for _ in range(14):  # of bisection
            amounts = opened(middle := (low + high) / 2)
            low, high = (middle, high) if amounts.sum() > wanted else (low, middle)
    return np.where(amounts > 1e-3 * amounts.mean(), amounts, 0.0)
