"""Completes a table of distances that gives each pair of places once, as a road atlas does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.io.notices import notice

_MOST_GAPS = 0.1  # of all pairs; with more, the table is rather a list of one-way routes


def mirrored(values: NDArray[Any], rows: Sequence[str], columns: Sequence[str]) -> tuple[Any, list[str]] | None:
    """The whole square and its places, if the table is a triangle. The other half may be empty, or zeros."""
    if len(rows) == len(columns) and set(rows) != set(columns) and (np.diagonal(values) == 0).all():
        columns = rows  # The diagonal shows that the headings are the same places, spelt another way.
    # A triangle without its diagonal lacks the first place's row and the last one's column, or the reverse.
    places = list(dict.fromkeys([*rows, *columns]))
    n = len(places)
    fewest = n - 1 if n > 3 else 3  # two sites and two clients that share one name are no triangle
    if any(len(side) < fewest or len(set(side)) < len(side) for side in (rows, columns)):
        return None
    pairs = n * (n - 1) // 2
    if not pairs / 2 < np.count_nonzero(values > 0) <= pairs:
        return None
    numbers = {place: number for number, place in enumerate(places)}
    square = np.full((n, n), np.nan)
    square[np.ix_([numbers[place] for place in rows], [numbers[place] for place in columns])] = values
    if ((square > 0) & (square.T > 0)).any():
        return None
    square = np.fmax(square, square.T)
    np.fill_diagonal(square, 0)
    if np.isnan(square).mean() > _MOST_GAPS:
        return None
    notice(
        "triangle_mirrored",
        "The table gives each pair of places in one direction only, so the way back was taken to be as long. "
        "If it is not, give both directions.",
    )
    return square, places
