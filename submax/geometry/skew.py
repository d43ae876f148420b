"""How far a square matrix is from its transpose."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.jit import RealMatrix, fast_kernel
from submax.run import Run

TILE = 64


@fast_kernel
def _skew_of_band(matrix: RealMatrix, top: int) -> float:
    """Over the rows from `top`, right of the diagonal. Each tile is turned over first, so that SIMD can compare it."""
    n, turned, worst = len(matrix), np.empty((TILE, TILE + 8)), np.zeros(TILE)
    height = min(TILE, n - top)
    for left in range(top, n, TILE):
        width = min(TILE, n - left)
        for j in range(width):
            below = matrix[left + j, top : top + height]
            for i in range(height):
                turned[i, j] = below[i]
        for i in range(height):
            above, mirror = matrix[top + i, left : left + width], turned[i]
            for j in range(width):
                worst[j] = max(worst[j], abs(above[j] - mirror[j]))
    return float(worst.max())


def largest_skew(matrix: NDArray[Any], run: Run, give_up: float) -> float:
    """The largest |mᵢⱼ - mⱼᵢ|, or the first found above `give_up`."""
    tops, found = range(0, len(matrix), TILE), [0.0]
    # Long bands and short ones in turn, so that the threads get equal shares.
    order = [tops[at // 2] if at % 2 == 0 else tops[-1 - at // 2] for at in range(len(tops))]

    def compare(low: int, high: int) -> None:
        for top in order[low:high]:
            if max(found) <= give_up:
                found.append(_skew_of_band(matrix, top))

    run.sweep(compare, len(order), 0.5 * TILE * len(matrix))
    return max(found)
