"""Clients, arranged so that those near a point are found without measuring every pair exactly."""

import copy
import math
from typing import Any, NamedTuple, Self

import numpy as np

from submax.geometry.embedding import Embedding, Points, distance_at
from submax.runtime.jit import IndexMatrixOut, Indices, Matrix, MatrixOut, Vector, inlined
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows

NO_WEIGHTS: Vector = np.empty(0)


class Nearest(NamedTuple):
    """A row for each client, nearest first. Ties go to the earlier point. A vacant place holds -1 and the limit."""

    positions: Indices
    distances: Matrix


class ClientIndex:
    """Every distance is exact in float64. Each client has a limit, and counts only the points nearer than that."""

    def __init__(self, embedding: Embedding, size: int, run: Run) -> None:
        self.embedding, self.size, self.run = embedding, size, run

    def __getstate__(self) -> dict[str, Any]:
        """An oracle keeps its index, and may be pickled. A run cannot be, and `on` supplies the next."""
        return vars(self) | {"run": None}

    def on(self, run: Run) -> Self:
        """The same index, for another solve."""
        twin = copy.copy(self)
        twin.run = run
        return twin

    def nearest(self, points: Points, limits: Vector, count: int = 1) -> Nearest:
        """Each client's nearest points."""
        positions, squares, _ = self._rank(points, limits, count, NO_WEIGHTS, 0.0)
        distances = self.embedding.distances(squares)
        np.copyto(distances, limits[:, None], where=positions < 0)
        return Nearest(positions, distances)

    def assign(self, points: Points, weights: Vector, radius: float) -> tuple[Indices, Vector, Vector]:
        """Each client's nearest point and its distance, and what each point saves after those before it.

        In the savings, a distance beyond the radius counts as the radius. There must be a point.
        """
        positions, squares, gains = self._rank(points, np.full(self.size, math.inf), 1, weights, radius)
        return positions[:, 0], self.embedding.distances(squares)[:, 0], gains

    def within(self, points: Points, limits: Vector) -> SparseRows:
        """A row for each point, of the clients that count it and their distances."""
        raise NotImplementedError

    def savings(self, points: Points, limits: Vector, weights: Vector) -> Vector:
        """For each point, Σⱼ wⱼ (limitⱼ - dⱼ)⁺, or a little more where that is quicker."""
        raise NotImplementedError

    def work_per_point(self, points: Points, limits: Vector) -> float:
        """Of `savings`."""
        raise NotImplementedError

    def _rank(
        self, points: Points, limits: Vector, count: int, weights: Vector, radius: float
    ) -> tuple[Indices, Matrix, Vector]:
        """The positions and squared distances of the nearest points and, if there are weights, their savings."""
        raise NotImplementedError

    def _vacant(self, limits: Vector, count: int) -> tuple[IndexMatrixOut, MatrixOut]:
        self.run.spend(10 * len(limits) * count)
        return np.full((len(limits), count), -1), np.repeat(self.embedding.squares(limits), count).reshape(-1, count)


@inlined
def saving(square: float, before: float, vacant: bool, form: int, scale: float, radius: float) -> float:
    """How much less a client travels at one squared distance than at that before it, if it had any."""
    was = radius if vacant else min(distance_at(before, form, scale), radius)
    return max(was - distance_at(square, form, scale), 0.0)


@inlined
def insert(point: int, square: float, j: int, positions: IndexMatrixOut, squares: MatrixOut) -> None:
    """Rank a point for client j, which has it nearer than its last."""
    place = squares.shape[1] - 1
    while place and squares[j, place - 1] > square:
        positions[j, place], squares[j, place] = positions[j, place - 1], squares[j, place - 1]
        place -= 1
    positions[j, place], squares[j, place] = point, square
