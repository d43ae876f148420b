"""What each item would earn at the clients' multipliers, if it filled its capacity with the most profitable clients."""

from typing import NamedTuple

import numpy as np

from submax.families.location.capacities.instance import FITS, CapacitatedInstance
from submax.runtime.jit import Ids, Indices, Vector, VectorOut, inlined, kernel, read_only
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows


class _Offers(NamedTuple):
    multipliers: Vector
    weights: Vector
    demands: Vector
    split: bool


class Knapsacks:
    """A fractional knapsack for each of the items. `pairs` has a row for each, of all clients that may profit it."""

    def __init__(
        self, instance: CapacitatedInstance, items: Indices, pairs: SparseRows, multipliers: Vector, run: Run
    ) -> None:
        self._pairs, self._run, self._capacities = pairs, run, instance.capacities[items] * FITS
        self._offers = _Offers(
            read_only(multipliers), read_only(instance.weights), read_only(instance.demands), instance.split
        )
        self.profits = np.empty(len(items))
        self._prices = np.empty(len(items))  # the profit per demand at which each knapsack is full, or else 0
        run.sweep(self._fill, len(items), 30 + 8 * pairs.mean_length)

    def _fill(self, low: int, high: int) -> None:
        (starts, clients, distances), part = self._pairs.arrays, slice(low, high)
        results = self.profits[part], self._prices[part]
        _fill_knapsacks(starts[low : high + 1], clients, distances, self._offers, self._capacities[part], *results)

    def served(self, opened: Vector) -> Vector:
        """How many times each client is served, if the items are opened by these amounts."""
        self._run.spend(6 * self._pairs.mean_length * np.count_nonzero(opened))
        served = np.zeros(len(self._offers.demands))
        _add_up_shares(*self._pairs.arrays, self._offers, self._capacities, self._prices, opened, served)
        return served

    def contents(self, row: int) -> tuple[Ids, Vector]:
        """The clients in one knapsack, and the profit from each."""
        multipliers, weights, demands, _ = self._offers
        entries = slice(self._pairs.starts[row], self._pairs.starts[row + 1])
        clients = self._pairs.columns[entries]
        profits = multipliers[clients] - weights[clients] * self._pairs.values[entries]
        is_taken = profits > self._prices[row] * demands[clients] * (1 - 1e-9)
        return clients[is_taken], profits[is_taken]


@inlined
def _profit_per_demand(profit: float, demand: float) -> float:
    return min(profit / demand, 1e300)


@inlined
def _critical_ratio(ratios: VectorOut, demands: VectorOut, size: int, room: float) -> float:
    """The ratio of the first entry that no longer fits, in falling order of ratio. Found as quickselect would."""
    low, pivot = 0, 0.0
    while low < size:
        pivot, above, equal, taken, tied = ratios[(low + size) // 2], low, size, 0.0, 0.0
        place = low
        while place < equal:  # those above the pivot go to the front, those equal to it to the back
            ratio, demand = ratios[place], demands[place]
            if ratio == pivot:
                equal, tied = equal - 1, tied + demand
                ratios[place], demands[place] = ratios[equal], demands[equal]
                continue
            ratios[place], demands[place] = ratios[above], demands[above]
            ratios[above], demands[above] = ratio, demand
            above, taken, place = above + (ratio > pivot), taken + demand * (ratio > pivot), place + 1
        if taken > room:
            size = above
        elif taken + tied > room:
            break
        else:
            low, size, room = above, equal, room - taken - tied
    return pivot


@kernel
def _fill_knapsacks(
    starts: Indices,
    clients: Ids,
    distances: Vector,
    offers: _Offers,
    capacities: Vector,
    profits: VectorOut,
    prices: VectorOut,
) -> None:
    """A profit is worked out from the dual of the knapsack, so it is never too low, whatever price was found."""
    multipliers, weights, demands, split = offers
    longest = 1 + np.diff(starts).max()
    ratios, sizes, gains, wants = np.empty(longest), np.empty(longest), np.empty(longest), np.empty(longest)
    for row, capacity in enumerate(capacities):
        size, wanted, profit, price = 0, 0.0, 0.0, 0.0
        for e in range(starts[row], starts[row + 1]):
            client = clients[e]
            gains[size], wants[size] = multipliers[client] - weights[client] * distances[e], demands[client]
            size += (gains[size] > 0) & (split | (wants[size] <= capacity))
        for place in range(size):
            wanted += wants[place]
        if wanted > capacity:
            for place in range(size):
                ratios[place], sizes[place] = _profit_per_demand(gains[place], wants[place]), wants[place]
            price = _critical_ratio(ratios, sizes, size, capacity)
        for place in range(size):
            profit += max(gains[place] - price * wants[place], 0.0)
        profits[row], prices[row] = profit + price * capacity, price


@kernel
def _add_up_shares(
    starts: Indices,
    clients: Ids,
    distances: Vector,
    offers: _Offers,
    capacities: Vector,
    prices: Vector,
    opened: Vector,
    served: VectorOut,
) -> None:
    """How often the knapsacks of the opened items hold each client. Those at the price fill what room is left."""
    multipliers, weights, demands, split = offers
    for row in np.flatnonzero(opened):
        room = capacities[row]
        for is_at_price in (False, True):
            if is_at_price and not prices[row]:
                break
            for e in range(starts[row], starts[row + 1]):
                client = clients[e]
                gain, demand = multipliers[client] - weights[client] * distances[e], demands[client]
                if gain <= 0 or not (split or demand <= capacities[row]):
                    continue
                ratio = _profit_per_demand(gain, demand)
                if ratio == prices[row] if is_at_price else ratio > prices[row]:
                    share = 1.0 if demand <= room else max(room, 0.0) / max(demand, 1e-300)
                    served[client] += opened[row] * share
                    room -= demand
