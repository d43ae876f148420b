"""Each client's nearest items, exactly: the items and their measures, a row for each client, nearest first."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry.points import middle_of, squares_of
from submax.geometry.space import BY_DIRECTION, TILE_NUMBERS, Space
from submax.runtime import machine
from submax.runtime.jit import (
    SINGLE_EPSILON,
    Ids,
    IndexMatrixOut,
    Indices,
    IndicesOut,
    Matrix,
    MatrixOut,
    RealMatrix,
    Vector,
    VectorOut,
    inlined,
    kernel,
)
from submax.runtime.run import SLICE_WORK, THREAD_WORK, Run
from submax.runtime.sparse import SparseRows

Nearest = tuple[Indices, Matrix]
Tiles = Callable[[slice, slice], NDArray[Any]]  # the measures between a run of clients and a run of items

TREE_DIMENSIONS = 3  # with more, a k-d tree prunes too little to beat a matrix product
SMALL = 4e6  # pairs; up to here comparing them all is quick, and gives ties to the lowest index
SPARES = 8  # candidates beyond those wanted, so that single precision seldom leaves a doubt
HEIGHT = 512  # clients in a tile; more suit BLAS better, but their heaps must fit the cache
CHUNK = 64  # items that SIMD rules out at once; a longer run is less often ruled out whole
LOWEST = -np.finfo(np.float64).max


@inlined
def _is_worse(score: float, item: int, other_score: float, other: int) -> bool:
    return (score < other_score) | ((score == other_score) & (item > other))


@inlined
def _sink(scores: VectorOut, items: IndicesOut, size: int, score: float, item: int) -> None:
    """Replace the root of a heap that has the worst on top."""
    place = 0
    while 2 * place + 1 < size:
        child, sibling = 2 * place + 1, min(2 * place + 2, size - 1)
        child += _is_worse(scores[sibling], items[sibling], scores[child], items[child])
        if not _is_worse(scores[child], items[child], score, item):
            break
        scores[place], items[place], place = scores[child], items[child], child
    scores[place], items[place] = score, item


@kernel
def _keep_best(tile: RealMatrix, sign: float, first: int, scores: MatrixOut, items: IndexMatrixOut) -> None:
    """Merge a tile (clients × items from `first` on) into each client's heap."""
    for j in range(tile.shape[0]):
        best, chosen = scores[j], items[j]
        for start in range(0, tile.shape[1], CHUNK):
            chunk, bar, any_better = tile[j, start : start + CHUNK], best[0], False
            for i in range(len(chunk)):  # SIMD; nearly every chunk ends here
                any_better |= sign * chunk[i] > bar
            for i in range(len(chunk) if any_better else 0):
                if sign * chunk[i] > best[0]:
                    _sink(best, chosen, len(best), sign * chunk[i], first + start + i)


@kernel
def _keep_best_entries(starts: Indices, columns: Ids, values: Vector, scores: MatrixOut, items: IndexMatrixOut) -> None:
    for j in range(len(scores)):
        best, chosen = scores[j], items[j]
        for e in range(starts[j], starts[j + 1]):
            if values[e] > best[0]:
                _sink(best, chosen, len(best), values[e], int(columns[e]))


@kernel
def _sort_heaps(scores: MatrixOut, items: IndexMatrixOut) -> None:
    for j in range(len(scores)):
        best, chosen = scores[j], items[j]
        for last in range(len(best) - 1, 0, -1):
            score, item = best[last], chosen[last]
            best[last], chosen[last] = best[0], chosen[0]
            _sink(best, chosen, last, score, item)


def _empty_heaps(clients: int, count: int) -> Nearest:
    return np.zeros((clients, count), np.int64), np.full((clients, count), LOWEST)


def _heap_work(count: int) -> float:
    return 4 * math.log2(count + 1)


def _sorted(items: Indices, scores: Matrix, run: Run) -> Nearest:
    count = items.shape[1]
    run.sweep(lambda low, high: _sort_heaps(scores[low:high], items[low:high]), len(items), count * _heap_work(count))
    return items, scores


def _scan(tiles: Tiles, clients: int, n: int, sign: float, count: int, pair_work: float, run: Run) -> Nearest:
    """By the largest of sign × measure, among all pairs."""
    items, scores = _empty_heaps(clients, count)

    def merge(columns: slice, low: int, high: int) -> None:
        width = max(1, TILE_NUMBERS // (high - low))
        for first in range(columns.start, columns.stop, width):
            tile = tiles(slice(low, high), slice(first, min(first + width, columns.stop)))
            _keep_best(tile, sign, first, scores[low:high], items[low:high])

    threads = machine.threads() if clients * n * pair_work >= THREAD_WORK else 1
    with machine.serial_blas():
        for top in range(0, clients, HEIGHT * threads):
            height = min(HEIGHT * threads, clients - top)
            # On sorted input every item enters the heap, so a slice must be short enough for that.
            longest = math.ceil(4 * SLICE_WORK / (height * _heap_work(count)))
            for columns in run.slices(n, height * pair_work, longest):
                if threads > 1:
                    machine.share(partial(merge, columns), top, top + height)
                else:
                    merge(columns, top, top + height)
    items, scores = _sorted(items, scores, run)
    return items, sign * scores


def nearest_in_matrix(matrix: NDArray[Any], sign: float, count: int, run: Run) -> Nearest:
    """By the largest of sign × matrix[item, client]."""

    def tiles(clients: slice, items: slice) -> NDArray[Any]:
        return np.ascontiguousarray(matrix[items, clients].T)

    return _scan(tiles, matrix.shape[1], len(matrix), sign, count, 3, run)


def largest_entries(by_client: SparseRows, count: int, run: Run) -> Nearest:
    """Of each sparse row. A shorter row is filled up with `LOWEST`."""
    items, scores = _empty_heaps(by_client.height, count)
    starts, columns, values = by_client.arrays

    def fill(low: int, high: int) -> None:
        _keep_best_entries(starts[low : high + 1], columns, values, scores[low:high], items[low:high])

    run.sweep(fill, by_client.height, 10 + by_client.mean_length * _heap_work(count) / 2)
    return _sorted(items, scores, run)


def nearest_in_space(space: Space, count: int, run: Run) -> Nearest:
    if space.metric == "cosine" and space.items.common_direction is not None:  # their cosines might all round to 1
        items, angles = nearest_in_space(Space(space.items, space.clients, "angular"), count, run)
        return items, np.where(angles < -LOWEST, np.sin(np.pi * (0.5 - np.minimum(angles, 1))), LOWEST)
    if space.n * space.m <= SMALL or count + SPARES >= space.n or not space.has_coordinates:
        return _compare_all(space, count, run)
    # A zero vector is equally far from everything, which no position in a tree can stand for.
    zeros = space.metric in BY_DIRECTION and (space.items.has_zero or space.clients.has_zero)
    if space.dimensions <= TREE_DIMENSIONS and not zeros:
        return _search_tree(space, count, run)
    return _compare_all(space, count, run) if space.metric == "manhattan" else _shortlist(space, count, run)


def _sign(space: Space) -> float:
    return 1.0 if space.metric == "cosine" else -1.0


def _compare_all(space: Space, count: int, run: Run) -> Nearest:
    by_client = space.between(space.clients, space.items)

    def tiles(clients: slice, items: slice) -> Matrix:
        tile = np.empty((clients.stop - clients.start, items.stop - items.start))
        by_client.measurer(np.arange(clients.start, clients.stop), single=False)(items, tile)
        return tile

    return _scan(tiles, space.m, space.n, _sign(space), count, space.pair_work / 2, run)


def _without_surplus_copies(points: NDArray[Any], count: int) -> Indices | None:
    """The points less all but the first `count` copies of each, if there may be many. No k-d tree can split copies."""
    first, many = np.sort(points[:, 0]), count + CHUNK
    if not (first[many:] == first[:-many]).any():
        return None
    order = np.lexsort(points.T)
    ranked = points[order]
    return np.sort(order[np.append(np.ones(count, bool), (ranked[count:] != ranked[:-count]).any(axis=1))])


def _search_tree(space: Space, count: int, run: Run) -> Nearest:
    from scipy.spatial import KDTree

    kept = run.await_result(lambda: _without_surplus_copies(space.left, count), 100 * space.n)
    points = space.left if kept is None else space.left[kept]
    tree = run.await_result(lambda: KDTree(points, balanced_tree=False), 300 * space.n)
    items, measures = np.empty((space.m, count), np.int64), np.empty((space.m, count))
    # Asked in the tree's own order, one query finds the next one's leaves in the cache.
    order = tree.indices if space.clients is space.items and kept is None else np.arange(space.m)
    norm = 1 if space.metric == "manhattan" else 2
    for part in run.slices(space.m, 200 * count + 500):
        clients = order[part]
        workers = machine.threads() if len(clients) * count > HEIGHT else 1
        straight, found = tree.query(space.right[clients], count, p=norm, workers=workers)
        items[clients] = (found if kept is None else kept[found]).reshape(-1, count)
        measures[clients] = space.from_straight(straight.reshape(-1, count))
    return items, measures


def _shortlist(space: Space, count: int, run: Run) -> Nearest:
    """Shortlist in single precision, rank the list in double, and redo the clients whose list may be incomplete."""
    left, right, error = run.await_result(lambda: _as_products(space), 3 * (space.n + space.m) * space.dimensions)
    listed, scores = _scan(
        lambda clients, items: right[clients] @ left[items].T,
        *(space.m, space.n, 1.0, count + SPARES, space.pair_work / 4, run),
    )
    doubtful = scores[:, count - 1] - scores[:, -1] <= 2 * error
    items, measures = np.empty((space.m, count), np.int64), np.empty((space.m, count))
    numbers = (count + SPARES) * space.dimensions  # that one client's list takes

    def rank(low: int, high: int) -> None:
        step = TILE_NUMBERS // numbers + 1
        for clients in (slice(top, min(top + step, high)) for top in range(low, high, step)):
            exact = space.pairs(listed[clients], clients)
            order = np.lexsort((listed[clients], -_sign(space) * exact))[:, :count]
            items[clients] = np.take_along_axis(listed[clients], order, 1)
            measures[clients] = np.take_along_axis(exact, order, 1)

    run.sweep(rank, space.m, 2 * numbers + 50 * count)
    if doubtful.any():
        items[doubtful], measures[doubtful] = _compare_all(space.among(slice(None), doubtful), count, run)
    return items, measures


def _as_products(space: Space) -> tuple[NDArray[np.float32], NDArray[np.float32], float]:
    """Items and clients whose dot product is largest for the nearest, and that product's rounding error."""
    error = (space.dimensions + 6) * SINGLE_EPSILON
    if space.metric != "euclidean":
        return space.items.single_units, space.clients.single_units, error
    centre = middle_of(space.left)
    left, right = space.left - centre, space.right - centre
    radius = float(np.sqrt(max(squares_of(left).max(), squares_of(right).max()))) or 1.0
    left /= radius
    with_offset = np.column_stack([left, -squares_of(left) / 2]).astype(np.float32)
    return with_offset, np.column_stack([right / radius, np.ones(space.m)]).astype(np.float32), error
