"""Scores for every pair: in a matrix, or computed from points whenever they are needed."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.families.location import kernels
from submax.families.location.scores import BestTwo, Entries, Scores, Updates
from submax.geometry.row_sums import row_work, sums_in_matrix, sums_in_space
from submax.geometry.space import Space
from submax.io.fields.distances import NO_ROUTE
from submax.io.fields.skew import largest_skew
from submax.runtime.jit import Flags, Indices, MatrixOut, Vector, VectorOut
from submax.runtime.run import CALL_WORK, Run

LARGEST_TRANSPOSE = 3e7  # numbers; a larger copy by client costs more than the swap table saves
LOWERS_GAINS_FROM = 1e6  # numbers; on fewer, asking for stale gains again is as quick as lowering them
Piece = tuple[slice, slice, NDArray[Any], Indices]  # positions, clients, a matrix and its rows that hold them


class DenseScores(Scores):
    def __init__(self, run: Run, weights: Vector, sign: float) -> None:
        super().__init__(run, weights)
        self.sign = sign
        self._clients = np.arange(len(weights))

    def _pieces(self, items: Indices) -> Iterator[Piece]:
        raise NotImplementedError

    def assign(self, items: Indices, assignment: BestTwo) -> Vector:
        return self._assign(items, self._clients, assignment)

    def reassign(self, clients: Indices, members: Indices, inside: Flags, assignment: BestTwo) -> None:
        self._assign(members, clients, assignment)

    def _assign(self, items: Indices, clients: Indices, assignment: BestTwo) -> Vector:
        gains = np.zeros(len(items))
        for part, served, matrix, rows in self._pieces(items):
            some = clients
            if matrix.shape[1] < len(self.weights):
                some = clients[np.searchsorted(clients, served.start) : np.searchsorted(clients, served.stop)]
            self.run.spend(2 * CALL_WORK + len(rows) * len(some))
            kernels.dense_assign(
                matrix, rows, items[part], self.sign, some, served.start, self.weights, assignment, gains[part]
            )
        return gains

    def _entries_above(self, items: Indices, levels: Vector) -> Iterator[Entries]:
        for part, served, matrix, rows in self._pieces(items):
            block = self.sign * matrix[rows].astype(np.float64)
            positions, clients = np.nonzero(block > levels[served])
            yield Entries(positions + part.start, clients + served.start, block[positions, clients])

    def times_served(self, items: Indices, amounts: Vector, levels: Vector) -> Vector:
        out = np.zeros(len(levels))
        for part, served, matrix, rows in self._pieces(items):
            kernels.dense_times_served(matrix, rows, self.sign, amounts[part], levels[served], out[served])
        return out


class StoredScores(DenseScores):
    """sign × matrix[item, client]."""

    def __init__(
        self,
        run: Run,
        weights: Vector,
        sign: float,
        matrix: NDArray[Any],
        skew: float | None = None,
        errors: tuple[float, float] = (0, 0),
    ) -> None:
        """`skew` says that the matrix is known to be within so much of its transpose."""
        super().__init__(run, weights, sign)
        self.matrix, self._known_skew, self.errors = matrix, skew, errors
        self.n, self.item_work = len(matrix), row_work(matrix)

    @cached_property
    def _skew(self) -> float | None:
        """None unless the rows can stand for the columns."""
        matrix = self.matrix
        if self._known_skew is not None or matrix.shape[0] != matrix.shape[1]:
            return self._known_skew
        typical = float(np.sort(np.abs(matrix[0]))[len(matrix) // 2])
        rounding = 1e-6 * typical if typical < NO_ROUTE else 0.0
        skew = largest_skew(matrix, self.run, give_up=rounding)
        return skew if skew <= rounding else None

    @property
    def _mirrors(self) -> bool:
        """The matrix is its own transpose, to the precision that the search has anyway."""
        return self._known_skew is not None or self._skew == 0

    @cached_property
    def keeps_swap_table(self) -> bool:  # type: ignore[override]
        return (self.matrix.size <= LARGEST_TRANSPOSE and self.run.has_room(2 * self.matrix.nbytes)) or self._mirrors

    @cached_property
    def lowers_stale_gains(self) -> bool:  # type: ignore[override]
        return self.matrix.size >= LOWERS_GAINS_FROM and (self._skew is not None or self.keeps_swap_table)

    def _pieces(self, items: Indices) -> Iterator[Piece]:
        step = max(1, (1 << 25) // len(self.weights))
        for top in range(0, len(items), step):
            yield slice(top, top + step), slice(0, None), self.matrix, items[top : top + step]

    def gains(self, items: Indices, levels: Vector) -> Vector:
        return sums_in_matrix(self.matrix, self.sign, items, self.weights, levels, self.run)

    @cached_property
    def _by_client(self) -> NDArray[Any]:
        if self._mirrors:
            return self.matrix
        by_client = np.empty(self.matrix.shape[::-1], self.matrix.dtype)
        for rows in self.run.slices(self.n, 2 * len(self.weights), longest=256):
            by_client[:, rows] = self.matrix[rows].T
        return by_client

    def lost_gains(self, clients: Indices, before: Vector, after: Vector) -> Vector:
        by_client, weights = self._by_client if self._skew is None else self.matrix, self.weights[clients]

        def fill(low: int, high: int, out: VectorOut) -> None:
            some = slice(low, high)
            kernels.dense_lost_gains(by_client, clients[some], self.sign, weights[some], before[some], after[some], out)

        total = self.run.accumulate(fill, len(clients), 10 + 0.25 * self.n, self.n)
        return np.asarray(total - (self._skew or 0.0) * weights.sum())

    def update_swaps(self, updates: Updates, gains: VectorOut, bonus: MatrixOut) -> None:
        for part in self.run.slices(len(updates.clients), 10 + 0.25 * self.n):
            kernels.dense_update_swaps(self._by_client, self.sign, updates.of(part), gains, bonus)


class StreamedScores(DenseScores):
    """Memory for a few tiles, however many points there are."""

    batch = 32
    keeps_swap_table = False
    lowers_stale_gains = True

    def __init__(
        self, run: Run, weights: Vector, space: Space, single: bool, longest: float, capped: bool = False
    ) -> None:
        """Only distances up to `longest` count. `capped` says that none is longer, whatever rounding suggests."""
        super().__init__(run, weights, 1.0 if space.metric.is_cosine else -1.0)
        self._space, self._single, self._cap = space, single, longest if capped else None
        longest = min(longest, space.largest_measure)
        self.errors, self.skew = space.errors(single, longest), 2 * space.error(single, longest)
        self.n, self.item_work = space.n, space.m * space.pair_work / 2

    def _pieces(self, items: Indices) -> Iterator[Piece]:
        for part, served, tile in self._space.tiles(items, self._single):
            self.run.spend(tile.size * self._space.pair_work / 2)
            yield (
                part,
                served,
                tile if self._cap is None else np.minimum(tile, self._cap, out=tile),
                np.arange(len(tile)),
            )

    def gains(self, items: Indices, levels: Vector) -> Vector:
        return sums_in_space(self._space, self._single, items, self.weights, levels, self.run)

    @cached_property
    def _by_client(self) -> Space:
        return self._space.transposed()

    def lost_gains(self, clients: Indices, before: Vector, after: Vector) -> Vector:
        weights = self.weights[clients]

        def fill(low: int, high: int, out: VectorOut) -> None:
            for part, items, tile in self._by_client.tiles(clients[low:high], self._single):
                rows, some = np.arange(len(tile)), slice(low + part.start, low + part.stop)
                kernels.dense_lost_gains(tile, rows, self.sign, weights[some], before[some], after[some], out[items])

        total = self.run.accumulate(fill, len(clients), self.n * self._space.pair_work / 4, self.n, blas=True)
        return np.asarray(total - self.skew * weights.sum())
