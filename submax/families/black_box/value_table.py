from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.families.black_box import exhaustive
from submax.families.oracle import Oracle
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import is_integral, vector
from submax.io.fields.kinds import (
    SetValues,
)
from submax.runtime.jit import EPSILON, Flags, Indices, Vector
from submax.runtime.run import CALL_WORK, Run
from submax.search.evaluator import Evaluation, Evaluator, State
from submax.search.set_function import SetFunction, checked_magnitude

MOST_ITEMS = 14


class Table(Oracle):
    """Any function of up to 14 items, by its 2ⁿ `values`; bit i of a value's position is item i.

    Its class is the best that an exhaustive check confirms.
    """

    type = "table"
    example: ClassVar[dict[str, Any]] = {"values": [0, 2, 3, 4, 1, 3, 4, 4.5]}

    def __init__(self, values: SetValues) -> None:
        values = vector(values, "/oracle/values")
        if len(values) not in [1 << n for n in range(1, MOST_ITEMS + 1)]:
            wanted = f"2ⁿ values for n from 1 to {MOST_ITEMS}, one for each set: 2, 4, 8 … {1 << MOST_ITEMS:,}"
            raise InvalidProblem.at("/oracle/values", f"Expected {wanted}; found {len(values):,}.")
        super().__init__(TableFunction(values))


class TableFunction(SetFunction):
    def __init__(self, values: Vector) -> None:
        self.n, self._values = len(values).bit_length() - 1, values
        self.highest = checked_magnitude(float(np.abs(values).max()))

    @cached_property
    def _complementary(self) -> Flags:
        return exhaustive.complementary_pairs(self._values)

    def traits(self, run: Run) -> Traits:
        return exhaustive.classify(self._values, self._complementary, run.uninterruptible())

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return Lookup(run, self._values, self._complementary)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        values = self._values[np.concatenate([[0], np.cumsum(1 << items)])]
        return Evaluation(np.diff(values), float(values[-1]))

    def is_integral(self) -> bool:
        return is_integral(self._values)


class Lookup(Evaluator):
    """A set is held as the number whose bit i is item i, which is the position of its value."""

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
