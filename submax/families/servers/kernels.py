"""The loops under the scores: one of each for a dense matrix and for sparse rows."""

import numpy as np

from submax.jit import (
    Flags,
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
)


@inlined
def _seat(
    item: int, j: int, score: float, best: VectorOut, second: VectorOut, owner: IndicesOut, deputy: IndicesOut
) -> float:
    """Offer an item to client j, and return how much its best score rose. A score at the floor takes a vacant seat."""
    if score > best[j] or (owner[j] < 0 and score == best[j]):
        rise = score - best[j]
        best[j], second[j], owner[j], deputy[j] = score, best[j], item, owner[j]
        return float(rise)
    if score > second[j]:
        second[j], deputy[j] = score, item
    return 0.0


@fast_kernel
def dense_gains(
    matrix: RealMatrix, rows: Indices, sign: float, weights: Vector, levels: Vector, out: VectorOut
) -> None:
    for r in range(len(rows)):
        row, total = matrix[rows[r]], 0.0
        for j in range(len(row)):
            total += weights[j] * max(sign * row[j] - levels[j], 0.0)
        out[r] += total


@kernel
def sparse_gains(
    starts: Indices, columns: Ids, scores: Vector, items: Indices, weights: Vector, levels: Vector, out: VectorOut
) -> None:
    """No `scores` means that all are 1, which spares reading them. Rows are too short for SIMD to pay."""
    for r in range(len(items)):
        entries, total = range(np.uint64(starts[items[r]]), np.uint64(starts[items[r] + 1])), 0.0
        if len(scores):
            for e in entries:
                total += weights[columns[e]] * max(scores[e] - levels[columns[e]], 0.0)
        else:
            for e in entries:
                total += weights[columns[e]] * (1 - levels[columns[e]])
        out[r] = total


@kernel
def dense_seat(
    matrix: RealMatrix,
    rows: Indices,
    items: Indices,
    sign: float,
    clients: Indices,
    first_client: int,
    weights: Vector,
    best: VectorOut,
    second: VectorOut,
    owner: IndicesOut,
    deputy: IndicesOut,
    gains: VectorOut,
) -> None:
    for r in range(len(rows)):
        row, total = matrix[rows[r]], 0.0
        for j in clients:
            score = sign * row[j - first_client]
            if score >= second[j]:
                total += weights[j] * _seat(items[r], j, score, best, second, owner, deputy)
        gains[r] += total


@kernel
def sparse_seat(
    starts: Indices,
    columns: Ids,
    scores: Vector,
    items: Indices,
    weights: Vector,
    best: VectorOut,
    second: VectorOut,
    owner: IndicesOut,
    deputy: IndicesOut,
    gains: VectorOut,
) -> None:
    for r in range(len(items)):
        for e in range(starts[items[r]], starts[items[r] + 1]):
            gains[r] += weights[columns[e]] * _seat(items[r], columns[e], scores[e], best, second, owner, deputy)


@kernel
def sparse_reseat(
    starts: Indices,
    items: Ids,
    scores: Vector,
    clients: Indices,
    inside: Flags,
    best: VectorOut,
    second: VectorOut,
    owner: IndicesOut,
    deputy: IndicesOut,
) -> None:
    """The rows here are clients."""
    for j in clients:
        for e in range(starts[j], starts[j + 1]):
            if inside[items[e]]:
                _seat(items[e], j, scores[e], best, second, owner, deputy)


@fast_kernel
def dense_suitors(
    matrix: RealMatrix, rows: Indices, sign: float, amounts: Vector, levels: Vector, out: VectorOut
) -> None:
    for r in range(len(rows)):
        row, amount = matrix[rows[r]], amounts[r]
        for j in range(len(row)):
            out[j] += amount if sign * row[j] > levels[j] else 0.0


@kernel
def sparse_suitors(
    starts: Indices, columns: Ids, scores: Vector, items: Indices, amounts: Vector, levels: Vector, out: VectorOut
) -> None:
    for r in range(len(items)):
        for e in range(starts[items[r]], starts[items[r] + 1]):
            out[columns[e]] += amounts[r] * (scores[e] > levels[columns[e]])


@fast_kernel
def dense_taken(
    by_client: RealMatrix, rows: Indices, sign: float, weights: Vector, before: Vector, after: Vector, out: VectorOut
) -> None:
    for p in range(len(rows)):
        scores, weight, low, high = by_client[rows[p]], weights[p], before[p], after[p]
        for i in range(len(scores)):
            out[i] += weight * max(min(sign * scores[i], high) - low, 0.0)


@fast_kernel
def dense_post(
    by_client: RealMatrix,
    sign: float,
    clients: Indices,
    weights: Vector,
    best: Vector,
    second: Vector,
    rows: Indices,
    gains: VectorOut,
    bonus: MatrixOut,
) -> None:
    for p in range(len(clients)):
        scores, row, weight, high, low = by_client[clients[p]], bonus[rows[p]], weights[p], best[p], second[p]
        for i in range(len(scores)):
            score = sign * scores[i]
            gains[i] += weight * max(score - high, 0.0)
            row[i] += weight * max(min(score, high) - low, 0.0)


@fast_kernel
def sparse_post(
    starts: Indices,
    columns: Ids,
    values: Vector,
    clients: Indices,
    weights: Vector,
    best: Vector,
    second: Vector,
    rows: Indices,
    gains: VectorOut,
    bonus: MatrixOut,
) -> None:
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
