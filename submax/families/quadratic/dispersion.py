from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.oracle import Oracle
from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.pair_sums import cosine_distances_to_earlier, sums_to_others
from submax.families.quadratic.pairs import DensePairs
from submax.families.quadratic.point_pairs import PointPairs
from submax.families.quadratic.strategy import QuadraticFunction
from submax.geometry.metrics import MetricName
from submax.geometry.read import read_space
from submax.geometry.space import TILE_ROWS, Space
from submax.geometry.triangles import broken_triangle
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import Checked, is_integral
from submax.io.fields.kinds import (
    ItemDistances,
    ItemPoints,
)
from submax.io.fields.scalars import flag, one_of, refuse_unused
from submax.io.fields.symmetry import symmetric
from submax.runtime.jit import Indices
from submax.runtime.run import Run, Stopped
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.set_function import checked_magnitude

LARGEST_CHECKED = 2000  # items; the check takes n³ / 2 steps
METRIC = Traits("weakly_submodular", target=True)


class Dispersion(Oracle):
    """The sum of the distances between the selected items, each pair once: diversity.

    Weakly submodular for a metric, else monotone. Given `distances` are checked for the triangle inequality up to
    2,000 items; above that a guarantee needs `assume_metric`.
    """

    type = "dispersion"
    example: ClassVar[dict[str, Any]] = {"points": [[0, 0], [1, 0], [0, 3], [4, 4]], "metric": "euclidean"}

    def __init__(
        self,
        distances: ItemDistances = None,
        points: ItemPoints = None,
        metric: MetricName | None = None,
        assume_metric: bool = False,
    ) -> None:
        data = read_pairs(distances, points, metric)
        super().__init__(DispersionFunction(data, flag(assume_metric, "/oracle/assume_metric")))


def read_pairs(distances: Any, points: Any, metric: MetricName | None) -> Space | Checked:
    if one_of(distances=distances, points=points) == "points":
        return read_space(points, metric)
    refuse_unused("goes with points only", metric=metric)
    return symmetric(distances, "/oracle/distances", low=0)


class DispersionFunction(QuadraticFunction):
    def __init__(self, data: Space | Checked, assume_metric: bool) -> None:
        self._data, self._assume_metric = data, assume_metric
        if isinstance(data, Space):
            self.n, longest = data.n, data.longest
        else:
            self.n, longest = len(data.data), data.high
        self.highest = checked_magnitude(longest * self.n**2 / 2)
        self._checked: Traits | None = None

    def traits(self, run: Run) -> Traits:
        if isinstance(self._data, Space):
            if not self._data.metric.is_cosine:
                return METRIC
            return _not_metric('Cosine distance is not a metric; "metric": "angular" is one, and ranks pairs alike.')
        if self.n > LARGEST_CHECKED:
            if self._assume_metric:
                return replace(METRIC, assumptions=("The distances obey the triangle inequality (assume_metric).",))
            unchecked = f"The triangle inequality is not checked above {LARGEST_CHECKED:,} items."
            return _not_metric(f"{unchecked} Set assume_metric if it holds.")
        try:
            self._checked = self._checked or self._check_triangles(self._data, run)
        except Stopped:
            return _not_metric("The solve stopped before the triangle inequality was checked.")
        return self._checked

    def _check_triangles(self, given: Checked, run: Run) -> Traits:
        d = given.data.astype(np.float64)
        np.fill_diagonal(d, 0)
        if (triple := broken_triangle(d, run)) is None:
            return METRIC
        i, via, j = triple
        sides = f"d({i}, {j}) = {d[i, j]:g} > d({i}, {via}) + d({via}, {j}) = {d[i, via]:g} + {d[via, j]:g}"
        return _not_metric(f"Items {i}, {via} and {j} break the triangle inequality: {sides}.")

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        data = self._data
        if isinstance(data, Space):
            return Quadratic(run, np.zeros(self.n), PointPairs(run, data, 1.0, as_distance=True), disperses=True)
        return Quadratic(
            run, np.zeros(self.n), DensePairs(run, data.data, 1.0, 0.0, _longest(data, run)), disperses=True
        )

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        data = self._data
        if not isinstance(data, Space):
            gains = sums_to_others(data.data, items, run)[0]
        elif not data.metric.is_cosine or not len(items):
            gains = sums_to_others(data, items, run)[0]
        elif (chosen := data.among(items, items)).items.has_zero:  # it is 1 from the rest, which dwarfs their rounding
            gains = sums_to_others(data, items, run, lambda cosines: np.maximum(1 - cosines, 0))[0]
        else:
            gains = cosine_distances_to_earlier(chosen.items, run)
        return Evaluation(gains, float(gains.sum()))

    def is_integral(self) -> bool:
        return isinstance(self._data, Checked) and is_integral(self._data.data)


def _longest(given: Checked, run: Run) -> float:
    """The longest distance off the diagonal. Some tables have a huge number on the diagonal."""
    matrix, longest = given.data, 0.0
    if matrix.diagonal().max() < given.high:
        return given.high
    for rows in run.slices(len(matrix), 2 * len(matrix), longest=TILE_ROWS):
        longest = max(longest, float(np.triu(matrix[rows], rows.start + 1).max()))
    return longest


def _not_metric(reason: str) -> Traits:
    return Traits("monotone", shortfalls=(reason,))
