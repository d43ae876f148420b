from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.evaluators.base import Evaluation, Evaluator
from submax.evaluators.lookup import Lookup
from submax.guarantees import exhaustive as lookup_classes
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import is_whole, vector
from submax.io.fields.kinds import VectorLike
from submax.oracles.base import Oracle, checked_ceiling
from submax.runtime.jit import Flags, Indices
from submax.runtime.run import Run

MOST_ITEMS = 14


class Table(Oracle):
    """Any function of up to 14 items, by its 2ⁿ `values`; bit i of a value's position is item i.

    Its class is the best that an exhaustive check confirms.
    """

    type = "table"
    example: ClassVar[dict[str, Any]] = {"values": [0, 2, 3, 4, 1, 3, 4, 4.5]}

    def __init__(self, values: VectorLike) -> None:
        self._values = vector(values, "/oracle/values")
        self.n = len(self._values).bit_length() - 1
        if not 1 <= self.n <= MOST_ITEMS or len(self._values) != 1 << self.n:
            wanted = f"2ⁿ values for n from 1 to {MOST_ITEMS}, one for each set: 2, 4, 8 … {1 << MOST_ITEMS:,}"
            raise InvalidProblem.at("/oracle/values", f"Expected {wanted}; found {len(self._values):,}.")
        self._ceiling = checked_ceiling(float(np.abs(self._values).max()))

    @cached_property
    def _complementary(self) -> Flags:
        return lookup_classes.complementary_pairs(self._values)

    def _traits(self, run: Run) -> Traits:
        return lookup_classes.classify(self._values, self._complementary, run.patient())

    def _evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return Lookup(run, self._values, self._complementary)

    def _evaluate(self, items: Indices, run: Run) -> Evaluation:
        values = self._values[np.concatenate([[0], np.cumsum(1 << items)])]
        return Evaluation(np.diff(values), float(values[-1]))

    def _is_whole(self) -> bool:
        return is_whole(self._values)
