"""The loops under `Space`."""

import math

import numpy as np

from submax.runtime.jit import Matrix, MatrixOut, RealMatrix, Vector, VectorOut, fast_kernel

# Where |x - y|² is below this share of |x|² + |y|², a pair is measured again. More keeps more digits, and is slower.
CANCELLED = 1e-4


@fast_kernel
def squared_lengths(points: RealMatrix, out: VectorOut) -> None:
    for i in range(points.shape[0]):
        total = 0.0
        for c in range(points.shape[1]):
            total += np.float64(points[i, c]) * np.float64(points[i, c])
        out[i] = total


@fast_kernel
def distances_to(point: Vector, others: RealMatrix, manhattan: bool, out: VectorOut) -> None:
    """From one point of many dimensions; SIMD runs along the dimensions."""
    for j in range(others.shape[0]):
        total = 0.0
        if manhattan:
            for c in range(len(point)):
                total += abs(point[c] - others[j, c])
            out[j] = total
        else:
            for c in range(len(point)):
                total += (point[c] - others[j, c]) ** 2
            out[j] = math.sqrt(total)


@fast_kernel
def distances_by_axis(points: Matrix, axes: Matrix, first: int, manhattan: bool, out: MatrixOut) -> None:
    """To the columns of `axes` from `first` on; SIMD runs along those."""
    width = out.shape[1]
    for i in range(points.shape[0]):
        row = out[i]
        row[:] = 0.0
        for c in range(points.shape[1]):
            x, axis = points[i, c], axes[c, first : first + width]
            if manhattan:
                for j in range(width):
                    row[j] += abs(x - axis[j])
            else:
                for j in range(width):
                    row[j] += (x - axis[j]) ** 2
        if not manhattan:
            for j in range(width):
                row[j] = math.sqrt(row[j])


@fast_kernel
def products_to_distances(
    left: Matrix, right: RealMatrix, left_squares: Vector, right_squares: Vector, products: MatrixOut
) -> None:
    """In place. The products and squares may be about any centre: close pairs are measured from `left` and `right`."""
    for i in range(left.shape[0]):
        row, square, doubtful = products[i], left_squares[i], 0
        for j in range(len(row)):
            both = square + right_squares[j]
            squared = both - 2 * row[j]
            close = squared < CANCELLED * both
            doubtful += close
            row[j] = -1.0 if close else math.sqrt(max(squared, 0.0))
        for j in range(len(row) if doubtful else 0):
            if row[j] < 0:
                squared = 0.0
                for c in range(left.shape[1]):
                    squared += (left[i, c] - right[j, c]) ** 2
                row[j] = math.sqrt(squared)
