"""Tabu search with restarts (Glover 1989): the one search that serves every oracle and constraint."""

import numpy as np

from submax.bounds.relaxation import Certificate
from submax.constraints.slack import Slack
from submax.runtime.jit import Indices, Vector
from submax.search.filling import fitting_in_order
from submax.search.moves import NONE, Move, best_move, rows_at_once
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

TURN_WORK = 3e6  # between pauses: less shares the time more finely, and values the best set more often
PATIENCE = 50  # moves without a new peak before a restart, beside two for each member
FRUITLESS = 6  # restarts in a row after which `auto` gives up
TENURE_OUT, TENURE_IN = 10, 5  # moves for which an item may not move back: shorter ones cycle, longer ones wander
# Under a budget, what a move frees is worth up to this share of the set's value per cost. Without that, a walk spends
# every unit at once and never saves up for one more item.
HIGHEST_PRICE = 0.8
THRIFTY_RESTARTS = 0.2  # the share that start with one item more, a size that swaps alone seldom reach


class Tabu(ImprovementMethod):
    """Always the best move, even for the worse; an item that has just moved may not move back for a while."""

    _has_walked = False
    _followed: Certificate | None = None  # the last certificate whose best set was walked from

    @staticmethod
    def has_lead(search: Search) -> bool:
        """Whether the bound has been reached at some set, which is then a good one to restart from."""
        return search.certificate is not None and bool(search.certificate.modular.coefficients.any())

    def steps(self, unbudgeted: bool) -> Steps:
        search, failures = self.search, 0
        self._selection, self._outside = search.resume(), search.feasible.is_free.copy()
        self._outside[search.picked] = False
        self._tabu_until, self._now = np.zeros(search.feasible.n, np.int64), 0
        self._prices: Vector | None = None
        self._best, self._best_value = search.picked, self._selection.value
        try:
            if self._has_walked:
                self._restart()
            self._has_walked = True
            while unbudgeted or failures < FRUITLESS:
                before = self._best_value
                yield from self._walk()
                failures = 0 if self._best_value > before + 1e-12 * abs(before) else failures + 1
                search.offer(self._best, self._best_value)
                self._restart()
                yield
        finally:
            search.offer(self._best, self._best_value)

    def _walk(self) -> Steps:
        """Make moves until many in a row have failed to beat the best value of this walk."""
        selection, run = self._selection, self.search.run
        peak, peak_at, due = selection.value, self._now, run.work + TURN_WORK
        while self._now - peak_at < PATIENCE + 2 * len(selection.picked) and self._step():
            if selection.value > peak + 1e-13 * abs(peak):
                peak, peak_at = selection.value, self._now
                self._remember()
            if run.work > due:
                self.search.offer(self._best, self._best_value)
                yield
                due = run.work + TURN_WORK

    def _remember(self) -> None:
        if self._selection.value > self._best_value:
            self._best, self._best_value = self._selection.items, self._selection.value

    def _step(self) -> bool:
        search, selection = self.search, self._selection
        draw_out, draw_in, draw_tie = search.rng.random(3).tolist()
        self._now += 1
        members, movable = selection.items, self._tabu_until <= self._now
        search.run.spend(10_000 + 30 * len(members))
        leaving = members[movable[members]]
        if len(leaving) > (most := rows_at_once(selection)):
            leaving = search.rng.choice(leaving, most, replace=False)
        may_drop, offset = not search.traits.monotone, int(draw_tie * len(movable))
        move = best_move(selection, leaving, self._outside & movable, may_drop, offset, self._prices)
        if move is None:
            return False
        self._make(move)
        outsiders = len(search.feasible.free) - len(members)
        if move.leaving != NONE:
            self._tabu_until[move.leaving] = self._now + 1 + round(min(TENURE_OUT, outsiders / 3) * (0.5 + draw_out))
        if move.entering != NONE:
            self._tabu_until[move.entering] = self._now + 1 + round(min(TENURE_IN, len(members) / 5) * (0.5 + draw_in))
        return True

    def _make(self, move: Move) -> None:
        move.make(self._selection)
        if move.leaving != NONE:
            self._outside[move.leaving] = True
        if move.entering != NONE:
            self._outside[move.entering] = False

    def _restart(self) -> None:
        """Restart from the set at which the bound is reached, if that is new, or else from a perturbed incumbent."""
        search, feasible = self.search, self.search.feasible
        self._tabu_until[:] = 0
        if feasible.costs is not None:
            gained = max(0.0, float(search.evaluation.gains[len(feasible.included) :].sum()))
            share = np.minimum(feasible.costs, feasible.budget) / max(feasible.budget, 1e-300)
            self._prices = search.rng.uniform(0, HIGHEST_PRICE) * gained * share
        if search.certificate is not None and search.certificate is not self._followed and self.has_lead(search):
            self._followed = search.certificate
            items, amounts = search.certificate.maximiser
            favoured = items[np.argsort(-amounts, kind="stable")]
            self._rebuild(favoured[feasible.is_free[favoured]])
        else:
            self._perturb()
        self._selection.add_all(reserve := self._selection.slack.reserve)
        self._outside[reserve] = False
        self._remember()

    def _perturb(self) -> None:
        """Replace up to half of the incumbent with random items."""
        search, costs = self.search, self.search.feasible.costs
        count = int(search.rng.integers(1, max(2, len(search.picked) // 2) + 1))
        self._go_to(search.picked, without=search.rng.permutation(search.picked)[:count])
        thrifty, slack = costs is not None and search.rng.random() < THRIFTY_RESTARTS, self._selection.slack
        for left in range(count + thrifty, 0, -1):
            search.run.spend(3 * len(self._outside))
            if not len(candidates := slack.fitting(np.flatnonzero(self._outside))):
                return
            if thrifty and costs is not None:  # leave each item its share of the budget, as far as any is so cheap
                share = (search.feasible.budget - costs[self._selection.items].sum()) / left
                candidates = candidates[costs[candidates] <= max(share, costs[candidates].min())]
            self._make(Move(NONE, int(search.rng.choice(candidates)), 0.0))

    def _rebuild(self, wanted: Indices) -> None:
        """Move to a set of as many of these items as fit, taken in order."""
        if not self.search.feasible.admits(wanted):
            wanted = fitting_in_order(self.search.feasible, wanted, self.search.run)
        self._go_to(wanted, without=wanted[:0])

    def _go_to(self, items: Indices, without: Indices) -> None:
        """Move to a feasible set, less some of its items. Those that a minimum needs stay in reserve."""
        selection, kept = self._selection, items[~np.isin(items, without)]
        for item in sorted(selection.picked.keys() - set(kept.tolist())):
            self._make(Move(item, NONE, 0.0))
        for item in kept[self._outside[kept]].tolist():
            self._make(Move(NONE, item, 0.0))
        selection.slack = Slack(self.search.feasible, items)
        for item in without.tolist():
            selection.slack.give_back(item, reserving=True)
