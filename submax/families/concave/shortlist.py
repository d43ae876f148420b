"""Lazy Greedy among the leading items alone, in one compiled loop. It ends when one of the others might lead.

Their rows stay in the cache, and they are so few that their `Ceilings` can fall after every pick.
"""

import numpy as np

from submax.families.concave.ceilings import LEAST_RATIO, MARGIN, Ceilings
from submax.families.concave.kernels import SQRT, Features, change_row, gains_of_rows
from submax.runtime import tournament
from submax.runtime.jit import Indices, IndicesOut, RealMatrix, Vector, VectorOut, fast_kernel, inlined

LENGTH = 8192  # items that lead by their last gains, and as many by their ceilings
UNKNOWN = -1.0  # for an infinite ceiling, which the loop could not hold


@inlined
def _fall_of_slopes(curve: int, derived: Vector, slopes: Vector) -> float:
    """The largest share that is left of any of these slopes, or `UNKNOWN` if one has risen."""
    ratio = LEAST_RATIO
    for j in range(len(slopes)):
        if slopes[j] > 0:
            if derived[j] <= 0:
                return UNKNOWN
            ratio = max(ratio, (0.5 / derived[j] if curve == SQRT else derived[j]) / slopes[j])
    return MARGIN * ratio if ratio < MARGIN else UNKNOWN


@fast_kernel
def _pick(
    matrix: RealMatrix,
    features: Features,
    items: Indices,
    bounds: VectorOut,
    ceilings: Vector,
    slopes: Vector,
    picks: IndicesOut,
    gains: VectorOut,
    looks: int,
) -> tuple[int, int]:
    """`bounds` and `ceilings` have one more entry, for the rest. Returns how many picks and looks it made."""
    count = looked = 0
    rest, places, asked, fresh = len(items), np.empty_like(items), np.empty_like(items), np.empty(len(items))
    while count < len(picks) and looked < looks:
        ratio, top = _fall_of_slopes(features.curve, features.derived, slopes), 0.0
        for at in range(len(bounds) if ratio > 0 else 0):
            bounds[at] = min(bounds[at], ratio * ceilings[at]) if ceilings[at] >= 0 else bounds[at]
        for at in range(rest):
            top = max(top, bounds[at])
        # From the top down in ever wider bands, until the best fresh gain is above all that is stale.
        best, leader, above, width = 0.0, 0, top, 1e-3 * top
        while above >= best and above > bounds[rest]:
            below, size = max(top - width, best, bounds[rest]), 0
            for at in range(rest):
                if below <= bounds[at] <= above:
                    places[size], asked[size], size = at, items[at], size + 1
            gains_of_rows(matrix, asked[:size], features, fresh)
            for r in range(size):
                bounds[places[r]] = fresh[r]
                if fresh[r] > best or (fresh[r] == best and places[r] < leader):
                    best, leader = fresh[r], places[r]
            above, width, looked = below if below > best else -1.0, 4 * width, looked + size
        if best <= bounds[rest]:
            break
        bounds[leader], picks[count] = 0.0, items[leader]
        gains[count] = change_row(matrix[items[leader]], 1.0, features)
        count += 1
    return count, looked


def pick_from_shortlist(
    matrix: RealMatrix, features: Features, ceilings: Ceilings, tree: VectorOut, known: VectorOut, most: int, looks: int
) -> tuple[Indices, Vector, int]:
    """The picks, which leave the tree, their gains, and how many gains it looked at.

    The bounds in `known` fall, but not yet those in the tree.
    """
    keys = tree[len(tree) // 2 :][: len(known)]
    both = np.where(keys > -np.inf, known, 0), np.where(keys > -np.inf, ceilings.values, 0)
    bars = [np.partition(values, -LENGTH)[-LENGTH] if len(values) > LENGTH else 0.0 for values in both]
    items = np.flatnonzero((both[0] > bars[0]) | (both[1] > bars[1]))
    bounds, tops = (np.append(values[items], bar) for values, bar in zip(both, bars, strict=True))
    tops[~np.isfinite(tops)] = UNKNOWN
    picks, gains = np.empty(most, np.int64), np.empty(most)
    count, looked = _pick(matrix, features, items, bounds, tops, ceilings.slopes, picks, gains, looks)
    known[items] = bounds[:-1]
    for item in picks[:count].tolist():
        tournament.retire(tree, item)
    return picks[:count], gains[:count], looked
