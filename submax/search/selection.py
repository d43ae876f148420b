"""A set that is being built or changed."""

from typing import NamedTuple

import numpy as np

from submax.constraints.slack import Slack
from submax.result import Guarantee
from submax.runtime.jit import Indices, VectorOut
from submax.runtime.run import CALL_WORK
from submax.search.evaluator import State


class Answer(NamedTuple):
    """What an algorithm hands back."""

    picked: Indices  # beside the included items, in the order of a ranking
    state: State | None = None  # of that set, if additions alone built it
    guarantee: Guarantee | None = None  # where the table's row does not say what this run earned


class Selection:
    """The included items and those `picked` since, with their gains (`state`) and the room they leave (`slack`)."""

    def __init__(self, state: State, slack: Slack, picked: dict[int, None] | None = None) -> None:
        self.state, self.slack, self.picked = state, slack, picked or {}
        self._run = state.run

    @property
    def value(self) -> float:
        return self.state.value

    @property
    def items(self) -> Indices:
        """The picked items, in order."""
        return np.fromiter(self.picked, np.int64, len(self.picked))

    @property
    def completed(self) -> Indices:
        """The picked items and the reserve, which together are feasible even if the selection is unfinished."""
        return np.concatenate([self.items, self.slack.reserve])

    def candidates(self) -> Indices:
        """The items that could be added now."""
        outside = self.slack.feasible.is_free.copy()
        outside[self.items] = False
        return self.slack.fitting(np.flatnonzero(outside))

    def gain(self, item: int) -> float:
        return self.state.gain(item)

    def add(self, item: int) -> None:
        self._run.spend(CALL_WORK)
        self.state.add(item)
        self.slack.take(item)
        self.picked[item] = None

    def add_all(self, items: Indices) -> None:
        self.state.add_all(items)
        self.note(items)

    def pick_batch(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        """See `State.pick_batch`."""
        self._run.spend(8 * CALL_WORK)
        items = self.state.pick_batch(tree, known, most)
        self.note(items)
        return items

    def note(self, items: Indices) -> None:
        """Record items that the state has taken already."""
        self.slack.take_all(items)
        self.picked.update(dict.fromkeys(items.tolist()))

    def remove(self, item: int, reserving: bool = False) -> None:
        """See `Slack.give_back`."""
        self._run.spend(CALL_WORK)
        self.state.remove(item)
        self.slack.give_back(item, reserving)
        del self.picked[item]

    def copy(self) -> "Selection":
        return Selection(self.state.copy(), self.slack.copy(), self.picked.copy())
