"""`log_det` of points. With G = Σ x xᵀ / noise over a set, and any triangular A with W = AᵀA,

    log det(I + G) ≤ -log det W + tr W - d + Σ |Ax|² / noise,  since log det is concave, and
    log det(I + G) ≤ -log det W + Σ log(1 + |Ax|² / noise),  if W ≤ I, by Hadamard's inequality.

A is the inverse Cholesky factor at the trial set. The inequalities hold for whatever rounding makes of it.
"""

import math

import numpy as np
import scipy

from submax.bounds.relaxation import Modular
from submax.distributed.messages import Message
from submax.distributed.methods.modular import ModularMethod
from submax.distributed.rows import ItemRows
from submax.runtime.jit import EPSILON


class DistributedLogDet(ModularMethod):
    @property
    def _unit(self) -> float:
        return math.sqrt(self.split.layout.main.fields.get("noise", 1))

    def brief(self, pool: ItemRows, trial: ItemRows, value: float, allowed: int) -> Message:
        d = pool.matrix.shape[1]
        self.run.require(48 * d * d, f"The covariance of {d:,} dimensions", "Use fewer dimensions.")
        upper = np.linalg.qr(np.vstack([trial.matrix.astype(np.float64) / self._unit, np.eye(d)]), mode="r")
        factor = np.triu(scipy.linalg.solve_triangular(upper, np.eye(d))).T
        return {"factor": factor / max(1.0, float(np.linalg.norm(factor, 2)) * (1 + 16 * d * EPSILON))}

    def bounds(self, part: ItemRows, trial: ItemRows, brief: Message) -> list[Modular]:
        (n, d), factor = part.matrix.shape, brief.get("factor")
        lengths, whitened, rounding = np.empty(n), np.empty(n), 8 * (d + 8) * EPSILON
        for rows in self.run.slices(n, d * (1 + 0.05 * d), longest=1 + (1 << 20) // d):
            points = part.matrix[rows].astype(np.float64) / self._unit
            lengths[rows] = np.linalg.norm(points, axis=1)
            if factor is not None:
                whitened[rows] = np.linalg.norm(points @ factor.T, axis=1)
        alone = Modular(0.0, np.log1p(lengths**2)).padded(rounding)
        if factor is None:
            return [alone]
        squares = (whitened + rounding * float(np.linalg.norm(factor)) * lengths) ** 2
        volume = -2 * float(np.log(np.abs(factor.diagonal())).sum()) + rounding
        trace = float((factor * factor).sum()) * (1 + rounding)
        tangent = Modular(volume * (1 + rounding) + trace - d, squares)
        return [tangent.padded(rounding), Modular(volume, np.log1p(squares)).padded(rounding), alone]
