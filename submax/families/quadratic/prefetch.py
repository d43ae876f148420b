"""Rows of distances, measured before Greedy asks for them.

A row costs one pass over all the points, and twenty cost a few times that. Greedy's next picks nearly always come from
the items that lead now, so running it on those alone tells which rows to measure. A wrong guess only wastes a row.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from submax.constraints.feasible import largest
from submax.geometry.space import Space
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK, Run

PAYS_FROM = 2e6  # coordinates; fewer stay in the cache from one row to the next
LEAST_DIMENSIONS = 128  # with fewer, reading the points is the smaller part of a pick
MOST_ROWS, LEAST_ROWS = 24, 6  # measured at once
SHORTLIST_SHARE, LONGEST_SHORTLIST = 1 / 8, 1 << 14


def pays(space: Space) -> bool:
    return space.has_coordinates and (
        space.metric.by_direction and space.dimensions >= LEAST_DIMENSIONS and space.items.points.size >= PAYS_FROM
    )


class RowPrefetcher:
    def __init__(self, run: Run, space: Space, single: bool, room: int) -> None:
        """`room` is how many rows memory allows."""
        self._run, self._space, self._single = run, space, single
        self._depth = min(MOST_ROWS, room)
        self._rows: dict[int, Vector] = {}
        self._prefetched = 0  # rows, the last time
        self._skips, self._backoff = 0, LEAST_ROWS  # picks without prefetching: still to go, and after the next miss

    def row(self, item: int) -> Vector:
        """The measures from an item to all, as `Space.row` gives them."""
        row = self._rows.pop(item, None)
        return self._space.row(self._run, item, self._single) if row is None else row

    def prepare(self, candidates: Indices, keys: Vector, picks: int, rise: Callable[[Any], Any]) -> None:
        """See `State.prefetch`. `rise` turns a pick's measures into what they add to the keys."""
        depth, leader = min(self._depth, picks, len(candidates)), int(keys.argmax())
        if depth < LEAST_ROWS or candidates.item(leader) in self._rows or self._backs_off():
            return
        count = max(depth, min(int(SHORTLIST_SHARE * len(keys)), LONGEST_SHORTLIST))
        self._run.spend(10 * (CALL_WORK + len(keys)) + depth * (6 * CALL_WORK + 0.05 * count * self._space.dimensions))
        leading = largest(np.arange(len(keys)), keys, count)
        guesses = self._predict(candidates[leading], keys[leading], depth, rise)
        self._rows = dict(zip(guesses.tolist(), self._space.rows(self._run, guesses, self._single), strict=True))
        self._prefetched = depth

    def _backs_off(self) -> bool:
        """Exponential backoff, whenever less than half of the prefetched rows were used."""
        if self._prefetched:
            missed = 2 * len(self._rows) > self._prefetched
            self._skips, self._backoff = (self._backoff, 2 * self._backoff) if missed else (0, LEAST_ROWS)
            self._rows, self._prefetched = {}, 0
        self._skips -= 1
        return self._skips >= 0

    def _predict(self, shortlist: Indices, keys: Vector, depth: int, rise: Callable[[Any], Any]) -> Indices:
        """The picks of Greedy on the shortlist. They are only guesses, so any precision will do."""
        rows, factors = (array[shortlist] for array in self._space.items.directions)
        picks = [int(keys.argmax())]
        while len(picks) < depth:
            cosines = (rows @ rows[picks[-1]]) * (factors * factors[picks[-1]])
            keys += rise(cosines if self._space.metric.is_cosine else np.arccos(np.clip(cosines, -1, 1)) / np.pi)
            keys[picks[-1]] = -np.inf
            picks.append(int(keys.argmax()))
        return shortlist[picks]
