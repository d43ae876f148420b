from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
import scipy

from submax.constraints.feasible import FeasibleSet
from submax.families.oracle import Oracle
from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.pair_sums import sums_to_others
from submax.families.quadratic.pairs import DensePairs, Pairs, SparsePairs
from submax.families.quadratic.point_pairs import PointPairs
from submax.families.quadratic.sampled_sums import estimated_sums, plain_sums
from submax.families.quadratic.strategy import QuadraticFunction
from submax.families.summing import CANCELLED, exact_sum
from submax.geometry.read import read_space
from submax.geometry.row_sums import sums_in_matrix, sums_in_space
from submax.geometry.space import TILE_NUMBERS, Space
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields.arrays import Checked, is_integral
from submax.io.fields.kinds import (
    ItemPoints,
    ItemSimilarities,
)
from submax.io.fields.scalars import number, one_of
from submax.io.fields.symmetry import symmetric
from submax.runtime.jit import EPSILON, Flags, Indices, Vector
from submax.runtime.run import SLICE_WORK, Run
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.set_function import checked_magnitude

ESTIMATES_FROM = 2e9  # the work of a pass over all pairs of points, beyond which `auto` samples them


class GraphCut(Oracle):
    """The selection's similarity to all items, less `redundancy` times its similarity to itself.

    Both sums run over ordered pairs, the diagonal too. `points` are compared by cosine, clipped at 0. Submodular;
    monotone up to a redundancy of 0.5, and never negative up to 1.
    """

    type = "graph_cut"
    example: ClassVar[dict[str, Any]] = {"points": [[1, 0], [0.9, 0.1], [0, 1], [0.5, 0.5]], "redundancy": 0.4}

    def __init__(self, similarity: ItemSimilarities = None, points: ItemPoints = None, redundancy: float = 0.5) -> None:
        data: Space | Checked
        if one_of(similarity=similarity, points=points) == "points":
            data = read_space(points, "cosine")
        else:
            data = symmetric(similarity, "/oracle/similarity", low=0, sparse=True)
        super().__init__(GraphCutFunction(data, number(redundancy, "/oracle/redundancy", low=0)))


class GraphCutFunction(QuadraticFunction):
    def __init__(self, data: Space | Checked, redundancy: float) -> None:
        self._data, self._redundancy = data, redundancy
        self.n, high = (data.n, 1.0) if isinstance(data, Space) else (data.data.shape[0], data.high)
        self.highest = checked_magnitude(high * self.n**2)
        self.depth = checked_magnitude(self.highest, max(redundancy, 1))

    def traits(self, run: Run) -> Traits:
        if self._redundancy <= 0.5:
            return MONOTONE_SUBMODULAR
        limit = 0.5 if self._redundancy <= 1 else 1
        return Traits(
            "submodular", self._redundancy <= 1, shortfalls=(f"The redundancy {self._redundancy:g} is above {limit}.",)
        )

    def _row_sums(self, items: Indices, counted: Vector, run: Run, single: bool = False) -> Vector:
        """Each item's similarities, summed over the columns where `counted` is 1."""
        data = self._data
        if isinstance(data, Checked) and data.sparse:
            return np.asarray(data.data @ counted).reshape(-1)[items]
        if isinstance(data, Space):
            return sums_in_space(data, single, items, counted, np.zeros(self.n), run)
        return sums_in_matrix(data.data, 1.0, items, counted, np.zeros(self.n), run)

    def _diagonal(self) -> Vector:
        if isinstance(self._data, Space):
            return (self._data.items.directions[1] > 0).astype(np.float64)
        return np.asarray(self._data.data.diagonal(), np.float64)

    def _degrees(self, run: Run, single: bool) -> tuple[Vector, float]:
        """Each item's similarity to the others, and the largest sum that went into one."""
        data, sums = self._data, self._row_sums(np.arange(self.n), np.ones(self.n), run, single)
        degrees = sums - self._diagonal()
        if isinstance(data, Checked):
            dwarfed = np.flatnonzero(degrees < CANCELLED * sums)
            for part in run.slices(len(dwarfed), 2 * self.n, longest=TILE_NUMBERS // self.n + 1):
                rows = data.data[dwarfed[part]]
                rows[np.arange(len(rows)), dwarfed[part]] = 0
                degrees[dwarfed[part]] = sums[dwarfed[part]] = rows.sum(axis=1, dtype=np.float64)
        return degrees, float(sums.max())

    def _degrees_of_points(
        self, space: Space, feasible: FeasibleSet, run: Run, single: bool
    ) -> tuple[Vector, float, float]:
        """Like `_degrees`, and how far a degree may be too low for each of its n summands."""
        work = self.n**2 * space.pair_work / 4
        if work > SLICE_WORK and space.items.points.min() >= 0:
            return np.maximum(plain_sums(space, run) - self._diagonal(), 0), self.n, space.error(False, 1.0)
        if work > ESTIMATES_FROM and run.may_estimate:
            sums, too_low = estimated_sums(space, np.append(feasible.included, feasible.free), run)
            run.has_estimated = True
            return sums - self._diagonal(), self.n, too_low / self.n + 2 * space.error(True, 1.0)
        return *self._degrees(run, single), space.error(single, 1.0)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        data, factor, entry_error = self._data, -2 * self._redundancy, 0.0
        pairs: Pairs
        if isinstance(data, Space):
            pairs, single = PointPairs(run, data, factor, as_distance=False), data.allows_single(run, self.n**2)
            degrees, largest, entry_error = self._degrees_of_points(data, feasible, run, single)
        elif data.sparse:
            upper = run.await_result(lambda: scipy.sparse.triu(data.data, 1), 20 * data.entries.size)
            pairs = SparsePairs.of_edges(run, self.n, upper.row, upper.col, upper.data.astype(np.float64), factor)
            degrees = pairs.stored.scipy @ np.ones(self.n)
            largest = float(degrees.max())
        else:
            degrees, largest = self._degrees(run, single=False)
            pairs = DensePairs(run, data.data, factor, 0.0, min(data.high, largest))
        own = (1 - self._redundancy) * self._diagonal()
        error = self.n * (entry_error + 4 * EPSILON * (largest + float(np.abs(own).max())))
        return Quadratic(run, degrees + own, pairs, linear_error=error)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        """The cut, plus 1 - redundancy times the similarity within the set. In this form few terms cancel."""
        data, redundancy, outside = self._data, self._redundancy, np.ones(self.n)
        if isinstance(data, Space):
            earlier, later = sums_to_others(data, items, run, lambda cosines: np.maximum(cosines, 0))
        else:
            earlier, later = sums_to_others(data.data, items, run)
        outside[items] = 0
        leaving = self._row_sums(items, outside, run) if len(items) < self.n else np.zeros(self.n)
        own = self._diagonal()[items]
        gains = leaving + (later + (1 - 2 * redundancy) * earlier) + (1 - redundancy) * own
        cut, within = float(leaving.sum()), (1 - redundancy) * float(own.sum() + 2 * earlier.sum())
        if abs(cut + within) >= CANCELLED * cut:
            return Evaluation(gains, cut + within)
        if isinstance(data, Space) or abs(cut + within) >= CANCELLED**2 * cut:
            return Evaluation(gains, cut + within, error=16 * EPSILON * cut)
        return Evaluation(gains, self._exact_value(data, items, outside > 0, run))

    def _exact_value(self, given: Checked, items: Indices, outside: Flags, run: Run) -> float:
        """The value in exact arithmetic, for a redundancy above 1 that has cancelled nearly all of the cut."""
        matrix, cut, within = given.data.tocsr() if given.sparse else given.data, Fraction(), Fraction()
        for part in run.slices(len(items), 100 * given.entries.size / self.n):
            rows = scipy.sparse.csr_array(matrix[items[part]])
            cut += exact_sum(rows.data[outside[rows.indices]])
            within += exact_sum(rows.data[~outside[rows.indices]])
        return float(cut + (1 - Fraction(self._redundancy)) * within)

    def is_integral(self) -> bool:
        return isinstance(self._data, Checked) and self._redundancy.is_integer() and is_integral(self._data.entries)
