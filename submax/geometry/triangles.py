"""The triangle inequality on a matrix of distances."""

import numpy as np

from submax.runtime.jit import Matrix, VectorOut, fast_kernel
from submax.runtime.run import Run

TOLERANCE = 1e-6  # of a triangle's longest side
ROWS_AT_ONCE = 16  # that share one read of each other row; more no longer fit the cache


@fast_kernel
def _count_shortcuts(distances: Matrix, first: int, out: VectorOut) -> None:
    """For the rows from `first` on: how many detours beat the direct way to a later item."""
    n = len(distances)
    for top in range(0, len(out), ROWS_AT_ONCE):
        for j in range(first + top + 1, n):
            far = distances[j]
            for r in range(top, min(top + ROWS_AT_ONCE, len(out))):
                near, shorter = distances[first + r], 0
                bar = (1 - TOLERANCE) * near[j]
                for via in range(n):
                    shorter += near[via] + far[via] < bar
                out[r] += shorter


def broken_triangle(distances: Matrix, run: Run) -> tuple[int, int, int] | None:
    """Items (i, via, j) whose detour is shorter than the direct way, if there are any. The diagonal must be 0."""
    n = len(distances)
    for rows in run.slices(n, 0.04 * n * n, longest=max(2 * ROWS_AT_ONCE, n // 16)):
        shortcuts = np.zeros(rows.stop - rows.start)

        def count(low: int, high: int, first: int = rows.start, out: VectorOut = shortcuts) -> None:
            _count_shortcuts(distances, first + low, out[low:high])

        run.sweep(count, len(shortcuts), 0.04 * n * n)
        for i in (rows.start + np.flatnonzero(shortcuts)).tolist():
            excess = (1 - TOLERANCE) * distances[i] - (distances[i][:, None] + distances)
            via, j = np.unravel_index(np.argmax(excess), excess.shape)
            return i, int(via), int(j)
    return None
