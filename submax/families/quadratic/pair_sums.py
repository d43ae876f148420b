"""Exact sums over the pairs of a selection, for the oracles that have a symmetric matrix or points."""

from typing import Any

import numpy as np
import scipy

from submax.geometry.points import PointSet, squares_of
from submax.geometry.space import TILE_ROWS, Space
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import is_sparse


def sums_to_others(data: Any, items: Indices, run: Run, convert: Any = None) -> tuple[Vector, Vector]:
    """For each item, the sum of its entries with the items before it, and with those after it.

    `convert` turns a space's measures into entries.
    """
    if is_sparse(data):
        below = scipy.sparse.tril(data.tocsr()[items][:, items].astype(np.float64), -1)
        return np.asarray(below.sum(axis=1)).reshape(-1), np.asarray(below.sum(axis=0)).reshape(-1)
    earlier, later = np.zeros(len(items)), np.zeros(len(items))

    def add(rows: slice, columns: slice, tile: Any) -> None:
        entries, diagonal = tile if convert is None else convert(tile), rows.start - columns.start
        if columns.start < rows.stop:
            earlier[rows] += np.tril(entries, diagonal - 1).sum(axis=1)
        if rows.start < columns.stop:
            later[rows] += np.triu(entries, diagonal + 1).sum(axis=1)

    if isinstance(data, Space):
        if len(items):
            data.among(items, items).visit(run, np.arange(len(items)), add)
    else:
        for rows in run.slices(len(items), 3 * len(items), longest=TILE_ROWS):
            below = np.tril(data[np.ix_(items[rows], items[: rows.stop])], rows.start - 1)
            earlier[rows] = below.sum(axis=1, dtype=np.float64)
            later[: rows.stop] += below.sum(axis=0, dtype=np.float64)
    return earlier, later


def cosine_distances_to_earlier(points: PointSet, run: Run) -> Vector:
    """For each point, Σ (1 - cosine) with the points before it, in linear time. None may be a zero vector.

    That is half of Σ |uᵢ - uⱼ|² over unit vectors. They count from the first, so little is lost as the square cancels.
    """
    ends = points.units_around(points.directions[0][0].astype(np.float64))
    squares, products, carried = squares_of(ends), np.empty(len(ends)), np.zeros(ends.shape[1])
    for some in run.slices(len(ends), 8 * ends.shape[1], longest=TILE_ROWS):
        sums = carried + ends[some].cumsum(axis=0)
        products[some], carried = np.einsum("ij,ij->i", ends[some], sums), sums[-1]
    return np.asarray(np.maximum((np.arange(1, len(ends) + 1) * squares + squares.cumsum()) / 2 - products, 0))
