"""Seeded inputs."""

import numpy as np
import scipy.sparse


def clustered(n: int, dimensions: int, dtype: type = np.float64) -> np.ndarray:
    """Unit Gaussians around 50 centres that are twice as spread."""
    rng = np.random.default_rng(0)
    points, centres = rng.standard_normal((n, dimensions), dtype), 2 * rng.standard_normal((50, dimensions), dtype)
    for start in range(0, n, 10_000):
        block = points[start : start + 10_000]
        block += centres[rng.integers(50, size=len(block))]
    return points


def places(n: int) -> np.ndarray:
    """[latitude, longitude], in clusters."""
    return np.clip(clustered(n, 2) * [8, 20], [-90, -180], [90, 180])


def cosine_kernel(points: np.ndarray) -> np.ndarray:
    units = points / np.linalg.norm(points, axis=1, keepdims=True)
    kernel = units @ units.T
    return np.maximum(kernel, 0, out=kernel)


def features(n: int, count: int) -> np.ndarray:
    """Exponential, and scaled to run from 0 to 1 in each column, since submodlib rescales them so."""
    matrix = np.random.default_rng(0).standard_exponential((n, count))
    matrix -= matrix.min(axis=0)
    matrix /= matrix.max(axis=0)
    return matrix


def sets(n: int) -> scipy.sparse.csr_matrix:
    """n sets of about 30 out of n elements."""
    rng = np.random.default_rng(0)
    starts = np.concatenate([[0], np.cumsum(rng.poisson(30, n))])
    matrix = scipy.sparse.csr_matrix((np.ones(starts[-1]), rng.integers(n, size=starts[-1]), starts), (n, n))
    matrix.sum_duplicates()
    matrix.data[:] = 1
    return matrix


def fingerprints(n: int, bits: int) -> np.ndarray:
    """Like molecules': 30 bits of one of 2,000 scaffolds and 20 of their own. Some bits are far commoner."""
    rng, prints = np.random.default_rng(0), np.zeros((n, bits), bool)
    scaffolds, own = ((bits * rng.random(shape) ** 3).astype(np.int64) for shape in ((2000, 30), (n, 20)))
    np.put_along_axis(prints, np.hstack([scaffolds[rng.integers(2000, size=n)], own]), True, axis=1)
    return prints


def edges(n: int) -> np.ndarray:
    """Five random edges for each vertex."""
    return np.random.default_rng(0).integers(n, size=(5 * n, 2))


def relevance(n: int) -> np.ndarray:
    return np.random.default_rng(1).random(n)
