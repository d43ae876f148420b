"""f(S) = Σⱼ wⱼ (max(floor, max over S of scoreᵢⱼ) - floor).

A score is a similarity, over a floor of 0, or a negated distance, over a floor of -radius. Keeping distances apart from
the radius keeps their digits when the radius is large.
"""

from typing import NamedTuple

import numpy as np

from submax.runtime.jit import Flags, Indices, IndicesOut, MatrixOut, Vector, VectorOut
from submax.runtime.run import Run

NOBODY = -1


class Seating(NamedTuple):
    """For each client, its best two scores among the selected items, and whose they are."""

    best: VectorOut
    second: VectorOut
    owner: IndicesOut
    deputy: IndicesOut

    @classmethod
    def vacant(cls, clients: int, floor: float) -> "Seating":
        return cls(np.full(clients, floor), np.full(clients, floor), np.full(clients, NOBODY), np.full(clients, NOBODY))

    def copy(self) -> "Seating":
        return Seating(self.best.copy(), self.second.copy(), self.owner.copy(), self.deputy.copy())


class Postings(NamedTuple):
    """Clients to enter into a ledger (see `Ledger`), or with a negative weight to take out of it."""

    clients: Indices
    weights: Vector
    best: Vector
    second: Vector
    rows: Indices  # of their owners


class Scores:
    """The scores of all items for all clients, however they are stored."""

    n: int
    item_work: float
    batch = 4
    keeps_ledger = True
    sprints = False
    deflates = False  # whether `taken` is there, and pays

    def __init__(self, run: Run, weights: Vector, floor: float) -> None:
        self.run, self.weights, self.floor = run, weights, floor

    def gains(self, items: Indices, levels: Vector) -> Vector:
        """Σⱼ wⱼ (scoreᵢⱼ - levelⱼ)⁺ for each item."""
        raise NotImplementedError

    def first_gains(self, items: Indices, floors: Vector) -> Vector:
        """`gains`, while every level is at the floor."""
        return self.gains(items, floors)

    def seat(self, items: Indices, seating: Seating) -> Vector:
        """Select the items in turn, and return their gains."""
        raise NotImplementedError

    def sprint(self, seating: Seating, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        """See `State.sprint`."""
        raise NotImplementedError

    def reseat(self, clients: Indices, members: Indices, inside: Flags, seating: Seating) -> None:
        """Fill the vacant seats of some clients from the members."""
        raise NotImplementedError

    def suitors(self, items: Indices, amounts: Vector, levels: Vector) -> Vector:
        """For each client, the total amount of the items that score above its level."""
        raise NotImplementedError

    def taken(self, clients: Indices, before: Vector, after: Vector) -> Vector:
        """For each item, at least how much of its gain went when these clients' best scores rose."""
        raise NotImplementedError

    def post(self, postings: Postings, gains: VectorOut, bonus: MatrixOut) -> None:
        raise NotImplementedError
