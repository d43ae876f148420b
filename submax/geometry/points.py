"""A set of points, and the forms of it that the kernels want. Each form is made on first use."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry.kernels import squared_lengths
from submax.runtime.jit import Flags, Matrix, Vector

COMPILED_FROM = 1e5  # numbers
SAMPLE = 15  # points that stand for all where a wrong guess costs only speed, or digits that `Space.error` allows for
NARROW = 0.01  # radians; within this, 1 - cosine has lost four digits, which is worth a slower way of measuring


def squares_of(points: NDArray[Any]) -> Vector:
    """The squared length of each row. One row, or few numbers, need no kernel: the API may not compile any."""
    if points.size < COMPILED_FROM or len(points) == 1:
        return np.asarray(np.einsum("ij,ij->i", points, points, dtype=np.float64))
    out = np.empty(len(points))
    squared_lengths(points, out)
    return out


def middle_of(points: NDArray[Any]) -> Vector:
    """A point amid most of these. A median, since one outlier would drag the mean away from them all."""
    sample = np.sort(points[:: len(points) // SAMPLE + 1], axis=0)
    return np.asarray(sample[len(sample) // 2], np.float64)


class PointSet:
    def __init__(self, points: NDArray[Any], largest: float) -> None:
        """No coordinate is larger than `largest`, signs aside."""
        self.points, self.largest = points, largest

    def __len__(self) -> int:
        return len(self.points)

    def among(self, rows: Any) -> "PointSet":
        return PointSet(self.points[rows], self.largest)

    @cached_property
    def directions(self) -> tuple[NDArray[Any], Vector]:
        """Rows, and the factors that give them length 1 (0 for a zero vector). Mostly the rows are the caller's."""
        rows = self.points
        if self.largest < 1e15:
            squares = squares_of(rows)
        if self.largest >= 1e15 or rows[squares < 1e-30].any():  # a product would overflow or vanish
            peaks = np.abs(rows).max(axis=1, keepdims=True)
            rows = np.ldexp(rows.astype(np.float64), -np.frexp(peaks)[1])
            squares = squares_of(rows)
        return rows, np.divide(1, np.sqrt(squares), out=np.zeros(len(rows)), where=squares > 0)

    @property
    def has_zero(self) -> bool:
        return not self.directions[1].all()

    def is_zero(self, rows: Any) -> Flags:
        return np.asarray(self.directions[1][rows] == 0)

    def units_of(self, items: Any) -> Matrix:
        """Some of the points as unit vectors. A zero vector stays zero."""
        rows, factors = self.directions
        units: Matrix = rows[items] * factors[items, None]
        return units

    @cached_property
    def units(self) -> Matrix:
        return self.units_of(slice(None))

    @cached_property
    def common_direction(self) -> Vector | None:
        """A row that most others nearly share their direction with, as they do when far from the origin."""
        step = len(self) // SAMPLE + 1
        sample = self.units_of(slice(None, None, step))
        alike = (sample @ sample.T > np.cos(NARROW)).sum(axis=1)
        if 2 * alike.max() <= len(sample):
            return None
        return np.asarray(self.directions[0][step * int(alike.argmax())], np.float64)

    def units_around(self, origin: Vector) -> Matrix:
        """The unit vectors less that of `origin`. Rows near it are subtracted, which is exact, and then scaled."""
        (rows, factors), length = self.directions, float(np.linalg.norm(origin))
        out = rows - origin
        squares = squares_of(out)
        far = squares > length * length / 4
        longer = (2 * out @ origin + squares) * factors / (1 + length * factors)  # |row| - |origin|
        out -= longer[:, None] * (origin / length)
        out *= factors[:, None]
        out[far] = self.units_of(far) - origin / length
        return np.asarray(out)

    @cached_property
    def single_units(self) -> NDArray[np.float32]:
        rows, factors = self.directions
        units = np.empty(rows.shape, np.float32)
        np.multiply(rows, factors[:, None], out=units, casting="same_kind")
        return units

    @cached_property
    def on_globe(self) -> Matrix:
        """[latitude, longitude] as unit vectors."""
        latitude, longitude = np.radians(self.points, dtype=np.float64).T
        across = np.cos(latitude)
        return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])
