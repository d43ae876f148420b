"""The feasible set: any constraints, with `include` and `exclude` already applied."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from submax.constraints.limits import Budget, Costs, Count, Limit, Quotas, Rows
from submax.runtime.jit import NO_ITEMS, Flags, Indices, Vector

L = TypeVar("L", bound=Limit)

MOST_LISTED = 14  # free items: up to here, looking at every set takes a few milliseconds

# The kinds of feasible set that theorems speak of.
NONE, CARDINALITY, KNAPSACK, PARTITION = "none", "cardinality", "knapsack", "partition"
COUNT_RANGE, LOWER_QUOTAS = "cardinality with at_least", "partition with at_least"
PARTITIONS, KNAPSACKS, OTHER = "several partitions", "knapsacks with other limits", "any other mix"
REACH = "reach"  # any set, since the function itself says which are good enough
KINDS = (NONE, CARDINALITY, KNAPSACK, PARTITION, COUNT_RANGE, LOWER_QUOTAS, PARTITIONS, KNAPSACKS, OTHER)


def in_words(kind: str) -> str:
    if kind == REACH:
        return "a target to reach"
    if kind in (PARTITIONS, KNAPSACKS, OTHER):
        return "this mix of constraints" if kind == OTHER else kind
    return "a " + kind.replace(" with ", " constraint with ") if " " in kind else f"a {kind} constraint"


class Maximiser(NamedTuple):
    """A fractional set, included items first, at which a modular function is no lower than on any feasible set."""

    items: Indices
    amounts: Vector


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    """All of `included`, and from `least` to `picks` of the `free` items, within the limits."""

    n: int
    included: Indices
    free: Indices  # in rising order
    picks: int
    least: int = 0
    limits: tuple[Limit, ...] = ()  # what the included items have left
    kind: str = NONE
    fills: bool = False  # some best set takes all its `picks`, so a bound may ignore smaller sets
    reserve: Indices = field(default_factory=lambda: NO_ITEMS)  # free items that meet all minimums and limits

    def limits_of(self, kind: type[L]) -> list[L]:
        return [limit for limit in self.limits if isinstance(limit, kind)]

    @cached_property
    def has_minimum(self) -> bool:
        return self.least > 0 or any(limit.has_minimum for limit in self.limits)

    @cached_property
    def is_joint(self) -> bool:
        """Whether its limits must be weighed together by a linear program, since `maximise` relaxes all but one."""
        return self.kind in (PARTITIONS, KNAPSACKS, OTHER) and len(self.free) > 0

    @cached_property
    def budget_shares(self) -> Vector:
        """For each item, the sum of its shares of what the budgets have left."""
        shares = (np.minimum(each.costs, each.left) / max(each.left, 1e-300) for each in self.limits_of(Budget))
        return sum(shares, np.zeros(self.n))

    @cached_property
    def costs(self) -> Vector | None:
        """Each item's cost, for ranking by gain per cost, or None without budgets. In a mix, a pick costs too."""
        if not (budgets := self.limits_of(Budget)):
            return None
        return budgets[0].costs if self.kind == KNAPSACK else self.budget_shares + 1 / max(1, self.picks)

    @property
    def budget(self) -> float:
        """The most that the `costs` of a feasible set add up to."""
        budgets = self.limits_of(Budget)
        return budgets[0].left if self.kind == KNAPSACK else len(budgets) + 1

    @cached_property
    def rows(self) -> Rows:
        """All limits as rows over the free items, the count last. No entry is negative. Many conflicts are left out."""
        blocks = [rows for limit in self.limits if (rows := limit.rows(self.n))]
        if len(self.free) < self.n:
            blocks = [rows._replace(matrix=rows.matrix[:, self.free]) for rows in blocks]
        count = Rows.single(np.ones(len(self.free)), self.picks if self.fills else self.least, self.picks)
        matrix, lower, upper = Rows.stacked([*blocks, count])
        return Rows(matrix, lower, np.maximum(lower, np.minimum(upper, matrix.sum(axis=1) * (1 + 1e-9))))

    def listed(self) -> Flags:
        """A row of flags for each set of free items that obeys the `rows`. For up to `MOST_LISTED` of them."""
        sets = (np.arange(1 << len(self.free))[:, None] >> np.arange(len(self.free)) & 1).astype(bool)
        matrix, lower, upper = self.rows
        used = matrix @ sets.T.astype(np.float64)
        return np.asarray(sets[((lower[:, None] <= used) & (used <= upper[:, None] * (1 + 1e-14))).all(axis=0)])

    def overrunning(self, positions: Indices) -> Indices:
        """Given the positions of free items that obey the `rows` but are not admitted, those of some that clash."""
        items = self.free[positions]
        broken = next((limit for limit in self.limits if not limit.admits(items)), None)
        return positions if broken is None else np.searchsorted(self.free, broken.culprits(items))

    @cached_property
    def loose(self) -> bool:
        """Whether every set of free items is known to be feasible."""
        if self.picks < len(self.free) or self.has_minimum:
            return False
        return not any(limit.may_bind(self.free) for limit in self.limits)

    @property
    def largest_size(self) -> int:
        return len(self.included) + self.picks

    @cached_property
    def is_free(self) -> Flags:
        flags = np.zeros(self.n, bool)
        flags[self.free] = True
        return flags

    def admits(self, picked: Indices) -> bool:
        """Whether these distinct free items make a feasible set."""
        return self.least <= len(picked) <= self.picks and all(limit.admits(picked) for limit in self.limits)

    def for_function(self, monotone: bool) -> "FeasibleSet":
        """Set `fills`. On a matroid all maximal sets have one size, and for a monotone function one is best."""
        if monotone and self.kind in (NONE, CARDINALITY, PARTITION, COUNT_RANGE, LOWER_QUOTAS):
            return replace(self, fills=True, kind=CARDINALITY if self.kind == COUNT_RANGE else self.kind)
        return replace(self, fills=self.least == self.picks)

    def narrowed(self) -> "FeasibleSet":
        """A copy without the items that do not fit alone, and with no more `picks` than any one limit allows."""
        free, picks = self.free if self.picks > 0 else NO_ITEMS, self.picks
        for limit in self.limits:
            free, most = limit.narrow(free)
            picks = min(picks, most)
        return replace(self, free=free, picks=min(picks, len(free)))

    def restricted_to(self, items: Indices) -> "FeasibleSet":
        """A copy with only these free items and the reserve. It may allow fewer `picks`."""
        kept = np.union1d(items, self.reserve)
        return replace(self, free=kept[self.is_free[kept]]).narrowed()

    def without(self, item: int) -> "FeasibleSet":
        return replace(self, free=self.free[self.free != item], reserve=NO_ITEMS).narrowed()

    def including(self, items: Sequence[int] | Indices) -> "FeasibleSet":
        """A copy that includes these items too, which must fit. It may turn out to hold no set at all."""
        items, limits = np.asarray(items, np.int64), tuple(limit.copy() for limit in self.limits)
        for limit in limits:
            limit.take_all(items)
        free = self.free[self.free != items[0]] if len(items) == 1 else self.free[~np.isin(self.free, items)]
        rest = replace(self, picks=self.picks - len(items), least=max(0, self.least - len(items)), limits=limits)
        return replace(rest, included=np.append(self.included, items), free=free, reserve=NO_ITEMS).narrowed()

    def maximise(self, coefficients: Vector) -> Maximiser:
        """Maximise a modular function: exactly under a count, with or without quotas, and fractionally under a budget.

        Of several limits, the one that allows the least counts; `bounds.linear_program` weighs them together.
        """
        plain = [None] if self.kind != KNAPSACK or self.fills else []
        found = [self._maximiser(self.best_under(quotas, coefficients)) for quotas in self.limits_of(Quotas) or plain]
        for budget in () if self.fills else self.limits_of(Budget):  # a fractional knapsack has any size
            gainful = self.free[coefficients[self.free] > 0]
            found.append(self._maximiser(*budget.pack(gainful, coefficients, min(self.picks, 1000))))
        return found[0] if len(found) == 1 else min(found, key=lambda at: coefficients[at.items] @ at.amounts)

    def best_under(self, quotas: Quotas | None, coefficients: Vector) -> Indices:
        """The free items that make a modular function largest, under the count and these quotas alone."""
        needed, others = NO_ITEMS, self.free
        if not (self.fills or self.has_minimum):
            others = others[coefficients[others] > 0]
        if quotas is not None:
            needed, others = quotas.best_of_each_group(others, coefficients)
        count = self.picks - len(needed)
        if self.has_minimum and not self.fills:
            count = min(count, max(self.least - len(needed), int(np.count_nonzero(coefficients[others] > 0))))
        return np.concatenate([needed, largest(others, coefficients, max(0, count))])

    def _maximiser(self, items: Indices, last_amount: float = 1.0) -> Maximiser:
        amounts = np.ones(len(self.included) + len(items))
        amounts[-1:] = last_amount
        return Maximiser(np.concatenate([self.included, items]), amounts)


def feasible_set(limits: Sequence[Limit], n: int, included: Indices, free: Indices) -> FeasibleSet:
    """The included items must overrun no limit."""
    counts = [limit for limit in limits if isinstance(limit, Count)]
    rest = tuple(limit for limit in limits if not isinstance(limit, Count))
    least, most = max((count.least for count in counts), default=0), min([n, *(count.most for count in counts)])
    whole = FeasibleSet(n, NO_ITEMS, free, most, least, rest, kind_of(limits))
    return whole.including(included) if len(included) else whole.narrowed()


def kind_of(limits: Sequence[Limit]) -> str:
    if any(isinstance(limit, Costs) for limit in limits):
        return REACH
    counts = [limit for limit in limits if isinstance(limit, Count) and not limit.is_functions]
    rest = [limit for limit in limits if not isinstance(limit, Count)]
    partitions = sum(isinstance(limit, Quotas) for limit in rest)
    budgets = sum(isinstance(limit, Budget) for limit in rest)
    if any(limit.has_minimum for limit in (*counts, *rest)):
        return COUNT_RANGE if not rest else LOWER_QUOTAS if len(rest) == partitions == 1 else OTHER
    if len(rest) > partitions + budgets:
        return OTHER
    if budgets:
        return KNAPSACK if len(rest) == 1 and not counts else KNAPSACKS
    return PARTITIONS if partitions > 1 else PARTITION if partitions else CARDINALITY if counts else NONE


def largest(items: Indices, coefficients: Vector, count: int) -> Indices:
    """The `count` items with the largest coefficients, in no order."""
    if len(items) <= count or not count:
        return items[:count]
    values = coefficients[items]
    bar = np.partition(values, -count)[-count]  # several times as quick as argpartition
    above = items[~(values <= bar)]  # with any NaN, which must spoil the bound
    return np.concatenate([above, items[values == bar]])[:count]
