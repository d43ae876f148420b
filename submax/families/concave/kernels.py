"""The loops of the concave family, for dense and for sparse rows."""

import math
from typing import NamedTuple

from submax.runtime.jit import (
    Ids,
    Indices,
    RealMatrix,
    RealVector,
    Vector,
    VectorOut,
    fast_kernel,
    inlined,
    kernel,
    prefetch,
)
from submax.search.evaluator import CANCELLED

SQRT, LOG1P, MIN, PROBABILITY = range(4)
# PROBABILITY is φ(t) = 1 - exp(-t) on x = -log(1 - p). Certainty would be infinite; this much is as good, and can be
# taken out again.
CERTAIN = 100.0
ROWS_AHEAD, NUMBERS_AHEAD = 8, 128  # to prefetch; the processor finds the rest of a longer row by itself


class Features(NamedTuple):
    """The function and a set's state, with an entry for each feature."""

    curve: int
    weights: Vector
    caps: Vector
    totals: VectorOut  # Σᵢ xᵢⱼ over the members
    # What else makes a gain cheap to find: √total for SQRT, 1 / (1 + total) for LOG1P, what is left under the cap for
    # MIN, and for PROBABILITY the chance that the element is still missed.
    derived: VectorOut
    counts: VectorOut  # of the members that have the feature


class Tangents(NamedTuple):
    """For each feature, the line `base + slope × t` that meets φ at `touch`."""

    curve: int
    weights: Vector
    touch: Vector
    slope: Vector
    base: Vector


@inlined
def _rise(curve: int, x: float, total: float, derived: float) -> float:
    if curve == SQRT:
        return math.sqrt(total + x) - derived
    if curve == LOG1P:
        return math.log1p(x * derived)
    return min(x, derived) if curve == MIN else x * derived


@inlined
def _amount(curve: int, x: float) -> float:
    if curve == PROBABILITY:
        return -math.log1p(-x) if x < 1 else CERTAIN
    return x


@inlined
def _change(
    curve: int, x: float, sign: float, j: int, caps: Vector, totals: VectorOut, derived: VectorOut, counts: VectorOut
) -> float:
    """Add an entry to its feature, or take it out.

    Adding returns its gain, without cancellation. Taking out returns 1 if the total has lost its digits, else 0.
    """
    rise = x / (math.sqrt(totals[j] + x) + derived[j]) if curve == SQRT else _rise(curve, x, totals[j], derived[j])
    counts[j] += sign
    before = totals[j]
    total = totals[j] = max(totals[j] + sign * _amount(curve, x), 0.0) if counts[j] else 0.0
    if curve == SQRT:
        derived[j] = math.sqrt(total)
    elif curve == LOG1P:
        derived[j] = 1 / (1 + total)
    else:
        derived[j] = max(caps[j] - total, 0.0) if curve == MIN else math.exp(-total)
    return float(rise) if sign > 0 else 1.0 * (counts[j] > 0 and total < CANCELLED * before)


@inlined
def change_row(row: RealVector, sign: float, features: Features) -> float:
    """The weighted sum of `_change` over a dense row."""
    total, (curve, weights, caps, totals, derived, counts) = 0.0, features
    for j in range(len(row)):
        if row[j] > 0:
            total += weights[j] * _change(curve, row[j] + 0.0, sign, j, caps, totals, derived, counts)
    return total


@inlined
def _above_tangent(curve: int, x: float, touch: float, slope: float, base: float) -> float:
    """An entry's coefficient under the tangent `base + slope × t`. One that passes `touch` alone counts for less."""
    amount = _amount(curve, x)
    if amount <= touch:
        return slope * amount
    if curve == MIN:
        return slope * touch
    return (math.sqrt(x) if curve == SQRT else math.log1p(x) if curve == LOG1P else x) - base


@inlined
def gains_of_rows(matrix: RealMatrix, items: Indices, features: Features, out: VectorOut) -> None:
    curve, weights, _, totals, derived, _ = features
    for r in range(len(items)):
        row, gain, later = matrix[items[r]], 0.0, items[min(r + ROWS_AHEAD, len(items) - 1)]
        for j in range(0, min(len(row), NUMBERS_AHEAD), 8):
            prefetch(matrix, later * len(row) + j)
        # One loop for each curve, since a branch inside would stop SIMD.
        if curve == SQRT:
            for j in range(len(row)):
                gain += weights[j] * _rise(SQRT, row[j], totals[j], derived[j])
        elif curve == MIN:
            for j in range(len(row)):
                gain += weights[j] * _rise(MIN, row[j], totals[j], derived[j])
        elif curve == PROBABILITY:
            for j in range(len(row)):
                gain += weights[j] * _rise(PROBABILITY, row[j], totals[j], derived[j])
        else:
            for j in range(len(row)):
                gain += weights[j] * _rise(LOG1P, row[j], totals[j], derived[j])
        out[r] = gain


@fast_kernel
def dense_gains(matrix: RealMatrix, items: Indices, features: Features, out: VectorOut) -> None:
    gains_of_rows(matrix, items, features, out)


@fast_kernel
def sparse_gains(
    starts: Indices, columns: Ids, values: Vector, items: Indices, features: Features, out: VectorOut
) -> None:
    curve, weights, _, totals, derived, _ = features
    for r in range(len(items)):
        gain = 0.0
        for e in range(starts[items[r]], starts[items[r] + 1]):
            gain += weights[columns[e]] * _rise(curve, values[e], totals[columns[e]], derived[columns[e]])
        out[r] = gain


@kernel
def dense_change(matrix: RealMatrix, items: Indices, sign: float, features: Features, out: VectorOut) -> None:
    for r in range(len(items)):
        out[r] += change_row(matrix[items[r]], sign, features)


@kernel
def sparse_change(
    starts: Indices, columns: Ids, values: Vector, items: Indices, sign: float, features: Features, out: VectorOut
) -> None:
    curve, weights, caps, totals, derived, counts = features
    for r in range(len(items)):
        for e in range(starts[items[r]], starts[items[r] + 1]):
            j, x = columns[e], values[e]
            if x > 0:
                out[r] += weights[j] * _change(curve, x, sign, j, caps, totals, derived, counts)


@fast_kernel
def dense_coefficients(matrix: RealMatrix, items: Indices, tangents: Tangents, out: VectorOut) -> None:
    curve, weights, touch, slope, base = tangents
    for r in range(len(items)):
        row, coefficients, beyond = matrix[items[r]], 0.0, 0
        for j in range(len(row)):  # SIMD; it is enough once the tangents touch beyond any one entry
            coefficients += weights[j] * slope[j] * row[j]
            beyond += row[j] > touch[j]
        if beyond or curve == PROBABILITY:
            coefficients = 0.0
            for j in range(len(row)):
                coefficients += weights[j] * _above_tangent(curve, row[j] + 0.0, touch[j], slope[j], base[j])
        out[r] = coefficients


@fast_kernel
def sparse_coefficients(
    starts: Indices, columns: Ids, values: Vector, items: Indices, tangents: Tangents, out: VectorOut
) -> None:
    curve, weights, touch, slope, base = tangents
    for r in range(len(items)):
        coefficients = 0.0
        for e in range(starts[items[r]], starts[items[r] + 1]):
            j = columns[e]
            coefficients += weights[j] * _above_tangent(curve, values[e], touch[j], slope[j], base[j])
        out[r] = coefficients


@kernel
def add_shares(columns: Ids, values: Vector, amounts: Vector, curve: int, touch: Vector, out: VectorOut) -> None:
    """How much of each feature's `touch` these entries fill; no entry counts for more than all of it."""
    for e in range(len(columns)):
        if values[e] > 0:
            out[columns[e]] += amounts[e] * min(_amount(curve, values[e]) / touch[columns[e]], 1.0)
