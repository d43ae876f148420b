"""f(S) = Σⱼ wⱼ (max(floorⱼ, max over S of scoreᵢⱼ) - originⱼ): facility location, and coverage as its special case."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from submax.bounds.linear_model import LinearModel
from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.bounds.subgradient import Subgradient
from submax.constraints.feasible import FeasibleSet
from submax.families.location.integer_model import step_model
from submax.families.location.scores import NOBODY, BestTwo, Scores
from submax.families.location.swap_table import SwapTable
from submax.runtime.jit import Indices, Vector, VectorOut
from submax.runtime.run import CALL_WORK
from submax.search.evaluator import Evaluator, State, Swaps

LARGEST_SWAP_TABLE = 1 << 24  # numbers; a larger table costs more to keep up than its swaps do to work out
SPARE_ROWS = 32  # beyond twice the members; with fewer, a growing set needs a new table more often
LOWERS_GAINS_FROM_SIZE = 5  # for fewer picks, laziness alone costs no more
QUICK_WORK, QUICK_STEPS = 1e8, 60  # for a bound outside the search: more is tighter, and every answer waits for it


class Facilities(Evaluator):
    submodular = has_linear_model = True

    def __init__(
        self,
        scores: Scores,
        feasible: FeasibleSet,
        floors: Vector | float,
        tops: Vector | float,
        origin: Vector | float | None = None,
        error: float = 0.0,
    ) -> None:
        """A client's scores count from its floor up to its top. The origin defaults to the floors."""
        super().__init__(scores.n, scores.run)
        self.scores, self.floors, self.tops, self._error = scores, floors, np.maximum(tops, floors), error
        self.origin, self.shifted = floors if origin is None else origin, origin is not None
        self.gain_work, self.batch, self.summands = scores.item_work, scores.batch, len(scores.weights)
        self.largest_set, self.picks_in_batches = feasible.largest_size, scores.picks_in_batches

    def swap_rows(self, size: int) -> int:
        """The members that a swap table for a set of this size has room for. 0 if no table fits."""
        rows = min(self.largest_set, 2 * size + SPARE_ROWS)
        table = (rows + 1) * self.n
        return rows * (table <= LARGEST_SWAP_TABLE and self.run.has_room(24 * table) and self.scores.keeps_swap_table)

    @cached_property
    def subtracts_lost_gains(self) -> bool:  # type: ignore[override]
        return self.largest_set >= LOWERS_GAINS_FROM_SIZE and self.scores.lowers_stale_gains

    def empty(self) -> "FacilityState":
        return FacilityState(self)

    def error(self, size: int) -> float:
        return self._error

    def total(self, levels: Vector) -> float:
        return float((self.scores.weights * (levels - self.origin)).sum())

    def swap_work(self, size: int) -> float:
        return 0.5 * self.n if self.swap_rows(size) else super().swap_work(size)

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        assert isinstance(incumbent_state, FacilityState)
        return [LagrangianBound(self, incumbent_state.assignment)]


class FacilityState(State):
    mutable = ("assignment", "_inside")
    evaluator: Facilities

    def __init__(self, evaluator: Facilities) -> None:
        super().__init__(evaluator)
        self._scores = evaluator.scores
        self.assignment = BestTwo.unassigned(evaluator.summands, evaluator.floors)
        self.value = self._summed = evaluator.total(self.assignment.best) if evaluator.shifted else 0.0
        self._inside = np.zeros(evaluator.n, bool)
        self._swap_table: SwapTable | None = None

    def gains(self, items: Indices) -> Vector:
        return (self._scores.gains if self.members else self._scores.first_gains)(items, self.assignment.best)

    def lower_stale_gains(self, bounds: VectorOut) -> bool:
        """A pick raises few clients, so going through those costs far less than asking most items again."""
        if not self.evaluator.subtracts_lost_gains:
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
        self._note_batch(picks, known)
        self._keep_digits()
        return picks

    def _change_work(self, item: int, adding: bool) -> float:
        return 0.0 if adding else 8 * CALL_WORK + self.evaluator.summands

    def _add(self, item: int) -> None:
        self.value += float(self._scores.assign(self.evaluator.everything[item : item + 1], self.assignment)[0])
        self._inside[item] = True
        self._keep_digits()

    def _keep_digits(self) -> None:
        """Gains cancel a negative value, so it is summed afresh each time that it has halved."""
        if self._summed < 0 and self.value > self._summed / 2:
            self.value = self._summed = self.evaluator.total(self.assignment.best)

    def _remove(self, item: int) -> None:
        best, second, nearest, second_nearest = self.assignment
        self._inside[item], floors = False, self.evaluator.floors
        clients = np.flatnonzero((nearest == item) | (second_nearest == item))
        best[clients] = second[clients] = floors[clients] if isinstance(floors, np.ndarray) else floors
        nearest[clients] = second_nearest[clients] = NOBODY
        self._scores.reassign(clients, self.items, self._inside, self.assignment)
        self.value = self._summed = self.evaluator.total(best)

    def loss(self, item: int) -> float:
        best, second, nearest, _ = self.assignment
        self.run.spend(3 * CALL_WORK + len(best))
        own = np.flatnonzero(nearest == item)
        return float(self._scores.weights[own] @ (best[own] - second[own]))

    def swaps(self, leaving: Indices) -> Swaps:
        if self._swap_table is None or self._swap_table.size < len(self.members):
            if not (rows := self.evaluator.swap_rows(len(self.members))):
                return super().swaps(leaving)
            self._swap_table = SwapTable(self._scores, rows)
        # An interrupted update would leave the table wrong, so it is only put back once it is whole.
        table, self._swap_table = self._swap_table, None
        swaps = table.swaps(self.members, self.assignment, leaving)
        self._swap_table = table
        return swaps

    def linear_model(self, items: Indices, known: Sequence[Self]) -> LinearModel | None:
        seconds = [state.assignment.second for state in known]
        return step_model(self._scores, items, self.assignment.best, seconds, self.evaluator.total)

    def copy(self) -> Self:
        duplicate = super().copy()
        duplicate._swap_table = None
        return duplicate


class LagrangianBound(Relaxation):
    """Each client has a price, its level. The bound is the levels, plus what the best items offer above them."""

    def __init__(self, evaluator: Facilities, assignment: BestTwo) -> None:
        self._evaluator, self._scores = evaluator, evaluator.scores
        self._levels = np.where(
            assignment.second_nearest >= 0, (assignment.best + assignment.second) / 2, assignment.best
        )
        self._subgradient = Subgradient()

    def offer(self) -> Modular:
        coefficients = self._scores.gains(self._evaluator.everything, self._levels)
        return Modular(self._evaluator.total(self._levels), coefficients)

    def move(self, feedback: Feedback) -> None:
        scores, levels, floors = self._scores, self._levels, self._evaluator.floors
        scores.run.spend(15 * CALL_WORK + 12 * len(levels) + len(feedback.maximiser.items) * scores.item_work)
        slack = 1 - scores.times_served(*feedback.maximiser, levels)
        slack[(slack > 0) & (levels <= floors)] = 0
        change = self._subgradient.change(slack, scores.weights, feedback.gap)
        self._levels = np.clip(levels + change, floors, self._evaluator.tops)
        self.settled = self._subgradient.exhausted


def quick_bound(evaluator: Facilities, feasible: FeasibleSet, items: Indices) -> float:
    """A few steps of the Lagrangian bound from a good set, for a function other than the one that was searched."""
    state, run, bound = evaluator.empty(), evaluator.run, math.inf
    state.add_all(items)
    relaxation, began = LagrangianBound(evaluator, state.assignment), run.work
    for _ in range(QUICK_STEPS):
        found, maximiser = relaxation.offer().maximum(feasible, evaluator.rounding, run)
        bound = min(bound, found)
        relaxation.advance(Feedback(maximiser, found - state.value, alone=True))
        if relaxation.settled or run.work - began > QUICK_WORK:
            break
    return bound
