"""The coordinates of a space's points in double precision, in the form that the indices of neighbours search."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from submax.geometry.metrics import ARC, distance_at
from submax.geometry.points import PointSet
from submax.geometry.space import Space
from submax.runtime.jit import Indices, Matrix, Vector, VectorOut, kernel

LOW_DIMENSIONS = 3  # up to here a k-d tree rules out most pairs; with more, a matrix product is quicker


@kernel
def _to_distances(squares: VectorOut, form: int, scale: float) -> None:
    for j in range(len(squares)):
        squares[j] = distance_at(squares[j], form, scale)


@dataclass(frozen=True)
class LazyRows:
    """Coordinates that are worked out a slice at a time, since a copy of them all may not fit in memory."""

    rows: Indices
    compute: Callable[[Indices], Matrix]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> Matrix:
        return self.compute(self.rows[part])


Points = Matrix | LazyRows


class Embedding:
    """Hands out coordinates, and converts between distances and squared straight distances."""

    def __init__(self, space: Space) -> None:
        self.space, self.form = space, space.metric.form
        self.scale = space.metric.arc_radius if self.form == ARC else space.unit
        # A zero vector is at right angles to everything: zero items get an axis of their own, and so do zero clients.
        self._has_zero_axes = space.has_zero_vector
        self.dimensions = 3 if space.metric.name == "haversine" else space.dimensions + 2 * self._has_zero_axes
        self.is_low = self.dimensions <= LOW_DIMENSIONS

    def errors(self, longest: float) -> tuple[float, float]:
        """Like `Space.errors`, with room for the rounding of the unit vectors' lengths."""
        share, fixed = self.space.errors(False, longest)
        return share, 4 * fixed

    def items(self, rows: Indices) -> LazyRows:
        return LazyRows(rows, partial(self._coordinates, self.space.items, -1))

    def clients(self, rows: Indices) -> LazyRows:
        return LazyRows(rows, partial(self._coordinates, self.space.clients, -2))

    def _coordinates(self, points: PointSet, zero_axis: int, rows: Indices) -> Matrix:
        coordinates = self.space.metric.coordinates(points, rows).astype(np.float64, copy=False)
        if self._has_zero_axes:
            coordinates = np.pad(coordinates, ((0, 0), (0, 2)))
            coordinates[points.is_zero(rows), zero_axis] = 1
        return coordinates if self.space.unit == 1 else coordinates / self.space.unit

    def distances(self, squares: Matrix) -> Matrix:
        """Turn squared straight distances into distances, in place."""
        _to_distances(squares.reshape(-1), self.form, self.scale)
        return squares

    def squares(self, distances: Vector) -> Vector:
        """The inverse of `distances`."""
        return self.space.metric.to_squares(distances, self.space.unit)
