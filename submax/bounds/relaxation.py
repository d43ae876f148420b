"""The bound loop: a relaxation offers a modular function, the region maximises it, the relaxation moves."""

import math

import numpy as np

from submax.constraints.feasible import FeasibleSet, Maximiser
from submax.evaluators.base import CALL_WORK, Evaluator, Feedback, Modular, Relaxation
from submax.runtime.jit import Vector


def padded(modular: Modular, rounding: float) -> Modular:
    """Raised by what rounding may have taken from each of its numbers."""
    constant, coefficients = modular
    return Modular(constant + rounding * abs(constant), coefficients + rounding * np.abs(coefficients))


def maximum(evaluator: Evaluator, feasible: FeasibleSet, modular: Modular) -> tuple[float, Maximiser]:
    """The maximum over the region, with a margin for rounding but none for `Evaluator.error`."""
    evaluator.run.spend(12 * CALL_WORK + len(feasible.free) * (60 if feasible.priced or feasible.grouped else 10))
    maximiser = feasible.maximise(modular.coefficients)
    parts = modular.coefficients[maximiser.items] * maximiser.amounts
    bound = (
        modular.constant
        + float(parts.sum())
        + evaluator.rounding * (abs(modular.constant) + float(np.abs(parts).sum()))
    )
    return (math.inf if math.isnan(bound) else float(bound)), maximiser


def advance(relaxation: Relaxation, feedback: Feedback) -> None:
    if math.isfinite(feedback.gap):
        relaxation.move(feedback._replace(gap=max(feedback.gap, 0.0)))
    else:
        relaxation.settled = True


class Subgradient:
    """Subgradient steps for the dual bounds: Polyak's length, shortened when the bound stalls, with momentum."""

    PATIENCE = 12
    MOMENTUM = 0.7

    def __init__(self) -> None:
        self._length, self._least_gap, self._stalled = 0.7, math.inf, 0
        self._direction: Vector | None = None

    @property
    def exhausted(self) -> bool:
        return self._length < 1e-5

    def change(self, slack: Vector, weights: Vector, gap: float) -> Vector:
        """How to change the dual variables, given that the bound's slope in each is `weights × slack`."""
        self._stalled += 1
        if gap < self._least_gap * (1 - 1e-4):
            self._least_gap, self._stalled = gap, 0
        elif self._stalled >= self.PATIENCE:
            self._length, self._stalled = self._length * 0.7, 0
        direction = slack if self._direction is None else self.MOMENTUM * self._direction + (1 - self.MOMENTUM) * slack
        self._direction = direction
        norm = float((weights * direction * direction).sum())
        floor = 0.05 * float((weights * slack * slack).sum())  # momentum may cancel to nothing
        if max(norm, floor) <= 1e-300:
            self._length = 0
            return np.zeros_like(slack)
        return direction * -min(self._length * min(gap, 2 * self._least_gap) / max(norm, floor), 1e300)
