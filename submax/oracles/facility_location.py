import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import scipy.sparse

from submax.constraints.feasible import FeasibleSet
from submax.evaluators.base import Evaluation, Evaluator
from submax.evaluators.facility.dense import StoredScores, StreamedScores
from submax.evaluators.facility.evaluator import Facilities
from submax.evaluators.facility.scores import NOBODY, Assignment, Scores
from submax.evaluators.facility.sparse import SparseScores
from submax.geometry.extent import largest_distance
from submax.geometry.neighbors import nearest_in_matrix, nearest_in_space
from submax.geometry.space import Metric, Space, read_space
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields.arrays import Checked, is_whole, matrix, vector
from submax.io.fields.kinds import MatrixLike, SparseLike, VectorLike
from submax.io.fields.scalars import integer, number, one_of, refuse_unused
from submax.objectives.base import Objective
from submax.objectives.distance import TotalDistance
from submax.oracles.base import Oracle
from submax.oracles.set_function import SetFunction, checked_magnitude, total
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

LARGEST_STORED = 1 << 30  # bytes; beyond this, scores are computed from the points as they are needed
QUICK_PAIRS = 1e6  # so few that even a stopped solve has time to find the radius


class FacilityLocation(Oracle):
    """Each client counts its most similar selected item: Σ weight × max(0, similarity). Monotone submodular.

    Rows are items and columns are clients. With distances, similarity is `radius` - distance, and the radius defaults
    to the largest distance. `neighbors` keeps only that many items for each client.
    """

    type = "facility_location"
    example: ClassVar[dict[str, Any]] = {"points": [[0, 0], [1, 0], [8, 6], [9, 6]], "weights": [1, 2, 1, 3]}

    def __init__(
        self,
        similarity: SparseLike = None,
        distances: MatrixLike = None,
        points: MatrixLike = None,
        metric: Metric | None = None,
        clients: MatrixLike = None,
        weights: VectorLike = None,
        radius: float | None = None,
        neighbors: int | None = None,
    ) -> None:
        source = one_of(similarity=similarity, distances=distances, points=points)
        data: Space | Checked
        if source == "points":
            data = read_space(points, metric, clients)
        else:
            refuse_unused("goes with points only", metric=metric, clients=clients)
            if source == "similarity":
                data = matrix(similarity, "/oracle/similarity", sparse=True)
            else:
                data = matrix(distances, "/oracle/distances", low=0)
        by_distance = source != "similarity" and metric != "cosine"
        if not by_distance:
            refuse_unused("goes with distances only", radius=radius)
        m = data.m if isinstance(data, Space) else data.data.shape[1]
        radius = None if radius is None else number(radius, "/oracle/radius", low=0)
        weights = None if weights is None else vector(weights, "/oracle/weights", 0, m, "client")
        neighbors = None if neighbors is None else integer(neighbors, "/oracle/neighbors", low=1)
        super().__init__(FacilityLocationFunction(data, by_distance, weights, radius, neighbors))


class FacilityLocationFunction(SetFunction):
    def __init__(
        self,
        data: Space | Checked,
        by_distance: bool,
        weights: Vector | None,
        radius: float | None,
        neighbors: int | None,
    ) -> None:
        self._data, self._by_distance, self._neighbors = data, by_distance, neighbors
        self._given_weights, self._given_radius = weights, radius
        if isinstance(data, Space):
            self.n, self._m, largest = data.n, data.m, data.largest_measure
        else:
            (self.n, self._m), largest = data.data.shape, max(data.high, 0.0)
        self._top = 0.0 if by_distance else largest
        weight = self._m if weights is None else total(weights)
        checked_magnitude((data.largest if isinstance(data, Checked) else largest) * max(weight, 1))
        self.highest = checked_magnitude(weight * (largest if radius is None else radius))
        # Found by the first solve that needs them.
        self._rows: SparseRows | None = None
        self._radius = radius if by_distance else 0.0

    def objective(self, feasible: FeasibleSet) -> Objective:
        return (TotalDistance if self._by_distance else Objective)(len(feasible.included))

    @property
    def _thinned(self) -> bool:
        return self._neighbors is not None and self._neighbors < self.n

    def traits(self, run: Run) -> Traits:
        if self._neighbors is None:
            return MONOTONE_SUBMODULAR
        note = f"All figures are of the function that keeps each client's {self._neighbors} nearest neighbors."
        return replace(MONOTONE_SUBMODULAR, notes=(note,))

    def _weights(self, run: Run) -> Vector:
        run.require(200 * self._m, f"{self._m:,} clients", "Use fewer clients.")
        return np.ones(self._m) if self._given_weights is None else self._given_weights

    def _sparse_rows(self, run: Run) -> SparseRows | None:
        data, sign = self._data, -1.0 if self._by_distance else 1.0
        if self._rows is None and isinstance(data, Checked) and data.sparse:
            run.reserve(40 * data.entries.size, "The similarities", "Keep fewer entries.")
            self._rows = SparseRows.of(_keep_largest(data.data, self._neighbors) if self._neighbors else data.data)
        elif self._rows is None and self._neighbors is not None and self._thinned:
            count = self._neighbors
            run.reserve(40 * self._m * count, f"{count:,} neighbors for each client", "Ask for fewer neighbors.")
            if isinstance(data, Space):
                items, measures = nearest_in_space(data, count, run)
            else:
                items, measures = nearest_in_matrix(data.data, sign, count, run)
            if self._radius is None:
                self._radius = float(measures.max())
            measures *= sign
            by_client = SparseRows(
                np.arange(self._m + 1) * count, items.astype(np.uint32).ravel(), measures.ravel(), self.n
            )
            self._rows = by_client.transpose(run)
        return self._rows

    def _exact_scores(self, run: Run) -> Scores:
        data, weights = self._data, self._weights(run)
        rows = self._sparse_rows(run)
        if self._radius is None:
            self._radius = largest_distance(data, run) if isinstance(data, Space) else data.high
        if rows is not None:
            return SparseScores(run, weights, -self._radius, rows)
        if isinstance(data, Space):
            capped = self._by_distance and self._given_radius is None
            return StreamedScores(run, weights, -self._radius, data, single=False, capped=capped)
        return StoredScores(run, weights, -self._radius, -1.0 if self._by_distance else 1.0, data.data)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        space = self._data
        if isinstance(space, Space):
            space.reserve(run)
        exact = self._exact_scores(run)
        if not isinstance(space, Space) or not isinstance(exact, StreamedScores):
            return Facilities(exact, feasible, self._top)
        single = space.allows_single(run, space.n * space.m)
        error = space.error(single, min(-exact.floor, space.largest_measure))
        size = space.n * space.m * (4 if single else 8)
        scores: Scores = StreamedScores(run, exact.weights, exact.floor, space, single)
        if size <= LARGEST_STORED and run.has_room(2 * size):
            run.reserve(size, "The matrix of all pairs", "")
            block = space.all_pairs(run, single)
            skew = 2 * error if space.clients is space.items else None
            scores = StoredScores(run, exact.weights, exact.floor, exact.sign, block, skew)
        return Facilities(scores, feasible, self._top, error)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        if len(items) or self.n * self._m <= QUICK_PAIRS:
            scores = self._exact_scores(run)
            assignment = Assignment.unassigned(self._m, scores.floor)
            gains, weights = scores.assign(items, assignment), scores.weights
        else:  # needs no pass over the pairs, which may have been cut short
            gains, weights = np.zeros(0), self._weights(run)
            assignment = Assignment.unassigned(self._m, -(self._radius or 0.0))
        owners = assignment.nearest if self._by_distance else np.where(assignment.best > 0, assignment.nearest, NOBODY)
        details: dict[str, Any] = {"assignment": np.ma.masked_equal(owners, NOBODY)}
        if self._by_distance:
            known = self._radius is not None
            details |= {
                "radius": self._radius,
                "total_distance": abs(float((weights * assignment.best).sum())) if known else None,
            }
        return Evaluation(gains, float((weights * (assignment.best + (self._radius or 0.0))).sum()), details)

    def is_whole(self) -> bool:
        if isinstance(self._data, Space) or (self._given_radius or 0) != math.floor(self._given_radius or 0):
            return False
        return is_whole(self._data.entries) and (self._given_weights is None or is_whole(self._given_weights))


def _keep_largest(similarity: Any, count: int) -> Any:
    """The largest entries of each column of a sparse matrix."""
    entries = similarity.tocoo()
    order = np.lexsort((entries.row, -entries.data.astype(np.float64), entries.col))
    columns = entries.col[order]
    kept = order[np.arange(len(order)) - np.searchsorted(columns, columns) < count]
    return scipy.sparse.coo_array((entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape)
