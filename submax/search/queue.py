"""The candidates of a growing selection, by gain or by gain per cost. Ties go to the lowest index."""

from typing import NamedTuple

import numpy as np

from submax.evaluators import tournament
from submax.runtime.jit import NO_ITEMS, Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.search.selection import Selection

NO_COSTS = np.empty(0)
LARGEST_POP = 32  # past this many stale items at once, scanning beats the tree
SCAN_BATCH = 8192


class Pick(NamedTuple):
    item: int
    gain: float
    key: float


class Ranking:
    """Looks at every candidate for each pick. See `rank`."""

    foresees = False  # set by a caller that goes on taking the best by gain

    def __init__(self, selection: Selection, candidates: Indices, by_density: bool, must_fit: bool) -> None:
        self.selection, self._state, self._must_fit = selection, selection.state, must_fit
        self._divisors = selection.room.feasible.costs if by_density else NO_COSTS
        self._run = selection.state.run
        self._begin(candidates)

    def _begin(self, candidates: Indices) -> None:
        self._live = np.sort(candidates)

    def _keys(self) -> tuple[Vector, Vector]:
        if self._must_fit:
            self._live = self.selection.room.fitting(self._live)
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
        if self.foresees:
            self._state.prefetch(self._live, keys, self.selection.room.picks)
        return Pick(self._live.item(at), gains.item(at), keys.item(at))

    def nth(self, rank: int) -> Pick | None:
        """The best is the 0th."""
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
        """The selection has taken this item."""
        self.drop(item)

    def take(self, item: int) -> None:
        self.selection.add(item)
        self.advance(item)

    def pick_batch(self, most: int) -> None:
        """Take up to so many more of the best, if there is a quicker way than one by one."""


class LazyRanking(Ranking):
    """An old gain bounds the present one, so only those that could still lead are looked at again (Minoux 1978)."""

    def _begin(self, candidates: Indices) -> None:
        evaluator, room = self._state.evaluator, self.selection.room
        self._run.spend(12 * CALL_WORK + 6 * evaluator.n)
        self.known = np.zeros(evaluator.n)  # each candidate's last gain; 0 once it is taken
        self.known[candidates] = self._state.gains(candidates)
        self._tree = np.empty(2 * max(tournament.SCAN_BLOCK, 1 << (evaluator.n - 1).bit_length()))
        self._stamps, self._now = np.zeros(len(self._tree) // 2, np.int64), 0
        self._buffer = np.empty(SCAN_BATCH, np.int64)
        self._deflates = 4 * len(candidates) > evaluator.n  # it costs as much for a few candidates as for all
        # Scanning wastes a few gains on a bar that is still low, which matters more the dearer they are.
        self._scan_from = LARGEST_POP * (1 if evaluator.gain_work < 200 else 8)
        self._first_batch = self._least_batch = evaluator.batch
        self._limits = (room.feasible.costs, room.feasible.groups) if self._must_fit else (NO_COSTS, NO_ITEMS)
        tournament.build(
            self._tree, room.fitting(candidates) if self._must_fit else candidates, self.known, self._divisors
        )

    def _refresh(self, items: Indices) -> float:
        self._run.spend(4 * CALL_WORK + 40 * len(items))
        gains = self._state.gains(items)
        return tournament.record(self._tree, self._stamps, self.known, self._now, items, gains, self._divisors)

    def _pick(self, item: int) -> Pick:
        return Pick(item, self.known.item(item), self._tree.item(len(self._stamps) + item))

    def best(self) -> Pick | None:
        room, (costs, groups) = self.selection.room, self._limits
        if self._must_fit and room.picks <= 0:
            return None
        size, bar, looked, scanned = self._first_batch, -np.inf, 0, False
        limits = costs, room.budget, groups, room.places
        while count := tournament.pop_stale(self._tree, self._stamps, self._now, *limits, self._buffer[:size]):
            bar, looked = max(bar, self._refresh(self._buffer[:count])), looked + count
            if count == size and looked >= self._scan_from and not scanned:
                scanned = True
                self._scan(bar)
            if self._least_batch > 1:  # else every gain is dear, and none is asked for on the off chance
                size = min(4 * size, SCAN_BATCH)
        if self._least_batch > 1:
            self._first_batch = min(LARGEST_POP, max(self._least_batch, looked // 2))
        leader = self._buffer.item(0)
        return None if leader < 0 else self._pick(leader)

    def _scan(self, bar: float) -> None:
        """The bar is the best fresh key, so whatever lies above it is stale."""
        first, room = 0, self.selection.room
        self._run.spend(len(self._stamps) / 8)
        while first < len(self._stamps):
            count, first = tournament.scan_above(self._tree, bar, first, self._buffer)
            stale = self._buffer[:count]
            bar = max(bar, self._refresh(room.fitting(stale) if self._must_fit else stale))

    def nth(self, rank: int) -> Pick | None:
        """Only where all candidates go on fitting."""
        extra = 0
        while True:
            self._run.spend(4 * CALL_WORK + 150 * (rank + extra))
            top = np.empty(rank + 1 + extra, np.int64)
            top = top[: tournament.leaders(self._tree, top)]
            stale = self._stamps[top] != self._now
            if len(top) <= rank or not stale[: rank + 1].any():
                return self._pick(top.item(rank)) if rank < len(top) else None
            self._refresh(top[stale])
            extra = 4 * extra + self._least_batch

    def pick_batch(self, most: int) -> None:
        feasible = self.selection.room.feasible
        if (
            self._state.evaluator.picks_in_batches
            and most > 0
            and not (feasible.priced or feasible.grouped or len(self._divisors))
        ):
            self.known[self.selection.pick_batch(self._tree, self.known, most)] = 0
            self._now += 1

    def drop(self, item: int) -> None:
        tournament.retire(self._tree, item)

    def advance(self, item: int) -> None:
        self.drop(item)
        self.known[item] = 0
        self._now += 1
        evaluator = self._state.evaluator
        if self._deflates and self.selection.room.picks > 0 and self._state.lower_stale_gains(self.known):
            tournament.rekey(self._tree, self.known, self._divisors)
        if not evaluator.submodular and (raised := evaluator.neighbours(item)) is not None:
            tournament.invalidate(self._tree, raised)


def rank(selection: Selection, candidates: Indices, by_density: bool = False, must_fit: bool = True) -> Ranking:
    """Lazy wherever the model can say which gains may rise; on a submodular function none does."""
    lazy = selection.state.evaluator.neighbours(0) is not None
    return (LazyRanking if lazy else Ranking)(selection, candidates, by_density, must_fit)
