"""Which points lie closer together than a given distance. No list of all such pairs is made."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from submax.geometry.space import BY_DIRECTION, FEW_DIMENSIONS, HALF_TURN, Space
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run

TOLERANCE = 1e-12  # so that points are as far apart as asked even if their distance rounds down
DOUBT = 1e-6  # what a quick search adds to the distance, before its finds are measured exactly
FEW_POINTS = 300  # up to here measuring all is quick, and needs no compiled code
REMEMBERED = 1 << 24  # neighbours; a search asks for the same ones again and again


class Proximity:
    def __init__(self, space: Space, distance: float) -> None:
        self._space, self.distance = space, distance
        self._known: dict[int, Indices] = {}
        self._remembered = 0

    def among(self, items: Indices) -> "Proximity":
        return Proximity(self._space.among(items, items), self.distance)

    def distances(self, item: int, others: Indices) -> Vector:
        measures = self._space.pairs(others[None], slice(item, item + 1))[0]
        return np.asarray(1 - measures if self._space.metric == "cosine" else measures)

    def neighbours(self, item: int) -> Indices:
        if (near := self._known.get(item)) is None:
            near = self._candidates(item)
            near = near[(self.distances(item, near) < self.distance * (1 - TOLERANCE)) & (near != item)]
            if self._remembered < REMEMBERED:
                self._known[item], self._remembered = near, self._remembered + len(near) + 20
        return near

    def first_pair(self) -> tuple[int, int] | None:
        space, everything = self._space, np.arange(self._space.n)
        suspects = everything
        if self._straight is not None and space.n > FEW_POINTS:
            suspects = everything[self._tree.query(space.left, 2)[0][:, 1] <= self._reach]
        for item in suspects.tolist():
            if len(near := self.neighbours(item)):
                return item, near.item(0)
        return None

    def _candidates(self, item: int) -> Indices:
        space = self._space
        if space.n <= FEW_POINTS:
            return np.arange(space.n)
        if self._straight is not None:
            return np.array(self._tree.query_ball_point(space.left[item], self._reach), np.int64)
        row = space.row(Run(), item)
        return np.flatnonzero((1 - row - DOUBT if space.metric == "cosine" else row) <= self.distance * (1 + DOUBT))

    @cached_property
    def _straight(self) -> float | None:
        """The distance in the space's straight coordinates, where they are few and can stand for the points."""
        space = self._space
        if space.dimensions > FEW_DIMENSIONS or (space.metric in BY_DIRECTION and space.items.has_zero):
            return None
        if space.metric in HALF_TURN:
            return 2 * math.sin(min(self.distance / space.largest_measure, 1) * math.pi / 2)
        return (
            math.sqrt(2 * self.distance)
            if space.metric == "cosine"
            else self.distance / space.unit
            if space.flat
            else None
        )

    @property
    def _reach(self) -> float:
        return (self._straight or 0.0) * (1 + DOUBT) + (0 if self._space.flat else DOUBT)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._space.left, balanced_tree=False, compact_nodes=False)

    def cliques(self) -> Indices | None:
        """For each point its cell, in a grid so fine that any two points of a cell are too close."""
        if not self._straight:
            return None
        points = self._space.left.astype(np.float64)
        diagonal = points.shape[1] if self._space.metric == "manhattan" else math.sqrt(points.shape[1])
        side = self._straight * (1 - DOUBT) / diagonal
        if np.abs(points).max() > 1e8 * side:  # rounding could put a point in the wrong cell
            return None
        cells = np.zeros(len(points), np.int64)
        for axis in np.floor(points / side).astype(np.int64).T:
            cells = np.unique(cells * (1 << 29) + axis, return_inverse=True)[1]
        return cells
