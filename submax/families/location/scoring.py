"""How facility location reads its table: exactly for a reported figure, and in the quickest way for a search."""

import math

import numpy as np

from submax.families.location.dense import StoredScores, StreamedScores
from submax.families.location.scores import NOBODY, BestTwo, Scores
from submax.families.location.sparse import SparseScores
from submax.geometry.distance_table import DenseTable, DistanceTable, PointTable, SparseTable
from submax.geometry.index import PointIndex
from submax.runtime.jit import Flags, Indices, Vector
from submax.runtime.run import Run

LARGEST_STORED = 1 << 30  # bytes; beyond this, scores are computed from the points each time, which is slower
LONGEST_PASS = 2e9  # work; beyond it each client's least distance is taken as 0, which only loosens `optimal`
MANY_PAIRS = 1e6  # from here on, it pays to look only at the pairs that lie near each other
TOO_MANY_PAIRS = 1e10  # beyond this, nothing that the caller did not name takes a pass over all pairs


def default_radius(table: DistanceTable, run: Run) -> float:
    """The largest distance or, on too many pairs, a bound on it."""
    return table.largest_distance(run, roughly=table.n * table.m > TOO_MANY_PAIRS)


def exact_scores(table: DistanceTable, weights: Vector, run: Run, longest: float = math.inf) -> Scores:
    """The scores in double precision. Distances are known to be within `longest`, whatever rounding suggests."""
    if isinstance(table, DenseTable):
        return StoredScores(run, weights, table.sign, table.matrix)
    if isinstance(table, SparseTable):
        return SparseScores(run, weights, table.scores(run))
    assert isinstance(table, PointTable)
    return StreamedScores(run, weights, table.space, False, longest, capped=longest < math.inf)


def quick_scores(table: DistanceTable, weights: Vector, run: Run, longest: float) -> Scores:
    """The scores for a search that looks no further than `longest`. They may be less exact, and say by how much."""
    if not isinstance(table, PointTable):
        return exact_scores(table, weights, run)
    space = table.space
    space.reserve(run)
    single = space.allows_single(run, table.n * table.m)
    streamed = StreamedScores(run, weights, space, single, longest)
    size = table.n * table.m * (4 if single else 8)
    if size > LARGEST_STORED or not run.has_room(2 * size):
        return streamed
    run.reserve(size, "The matrix of all pairs", "")
    skew = streamed.skew if space.clients is space.items else None
    return StoredScores(run, weights, table.sign, space.all_pairs(run, single), skew, streamed.errors)


def assign(
    table: DistanceTable, weights: Vector, items: Indices, radius: float, capped: bool, run: Run
) -> tuple[Vector, Indices, Vector]:
    """The items' gains, and each client's item and score: `NOBODY` and -radius if no item is within the radius.

    `capped` says that no distance is beyond the radius, whatever rounding suggests.
    """
    nearest, floors = _before_any_pick(table, radius, capped, run)
    if not len(items):
        return np.zeros(0), nearest, floors
    gains, picks, scores = _assign_above(floors, table, weights, items, radius, capped, run)
    if table.given is None:
        return gains, picks, scores
    stays = (nearest != NOBODY) & ((picks == NOBODY) | (scores <= floors))
    return gains, np.where(stays, nearest, picks), np.where(stays, floors, scores)


def _before_any_pick(table: DistanceTable, radius: float, capped: bool, run: Run) -> tuple[Indices, Vector]:
    """Each client's given item and its score, or `NOBODY` and -radius."""
    if table.given is None:
        return np.full(table.m, NOBODY), np.full(table.m, -radius)
    items, distances = table.nearest_given(run)
    scores = table.to_scores(distances)
    return np.where((items >= 0) & (capped | (scores >= -radius)), items, NOBODY), np.maximum(scores, -radius)


def _assign_above(
    floors: Vector, table: DistanceTable, weights: Vector, items: Indices, radius: float, capped: bool, run: Run
) -> tuple[Vector, Indices, Vector]:
    is_large = isinstance(table, PointTable) and table.n * table.m >= MANY_PAIRS
    if is_large and isinstance(index := table.index(run), PointIndex):
        limits = None if table.given is None else table.nearest_given(run).distances
        positions, distances, gains = index.assign(items, weights, radius if table.by_distance else 1.0, run, limits)
        picks = np.where(positions >= 0, items[positions], NOBODY)
        if not table.by_distance:
            return gains, picks, table.to_scores(distances)
        return gains, np.where(capped | (distances <= radius), picks, NOBODY), -np.minimum(distances, radius)
    assignment = BestTwo.unassigned(table.m, floors)
    gains = exact_scores(table, weights, run, radius if capped else math.inf).assign(items, assignment)
    return gains, assignment.nearest, assignment.best


def least_distances(table: DistanceTable, allowed: Flags, run: Run) -> Vector:
    """Each client's distance from its nearest allowed item, or 0 where finding that would take too long."""
    items = np.flatnonzero(allowed)
    if not isinstance(table, PointTable):
        return table.least(items, run)
    space, least = table.space, np.zeros(table.m)
    others = np.flatnonzero(~allowed) if space.clients is space.items else np.arange(table.m)
    if len(others) and len(items) and table.n * len(others) * table.pair_work <= LONGEST_PASS:
        least[others] = PointTable(space.among(items, others)).nearest(run).distances[:, 0]
    return least
