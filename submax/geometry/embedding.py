"""Coordinates in which every metric is a rising function of the straight distance, so that one search serves all."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from submax.geometry.points import PointSet
from submax.geometry.space import BY_DIRECTION, HALF_TURN, Space
from submax.runtime.jit import Indices, Matrix, Vector, VectorOut, inlined, kernel

STRAIGHT, MANHATTAN, ARC, COSINE = range(4)  # how a distance follows from two rows of coordinates
LOW_DIMENSIONS = 3  # up to here a tree rules out most pairs
ANYWHERE = 1e300  # a squared distance that none reaches, for kernels whose numbers must be finite


@inlined
def distance_at(square: float, form: int, scale: float) -> float:
    """The distance of a pair whose straight distance (under `manhattan`, whose own) has this square."""
    if form == ARC:
        return scale * 2 * math.asin(min(math.sqrt(square) / 2, 1.0))
    return square / 2 if form == COSINE else scale * math.sqrt(square)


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
    """Directions and places on the globe become unit vectors. The distance under `cosine` is 1 - cosine."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.form = {"euclidean": STRAIGHT, "manhattan": MANHATTAN, "cosine": COSINE}.get(space.metric, ARC)
        self.scale = HALF_TURN[space.metric] / math.pi if self.form == ARC else space.unit
        # A zero vector is at right angles to everything: zero items get an axis of their own, and so do zero clients.
        self._zeros = space.metric in BY_DIRECTION and (space.items.has_zero or space.clients.has_zero)
        self.dimensions = 3 if space.metric == "haversine" else space.dimensions + 2 * self._zeros
        self.is_low = self.dimensions <= LOW_DIMENSIONS

    def errors(self, longest: float) -> tuple[float, float]:
        """As `Space.errors`. Under `cosine` the unit vectors' lengths are rounded too."""
        share, fixed = self.space.errors(False, longest)
        return share, 4 * fixed

    def items(self, rows: Indices) -> LazyRows:
        return LazyRows(rows, partial(self._coordinates, self.space.items, -1))

    def clients(self, rows: Indices) -> LazyRows:
        return LazyRows(rows, partial(self._coordinates, self.space.clients, -2))

    def _coordinates(self, points: PointSet, zero_axis: int, rows: Indices) -> Matrix:
        if self.space.metric == "haversine":
            return points.on_globe.take(rows, axis=0)
        if self.space.flat:
            taken = points.points.take(rows, axis=0).astype(np.float64, copy=False)
            return taken if self.scale == 1 else taken / self.scale
        units = points.units_of(rows)
        if self._zeros:
            units = np.pad(units, ((0, 0), (0, 2)))
            units[points.directions[1][rows] == 0, zero_axis] = 1
        return units

    def distances(self, squares: Matrix) -> Matrix:
        """In place."""
        _to_distances(squares.reshape(-1), self.form, self.scale)
        return squares

    def squares(self, distances: Vector) -> Vector:
        """The inverse of `distances`."""
        if self.form == COSINE:
            return np.minimum(2 * distances, ANYWHERE)
        with np.errstate(over="ignore"):
            straight = distances / self.scale
            if self.form == ARC:
                straight = np.where(straight < math.pi, 2 * np.sin(np.minimum(straight, math.pi) / 2), math.inf)
            return np.minimum(straight * straight, ANYWHERE)
