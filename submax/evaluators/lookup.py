"""A function given by all its values. A set is the number whose bit i is item i."""

from collections.abc import Iterator

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.evaluators.base import Evaluator, State
from submax.runtime.jit import EPSILON, Flags, Indices, Vector
from submax.runtime.run import CALL_WORK, Run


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

    def gains(self, items: Indices) -> Vector:
        self.run.spend(2 * CALL_WORK)
        return np.asarray(self.evaluator.values[self.bits | (1 << items)] - self.value)

    def _add(self, item: int) -> None:
        self.bits ^= 1 << item
        self.value = float(self.evaluator.values[self.bits])

    _remove = _add

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        """The best value in the region, found by looking at them all."""
        self.run.spend(4 * CALL_WORK * len(feasible.free) + (10 << len(feasible.free)))
        sets, costs = np.array([self.bits]), np.zeros(1)
        for item in feasible.free.tolist():
            grown, dearer = sets | (1 << item), costs + (feasible.costs[item] if feasible.priced else 0)
            added = grown ^ self.bits
            fits = (np.bitwise_count(added) <= feasible.picks) & (
                dearer <= (feasible.budget + feasible.budget_rounding) * (1 + 1e-14)
            )
            if feasible.grouped:
                group = int((1 << np.flatnonzero(feasible.groups == feasible.groups[item])).sum())
                fits &= np.bitwise_count(added & group) <= feasible.places[feasible.groups[item]]
            sets, costs = np.concatenate([sets, grown[fits]]), np.concatenate([costs, dearer[fits]])
        yield Modular(float(self.evaluator.values[sets].max()), np.zeros(feasible.n))
