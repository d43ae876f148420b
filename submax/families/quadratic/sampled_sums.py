"""Each point's sum of clipped cosines with all points, without a pass over all pairs.

The sum of the cosines themselves takes one product, so only what the clipping adds has to be estimated.
"""

import numpy as np

from submax.constraints.feasible import largest
from submax.geometry.row_sums import sums_in_space
from submax.geometry.space import TILE_ROWS, Space
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run

SAMPLED_COLUMNS = 768  # that stand for all; the estimates' error falls with the root of this
EXACT_ROWS = 768  # those with the largest estimates, which are the likeliest picks


def plain_sums(space: Space, run: Run) -> Vector:
    """The sums without clipping, which changes nothing where no coordinate is negative."""
    return space.summed_cosines(run, np.arange(space.n), np.ones(space.n), single=False)


def estimated_sums(space: Space, items: Indices, run: Run) -> tuple[Vector, float]:
    """The estimates, and the most by which that of one of the `items` is too low. They are the same each time."""
    n, everything = space.n, np.arange(space.n)
    sample = np.sort(np.random.default_rng(0).choice(n, min(n, SAMPLED_COLUMNS), replace=False))
    ones, plain = np.ones(len(sample)), plain_sums(space, run)
    clipped = sums_in_space(space.among(slice(None), sample), True, everything, ones, np.zeros(len(sample)), run)
    sums = plain + (clipped - space.summed_cosines(run, sample, ones, single=False)) * (n / len(sample))
    ceilings = (plain + _absolute_sums_at_most(space, run)) / 2
    sums = np.clip(sums, 0, ceilings)
    best = largest(items, sums, EXACT_ROWS)
    sums[best] = ceilings[best] = sums_in_space(space, True, best, np.ones(n), np.zeros(n), run)
    return sums, float((ceilings - sums)[items].max(initial=0))


def _absolute_sums_at_most(space: Space, run: Run) -> Vector:
    """Σ |cosine| ≤ √(n Σ cosine²) by Cauchy and Schwarz, and the squares' sum is a quadratic form in the point."""
    n, width = space.n, space.dimensions
    if not space.has_coordinates or width > 2 * SAMPLED_COLUMNS:  # the form would cost more than the estimates
        return np.full(n, float(n))
    form, squares, work = np.zeros((width, width)), np.empty(n), width * (2 + 0.04 * width)
    for part in run.slices(n, work, longest=8 * TILE_ROWS):
        units = space.items.units_of(part)
        form += units.T @ units
    for part in run.slices(n, work, longest=8 * TILE_ROWS):
        units = space.items.units_of(part)
        squares[part] = np.einsum("ij,ij->i", units @ form, units)
    return np.sqrt(n * (squares + n * (n + width) * space.error(False, 1.0)))
