"""The gain of every swap, kept up to date by redoing only the clients whose nearest two changed."""

import numpy as np

from submax.families.location.scores import BestTwo, Scores, Updates
from submax.runtime.jit import Indices, Vector, VectorOut, kernel
from submax.runtime.run import CALL_WORK
from submax.search.evaluator import Swaps


@kernel
def _changes(
    assignment: BestTwo, row_of: Indices, weights: Vector, entered: Updates, losses: VectorOut, updates: Updates
) -> int:
    """List the updates that take out each client's stale entry and make its new one, and return their number."""
    (best, second, nearest, _), count = assignment, 0
    _, old_weights, old_best, old_second, old_rows = entered
    losses[:] = 0.0
    for j in range(len(best)):
        row = row_of[nearest[j]]
        losses[row] += weights[j] * (best[j] - second[j])
        if not old_weights[j] or best[j] != old_best[j] or second[j] != old_second[j] or row != old_rows[j]:
            for weight in (-old_weights[j], weights[j]):
                if weight:
                    updates.clients[count], updates.weights[count], updates.rows[count] = j, weight, old_rows[j]
                    updates.best[count], updates.second[count] = old_best[j], old_second[j]
                    count += 1
                old_weights[j], old_best[j], old_second[j], old_rows[j] = weights[j], best[j], second[j], row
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
        self._entered, self._updates = Updates.zeros(m), Updates.zeros(2 * m)  # the first has a place for each client

    def swaps(self, members: dict[int, None], assignment: BestTwo, leaving: Indices) -> Swaps:
        scores = self._scores
        scores.run.spend(6 * CALL_WORK + 3 * len(scores.weights) + 0.2 * len(leaving) * scores.n)
        # A row may pass straight to a new member: what its old clients put there is taken out in the same pass.
        self._spare_rows += [self._row_of[item] for item in sorted(self._holders - members.keys())]
        for item in sorted(members.keys() - self._holders):
            self._row_of[item] = self._spare_rows.pop()
        self._holders = set(members)
        count = _changes(assignment, self._row_of, scores.weights, self._entered, self._losses, self._updates)
        scores.update_swaps(self._updates.of(slice(count)), self._gains, self._bonus)
        rows = self._row_of[leaving]
        return Swaps(self._gains, self._losses[rows], self._bonus[rows])
