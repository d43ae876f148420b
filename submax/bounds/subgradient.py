"""The step rule of the Lagrangian bounds."""

import math

import numpy as np

from submax.runtime.jit import Vector


class Subgradient:
    """Subgradient steps for the dual bounds: Polyak's length, shortened when the bound stalls, with momentum."""

    PATIENCE = 12  # steps without progress before they shorten; fewer settle sooner, on a looser bound
    MOMENTUM = 0.7  # damps the zigzag, and slows turning
    ASTRAY = 4  # times the least gap so far; from a gap this wide, short steps with momentum never find their way back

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
        excess = min(gap, 2 * self._least_gap)
        if gap > self.ASTRAY * self._least_gap:  # aim straight at the best bound so far, which is attainable
            self._direction, excess = None, gap - self._least_gap
        direction = slack if self._direction is None else self.MOMENTUM * self._direction + (1 - self.MOMENTUM) * slack
        self._direction = direction
        norm = float((weights * direction * direction).sum())
        floor = 0.05 * float((weights * slack * slack).sum())  # momentum may cancel to nothing
        if max(norm, floor) <= 1e-300:
            self._length = 0
            return np.zeros_like(slack)
        return direction * -min(self._length * excess / max(norm, floor), 1e300)
