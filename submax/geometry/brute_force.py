"""Indices that read every pair: for matrices, and for points that have no coordinates."""

import math
from functools import partial

import numpy as np

from submax.geometry.index import (
    Nearest,
    NeighborIndex,
    empty_heaps,
    heap_work,
    ranking_work,
    replace_farthest,
    require_room_for,
    sorted_heaps,
)
from submax.geometry.space import Space
from submax.runtime.jit import IdsOut, Indices, IndicesOut, Matrix, RealMatrix, Vector, VectorOut, kernel
from submax.runtime.run import CALL_WORK, SLICE_WORK, Run
from submax.runtime.sparse import RowArrays, SparseRows

LISTED_AT_ONCE = 1 << 16  # pairs, few enough for the cache
BLOCK_NUMBERS, BLOCK_ROWS = 1 << 20, 64  # the distances that are measured at once, and the least items for them
BAND = 512  # clients whose heaps stay in the cache while they meet many items


@kernel
def _rank_columns(matrix: RealMatrix, sign: float, rows: Indices, columns: Indices, heaps: Nearest) -> None:
    for low in range(0, len(columns), BAND):
        band, farthest = columns[low : low + BAND], heaps.distances[low : low + BAND, 0].copy()
        for p, row in enumerate(rows):
            for j, column in enumerate(band):
                distance = sign * matrix[row, np.uint64(column)]
                if distance < farthest[j]:
                    replace_farthest(heaps, low + j, p, distance)
                    farthest[j] = heaps.distances[low + j, 0]


@kernel
def _rank_rows(tile: Matrix, first: int, heaps: Nearest) -> None:
    """The tile has a row for each client, and a column for each item from `first` on."""
    for j in range(len(tile)):
        farthest = heaps.distances[j, 0]
        for p, distance in enumerate(tile[j]):
            if distance < farthest:
                replace_farthest(heaps, j, first + p, distance)
                farthest = heaps.distances[j, 0]


@kernel
def _within(
    matrix: RealMatrix,
    sign: float,
    rows: Indices,
    columns: Indices,
    limits: Vector,
    starts: IndicesOut,
    found: IdsOut,
    distances: VectorOut,
) -> None:
    place = 0
    for p, row in enumerate(rows):
        for j, column in enumerate(columns):  # written in any case and kept if near, which spares a branch
            distance = sign * matrix[row, np.uint64(column)]
            found[np.uint64(place)], distances[np.uint64(place)] = j, distance
            place += distance < limits[j]
        starts[p + 1] = place


class MatrixIndex(NeighborIndex):
    """An index of some columns of a dense matrix. A distance is `sign` times an entry."""

    def __init__(self, matrix: RealMatrix, sign: float, clients: Indices) -> None:
        super().__init__(len(clients))
        self._matrix, self._sign, self._clients = matrix, sign, clients

    def _nearest(self, items: Indices, limits: Vector, count: int, run: Run) -> Nearest:
        heaps = empty_heaps(limits, count)

        def rank(low: int, high: int) -> None:
            _rank_columns(self._matrix, self._sign, items, self._clients[low:high], heaps.of(slice(low, high)))

        run.sweep(rank, self.size, 2 * len(items) + ranking_work(count, 0, len(items)))
        return sorted_heaps(heaps, run)

    def within(self, items: Indices, limits: Vector, run: Run) -> SparseRows:
        m, parts, total = self.size, [], 0
        found, distances = np.empty(LISTED_AT_ONCE + m, np.uint32), np.empty(LISTED_AT_ONCE + m)
        for part in run.slices(len(items), 2 * m, longest=1 + LISTED_AT_ONCE // m):
            starts = np.zeros(part.stop - part.start + 1, np.int64)
            _within(self._matrix, self._sign, items[part], self._clients, limits, starts, found, distances)
            total += int(starts[-1])
            require_room_for(total, run)
            parts.append(SparseRows(starts, found[: starts[-1]].copy(), distances[: starts[-1]].copy(), m))
        return SparseRows.stacked(parts, m)


class MeasuringIndex(NeighborIndex):
    """An index of all the clients of a space, which measures every pair that it is asked about."""

    def __init__(self, space: Space) -> None:
        super().__init__(space.m)
        self._space = space

    def _nearest(self, items: Indices, limits: Vector, count: int, run: Run) -> Nearest:
        space, heaps = self._space, empty_heaps(limits, count)
        by_client = space.between(space.clients, space.items.among(items))

        def rank(part: slice, clients: slice, some: slice, tile: Matrix) -> None:
            _rank_rows(space.to_distances(tile), some.start, heaps.of(part).of(clients))

        # `visit` slices by the work of measuring alone, and large heaps take longer than that.
        longest = math.ceil(SLICE_WORK / (1 + ranking_work(count, 0, len(items))))
        for part in run.slices(space.m if len(items) else 0, 0, longest):
            by_client.visit(run, np.arange(part.start, part.stop), partial(rank, part))
        return sorted_heaps(heaps, run)

    def within(self, items: Indices, limits: Vector, run: Run) -> SparseRows:
        parts, clients = [], np.arange(self.size)
        for part in run.slices(len(items), self.size, longest=max(BLOCK_ROWS, BLOCK_NUMBERS // self.size)):
            block = self._space.to_distances(self._space.block(run, items[part]))
            parts.append(MatrixIndex(block, 1.0, clients).within(np.arange(len(block)), limits, run))
            require_room_for(sum(len(each.values) for each in parts), run)
        return SparseRows.stacked(parts, self.size)

    def errors(self, longest: float) -> tuple[float, float]:
        return self._space.errors(False, longest)


@kernel
def _rank_entries(rows: RowArrays, items: Indices, first: int, heaps: Nearest) -> None:
    starts, clients, scores = rows
    for p, item in enumerate(items):
        for e in range(starts[item], starts[item + 1]):
            if -scores[e] < heaps.distances[clients[e], 0]:
                replace_farthest(heaps, clients[e], first + p, -scores[e])


class SparseIndex(NeighborIndex):
    """An index of all the columns of sparse rows, whose entries are negated distances."""

    def __init__(self, scores: SparseRows) -> None:
        super().__init__(scores.width)
        self._scores = scores

    def _nearest(self, items: Indices, limits: Vector, count: int, run: Run) -> Nearest:
        heaps = empty_heaps(limits, count)
        for part in run.slices(len(items), (10 + self._scores.mean_length) * (4 + heap_work(count))):
            _rank_entries(self._scores.arrays, items[part], part.start, heaps)
        return sorted_heaps(heaps, run)

    def within(self, items: Indices, limits: Vector, run: Run) -> SparseRows:
        run.spend(100 * CALL_WORK + self.size + 20 * len(items) * (1 + self._scores.mean_length))
        rows = SparseRows.of(self._scores.scipy[items])
        near = np.flatnonzero(rows.values > (-limits)[rows.columns])
        return SparseRows(np.searchsorted(near, rows.starts), rows.columns[near], -rows.values[near], self.size)
