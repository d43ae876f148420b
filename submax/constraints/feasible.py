"""The feasible sets: any constraint, with `include` and `exclude` already applied."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from submax.runtime.jit import NO_ITEMS, Flags, Indices, Vector


class Maximiser(NamedTuple):
    """A corner of the relaxed region, included items first. Only a knapsack's last amount is below 1."""

    items: Indices
    amounts: Vector


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    """All of `included`, and items from `free` within the room that is left."""

    n: int
    included: Indices
    free: Indices
    picks: int  # at most so many of the free items
    costs: Vector = field(default_factory=lambda: np.empty(0))  # empty without a knapsack
    budget: float = math.inf
    budget_rounding: float = 0.0  # bounds allow this much more
    groups: Indices = field(default_factory=lambda: NO_ITEMS)  # empty without a partition
    places: Indices = field(default_factory=lambda: NO_ITEMS)  # left in each group
    fills: bool = False  # some best set takes all its `picks`, so a bound may ignore smaller sets

    @property
    def priced(self) -> bool:
        return len(self.costs) > 0

    @property
    def grouped(self) -> bool:
        return len(self.groups) > 0

    @cached_property
    def loose(self) -> bool:
        """Every set of free items fits."""
        return self.picks == len(self.free) and self.admits(self.free)

    @property
    def largest_size(self) -> int:
        return len(self.included) + self.picks

    @cached_property
    def is_free(self) -> Flags:
        flags = np.zeros(self.n, bool)
        flags[self.free] = True
        return flags

    def narrowed(self) -> "FeasibleSet":
        """Without the items that do not fit alone, and with `picks` a number that some feasible set reaches."""
        free, most = self.free if self.picks else NO_ITEMS, self.picks
        if self.priced:
            budget = self.budget + self.budget_rounding
            free = free[self.costs[free] <= budget]
            most = int(np.searchsorted(np.cumsum(np.sort(self.costs[free])), budget * (1 + 1e-9), side="right"))
        if self.grouped:
            free = free[self.places[self.groups[free]] > 0]
            most = int(np.minimum(np.bincount(self.groups[free], minlength=len(self.places)), self.places).sum())
        return replace(self, free=free, picks=min(self.picks, most, len(free)))

    def without(self, item: int) -> "FeasibleSet":
        return replace(self, free=self.free[self.free != item]).narrowed()

    def including(self, item: int) -> "FeasibleSet":
        places, budget = self.places.copy(), self.budget
        if self.grouped:
            places[self.groups[item]] -= 1
        if self.priced:
            budget -= self.costs[item]
        rounding = self.budget_rounding + (math.ulp(self.budget) if self.priced else 0)
        rest = replace(self, picks=self.picks - 1, budget=budget, budget_rounding=rounding, places=places)
        return replace(rest, included=np.append(self.included, item), free=self.free[self.free != item]).narrowed()

    def admits(self, picked: Indices) -> bool:
        """Whether these free items fit together."""
        if self.priced and math.fsum(self.costs[picked].tolist()) > self.budget:
            return False
        if self.grouped and (np.bincount(self.groups[picked], minlength=len(self.places)) > self.places).any():
            return False
        return len(picked) <= self.picks

    def maximise(self, coefficients: Vector) -> Maximiser:
        """The best corner for a modular function."""
        items = self.free if self.fills else self.free[coefficients[self.free] > 0]
        last = 1.0
        if self.priced:
            items, last = self._pack(items, coefficients)
        else:
            if self.grouped:
                items = self._best_of_each_group(items, coefficients)
            items = _largest(items, coefficients, self.picks)
        amounts = np.ones(len(self.included) + len(items))
        amounts[-1:] = last
        return Maximiser(np.concatenate([self.included, items]), amounts)

    def _pack(self, items: Indices, coefficients: Vector) -> tuple[Indices, float]:
        """The fractional knapsack, and how much of its last item is taken."""
        with np.errstate(divide="ignore"):  # in logarithms, since worth / cost may overflow or vanish
            items = items[np.argsort(np.log(self.costs[items]) - np.log(coefficients[items]))]
        budget, spent = self.budget + self.budget_rounding, np.cumsum(self.costs[items])
        whole = int(np.searchsorted(spent, budget, side="right"))
        if whole == len(items):
            return items, 1.0
        return items[: whole + 1], float((budget - (spent[whole - 1] if whole else 0)) / self.costs[items[whole]])

    def _best_of_each_group(self, items: Indices, coefficients: Vector) -> Indices:
        items = items[np.lexsort((-coefficients[items], self.groups[items]))]
        groups = self.groups[items]
        rank = np.arange(len(items)) - np.searchsorted(groups, groups)
        return items[rank < self.places[groups]]


def _largest(items: Indices, coefficients: Vector, count: int) -> Indices:
    if len(items) <= count or not count:
        return items[:count]
    values = coefficients[items]
    bar = np.partition(values, -count)[-count]  # several times as quick as argpartition
    above = items[~(values <= bar)]  # with any NaN, which must spoil the bound
    return np.concatenate([above, items[values == bar]])[:count]


class Slack:
    """What is left of a region's limits while a set grows and shrinks."""

    def __init__(self, feasible: FeasibleSet) -> None:
        self.feasible = feasible
        self.picks, self.budget, self.places = feasible.picks, feasible.budget, feasible.places.copy()
        self._lost = 0.0  # what rounding took from `budget`; carried, so that long searches do not drift
        self._priced, self._grouped = feasible.priced, feasible.grouped

    def copy(self) -> "Slack":
        twin = Slack(self.feasible)
        twin.picks, twin.budget, twin.places, twin._lost = self.picks, self.budget, self.places.copy(), self._lost
        return twin

    def fitting(self, items: Indices) -> Indices:
        if self._priced:
            items = items[self.feasible.costs[items] <= self.budget]
        if self._grouped:
            items = items[self.places[self.feasible.groups[items]] > 0]
        return items if self.picks > 0 else NO_ITEMS

    def fits(self, item: int) -> bool:
        return len(self.fitting(np.array([item]))) == 1

    def take(self, item: int, count: int = 1) -> None:
        """With a count of -1, give back."""
        self.picks -= count
        if self._priced:
            parts = (self.budget, self._lost, -count * float(self.feasible.costs[item]))
            self.budget = math.fsum(parts)
            self._lost = math.fsum((*parts, -self.budget))
        if self._grouped:
            self.places[self.feasible.groups[item]] -= count

    def take_all(self, items: Indices) -> None:
        if self._priced or self._grouped:
            for item in items.tolist():
                self.take(item)
        else:
            self.picks -= len(items)
