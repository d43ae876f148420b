"""Tangents of a concave extension of a quadratic function, moved by Frank–Wolfe steps."""

from functools import cached_property

import numpy as np

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.bounds.spectrum import top_eigenvalue_bound
from submax.constraints.feasible import FeasibleSet
from submax.families.quadratic.pairs import Pairs
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.runtime.sparse import is_sparse

MOST_STEPS = 3000  # the gap falls as 1 / steps, so later ones are better spent on other bounds
SETTLED = 0.003  # of the gap: once the slope shows that no later step can close more, they stop
LARGEST_PROJECTION = 3000  # items of a sparse matrix, which projecting makes dense


class FrankWolfe(Relaxation):
    """F(x) = a·x + xᵀQx / 2 + μ Σ xᵢ (1 - xᵢ) / 2 equals f on sets, and is concave once μ tops Q's eigenvalues.

    Where all sets considered have one size (`FeasibleSet.fills`), only directions with Σx = 0 count, and μ is smaller.
    """

    def __init__(self, linear: Vector, pairs: Pairs, feasible: FeasibleSet, start: Indices, marginals: Vector) -> None:
        self._linear, self._pairs, self._feasible = linear, pairs, feasible
        if feasible.fills and len(start) < feasible.largest_size:
            start = feasible.maximise(marginals).items
            marginals = linear + pairs.times(start, np.ones(len(start)))
        self._x, self._qx = np.zeros(feasible.n), marginals - linear
        self._x[start] = 1
        self._steps = 0

    @cached_property
    def _shift(self) -> float:
        pairs, feasible = self._pairs, self._feasible
        if feasible.fills and pairs.negative_type:
            return 0.0
        matrix = pairs.among(feasible.free)
        if feasible.fills and not (is_sparse(matrix) and len(feasible.free) > LARGEST_PROJECTION):
            matrix = matrix.toarray() if is_sparse(matrix) else matrix
            means = matrix.mean(axis=0)
            matrix = matrix - means - means[:, None] + means.mean()
        largest = max(pairs.high, -pairs.low)
        unseen = len(feasible.free) * (abs(pairs.factor) * pairs.entry_error + 8 * EPSILON * largest)
        typical = float(abs(matrix).sum()) / len(feasible.free) ** 2
        return top_eigenvalue_bound(matrix, pairs.run, 0.01 * typical) + unseen

    def offer(self) -> Modular:
        x, shift = self._x, self._shift
        self._pairs.run.spend(6 * CALL_WORK + 4 * len(x))
        coefficients = self._linear + self._qx + shift * (0.5 - x)
        # Each step rounds x and Qx apart by a little more.
        drift = 4 * EPSILON * (self._steps + len(x)) * self._feasible.largest_size * (shift + np.abs(self._qx).max())
        return Modular(float((x * (shift * x - self._qx)).sum()) / 2 + drift, coefficients)

    def move(self, feedback: Feedback) -> None:
        x, shift = self._x, self._shift
        toward, image = -x, self._pairs.times(*feedback.maximiser) - self._qx
        toward[feedback.maximiser.items] += feedback.maximiser.amounts
        self._pairs.run.spend(10 * CALL_WORK + 8 * len(x))
        self._steps += 1
        length = 2 / (self._steps + 6)
        if feedback.alone:
            slope = float((toward * (self._linear + self._qx + shift * (0.5 - x))).sum())
            bend = float((toward * (shift * toward - image)).sum())
            length = 0.0 if slope <= SETTLED * feedback.gap else 1.0 if slope >= bend else slope / bend
        self._x, self._qx = x + length * toward, self._qx + length * image
        self.settled = length < 1e-9 or self._steps >= MOST_STEPS
