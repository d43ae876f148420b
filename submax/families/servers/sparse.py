"""Scores for some pairs. An item never serves a client for which it has none."""

from functools import cached_property

import numpy as np

from submax.families.base import CALL_WORK
from submax.families.servers import kernels
from submax.families.servers.scores import Postings, Scores, Seating
from submax.jit import Flags, Indices, MatrixOut, Vector, VectorOut
from submax.run import Run
from submax.sparse import SparseRows


class SparseScores(Scores):
    batch = 8

    def __init__(self, run: Run, weights: Vector, floor: float, rows: SparseRows, all_ones: bool = False) -> None:
        super().__init__(run, weights, floor)
        self._rows, self._arrays = rows, rows.arrays
        self._for_gains = (rows.starts, rows.columns, rows.values[:0]) if all_ones else rows.arrays
        self.n, self.item_work = rows.height, 10 + rows.mean_length
        self._client_work = 10 + len(rows.columns) / max(1, rows.width)

    @cached_property
    def _by_client(self) -> SparseRows:
        self.run.reserve(
            12 * len(self._rows.columns), "An index by client", "Name an algorithm, and leave out improve."
        )
        return self._rows.transpose(self.run)

    def gains(self, items: Indices, levels: Vector) -> Vector:
        out = np.empty(len(items))

        def fill(low: int, high: int) -> None:
            kernels.sparse_gains(*self._for_gains, items[low:high], self.weights, levels, out[low:high])

        self.run.sweep(fill, len(items), self.item_work)
        return out

    def seat(self, items: Indices, seating: Seating) -> Vector:
        self.run.spend(CALL_WORK + 4 * len(items) * self.item_work)
        gains = np.zeros(len(items))
        kernels.sparse_seat(*self._arrays, items, self.weights, *seating, gains)
        return gains

    def reseat(self, clients: Indices, members: Indices, inside: Flags, seating: Seating) -> None:
        self.run.spend(CALL_WORK + len(clients) * self._client_work)
        kernels.sparse_reseat(*self._by_client.arrays, clients, inside, *seating)

    def suitors(self, items: Indices, amounts: Vector, levels: Vector) -> Vector:
        self.run.spend(2 * len(items) * self.item_work)
        out = np.zeros(len(levels))
        kernels.sparse_suitors(*self._arrays, items, amounts, levels, out)
        return out

    def post(self, postings: Postings, gains: VectorOut, bonus: MatrixOut) -> None:
        self.run.spend(CALL_WORK + 1.5 * len(postings.clients) * self._client_work)
        kernels.sparse_post(*self._by_client.arrays, *postings, gains, bonus)
