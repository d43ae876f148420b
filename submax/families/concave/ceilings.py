"""Upper bounds on all the gains at once, so that lazy Greedy need not ask for most of them again.

φ lies below its tangent at the present totals, so a gain is at most Σⱼ wⱼ slopeⱼ xᵢⱼ. That is a plain product, and
close once the totals are a few entries high. As they grow, it falls at least as much as the slope that falls least.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from submax.families.concave.kernels import SQRT, Tangents, dense_coefficients
from submax.runtime.jit import Vector, VectorOut, kernel, read_only
from submax.runtime.run import Run

PAYS_FROM = 1e6  # numbers; on fewer, asking for stale gains again is as quick as lowering them
LEAST_MEMBERS = 3  # with fewer, the tangents are far above φ
# After gains were asked for so large a share of the items. Sooner spares more of them, and costs more than they do.
RESCALES_AFTER, RENEWS_AFTER = 1 / 64, 1 / 4
BACKOFF = 16  # times as long a wait after tangents that lowered few bounds, as where most entries are 0
LEAST_RATIO = 1e-9
MARGIN = 1 + 1e-6  # far above the rounding of a gain, so that ties still go to the lowest index


@kernel
def _lower(bounds: VectorOut, ceilings: Vector, factor: float) -> int:
    """Returns how many bounds fell."""
    count = 0
    for i in range(len(bounds)):
        falls = factor * ceilings[i] < bounds[i]
        bounds[i], count = factor * ceilings[i] if falls else bounds[i], count + falls
    return count


class Ceilings:
    def __init__(self, run: Run, matrix: NDArray[np.floating], weights: Vector) -> None:
        self._run, self._matrix, self._weights = run, matrix, weights
        self.asked = 0  # gains, since the last lowering
        self._since_renewal, self._backoff = math.inf, 1
        self.slopes, self.values = np.zeros(matrix.shape[1]), np.broadcast_to(np.inf, len(matrix))

    def lower(self, bounds: VectorOut, present_slopes: Callable[[], Vector]) -> bool:
        """See `State.lower_stale_gains`. A slope may be infinite."""
        if self.asked < RESCALES_AFTER * len(bounds) * self._backoff:
            return False
        slopes = present_slopes()
        self._since_renewal, self.asked = self._since_renewal + self.asked, 0
        if renews := self._since_renewal >= RENEWS_AFTER * len(bounds) * self._backoff:
            self._renew(slopes)
        self._run.spend(3 * len(bounds))
        lowered = self.rescale(bounds, slopes)
        if renews:
            self._backoff = 1 if 2 * lowered > len(bounds) else BACKOFF * self._backoff
        return True

    def rescale(self, bounds: VectorOut, slopes: Vector) -> int:
        """Lower the bounds as far as the last tangents allow at these slopes, and return how many fell."""
        if not (finite := self.slopes > 0).any():
            return 0
        ratio = float(np.max(slopes[finite] / self.slopes[finite], initial=LEAST_RATIO))
        return _lower(bounds, self.values, MARGIN * ratio)

    def _renew(self, slopes: Vector) -> None:
        steep = np.isinf(slopes)
        finite = np.where(steep, 0, slopes)
        ceilings = self._product(self._weights, finite)
        if steep.any():
            ceilings[self._product(np.ones(len(steep)), 1.0 * steep) > 0] = np.inf
        self.slopes, self.values, self._since_renewal = finite, ceilings, 0

    def _product(self, weights: Vector, slopes: Vector) -> Vector:
        n, m = self._matrix.shape
        items, out = np.arange(n), np.empty(n)
        far = np.full(m, np.finfo(float).max)  # a line that touches beyond every entry gives the plain product
        tangents = Tangents(SQRT, *map(read_only, (weights, far, slopes, slopes)))

        def fill(low: int, high: int) -> None:
            dense_coefficients(self._matrix, items[low:high], tangents, out[low:high])

        self._run.sweep(fill, n, 10 + 0.25 * m)
        return out
