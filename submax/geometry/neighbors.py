"""Which search for neighbours suits which points.

There are two k-d trees, since each is about three times as quick as the other at its own job (`benchmarks/neighbors`).
Ours holds the clients, and answers for a few items or under a limit for each client. scipy's holds the items, and finds
each client's nearest among very many.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry.brute_force import MeasuringIndex
from submax.geometry.embedding import LOW_DIMENSIONS, Embedding, Points
from submax.geometry.index import Nearest, PointIndex
from submax.geometry.kd_tree import KDTree
from submax.geometry.metrics import MANHATTAN
from submax.geometry.scan import Scan
from submax.geometry.space import Space
from submax.runtime import machine
from submax.runtime.jit import Indices
from submax.runtime.run import Run

FEW_PAIRS = 4e6  # up to here measuring them all is quick, and unlike scipy's tree gives ties to the lowest index
MANY_COPIES = 64  # of one point; fewer do not slow scipy's tree
THREADS_FROM = 512  # neighbours in one query


def index_points(embedding: Embedding, clients: Points, run: Run) -> PointIndex:
    return KDTree(embedding, clients, run) if embedding.is_low else Scan(embedding, clients)


def nearest_items(space: Space, count: int, run: Run) -> Nearest:
    """Each client's nearest among all the items, however many there are and in whatever order."""
    metric, items = space.metric, np.arange(space.n)
    is_plain = space.has_coordinates and not space.has_zero_vector  # no place in `left` can stand for a zero vector
    if is_plain and metric.by_direction and space.items.common_direction is not None:
        positions, chords = nearest_items(space.chords(), count, run)  # unit vectors would round their angles away
        return Nearest(positions, metric.from_straight(chords))
    if space.has_coordinates and space.n * space.m > FEW_PAIRS and space.n > count:
        if is_plain and space.dimensions <= LOW_DIMENSIONS:
            return _search_item_tree(space, count, run)
        if metric.form != MANHATTAN:  # about which the scan's matrix product tells nothing
            embedding = Embedding(space)
            return Scan(embedding, embedding.clients(np.arange(space.m))).nearest(items, run, count)
    return MeasuringIndex(space).nearest(items, run, count)


def item_tree(coordinates: NDArray[Any]) -> Any:
    """scipy's k-d tree, built in the quickest way. It needs no compiling, so the API may use it too."""
    from scipy.spatial import KDTree

    return KDTree(coordinates, balanced_tree=False)


def _search_item_tree(space: Space, count: int, run: Run) -> Nearest:
    kept = run.await_result(lambda: _without_surplus_copies(space.left, count), 100 * space.n)
    tree = run.await_result(lambda: item_tree(space.left if kept is None else space.left[kept]), 300 * space.n)
    items, distances = np.empty((space.m, count), np.int64), np.empty((space.m, count))
    # Asked in the tree's own order, one query finds the next one's leaves in the cache.
    order = tree.indices if space.clients is space.items and kept is None else np.arange(space.m)
    norm = 1 if space.metric.form == MANHATTAN else 2
    for part in run.slices(space.m, 200 * count + 500):
        clients = order[part]
        workers = machine.threads() if len(clients) * count > THREADS_FROM else 1
        straight, found = tree.query(space.right[clients], count, p=norm, workers=workers)
        items[clients] = (found if kept is None else kept[found]).reshape(-1, count)
        distances[clients] = space.metric.from_straight(straight.reshape(-1, count)) * space.unit
    return Nearest(items, distances)


def _without_surplus_copies(points: NDArray[Any], count: int) -> Indices | None:
    """The points less all but the first `count` copies of each, if there may be many. No k-d tree can split copies."""
    first, many = np.sort(points[:, 0]), count + MANY_COPIES
    if not (first[many:] == first[:-many]).any():
        return None
    order = np.lexsort(points.T)
    ranked = points[order]
    return np.sort(order[np.append(np.ones(count, bool), (ranked[count:] != ranked[:-count]).any(axis=1))])
