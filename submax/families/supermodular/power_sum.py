from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.oracle import Oracle
from submax.families.supermodular.power import Power, rises
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import is_integral, item_weights
from submax.io.fields.kinds import (
    ItemNumbers,
)
from submax.io.fields.scalars import number
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.set_function import SetFunction, checked_magnitude, total


class PowerSum(Oracle):
    """The sum of the selected `weights`, to an `exponent` above 1 and up to 2: economies of scale.

    It has diminishing relative gains, with ζ the largest weight over the least.
    """

    type = "power_sum"
    example: ClassVar[dict[str, Any]] = {"weights": [1, 1.5, 2, 1.2], "exponent": 1.5}

    def __init__(self, weights: ItemNumbers, exponent: float = 2.0) -> None:
        weights = item_weights(weights, "/oracle/weights")
        lightest = int(np.argmin(weights))
        number(float(weights[lightest]), f"/oracle/weights/{lightest}", low=0, above=True)
        super().__init__(PowerSumFunction(weights, number(exponent, "/oracle/exponent", low=1, high=2, above=True)))


class PowerSumFunction(SetFunction):
    def __init__(self, weights: Vector, exponent: float) -> None:
        self.n, self._weights, self._exponent = len(weights), weights, exponent
        weight = total(weights)
        self.highest = checked_magnitude(weight, weight ** (exponent - 1))

    def traits(self, run: Run) -> Traits:
        return Traits("relative_gains", zeta=float(self._weights.max()) / float(self._weights.min()))

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return Power(run, self._weights, self._exponent)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        weights = self._weights[items]
        totals = np.concatenate([[0.0], np.cumsum(weights)])
        return Evaluation(rises(totals[:-1], weights, self._exponent), float(totals[-1] ** self._exponent))

    def is_integral(self) -> bool:
        return self._exponent == 2 and is_integral(self._weights)
