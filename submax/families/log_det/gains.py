"""The gains of a sequence of items, as a result reports them: right to about nine digits, or refused."""

import math
from contextlib import nullcontext
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from submax.errors import InvalidProblem
from submax.families.log_det import double_double, whitening
from submax.runtime import machine
from submax.runtime.jit import EPSILON, Indices, Matrix, Vector
from submax.runtime.run import CALL_WORK, Run

ADVICE = "Select fewer items, or give points in place of a kernel."
BLOCK = 256  # items factored together; more make fewer calls, and each item slower
THREADED_SOLVE = 1e9  # multiplications, from which threads gain more than they wait
TRUSTED = 1e-9  # of the value: the error up to which a quicker method is used
REFUSED = 1e-7  # likewise, beyond which the slowest one is not good enough either


def solve_lower(lower: Matrix, right: Matrix) -> Matrix:
    if not len(lower):
        return right
    # scipy has BLAS threads of its own. Between numpy's products, the two sets of threads would wait on each other.
    with machine.serial_blas() if len(lower) * right.size < THREADED_SOLVE else nullcontext():
        return np.asarray(scipy.linalg.solve_triangular(lower, right, lower=True, check_finite=False))


def _plain_residuals(gram: Matrix) -> Vector | None:
    """By the Cholesky factor of I + gram, unless rounding its entries could move the determinant."""
    diagonal, identity = gram.diagonal(), np.eye(len(gram))
    try:
        lower = np.asarray(np.linalg.cholesky(gram + identity), np.float64)
    except np.linalg.LinAlgError:
        return None
    below = np.tril(lower, -1)
    residuals: Vector = diagonal - np.einsum("ij,ij->i", below, below)  # not the pivot less 1: it may be tiny
    if residuals.min(initial=0) < -0.5:
        return None
    allowed = TRUSTED / EPSILON * np.abs(np.log1p(residuals)).sum()
    # The determinant's condition is Σ gramᵢᵢ (I + gram)⁻¹ᵢᵢ. No entry of that inverse is above 1.
    if diagonal.sum() <= allowed or np.square(solve_lower(lower, identity)).sum(axis=0) @ diagonal <= allowed:
        return residuals
    return None


def gains_of_kernel(kernel: NDArray[Any], noise: float, items: Indices, run: Run) -> Vector:
    run.require(48 * len(items) ** 2, "The kernel of the selected items", ADVICE)
    run.spend(30 * CALL_WORK + 0.01 * len(items) ** 3)
    gram = kernel[np.ix_(items, items)].astype(np.float64)
    residuals = _plain_residuals(gram / noise)
    if residuals is None:
        residuals = double_double.residuals_in_turn(gram, noise, run)
        backwards = np.ascontiguousarray(gram[::-1, ::-1])
        doubtful = EPSILON**2 * gram.trace() / noise > TRUSTED
        if not (residuals > -0.5).all() or (
            doubtful and not _agree(residuals, double_double.residuals_in_turn(backwards, noise, run))
        ):
            detail = f"The noise {noise:g} is lost in the rounding of kernel entries as large as {gram.max():.3g}."
            raise InvalidProblem.at("/oracle/noise", f"{detail} Raise the noise, or give points instead.")
    return np.log1p(np.where(residuals > -EPSILON * len(items), np.maximum(residuals, 0), residuals))


def gains_of_points(points: NDArray[Any], noise: float, items: Indices, run: Run) -> Vector:
    chosen = points[items]
    residuals, plain = _residuals_of_points(chosen, noise, run)
    gains = np.log1p(np.maximum(residuals, 0))
    doubtful = not plain and EPSILON * whitening.sensitivity(chosen, noise) > TRUSTED * gains.sum()
    if doubtful and not _agree(residuals, _residuals_of_points(chosen[::-1], noise, run)[0]):
        detail = (
            f"Coordinates as large as {np.abs(chosen).max():.3g} hide differences that count at a noise of {noise:g}."
        )
        raise InvalidProblem.at("/oracle/points", f"{detail} Centre or scale the columns, or raise the noise.")
    return gains


def _agree(residuals: Vector, backwards: Vector) -> bool:
    """The determinant is the same in either order, and the rounding is not."""
    if not (backwards > -0.5).all():
        return False
    return math.isclose(np.log1p(residuals).sum(), np.log1p(backwards).sum(), rel_tol=REFUSED)


def _residuals_of_points(points: NDArray[Any], noise: float, run: Run) -> tuple[Vector, bool]:
    """Also whether one plain factorisation found them all.

    With more items than dimensions they go by blocks, against a factor of I + XᵀX / noise, so that the time is linear.
    """
    (count, dimensions), residuals, factor = points.shape, np.empty(len(points)), None
    step = max(BLOCK, dimensions)
    plain = count <= step
    for part in (slice(top, top + step) for top in range(0, count, step)):
        rows = points[part].astype(np.float64)
        run.spend(30 * CALL_WORK + 0.2 * len(rows) * min(count, dimensions) * (len(rows) + dimensions))
        whitened = rows if factor is None else np.ascontiguousarray(solve_lower(factor, rows.T).T)
        scaled = whitened / math.sqrt(noise)
        found = _plain_residuals(scaled @ scaled.T)
        residuals[part] = whitening.residuals_in_turn(whitened, noise, run) if found is None else found
        plain &= found is not None
        if part.stop < count:
            stacked = np.vstack([np.eye(dimensions) if factor is None else factor.T, rows / math.sqrt(noise)])
            factor = np.asarray(np.linalg.qr(stacked, mode="r")).T
    return residuals, plain
