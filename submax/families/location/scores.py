"""The scores of items for clients. A score is a similarity, or a negated distance.

Keeping distances apart from the radius keeps their digits when the radius is large.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from submax.runtime.jit import Flags, Indices, IndicesOut, MatrixOut, Vector, VectorOut
from submax.runtime.run import Run

NOBODY = -1


class BestTwo(NamedTuple):
    """For each client, its best two scores among the selected items, and whose they are."""

    best: VectorOut
    second: VectorOut
    nearest: IndicesOut
    second_nearest: IndicesOut

    @classmethod
    def unassigned(cls, clients: int, floor: Vector | float) -> "BestTwo":
        return cls(np.full(clients, floor), np.full(clients, floor), np.full(clients, NOBODY), np.full(clients, NOBODY))

    def copy(self) -> "BestTwo":
        return BestTwo(self.best.copy(), self.second.copy(), self.nearest.copy(), self.second_nearest.copy())


class Updates(NamedTuple):
    """Clients to enter into a `SwapTable`, or with a negative weight to take out of it."""

    clients: IndicesOut
    weights: VectorOut
    best: VectorOut
    second: VectorOut
    rows: IndicesOut  # the table's rows for their nearest items

    @classmethod
    def zeros(cls, count: int) -> "Updates":
        (clients, rows), (weights, best, second) = np.zeros((2, count), np.int64), np.zeros((3, count))
        return cls(clients, weights, best, second, rows)

    def of(self, part: slice) -> "Updates":
        return Updates(self.clients[part], self.weights[part], self.best[part], self.second[part], self.rows[part])


class Entries(NamedTuple):
    positions: Indices  # among the items that were asked for
    clients: Indices
    scores: Vector


class Scores:
    """The scores of all items for all clients, however they are stored."""

    n: int
    item_work: float
    batch = 4
    keeps_swap_table = True
    picks_in_batches = False
    lowers_stale_gains = False  # whether `lost_gains` is there, and pays
    errors = 0.0, 0.0  # a score is off by no more than the first times itself, plus the second

    def __init__(self, run: Run, weights: Vector) -> None:
        self.run, self.weights = run, weights

    def gains(self, items: Indices, levels: Vector) -> Vector:
        """Σⱼ wⱼ (scoreᵢⱼ - levelⱼ)⁺ for each item."""
        raise NotImplementedError

    def above(self, items: Indices, levels: Vector, most: int) -> Entries | None:
        """The scores that exceed their clients' levels, unless there are more than `most`."""
        found, count = [(items[:0], items[:0], levels[:0])], 0
        for part in self.run.slices(len(items), 20 * self.item_work, longest=int(4e5 / self.item_work) + 1):
            for positions, clients, scores in self._entries_above(items[part], levels):
                found.append((positions + part.start, clients, scores))
                if (count := count + len(scores)) > most:
                    return None
        return Entries(*map(np.concatenate, zip(*found, strict=True)))

    def _entries_above(self, items: Indices, levels: Vector) -> Iterator[Entries]:
        raise NotImplementedError

    def first_gains(self, items: Indices, floors: Vector) -> Vector:
        """`gains`, while every level is at the floor."""
        return self.gains(items, floors)

    def assign(self, items: Indices, assignment: BestTwo) -> Vector:
        """Select the items in turn, and return their gains."""
        raise NotImplementedError

    def pick_batch(self, assignment: BestTwo, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        """See `State.pick_batch`."""
        raise NotImplementedError

    def reassign(self, clients: Indices, members: Indices, inside: Flags, assignment: BestTwo) -> None:
        """Find some clients their best two among the members."""
        raise NotImplementedError

    def times_served(self, items: Indices, amounts: Vector, levels: Vector) -> Vector:
        """For each client, the total amount of the items that score above its level."""
        raise NotImplementedError

    def lost_gains(self, clients: Indices, before: Vector, after: Vector) -> Vector:
        """For each item, at least how much of its gain went when these clients' best scores rose."""
        raise NotImplementedError

    def update_swaps(self, updates: Updates, gains: VectorOut, bonus: MatrixOut) -> None:
        raise NotImplementedError
