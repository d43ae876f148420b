"""The state of a quadratic function: every item's gain, updated by one row of Q at each change."""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from submax.bounds.linear_model import LinearModel
from submax.bounds.relaxation import Modular, Relaxation
from submax.constraints.feasible import FeasibleSet
from submax.constraints.limits import Rows
from submax.families.quadratic.frank_wolfe import FrankWolfe
from submax.families.quadratic.pairs import Pairs, SparsePairs, largest_sums
from submax.families.quadratic.semidefinite import Semidefinite
from submax.runtime.jit import Ids, Indices, IndicesOut, Vector, VectorOut, kernel, read_only
from submax.runtime.run import SLICE_WORK, Run
from submax.runtime.tournament import leader, set_key
from submax.search.evaluator import Evaluator, State, Swaps
from submax.search.sparse_set import SparseSet

# Items, for the bounds that look at every pair. Beyond these they take longer than anyone improves for.
LARGEST_DENSE_BOUND, LARGEST_SPARSE_BOUND = 6000, 100_000
PICK_WORK, ENTRY_WORK = 300, 30  # of a compiled pick, and of each of its edges


@kernel
def _pick_batch(
    starts: Indices,
    columns: Ids,
    values: Vector,
    factor: float,
    marginals: VectorOut,
    tree: VectorOut,
    known: VectorOut,
    picks: IndicesOut,
) -> int:
    """See `State.pick_batch`. A gain that falls is left stale in the tree, and one that rises is entered at once."""
    count, leaves = 0, len(tree) // 2
    while count < len(picks) and tree[1] > 0:
        item = leader(tree)
        known[item] = marginals[item]
        if marginals[item] < tree[1]:
            set_key(tree, item, marginals[item])
            continue
        set_key(tree, item, -np.inf)
        picks[count], count = item, count + 1
        for e in range(starts[item], starts[item + 1]):
            other = int(columns[e])
            marginals[other] += factor * values[e]
            if marginals[other] > tree[leaves + other] > -np.inf:
                set_key(tree, other, marginals[other])
    return count


class Quadratic(Evaluator):
    batch = 8

    def __init__(
        self, run: Run, linear: Vector, pairs: Pairs | None = None, disperses: bool = False, linear_error: float = 0.0
    ) -> None:
        super().__init__(len(linear), run)
        self.linear, self.pairs, self.disperses, self._linear_error = linear, pairs, disperses, linear_error
        self.submodular = pairs is None or pairs.high == 0
        self.supermodular = pairs is None or pairs.low == 0
        self.has_linear_model, self.prefers_fixed_size = pairs is None, pairs is not None
        self.linear_weights = linear if pairs is None else None
        self.sparse_row_work = pairs.row_work if isinstance(pairs, SparsePairs) else 0.0
        self.picks_in_batches = isinstance(pairs, SparsePairs)

    def plus_linear(self, scale: float, weights: Vector, magnitude: float) -> "Quadratic":
        pairs = copy.copy(self.pairs)
        if pairs is not None:
            pairs.factor *= scale
        error = scale * self._linear_error + self.rounding * magnitude
        return Quadratic(self.run, scale * self.linear + weights, pairs, self.disperses, error)

    def empty(self) -> "QuadraticState":
        return QuadraticState(self)

    @property
    def size(self) -> float:
        return self.n + (0 if self.pairs is None else self.pairs.size)

    def error(self, size: int) -> float:
        pairs, each = self.pairs, self._linear_error
        if pairs is not None:
            each += 2 * size * abs(pairs.factor) * pairs.entry_error + 4 * self.rounding * pairs.row_magnitude(size)
        return size * each

    def swap_work(self, size: int) -> float:
        return 0.6 * self.n

    def neighbours(self, item: int) -> Indices | None:
        return super().neighbours(item) if self.pairs is None or self.submodular else self.pairs.neighbours(item)

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        assert isinstance(incumbent_state, QuadraticState)
        pairs = self.pairs
        if pairs is None or pairs.high == pairs.low or len(feasible.free) < 2:
            return []
        found: list[Relaxation] = []
        spectral = len(feasible.free) <= (
            LARGEST_SPARSE_BOUND if isinstance(pairs, SparsePairs) else LARGEST_DENSE_BOUND
        )
        if spectral and pairs.low < 0 and not feasible.fills and 4 * feasible.picks >= len(feasible.free):
            found.append(Semidefinite(self.linear, pairs, feasible))
        if (spectral and not (found and feasible.loose)) or (pairs.negative_type and feasible.fills):
            found.append(FrankWolfe(self.linear, pairs, feasible, incumbent_state.items, incumbent_state.marginals))
        return found


class QuadraticState(State):
    mutable = ("marginals",)
    subtracts = True
    evaluator: Quadratic

    def __init__(self, evaluator: Quadratic) -> None:
        super().__init__(evaluator)
        self._pairs = evaluator.pairs
        self.marginals = evaluator.linear.copy()  # an outsider's gain, and a member's loss

    def gains(self, items: Indices) -> Vector:
        return self.marginals[items]

    def gain(self, item: int) -> float:
        return self.marginals.item(item)

    loss = gain

    def all_gains(self) -> Vector:
        return self.marginals

    def prefetch(self, candidates: Indices, keys: Vector, picks: int) -> None:
        if self._pairs is not None:
            self._pairs.prefetch(candidates, keys, picks)

    def _add(self, item: int) -> None:
        if self._pairs is not None:
            self._pairs.add_row(item, 1.0, self.marginals)
        self.value += self.marginals.item(item)

    def _remove(self, item: int) -> None:
        if self._pairs is not None:
            self._pairs.add_row(item, -1.0, self.marginals)
        self.value -= self.marginals.item(item)

    def add_all(self, items: Indices) -> None:
        self.run.spend(50 * len(items))
        rise = np.zeros(self.evaluator.n) if self._pairs is None else self._pairs.times(items, np.ones(len(items)))
        self.value += float((self.marginals[items] + rise[items] / 2).sum())
        self.marginals += rise
        self.members.update(dict.fromkeys(items.tolist()))

    def pick_batch(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        pairs = self._pairs
        assert isinstance(pairs, SparsePairs)
        pick_work = PICK_WORK + ENTRY_WORK * pairs.stored.mean_length
        picks = np.empty(min(most, math.ceil(SLICE_WORK / pick_work)), np.int64)
        count = _pick_batch(*pairs.stored.arrays, pairs.factor, self.marginals, tree, known, picks)
        self.run.work += count * pick_work
        return self._note_batch(picks[:count], known)

    def for_kernel(self, changes: int) -> SparseSet:
        pairs = self._pairs
        assert isinstance(pairs, SparsePairs)
        rows = pairs.stored
        starts, columns, values = read_only(rows.starts), read_only(rows.columns), read_only(rows.values)
        value, changed = np.array([self.value], np.float64), np.zeros(changes + 1, np.int64)
        return SparseSet(starts, columns, values, float(pairs.factor), self.marginals, value, changed)

    def spread(self) -> Vector | float:
        return self.marginals - self.evaluator.linear if self.evaluator.disperses else 0.0

    def swaps(self, leaving: Indices) -> Swaps:
        bonus = np.zeros((len(leaving), self.evaluator.n)) if self._pairs is None else self._pairs.rows(leaving)
        return Swaps(self.marginals, self.marginals[leaving], np.negative(bonus, out=bonus))

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        pairs, free, partners = self._pairs, feasible.free, feasible.picks - 1
        coefficients = self.marginals * feasible.is_free
        if pairs is None or partners < 1:
            yield Modular(self.value, coefficients)
            return
        yield Modular(self.value, coefficients + pairs.shares(partners) * feasible.is_free)
        if pairs.low < 0 and isinstance(pairs, SparsePairs):
            yield self._with_repulsion(feasible, coefficients, pairs)
        if pairs.high > 0 and len(free) <= LARGEST_DENSE_BOUND:
            tighter = coefficients.copy()
            tighter[free] += largest_sums(pairs, free, partners) / 2
            yield Modular(self.value, tighter)

    def linear_model(self, items: Indices, known: Sequence[Self]) -> LinearModel:
        return LinearModel(self.value, self.gains(items), Rows.none(len(items)))

    def _with_repulsion(self, feasible: FeasibleSet, coefficients: Vector, pairs: SparsePairs) -> Modular:
        """For q < 0, q xᵢ xⱼ ≤ q (xᵢ + xⱼ - 1) / 2. On a cut this counts every open edge as cut."""
        repulsion = pairs.negative_sums(feasible.is_free) * feasible.is_free
        shares = pairs.shares(feasible.picks - 1) * feasible.is_free
        return Modular(self.value - float(repulsion.sum()) / 4, coefficients + repulsion / 2 + shares)
