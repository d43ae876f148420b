"""A bound for log det from points, by the tangents of its concave extension."""

import numpy as np

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.geometry.points import squares_of
from submax.runtime.jit import EPSILON, Indices, Matrix, Vector
from submax.runtime.run import CALL_WORK, Run

MOST_STEPS = 400  # the gap falls as 1 / steps, so later ones gain little
FIRST_STEPS = 4  # that the incumbent counts as, since it is usually near the best fractional set already


class DeterminantTangents(Relaxation):
    """For any positive definite Θ and up to k items, f(S) ≤ Σ ψ(θ) + Σ vᵢᵀΘvᵢ / noise (von Neumann's trace inequality).

    The first sum is over the k least eigenvalues of Θ, with ψ(θ) = θ - 1 - ln θ, and the second is over S. Θ is
    (I + A)⁻¹, where A = Σ xᵢvᵢvᵢᵀ / noise at a fractional set x that moves by Frank–Wolfe steps.
    """

    def __init__(self, points: Matrix, noise: float, lengths: Vector, size: int, start: Indices, run: Run) -> None:
        """`lengths` are those of the points, over the root of the noise."""
        self._points, self._noise, self._size, self._start, self._run = points, noise, size, start, run
        self._information: Matrix | None = None  # A
        self._lengths, self._steps = lengths, 0

    def _information_of(self, items: Indices, amounts: Vector) -> Matrix:
        rows = self._points[items]
        self._run.spend(10 * CALL_WORK + rows.size * (2 + 0.04 * rows.shape[1]))
        return np.asarray((rows.T * amounts) @ rows / self._noise)

    def offer(self) -> Modular:
        points, (n, width) = self._points, self._points.shape
        item_work, eigenvalue_work = width * (2 + 0.04 * width), 40 * CALL_WORK + 150 * width**2 + 0.3 * width**3
        self._run.afford(n * item_work + eigenvalue_work)
        if (information := self._information) is None:
            information = self._information = self._information_of(self._start, np.ones(len(self._start)))
        rising, vectors = self._run.await_result(lambda: np.linalg.eigh(information), eigenvalue_work)
        thetas = 1 / (1 + _levelled(np.maximum(rising[::-1], 0), self._size))
        root, coefficients = vectors[:, ::-1] * np.sqrt(thetas / self._noise), np.empty(n)
        off = 4 * EPSILON * width * (width + 4)  # how far the vectors are from orthonormal, and a product from exact
        for part in self._run.slices(n, item_work, longest=4096):
            coefficients[part] = (np.sqrt(squares_of(points[part] @ root)) + off * self._lengths[part]) ** 2
        least = thetas[: self._size]
        return Modular(float((least - 1 - np.log(least)).sum()) + len(least) * off, coefficients)

    def move(self, feedback: Feedback) -> None:
        assert self._information is not None
        step = 2 / (2 + FIRST_STEPS + self._steps)
        self._information = (1 - step) * self._information + step * self._information_of(*feedback.maximiser)
        self._steps += 1
        self.settled = self._steps >= MOST_STEPS


def _levelled(falling: Vector, rank: int) -> Vector:
    """Spread the smallest eigenvalues' sum evenly over the rank that the others leave (Nikolov 2015)."""
    if rank >= len(falling):
        return falling
    levels = np.cumsum(falling[::-1])[::-1][:rank] / np.arange(rank, 0, -1)
    first = int(np.argmax(falling[:rank] <= levels))
    return np.append(falling[:first], np.full(len(falling) - first, levels[first]))
