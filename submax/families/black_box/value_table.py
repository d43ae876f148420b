from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.families.black_box import exhaustive
from submax.families.black_box.lookup import Lookup
from submax.families.oracle import Oracle
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import is_integral, vector
from submax.io.fields.kinds import (
    SetValues,
)
from submax.runtime.jit import Flags, Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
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
