"""The state of a quadratic function: every item's gain, updated by one row of Q at each change."""

import copy
from collections.abc import Iterator

import numpy as np

from submax.constraints.feasible import Region
from submax.evaluators.base import CALL_WORK, Exchange, Model, Modular, Relaxation, State
from submax.evaluators.quadratic.frank_wolfe import FrankWolfe
from submax.evaluators.quadratic.pairs import Pairs, SparsePairs, largest_sums
from submax.evaluators.quadratic.semidefinite import Semidefinite
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run

LARGEST_DENSE_BOUND = 6000  # items, for the bounds that look at every pair
LARGEST_SPARSE_BOUND = 100_000


class Quadratic(Model):
    batch = 8

    def __init__(
        self, run: Run, linear: Vector, pairs: Pairs | None = None, disperses: bool = False, linear_error: float = 0.0
    ) -> None:
        super().__init__(len(linear), run)
        self.linear, self.pairs, self.disperses, self._linear_error = linear, pairs, disperses, linear_error
        self.submodular = pairs is None or pairs.high == 0
        self.supermodular = pairs is None or pairs.low == 0

    def absorbing(self, scale: float, linear: Vector, magnitude: float) -> "Quadratic":
        """scale × this function, plus a linear one whose terms were at most `magnitude` before they were added."""
        pairs = copy.copy(self.pairs)
        if pairs is not None:
            pairs.factor *= scale
        error = scale * self._linear_error + self.rounding * magnitude
        return Quadratic(self.run, scale * self.linear + linear, pairs, self.disperses, error)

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

    def exchange_work(self, size: int) -> float:
        return 0.6 * self.n

    def neighbours(self, item: int) -> Indices | None:
        return super().neighbours(item) if self.pairs is None or self.submodular else self.pairs.neighbours(item)

    def relaxations(self, region: Region, anchor: State) -> list[Relaxation]:
        assert isinstance(anchor, QuadraticState)
        pairs = self.pairs
        if pairs is None or pairs.high == pairs.low or len(region.free) < 2:
            return []
        found: list[Relaxation] = []
        spectral = len(region.free) <= (LARGEST_SPARSE_BOUND if isinstance(pairs, SparsePairs) else LARGEST_DENSE_BOUND)
        if spectral and pairs.low < 0 and not region.fills and 4 * region.picks >= len(region.free):
            found.append(Semidefinite(self.linear, pairs, region))
        if (spectral and not (found and region.loose)) or (pairs.negative_type and region.fills):
            found.append(FrankWolfe(self.linear, pairs, region, anchor.items, anchor.field))
        return found


class QuadraticState(State):
    mutable = ("field",)
    model: Quadratic

    def __init__(self, model: Quadratic) -> None:
        super().__init__(model)
        self._pairs = model.pairs
        self.field = model.linear.copy()  # an outsider's gain, and a member's loss

    def gains(self, items: Indices) -> Vector:
        return self.field[items]

    def gain(self, item: int) -> float:
        return self.field.item(item)

    loss = gain

    def all_gains(self) -> Vector:
        return self.field

    def foresee(self, candidates: Indices, keys: Vector, picks: int) -> None:
        if self._pairs is not None:
            self._pairs.foresee(candidates, keys, picks)

    def _add(self, item: int) -> None:
        if self._pairs is not None:
            self._pairs.add_row(item, 1.0, self.field)
        self.value += self.field.item(item)

    def _remove(self, item: int) -> None:
        if self._pairs is not None:
            self._pairs.add_row(item, -1.0, self.field)
        self.value -= self.field.item(item)

    def add_all(self, items: Indices) -> None:
        self.run.spend(50 * len(items))
        rise = np.zeros(self.model.n) if self._pairs is None else self._pairs.times(items, np.ones(len(items)))
        self.value += float((self.field[items] + rise[items] / 2).sum())
        self.field += rise
        self.members.update(dict.fromkeys(items.tolist()))

    def spread(self) -> Vector | float:
        return self.field - self.model.linear if self.model.disperses else 0.0

    def exchange(self, leaving: Indices) -> Exchange:
        bonus = np.zeros((len(leaving), self.model.n)) if self._pairs is None else self._pairs.rows(leaving)
        return Exchange(self.field, self.field[leaving], np.negative(bonus, out=bonus))

    def ceilings(self, region: Region) -> Iterator[Modular]:
        pairs, free, partners = self._pairs, region.free, region.picks - 1
        worth = self.field * region.is_free
        if pairs is None or partners < 1:
            yield Modular(self.value, worth)
            return
        yield Modular(self.value, worth + pairs.shares(partners) * region.is_free)
        if pairs.low < 0 and isinstance(pairs, SparsePairs):
            yield self._with_repulsion(region, worth, pairs)
        if pairs.high > 0 and len(free) <= LARGEST_DENSE_BOUND:
            tighter = worth.copy()
            tighter[free] += largest_sums(pairs, free, partners) / 2
            yield Modular(self.value, tighter)

    def _with_repulsion(self, region: Region, worth: Vector, pairs: SparsePairs) -> Modular:
        """For q < 0, q xᵢ xⱼ ≤ q (xᵢ + xⱼ - 1) / 2. On a cut this counts every open edge as cut."""
        self.run.spend(10 * CALL_WORK)
        repulsion = pairs.negative_sums(region.is_free) * region.is_free
        shares = pairs.shares(region.picks - 1) * region.is_free
        return Modular(self.value - float(repulsion.sum()) / 4, worth + repulsion / 2 + shares)
