"""Sums of both signs that keep their digits. The plain sum is tried first, since it is far quicker and mostly right."""

import math
from fractions import Fraction

import numpy as np

from submax.io.fields.arrays import is_integral
from submax.runtime.jit import Indices, Vector

CANCELLED = 1e-3  # of the terms' sizes; a smaller sum has lost enough digits to be worth an exact one


def signed_sum(numbers: Vector) -> float:
    total = float(numbers.sum())
    if numbers.min(initial=0) >= 0 or abs(total) >= CANCELLED * np.abs(numbers).sum():
        return total
    return math.fsum(numbers.tolist())


def exact_sum(numbers: Vector) -> Fraction:
    """The sum without any rounding. Each pass finds what the rounding of the last one left out."""
    rest, total = numbers.tolist(), Fraction()
    while part := math.fsum(rest):
        total += Fraction(part)
        rest.append(-part)
    return total


def sums_by_group(groups: Indices, numbers: Vector, count: int) -> Vector:
    sums = np.bincount(groups, numbers, count).astype(np.float64)
    if numbers.min(initial=0) >= 0:
        return sums
    sizes = np.bincount(groups, np.abs(numbers), count)
    cancelled = np.abs(sums) < CANCELLED * sizes
    if cancelled.any() and not (sizes.max() < 2**53 and is_integral(numbers)):
        entries = np.flatnonzero(cancelled[groups])
        entries = entries[np.argsort(groups[entries], kind="stable")]
        parts = np.split(numbers[entries], np.flatnonzero(np.diff(groups[entries])) + 1)
        sums[cancelled] = [math.fsum(part.tolist()) for part in parts]
    return sums
