"""`neighbors`: the search sees only each client's best few items, and its answer is judged on all of them."""

from dataclasses import dataclass

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.location.all_pairs import Judged, OnAllPairs
from submax.families.location.by_distance import DistanceFunction, allowed_by
from submax.families.location.by_value import FacilityEvaluation, FacilityFunction
from submax.families.location.evaluator import Facilities, quick_bound
from submax.families.location.scores import NOBODY
from submax.families.location.scoring import exact_scores
from submax.geometry.distance_table import LOWEST, DistanceTable, SparseTable
from submax.io.notices import notice
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import SearchObjective
from submax.search.set_function import SetFunction

TOO_FEW = 0.05  # the share of clients without a selected neighbor above which the caller is warned


@dataclass(frozen=True)
class Neighbors:
    count: int
    kept: SparseTable
    cutoffs: Vector  # for each client, the best score that was dropped; `LOWEST` if none was


def keep_neighbors(table: DistanceTable, count: int, run: Run) -> Neighbors:
    run.reserve(50 * table.m * (count + 1), f"{count:,} neighbors for each client", "Ask for fewer neighbors.")
    items, distances = table.nearest(run, count + 1)
    scores = table.to_scores(distances)

    def by_client() -> SparseRows:
        kept = scores[:, :count] > LOWEST
        starts = np.append(0, np.cumsum(kept.sum(axis=1)))
        return SparseRows(starts, items[:, :count][kept].astype(np.uint32), scores[:, :count][kept], table.n)

    rows = run.await_result(by_client, 10 * items.size).transpose(run)
    largest = abs(float(rows.values.min(initial=0) if table.by_distance else rows.values.max(initial=0)))
    return Neighbors(count, SparseTable(rows, largest, table.by_distance), scores[:, count].copy())


def _best_among(table: DistanceTable, items: Indices, run: Run) -> tuple[Indices, Vector]:
    """Each client's best of these items and its score: `NOBODY` and `LOWEST` if it has a route to none."""
    if not len(items):
        return np.full(table.m, NOBODY), np.full(table.m, LOWEST)
    positions, distances = table.nearest(run, items=items)
    return np.where(positions[:, 0] < 0, NOBODY, items[positions[:, 0]]), table.to_scores(distances[:, 0])


class ThinnedFunction(SetFunction):
    """Searched as the function of the kept pairs. It also judges that search's sets and bound on all pairs."""

    def __init__(
        self,
        table: DistanceTable,
        radius: float | None,
        neighbors: Neighbors,
        searched: FacilityFunction,
        feasible: FeasibleSet,
    ) -> None:
        self._table, self._radius, self._neighbors = table, radius, neighbors
        self._searched, self._feasible, self.n, self.highest = searched, feasible, searched.n, searched.highest

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        return self._searched.evaluate(items, run)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return self._searched.evaluator(run, feasible)

    def is_integral(self) -> bool:
        return self._searched.is_integral()

    def objective(self, feasible: FeasibleSet) -> SearchObjective:
        return OnAllPairs(self._searched.objective(feasible), self, self._neighbors.count)

    def sharpened(self, known: Evaluation, run: Run) -> SetFunction:
        sharper = self._searched.sharpened(known, run)
        if sharper is self._searched:
            return self
        assert isinstance(sharper, FacilityFunction)
        return ThinnedFunction(self._table, self._radius, self._neighbors, sharper, self._feasible)

    def _on_all_pairs(self, empty: bool, run: Run) -> FacilityFunction:
        table, radius, weights = self._table, self._radius, self._searched.weights
        if not table.by_distance:
            return FacilityFunction(table, weights, None, run)
        if radius is None and table.complete and not empty:  # every client is served, so any large radius will do
            radius = table.largest * (1 + 1e-8)
        least = self._neighbors.kept.least(np.flatnonzero(allowed_by(self._feasible)), run)
        return DistanceFunction(table, weights, radius, np.minimum(least, -self._neighbors.cutoffs), run)

    def judge(self, evaluation: Evaluation) -> Judged:
        assert isinstance(evaluation, FacilityEvaluation)
        items, run, searched = evaluation.items, Run(), self._searched
        whole = self._on_all_pairs(not len(items), run)
        nearest, best = _best_among(self._table, items, run)
        nearest, best = np.where(best < -whole.radius, NOBODY, nearest), np.maximum(best, -whole.radius)
        measured = whole.evaluation(items, evaluation.gains, nearest, best)
        # No dropped pair scores above its client's cutoff, so with the cutoffs as floors the kept pairs bound them all.
        floors = np.maximum(self._neighbors.cutoffs, whole.floors)
        shift, lift = searched.origin - whole.origin, np.maximum(floors + searched.radius, 0)
        most = float(whole.weights @ (shift + lift + 1e-12 * (np.abs(shift) + lift)))
        kept = self._neighbors.kept
        relaxed = Facilities(
            exact_scores(kept, whole.weights, run),
            self._feasible,
            floors,
            0.0 if kept.by_distance else kept.largest,
            whole.origin,
        )
        priced = quick_bound(relaxed, self._feasible, items)
        return Judged(whole.objective(self._feasible), measured, whole.highest, priced, most)

    def warn(self, evaluation: Evaluation) -> None:
        assert isinstance(evaluation, FacilityEvaluation)
        neighbors = self._neighbors
        missed = (_best_among(neighbors.kept, evaluation.items, Run())[0] == NOBODY) & (neighbors.cutoffs > LOWEST)
        if missed.mean() > TOO_FEW:
            found = (
                f"{missed.mean():.0%} of the clients have none of their {neighbors.count:,} nearest neighbors selected"
            )
            notice(
                "neighbors_too_few",
                f"{found}, so the search overlooked them, and the picks may be poor. Leave out neighbors.",
            )
