"""What each item offers each client, however it was given. A score is a similarity, or a negated distance."""

import math
from typing import Any

import numpy as np

from submax.families.location.dense import StoredScores, StreamedScores
from submax.families.location.medians.instance import PMedian
from submax.families.location.medians.matrix import MatrixMedians
from submax.families.location.medians.points import PointMedians
from submax.families.location.scores import NOBODY, Assignment, Scores
from submax.families.location.sparse import SparseScores
from submax.geometry.embedding import Embedding
from submax.geometry.extent import largest_distance
from submax.geometry.index import ClientIndex
from submax.geometry.nearest import index_clients
from submax.geometry.neighbors import LOWEST, Nearest, largest_entries, nearest_in_matrix, nearest_in_space
from submax.geometry.space import Space
from submax.io.fields.arrays import Checked, is_integral
from submax.io.fields.distances import Distances
from submax.runtime.jit import Flags, Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

LARGEST_STORED = 1 << 30  # bytes; beyond this, scores are computed from the points each time, which is slower
MOST_PASS_WORK = 2e9  # work; beyond it each client's least distance is taken as 0, which only loosens `optimal`
MANY_PAIRS = 1e6  # from here on, it pays to look only at the pairs that lie near each other
TOO_MANY_PAIRS = 1e10  # beyond this, nothing that the caller did not name takes a pass over all pairs
WIDEST_RANGE = 1e6  # of the longest distance over a usual one; with more, the swaps' running sums lose their digits
CLIENT_BYTES = 200  # of assignments, prices and the result


class Table:
    """Subclasses say how the scores are stored. What takes a pass to find is kept for later solves."""

    complete = True  # False if some item has no route to some client

    def __init__(self, shape: tuple[int, int], largest: float, by_distance: bool, weights: Vector | None) -> None:
        """No similarity or distance is above `largest`."""
        (self.n, self.m), self.largest, self.by_distance, self.given_weights = shape, largest, by_distance, weights
        self.magnitude = largest  # of any entry, signs aside
        self.sign = -1.0 if by_distance else 1.0

    def weights(self, run: Run) -> Vector:
        run.require(CLIENT_BYTES * self.m, f"{self.m:,} clients", "Use fewer clients.")
        return np.ones(self.m) if self.given_weights is None else self.given_weights

    def longest(self, run: Run) -> float:
        """The largest distance, exactly."""
        return self.largest

    def scores(self, run: Run, longest: float = math.inf) -> Scores:
        """In float64. Distances are known to be within `longest`, whatever rounding suggests."""
        raise NotImplementedError

    def quick_scores(self, run: Run, longest: float) -> Scores:
        """For a search that looks no further than `longest`. They may be less exact, and say by how much."""
        return self.scores(run)

    def assign(self, items: Indices, radius: float, capped: bool, run: Run) -> tuple[Vector, Indices, Vector]:
        """The items' gains, and each client's item and score: `NOBODY` and -radius if no item is within the radius.

        `capped` says that no distance is beyond it, whatever rounding suggests.
        """
        assignment, gains = Assignment.unassigned(self.m, -radius), np.zeros(0)
        if len(items):
            gains = self.scores(run, radius if capped else math.inf).assign(items, assignment)
        return gains, assignment.nearest, assignment.best

    def _limit(self, radius: float) -> float:
        """The most that a client counts as, once there is a pick."""
        return min(radius, self.largest) if self.complete else radius

    def has_p_median(self, radius: float) -> bool:
        return False

    def p_median(self, radius: float, run: Run) -> PMedian:
        """Its `origin` is for a score of Σ weight × (similarity, or -distance)."""
        raise NotImplementedError

    def nearest(self, count: int, run: Run) -> Nearest:
        """Each client's best items and their scores, best first. Where it has too few, the rest score `LOWEST`."""
        raise NotImplementedError

    def best_among(self, items: Indices, run: Run) -> tuple[Indices, Vector]:
        """Each client's best of these items, and its score, which is `LOWEST` if it has no route to any."""
        assignment = Assignment.unassigned(self.m, LOWEST)
        self.scores(run).assign(items, assignment)
        return assignment.nearest, assignment.best

    def best_scores(self, allowed: Flags, run: Run) -> Vector:
        """Of distances. No allowed item scores more for a client; one scores as much, unless that is dear to find."""
        return self.best_among(np.flatnonzero(allowed), run)[1]

    def is_integral(self) -> bool:
        return False


class DenseTable(Table):
    def __init__(self, given: Checked, weights: Vector | None) -> None:
        super().__init__(given.data.shape, max(given.high, 0.0), isinstance(given, Distances), weights)
        self._matrix, self.complete = given.data, not isinstance(given, Distances) or given.complete
        self.magnitude = given.largest

    def scores(self, run: Run, longest: float = math.inf) -> Scores:
        return StoredScores(run, self.weights(run), self.sign, self._matrix)

    def has_p_median(self, radius: float) -> bool:
        if not self.by_distance:
            return False
        some = self._matrix[:: self.n // 8 + 1, :: self.m // 64 + 1]
        return self._limit(radius) / WIDEST_RANGE <= float(np.quantile(some, 0.25, method="higher"))

    def p_median(self, radius: float, run: Run) -> PMedian:
        return MatrixMedians(self._matrix, self.weights(run), self._limit(radius), run)

    def nearest(self, count: int, run: Run) -> Nearest:
        items, measures = nearest_in_matrix(self._matrix, self.sign, count, run)
        return items, self.sign * measures

    def best_scores(self, allowed: Flags, run: Run) -> Vector:
        if self.n == self.m and allowed.all() and not self._matrix.diagonal().any():
            return np.zeros(self.m)
        least = np.full(self.m, -LOWEST)
        for rows in run.slices(self.n, 0.5 * self.m):
            if len(block := self._matrix[rows] if allowed[rows].all() else self._matrix[rows][allowed[rows]]):
                np.minimum(least, block.min(axis=0), out=least)
        return -least

    def is_integral(self) -> bool:
        return is_integral(self._matrix)


class SparseTable(Table):
    def __init__(self, matrix: Any, largest: float, by_distance: bool, weights: Vector | None) -> None:
        """`matrix` is scipy's and holds similarities or distances, or is `SparseRows` of scores."""
        shape = (matrix.height, matrix.width) if isinstance(matrix, SparseRows) else matrix.shape
        super().__init__(shape, largest, by_distance, weights)
        self._matrix, self._entries = matrix, matrix.values if isinstance(matrix, SparseRows) else matrix.data
        self.complete = not by_distance or len(self._entries) == self.n * self.m

    def _rows(self, run: Run) -> SparseRows:
        matrix = self._matrix
        if not isinstance(matrix, SparseRows):
            run.reserve(40 * len(self._entries), "The sparse matrix", "Keep fewer entries.")
            work = len(self._entries) * (3 if matrix.format == "csr" else 20)
            rows = run.await_result(lambda: SparseRows.of(matrix), work)
            self._matrix = matrix = SparseRows(*rows.arrays[:2], -rows.values, self.m) if self.by_distance else rows
        return matrix

    def scores(self, run: Run, longest: float = math.inf) -> Scores:
        return SparseScores(run, self.weights(run), self._rows(run))

    def nearest(self, count: int, run: Run) -> Nearest:
        return largest_entries(self._rows(run).transpose(run), count, run)

    def is_integral(self) -> bool:
        return is_integral(self._entries)


class PointTable(Table):
    def __init__(self, space: Space, weights: Vector | None) -> None:
        super().__init__((space.n, space.m), space.largest_measure, space.metric != "cosine", weights)
        self.space, self._longest = space, math.nan
        self._clients: ClientIndex | None = None

    def longest(self, run: Run) -> float:
        if math.isnan(self._longest):
            self._longest = largest_distance(self.space, run, roughly=self.n * self.m > TOO_MANY_PAIRS)
        return self._longest

    def _index(self, run: Run) -> ClientIndex:
        if self._clients is None:
            embedding = Embedding(self.space)
            self._clients = index_clients(embedding, embedding.clients(np.arange(self.m)), run).on(Run())
        return self._clients.on(run)

    def assign(self, items: Indices, radius: float, capped: bool, run: Run) -> tuple[Vector, Indices, Vector]:
        if self.n * self.m < MANY_PAIRS or not len(items) or not self.space.has_coordinates:
            return super().assign(items, radius, capped, run)
        index, limit = self._index(run), radius if self.by_distance else 1.0
        positions, distances, gains = index.assign(index.embedding.items(items), self.weights(run), limit)
        if not self.by_distance:  # a right angle must have a cosine of 0, not of its rounding
            return gains, items[positions], np.where(distances < 1 - index.embedding.errors(1)[1], 1 - distances, 0)
        return gains, np.where(capped | (distances <= radius), items[positions], NOBODY), -np.minimum(distances, radius)

    def has_p_median(self, radius: float) -> bool:
        return self.space.has_coordinates

    def p_median(self, radius: float, run: Run) -> PMedian:
        instance = PointMedians(self._index(run), self.weights(run), self._limit(radius) if self.by_distance else 1.0)
        instance.origin = 0.0 if self.by_distance else float(instance.weights.sum())
        return instance

    def scores(self, run: Run, longest: float = math.inf) -> Scores:
        return StreamedScores(run, self.weights(run), self.space, False, longest, capped=longest < math.inf)

    def quick_scores(self, run: Run, longest: float) -> Scores:
        space = self.space
        space.reserve(run)
        single = space.allows_single(run, self.n * self.m)
        streamed = StreamedScores(run, self.weights(run), space, single, longest)
        size = self.n * self.m * (4 if single else 8)
        if size > LARGEST_STORED or not run.has_room(2 * size):
            return streamed
        run.reserve(size, "The matrix of all pairs", "")
        skew = streamed.skew if space.clients is space.items else None
        return StoredScores(run, streamed.weights, self.sign, space.all_pairs(run, single), skew, streamed.errors)

    def nearest(self, count: int, run: Run) -> Nearest:
        items, measures = nearest_in_space(self.space, count, run)
        return items, self.sign * measures

    def best_among(self, items: Indices, run: Run) -> tuple[Indices, Vector]:
        return self._best_between(items, slice(None), run) if len(items) else super().best_among(items, run)

    def _best_between(self, items: Indices, clients: Any, run: Run) -> tuple[Indices, Vector]:
        places, measures = nearest_in_space(self.space.among(items, clients), 1, run)
        return items[places[:, 0]], self.sign * measures[:, 0]

    def best_scores(self, allowed: Flags, run: Run) -> Vector:
        space, best = self.space, np.zeros(self.m)
        others = np.flatnonzero(~allowed if space.clients is space.items else np.ones(self.m))
        if len(others) and allowed.any() and self.n * len(others) * space.pair_work <= MOST_PASS_WORK:
            best[others] = self._best_between(np.flatnonzero(allowed), others, run)[1]
        return best


def table_of(data: Space | Checked, weights: Vector | None) -> Table:
    if isinstance(data, Space):
        return PointTable(data, weights)
    if data.sparse:
        return SparseTable(data.data, max(data.high, 0.0), isinstance(data, Distances), weights)
    return DenseTable(data, weights)
