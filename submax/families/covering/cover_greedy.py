"""Wolsey's greedy on plain sets, compiled, since Python would take longer over a pick than the pick itself."""

import math

import numpy as np

from submax.runtime import tournament
from submax.runtime.jit import NO_ITEMS, FlagsOut, Ids, Indices, IndicesOut, Vector, VectorOut, inlined, kernel
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows
from submax.runtime.tournament import leader, set_key

BAND = 0.9  # of the leading key, down to which keys are refreshed together; less does more of that in vain
TURN = 50_000  # gains, between two looks at the clock


@inlined
def _gain(starts: Indices, elements: Ids, item: int, unmet: Vector, missing: float) -> float:
    gain = 0.0
    for element in elements[starts[item] : starts[item + 1]]:
        gain += unmet[element]
    return min(gain, missing)


@kernel
def _refresh(
    starts: Indices,
    elements: Ids,
    costs: Vector,
    unmet: Vector,
    tree: VectorOut,
    missing: float,
    bar: float,
    first: int,
    last: int,
) -> None:
    """Refresh the keys from the bar up. It goes in the order of the items, which reads memory far faster."""
    for item in range(first, last):
        if tree[len(tree) // 2 + item] >= bar:
            gain = _gain(starts, elements, item, unmet, missing)
            set_key(tree, item, gain / costs[item] if gain > 0 else 0.0)


@kernel
def _pick(
    starts: Indices,
    elements: Ids,
    costs: Vector,
    unmet: VectorOut,
    tree: VectorOut,
    missing: float,
    bar: float,
    picks: IndicesOut,
    gains: VectorOut,
) -> tuple[int, float]:
    """Returns the number of picks, and the weight that is still missing."""
    count, leaves = 0, len(tree) // 2
    for _ in range(len(picks)):
        if missing <= 0 or tree[1] < bar:
            break
        item = leader(tree)
        gain = _gain(starts, elements, item, unmet, missing)
        key = gain / costs[item] if gain > 0 else 0.0
        if key >= tree[leaves + item]:
            for element in elements[starts[item] : starts[item + 1]]:
                unmet[element] = 0
            picks[count], gains[count], count, missing, key = item, gain, count + 1, missing - gain, 0.0
        set_key(tree, item, key)
    return count, missing


@kernel
def _drop(
    starts: Indices, elements: Ids, weights: Vector, items: Indices, spare: float, counts: IndicesOut, kept: FlagsOut
) -> None:
    for item in items:
        loss = 0.0
        for element in elements[starts[item] : starts[item + 1]]:
            loss += weights[element] * (counts[element] == 1)
        if loss <= spare:
            kept[item], spare = False, spare - loss
            for element in elements[starts[item] : starts[item + 1]]:
                counts[element] -= 1


def pick_sets(
    sets: SparseRows, weights: Vector, costs: Vector, candidates: Indices, missing: float, run: Run
) -> tuple[Indices, Vector, float]:
    """The picks, their gains as far as they were missing, and the largest such gain that any one set has."""
    run.spend(50 * CALL_WORK + 2 * len(sets.columns) + 10 * sets.height)
    tree, unmet = np.empty(2 << (sets.height - 1).bit_length()), weights.copy()
    first = np.minimum((sets.scipy @ weights) * (1 + 1e-9), missing)  # raised, lest rounding hide a tie
    tournament.build(tree, candidates, first, costs)
    picks, gains, bar = [NO_ITEMS], [np.empty(0)], math.inf
    items, gained, fixed = np.empty(TURN, np.int64), np.empty(TURN), (sets.starts, sets.columns, costs, unmet, tree)
    while missing > 0 and tree[1] > 0:
        if tree[1] < bar:
            bar = BAND * tree[1]
            for part in run.slices(sets.height, 3 + 0.3 * sets.mean_length):
                _refresh(*fixed, missing, bar, part.start, part.stop)
        count, missing = _pick(*fixed, missing, bar, items, gained)
        run.spend(10 * CALL_WORK + count * (200 + 20 * sets.mean_length))
        picks.append(items[:count].copy())
        gains.append(gained[:count].copy())
    return np.concatenate(picks), np.concatenate(gains), float(first[candidates].max(initial=0))


def needed_sets(sets: SparseRows, weights: Vector, picks: Indices, order: Indices, target: float) -> Indices:
    """The picks that are left once each in `order` has been dropped if the others still cover the target weight."""
    counts = np.bincount(sets.scipy[picks].indices, minlength=sets.width)
    kept, spare = np.ones(sets.height, bool), max(float(weights[counts > 0].sum()) - target, 0)
    _drop(sets.starts, sets.columns, weights, order, spare, counts, kept)
    return picks[kept[picks]]
