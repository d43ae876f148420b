from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.oracle import Oracle
from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.strategy import QuadraticFunction
from submax.families.summing import signed_sum
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields.arrays import is_integral, item_weights
from submax.io.fields.kinds import (
    ItemNumbers,
)
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.set_function import checked_magnitude, total


class Linear(Oracle):
    """The sum of the selected items' `weights`. Monotone submodular; only submodular with a negative weight."""

    type = "linear"
    example: ClassVar[dict[str, Any]] = {"weights": [3, 1, 4, 1.5]}

    def __init__(self, weights: ItemNumbers) -> None:
        super().__init__(LinearFunction(item_weights(weights, "/oracle/weights")))


class LinearFunction(QuadraticFunction):
    is_modular = True

    def __init__(self, weights: Vector) -> None:
        self.n, self._weights = len(weights), weights
        self.highest = checked_magnitude(total(np.abs(weights)))

    def traits(self, run: Run) -> Traits:
        lowest = int(np.argmin(self._weights))
        if self._weights[lowest] >= 0:
            return MONOTONE_SUBMODULAR
        return Traits(
            "submodular", False, shortfalls=(f"Item {lowest} has the negative weight {self._weights[lowest]:g}.",)
        )

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        # A bound's margin is relative to a set's total. That may be what is left of far larger forced weights.
        fixed = self._weights if feasible.has_minimum else self._weights[feasible.included]
        cancelled = min(float(fixed[fixed > 0].sum()), -float(fixed[fixed < 0].sum()))
        return Quadratic(run, self._weights, linear_error=4 * EPSILON * cancelled)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        gains = self._weights[items]
        return Evaluation(gains, signed_sum(gains))

    def is_integral(self) -> bool:
        return is_integral(self._weights)
