"""Eager swaps on lists of near pairs.

One pass over a candidate's clients prices its swap with every pick (Whitaker 1983; Resende and Werneck 2007), and the
best of them is made at once (Schubert and Rousseeuw 2021). A client that no pick lists pays its limit.

Each client keeps a linked list of the picks that list it, nearest first, so a swap touches only the clients of its two
items. Node j heads client j's list, and node m + j ends it: that one belongs to no pick, costs the limit, and is its
own successor. Node 2m heads the spare nodes.
"""

from typing import NamedTuple

import numpy as np

from submax.constraints.slack import Slack, may_swap
from submax.families.location.medians.instance import PMedian
from submax.runtime.jit import (
    FlagsOut,
    IndexMatrixOut,
    Indices,
    IndicesOut,
    Matrix,
    MatrixOut,
    Vector,
    VectorOut,
    inlined,
    kernel,
)
from submax.runtime.run import CALL_WORK, SLICE_WORK
from submax.runtime.sparse import RowArrays

NEXT, SLOT = range(2)  # of a node
BEST, SECOND, WEIGHT, OWNER = range(4)  # of a client, side by side so that one fetch from memory brings them all
RANKS_LOSSES_EVERY = 64  # candidates; in between, the pick that is cheapest to drop may have become another
BATCH = 256  # candidates for which the limits' rules are worked out together; each swap outdates them


class _State(NamedTuple):
    links: IndexMatrixOut  # for each node: NEXT and SLOT
    costs: VectorOut  # for each node, the distance from its client to its pick
    clients: MatrixOut  # for each client: BEST, SECOND, WEIGHT and OWNER
    losses: VectorOut  # for each slot, what dropping its pick would add to the total
    picks: IndicesOut  # for each slot
    picked: FlagsOut  # for each candidate


@inlined
def _refresh(j: int, links: IndexMatrixOut, costs: VectorOut, clients: MatrixOut, losses: VectorOut) -> None:
    first = links[j, NEXT]
    losses[int(clients[j, OWNER])] -= clients[j, WEIGHT] * (clients[j, SECOND] - clients[j, BEST])
    clients[j, BEST], clients[j, SECOND] = costs[first], costs[links[first, NEXT]]
    clients[j, OWNER] = links[first, SLOT]
    losses[links[first, SLOT]] += clients[j, WEIGHT] * (clients[j, SECOND] - clients[j, BEST])


@inlined
def _place(candidate: int, slot: int, pairs: RowArrays, state: _State) -> None:
    """Put a candidate in a slot, in place of any pick that is there."""
    (starts, columns, distances), (links, costs, clients, losses, picks, picked) = pairs, state
    spare, leaving = 2 * len(clients), picks[slot]
    if leaving >= 0:
        picked[leaving] = False
        for e in range(starts[leaving], starts[leaving + 1]):
            before = j = int(np.int64(columns[e]))
            while links[links[before, NEXT], SLOT] != slot:
                before = links[before, NEXT]
            node = links[before, NEXT]
            links[before, NEXT], links[node, NEXT], links[spare, NEXT] = links[node, NEXT], links[spare, NEXT], node
            if distances[e] <= clients[j, SECOND]:
                _refresh(j, links, costs, clients, losses)
    picks[slot], picked[candidate] = candidate, True
    for e in range(starts[candidate], starts[candidate + 1]):
        before = j = int(np.int64(columns[e]))
        while costs[links[before, NEXT]] < distances[e] and links[before, NEXT] != len(clients) + j:
            before = links[before, NEXT]
        node = links[spare, NEXT]
        links[spare, NEXT], links[node, NEXT], links[before, NEXT] = links[node, NEXT], links[before, NEXT], node
        links[node, SLOT], costs[node] = slot, distances[e]
        if distances[e] <= clients[j, SECOND]:
            _refresh(j, links, costs, clients, losses)


@kernel
def _place_all(pairs: RowArrays, state: _State) -> None:
    for slot in range(len(state.picks)):
        _place(slot, slot, pairs, state)


@kernel
def _sweep(
    candidates: Indices,
    thresholds: Vector,
    opening_costs: Vector,
    excess: Matrix,
    rows: Matrix,
    leaving_rows: Matrix,
    within_row: Matrix,
    across_rows: Matrix,
    pairs: RowArrays,
    state: _State,
) -> tuple[int, int, int]:
    """Make each candidate's best swap if it changes the total by less than its threshold.

    Under limits it stops at the first. Returns the counts of candidates tried and of swaps, and the last to leave.
    """
    (starts, columns, distances), (_, _, clients, losses, picks, picked) = pairs, state
    k, swaps, cheapest, left = len(picks), 0, -1, -1
    rules, limited = (excess, rows, leaving_rows, within_row, across_rows), len(excess) > 0
    regained = np.zeros(k + 1)  # by slot: how much of its loss the candidate would make good
    for i, candidate in enumerate(candidates):
        if picked[candidate]:
            continue
        gain = -opening_costs[candidate]
        entries = range(np.uint64(starts[candidate]), np.uint64(starts[candidate + 1]))
        for e in entries:
            j = columns[e]
            best, second, weight = clients[j, BEST], clients[j, SECOND], clients[j, WEIGHT]
            gain += weight * (best - min(distances[e], best))
            regained[np.uint32(clients[j, OWNER])] += weight * (second - min(max(distances[e], best), second))
        # Of many picks, only those of its clients and the one that is cheapest to drop come into question.
        slot, loss, all_slots = -1, np.inf, limited or k <= len(entries)
        if not all_slots:
            if cheapest < 0 or i % RANKS_LOSSES_EVERY == 0:
                cheapest = 0
                for s in range(k):  # numba's argmin would import scipy.linalg, even from the cache
                    cheapest = s if losses[s] < losses[cheapest] else cheapest
            slot, loss = cheapest, losses[cheapest]
        for t in range(k if all_slots else len(entries)):
            s = t if all_slots else int(clients[columns[starts[candidate] + t], OWNER])
            if s < k and losses[s] - regained[s] < loss and may_swap(rules, s, i):
                slot, loss = s, losses[s] - regained[s]
            regained[s] = 0.0
        if loss - gain < thresholds[i]:
            left, swaps, cheapest = picks[slot], swaps + 1, -1 if slot == cheapest else cheapest
            _place(candidate, slot, pairs, state)
            losses[slot] += opening_costs[left] - opening_costs[candidate]
            if limited:
                return i + 1, swaps, left
    return len(candidates), swaps, left


class SwapSearch:
    def __init__(self, instance: PMedian, items: Indices, limits: Vector, slack: Slack, k: int) -> None:
        """The first k of the items are the picks to start from, and `slack` is theirs."""
        pairs, run, m = instance.within(items, limits), instance.run, len(limits)
        self._items, self._slack, self._run = items, slack, run
        self._work = 50 + 3 * pairs.mean_length + k * len(slack.limits)
        nodes = 2 * m + 1 + int(np.sort(np.diff(pairs.starts))[-k:].sum())
        run.spend(40 * nodes)
        links = np.column_stack([np.arange(1, nodes + 1), np.full(nodes, k)])
        links[: 2 * m, NEXT] = np.tile(np.arange(m, 2 * m), 2)
        costs = np.concatenate([limits, limits, np.empty(nodes - 2 * m)])
        clients = np.column_stack([limits, limits, instance.weights, np.full(m, k)])
        self._picks, self._opening_costs = np.full(k, -1), instance.opening_costs[items]
        self._pairs, losses = pairs.arrays, np.append(-self._opening_costs[:k], 0.0)
        self._state = _State(links, costs, clients, losses, self._picks, np.zeros(len(items), bool))
        _place_all(self._pairs, self._state)

    @property
    def picks(self) -> Indices:
        return self._items.take(self._picks)

    def sweep(self, thresholds: Vector, rng: np.random.Generator) -> int:
        """Try each item once, in random order, and count the swaps. A threshold above 0 lets the total rise."""
        order, slack, done, swaps = rng.permutation(len(self._items)), self._slack, 0, 0
        batch = BATCH if slack.limits else 1 + int(SLICE_WORK / 4 / self._work)
        while done < len(order):
            some = order[done : done + batch]
            rules = slack.swap_rules(self.picks, self._items[some])
            tried, made, left = _sweep(some, thresholds[done:], self._opening_costs, *rules, self._pairs, self._state)
            if made and slack.limits:
                slack.give_back(self._items.item(left))
                slack.take(self._items.item(some[tried - 1]))
            self._run.spend(30 * CALL_WORK + 10 * len(self._picks) + (tried + 8 * made) * self._work)
            done, swaps = done + tried, swaps + made
        return swaps
