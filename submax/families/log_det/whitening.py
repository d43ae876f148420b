"""Residuals of points whose dot products would lose them, such as map coordinates or rows with a timestamp.

The points themselves are whitened by each pick, so that a residual is a squared length and nothing is subtracted from
it. This is the triangular square-root update of Carlson (1973). It costs a pass over all points for each pick.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry.points import squares_of
from submax.runtime.jit import Matrix, MatrixOut, Vector, VectorOut, kernel
from submax.runtime.run import Run


@kernel
def _whiten(pick: Vector, noise: float, points: MatrixOut, column: VectorOut) -> None:
    """Multiply each point by the inverse of the Cholesky factor of I + pick pickᵀ / noise."""
    shrink, slope, image, total = np.empty(len(pick)), np.empty(len(pick)), np.empty(len(pick)), noise
    for j in range(len(pick)):
        slope[j], shrink[j] = pick[j] / total, math.sqrt(total) / math.sqrt(total + pick[j] ** 2)
        image[j], total = slope[j] * shrink[j] * noise, total + pick[j] ** 2
    for i in range(len(points)):
        point, along, overlap = points[i], 0.0, 0.0
        for j in range(len(pick)):
            overlap += pick[j] * point[j]
        # The difference of close points is exact, and the pick's own image is known, so a common offset costs nothing.
        near = 1.0 if 2 * overlap > total else 0.0
        for j in range(len(pick)):
            x = point[j] - near * pick[j]
            point[j] = (x - slope[j] * along) * shrink[j] + near * image[j]
            along += pick[j] * x
        column[i] = overlap / math.sqrt(total) / math.sqrt(noise)


def whiten(points: MatrixOut, pick: Vector, noise: float, run: Run) -> Vector:
    """In place. Returns the pick's column of the Cholesky factor of I + K / noise."""
    column = np.empty(len(points))

    def fill(low: int, high: int) -> None:
        _whiten(pick, noise, points[low:high], column[low:high])

    run.sweep(fill, len(points), 10 + 2 * len(pick))
    return column


def residuals_in_turn(points: Matrix, noise: float, run: Run) -> Vector:
    """Of each point, given those before it."""
    points = points.copy()
    for at in range(len(points) - 1):
        whiten(points[at + 1 :], points[at], noise, run)
    return squares_of(points) / noise


def sensitivity(points: NDArray[Any], noise: float) -> float:
    """About how far a gain moves when each coordinate moves by its own size.

    The largest column does not count: the first pick explains it, whatever its scale.
    """
    peaks = np.sort(np.maximum(points.max(axis=0), -points.min(axis=0)).astype(np.float64))
    return 1 + float(peaks[:-1].sum()) / math.sqrt(noise)
