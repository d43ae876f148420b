"""The covering search: swaps, guided by element weights that grow while an element is uncovered.

Gao, Yao, Weise and Li 2015; for centres, Zhang, Lü, Su, Li, Fang and Ma 2020.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy

from submax.families.covering.cover import Cover
from submax.runtime.jit import Ids, Indices, IndicesOut, Vector, VectorOut, inlined, kernel, read_only
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows

TURN_WORK = 2e6  # of one call of the kernel
TENURE = 3  # steps for which an item that left stays out; longer leaves a cycle sooner, and bars good moves
LARGEST_LOSS = 1e12  # where no member may leave
LOOKS_AT = 512  # members, for one to drop; all of a huge set would make each step slow


class _Incidence(NamedTuple):
    """Each item's elements, and each element's items (its owners), as compressed rows."""

    starts: Indices
    elements: Ids
    element_starts: Indices
    owners: Ids


class _Usage(NamedTuple):
    """For each item, the rows of the limits that it counts in, and by how much. The last row is the cost."""

    starts: Indices
    rows: Ids
    amounts: Vector
    lower: Vector  # the least that each row may hold
    upper: VectorOut


class _Members(NamedTuple):
    """The present set. `listed` and `uncovered` are lists whose last number is their length."""

    listed: IndicesOut
    places: IndicesOut  # of each item in `listed`, or -1
    uncovered: IndicesOut
    element_places: IndicesOut
    counts: IndicesOut  # of the members that cover each element
    sums: IndicesOut  # of their indices, which names the member if there is only one
    weights: VectorOut
    scores: VectorOut  # an outsider's gain, or a member's loss
    used: VectorOut  # of each row


@inlined
def _enlist(entry: int, listed: IndicesOut, places: IndicesOut) -> None:
    listed[listed[-1]], places[entry] = entry, listed[-1]
    listed[-1] += 1


@inlined
def _delist(entry: int, listed: IndicesOut, places: IndicesOut) -> None:
    listed[-1] -= 1
    last = listed[listed[-1]]
    listed[places[entry]], places[last] = last, places[entry]
    places[entry] = -1


@inlined
def _flip(item: int, graph: _Incidence, usage: _Usage, state: _Members) -> int:
    """Add or drop an item, and return the work."""
    starts, elements, element_starts, owners = graph
    members, places, uncovered, element_places, counts, sums, weights, scores, used = state
    sign, score, work = 1 if places[item] < 0 else -1, scores[item], 3 * (starts[item + 1] - starts[item])
    for element in elements[starts[item] : starts[item + 1]]:
        counts[element] += sign
        sums[element] += sign * item
        others, change = counts[element] - (sign > 0), sign * weights[element]
        if others == 1:
            scores[sums[element] - item * (sign > 0)] -= change
        elif others == 0:
            work += element_starts[element + 1] - element_starts[element]
            for owner in owners[element_starts[element] : element_starts[element + 1]]:
                scores[owner] -= change
            if sign > 0:
                _delist(element, uncovered, element_places)
            else:
                _enlist(element, uncovered, element_places)
    scores[item] = score
    if sign > 0:
        _enlist(item, members, places)
    else:
        _delist(item, members, places)
    for at in range(usage.starts[item], usage.starts[item + 1]):
        used[usage.rows[at]] += sign * usage.amounts[at]
    return int(work)


@inlined
def _leaving(row: Any, entering: int, first: int, usage: _Usage, state: _Members, stamps: Indices) -> int:
    """The member that loses least for what it frees in a row, the oldest of equals. -1 if none may leave."""
    members, scores, used = state.listed, state.scores, state.used
    best, least, seen, place = -1, np.inf, 0, first % max(1, members[-1])
    for _ in range(members[-1]):
        item, freed, needed = members[place], 0.0, False
        place = place + 1 if place + 1 < members[-1] else 0
        for at in range(usage.starts[item], usage.starts[item + 1]):
            own_row, amount = usage.rows[at], usage.amounts[at]
            freed = amount if own_row == row else freed
            needed |= used[own_row] - amount < usage.lower[own_row]
        if freed > 0 and not needed and item != entering:
            key, seen = scores[item] / freed, seen + 1
            if best < 0 or key < least or (key == least and stamps[item] < stamps[best]):
                best, least = item, key
            if seen == LOOKS_AT:
                break
    return best


@inlined
def _entering(
    element: int, youngest: int, graph: _Incidence, costs: Vector, state: _Members, stamps: Indices, scratch: Any
) -> Any:
    """The best item to cover an element, the oldest of equals, and the work of finding it.

    Beside its gain, an item is worth what it takes off the loss of the member that would leave for it.
    """
    (starts, elements, element_starts, owners), (shared, touched) = graph, scratch
    members, counts, sums, scores = state.listed, state.counts, state.sums, state.scores
    best, most, least, work = -1, -np.inf, LARGEST_LOSS, 0
    for member in members[: min(members[-1], LOOKS_AT)]:
        least = min(least, scores[member]) if stamps[member] < youngest else least
    for owner in owners[element_starts[element] : element_starts[element + 1]]:
        count, loss = 0, least
        for other in elements[starts[owner] : starts[owner + 1]]:  # without a branch, which would be hard to guess
            member = np.uint64(sums[other] if counts[other] == 1 else len(costs))
            touched[count], count = member, count + (shared[member] == 0)
            shared[member] += state.weights[other]
        for member in touched[:count]:
            loss = min(loss, scores[member] - shared[member]) if member < len(costs) else loss
            shared[member] = 0
        key = (scores[owner] + least - loss) / costs[owner] if stamps[owner] < youngest else -1.0
        if key > most or (key == most and stamps[owner] < stamps[best]):
            best, most = owner, key
        work += 20 + 4 * (starts[owner + 1] - starts[owner])
    return best, work


@kernel
def _swap(
    graph: _Incidence, usage: _Usage, costs: Vector, state: _Members, stamps: IndicesOut, step: int, noise: Indices
) -> tuple[int, int]:
    """Step until all is covered, or the turn is over. Returns the next step's number, and the work."""
    members, places, uncovered, _, _, _, weights, scores, used = state
    _, _, element_starts, owners = graph
    scratch = np.zeros(len(members)), np.empty(len(members) + 1, np.uint64)
    dropped, work = np.empty(len(members), np.int64), 0
    while used[-1] > usage.upper[-1]:
        costliest = _leaving(len(used) - 1, len(places), step, usage, state, stamps)
        if costliest < 0:
            break
        work += _flip(costliest, graph, usage, state)
    for random in noise:
        if not uncovered[-1] or work > TURN_WORK:
            break
        step += 1
        element, youngest = uncovered[random % uncovered[-1]], step - 1 - (random >> 32) % TENURE
        entering, looking = _entering(element, youngest, graph, costs, state, stamps, scratch)
        work += looking + _flip(entering, graph, usage, state)
        stamps[entering], count, work = step, 0, work + 300
        for row in usage.rows[usage.starts[entering] : usage.starts[entering + 1]]:
            while used[row] > usage.upper[row] and places[entering] >= 0:
                work += 100 + 5 * min(members[-1], LOOKS_AT)
                leaving = _leaving(row, entering, random >> 16, usage, state, stamps)
                if leaving >= 0:
                    work += _flip(leaving, graph, usage, state)
                    stamps[leaving], dropped[count], count = step, leaving, count + 1
                else:  # nothing makes room, so the step is undone
                    dropped[count] = entering
                    for item in dropped[: count + 1]:
                        work += _flip(item, graph, usage, state)
        for element in uncovered[: uncovered[-1]]:
            weights[element] += 1
            work += 5 + element_starts[element + 1] - element_starts[element]
            for owner in owners[element_starts[element] : element_starts[element + 1]]:
                scores[owner] += 1
    return step, work


class WeightingSearch:
    def __init__(self, cover: Cover, start: Indices, run: Run) -> None:
        """`start` are items within the limits, which need not cover all. Every element must be in some set."""
        run.spend(300 * CALL_WORK + 10 * cover.size)
        self.cover, self._run, self._step = cover, run, TENURE
        count, elements = cover.sets.shape
        self.weights = np.ones(elements)
        self._by_item = scipy.sparse.vstack([cover.limits.matrix, scipy.sparse.csr_array(cover.costs[None])]).T.tocsr()
        lower = np.append(np.where(cover.limits.lower > 0, cover.limits.lower, -np.inf), -np.inf)
        upper = np.append(cover.limits.upper, np.inf)
        graph = [read_only(each) for sets in (cover.sets, cover.by_element) for each in SparseRows.of(sets).arrays[:2]]
        starts, rows, amounts = SparseRows.of(self._by_item).arrays
        self._graph, self._costs = _Incidence(*graph), np.maximum(cover.costs, 1e-200)
        self._usage = _Usage(read_only(starts), read_only(rows), read_only(amounts), read_only(lower), upper)
        self._stamps = np.zeros(count, np.int64)
        self.restart(start)

    def restart(self, start: Indices) -> None:
        """Start again from other items, and keep the element weights that were learnt."""
        cover, members = self.cover, self.cover.positions(start)
        self._run.spend(100 * CALL_WORK + 2 * cover.size)
        chosen = cover.sets[members]
        counts, sums = ((each @ chosen).astype(np.int64) for each in (np.ones(len(members)), members))
        scores = cover.sets @ (self.weights * (counts == 0))
        scores[members] = chosen @ (self.weights * (counts == 1))
        lists = *_listed(members, len(cover.items)), *_listed(np.flatnonzero(counts == 0), len(counts))
        used = np.ones(len(members)) @ self._by_item[members]
        self._state = _Members(*lists, counts, sums, self.weights, scores, used)

    @property
    def items(self) -> Indices:
        return self.cover.items[self._state.listed[: self._state.listed[-1]]]

    def turn(self, rng: np.random.Generator, budget: float = np.inf) -> bool:
        """Search for a moment, and say whether `items` now cover everything, at no more than this cost."""
        self._usage.upper[-1] = budget
        noise = rng.integers(1 << 62, size=min(2000, 10 * len(self._state.listed)))
        self._step, work = _swap(self._graph, self._usage, self._costs, self._state, self._stamps, self._step, noise)
        self._run.spend(20 * CALL_WORK + work)
        return not self._state.uncovered[-1]


def _listed(entries: Indices, count: int) -> tuple[Indices, Indices]:
    listed, places = np.zeros(count + 1, np.int64), np.full(count, -1)
    listed[: len(entries)], listed[-1], places[entries] = entries, len(entries), np.arange(len(entries))
    return listed, places
