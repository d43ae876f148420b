"""The fast side of a set function: an evaluator, and its states, which are sets with incremental gains."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from submax.bounds.linear_model import LinearModel
from submax.bounds.relaxation import Modular, Relaxation
from submax.constraints.feasible import FeasibleSet
from submax.runtime.jit import EPSILON, Indices, Matrix, Vector, VectorOut
from submax.runtime.run import CALL_WORK, Run
from submax.search.sparse_set import SparseSet

CANCELLED = 1e-6  # of a number; if a removal leaves less, the state is built afresh, at the cost of adding each member


@dataclass(frozen=True)
class Evaluation:
    """A sequence of items, valued in float64 from the caller's numbers."""

    gains: Vector
    value: float
    details: dict[str, Any] = field(default_factory=dict)
    own_score: float | None = None  # what the search maximises, where that is not the value
    error: float = 0.0  # how far the score may be off, where that is more than its last digits

    @property
    def score(self) -> float:
        return self.value if self.own_score is None else self.own_score


class Swaps(NamedTuple):
    """Swapping `leaving[r]` for the unselected item `i` changes the value by gains[i] - losses[r] + bonus[r, i]."""

    gains: Vector
    losses: Vector
    bonus: Matrix


class Evaluator:
    """A set function, prepared for one solve."""

    submodular = False
    supermodular = False
    gain_work = 1.0  # the work of one item's gain
    batch = 4  # how many gains cost little more than one
    is_expensive = False  # a gain may take any time, as in the caller's own function, so none is computed ahead
    picks_in_batches = False  # whether `State.pick_batch` is there
    summands = 0  # the longest sum in a gain, which decides how far rounding can add up
    has_linear_model = False  # whether `State.linear_model` is there
    sparse_row_work = 0.0  # of adding an item to the `SparseSet` of `State.for_kernel`; 0 if there is none

    # What a sum needs to know of its terms.
    linear_weights: Vector | None = None  # if the function is linear
    subtracts_lost_gains = (
        False  # `State.lower_stale_gains` takes off only what the last pick took, as a sum's gains lose
    )
    prefers_fixed_size = False  # where sets differ in size, its relaxations can be far looser than its modular bounds

    def __init__(self, n: int, run: Run) -> None:
        self.n, self.run = n, run

    def empty(self) -> "State":
        raise NotImplementedError

    @cached_property
    def everything(self) -> Indices:
        return np.arange(self.n)

    @property
    def rounding(self) -> float:
        """A bound on the relative error of a sum without cancellation."""
        return 4 * EPSILON * (self.n + self.summands + 64)

    @property
    def size(self) -> float:
        """Roughly how many numbers the function is made of."""
        return 5 * self.n * self.gain_work

    def error(self, size: int) -> float:
        """How far cancellation and single precision can move a bound on sets of this size."""
        return 0.0

    def swap_work(self, size: int) -> float:
        """The work of one row of `State.swaps`, on sets of this size."""
        return self.n * self.gain_work + 8 * CALL_WORK

    def neighbours(self, item: int) -> Indices | None:
        """The only items whose gains can rise when this one is added, or None if any item's gain may rise."""
        return self.everything[:0] if self.submodular else None

    def complements(self, item: int) -> Indices:
        """The items that can raise this one's gain, for a function whose supermodular degree is established."""
        near = self.neighbours(item)
        return self.everything[:0] if near is None else near

    def plus_linear(self, scale: float, weights: Vector, magnitude: float) -> "Evaluator | None":
        """scale × this function + a linear one, if the family has one evaluator for that. Linear functions must.

        The `weights` are sums of numbers of up to `magnitude`, which may have cancelled.
        """
        return None

    def relaxations(self, feasible: FeasibleSet, incumbent_state: "State") -> list[Relaxation]:
        """Bounds tighter than `State.modular_bounds`, cheapest first. `incumbent_state` holds the best set known."""
        return []


class State:
    """A set, with whatever makes its gains quick to find."""

    mutable: ClassVar[tuple[str, ...]] = ()  # the attributes that a copy must not share
    subtracts = False  # whether `_remove` takes out what `_add` put in, and so leaves its rounding behind

    def __init__(self, evaluator: Evaluator, value: float = 0.0) -> None:
        self.evaluator, self.run = evaluator, evaluator.run
        self.value, self._peak = value, 0.0
        self.members: dict[int, None] = {}  # in the order of their adding

    def gains(self, items: Indices) -> Vector:
        """What each item would add. For a member the number is finite and means nothing.

        A state overrides this instead of `_gains` if it keeps its gains at hand, or finds them with `Run.sweep`.
        """
        self.run.spend(2 * CALL_WORK + len(items) * self.evaluator.gain_work)
        return self._gains(items)

    def _gains(self, items: Indices) -> Vector:
        raise NotImplementedError

    def _change_work(self, item: int, adding: bool) -> float:
        """The work of `_add` or `_remove`, beyond what the functions that they call announce themselves."""
        return 0.0

    def _add(self, item: int) -> None:
        """Update `value` and the rest. `members` does not hold the item yet."""
        raise NotImplementedError

    def _remove(self, item: int) -> None:
        """Update `value` and the rest. `members` has lost the item already."""
        raise NotImplementedError

    def add(self, item: int) -> None:
        if work := self._change_work(item, True):
            self.run.spend(work)
        self._add(item)
        self.members[item] = None

    def remove(self, item: int) -> None:
        if work := self._change_work(item, False):
            self.run.spend(work)
        del self.members[item]
        self._peak = max(self._peak, abs(self.value))
        self._remove(item)
        self._rebuild_if_cancelled()

    def _rebuild_if_cancelled(self) -> None:
        if self.subtracts and abs(self.value) < CANCELLED * self._peak:
            self._rebuild()

    def _rebuild(self) -> None:
        """Build the state again from its members, after a removal has subtracted numbers that dwarf what is left."""
        fresh = self.evaluator.empty()
        fresh.add_all(self.items)
        vars(self).update(vars(fresh))

    @property
    def rounding(self) -> float:
        """How far terms that cancel may have moved `value`, beyond `Evaluator.error`."""
        return 0.0

    def add_all(self, items: Indices) -> None:
        for item in items.tolist():
            self.add(item)

    @property
    def items(self) -> Indices:
        return np.fromiter(self.members, np.int64, len(self.members))

    def gain(self, item: int) -> float:
        return float(self.gains(self.evaluator.everything[item : item + 1])[0])

    def all_gains(self) -> Vector:
        """The gains of all items. The caller must not write to the array."""
        return self.gains(self.evaluator.everything)

    def loss(self, item: int) -> float:
        """What removing a member would cost."""
        before = self.value
        self.remove(item)
        after = self.value
        self.add(item)
        return before - after

    def lower_stale_gains(self, bounds: VectorOut) -> bool:
        """Turn bounds on the gains before the last `add` into lower ones on the present gains, if that is cheap."""
        return False

    def prefetch(self, candidates: Indices, keys: Vector, picks: int) -> None:
        """A hint: the candidate of largest key is added next, and so on for up to `picks`. Keys rise as gains do."""

    def pick_batch(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        """Add lazy Greedy's next picks in one compiled loop, for gains so cheap that Python would dominate.

        `tree` is a tournament of the stale gains in `known`, and both are kept up. A pick leaves the tree, and its gain
        stays in `known`. It may stop short of `most`, and takes nothing that gains nothing.
        """
        raise NotImplementedError

    def _note_batch(self, picks: Indices, known: Vector) -> Indices:
        self.value += float(known[picks].sum())
        self.members.update(dict.fromkeys(picks.tolist()))
        return picks

    def for_kernel(self, changes: int) -> SparseSet:
        """This set in a form that a kernel can change so many times. Afterwards the state must `catch_up`."""
        raise NotImplementedError

    def catch_up(self, changed: SparseSet, added: bool) -> Indices:
        """Take note of the items that a kernel has added, or removed, and return them."""
        items = changed.changed[1 : 1 + changed.changed[0]]
        before, self.value = self.value, changed.value.item()
        if added:
            self.members.update(dict.fromkeys(items.tolist()))
        else:
            for item in items.tolist():
                del self.members[item]
            self._peak = max(self._peak, abs(before))
            self._rebuild_if_cancelled()
        return items

    def spread(self) -> Vector | float:
        """The part of each item's gain that comes from its distances to the members, for dispersion."""
        return 0.0

    def swaps(self, leaving: Indices) -> Swaps:
        gains = self.all_gains()
        losses, bonus = np.empty(len(leaving)), np.empty((len(leaving), self.evaluator.n))
        for row, item in enumerate(leaving.tolist()):
            rest = self.copy()
            rest.remove(item)
            losses[row] = self.value - rest.value
            np.subtract(rest.all_gains(), gains, out=bonus[row])
        return Swaps(gains, losses, bonus)

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        """Modular functions above f on a feasible set whose included items are the members, cheapest first.

        This one is for a submodular function, where no item can add more than it would now.
        """
        coefficients = np.zeros(self.evaluator.n)
        coefficients[feasible.free] = self.gains(feasible.free)
        yield Modular(self.value, coefficients)

    def linear_model(self, items: Indices, known: Sequence[Self]) -> LinearModel | None:
        """An integer program for adding some of these items, which is exact on the `known` sets. None if too large."""
        raise NotImplementedError

    @property
    def has_finer_bounds(self) -> bool:
        return type(self).modular_bounds is not State.modular_bounds

    def copy(self) -> Self:
        self.run.spend(4 * CALL_WORK + self.evaluator.n + self.evaluator.summands)
        duplicate = copy.copy(self)
        for name in ("members", *self.mutable):
            setattr(duplicate, name, getattr(self, name).copy())
        return duplicate
