from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.families.oracle import Oracle
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import is_integral, item_weights
from submax.io.fields.kinds import (
    ItemNumbers,
)
from submax.io.fields.scalars import number
from submax.runtime.jit import Indices, Vector, VectorOut, kernel
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator, State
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


@kernel
def _rises(totals: Vector, weights: Vector, exponent: float, out: VectorOut) -> None:
    for i in range(len(weights)):
        total, weight = totals[i if len(totals) > 1 else 0], weights[i]
        if exponent == 2:
            out[i] = weight * (2 * total + weight)
        elif weight >= total:
            out[i] = (total + weight) ** exponent - total**exponent
        else:  # the plain difference would lose a small weight's digits
            out[i] = total**exponent * np.expm1(exponent * np.log1p(weight / total))


def rises(totals: Any, weights: Vector, exponent: float) -> Vector:
    """(total + weight)ᵖ - totalᵖ, for one total or one for each weight."""
    out = np.empty(len(weights))
    _rises(np.atleast_1d(totals), weights, exponent, out)
    return out


class Power(Evaluator):
    supermodular = True
    batch = 8

    def __init__(self, run: Run, weights: Vector, exponent: float) -> None:
        super().__init__(len(weights), run)
        self.weights, self.exponent = weights, exponent
        self.gain_work = 2 if exponent == 2 else 40

    def empty(self) -> "PowerState":
        return PowerState(self)


class PowerState(State):
    evaluator: Power
    subtracts = True

    def __init__(self, evaluator: Power) -> None:
        super().__init__(evaluator)
        self.total = 0.0

    def _gains(self, items: Indices) -> Vector:
        return rises(self.total, self.evaluator.weights[items], self.evaluator.exponent)

    def _add(self, item: int) -> None:
        self._set(self.total + self.evaluator.weights.item(item))

    def _remove(self, item: int) -> None:
        self._set(max(self.total - self.evaluator.weights.item(item), 0.0))

    def _set(self, total: float) -> None:
        self.total, self.value = total, total**self.evaluator.exponent

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        """A convex function lies below its chord, here from the present total to the largest feasible one."""
        weights = self.evaluator.weights * feasible.is_free
        items, amounts = feasible.maximise(weights)
        reach = float(weights[items] @ amounts) * (1 + self.evaluator.rounding)
        slope = rises(self.total, np.array([reach]), self.evaluator.exponent)[0] / reach if reach else 0.0
        yield Modular(self.value, slope * weights)
