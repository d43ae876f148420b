"""Exact sums over the pairs of a selection, for the oracles that have a symmetric matrix or points."""

from typing import Any

import numpy as np
import scipy.sparse

from submax.geometry.space import Space
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run


def sums_to_earlier(data: Any, items: Indices, run: Run, convert: Any = None) -> Vector:
    """For each item, the sum of its entries with the items before it. `convert` turns a space's measures to entries."""
    if scipy.sparse.issparse(data):
        return np.asarray(scipy.sparse.tril(data[items][:, items], -1).sum(axis=1), np.float64).reshape(-1)
    out = np.zeros(len(items))

    def add(rows: slice, columns: slice, tile: Any) -> None:
        if columns.start < rows.stop:
            entries = tile if convert is None else convert(tile)
            out[rows] += np.tril(entries, rows.start - columns.start - 1).sum(axis=1, dtype=np.float64)

    if isinstance(data, Space):
        if len(items):
            data.among(items, items).visit(run, np.arange(len(items)), add)
    else:
        for rows in run.slices(len(items), 3 * len(items), longest=256):
            add(rows, slice(0, rows.stop), data[np.ix_(items[rows], items[: rows.stop])])
    return out
