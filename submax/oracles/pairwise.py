"""Exact sums over the pairs of a selection, for the oracles that have a symmetric matrix or points."""

from typing import Any

import numpy as np
import scipy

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
