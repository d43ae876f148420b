"""The semidefinite bound of a quadratic function, ignoring the constraint.

With xᵢ = (1 + s₀sᵢ) / 2, f is a constant plus sᵀCs over signs s. For any y, that is at most Σy plus what the largest
eigenvalue of C - diag(y) allows. A good y comes from low-rank unit vectors in place of the signs.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.bounds.spectrum import top_eigenvalue_bound
from submax.constraints.feasible import FeasibleSet
from submax.families.quadratic.pairs import Pairs
from submax.runtime.jit import EPSILON, Ids, Indices, MatrixOut, Vector, fast_kernel
from submax.runtime.run import CALL_WORK
from submax.runtime.sparse import SparseRows

RANK = 24  # a higher one comes closer to the true relaxation, and makes each sweep slower
OVERSHOOT = 0.6  # moving past the best direction converges several times faster
SWEEPS = (30, 100, 400, 1500)  # before each bound: a quick one first, then ever tighter ones


@fast_kernel
def _align(starts: Indices, columns: Ids, values: Vector, vectors: MatrixOut, sweeps: int) -> None:
    """Turn each vector in turn towards the weighted sum of its neighbours."""
    gradient = np.empty(RANK)
    for _ in range(sweeps):
        for i in range(len(vectors)):
            gradient[:] = 0.0
            for e in range(starts[i], starts[i + 1]):
                other, weight = vectors[columns[e]], values[e]
                for c in range(RANK):
                    gradient[c] += weight * other[c]
            own, square, length = vectors[i], 0.0, 0.0
            for c in range(RANK):
                square += gradient[c] * gradient[c]
            if square > 1e-200:
                scale = (1 + OVERSHOOT) / math.sqrt(square)
                for c in range(RANK):
                    own[c] = scale * gradient[c] - OVERSHOOT * own[c]
                    length += own[c] * own[c]
                for c in range(RANK):
                    own[c] /= math.sqrt(length)


class Semidefinite(Relaxation):
    def __init__(self, linear: Vector, pairs: Pairs, feasible: FeasibleSet) -> None:
        self._linear, self._pairs, self._feasible = linear, pairs, feasible
        self._round = 0
        self._bound: float | None = None

    @cached_property
    def _signed(self) -> tuple[float, float, Any]:
        """f is constant + unit × sᵀCs, where C's entries are at most 1."""
        pairs, included, free = self._pairs, self._feasible.included, self._feasible.free
        rise = pairs.times(included, np.ones(len(included)))
        among = pairs.among(free)
        pairs.run.spend(500 * CALL_WORK + 50 * among.size)
        pairs.run.require(100 * among.size, "The semidefinite bound", "Use fewer items.")
        among = scipy.sparse.csr_array(among)
        gains, totals = (self._linear + rise)[free], among.sum(axis=1)
        constant = (self._linear + rise / 2)[included].sum() + gains.sum() / 2 + totals.sum() / 8
        border = scipy.sparse.csr_array((gains / 4 + totals / 8)[None])
        matrix = scipy.sparse.block_array([[among / 8, border.T], [border, None]], format="csr")
        unit = max(float(abs(matrix).max()), 1e-300)
        return float(constant), unit, matrix / unit

    @cached_property
    def _vectors(self) -> MatrixOut:
        vectors = np.random.default_rng(0).standard_normal((len(self._feasible.free) + 1, RANK))
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

    def offer(self) -> Modular:
        if self._bound is None:
            self._bound = self._solve()
        return Modular(self._bound, np.zeros(self._feasible.n))

    def _solve(self) -> float:
        (constant, unit, matrix), run, vectors = self._signed, self._pairs.run, self._vectors
        rows = SparseRows.of(matrix)
        for part in run.slices(SWEEPS[self._round], 4 * matrix.nnz + 30 * len(vectors)):
            _align(*rows.arrays, vectors, part.stop - part.start)
        run.spend(400 * CALL_WORK + 40 * matrix.nnz)
        y = np.einsum("ic,ic->i", vectors, matrix @ vectors)
        # Scaled by each row's weight, so that a light row pays a light share of the shift.
        weights = np.maximum(abs(matrix).sum(axis=1), 1e-30)
        scaling = scipy.sparse.diags_array(1 / np.sqrt(weights))
        excess = scaling @ (matrix - scipy.sparse.diags_array(y)) @ scaling
        shift = top_eigenvalue_bound(excess, run, slack=3e-3 / 4**self._round)
        rounding = 8 * EPSILON * (len(y) + 16) * (abs(constant) + unit * weights.sum())
        return float(constant + unit * (y.sum() + shift * weights.sum()) + rounding)

    def move(self, feedback: Feedback) -> None:
        self.settled = self._round + 1 == len(SWEEPS)
        if not self.settled:
            self._round, self._bound = self._round + 1, None
