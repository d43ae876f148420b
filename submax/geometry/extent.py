"""How far apart the points of a space lie."""

import numpy as np

from submax.geometry.embedding import Embedding
from submax.geometry.metrics import MANHATTAN
from submax.geometry.scan import Scan
from submax.geometry.space import Space
from submax.runtime.jit import Vector
from submax.runtime.run import Run

DEAREST_ROUGHLY = 1e8  # work on the exact figure where a bound would do
PRUNES_FROM = 1e5  # pairs; fewer are quicker to compare than to rule out


def radii(space: Space, run: Run) -> tuple[Vector, Vector]:
    """The distances of the items and of the clients from one central point, so that dᵢⱼ ≤ rᵢ + rⱼ."""
    centre = space.centre()
    of_items = space.between(centre, space.items).row(run, 0)
    if space.clients is space.items:
        return of_items, of_items
    return of_items, space.between(centre, space.clients).row(run, 0)


def largest_distance(space: Space, run: Run, roughly: bool = False) -> float:
    """Points too central to beat a far pair are never compared. `roughly` allows a bound, where many are left."""
    if roughly and space.metric.name == "angular":
        return space.largest_measure
    if space.n * space.m > PRUNES_FROM:
        of_items, of_clients = radii(space, run)
        outermost = np.argsort(-of_items)[: 1 if roughly else 8]
        far = max(float(space.row(run, item).max()) for item in outermost.tolist())
        if far == space.largest_measure:  # as of two fingerprints that share nothing
            return far
        far *= 1 - 1e-6
        items, clients = of_items + of_clients.max() >= far, of_clients + of_items.max() >= far
        if roughly and int(items.sum()) * int(clients.sum()) * space.pair_work > DEAREST_ROUGHLY:
            return min(float(of_items.max() + of_clients.max()) * (1 + 1e-6), space.largest_measure)
        space = space.among(items, clients)
    scans = space.n * space.m > PRUNES_FROM and space.metric.form != MANHATTAN and space.has_coordinates
    if scans and not (embedding := Embedding(space)).is_low:
        scan = Scan(embedding, embedding.clients(np.arange(space.m)))
        space = space.among(slice(None), scan.outermost(embedding.items(np.arange(space.n)), run))
    found: list[float] = []
    space.visit(run, np.arange(space.n), lambda rows, columns, tile: found.append(float(tile.max())))
    return max(found)
