"""A Cholesky factorisation with 32 digits, for a kernel that dwarfs its noise. A number is a pair (Dekker 1971)."""

import numpy as np

from submax.runtime.jit import Matrix, MatrixOut, Vector, VectorOut, inlined, kernel
from submax.runtime.run import Run

Pair = tuple[float, float]


@inlined
def _plus(a: Pair, b: Pair) -> Pair:
    high = a[0] + b[0]
    part = high - a[0]
    low = (a[0] - (high - part)) + (b[0] - part) + a[1] + b[1]
    return high + low, low - ((high + low) - high)


@inlined
def _halves(x: float) -> Pair:
    """Of 26 bits each, so that their products are exact."""
    scaled = (2.0**27 + 1) * x
    high = scaled - (scaled - x)
    return high, x - high


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    high, (a1, a2), (b1, b2) = a[0] * b[0], _halves(a[0]), _halves(b[0])
    return high, ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2 + (a[0] * b[1] + a[1] * b[0])


@inlined
def _over(a: Pair, b: Pair) -> Pair:
    first = a[0] / b[0]
    return _plus((first, 0.0), (_plus(a, _times((-first, 0.0), b))[0] / b[0], 0.0))


@kernel
def _eliminate(high: MatrixOut, low: MatrixOut, noise: float, at: int, residuals: VectorOut) -> None:
    """One step of Gaussian elimination on the upper triangle of high + low + noise I."""
    residuals[at] = high[at, at] / noise
    pivot = _plus((high[at, at], low[at, at]), (noise, 0.0))
    for i in range(at + 1, len(high)):
        factor = _over((-high[at, i], -low[at, i]), pivot)
        for j in range(i, len(high)):
            high[i, j], low[i, j] = _plus((high[i, j], low[i, j]), _times(factor, (high[at, j], low[at, j])))


def residuals_in_turn(gram: Matrix, noise: float, run: Run) -> Vector:
    """Of each item, given those before it. They mean nothing after one of -1 or less."""
    high, low, residuals = gram.copy(), np.zeros_like(gram), np.empty(len(gram))
    for at in range(len(gram)):
        run.spend(3 * (len(gram) - at) ** 2)
        _eliminate(high, low, noise, at, residuals)
    return residuals
