"""Each client's nearest items, exactly. Both searches return the items and their measures, a row for each client."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.geometry.cloud import Cloud, squares_of
from submax.geometry.space import BY_DIRECTION, TILE_NUMBERS, Space
from submax.runtime import machine
from submax.runtime.jit import SINGLE_EPSILON, IndexMatrixOut, Indices, Matrix, MatrixOut, RealMatrix, kernel
from submax.runtime.run import Run

Nearest = tuple[Indices, Matrix]

TREE_DIMENSIONS = 3
SMALL = 4e6  # pairs; up to here comparing them all is quick, and gives ties to the lowest index
SPARES = 8  # candidates beyond those wanted, so that single precision seldom leaves a doubt
CHUNK = 64
LOWEST = -np.finfo(np.float64).max


@kernel
def _keep_best(tile: RealMatrix, sign: float, first: int, scores: MatrixOut, items: IndexMatrixOut) -> None:
    """Merge a tile (clients × items from `first` on) into each client's best so far, which are in falling order."""
    last = scores.shape[1] - 1
    for j in range(tile.shape[0]):
        best, chosen = scores[j], items[j]
        for start in range(0, tile.shape[1], CHUNK):
            chunk, bar, any_better = tile[j, start : start + CHUNK], best[last], False
            for i in range(len(chunk)):  # SIMD; nearly every chunk ends here
                any_better |= sign * chunk[i] > bar
            for i in range(len(chunk) if any_better else 0):
                score, place = sign * chunk[i], last
                if score > best[last]:
                    while place > 0 and best[place - 1] < score:
                        best[place], chosen[place] = best[place - 1], chosen[place - 1]
                        place -= 1
                    best[place], chosen[place] = score, first + start + i


def _nobody(clients: int, count: int) -> Nearest:
    return np.zeros((clients, count), np.int64), np.full((clients, count), LOWEST)


def nearest_in_matrix(matrix: NDArray[Any], sign: float, count: int, run: Run) -> Nearest:
    """By the largest of sign × matrix[item, client]."""
    items, scores = _nobody(matrix.shape[1], count)
    for rows in run.slices(len(matrix), 3 * matrix.shape[1], longest=max(CHUNK, TILE_NUMBERS // matrix.shape[1])):
        _keep_best(np.ascontiguousarray(matrix[rows].T), sign, rows.start, scores, items)
    return items, sign * scores


def nearest_in_space(space: Space, count: int, run: Run) -> Nearest:
    if space.n * space.m <= SMALL or count + SPARES >= space.n:
        return _compare_all(space, count, run)
    # A zero vector is equally far from everything, which no position in a tree can stand for.
    zeros = space.metric in BY_DIRECTION and (space.items.has_zero or space.clients.has_zero)
    if space.dimensions <= TREE_DIMENSIONS and not zeros:
        return _search_tree(space, count, run)
    return _compare_all(space, count, run) if space.metric == "manhattan" else _sift(space, count, run)


def _sign(space: Space) -> float:
    return 1.0 if space.metric == "cosine" else -1.0


def _compare_all(space: Space, count: int, run: Run) -> Nearest:
    items, scores = _nobody(space.m, count)

    def merge(clients: slice, columns: slice, tile: Any) -> None:
        _keep_best(tile, _sign(space), columns.start, scores[clients], items[clients])

    Space(space.clients, space.items, space.metric).visit(run, np.arange(space.m), merge)
    return items, _sign(space) * scores


def _measured(space: Space, clients: slice, items: Indices) -> Matrix:
    part = Space(space.items, Cloud(space.clients.points[clients], space.clients.largest), space.metric)
    part.left = space.left
    return part.pairs(items)


def _search_tree(space: Space, count: int, run: Run) -> Nearest:
    from scipy.spatial import KDTree

    tree = run.await_result(lambda: KDTree(space.left, balanced_tree=False), 300 * space.n)
    items, measures = _nobody(space.m, count)
    # Asked in the tree's own order, one query finds the next one's leaves in the cache.
    order = tree.indices if space.clients is space.items else np.arange(space.m)
    norm = 1 if space.metric == "manhattan" else 2
    for part in run.slices(space.m, 200 * count):
        clients = order[part]
        straight, found = tree.query(space.right[clients], count, p=norm, workers=machine.threads())
        items[clients], measures[clients] = found.reshape(-1, count), space.from_straight(straight.reshape(-1, count))
    return items, measures


def _sift(space: Space, count: int, run: Run) -> Nearest:
    """Shortlist in single precision, rank the list in double, and redo the clients whose list may be incomplete."""
    left, right, error = _as_products(space)
    items, measures = _nobody(space.m, count)
    doubtful = np.zeros(space.m, bool)
    height = 512
    width = TILE_NUMBERS // height

    def sift_blocks(first_block: int, last_block: int) -> None:
        buffer = np.empty(height * width, np.float32)
        for top in range(first_block * height, last_block * height, height):
            clients = slice(top, top + height)
            asking = right[clients]
            listed, scores = _nobody(len(asking), count + SPARES)
            for first in range(0, space.n, width):
                offered = left[first : first + width]
                tile = buffer[: len(asking) * len(offered)].reshape(len(asking), -1)
                _keep_best(np.matmul(asking, offered.T, out=tile), 1.0, first, scores, listed)
            doubtful[clients] = scores[:, count - 1] - scores[:, -1] <= 2 * error
            exact = _measured(space, clients, listed)
            order = np.lexsort((listed, -_sign(space) * exact))[:, :count]
            items[clients], measures[clients] = (
                np.take_along_axis(listed, order, 1),
                np.take_along_axis(exact, order, 1),
            )

    # Slices of at least a block for each thread.
    threads, blocks = machine.threads(), -(-space.m // height)
    with machine.serial_blas():
        for part in run.slices(-(-blocks // threads), threads * height * space.n * space.pair_work * 0.25):
            machine.share(sift_blocks, part.start * threads, min(blocks, part.stop * threads))
    if doubtful.any():
        items[doubtful], measures[doubtful] = _compare_all(space.among(slice(None), doubtful), count, run)
    return items, measures


def _as_products(space: Space) -> tuple[NDArray[np.float32], NDArray[np.float32], float]:
    """Items and clients whose dot product is largest for the nearest, and that product's rounding error."""
    error = (space.dimensions + 6) * SINGLE_EPSILON
    if space.metric != "euclidean":
        return space.items.single_units, space.clients.single_units, error
    centre = space.left.mean(axis=0, dtype=np.float64)
    left, right = space.left - centre, space.right - centre
    radius = float(np.sqrt(max(squares_of(left).max(), squares_of(right).max()))) or 1.0
    left /= radius
    with_offset = np.column_stack([left, -squares_of(left) / 2]).astype(np.float32)
    return with_offset, np.column_stack([right / radius, np.ones(space.m)]).astype(np.float32), error
