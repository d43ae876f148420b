"""The six metrics, and how a distance under each follows from the coordinates of two points.

Directions and places on the globe are given unit vectors for coordinates. Every metric but `jaccard` is then a rising
function of the *straight* distance between coordinates, so that one search for neighbours serves them all. Under
`manhattan` the straight distance is the Manhattan distance itself.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from submax.geometry.points import PointSet
from submax.runtime.jit import EPSILON, Indices, Matrix, Vector, inlined

MetricName = Literal["euclidean", "manhattan", "haversine", "angular", "cosine", "jaccard"]

EUCLIDEAN, MANHATTAN, ARC, COSINE, JACCARD = range(5)  # the forms of a metric, as numbers that a kernel can take
EARTH_RADIUS_KM = 6371.0088
ANYWHERE = 1e300  # a squared distance that no pair reaches, for kernels whose numbers must be finite
TOLERANCE = 1e-12  # of a distance that the caller names, so that points which are that far apart on paper count as such
SAME_PLACE = 8 * EPSILON  # on the unit sphere; rounding alone puts the two sides of the date line nearly so far apart


@dataclass(frozen=True)
class Metric:
    name: MetricName
    form: int
    longest: float = math.inf  # no two points are further apart
    by_direction: bool = False  # a vector's length plays no part, and a zero vector is at a right angle to all

    @property
    def is_flat(self) -> bool:
        """Whether the points are their own coordinates, and the straight distance is the distance."""
        return self.form in (EUCLIDEAN, MANHATTAN)

    @property
    def is_cosine(self) -> bool:
        return self.form == COSINE

    @property
    def root(self) -> float:
        """Distances to this power obey the triangle inequality. 1 - cosine is half the square of a chord."""
        return 0.5 if self.is_cosine else 1.0

    @property
    def arc_radius(self) -> float:
        """The radius of the sphere on which `haversine` or `angular` measures its arcs."""
        return self.longest / math.pi

    def coordinates(self, points: PointSet, rows: Indices | None = None) -> NDArray[Any]:
        """The coordinates of some of the points, or of all."""
        if self.by_direction:
            return points.units if rows is None else points.units_of(rows)
        coordinates = points.on_globe if self.form == ARC else points.points
        return coordinates if rows is None else coordinates.take(rows, axis=0)

    def from_straight(self, straight: Matrix) -> Matrix:
        """Turn straight distances into this metric's distances, in place."""
        if self.form == COSINE:
            straight *= straight / 2
        elif self.form == ARC:
            straight[straight <= SAME_PLACE] = 0
            straight *= 0.5
            np.arcsin(np.minimum(straight, 1, out=straight), out=straight)
            straight *= 2 * self.arc_radius
        return straight

    def to_squares(self, distances: Vector, unit: float) -> Vector:
        """The squared straight distances of pairs that are so far apart, where coordinates count in `unit`."""
        with np.errstate(over="ignore"):
            if self.form == COSINE:
                return np.minimum(2 * distances, ANYWHERE)
            straight = distances / unit
            if self.form == ARC:
                angles = distances / self.arc_radius
                straight = np.where(angles < math.pi, 2 * np.sin(np.minimum(angles, math.pi) / 2), math.inf)
                straight = np.where(distances > 0, np.maximum(straight, SAME_PLACE), 0.0)
            return np.minimum(straight * straight, ANYWHERE)


METRICS: dict[str, Metric] = {
    metric.name: metric
    for metric in (
        Metric("euclidean", EUCLIDEAN),
        Metric("manhattan", MANHATTAN),
        Metric("haversine", ARC, longest=math.pi * EARTH_RADIUS_KM),
        Metric("angular", ARC, longest=1.0, by_direction=True),
        Metric("cosine", COSINE, longest=2.0, by_direction=True),
        Metric("jaccard", JACCARD, longest=1.0),
    )
}


@inlined
def square_of(x: float, y: float, z: float, form: int) -> float:
    """The squared straight distance of two points in three dimensions, given their differences along the axes."""
    return (abs(x) + abs(y) + abs(z)) ** 2 if form == MANHATTAN else x * x + y * y + z * z


@inlined
def distance_at(square: float, form: int, scale: float) -> float:
    """The inverse of `Metric.to_squares`, for kernels. `scale` is the `arc_radius`, or the unit of flat coordinates."""
    if form == ARC:
        return 0.0 if square <= SAME_PLACE**2 else scale * 2 * math.asin(min(math.sqrt(square) / 2, 1.0))
    return square / 2 if form == COSINE else scale * math.sqrt(square)
