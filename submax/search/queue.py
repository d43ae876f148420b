"""The candidates of a growing selection, best first: by gain or by gain per cost, and ties to the lowest index.

Whatever makes Greedy quick is here, out of the algorithms' sight.
"""

from typing import NamedTuple

import numpy as np

from submax.bounds.relaxation import Modular
from submax.runtime import tournament
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.search.search import Search
from submax.search.selection import Answer, Selection

NO_COSTS = np.empty(0)
LARGEST_POP = 32  # past this many stale items at once, scanning in index order beats the tree
LARGEST_REFRESH = 8192  # gains asked for at once: more spare calls, and waste more on a bar that is still low
BATCHES = 4  # at least, since only the sets between compiled batches of picks give bounds
EVERY_PREFIX_UP_TO = 100  # items; on so few, a bound at every pick costs next to nothing
BOUND_SPACING = 10  # times its cost must pass before the next prefix bound, which so stays a small part of the run


class Pick(NamedTuple):
    item: int
    gain: float
    key: float


class Queue:
    """Computes every candidate's gain for each pick. See `queue_of`."""

    def __init__(
        self, search: Search, selection: Selection, candidates: Indices, per: Vector | None, must_fit: bool, ahead: bool
    ) -> None:
        self.selection, self._search, self._must_fit, self._ahead = selection, search, must_fit, ahead
        self._state, self._run, self._divisors = selection.state, search.run, NO_COSTS if per is None else per
        self._begin(candidates)

    def _begin(self, candidates: Indices) -> None:
        self._live = np.sort(candidates)

    def _fitting(self, items: Indices) -> Indices:
        return self.selection.slack.fitting(items) if self._must_fit else items

    def _keys(self) -> tuple[Vector, Vector]:
        self._live = self._fitting(self._live)
        self._run.spend(6 * CALL_WORK + 2 * len(self._live))
        gains = self._state.gains(self._live)
        if not len(self._divisors):
            return gains, gains
        with np.errstate(divide="ignore", over="ignore"):
            return gains, np.divide(gains, self._divisors[self._live], out=gains.copy(), where=gains > 0)

    def best(self) -> Pick | None:
        gains, keys = self._keys()
        if not len(keys):
            return None
        at = int(keys.argmax())
        if self._ahead:
            self._state.prefetch(self._live, keys, self.selection.slack.picks)
        return Pick(self._live.item(at), gains.item(at), keys.item(at))

    def nth(self, rank: int) -> Pick | None:
        """The candidate of this rank, where the best has rank 0."""
        gains, keys = self._keys()
        if rank >= len(keys):
            return None
        contenders = np.flatnonzero(keys >= -np.partition(-keys, rank)[rank])
        at = contenders[np.argsort(-keys[contenders], kind="stable")[rank]]
        return Pick(self._live.item(at), gains.item(at), keys.item(at))

    def drop(self, item: int) -> None:
        at = int(self._live.searchsorted(item))
        if at < len(self._live) and self._live[at] == item:
            self._live[at:-1] = self._live[at + 1 :]
            self._live = self._live[:-1]

    def advance(self, item: int) -> None:
        """Record that the selection has taken this item."""
        self.drop(item)

    def take(self, item: int) -> None:
        self.selection.add(item)
        self.advance(item)


class LazyQueue(Queue):
    """An old gain bounds the present one, so only those that could still lead are looked at again (Minoux 1978)."""

    def _begin(self, candidates: Indices) -> None:
        search, evaluator = self._search, self._state.evaluator
        self._run.spend(12 * CALL_WORK + 6 * evaluator.n)
        self.known = np.zeros(evaluator.n)  # each candidate's last gain; 0 once it is taken
        self.known[candidates] = self._state.gains(candidates)
        self._tree = np.empty(2 * max(tournament.SCAN_BLOCK, 1 << (evaluator.n - 1).bit_length()))
        self._stamps, self._now = np.zeros(len(self._tree) // 2, np.int64), 0
        self._buffer = np.empty(LARGEST_REFRESH, np.int64)
        self._lowers_gains = 4 * len(candidates) > evaluator.n  # it costs as much for a few candidates as for all
        # Scanning wastes a few gains on a bar that is still low, which matters more the more they cost.
        self._scan_from = LARGEST_POP * (1 if evaluator.gain_work < 200 else 8)
        self._first_batch = self._least_batch = evaluator.batch
        diminishing = search.traits.function_class == "monotone_submodular" and evaluator.submodular
        diminishing = diminishing and not self._run.has_estimated  # estimates need not be monotone
        self._bound_due = 0.0 if diminishing and candidates is search.feasible.free else np.inf
        tournament.build(self._tree, self._fitting(candidates), self.known, self._divisors)

    def _refresh(self, items: Indices) -> float:
        items = self._fitting(items)  # the others stay out of the tree, or are struck off once they lead
        self._run.spend(4 * CALL_WORK + 40 * len(items))
        gains = self._state.gains(items)
        return tournament.record(self._tree, self._stamps, self.known, self._now, items, gains, self._divisors)

    def _pick(self, item: int) -> Pick:
        return Pick(item, self.known.item(item), self._tree.item(len(self._stamps) + item))

    def best(self) -> Pick | None:
        picks = self.selection.slack.picks
        if self._must_fit and picks <= 0:
            return None
        size, bar, looked, scanned = self._first_batch, -np.inf, 0, False
        grows = not self._state.evaluator.is_expensive
        while count := tournament.pop_stale(self._tree, self._stamps, self._now, self._buffer[:size]):
            bar, looked = max(bar, self._refresh(self._buffer[:count])), looked + count
            if count == size and looked >= self._scan_from and not scanned:
                scanned = True
                if bar == -np.inf:  # none of them fits, as when the budget is nearly spent
                    self._retire_misfits()
                self._scan(bar)
            if grows:
                size = min(4 * size, LARGEST_REFRESH)
        if grows:
            self._first_batch = min(LARGEST_POP, max(self._least_batch, looked // 2))
        leader = self._buffer.item(0)
        is_spent = leader < 0 or self.known[leader] <= 0
        self._bound_prefix(last=is_spent or picks == 1)
        self._bound_due = np.inf if is_spent else self._bound_due  # picks that gain nothing would only repeat it
        return None if leader < 0 else self._pick(leader)

    def _retire_misfits(self) -> None:
        """Strike off all that no longer fit. One at a time, they would take far longer."""
        self._run.spend(6 * CALL_WORK + 4 * len(self._stamps))
        running = tournament.running(self._tree)
        tournament.retire_all(self._tree, np.setdiff1d(running, self._fitting(running), assume_unique=True))

    def _scan(self, bar: float) -> None:
        """Refresh, in index order, all keys above the bar. The bar is the best fresh key, so those are stale."""
        first = 0
        self._run.spend(len(self._stamps) / 8)
        while first < len(self._stamps):
            count, first = tournament.scan_above(self._tree, bar, first, self._buffer)
            bar = max(bar, self._refresh(self._buffer[:count]))

    def _bound_prefix(self, last: bool = False) -> None:
        """No set beats the present one plus the best feasible gains on it, and stale gains are only higher."""
        began, search = self._run.work, self._search
        if began >= self._bound_due or (last and self._bound_due < np.inf):
            if search.feasible.is_joint:
                search.certify(Modular(self.selection.value, self.known.copy()))
            else:
                search.close(search.maximum(Modular(self.selection.value, self.known)))
            is_cheap = search.feasible.n <= EVERY_PREFIX_UP_TO and not search.feasible.is_joint
            self._bound_due = self._run.work + (0 if is_cheap else BOUND_SPACING * (self._run.work - began))

    def nth(self, rank: int) -> Pick | None:
        """The candidate of this rank. It is right only if no candidate stops fitting, as under a count."""
        extra = 0
        while True:
            self._run.spend(4 * CALL_WORK + 150 * (rank + extra))
            top = np.empty(rank + 1 + extra, np.int64)
            top = top[: tournament.leaders(self._tree, top)]
            stale = self._stamps[top] != self._now
            if len(top) <= rank or not stale[: rank + 1].any():
                self._bound_prefix()
                return self._pick(top.item(rank)) if rank < len(top) else None
            self._refresh(top[stale])
            extra = 4 * extra + self._least_batch

    def drop(self, item: int) -> None:
        tournament.retire(self._tree, item)

    def advance(self, item: int) -> None:
        self.drop(item)
        self.known[item] = 0
        self._now += 1
        evaluator = self._state.evaluator
        if self._lowers_gains and self.selection.slack.picks > 0 and self._state.lower_stale_gains(self.known):
            tournament.rekey(self._tree, self.known, self._divisors)
        if not evaluator.submodular and (raised := evaluator.neighbours(item)) is not None:
            tournament.invalidate(self._tree, raised)

    def take(self, item: int) -> None:
        super().take(item)
        slack = self.selection.slack
        most = min(slack.feasible.picks // BATCHES, slack.picks - 1)
        if self._ahead and self._state.evaluator.picks_in_batches and not slack.limits and most >= 2 * BATCHES:
            self.known[self.selection.pick_batch(self._tree, self.known, most)] = 0
            self._now += 1


def queue_of(
    search: Search,
    selection: Selection,
    candidates: Indices | None = None,
    *,
    per: Vector | None = None,
    must_fit: bool = True,
    ahead: bool = False,
) -> Queue:
    """A queue of candidates, which is lazy if the evaluator can say which gains may rise (none, if submodular).

    With `per`, the candidates are ranked by their gains over these costs.

    A queue of all the items, from an empty selection, lowers the search's bound as it goes. `ahead` promises that the
    caller will go on taking the largest positive gain, so `take` may prepare the next picks, or make them.
    """
    if candidates is None:
        candidates = selection.candidates() if selection.picked else search.feasible.free
    lazy = search.evaluator.neighbours(0) is not None
    return (LazyQueue if lazy else Queue)(search, selection, candidates, per, must_fit, ahead)


def finish(search: Search, selection: Selection) -> Answer:
    """Meet any minimums that are still open, with the best items that can stand in for the reserve."""
    slack = selection.slack
    while len(slack.reserve):
        candidates = selection.candidates()
        queue = queue_of(search, selection, candidates[slack.replaced_by(candidates) >= 0])
        while (best := queue.best()) and slack.replaced_by(np.array([best.item]))[0] >= 0:
            queue.take(best.item)
    return Answer(selection.items, selection.state)
