"""Which points lie closer together than a given distance, asked for one point at a time."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from submax.geometry.metrics import MANHATTAN, TOLERANCE
from submax.geometry.neighbors import item_tree
from submax.geometry.space import FEW_DIMENSIONS, Space
from submax.runtime.jit import Flags, Indices, Vector
from submax.runtime.run import Run

DOUBT = 1e-6  # a quick search is trusted to within this share of the distance; closer calls are measured again
FEW_POINTS = 300  # up to here measuring all pairs is quick, and needs neither a tree nor compiled code
PAIRED_NUMBERS = 1 << 16  # coordinates that are gathered at once
REMEMBERED = 1 << 24  # neighbours; a search asks for the same ones again and again


class Proximity:
    """Two points that are exactly at the distance are not too close, even if their distance rounds down."""

    def __init__(self, space: Space, distance: float) -> None:
        self._space, self.distance = space, distance
        # However small a positive distance is, twins are closer than that.
        self._limit = max(distance * (1 - TOLERANCE) - space.error(False, 0.0), min(distance, math.ulp(0.0)))
        self._known: dict[int, Indices] = {}
        self._remembered = 0

    def distances(self, items: Indices, others: Indices) -> Vector:
        """From each item to the other at the same position."""
        return self._space.to_distances(self._space.paired(items, others))

    def _are_too_close(self, items: Indices, others: Indices) -> Flags:
        return self.distances(items, others) < self._limit

    def neighbours(self, item: int) -> Indices:
        """The other points that are too close to this one."""
        if item in self._known:
            return self._known[item]
        near = self._search(item)
        if self._remembered < REMEMBERED:
            self._known[item], self._remembered = near, self._remembered + len(near) + 20
        return near

    def _search(self, item: int) -> Indices:
        space = self._space
        if self._has_tree:
            near: Indices = np.array(self._tree.query_ball_point(space.left[item], self._reach), np.int64)
            near = near[near != item]
            return np.asarray(near[self._are_too_close(np.full(len(near), item), near)])
        row, doubt = space.row(Run(), item), DOUBT * (self.distance + (not space.metric.is_flat))
        row = 1 - row if space.metric.is_cosine else row
        row[item] = math.inf
        near = np.flatnonzero(row <= self.distance + doubt)
        close = row[near] < self.distance - doubt
        if not close.all():
            close[~close] = self._are_too_close(np.full(np.count_nonzero(~close), item), near[~close])
        return near[close]

    def pair_among(self, items: Indices) -> tuple[int, int] | None:
        """Two of the items that are too close, if there are any.

        A search has asked for the neighbours of all that it picked, so checking its set measures nothing again.
        """
        inside, unknown = np.zeros(self._space.n, bool), []
        inside[items] = True
        for item in items.tolist():
            if (near := self._known.get(item)) is None:
                unknown.append(item)
            elif len(near) and inside[near].any():
                return item, near.item(inside[near].argmax())
        if len(unknown) < 2:
            return None
        others = np.array(unknown)
        pair = Proximity(self._space.among(others, others), self.distance)._first_pair()
        return None if pair is None else (unknown[pair[0]], unknown[pair[1]])

    def _first_pair(self) -> tuple[int, int] | None:
        space, suspects = self._space, np.arange(self._space.n)
        if space.n <= FEW_POINTS:
            return self._first_of_all_pairs()
        if self._has_tree:
            suspects = suspects[self._tree.query(space.left, 2)[0][:, 1] <= self._reach]
        for item in suspects.tolist():
            near = self.neighbours(item)
            if len(near):
                return item, near.item(0)
        return None

    def _first_of_all_pairs(self) -> tuple[int, int] | None:
        (items, others), step = np.triu_indices(self._space.n, 1), 1 + PAIRED_NUMBERS // self._space.dimensions
        for first in range(0, len(items), step):
            close = first + np.flatnonzero(
                self._are_too_close(items[first : first + step], others[first : first + step])
            )
            if len(close):
                return items.item(close[0]), others.item(close[0])
        return None

    @cached_property
    def _straight(self) -> float | None:
        """The distance in the space's straight coordinates, where they are few and can stand for the points."""
        space = self._space
        if not space.has_coordinates or space.dimensions > FEW_DIMENSIONS or space.has_zero_vector:
            return None
        straight = math.sqrt(space.metric.to_squares(np.array([self.distance]), space.unit).item())
        return straight if space.metric.is_flat else min(straight, 2.0)

    @property
    def _has_tree(self) -> bool:
        return self._space.n > FEW_POINTS and self._straight is not None

    @property
    def _reach(self) -> float:
        """The radius of a search in the tree, which misses no point that is too close."""
        return (self._straight or 0.0) * (1 + DOUBT) + (0 if self._space.metric.is_flat else DOUBT)

    @cached_property
    def _tree(self) -> Any:
        return item_tree(self._space.left)

    def cliques(self) -> Indices | None:
        """For each point its cell, in a grid so fine that any two points of a cell are too close."""
        if not self._straight:
            return None
        points = self._space.left.astype(np.float64)
        diagonal = points.shape[1] if self._space.metric.form == MANHATTAN else math.sqrt(points.shape[1])
        side = self._straight * (1 - DOUBT) / diagonal
        if np.abs(points).max() > 1e8 * side:  # rounding could put a point in the wrong cell
            return None
        cells = np.zeros(len(points), np.int64)
        for axis in np.floor(points / side).astype(np.int64).T:
            cells = np.unique(cells * (1 << 29) + axis, return_inverse=True)[1]
        return cells
