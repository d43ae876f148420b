"""What a feasible set still allows, while a selection grows and shrinks."""

import copy
from typing import NamedTuple

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.runtime.jit import NO_ITEMS, Flags, Indices, Matrix, inlined, kernel


class SwapRules(NamedTuple):
    """A row for each limit. The first two have a column for each entering item, the others for each leaving one."""

    excess: Matrix
    rows: Matrix
    leaving_rows: Matrix
    within_row: Matrix  # the excess that a swap makes good if both items are in one row
    across_rows: Matrix  # and if not: 0, or -∞ where a minimum needs the leaving item


@inlined
def may_swap(rules: tuple[Matrix, Matrix, Matrix, Matrix, Matrix], leaving: int, entering: int) -> bool:
    excess, rows, leaving_rows, within_row, across_rows = rules
    for limit in range(len(excess)):
        same = rows[limit, entering] == leaving_rows[limit, leaving]
        if excess[limit, entering] > (within_row[limit, leaving] if same else across_rows[limit, leaving]):
            return False
    return True


@kernel
def _first_swaps(
    excess: Matrix, rows: Matrix, leaving_rows: Matrix, within_row: Matrix, across_rows: Matrix
) -> Indices:
    """For each entering item, the first leaving one that makes room for it, or -1."""
    found = np.full(excess.shape[1], -1)
    for entering in range(len(found)):
        for leaving in range(leaving_rows.shape[1]):
            if may_swap((excess, rows, leaving_rows, within_row, across_rows), leaving, entering):
                found[entering] = leaving
                break
    return found


class Slack:
    """The picks can always be completed: while they miss a minimum, items that would meet it are held in `reserve`.

    A pick fits beside the reserve, or takes the place of one reserved item. Under one partition and a count, that
    admits exactly the picks that can be completed; elsewhere it may refuse a few that could be.
    """

    def __init__(self, feasible: FeasibleSet, complete: Indices | None = None) -> None:
        """The slack beside no picks, or beside a `complete` feasible set."""
        self.feasible, self.limits = feasible, [limit.copy() for limit in feasible.limits]
        self.picks, self.reserve = feasible.picks, NO_ITEMS  # `picks` are left, not counting the reserve
        self.take_all(feasible.reserve if complete is None else complete)
        if complete is None:
            self.picks, self.reserve = feasible.picks, feasible.reserve

    def copy(self) -> "Slack":
        twin = copy.copy(self)
        twin.limits = [limit.copy() for limit in self.limits]
        return twin

    @property
    def may_shrink(self) -> bool:
        return self.feasible.picks - self.picks + len(self.reserve) > self.feasible.least

    def fitting(self, items: Indices) -> Indices:
        """Those of the items that may be picked next."""
        if not len(self.reserve):
            return self._fitting_beside(items)
        if not self.limits:
            return items
        fits = np.full(len(items), self.picks > len(self.reserve))
        for limit in self.limits:
            fits &= limit.excess(items) <= 0
        if not fits.all():
            fits[~fits] = self.replaced_by(items[~fits]) >= 0
        return np.asarray(items[fits])

    def fits(self, item: int) -> bool:
        return len(self.fitting(np.array([item]))) == 1

    def _fitting_beside(self, items: Indices) -> Indices:
        for limit in self.limits:
            items = items[limit.excess(items) <= 0]
        return items if self.picks > len(self.reserve) else NO_ITEMS

    def replaced_by(self, items: Indices) -> Indices:
        """For each item, the reserved one whose place it can take, or -1."""
        found = np.append(self.reserve, -1)[_first_swaps(*self.swap_rules(self.reserve, items))]
        return np.where(np.isin(items, self.reserve), items, found)

    def swap_rules(self, leaving: Indices, entering: Indices) -> SwapRules:
        ins, outs = np.empty((2, len(self.limits), len(entering))), np.empty((3, len(self.limits), len(leaving)))
        for at, limit in enumerate(self.limits):
            ins[0, at], ins[1, at] = limit.excess(entering), limit.row_of(entering)
            outs[1, at], outs[0, at], needed = limit.freed_by(leaving)
            outs[2, at] = np.where(needed, -np.inf, 0) if limit.has_minimum else 0
        return SwapRules(ins[0], ins[1], outs[0], outs[1], outs[2])

    def spare(self, members: Indices) -> Flags:
        """For each member, whether all minimums would still be met without it."""
        spare = np.full(len(members), self.may_shrink)
        for limit in self.limits:
            spare &= ~limit.freed_by(members)[2]
        return spare

    def take(self, item: int) -> None:
        if len(self.reserve) and (replaced := self.replaced_by(np.array([item])).item()) >= 0:
            self._release(replaced)
        self._count(item, 1)
        self.picks -= 1
        while len(self.reserve) and (spare := self.spare(self.reserve)).any():
            self._release(self.reserve.item(spare.argmax()))

    def take_all(self, items: Indices) -> None:
        if len(self.reserve):
            for item in items.tolist():
                self.take(item)
        elif len(items):
            self.picks -= len(items)
            for limit in self.limits:
                limit.take_all(items)

    def give_back(self, item: int, reserving: bool = False) -> None:
        """`reserving` holds on to an item that a minimum needs. Without it, the caller must swap another in."""
        if reserving and self.feasible.has_minimum and not self.spare(np.array([item]))[0]:
            self.reserve = np.append(self.reserve, item)
        else:
            self._count(item, -1)
        self.picks += 1

    def _release(self, item: int) -> None:
        self.reserve = self.reserve[self.reserve != item]
        self._count(item, -1)

    def _count(self, item: int, count: int) -> None:
        for limit in self.limits:
            limit.take(item, count)
