"""Tabu search with restarts: the one search that serves every oracle and constraint."""

import math

import numpy as np

from submax.runtime.jit import Indices
from submax.search.moves import NONE, Move, best_move, rows_at_once
from submax.search.search import Search, Steps

YIELD_WORK = 3e6
PATIENCE = 50  # moves without a new peak, beside two for each member
STAYS_OUT, STAYS_IN = 10, 5  # moves, on average
# Under a knapsack, freed budget is worth up to this share of the set's value per cost. Without it, a walk spends every
# unit at once and never saves up for one more item.
DEAREST_BUDGET = 0.8
THRIFTY_RESTARTS = 0.2  # the share that start with one item more, a size that swaps alone seldom reach


def tabu_steps(search: Search, fruitless: float = math.inf) -> Steps:
    """Until so many restarts in a row have found nothing better."""
    return Walk(search).steps(fruitless)


class Walk:
    """Always the best move, even for the worse; an item that has just moved may not move back for a while."""

    def __init__(self, search: Search) -> None:
        self.search, self.rng = search, search.rng
        self.selection = search.resume()
        self.outside = search.feasible.is_free.copy()
        self.outside[search.picked] = False
        self.frozen_until = np.zeros(search.feasible.n, np.int64)
        self.now, self.price = 0, 0.0
        self.best, self.best_value = search.picked, self.selection.value

    def steps(self, fruitless: float) -> Steps:
        search, failures = self.search, 0
        try:
            if search.hint is not None and search.walked:
                self._restart()
            search.walked = True
            while failures < fruitless:
                before = self.best_value
                yield from self._wander()
                failures = 0 if self.best_value > before + 1e-12 * abs(before) else failures + 1
                search.offer(self.best, self.best_value)
                self._restart()
                yield
        finally:
            search.offer(self.best, self.best_value)

    def _wander(self) -> Steps:
        """Until it has gone a while without beating its own best."""
        selection, run = self.selection, self.search.run
        peak, peak_at, due = selection.value, self.now, run.work + YIELD_WORK
        while self.now - peak_at < PATIENCE + 2 * len(selection.picked) and self._step():
            if selection.value > peak + 1e-13 * abs(peak):
                peak, peak_at = selection.value, self.now
                self._remember()
            if run.work > due:
                self.search.offer(self.best, self.best_value)
                yield
                due = run.work + YIELD_WORK

    def _remember(self) -> None:
        if self.selection.value > self.best_value:
            self.best, self.best_value = self.selection.items, self.selection.value

    def _step(self) -> bool:
        selection, (draw_out, draw_in, draw_tie) = self.selection, self.rng.random(3).tolist()
        self.now += 1
        members, thawed = selection.items, self.frozen_until <= self.now
        self.search.run.spend(10_000 + 30 * len(members))
        leaving = members[thawed[members]]
        if len(leaving) > (most := rows_at_once(selection)):
            leaving = self.rng.choice(leaving, most, replace=False)
        may_drop = not self.search.traits.monotone
        move = best_move(selection, leaving, self.outside & thawed, may_drop, int(draw_tie * len(thawed)), self.price)
        if move is None:
            return False
        self._make(move)
        outsiders = len(self.search.feasible.free) - len(members)
        if move.leaving != NONE:
            self.frozen_until[move.leaving] = self.now + 1 + round(min(STAYS_OUT, outsiders / 3) * (0.5 + draw_out))
        if move.entering != NONE:
            self.frozen_until[move.entering] = self.now + 1 + round(min(STAYS_IN, len(members) / 5) * (0.5 + draw_in))
        return True

    def _make(self, move: Move) -> None:
        move.make(self.selection)
        if move.leaving != NONE:
            self.outside[move.leaving] = True
        if move.entering != NONE:
            self.outside[move.entering] = False

    def _restart(self) -> None:
        """From the set that the bound favours, if there is a new one; else from the best set, shaken."""
        search = self.search
        self.frozen_until[:] = 0
        if search.feasible.priced:
            gained = max(0.0, float(search.evaluation.gains[len(search.feasible.included) :].sum()))
            self.price = (
                self.rng.uniform(0, DEAREST_BUDGET) * gained / max(search.feasible.budget, 1e-290 * gained, 1e-290)
            )
        hint, search.hint = search.hint, None
        if hint is not None and search.feasible.admits(hint):
            self._go_to(hint)
            self._remember()
            return
        count = int(self.rng.integers(1, max(2, len(search.picked) // 2) + 1))
        self._go_to(self.rng.permutation(search.picked)[count:])
        thrifty = search.feasible.priced and self.rng.random() < THRIFTY_RESTARTS
        self._fill_at_random(count + thrifty, thrifty)
        self._remember()

    def _fill_at_random(self, count: int, thrifty: bool) -> None:
        """`thrifty` leaves each item its share of the budget, as far as any is so cheap."""
        room = self.selection.room
        for left in range(count, 0, -1):
            if not len(candidates := room.fitting(np.flatnonzero(self.outside))):
                return
            if thrifty:
                costs = room.feasible.costs[candidates]
                candidates = candidates[costs <= max(room.budget / left, costs.min())]
            self._make(Move(NONE, int(self.rng.choice(candidates)), 0.0))

    def _go_to(self, items: Indices) -> None:
        for item in sorted(self.selection.picked.keys() - set(items.tolist())):
            self._make(Move(item, NONE, 0.0))
        for item in items[self.outside[items]].tolist():
            self._make(Move(NONE, item, 0.0))
