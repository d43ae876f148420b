"""f(S) = (Σ wᵢ)ᵖ. The state is one number."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.runtime.jit import Indices, Vector, VectorOut, kernel
from submax.runtime.run import Run
from submax.search.evaluator import Evaluator, State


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
