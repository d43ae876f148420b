"""f(S) = log det(I + K_S), by an incremental Cholesky factorisation. K here is already divided by the noise."""

import math
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from submax.families.base import CALL_WORK, Exchange, Model, State
from submax.geometry.cloud import squares_of
from submax.jit import EPSILON, Indices, IndicesOut, Matrix, Vector, VectorOut, fast_kernel
from submax.run import Run

BLOCK = 256
ADVICE = "Select fewer items, or give points in place of a kernel."


@fast_kernel
def _catch_up(
    points: Matrix, basis: Matrix, items: Indices, seen: IndicesOut, residual: VectorOut, out: VectorOut
) -> None:
    """Take from each item's residual what the members explain that it has not seen yet."""
    for at in range(len(items)):
        item = items[at]
        point, left, t = points[item], residual[item], seen[item]
        while t + 4 <= len(basis):  # four at once, so that each coordinate is loaded once
            u0, u1, u2, u3 = basis[t], basis[t + 1], basis[t + 2], basis[t + 3]
            a = b = c = d = 0.0
            for j in range(len(point)):
                a, b, c, d = a + point[j] * u0[j], b + point[j] * u1[j], c + point[j] * u2[j], d + point[j] * u3[j]
            left, t = left - (a * a + b * b + c * c + d * d), t + 4
        for u in basis[t:]:
            a = 0.0
            for j in range(len(point)):
                a += point[j] * u[j]
            left -= a * a
        seen[item], residual[item] = len(basis), max(left, 0.0)
        out[at] = math.log1p(residual[item])


def _factor(gram: Matrix) -> Matrix:
    """The Cholesky factor of I + gram, even where rounding has swamped the identity."""
    lift = 1.0
    while True:
        try:
            return np.asarray(np.linalg.cholesky(gram + lift * np.eye(len(gram))))
        except np.linalg.LinAlgError:
            lift = max(4 * lift, EPSILON * float(gram.diagonal().max()))


def _chain(gram: Matrix) -> Vector:
    """Each item's gain over those before it. Through log1p, so that tiny gains keep their digits."""
    below = np.tril(_factor(gram), -1)
    return np.asarray(np.log1p(np.maximum(gram.diagonal() - np.einsum("ij,ij->i", below, below), 0)))


def _solve(lower: Matrix, right: Matrix) -> Matrix:
    return (
        np.asarray(scipy.linalg.solve_triangular(lower, right, lower=True, check_finite=False)) if len(lower) else right
    )


def chain_of_kernel(kernel: NDArray[Any], noise: float, items: Indices, run: Run) -> Vector:
    run.require(32 * len(items) ** 2, "The kernel of the selected items", ADVICE)
    run.spend(30 * CALL_WORK + 0.01 * len(items) ** 3)
    return _chain(kernel[np.ix_(items, items)].astype(np.float64) / noise)


def chain_of_points(points: NDArray[Any], noise: float, items: Indices, run: Run) -> Vector:
    """With more items than dimensions, by blocks against a factor of I + XᵀX, so that the time is linear in them."""
    dimensions, gains = points.shape[1], np.empty(len(items))
    step = len(items) if len(items) <= dimensions else max(BLOCK, dimensions)
    lower = None
    for part in run.slices(len(items), 0.2 * min(step, dimensions) * (step + dimensions), longest=max(step, 1)):
        rows = points[items[part]].astype(np.float64) / math.sqrt(noise)
        whitened = rows if lower is None else _solve(lower, rows.T).T
        gains[part] = _chain(whitened @ whitened.T)
        if part.stop < len(items):
            stacked = np.vstack([np.eye(dimensions) if lower is None else lower.T, rows])
            lower = np.asarray(np.linalg.qr(stacked, mode="r")).T
    return gains


class Determinant(Model):
    submodular = True
    gain_work = 5.0
    batch = 16

    def __init__(self, run: Run, data: NDArray[Any], is_kernel: bool, noise: float) -> None:
        super().__init__(len(data), run)
        self.is_kernel, self.noise, self.summands = is_kernel, noise, 0 if is_kernel else data.shape[1]
        if not is_kernel and data.dtype != np.float64:
            run.reserve(8 * data.size, "The points in double precision", "Use fewer points or fewer dimensions.")
            data = data.astype(np.float64)
        self.data = data
        self.diagonal = np.maximum(data.diagonal().astype(np.float64) if is_kernel else squares_of(data), 0) / noise

    def empty(self) -> "DeterminantState":
        return DeterminantState(self)

    def rows(self, items: Indices) -> Matrix:
        if self.is_kernel:
            return np.asarray(self.data[items].astype(np.float64) / self.noise)
        return np.asarray((self.data[items] / self.noise) @ self.data.T)

    @property
    def size(self) -> float:
        return self.data.size

    def error(self, size: int) -> float:
        return 4 * EPSILON * size * (size + self.summands + 4) * float(self.diagonal.max())

    def exchange_work(self, size: int) -> float:
        return 10.0 * self.n


class DeterminantState(State):
    """A gain is log(1 + residual). Each member explains a part of every residual: the square of its column.

    For a kernel the columns are kept. For points each is X u, and only u is kept, which is far smaller; an item then
    catches up with the members only when its gain is asked for.
    """

    mutable = ("_residual", "_basis", "_seen")
    model: Determinant

    def __init__(self, model: Determinant) -> None:
        super().__init__(model)
        self._residual, self._basis = model.diagonal.copy(), np.empty((0, model.data.shape[1]))
        self._seen = np.zeros(model.n, np.int64)

    def gains(self, items: Indices) -> Vector:
        model, basis, out = self.model, self._basis[: len(self.members)], np.empty(len(items))
        if model.is_kernel:
            return np.log1p(self._residual[items], out=out)

        def fill(low: int, high: int) -> None:
            _catch_up(model.data, basis, items[low:high], self._seen, self._residual, out[low:high])

        self.run.sweep(fill, len(items), 10 + 0.1 * model.summands * min(len(basis), 8))
        return out

    def _add(self, item: int) -> None:
        model, size = self.model, len(self.members)
        gain = self.gain(item)
        self.run.spend(6 * CALL_WORK + 0.2 * (size + 4) * self._basis.shape[1])
        if size == len(self._basis):
            self.run.require(8 * (3 * size + 16) * self._basis.shape[1], "The Cholesky factor", ADVICE)
            self._basis = np.vstack([self._basis, np.empty((size + 16, self._basis.shape[1]))])
        basis, row, fresh = self._basis[:size], model.data[item], self._basis[size]
        np.divide(row, model.noise, out=fresh, dtype=np.float64)
        fresh -= (basis[:, item] if model.is_kernel else basis @ row) @ basis
        fresh /= math.sqrt(1 + self._residual[item])
        if model.is_kernel:
            np.maximum(self._residual - fresh * fresh, 0, out=self._residual)
        self.value += gain

    def _columns(self) -> tuple[Matrix, Matrix]:
        """The members' Cholesky factor and columns, afresh."""
        model, members = self.model, self.items
        self.run.require(32 * len(members) * model.n, "The Cholesky factor", ADVICE)
        self.run.spend(40 * CALL_WORK + len(members) * model.n * (2 + 0.05 * (len(members) + model.summands)))
        rows = model.rows(members)
        lower = _factor(rows[:, members])
        return lower, _solve(lower, rows)

    def _remove(self, item: int) -> None:
        model = self.model
        lower, columns = self._columns()
        self._basis = np.ascontiguousarray(
            columns if model.is_kernel else _solve(lower, model.data[self.items] / model.noise)
        )
        self._residual = np.maximum(model.diagonal - np.einsum("ij,ij->j", columns, columns), 0)
        self._seen[:] = len(lower)
        self.value -= math.log1p(self._residual[item])

    def exchange(self, leaving: Indices) -> Exchange:
        gains, (lower, columns) = self.all_gains(), self._columns()
        position = {item: place for place, item in enumerate(self.members)}
        inverse = _solve(lower, np.eye(len(lower))[:, [position[item] for item in leaving.tolist()]])
        precision = np.einsum("ij,ij->j", inverse, inverse)
        freed = np.square(inverse.T @ columns) / precision[:, None]
        return Exchange(gains, -np.log(precision), np.log1p(freed / (1 + self._residual)))
