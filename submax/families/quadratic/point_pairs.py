"""A quadratic function's matrix, computed from points a row at a time."""

from typing import Any

import numpy as np

from submax.families.quadratic import prefetch
from submax.families.quadratic.pairs import Pairs, add_dense_row
from submax.geometry.extent import radii
from submax.geometry.space import Space
from submax.runtime.jit import EPSILON, Indices, Matrix, Vector, VectorOut
from submax.runtime.run import CALL_WORK, Run

SINGLE_SOONER = 100  # times as few numbers are searched in single precision, if they come in it
ALWAYS_CACHES_UP_TO = 20_000  # points; on so few, rows that are never asked for again waste little memory
CACHED_ROW_BYTES = 1 << 27  # more spares a search from measuring rows again, at that cost in memory


class PointPairs(Pairs):
    """Distances between points; or, for `graph_cut`, their cosines clipped at 0."""

    def __init__(self, run: Run, space: Space, factor: float, as_distance: bool) -> None:
        # Between near-duplicates 1 - cosine is mostly rounding, so they are measured by their chords.
        cosines, points = space.metric.is_cosine and as_distance, space.items
        self._squares = cosines and points.common_direction is not None and not points.has_zero
        high = 2.0 if cosines else space.largest_measure
        super().__init__(run, space.n, factor, 0.0, high)
        space.reserve(run)
        space = space.chords() if self._squares else space
        self._space, self._as_distance, self.size = space, as_distance, space.items.points.size
        self.negative_type = as_distance  # true of every metric here, and of 1 - cosine
        # Points that come in single precision would have to be copied for double, which soon costs more than Greedy.
        numbers = self.size * (SINGLE_SOONER if space.items.points.dtype == np.float32 else 1)
        self._single = space.metric.is_cosine and space.allows_single(run, numbers)
        self.row_work = 4 * CALL_WORK + self.n * (1 + 0.1 * space.dimensions)
        self._cache: dict[int, Vector] = {}  # a search asks for its members' rows again and again
        # On many points, not until it does, since Greedy alone asks once.
        self._asked: set[int] | None = set() if self.n > ALWAYS_CACHES_UP_TO else None
        cached = min(CACHED_ROW_BYTES, 8 * self.n**2)
        self._cache_rows = cached // (8 * self.n) if run.has_room(4 * cached) else 0
        self._prefetcher = prefetch.RowPrefetcher(run, space, self._single, self._cache_rows)
        if not space.metric.is_cosine:
            self._radii = radii(space, run)[0] * (1 + 1e-7)
            self._span = (0.0, min(high, 2 * float(self._radii.max())))
        self.entry_error = space.error(self._single, self._span[1])
        if self._squares:
            chord, off = self._span[1], self.entry_error + (space.dimensions + 4) * EPSILON
            self._span, self.entry_error = (0.0, chord * chord / 2), (chord + off) * off

    def _convert(self, measures: Any) -> Any:
        if not self._space.metric.is_cosine:
            return measures * measures / 2 if self._squares else measures
        return np.subtract(1, measures, out=measures) if self._as_distance else np.maximum(measures, 0, out=measures)

    def _row(self, item: int) -> Vector:
        row = self._cache.pop(item, None)
        if row is None:
            row = self._convert(self._prefetcher.row(item))
        if self._asked is not None and item not in self._asked:
            self._asked.add(item)
        elif self._cache_rows:
            self._asked = None
            if len(self._cache) >= self._cache_rows:
                del self._cache[next(iter(self._cache))]
            self._cache[item] = row
        return row

    def prefetch(self, candidates: Indices, keys: Vector, picks: int) -> None:
        if prefetch.pays(self._space) and candidates.item(keys.argmax()) not in self._cache:
            self._prefetcher.prepare(candidates, keys, picks, lambda measures: self.factor * self._convert(measures))

    def add_row(self, item: int, amount: float, marginals: VectorOut) -> None:
        self.run.spend(3 * CALL_WORK + 0.5 * self.n)
        add_dense_row(self._row(item), item, amount * self.factor, marginals)

    def rows(self, items: Indices) -> Matrix:
        self.run.spend(len(items) * (CALL_WORK + 1.5 * self.n))
        if sum(item not in self._cache for item in items.tolist()) > max(8, len(items) // 2):
            measure = self._space.rows if self._single else self._space.block  # the first copies no points
            block = self._convert(measure(self.run, items, self._single))
            room = max(0, self._cache_rows - len(self._cache))
            self._cache.update((item, row.copy()) for item, row in zip(items[:room].tolist(), block, strict=False))
        else:
            block = np.array([self._row(item) for item in items.tolist()]).reshape(len(items), self.n)
        block[np.arange(len(items)), items] = 0
        return np.asarray(np.multiply(block, self.factor, out=block))

    def times(self, items: Indices, amounts: Vector) -> Vector:
        if self._space.metric.is_cosine and self._as_distance and len(items) > 1:
            return self._cosine_distances_times(items, amounts)
        if sum(item not in self._cache for item in items.tolist()) <= max(8, len(items) // 4):
            return super().times(items, amounts)
        self.run.afford(len(items) * self.n * self._space.pair_work / 2)
        out = np.zeros(self.n)
        for rows, columns, tile in self._space.tiles(items, self._single):
            self.run.spend(tile.size * self._space.pair_work / 2)
            tile, own = self._convert(tile), items[rows] - columns.start
            inside = np.flatnonzero((own >= 0) & (own < tile.shape[1]))
            tile[inside, own[inside]] = 0
            out[columns] += np.einsum("i,ij->j", amounts[rows], tile, dtype=np.float64)
        return out * self.factor

    def _cosine_distances_times(self, items: Indices, amounts: Vector) -> Vector:
        space = self._space
        self.run.spend(8 * CALL_WORK + 3 * self.n)
        out: Vector = amounts.sum() - space.summed_cosines(self.run, items, amounts, self._single)
        out[items] -= amounts * (space.items.directions[1][items] == 0)  # a zero vector is 1 from itself
        return out * self.factor

    def shares(self, partners: int) -> Vector | float:
        if not self._as_distance:
            return super().shares(partners)
        if self._space.metric.is_cosine:  # Σ (1 - cos) over the pairs of t unit vectors is at most t² / 2
            return self.factor * (partners + 1) / 2 if partners else 0.0
        if self._squares:  # Σ dᵢⱼ² over the pairs of t points is at most t Σ rᵢ²
            return self.factor * (partners + 1) * self._radii**2 / 2 if partners else 0.0
        return self.factor * partners * self._radii  # dᵢⱼ ≤ rᵢ + rⱼ
