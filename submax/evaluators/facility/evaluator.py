"""The state of the best-server family, and its dual bound."""

from functools import cached_property
from typing import Self

import numpy as np

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.bounds.subgradient import Subgradient
from submax.constraints.feasible import FeasibleSet
from submax.evaluators.base import Evaluator, State, Swaps
from submax.evaluators.facility.scores import NOBODY, Assignment, Scores
from submax.evaluators.facility.swap_table import SwapTable
from submax.runtime.jit import Indices, Vector, VectorOut
from submax.runtime.run import CALL_WORK

LARGEST_SWAP_TABLE = 1 << 24  # numbers
LOWERS_GAINS_FROM_SIZE = 5  # for fewer picks, laziness alone costs no more


class Facilities(Evaluator):
    submodular = True

    def __init__(self, scores: Scores, feasible: FeasibleSet, top: float, score_error: float = 0.0) -> None:
        """No score exceeds `top`, and none is off by more than `score_error`."""
        super().__init__(scores.n, scores.run)
        self.scores, self.top, self._score_error = scores, max(top, scores.floor), score_error
        self.gain_work, self.batch, self.summands = scores.item_work, scores.batch, len(scores.weights)
        self.largest_set, self.picks_in_batches = feasible.largest_size, scores.picks_in_batches

    @cached_property
    def keeps_swap_table(self) -> bool:
        table = (self.largest_set + 1) * self.n
        return table <= LARGEST_SWAP_TABLE and self.run.has_room(24 * table) and self.scores.keeps_swap_table

    @cached_property
    def lowers_stale_gains(self) -> bool:
        return self.largest_set >= LOWERS_GAINS_FROM_SIZE and self.scores.lowers_stale_gains

    def empty(self) -> "FacilityState":
        return FacilityState(self)

    def error(self, size: int) -> float:
        return self._score_error * float(self.scores.weights.sum())

    def swap_work(self, size: int) -> float:
        return 0.5 * self.n if self.keeps_swap_table else super().swap_work(size)

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        assert isinstance(incumbent_state, FacilityState)
        return [LagrangianBound(self, incumbent_state.assignment)]


class FacilityState(State):
    mutable = ("assignment", "_inside")
    evaluator: Facilities

    def __init__(self, evaluator: Facilities) -> None:
        super().__init__(evaluator)
        self._scores = evaluator.scores
        self.assignment = Assignment.unassigned(evaluator.summands, evaluator.scores.floor)
        self._inside = np.zeros(evaluator.n, bool)
        self._swap_table: SwapTable | None = None

    def gains(self, items: Indices) -> Vector:
        return (self._scores.gains if self.members else self._scores.first_gains)(items, self.assignment.best)

    def lower_stale_gains(self, bounds: VectorOut) -> bool:
        """A pick raises few clients, so going through those costs far less than asking most items again."""
        if not self.evaluator.lowers_stale_gains:
            return False
        best, second, nearest, _ = self.assignment
        clients = np.flatnonzero(nearest == next(reversed(self.members)))
        bounds *= 1 + self.evaluator.rounding
        # For these clients the best before the pick is the second now.
        bounds -= np.maximum(self._scores.lost_gains(clients, second[clients], best[clients]), 0)
        np.maximum(bounds, 0, out=bounds)
        return True

    def pick_batch(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        picks = self._scores.pick_batch(self.assignment, tree, known, most)
        self._inside[picks] = True
        return self._note_batch(picks, known)

    def _add(self, item: int) -> None:
        self.value += float(self._scores.assign(self.evaluator.everything[item : item + 1], self.assignment)[0])
        self._inside[item] = True

    def _remove(self, item: int) -> None:
        best, second, nearest, second_nearest = self.assignment
        self.run.spend(8 * CALL_WORK + len(best))
        self._inside[item] = False
        clients = np.flatnonzero((nearest == item) | (second_nearest == item))
        best[clients] = second[clients] = self._scores.floor
        nearest[clients] = second_nearest[clients] = NOBODY
        self._scores.reassign(clients, self.items, self._inside, self.assignment)
        self.value = float((self._scores.weights * (best - self._scores.floor)).sum())

    def loss(self, item: int) -> float:
        best, second, nearest, _ = self.assignment
        self.run.spend(3 * CALL_WORK + len(best))
        own = np.flatnonzero(nearest == item)
        return float(self._scores.weights[own] @ (best[own] - second[own]))

    def swaps(self, leaving: Indices) -> Swaps:
        if not self.evaluator.keeps_swap_table:
            return super().swaps(leaving)
        # An interrupted update would leave the ledger wrong, so it is only put back once it is whole.
        table, self._swap_table = self._swap_table or SwapTable(self._scores, self.evaluator.largest_set), None
        swaps = table.swaps(self.members, self.assignment, leaving)
        self._swap_table = table
        return swaps

    def copy(self) -> Self:
        twin = super().copy()
        twin._swap_table = None
        return twin


class LagrangianBound(Relaxation):
    """Pay each client a level outright; an item is then worth what it offers beyond the levels (Lagrangian dual)."""

    def __init__(self, evaluator: Facilities, assignment: Assignment) -> None:
        self._evaluator, self._scores = evaluator, evaluator.scores
        self._levels = np.where(
            assignment.second_nearest >= 0, (assignment.best + assignment.second) / 2, assignment.best
        )
        self._subgradient = Subgradient()

    def offer(self) -> Modular:
        coefficients = self._scores.gains(self._evaluator.everything, self._levels)
        return Modular(float((self._scores.weights * (self._levels - self._scores.floor)).sum()), coefficients)

    def move(self, feedback: Feedback) -> None:
        scores, levels = self._scores, self._levels
        scores.run.spend(15 * CALL_WORK + 12 * len(levels))
        slack = 1 - scores.times_served(*feedback.maximiser, levels)
        slack[(slack > 0) & (levels <= scores.floor)] = 0
        change = self._subgradient.change(slack, scores.weights, feedback.gap)
        self._levels = np.clip(levels + change, scores.floor, self._evaluator.top)
        self.settled = self._subgradient.exhausted
