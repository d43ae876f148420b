"""A tournament tree of stale keys, for lazy rankings.

Leaf i is at `len(tree) // 2 + i`, and each node holds the larger of its children. An item out of the running is -∞.
"""

import numpy as np

from submax.runtime.jit import Indices, IndicesOut, Vector, VectorOut, inlined, kernel

SCAN_BLOCK = 16  # leaves ruled out by one node; more are less often ruled out whole


@inlined
def set_key(tree: VectorOut, item: int, key: float) -> None:
    node, one = np.uint64(len(tree) // 2 + item), np.uint64(1)
    tree[node] = key
    while node > one:
        key = max(key, tree[node ^ one])
        node >>= one
        if tree[node] == key:
            break
        tree[node] = key


@inlined
def _play(tree: VectorOut) -> None:
    width = len(tree) // 4
    while width:  # a level at a time, for SIMD
        level, below = tree[width:], tree[2 * width :]
        for at in range(width):
            level[at] = max(below[2 * at], below[2 * at + 1])
        width //= 2


@inlined
def leader(tree: Vector) -> int:
    """The item with the largest key. Ties go to the lowest index."""
    node, leaves = 1, len(tree) // 2
    while node < leaves:
        node = 2 * node + int(tree[2 * node] < tree[2 * node + 1])
    return node - leaves


@inlined
def ties(tree: Vector, out: IndicesOut) -> int:
    """List the first items that have the leading key, in order, and return how many."""
    one, leaves, key, count = np.uint64(1), np.uint64(len(tree) // 2), tree[1], 0
    node = one
    while count < len(out):
        while node < leaves:
            node = node + node + np.uint64(tree[node + node] != key)
        out[count], count = node - leaves, count + 1
        while node > one and (node & one or tree[node + one] != key):
            node >>= one
        if node == one:
            break
        node += one
    return count


@inlined
def _key(gain: float, divisors: Vector, item: int) -> float:
    if len(divisors) == 0 or gain <= 0:
        return gain
    return float(gain / divisors[item])  # infinite for a free item


def running(tree: Vector) -> Indices:
    return np.flatnonzero(tree[len(tree) // 2 :] > -np.inf)


@kernel
def build(tree: VectorOut, items: Indices, gains: Vector, divisors: Vector) -> None:
    leaves = len(tree) // 2
    tree[:] = -np.inf
    for item in items:
        tree[leaves + item] = _key(gains[item], divisors, item)
    _play(tree)


@kernel
def rekey(tree: VectorOut, gains: Vector, divisors: Vector) -> None:
    """New keys for all the items still in the running."""
    keys = tree[len(tree) // 2 :]
    for item in range(len(gains)):
        keys[item] = _key(gains[item], divisors, item) if keys[item] > -np.inf else -np.inf
    _play(tree)


@kernel
def retire(tree: VectorOut, item: int) -> None:
    set_key(tree, item, -np.inf)


@kernel
def retire_all(tree: VectorOut, items: Indices) -> None:
    for item in items:
        tree[len(tree) // 2 + item] = -np.inf
    _play(tree)


@kernel
def invalidate(tree: VectorOut, items: Indices) -> None:
    """These gains may have risen, so their old keys bound nothing."""
    for item in items:
        if tree[len(tree) // 2 + item] > -np.inf:
            set_key(tree, item, np.inf)


@kernel
def record(
    tree: VectorOut, stamps: IndicesOut, known: VectorOut, now: int, items: Indices, gains: Vector, divisors: Vector
) -> float:
    """Enter fresh gains, and return the largest of their keys."""
    best = -np.inf
    for at in range(len(items)):
        item = items[at]
        key = _key(gains[at], divisors, item)
        known[item], stamps[item], best = gains[at], now, max(best, key)
        set_key(tree, item, key)
    return best


@kernel
def pop_stale(tree: VectorOut, stamps: Indices, now: int, out: IndicesOut) -> int:
    """Take stale items off the top until a fresh one leads, and return how many.

    If there are none, `out[0]` is the fresh leader, or -1 when no item is left.
    """
    for count in range(len(out)):
        out[count] = item = leader(tree) if tree[1] > -np.inf else -1
        if item < 0 or stamps[item] == now:
            return count
        set_key(tree, item, -np.inf)
    return len(out)


@kernel
def scan_above(tree: Vector, bar: float, first: int, out: IndicesOut) -> tuple[int, int]:
    """List the items above the bar in index order, which memory likes. Returns how many, and where to go on."""
    leaves, count = len(tree) // 2, 0
    while first < leaves and count + SCAN_BLOCK <= len(out):
        if tree[(leaves + first) // SCAN_BLOCK] > bar:
            block = tree[leaves + first :]
            for at in range(SCAN_BLOCK):
                out[np.uint64(count)] = first + at
                count += block[at] > bar
        first += SCAN_BLOCK
    return count, first


@kernel
def leaders(tree: VectorOut, out: IndicesOut) -> int:
    """List the items with the largest keys, best first, and return how many there are."""
    keys, count = np.empty(len(out)), 0
    while count < len(out) and tree[1] > -np.inf:
        out[count], keys[count] = leader(tree), tree[1]
        set_key(tree, out[count], -np.inf)
        count += 1
    for at in range(count):
        set_key(tree, out[at], keys[at])
    return count
