"""For each item, Σⱼ wⱼ (scoreⱼ - levelⱼ)⁺ over all clients: facility location's gains, and graph cut's degrees."""

from typing import Any

import numpy as np

from submax.geometry.space import Space
from submax.runtime.jit import Indices, RealMatrix, Vector, VectorOut, fast_kernel, inlined
from submax.runtime.run import Run


@inlined
def four_rows(matrix: RealMatrix, rows: Indices, at: int) -> tuple[Any, Any, Any, Any]:
    """Reading four at once halves the time: memory serves them together, and they share the other loads."""
    return matrix[rows[at]], matrix[rows[at + 1]], matrix[rows[at + 2]], matrix[rows[at + 3]]


@fast_kernel
def _add_sums(matrix: RealMatrix, rows: Indices, sign: float, weights: Vector, levels: Vector, out: VectorOut) -> None:
    fours = len(rows) - len(rows) % 4
    for r in range(0, fours, 4):
        row0, row1, row2, row3 = four_rows(matrix, rows, r)
        a = b = c = d = 0.0
        for j in range(len(row0)):
            a += weights[j] * max(sign * row0[j] - levels[j], 0.0)
            b += weights[j] * max(sign * row1[j] - levels[j], 0.0)
            c += weights[j] * max(sign * row2[j] - levels[j], 0.0)
            d += weights[j] * max(sign * row3[j] - levels[j], 0.0)
        out[r], out[r + 1], out[r + 2], out[r + 3] = out[r] + a, out[r + 1] + b, out[r + 2] + c, out[r + 3] + d
    for r in range(fours, len(rows)):
        row, total = matrix[rows[r]], 0.0
        for j in range(len(row)):
            total += weights[j] * max(sign * row[j] - levels[j], 0.0)
        out[r] += total


def row_work(matrix: RealMatrix) -> float:
    return float(10 + 0.2 * matrix.shape[1])


def sums_in_matrix(
    matrix: RealMatrix, sign: float, items: Indices, weights: Vector, levels: Vector, run: Run
) -> Vector:
    """A score is `sign` times an entry."""
    out = np.zeros(len(items))

    def fill(low: int, high: int) -> None:
        _add_sums(matrix, items[low:high], sign, weights, levels, out[low:high])

    run.sweep(fill, len(items), row_work(matrix))
    return out


def sums_in_space(space: Space, single: bool, items: Indices, weights: Vector, levels: Vector, run: Run) -> Vector:
    """A score is a cosine or a negated distance. `single` allows cosines in single precision."""
    out, sign = np.zeros(len(items)), 1.0 if space.metric.is_cosine else -1.0

    def add_tile(part: slice, clients: slice, tile: Any) -> None:
        _add_sums(tile, np.arange(len(tile)), sign, weights[clients], levels[clients], out[part])

    space.visit(run, items, add_tile, single)
    return out
