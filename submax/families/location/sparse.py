"""Scores for some pairs. An item never serves a client for which it has none."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from submax.families.location import kernels
from submax.families.location.scores import BestTwo, Entries, Scores, Updates
from submax.runtime.jit import Flags, Indices, MatrixOut, Vector, VectorOut
from submax.runtime.run import CALL_WORK, SLICE_WORK, Run
from submax.runtime.sparse import RowArrays, SparseRows


class SparseScores(Scores):
    batch = 8
    picks_in_batches = True

    def __init__(self, run: Run, weights: Vector, rows: SparseRows, all_ones: bool = False) -> None:
        super().__init__(run, weights)
        self._rows, self._arrays, self._all_ones = rows, rows.arrays, all_ones
        self._for_gains = self._arrays._replace(values=self._arrays.values[:0]) if all_ones else self._arrays
        self.n, self.item_work = rows.height, 10 + rows.mean_length
        self._client_work = 10 + len(rows.columns) / max(1, rows.width)

    @cached_property
    def _by_client(self) -> RowArrays:
        self.run.reserve(
            12 * len(self._rows.columns), "An index by client", "Name an algorithm, and leave out improve."
        )
        return self._rows.transpose(self.run).arrays

    def gains(self, items: Indices, levels: Vector) -> Vector:
        out = np.empty(len(items))

        def fill(low: int, high: int) -> None:
            kernels.sparse_gains(self._for_gains, items[low:high], self.weights, levels, out[low:high])

        self.run.sweep(fill, len(items), self.item_work)
        return out

    @cached_property
    def _counts_elements(self) -> bool:
        return self._all_ones and bool((self.weights == 1).all())

    def first_gains(self, items: Indices, floors: Vector) -> Vector:
        if not self._counts_elements:
            return self.gains(items, floors)
        self.run.spend(3 * CALL_WORK + 4 * len(items))
        return np.subtract(self._rows.starts[1:][items], self._rows.starts[items], dtype=np.float64)

    def assign(self, items: Indices, assignment: BestTwo) -> Vector:
        self.run.spend(CALL_WORK + 4 * len(items) * self.item_work)
        gains = np.zeros(len(items))
        kernels.sparse_assign(self._arrays, items, self.weights, assignment, gains)
        return gains

    def pick_batch(self, assignment: BestTwo, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        picks, look_work = np.empty(most, np.int64), 100 + 2 * self.item_work
        looks = math.ceil(SLICE_WORK / look_work)
        uncovered = assignment.best == 0 if self._counts_elements else np.empty(0, bool)
        count, looked = kernels.sparse_pick_batch(
            self._for_gains, self.weights, assignment, uncovered, tree, known, picks, looks
        )
        self.run.work += looked * look_work
        return picks[:count]

    def reassign(self, clients: Indices, members: Indices, inside: Flags, assignment: BestTwo) -> None:
        self.run.spend(CALL_WORK + len(clients) * self._client_work)
        kernels.sparse_reassign(self._by_client, clients, inside, assignment)

    def _entries_above(self, items: Indices, levels: Vector) -> Iterator[Entries]:
        block = self._rows.scipy[items].tocoo()
        above = block.data > levels[block.col]
        yield Entries(block.row[above], block.col[above], block.data[above])

    def times_served(self, items: Indices, amounts: Vector, levels: Vector) -> Vector:
        out = np.zeros(len(levels))
        kernels.sparse_times_served(self._arrays, items, amounts, levels, out)
        return out

    def update_swaps(self, updates: Updates, gains: VectorOut, bonus: MatrixOut) -> None:
        self.run.spend(CALL_WORK + 1.5 * len(updates.clients) * self._client_work)
        kernels.sparse_update_swaps(self._by_client, updates, gains, bonus)
