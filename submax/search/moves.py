"""The best single change to a selection: a swap, an addition or a removal."""

from typing import NamedTuple

import numpy as np

from submax.runtime.jit import Flags, Indices, Matrix, Vector, fast_kernel
from submax.runtime.run import CALL_WORK
from submax.search.selection import Selection

NONE = -1
BARRED = -1e300
TABLE_WORK = 4e6  # the most for one table of swaps; beyond it, members take turns


class Move(NamedTuple):
    leaving: int
    entering: int
    change: float

    def make(self, selection: Selection) -> None:
        if self.leaving != NONE:
            selection.remove(self.leaving)
        if self.entering != NONE:
            selection.add(self.entering)


@fast_kernel
def _best_move(
    gains: Vector,
    losses: Vector,
    bonus: Matrix,
    leaving: Indices,
    may_enter: Flags,
    costs: Vector,
    budget: float,
    groups: Indices,
    places: Indices,
    may_add: bool,
    may_drop: bool,
    offset: int,
    price: float,
) -> tuple[int, int, float]:
    """Ties go to the first found from `offset` on."""
    n = len(gains)
    coefficients, need, lock = np.empty(n), np.zeros(n), np.full(n, -1)
    for i in range(n):
        coefficients[i] = gains[i] if may_enter[i] else BARRED
    if len(costs):
        for i in range(n):
            need[i] = costs[i]
            coefficients[i] -= price * costs[i]
    else:
        budget = 0.0
    for i in range(len(groups)):  # an item of a full group can only replace one of its own
        lock[i] = groups[i] if places[groups[i]] <= 0 else -1

    best, best_row, best_item = BARRED / 2, NONE, NONE
    for step in range(n if may_add else 0):
        i = (step + offset) % n
        if coefficients[i] > best and need[i] <= budget and lock[i] < 0:
            best, best_item = coefficients[i], i
    for step in range(len(leaving)):
        r = (step + offset) % len(leaving)
        row, item = bonus[r], leaving[r]
        room, group, loss = budget + need[item], groups[item] if len(groups) else -1, losses[r] - price * need[item]
        bar, better = best + loss, 0
        for i in range(n):  # SIMD; most rows end here
            better += (coefficients[i] + row[i] > bar) & (need[i] <= room) & ((lock[i] < 0) | (lock[i] == group))
        for turn in range(n if better else 0):
            i = turn + offset if turn + offset < n else turn + offset - n
            if coefficients[i] + row[i] > bar and need[i] <= room and (lock[i] < 0 or lock[i] == group):
                bar, best_row, best_item = coefficients[i] + row[i], r, i
                best = bar - loss
        if may_drop and -loss > best:
            best, best_row, best_item = -loss, r, NONE
    return (leaving[best_row] if best_row != NONE else NONE), best_item, best


def rows_at_once(selection: Selection) -> int:
    """How many members one table of swaps should cover."""
    return max(1, int(TABLE_WORK / selection.state.evaluator.swap_work(len(selection.picked))))


def best_move(
    selection: Selection, leaving: Indices, may_enter: Flags, may_drop: bool, offset: int = 0, price: float = 0.0
) -> Move | None:
    """Among those that take out one of `leaving` or bring in one that `may_enter`. It may be for the worse.

    With a `price`, each unit of budget that a move frees counts for that much.
    """
    room, feasible = selection.room, selection.room.feasible
    selection.state.run.spend(12 * CALL_WORK + feasible.n * (2 + 0.25 * len(leaving)))
    limits = feasible.costs, room.budget if feasible.priced else 0.0, feasible.groups, room.places
    table = selection.state.swaps(leaving)
    move = Move(*_best_move(*table, leaving, may_enter, *limits, room.picks > 0, may_drop, offset, price))
    return None if move.leaving == move.entering == NONE else move
