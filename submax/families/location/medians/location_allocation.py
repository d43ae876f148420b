"""A p-median problem on points, where a pick can also move towards the median of its own clients (Cooper 1964)."""

import numpy as np

from submax.families.location.medians.instance import PMedian
from submax.geometry.embedding import Embedding, Points
from submax.geometry.index import PointIndex
from submax.geometry.metrics import ARC, COSINE, MANHATTAN
from submax.geometry.neighbors import index_points
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import Indices, Matrix, MatrixOut, Vector, fast_kernel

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
    """A p-median problem whose items and clients have coordinates."""

    index: PointIndex

    @property
    def embedding(self) -> Embedding:
        return self.index.embedding

    def _rough(self) -> Vector:
        shares = np.cumsum(self.weights)
        spread = shares.searchsorted((np.arange(ROUGH_PICKS) + 0.5) / ROUGH_PICKS * shares[-1])
        return self._nearest_of(self.embedding.clients(self.clients[spread]))[1]

    def _nearest_of(self, points: Points) -> tuple[Indices, Vector]:
        """Each client's nearest among these points, and its distance."""
        positions, distances = self.index.nearest_points(points, self.limits, 1, self.run)
        return positions[:, 0], distances[:, 0]

    def items_near(self, points: Points, items: Indices, count: int = 1) -> Indices:
        """A row for each point, of the nearest among these items."""
        index = index_points(self.embedding, points, self.run)
        return items[index.nearest(items, self.run, min(count, len(items))).positions]

    def nearest_centres(self, points: Points, centres: Matrix) -> tuple[Indices, Vector]:
        """For each of these points, the position of its nearest centre and the distance."""
        index = index_points(self.embedding, points, self.run)
        positions, distances = index.nearest_points(centres, np.full(len(points), NO_ROUTE), 1, self.run)
        return positions[:, 0], distances[:, 0]

    def bargains_near(self, centres: Matrix, picks: Indices, items: Indices, count: int) -> Indices:
        """A row for each pick's centre, of the items around it whose opening cost and detour add up to least.

        Clients at a distance r from their median are about √(r² + d²) from a point d beside it. A short row is filled
        up with the pick.
        """
        owners, distances = self._nearest_of(centres)
        weights, totals = (np.bincount(owners + 1, self.weights * each, len(picks) + 1)[1:] for each in (1, distances))
        homes, offsets = self.nearest_centres(self.embedding.items(items), centres)
        detours = weights[homes] * offsets
        if self.embedding.form != COSINE:  # whose distances are squares already
            detours = np.hypot(totals[homes], detours) - totals[homes]
        self.run.spend(200 * len(items))
        order = np.lexsort((self.opening_costs[items] + detours, homes))
        items, homes = items[order], homes[order]
        places = np.arange(len(items)) - np.searchsorted(homes, homes)
        rows, is_listed = np.repeat(picks[:, None], count, axis=1), places < count
        rows[homes[is_listed], places[is_listed]] = items[is_listed]
        return rows

    def medians(self, picks: Indices, steps: int) -> tuple[Matrix, float, float]:
        """A centre for each pick after so many of Weiszfeld's steps, and the totals before the first and the last."""
        embedding, run, weights = self.embedding, self.run, self.weights / (self.weights.max() or 1)
        centres, clients = embedding.items(picks)[:], embedding.clients(self.clients)
        (k, width), each_total = centres.shape, []
        for step in range(steps):
            owners, distances = self._nearest_of(centres)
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
