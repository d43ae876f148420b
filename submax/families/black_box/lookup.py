"""A function given by all its values. A set is the number whose bit i is item i."""

from collections.abc import Iterator

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.runtime.jit import EPSILON, Flags, Indices, Vector
from submax.runtime.run import CALL_WORK, Run
from submax.search.evaluator import Evaluator, State


class Lookup(Evaluator):
    batch = 16

    def __init__(self, run: Run, values: Vector, complementary: Flags) -> None:
        """`complementary[i, j]` says that j can raise i's gain."""
        super().__init__(len(values).bit_length() - 1, run)
        self.values, self._complementary, self.submodular = values, complementary, not complementary.any()

    def empty(self) -> "LookupState":
        return LookupState(self, float(self.values[0]))

    def error(self, size: int) -> float:
        """Gains are differences of values. Where those are all of one sign, the bound's own margin covers that."""
        return 4 * EPSILON * size * float(np.abs(self.values).max()) if self.values.min() < 0 else 0.0

    def complements(self, item: int) -> Indices:
        return np.flatnonzero(self._complementary[item])


class LookupState(State):
    evaluator: Lookup
    bits = 0

    def _gains(self, items: Indices) -> Vector:
        return np.asarray(self.evaluator.values[self.bits | (1 << items)] - self.value)

    def _add(self, item: int) -> None:
        self.bits ^= 1 << item
        self.value = float(self.evaluator.values[self.bits])

    _remove = _add

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        """The best value of all the feasible sets, as far as the rows of their limits tell."""
        free, values = feasible.free, self.evaluator.values
        self.run.spend(200 * CALL_WORK * (1 + len(feasible.limits)) + (len(free) << len(free)) * 10)
        highest = values[self.bits | feasible.listed() @ (1 << free)].max(initial=values.min())
        yield Modular(float(highest), np.zeros(feasible.n))
