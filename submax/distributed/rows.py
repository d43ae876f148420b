"""Some of a problem's items with all that is known of them: a part, the candidates, or a set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from submax.io.files.stacks import stacked_values
from submax.runtime.jit import Flags, Indices, Vector

FREE, EXCLUDED = -1, -2  # as a role. That of an included item is its place in `include`.


@dataclass(frozen=True)
class ItemRows:
    items: Indices  # their numbers in the whole problem
    matrix: Any  # dense, or scipy's sparse rows
    roles: Indices
    in_start: Indices  # each one's place in `start`, or -1
    linear: Vector  # the weights of the linear term, before its scale; 0 without one
    weights: Vector  # of each as a client
    labels: list[str] | None

    def __len__(self) -> int:
        return len(self.items)

    @property
    def free(self) -> Indices:
        return np.flatnonzero(self.roles == FREE)

    @property
    def included(self) -> Indices:
        return _in_order(self.roles)

    @property
    def start(self) -> Indices:
        return _in_order(self.in_start)

    @property
    def row_bytes(self) -> float:
        dense = isinstance(self.matrix, np.ndarray)
        return float(self.matrix.nbytes if dense else 12 * self.matrix.nnz) / max(len(self), 1) + 64

    def take(self, positions: Indices) -> Self:
        labels = None if self.labels is None else [self.labels[position] for position in positions.tolist()]
        arrays = {name: values[positions] for name, values in vars(self).items() if name != "labels"}
        return replace(self, **arrays, labels=labels)

    def among(self, other: "ItemRows") -> Flags:
        return np.isin(self.items, other.items)

    def positions_of(self, other: "ItemRows") -> Indices:
        order = np.argsort(self.items)
        return order[np.searchsorted(self.items, other.items, sorter=order)]


def joined(each: Sequence[ItemRows]) -> ItemRows:
    """The rows of all, one after another. An item that comes twice keeps its first row."""
    arrays = {name: stacked_values([vars(rows)[name] for rows in each]) for name in vars(each[0]) if name != "labels"}
    named = all(rows.labels is not None for rows in each)
    whole = ItemRows(**arrays, labels=[label for rows in each for label in rows.labels or ()] if named else None)
    first = np.unique(whole.items, return_index=True)[1]
    return whole if len(first) == len(whole) else whole.take(np.sort(first))


def largest(scores: Vector, among: Indices, count: int) -> Indices:
    """The `count` positions with the highest scores, best first."""
    if 0 < count < len(among):
        among = np.sort(among[np.argpartition(-scores[among], count - 1)[:count]])
    return among[np.argsort(-scores[among], kind="stable")][:count]


def _in_order(places: Indices) -> Indices:
    listed = np.flatnonzero(places >= 0)
    return listed[np.argsort(places[listed])]
