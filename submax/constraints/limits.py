"""What constraints come down to: linear rows with a lower and an upper side, and items in conflict.

A limit holds what is left for further items. A search works on copies, and takes items out of them.
"""

import copy
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from submax.errors import show
from submax.io.fields.arrays import first_true
from submax.runtime.jit import NO_ITEMS, Flags, Indices, Vector

ANY_NUMBER = 2**31 - 1  # of items, for a side that is open
BUDGET_TOLERANCE = 1e-12  # so that 0.1 + 0.2 fits 0.3


class Rows(NamedTuple):
    """lower ≤ matrix · x ≤ upper, where x is 1 for each further item."""

    matrix: Any
    lower: Vector
    upper: Vector

    @classmethod
    def none(cls, columns: int) -> "Rows":
        return cls(scipy.sparse.csr_array((0, columns)), np.empty(0), np.empty(0))

    @classmethod
    def single(cls, entries: Vector, lower: float, upper: float) -> "Rows":
        width = len(entries)
        matrix = scipy.sparse.csr_array(
            (entries, np.arange(width, dtype=np.int32), np.array([0, width], np.int32)), (1, width)
        )
        return cls(matrix, np.array([lower], np.float64), np.array([upper], np.float64))

    @classmethod
    def stacked(cls, blocks: Sequence["Rows"]) -> "Rows":
        matrices, lowers, uppers = zip(*blocks, strict=True)
        return cls(scipy.sparse.vstack(matrices, "csr"), np.concatenate(lowers), np.concatenate(uppers))

    def forbidding(self, columns: Indices) -> "Rows":
        """These rows, and one more that keeps the given columns from all being 1."""
        row = scipy.sparse.csr_array((np.ones(len(columns)), columns, [0, len(columns)]), (1, self.matrix.shape[1]))
        return self.stacked([self, Rows(row, np.zeros(1), np.array([len(columns) - 1.0]))])


class Limit:
    has_minimum = False
    has_usage = True  # it stands for a constraint in a result's `usage`
    place = ""  # the pointer to its constraint, within an `all_of`

    def usage(self, items: Indices) -> Any:
        return None

    def overrun(self, items: Indices, which: str) -> str | None:
        """If these items break an upper side, sentences that say so. `which` is a word such as "included"."""
        raise NotImplementedError

    def shortfall(self, items: Indices, which: str) -> str | None:
        """If these items miss a minimum, sentences that say so."""
        return None

    def copy(self) -> Self:
        return copy.copy(self)

    def take(self, item: int, count: int = 1) -> None:
        """Use up the item's share of the limit. A count of -1 gives it back."""
        raise NotImplementedError

    def take_all(self, items: Indices) -> None:
        for item in items.tolist():
            self.take(item)

    def excess(self, items: Indices) -> Vector:
        """By how much each item, alone, would overrun. It fits at 0 and below."""
        raise NotImplementedError

    def row_of(self, items: Indices) -> Any:
        """The row that each item counts in. A swap can make room for an item only in its own row."""
        return np.zeros(len(items))

    def freed_by(self, members: Indices) -> tuple[Any, Any, Flags]:
        """For each member: how much its leaving frees, in which row, and whether that row would miss its minimum."""
        raise NotImplementedError

    def admits(self, items: Indices) -> bool:
        """Whether exactly these items meet both sides."""
        raise NotImplementedError

    def may_bind(self, items: Indices) -> bool:
        """False only if the limit admits all these items together. Unlike `admits`, it never takes long."""
        return not self.admits(items)

    def culprits(self, items: Indices) -> Indices:
        """Given items that overrun the limit, a subset of them that also does."""
        return items

    def narrow(self, items: Indices) -> tuple[Indices, int]:
        """The items that fit alone, and an upper bound on how many of them fit together."""
        items = items[self.excess(items) <= 0]
        return items, len(items)

    def rows(self, n: int) -> Rows | None:
        """Rows that all feasible sets obey, for a linear program. None if they would be too many."""
        raise NotImplementedError


class Count(Limit):
    """One row, which counts all items. The feasible set keeps it in two plain numbers, which is its fast path."""

    def __init__(self, least: int, most: int, has_usage: bool = True, is_functions: bool = False) -> None:
        """`is_functions` says that the count comes from the function itself, so its theorems allow for it."""
        self.is_functions = is_functions
        self.least, self.most, self.has_minimum, self.has_usage = least, most, least > 0, has_usage

    def __str__(self) -> str:
        if self.least in (0, self.most):
            return f"{'exactly' if self.least else 'at most'} {self.most:,} items"
        return f"at least {self.least:,} items" if self.most >= ANY_NUMBER else f"{self.least:,} to {self.most:,} items"

    def shortfall(self, items: Indices, which: str) -> str | None:
        if len(items) >= self.least:
            return None
        return f"There are {len(items):,} {which} items, but at least {self.least:,} are needed."

    def usage(self, items: Indices) -> int:
        return len(items)

    def overrun(self, items: Indices, which: str) -> str | None:
        if len(items) <= self.most:
            return None
        return f"There are {len(items):,} {which} items, but k is {self.most:,}. Name fewer, or raise k."


class Budget(Limit):
    """One row of costs, with an upper side."""

    def __init__(self, costs: Vector, budget: float) -> None:
        self.costs, self.given, self.left = costs, budget, budget * (1 + BUDGET_TOLERANCE)
        # Less than half a unit in the last place is lost when a total is rounded, so bounds allow that much more.
        self.rounding = 2 * math.ulp(self.left)
        self._lost = 0.0  # what rounding took from `left`; carried, so that long searches do not drift

    def __str__(self) -> str:
        return f"a budget of {self.given:.15g}"

    def usage(self, items: Indices) -> float:
        return math.fsum(self.costs[items].tolist())

    def overrun(self, items: Indices, which: str) -> str | None:
        if self.admits(items):
            return None
        found = f"The {which} items cost {self.usage(items):.15g}, over the budget of {self.given:.15g}."
        return f"{found} Name fewer, or raise the budget."

    def take(self, item: int, count: int = 1) -> None:
        self._subtract([count * self.costs.item(item)])

    def take_all(self, items: Indices) -> None:
        self._subtract(self.costs[items].tolist())

    def _subtract(self, costs: list[float]) -> None:
        parts = [self.left, self._lost, *(-cost for cost in costs)]
        self.left = math.fsum(parts)
        self._lost = math.fsum([*parts, -self.left])

    def excess(self, items: Indices) -> Vector:
        return self.costs[items] - self.left

    def freed_by(self, members: Indices) -> tuple[Any, Any, Flags]:
        return self.costs[members], np.zeros(len(members)), np.zeros(len(members), bool)

    def admits(self, items: Indices) -> bool:
        return self.usage(items) <= self.left

    def narrow(self, items: Indices) -> tuple[Indices, int]:
        budget = self.left + self.rounding
        items = items[self.costs[items] <= budget]
        return items, int(np.searchsorted(np.cumsum(np.sort(self.costs[items])), budget * (1 + 1e-9), side="right"))

    def rows(self, n: int) -> Rows:
        """In thousandths of the budget, since a solver's tolerances are absolute. Huge costs are capped."""
        budget = self.left + self.rounding
        return Rows.single(np.minimum(self.costs, 2 * budget) / budget * 1000, 0, 1000 * (1 + 1e-15))

    def pack(self, items: Indices, coefficients: Vector, guess: int) -> tuple[Indices, float]:
        """The fractional knapsack of items with positive coefficients, and how much of its last item is taken.

        Only the densest are sorted, beginning with a `guess` at their number.
        """
        with np.errstate(divide="ignore"):  # in logarithms, since the quotient may overflow or vanish
            log_unit_costs = np.log(self.costs[items]) - np.log(coefficients[items])
        budget, count = self.left + self.rounding, 2 * guess + 64
        while True:
            some = np.argpartition(log_unit_costs, count)[:count] if 4 * count < len(items) else np.arange(len(items))
            packed = items[some[np.argsort(log_unit_costs[some])]]
            spent = np.cumsum(self.costs[packed])
            fitting = int(np.searchsorted(spent, budget, side="right"))
            if fitting < len(packed):
                left = budget - (spent[fitting - 1] if fitting else 0)
                return packed[: fitting + 1], float(left / self.costs[packed[fitting]])
            if fitting == len(items):
                return packed, 1.0
            count *= 8


class Costs(Budget):
    """The costs that `reach` minimises, as a budget that never runs out."""

    has_usage = False

    def __init__(self, costs: Vector) -> None:
        super().__init__(costs, 2 * float(costs.sum()))

    def admits(self, items: Indices) -> bool:
        return True

    def narrow(self, items: Indices) -> tuple[Indices, int]:
        return items, len(items)


class Quotas(Limit):
    """A row for each group, which counts its items."""

    def __init__(self, groups: Indices, names: list[str], least: Indices, most: Indices) -> None:
        self.groups, self.names, self.least, self.most = groups, names, least, most
        self.has_minimum = bool(least.any())

    def __str__(self) -> str:
        sides = ("at least", self.least, self.least > 0), ("at most", self.most, self.most < ANY_NUMBER)
        return " and ".join(f"{side} {self._by_group(numbers, given)}" for side, numbers, given in sides if given.any())

    def _by_group(self, numbers: Indices, given: Flags) -> str:
        if len(numbers) > 1 and (numbers == numbers[0]).all():
            return f"{numbers[0]:,} from each of the {len(numbers):,} groups"
        named = [f"{numbers[group]:,} from {show(self.names[group])}" for group in np.flatnonzero(given)[:8]]
        return ", ".join(named) + (f", and so on for {given.sum():,} groups" if given.sum() > len(named) else "")

    def shortfall(self, items: Indices, which: str) -> str | None:
        counts = self.counts(items)
        if (group := first_true(counts < self.least)) is not None:
            found = f"{counts[group]:,} {which} items are in the group {show(self.names[group])}"
            return f"{found}, which needs at least {self.least[group]:,}."
        return None

    def usage(self, items: Indices) -> dict[str, int]:
        return dict(zip(self.names, self.counts(items).tolist(), strict=True))

    def overrun(self, items: Indices, which: str) -> str | None:
        counts = self.counts(items)
        if (group := first_true(counts > self.most)) is not None:
            found = f"{counts[group]:,} {which} items are in the group {show(self.names[group])}"
            return f"{found}, whose limit is {self.most[group]:,}. Name fewer, or raise the limit."
        return None

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.least, twin.most = self.least.copy(), self.most.copy()
        return twin

    def counts(self, items: Indices) -> Indices:
        return np.bincount(self.groups[items], minlength=len(self.most))

    def take(self, item: int, count: int = 1) -> None:
        self.least[self.groups[item]] -= count
        self.most[self.groups[item]] -= count

    def take_all(self, items: Indices) -> None:
        counts = self.counts(items)
        self.least -= counts
        self.most -= counts

    def excess(self, items: Indices) -> Vector:
        return np.asarray(1.0 - self.most[self.groups[items]], np.float64)

    def row_of(self, items: Indices) -> Any:
        return self.groups[items]

    def freed_by(self, members: Indices) -> tuple[Any, Any, Flags]:
        return np.ones(len(members)), self.groups[members], self.least[self.groups[members]] >= 0

    def admits(self, items: Indices) -> bool:
        counts = self.counts(items)
        return bool(((self.least <= counts) & (counts <= self.most)).all())

    def narrow(self, items: Indices) -> tuple[Indices, int]:
        items = super().narrow(items)[0]
        return items, int(np.minimum(self.counts(items), np.maximum(self.most, 0)).sum())

    def rows(self, n: int) -> Rows:
        matrix = scipy.sparse.csc_array((np.ones(n), self.groups, np.arange(n + 1)), (len(self.most), n))
        return Rows(matrix, np.maximum(self.least, 0).astype(np.float64), self.most.astype(np.float64))

    def best_of_each_group(self, items: Indices, coefficients: Vector) -> tuple[Indices, Indices]:
        """The best items that the minimums call for, and the next best that the groups have room for."""
        items = items[np.lexsort((-coefficients[items], self.groups[items]))]
        groups = self.groups[items]
        rank = np.arange(len(items)) - np.searchsorted(groups, groups)
        needed = rank < self.least[groups]
        return items[needed] if self.has_minimum else NO_ITEMS, items[~needed & (rank < self.most[groups])]
