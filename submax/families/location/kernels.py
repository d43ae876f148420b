"""The loops under the scores: one of each for a dense matrix and for sparse rows."""

import numpy as np

from submax.families.location.scores import BestTwo, Updates
from submax.geometry.row_sums import four_rows
from submax.runtime.jit import (
    Flags,
    FlagsOut,
    Ids,
    IdsOut,
    Indices,
    IndicesOut,
    MatrixOut,
    RealMatrix,
    Vector,
    VectorOut,
    fast_kernel,
    inlined,
    kernel,
    prefetch,
)
from submax.runtime.sparse import RowArrays
from submax.runtime.tournament import set_key, ties

ROWS_AHEAD = 4  # a short row spends more time on its way from memory than in the processor
MOST_TIES = 256  # items listed at once; a longer list prefetches no better, and is more often wasted


@inlined
def _assign(item: int, j: int, score: float, assignment: BestTwo) -> float:
    """Offer an item to client j, and return how much its best score rose. A score at the floor serves it too."""
    best, second, nearest, second_nearest = assignment
    if score > best[j] or (nearest[j] < 0 and score == best[j]):
        rise = score - best[j]
        best[j], second[j], nearest[j], second_nearest[j] = score, best[j], item, nearest[j]
        return float(rise)
    if score > second[j]:
        second[j], second_nearest[j] = score, item
    return 0.0


@inlined
def _sparse_gain(starts: Indices, columns: Ids, scores: Vector, item: int, weights: Vector, levels: Vector) -> float:
    """No `scores` means that all are 1, which spares reading them. Rows are too short for SIMD to pay."""
    entries, total = range(np.uint64(starts[item]), np.uint64(starts[item + 1])), 0.0
    if len(scores):
        for e in entries:
            total += weights[columns[e]] * max(scores[e] - levels[columns[e]], 0.0)
    else:
        for e in entries:
            total += weights[columns[e]] * (1 - levels[columns[e]])
    return total


@inlined
def _count(starts: Indices, columns: Ids, item: int, flags: Flags) -> int:
    total = 0
    for e in range(np.uint64(starts[item]), np.uint64(starts[item + 1])):
        total += flags[columns[e]]
    return total


@inlined
def _prefetch_row(starts: Indices, columns: Ids, item: int) -> None:
    for offset in (0, 16, 32):
        prefetch(columns, starts[item] + offset)


@kernel
def sparse_gains(rows: RowArrays, items: Indices, weights: Vector, levels: Vector, out: VectorOut) -> None:
    starts, columns, scores = rows
    for r in range(len(items)):
        _prefetch_row(starts, columns, items[min(r + ROWS_AHEAD, len(items) - 1)])
        out[r] = _sparse_gain(starts, columns, scores, items[r], weights, levels)


@kernel
def sparse_pick_batch(
    rows: RowArrays,
    weights: Vector,
    assignment: BestTwo,
    uncovered: FlagsOut,
    tree: VectorOut,
    known: VectorOut,
    picks: IndicesOut,
    looks: int,
) -> tuple[int, int]:
    """See `State.pick_batch`. Returns how many picks it made, and how many gains it looked at.

    Where a gain is a count of elements, `uncovered` has a flag for each, since those fit the cache. Else it is empty.
    """
    (starts, columns, scores), best = rows, assignment.best
    count = looked = 0
    tied = np.empty(MOST_TIES, np.int64)  # counts tie often, and then the next rows can be fetched early
    while looked < looks and tree[1] > 0:
        key, last = tree[1], ties(tree, tied) - 1
        for at in range(last + 1):
            item, looked = tied[at], looked + 1
            prefetch(starts, tied[min(at + 2 * ROWS_AHEAD, last)])
            _prefetch_row(starts, columns, tied[min(at + ROWS_AHEAD, last)])
            if len(uncovered):
                known[item] = _count(starts, columns, item, uncovered)
            else:
                known[item] = _sparse_gain(starts, columns, scores, item, weights, best)
            if known[item] < key:
                set_key(tree, item, known[item])
                continue
            if count == len(picks):  # the next pick is found too, which is quicker here than from Python
                return count, looked
            set_key(tree, item, -np.inf)
            picks[count], count = item, count + 1
            for e in range(starts[item], starts[item + 1]):
                _assign(item, columns[e], scores[e] if len(scores) else 1.0, assignment)
                if len(uncovered):
                    uncovered[columns[e]] = False
    return count, looked


@kernel
def dense_assign(
    matrix: RealMatrix,
    rows: Indices,
    items: Indices,
    sign: float,
    clients: Indices,
    first_client: int,
    weights: Vector,
    assignment: BestTwo,
    gains: VectorOut,
) -> None:
    second = assignment.second
    for r in range(len(rows)):
        row, total = matrix[rows[r]], 0.0
        for j in clients:
            score = sign * row[j - first_client]
            if score >= second[j]:
                total += weights[j] * _assign(items[r], j, score, assignment)
        gains[r] += total


@kernel
def sparse_assign(rows: RowArrays, items: Indices, weights: Vector, assignment: BestTwo, gains: VectorOut) -> None:
    starts, columns, scores = rows
    for r in range(len(items)):
        for e in range(starts[items[r]], starts[items[r] + 1]):
            gains[r] += weights[columns[e]] * _assign(items[r], columns[e], scores[e], assignment)


@kernel
def cover(starts: Indices, columns: Ids, items: Indices, weights: Vector, covered: FlagsOut, gains: VectorOut) -> None:
    for r in range(len(items)):
        for j in columns[starts[items[r]] : starts[items[r] + 1]]:
            gains[r] += 0.0 if covered[j] else weights[j]
            covered[j] = True


@kernel
def sparse_reassign(by_client: RowArrays, clients: Indices, inside: Flags, assignment: BestTwo) -> None:
    starts, items, scores = by_client
    for j in clients:
        for e in range(starts[j], starts[j + 1]):
            if inside[items[e]]:
                _assign(items[e], j, scores[e], assignment)


@fast_kernel
def dense_times_served(
    matrix: RealMatrix, rows: Indices, sign: float, amounts: Vector, levels: Vector, out: VectorOut
) -> None:
    for r in range(len(rows)):
        row, amount = matrix[rows[r]], amounts[r]
        for j in range(len(row)):
            out[j] += amount if sign * row[j] > levels[j] else 0.0


@kernel
def sparse_times_served(rows: RowArrays, items: Indices, amounts: Vector, levels: Vector, out: VectorOut) -> None:
    starts, columns, scores = rows
    for r in range(len(items)):
        for e in range(starts[items[r]], starts[items[r] + 1]):
            out[columns[e]] += amounts[r] * (scores[e] > levels[columns[e]])


@inlined
def _lost_gain(score: float, rise: tuple[float, float, float]) -> float:
    weight, before, after = rise
    return weight * max(min(score, after) - before, 0.0)


@fast_kernel
def dense_lost_gains(
    by_client: RealMatrix, rows: Indices, sign: float, weights: Vector, before: Vector, after: Vector, out: VectorOut
) -> None:
    fours = len(rows) - len(rows) % 4
    for p in range(0, fours, 4):
        scores0, scores1, scores2, scores3 = four_rows(by_client, rows, p)
        rise0, rise1 = (weights[p], before[p], after[p]), (weights[p + 1], before[p + 1], after[p + 1])
        rise2, rise3 = (weights[p + 2], before[p + 2], after[p + 2]), (weights[p + 3], before[p + 3], after[p + 3])
        for i in range(len(scores0)):
            out[i] += (_lost_gain(sign * scores0[i], rise0) + _lost_gain(sign * scores1[i], rise1)) + (
                _lost_gain(sign * scores2[i], rise2) + _lost_gain(sign * scores3[i], rise3)
            )
    for p in range(fours, len(rows)):
        scores, rise = by_client[rows[p]], (weights[p], before[p], after[p])
        for i in range(len(scores)):
            out[i] += _lost_gain(sign * scores[i], rise)


@fast_kernel
def dense_update_swaps(
    by_client: RealMatrix, sign: float, updates: Updates, gains: VectorOut, bonus: MatrixOut
) -> None:
    clients, weights, best, second, rows = updates
    for p in range(len(clients)):
        scores, row, weight, high, low = by_client[clients[p]], bonus[rows[p]], weights[p], best[p], second[p]
        for i in range(len(scores)):
            score = sign * scores[i]
            gains[i] += weight * max(score - high, 0.0)
            row[i] += weight * max(min(score, high) - low, 0.0)


@fast_kernel
def sparse_update_swaps(by_client: RowArrays, updates: Updates, gains: VectorOut, bonus: MatrixOut) -> None:
    (starts, columns, values), (clients, weights, best, second, rows) = by_client, updates
    for p in range(len(clients)):
        begin, end = starts[clients[p]], starts[clients[p] + 1]
        items, scores, row = columns[begin:end], values[begin:end], bonus[rows[p]]
        weight, high, low = weights[p], best[p], second[p]
        for e in range(len(items)):
            gains[items[e]] += weight * max(scores[e] - high, 0.0)
            row[items[e]] += weight * max(min(scores[e], high) - low, 0.0)


@kernel
def drop_repeats(starts: IndicesOut, columns: IdsOut, last_row: IndicesOut) -> None:
    """Keep the first of each column within a row, in place. `last_row` is scratch, filled with -1."""
    kept = begin = 0
    for row in range(len(starts) - 1):
        for e in range(begin, starts[row + 1]):
            if last_row[columns[e]] != row:
                last_row[columns[e]] = row
                columns[kept] = columns[e]
                kept += 1
        begin, starts[row + 1] = starts[row + 1], kept
