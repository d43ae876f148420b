"""A p-median problem on a matrix of distances."""

import numpy as np

from submax.families.location.medians.instance import PMedian
from submax.geometry.index import Nearest, insert
from submax.runtime.jit import (
    IdsOut,
    IndexMatrixOut,
    Indices,
    IndicesOut,
    MatrixOut,
    RealMatrix,
    Vector,
    VectorOut,
    kernel,
)
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

TILE = 1 << 16  # pairs that are listed in one go, few enough for the cache


@kernel
def _rank(
    matrix: RealMatrix, items: Indices, first: int, clients: Indices, positions: IndexMatrixOut, distances: MatrixOut
) -> None:
    for p, item in enumerate(items):
        for j, client in enumerate(clients):
            if matrix[item, client] < distances[j, -1]:
                insert(first + p, matrix[item, client], j, positions, distances)


@kernel
def _within(
    matrix: RealMatrix,
    items: Indices,
    clients: Indices,
    limits: Vector,
    starts: IndicesOut,
    found: IdsOut,
    distances: VectorOut,
) -> None:
    place = 0
    for p, item in enumerate(items):
        for j, client in enumerate(clients):  # written in any case and kept if near, which spares a branch
            distance = matrix[item, np.uint64(client)]
            found[np.uint64(place)], distances[np.uint64(place)] = j, distance
            place += distance < limits[j]
        starts[p + 1] = place


class MatrixMedians(PMedian):
    def __init__(self, distances: RealMatrix, weights: Vector, limit: float, run: Run) -> None:
        super().__init__(weights, limit, run)
        self._matrix = distances

    def nearest(self, items: Indices, count: int = 1) -> Nearest:
        distances = np.repeat(self.limits, count).reshape(-1, count)
        positions = np.full(distances.shape, -1)
        for part in self.run.slices(len(items), 2 * len(self.clients)):
            _rank(self._matrix, items[part], part.start, self.clients, positions, distances)
        return Nearest(positions, distances)

    def within(self, items: Indices, limits: Vector) -> SparseRows:
        m, parts = len(limits), []
        found, distances = np.empty(TILE + m, np.uint32), np.empty(TILE + m)
        for part in self.run.slices(len(items), 2 * m, longest=1 + TILE // m):
            starts = np.zeros(part.stop - part.start + 1, np.int64)
            _within(self._matrix, items[part], self.clients, limits, starts, found, distances)
            parts.append(SparseRows(starts, found[: starts[-1]].copy(), distances[: starts[-1]].copy(), m))
        return SparseRows.stacked(parts, m)

    def savings(self, items: Indices, limits: Vector) -> Vector:
        parts = self.run.slices(len(items), 0, longest=1 + 16 * TILE // len(limits))
        return np.concatenate([PMedian.savings(self, items[part], limits) for part in parts])

    def work_per_item(self, items: Indices, limits: Vector) -> float:
        return 2.0 * len(limits)
