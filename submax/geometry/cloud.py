"""A set of points, and the forms of it that the kernels want. Each form is made on first use."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry.kernels import squared_lengths
from submax.runtime.jit import Matrix, Vector


def squares_of(points: NDArray[Any]) -> Vector:
    out = np.empty(len(points))
    squared_lengths(points, out)
    return out


class Cloud:
    def __init__(self, points: NDArray[Any], largest: float) -> None:
        self.points, self.largest = points, largest

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def directions(self) -> tuple[NDArray[Any], Vector]:
        """Rows, and the factors that give them length 1 (0 for a zero vector). Mostly the rows are the caller's."""
        rows = self.points
        if self.largest < 1e15:
            squares = squares_of(rows)
        if self.largest >= 1e15 or rows[squares < 1e-30].any():  # a product would overflow or vanish
            peaks = np.abs(rows).max(axis=1, keepdims=True)
            rows = rows / np.where(peaks > 0, peaks, 1).astype(np.float64)
            squares = squares_of(rows)
        return rows, np.divide(1, np.sqrt(squares), out=np.zeros(len(rows)), where=squares > 0)

    @property
    def has_zero(self) -> bool:
        return not self.directions[1].all()

    def units_of(self, items: Any) -> Matrix:
        rows, factors = self.directions
        units: Matrix = rows[items] * factors[items, None]
        return units

    @cached_property
    def units(self) -> Matrix:
        return self.units_of(slice(None))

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
