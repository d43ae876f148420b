"""Rows of distances, measured before Greedy asks for them.

A row costs one pass over all the points, and sixteen rows cost little more. Greedy's next picks nearly always come from
the items that lead now, so running it on those alone tells which rows to measure. A wrong guess only wastes a row.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from submax.geometry.space import BY_DIRECTION, Space
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK, Run

PAYS_FROM = 2e6  # coordinates; fewer stay in the cache from one row to the next
LEAST_DIMENSIONS = 128  # with fewer, reading the points is the smaller part of a pick
MOST_ROWS, LEAST_ROWS = 16, 6  # of one forecast
SHORTLIST_SHARE, LONGEST_SHORTLIST = 1 / 8, 1 << 14


def pays(space: Space) -> bool:
    return space.has_coordinates and (
        space.metric in BY_DIRECTION and space.dimensions >= LEAST_DIMENSIONS and space.items.points.size >= PAYS_FROM
    )


class RowPrefetcher:
    def __init__(self, run: Run, space: Space, single: bool, room: int) -> None:
        """`room` is how many rows memory allows."""
        self._run, self._space, self._single = run, space, single
        self._depth = min(MOST_ROWS, room)
        self._rows: dict[int, Vector] = {}
        self._made = 0  # rows, by the last forecast
        self._resting, self._rest = 0, LEAST_ROWS  # picks without a forecast: still to go, and after the next failure

    def row(self, item: int) -> Vector:
        """The measures from an item to all, as `Space.row` gives them."""
        row = self._rows.pop(item, None)
        return self._space.row(self._run, item, self._single) if row is None else row

    def prepare(self, candidates: Indices, keys: Vector, picks: int, rise: Callable[[Any], Any]) -> None:
        """See `State.prefetch`. `rise` turns a pick's measures into what they add to the keys."""
        depth, leader = min(self._depth, picks, len(candidates)), int(keys.argmax())
        if depth < LEAST_ROWS or candidates.item(leader) in self._rows or self._rests():
            return
        self._run.spend(10 * CALL_WORK + 10 * len(keys))
        count = max(depth, min(int(SHORTLIST_SHARE * len(keys)), LONGEST_SHORTLIST))
        leading = np.union1d(np.argpartition(keys, -count)[-count:], leader)
        guesses = self._predict(candidates[leading], keys[leading], depth, rise)
        self._rows = dict(zip(guesses.tolist(), self._space.rows(self._run, guesses, self._single), strict=True))
        self._made = depth

    def _rests(self) -> bool:
        """After a forecast of which less than half was used, go without for a while, and twice as long each time."""
        if self._made:
            failed = 2 * len(self._rows) > self._made
            self._resting, self._rest = (self._rest, 2 * self._rest) if failed else (0, LEAST_ROWS)
            self._rows, self._made = {}, 0
        self._resting -= 1
        return self._resting >= 0

    def _predict(self, shortlist: Indices, keys: Vector, depth: int, rise: Callable[[Any], Any]) -> Indices:
        """The picks of Greedy on the shortlist. They are only guesses, so any precision will do."""
        self._run.spend(depth * (6 * CALL_WORK + 0.05 * len(shortlist) * self._space.dimensions))
        rows, factors = (array[shortlist] for array in self._space.items.directions)
        picks = [int(keys.argmax())]
        while len(picks) < depth:
            cosines = (rows @ rows[picks[-1]]) * (factors * factors[picks[-1]])
            keys += rise(cosines if self._space.metric == "cosine" else np.arccos(np.clip(cosines, -1, 1)) / np.pi)
            keys[picks[-1]] = -np.inf
            picks.append(int(keys.argmax()))
        return shortlist[picks]
