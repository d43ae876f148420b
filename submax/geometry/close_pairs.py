"""The pairs of an item and a client that has it within its radius, however the distances were given."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from submax.geometry.embedding import Embedding
from submax.geometry.index import ClientIndex
from submax.geometry.nearest import index_clients
from submax.geometry.proximity import TOLERANCE
from submax.geometry.space import Space
from submax.io.fields.arrays import Checked
from submax.runtime.jit import Indices, Matrix, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

PAIRS_AT_ONCE = 1e7  # that one search finds; fewer take less room, and make the searches less local
SAMPLED_ITEMS, SAMPLED_CLIENTS = 1000, 2000  # more would foresee rarer pairs, and delay every solve


class ClosePairs:
    """A client that is exactly at its radius counts."""

    def __init__(self, shape: tuple[int, int], radius: Vector | float) -> None:
        (self.n, self.m), self.radius = shape, radius

    def rows(self, items: Indices, run: Run, expected: float = 0.0) -> Iterator[SparseRows]:
        """For each of these items in turn its clients and their distances. About so many pairs are `expected`."""
        limits = self._limits()
        for part in run.slices(len(items), 3 * self.m):
            block = self._block(items[part], slice(None), run)
            places, clients = np.nonzero(block <= limits)
            starts = np.searchsorted(places, np.arange(len(block) + 1))
            yield SparseRows(starts, clients.astype(np.uint32), block[places, clients].astype(np.float64), self.m)

    def sample(self, run: Run) -> Matrix:
        """From random items to random clients, the distance as a multiple of the radius. It is the same each time."""
        rng = np.random.default_rng(0)
        items = np.sort(rng.choice(self.n, min(self.n, SAMPLED_ITEMS), replace=False))
        clients = np.sort(rng.choice(self.m, min(self.m, SAMPLED_CLIENTS), replace=False))
        block = self._block(items, clients, run).astype(np.float64)
        with np.errstate(divide="ignore", over="ignore"):
            return np.divide(block, self._limits()[clients], out=np.zeros(block.shape), where=block > 0)

    @property
    def most(self) -> int:
        """There are no more pairs than this."""
        return self.n * self.m

    def _limits(self) -> Vector:
        raise NotImplementedError

    def _block(self, items: Indices, clients: Any, run: Run) -> Matrix:
        raise NotImplementedError


class GivenPairs(ClosePairs):
    def __init__(self, distances: Checked, radius: Vector | float) -> None:
        super().__init__(distances.data.shape, radius)
        self._matrix, self._longest = distances.data, distances.high

    def _limits(self) -> Vector:
        limits = np.minimum(np.broadcast_to(self.radius, self.m), self._longest)
        # A distance in float32 that was meant to equal the radius has been rounded as the radius is here.
        return np.asarray(np.maximum(limits, limits.astype(self._matrix.dtype)))

    def _block(self, items: Indices, clients: Any, run: Run) -> Matrix:
        return np.asarray(self._matrix[items if isinstance(clients, slice) else items[:, None], clients])


class SparsePairs(GivenPairs):
    def rows(self, items: Indices, run: Run, expected: float = 0.0) -> Iterator[SparseRows]:
        run.spend(20 * len(items) * (1 + self.most / self.n) + self.m)
        self._matrix = self._matrix.tocsr()
        found = SparseRows.of(self._matrix[items])
        near = np.flatnonzero(found.values <= self._limits()[found.columns])
        yield SparseRows(np.searchsorted(near, found.starts), found.columns[near], found.values[near], self.m)

    def sample(self, run: Run) -> Matrix:
        """None is needed: the pairs are no more than the caller's own entries."""
        return np.full((1, 1), math.inf)

    @property
    def most(self) -> int:
        return int(self._matrix.nnz)


class MeasuredPairs(ClosePairs):
    def __init__(self, space: Space, radius: Vector | float) -> None:
        super().__init__((space.n, space.m), radius)
        self._space = space
        self._index: ClientIndex | None = None

    def _limits(self) -> Vector:
        """With room for rounding, so that points which are a radius apart on paper count."""
        radii = np.minimum(np.broadcast_to(self.radius, self.m), 2 * self._space.largest_measure)
        return np.asarray(radii * (1 + TOLERANCE) + self._space.errors(False, 0.0)[1])

    def _block(self, items: Indices, clients: Any, run: Run) -> Matrix:
        space = self._space
        if not isinstance(clients, slice):
            space, items = space.among(items, clients), np.arange(len(items))
        block = space.block(run, items)
        return 1 - block if space.metric == "cosine" else block

    def rows(self, items: Indices, run: Run, expected: float = 0.0) -> Iterator[SparseRows]:
        if not self._space.has_coordinates:
            yield from super().rows(items, run)
            return
        if self._index is None:
            embedding = Embedding(self._space)
            self._index = index_clients(embedding, embedding.clients(np.arange(self.m)), run).on(Run())
        index, limits = self._index.on(run), self._limits()
        for some in np.array_split(items, min(len(items), 1 + int(expected / PAIRS_AT_ONCE))) if len(items) else ():
            yield index.within(index.embedding.items(some), limits)


def close_pairs(data: Space | Checked, radius: Vector | float) -> ClosePairs:
    if isinstance(data, Space):
        return MeasuredPairs(data, radius)
    return (SparsePairs if data.sparse else GivenPairs)(data, radius)
