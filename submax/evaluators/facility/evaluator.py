"""The state of the best-server family, and its dual bound."""

from functools import cached_property
from typing import Self

import numpy as np

from submax.bounds.relaxation import Descent
from submax.constraints.feasible import Region
from submax.evaluators.base import CALL_WORK, Exchange, Feedback, Model, Modular, Relaxation, State
from submax.evaluators.facility.scores import NOBODY, Scores, Seating
from submax.evaluators.facility.swap_table import Ledger
from submax.runtime.jit import Indices, Vector, VectorOut

LARGEST_LEDGER = 1 << 24  # numbers
DEFLATES_FROM_SIZE = 5  # for fewer picks, laziness alone costs no more


class Servers(Model):
    submodular = True

    def __init__(self, scores: Scores, region: Region, top: float, score_error: float = 0.0) -> None:
        """No score exceeds `top`, and none is off by more than `score_error`."""
        super().__init__(scores.n, scores.run)
        self.scores, self.top, self._score_error = scores, max(top, scores.floor), score_error
        self.gain_work, self.batch, self.summands = scores.item_work, scores.batch, len(scores.weights)
        self.largest_set, self.sprints = region.largest_size, scores.sprints

    @cached_property
    def keeps_ledger(self) -> bool:
        table = (self.largest_set + 1) * self.n
        return table <= LARGEST_LEDGER and self.run.has_room(24 * table) and self.scores.keeps_ledger

    @cached_property
    def deflates(self) -> bool:
        return self.largest_set >= DEFLATES_FROM_SIZE and self.scores.deflates

    def empty(self) -> "ServerState":
        return ServerState(self)

    def error(self, size: int) -> float:
        return self._score_error * float(self.scores.weights.sum())

    def exchange_work(self, size: int) -> float:
        return 0.5 * self.n if self.keeps_ledger else super().exchange_work(size)

    def relaxations(self, region: Region, anchor: State) -> list[Relaxation]:
        assert isinstance(anchor, ServerState)
        return [Prices(self, anchor.seating)]


class ServerState(State):
    mutable = ("seating", "_inside")
    model: Servers

    def __init__(self, model: Servers) -> None:
        super().__init__(model)
        self._scores = model.scores
        self.seating = Seating.vacant(model.summands, model.scores.floor)
        self._inside = np.zeros(model.n, bool)
        self._ledger: Ledger | None = None

    def gains(self, items: Indices) -> Vector:
        return (self._scores.gains if self.members else self._scores.first_gains)(items, self.seating.best)

    def deflate(self, bounds: VectorOut) -> bool:
        """A pick raises few clients, so going through those costs far less than asking most items again."""
        if not self.model.deflates:
            return False
        best, second, owner, _ = self.seating
        clients = np.flatnonzero(owner == next(reversed(self.members)))
        bounds *= 1 + self.model.rounding
        # For these clients the best before the pick is the second now.
        bounds -= np.maximum(self._scores.taken(clients, second[clients], best[clients]), 0)
        np.maximum(bounds, 0, out=bounds)
        return True

    def sprint(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        picks = self._scores.sprint(self.seating, tree, known, most)
        self._inside[picks] = True
        return self._note_sprint(picks, known)

    def _add(self, item: int) -> None:
        self.value += float(self._scores.seat(self.model.everything[item : item + 1], self.seating)[0])
        self._inside[item] = True

    def _remove(self, item: int) -> None:
        best, second, owner, deputy = self.seating
        self.run.spend(8 * CALL_WORK + len(best))
        self._inside[item] = False
        clients = np.flatnonzero((owner == item) | (deputy == item))
        best[clients] = second[clients] = self._scores.floor
        owner[clients] = deputy[clients] = NOBODY
        self._scores.reseat(clients, self.items, self._inside, self.seating)
        self.value = float((self._scores.weights * (best - self._scores.floor)).sum())

    def loss(self, item: int) -> float:
        best, second, owner, _ = self.seating
        self.run.spend(3 * CALL_WORK + len(best))
        own = np.flatnonzero(owner == item)
        return float(self._scores.weights[own] @ (best[own] - second[own]))

    def exchange(self, leaving: Indices) -> Exchange:
        if not self.model.keeps_ledger:
            return super().exchange(leaving)
        # An interrupted update would leave the ledger wrong, so it is only put back once it is whole.
        ledger, self._ledger = self._ledger or Ledger(self._scores, self.model.largest_set), None
        exchange = ledger.exchange(self.members, self.seating, leaving)
        self._ledger = ledger
        return exchange

    def copy(self) -> Self:
        twin = super().copy()
        twin._ledger = None
        return twin


class Prices(Relaxation):
    """Pay each client a level outright; an item is then worth what it offers beyond the levels (Lagrangian dual)."""

    def __init__(self, model: Servers, seating: Seating) -> None:
        self._model, self._scores = model, model.scores
        self._levels = np.where(seating.deputy >= 0, (seating.best + seating.second) / 2, seating.best)
        self._descent = Descent()

    def offer(self) -> Modular:
        worth = self._scores.gains(self._model.everything, self._levels)
        return Modular(float((self._scores.weights * (self._levels - self._scores.floor)).sum()), worth)

    def move(self, feedback: Feedback) -> None:
        scores, levels = self._scores, self._levels
        scores.run.spend(15 * CALL_WORK + 12 * len(levels))
        slack = 1 - scores.suitors(*feedback.vertex, levels)
        slack[(slack > 0) & (levels <= scores.floor)] = 0
        change = self._descent.change(slack, scores.weights, feedback.gap)
        self._levels = np.clip(levels + change, scores.floor, self._model.top)
        self.settled = self._descent.exhausted
