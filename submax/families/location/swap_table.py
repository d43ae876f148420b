"""The gain of every swap, kept up to date by redoing only the clients whose nearest two changed."""

from typing import Any

import numpy as np

from submax.families.location.scores import BestTwo, Scores, Updates
from submax.runtime.jit import Indices, IndicesOut, Vector, VectorOut, kernel
from submax.runtime.run import CALL_WORK
from submax.search.evaluator import Swaps


@kernel
def _changes(
    best: Vector,
    second: Vector,
    nearest: Indices,
    row_of: Indices,
    weights: Vector,
    entered: VectorOut,
    entered_best: VectorOut,
    entered_second: VectorOut,
    entered_row: IndicesOut,
    losses: VectorOut,
    clients: IndicesOut,
    signed: VectorOut,
    highs: VectorOut,
    lows: VectorOut,
    rows: IndicesOut,
) -> int:
    """List the updates that take out each stale entry and make its new one; return their number."""
    count = 0
    losses[:] = 0.0
    for j in range(len(best)):
        row = row_of[nearest[j]]
        losses[row] += weights[j] * (best[j] - second[j])
        if not entered[j] or best[j] != entered_best[j] or second[j] != entered_second[j] or row != entered_row[j]:
            for weight in (-entered[j], weights[j]):
                if weight:
                    clients[count], signed[count] = j, weight
                    highs[count], lows[count], rows[count] = entered_best[j], entered_second[j], entered_row[j]
                    count += 1
                entered[j], entered_best[j], entered_second[j], entered_row[j] = weights[j], best[j], second[j], row
    return count


class SwapTable:
    """A client adds w (score - best)⁺ to an item's gain, and w (min(score, best) - second)⁺ to its pick's row."""

    def __init__(self, scores: Scores, size: int) -> None:
        m = len(scores.weights)
        self._scores, self.size = scores, size
        # Row 0 is for the clients that nobody serves; the last entry of `_row_of` sends NOBODY there.
        self._gains, self._bonus, self._losses = np.zeros(scores.n), np.zeros((size + 1, scores.n)), np.zeros(size + 1)
        self._row_of, self._spare_rows = np.zeros(scores.n + 1, np.int64), list(range(size, 0, -1))
        self._holders: set[int] = set()
        self._entered = (np.zeros(m), np.zeros(m), np.zeros(m), np.zeros(m, np.int64))
        self._updates: tuple[Any, ...] = (np.empty(2 * m, np.int64), *np.empty((3, 2 * m)), np.empty(2 * m, np.int64))

    def swaps(self, members: dict[int, None], assignment: BestTwo, leaving: Indices) -> Swaps:
        scores = self._scores
        scores.run.spend(6 * CALL_WORK + 3 * len(scores.weights) + 0.2 * len(leaving) * scores.n)
        # A row may pass straight to a new member: what its old clients put there is taken out in the same pass.
        self._spare_rows += [self._row_of[item] for item in sorted(self._holders - members.keys())]
        for item in sorted(members.keys() - self._holders):
            self._row_of[item] = self._spare_rows.pop()
        self._holders = set(members)
        count = _changes(*assignment[:3], self._row_of, scores.weights, *self._entered, self._losses, *self._updates)
        scores.update_swaps(Updates(*(column[:count] for column in self._updates)), self._gains, self._bonus)
        rows = self._row_of[leaving]
        return Swaps(self._gains, self._losses[rows], self._bonus[rows])
