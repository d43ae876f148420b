"""The best single change to a selection: a swap, an addition or a removal."""

from typing import NamedTuple

import numpy as np

from submax.constraints.slack import may_swap
from submax.runtime.jit import Flags, Indices, Matrix, Vector, kernel
from submax.runtime.run import CALL_WORK
from submax.search.selection import Selection

NONE = -1
BARRED = -1e300
TABLE_WORK = 4e6  # the most for one table of swaps; beyond it members take turns, which makes moves worse but cheap


class Move(NamedTuple):
    leaving: int
    entering: int
    change: float

    def make(self, selection: Selection) -> None:
        if self.leaving != NONE:
            selection.remove(self.leaving)
        if self.entering != NONE:
            selection.add(self.entering)


@kernel
def _best_move(
    gains: Vector,
    losses: Vector,
    bonus: Matrix,
    may_enter: Flags,
    excess: Matrix,
    rows: Matrix,
    leaving_rows: Matrix,
    within_row: Matrix,
    across_rows: Matrix,
    may_add: bool,
    may_drop: bool,
    offset: int,
) -> tuple[int, int, float]:
    """The position of the leaving item, the entering item and the change. Ties go to the first from `offset` on."""
    n, rules, limits = len(gains), (excess, rows, leaving_rows, within_row, across_rows), len(excess)
    offered = np.empty(n)
    for i in range(n):
        offered[i] = gains[i] if may_enter[i] else BARRED
    best, best_row, best_item = BARRED / 2, NONE, NONE
    for step in range(n if may_add else 0):
        i = step + offset if step + offset < n else step + offset - n
        better = offered[i] > best
        for limit in range(limits if better else 0):
            better &= excess[limit, i] <= 0
        if better:
            best, best_item = offered[i], i
    for step in range(len(losses)):
        r = (step + offset) % len(losses)
        row, bar, contenders = bonus[r], best + losses[r], 0
        if limits:  # with SIMD, against the first limit alone; most rows end here
            over, own, key, within, across = excess[0], rows[0], leaving_rows[0, r], within_row[0, r], across_rows[0, r]
            for i in range(n):
                contenders += (offered[i] + row[i] > bar) & (over[i] <= (within if own[i] == key else across))
        else:
            for i in range(n):
                contenders += offered[i] + row[i] > bar
        for turn in range(n if contenders else 0):
            i = turn + offset if turn + offset < n else turn + offset - n
            if offered[i] + row[i] > bar and may_swap(rules, r, i):
                bar, best_row, best_item = offered[i] + row[i], r, i
                best = bar - losses[r]
        better = may_drop and -losses[r] > best
        for limit in range(limits if better else 0):
            better &= across_rows[limit, r] == 0
        if better:
            best, best_row, best_item = -losses[r], r, NONE
    return best_row, best_item, best


def rows_at_once(selection: Selection) -> int:
    """How many members one table of swaps should cover."""
    return max(1, int(TABLE_WORK / selection.state.evaluator.swap_work(len(selection.picked))))


def best_move(
    selection: Selection,
    leaving: Indices,
    may_enter: Flags,
    may_drop: bool,
    offset: int = 0,
    prices: Vector | None = None,
) -> Move | None:
    """The best feasible move that takes out one of `leaving` or brings in one that `may_enter`. It may lose value.

    With `prices`, an item counts for that much less than it gains.
    """
    slack, evaluator = selection.slack, selection.state.evaluator
    evaluator.run.spend(12 * CALL_WORK + evaluator.n * (2 + 0.25 * len(leaving) + 8 * len(slack.limits)))
    gains, losses, bonus = selection.state.swaps(leaving)
    if prices is not None:
        gains, losses = gains - prices, losses - prices[leaving]
    rules, sizes = slack.swap_rules(leaving, evaluator.everything), (slack.picks > 0, may_drop and slack.may_shrink)
    row, entering, change = _best_move(gains, losses, bonus, may_enter, *rules, *sizes, offset)
    return None if row == entering == NONE else Move(NONE if row == NONE else leaving.item(row), entering, change)
