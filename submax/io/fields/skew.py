"""How far a square matrix is from its transpose."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.runtime.jit import RealMatrix, fast_kernel, prefetch
from submax.runtime.run import Run

BAND, TILE, AT_ONCE = 256, 64, 8


@fast_kernel
def _skew_of_band(matrix: RealMatrix, top: int) -> float:
    """Over the rows from `top`, right of the diagonal.

    A tile of them is copied into the cache, and then held against the rows below, a few at once.
    """
    n, tile, worst = len(matrix), np.empty((BAND, TILE + AT_ONCE)), 0.0
    height = min(BAND, n - top)
    for left in range(top, n, TILE):
        width = min(TILE, n - left)
        for i in range(height):
            above, copy = matrix[top + i, left : left + width], tile[i]
            for j in range(0, TILE, 8):
                prefetch(matrix, (top + i + AT_ONCE) * n + left + j)
            for j in range(width):
                copy[j] = above[j]
        whole = width - width % AT_ONCE
        for j in range(0, whole, AT_ONCE):
            for i in range(height):
                prefetch(matrix, (left + j + AT_ONCE + i % AT_ONCE) * n + top + i)
                apart = 0.0
                for step in range(AT_ONCE):
                    below = matrix[np.uint64(left + j + step), np.uint64(top + i)]
                    apart = max(apart, abs(tile[np.uint64(i), np.uint64(j + step)] - below))
                worst = max(worst, apart)
        for j in range(whole, width):
            for i in range(height):
                worst = max(worst, abs(tile[i, j] - matrix[left + j, top + i]))
    return worst


def largest_skew(matrix: NDArray[Any], run: Run, give_up: float) -> float:
    """The largest |mᵢⱼ - mⱼᵢ|, or the first found above `give_up`."""
    tops, found = range(0, len(matrix), BAND), [0.0]
    # Long bands and short ones in turn, so that the threads get equal shares.
    order = [tops[at // 2] if at % 2 == 0 else tops[-1 - at // 2] for at in range(len(tops))]

    def compare(low: int, high: int) -> None:
        for top in order[low:high]:
            if max(found) <= give_up:
                found.append(_skew_of_band(matrix, top))

    run.sweep(compare, len(order), 0.5 * BAND * len(matrix))
    return max(found)
