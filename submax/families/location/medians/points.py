"""A p-median problem on points, where a pick can also move towards the median of its own clients (Cooper 1964)."""

from typing import Self

import numpy as np

from submax.families.location.medians.instance import PMedian
from submax.geometry.embedding import ARC, COSINE, MANHATTAN, Points
from submax.geometry.index import ClientIndex, Nearest
from submax.geometry.nearest import index_clients
from submax.runtime.jit import Indices, Matrix, MatrixOut, Vector, fast_kernel
from submax.runtime.sparse import SparseRows

ROUGH_PICKS = 16  # of the solution that guides a sample; it only has to tell the remote clients from the rest
STRIDE = 1.8  # times Weiszfeld's step. Below 2 it still converges, and centres that push each other settle sooner.
SMOOTHING = 0.1  # of the mean distance; a client nearer than that pulls no harder, or a centre could never leave one
TINY = 1e-150


@fast_kernel
def _add_pulls(
    clients: Matrix, weights: Vector, owners: Indices, centres: Matrix, floors: Vector, form: int, sums: MatrixOut
) -> None:
    """For each centre and axis, add up the clients' pulls times their offsets, and after those the pulls alone."""
    width = clients.shape[1]
    for j, owner in enumerate(owners):
        if owner >= 0:
            square = 0.0
            for c in range(width):
                square += (clients[j, c] - centres[owner, c]) ** 2
            pull = weights[j] if form == COSINE else weights[j] / max(np.sqrt(square), floors[owner])
            for c in range(width):
                offset = clients[j, c] - centres[owner, c]
                if form == MANHATTAN:  # each axis has a median of its own
                    pull = weights[j] / max(abs(offset), floors[owner] / width)
                sums[owner, c] += pull * offset
                sums[owner, width + c] += pull


class PointMedians(PMedian):
    def __init__(self, index: ClientIndex, weights: Vector, limit: float) -> None:
        super().__init__(weights, limit, index.run)
        self.index, self.embedding = index, index.embedding
        self.errors, self.is_low = self.embedding.errors(limit), self.embedding.is_low

    def nearest(self, items: Indices, count: int = 1) -> Nearest:
        return self.index.nearest(self.embedding.items(items), self.limits, count)

    def within(self, items: Indices, limits: Vector) -> SparseRows:
        return self.index.within(self.embedding.items(items), limits)

    def savings(self, items: Indices, limits: Vector) -> Vector:
        return self.index.savings(self.embedding.items(items), limits, self.weights)

    def work_per_item(self, items: Indices, limits: Vector) -> float:
        return self.index.work_per_point(self.embedding.items(items), limits)

    def _rough(self) -> Vector:
        shares = np.cumsum(self.weights)
        spread = shares.searchsorted((np.arange(ROUGH_PICKS) + 0.5) / ROUGH_PICKS * shares[-1])
        return self.index.nearest(self.embedding.clients(self.clients[spread]), self.limits).distances[:, 0]

    def _among(self, kept: Indices, weights: Vector) -> Self:
        twin = super()._among(kept, weights)
        twin.index = index_clients(self.embedding, self.embedding.clients(twin.clients), self.run)
        return twin

    def items_near(self, points: Points, items: Indices, count: int = 1) -> Indices:
        """A row for each point, of the nearest among these items."""
        index, anywhere = index_clients(self.embedding, points, self.run), np.full(len(points), np.inf)
        return items[index.nearest(self.embedding.items(items), anywhere, min(count, len(items))).positions]

    def medians(self, picks: Indices, steps: int) -> tuple[Matrix, float, float]:
        """A centre for each pick after so many of Weiszfeld's steps, and the totals before the first and the last."""
        embedding, run, weights = self.embedding, self.run, self.weights / (self.weights.max() or 1)
        centres, clients = embedding.items(picks)[:], embedding.clients(self.clients)
        (k, width), each_total = centres.shape, []
        for step in range(steps):
            owners, distances = (column[:, 0] for column in self.index.nearest(centres, self.limits))
            run.spend(10 * len(owners))
            each_total.append(float((self.weights * distances).sum()))
            counts, totals = (np.bincount(owners + 1, each, k + 1)[1:] for each in (None, distances))
            floors = np.maximum(SMOOTHING * np.sqrt(embedding.squares(totals / np.maximum(counts, 1))), TINY)
            sums = np.zeros((k, 2 * width))
            for part in run.slices(len(owners), 10 + 3 * width, longest=1 + (1 << 17) // width):
                _add_pulls(clients[part], weights[part], owners[part], centres, floors, embedding.form, sums)
            moves = np.divide(sums[:, :width], sums[:, width:], out=np.zeros((k, width)), where=sums[:, width:] > 0)
            centres += moves * (STRIDE if step < steps - 1 else 1)
            if embedding.form in (ARC, COSINE):
                centres /= np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), TINY)
        return centres, each_total[0], each_total[-1]
