"""The bound loop: a relaxation offers a modular function, the feasible set maximises it, and the relaxation moves."""

import math
from typing import NamedTuple

import numpy as np

from submax.constraints.feasible import FeasibleSet, Maximiser
from submax.runtime.jit import Vector
from submax.runtime.run import CALL_WORK, Run


class Modular(NamedTuple):
    """The function S ↦ constant + Σ coefficients[S]."""

    constant: float
    coefficients: Vector

    def padded(self, rounding: float) -> "Modular":
        """The same function, raised by what a relative `rounding` may have taken from each of its numbers."""
        constant, coefficients = self
        return Modular(constant + rounding * abs(constant), coefficients + rounding * np.abs(coefficients))

    def maximum(self, feasible: FeasibleSet, rounding: float, run: Run) -> tuple[float, Maximiser]:
        """A bound on its maximum over the feasible sets, allowing for a relative `rounding`, and the maximiser."""
        run.spend(12 * CALL_WORK + len(feasible.free) * (10 + 50 * len(feasible.limits)))
        maximiser = feasible.maximise(self.coefficients)
        parts = self.coefficients[maximiser.items] * maximiser.amounts
        bound = self.constant + float(parts.sum()) + rounding * (abs(self.constant) + float(np.abs(parts).sum()))
        return (math.inf if math.isnan(bound) else float(bound)), maximiser


class Certificate(NamedTuple):
    """A modular function that proves a bound, and where it reaches that."""

    modular: Modular
    maximiser: Maximiser
    prices: Vector | None = None  # what the room that each item takes is worth, where several limits were weighed


class Feedback(NamedTuple):
    """What came of a relaxation's last offer."""

    maximiser: Maximiser  # where it is largest
    gap: float  # between that bound and the best value known
    alone: bool  # False if it was one term of a sum


class Relaxation:
    """A modular function that lies above f on the feasible sets, and can be moved to lie lower."""

    settled = False  # set when moving will not help any more

    def offer(self) -> Modular:
        raise NotImplementedError

    def move(self, feedback: Feedback) -> None:
        self.settled = True

    def advance(self, feedback: Feedback) -> None:
        """Call `move`, or settle if the last offer gave no finite bound."""
        if math.isfinite(feedback.gap):
            self.move(feedback._replace(gap=max(feedback.gap, 0.0)))
        else:
            self.settled = True
