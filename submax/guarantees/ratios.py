"""Approximation ratios as functions of k, the number of picks. All are 1 up to k = 1."""

import functools
import math
from collections.abc import Callable

import numpy as np

from submax.runtime.jit import Vector

CHUNK = 1 << 16  # terms at once, so that a huge k takes little memory
THRESHOLD_STEP = 1.1  # between thresholds: a smaller one earns a better ratio with more passes


def greedy(k: int, picks: int | None = None) -> float:
    """1 - (1 - 1/k)^picks, where `picks` defaults to k."""
    return 1.0 if k <= 1 else -math.expm1((k if picks is None else picks) * math.log1p(-1 / k))


def random_greedy(k: int) -> float:
    """(1 - 1/k)^(k - 1)."""
    return 1.0 if k <= 1 else math.exp((k - 1) * math.log1p(-1 / k))


def threshold_greedy(partitions: int, knapsacks: int) -> float:
    return 1 / (THRESHOLD_STEP * (partitions + 2 * knapsacks + 1))


@functools.lru_cache(maxsize=256)
def weakly_submodular(k: int) -> float:
    """Theorem 3.14. (1 + 1/i)ᵏ overflows for small i, where the factor is 1 to all digits anyway."""
    return _one_minus_product(k, lambda i: 2 * i * np.expm1(k * np.log1p(1 / i)) - k)


def relative_gains(k: int, zeta: float) -> float:
    """Theorem 4.3."""
    return _one_minus_product(k, lambda i: k * (1 + zeta * (k - 1) / (2 * i)))


def _one_minus_product(k: int, denominator: Callable[[Vector], Vector]) -> float:
    """1 - Π (1 - 1 / denominator(i)) for i from 1 to k - 1, as a sum of logarithms."""
    if k <= 1:
        return 1.0
    with np.errstate(over="ignore"):
        chunks = (np.arange(first, min(k, first + CHUNK), dtype=np.float64) for first in range(1, k, CHUNK))
        return -math.expm1(math.fsum(float(np.log1p(-1 / denominator(i)).sum()) for i in chunks))


def harmonic(count: int) -> float:
    """1 + 1/2 + … + 1/count. Past a thousand terms, an upper bound that is off by less than 1e-7."""
    if count > 1000:
        return math.log(count) + float(np.euler_gamma) + 1 / (2 * count)
    return math.fsum(1 / term for term in range(1, count + 1))
