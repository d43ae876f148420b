"""A feasible set that is being changed."""

import numpy as np

from submax.constraints.feasible import Slack
from submax.evaluators.base import State
from submax.runtime.jit import Indices, VectorOut
from submax.runtime.run import CALL_WORK


class Selection:
    """The included items, and those `picked` since."""

    def __init__(self, state: State, room: Slack, picked: dict[int, None] | None = None) -> None:
        self.state, self.room, self.picked = state, room, picked or {}
        self._run = state.run

    @property
    def value(self) -> float:
        return self.state.value

    @property
    def items(self) -> Indices:
        """The picked ones, in order."""
        return np.fromiter(self.picked, np.int64, len(self.picked))

    def candidates(self) -> Indices:
        """The items that could be added now."""
        outside = self.room.feasible.is_free.copy()
        outside[self.items] = False
        return self.room.fitting(np.flatnonzero(outside))

    def add(self, item: int) -> None:
        self._run.spend(CALL_WORK)
        self.state.add(item)
        self.room.take(item)
        self.picked[item] = None

    def add_all(self, items: Indices) -> None:
        self.state.add_all(items)
        self._note(items)

    def pick_batch(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        """See `State.pick_batch`."""
        self._run.spend(8 * CALL_WORK)
        items = self.state.pick_batch(tree, known, most)
        self._note(items)
        return items

    def _note(self, items: Indices) -> None:
        self.room.take_all(items)
        self.picked.update(dict.fromkeys(items.tolist()))

    def remove(self, item: int) -> None:
        self._run.spend(CALL_WORK)
        self.state.remove(item)
        self.room.take(item, -1)
        del self.picked[item]

    def copy(self) -> "Selection":
        return Selection(self.state.copy(), self.room.copy(), self.picked.copy())
