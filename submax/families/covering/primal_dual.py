"""The Lagrangian bound on a cover's cost: any multipliers u ≥ 0 of the rows Ax ≥ b prove b·u + Σ min(0, c - Aᵀu).

They move towards the linear program's duals by primal-dual steps (Chambolle and Pock 2011), anchored and restarted as
in Lu and Yang 2024. That takes a few hundred products with the matrix, where subgradient steps stall short of it.
"""

import math

import numpy as np
import scipy

from submax.constraints.limits import Rows
from submax.families.covering.cover import Cover
from submax.runtime.jit import EPSILON, Indices
from submax.runtime.run import CALL_WORK, Run

STEPS = 20  # between two bounds, each of which is a pass over all the sets
RESTART = 0.3  # of all steps so far, after which the anchor moves
CORE = 5  # items for each element that the steps work on; fewer make a step cheaper, and need more restarts
SETTLED = 1e-5  # of the bound; once the program is solved so closely, more steps would not show


class CoverMultipliers:
    def __init__(self, cover: Cover, run: Run, earlier: "CoverMultipliers | None" = None) -> None:
        """`earlier` holds the multipliers of a cover with the same items and elements, to start from."""
        run.spend(400 * CALL_WORK + 20 * cover.size)
        self.cover, self._run, self.steps, self.bound = cover, run, 0, 0.0
        self.fractional_cost = math.inf  # about that of a fractional cover, which no bound can pass
        matrix, lower, upper = Rows.stacked([cover.demands, cover.limits])
        below, above = np.flatnonzero(lower > 0), np.flatnonzero(upper < np.inf)
        factors = np.append(np.ones(len(below)), -1 / np.maximum(upper[above], 1e-100))
        self._by_item = (scipy.sparse.diags_array(factors) @ matrix[np.append(below, above)]).T.tocsr()
        self._sides = factors * np.append(lower[below], upper[above])
        self._unit = float(cover.costs.max(initial=0)) or 1.0
        self._costs = cover.costs / self._unit
        self._reduced = self._costs / np.maximum(np.diff(cover.sets.indptr), 1e-9)
        self._amounts, self._multipliers = np.zeros(len(cover.items)), np.zeros(len(self._sides))
        self._balance = float(self._costs[self.core(1)].sum()) / len(self._sides) or 1.0  # of dual and primal steps
        if earlier is not None and earlier._by_item.shape == self._by_item.shape:
            self._amounts, self._multipliers, self._balance = earlier._amounts, earlier._multipliers, earlier._balance
        self._restart()

    @property
    def is_settled(self) -> bool:
        return self.fractional_cost <= self.bound * (1 + SETTLED)

    def core(self, each: int) -> Indices:
        """The positions of the items in the fractional cover, and of each element's few of least reduced cost."""
        self._run.spend(100 * CALL_WORK + 10 * self.cover.size)
        order, chosen = np.argsort(self._reduced, kind="stable"), self._amounts > 0
        ranks = self.cover.sets[order].T.tocsr()
        places = np.minimum(ranks.indptr[:-1, None] + np.arange(each), ranks.indptr[1:, None] - 1)
        chosen[order[ranks.indices[places]]] = True
        return np.flatnonzero(chosen)

    def _restart(self) -> None:
        count, elements = self.cover.sets.shape
        self._active = self.core(CORE) if count > 2 * elements else np.arange(count)
        if not self.steps or count > 2 * elements:
            self._transposed = self._by_item[self._active]
            self._matrix, sizes = self._transposed.T.tocsr(), abs(self._transposed)
            self._lengths = 1 / np.maximum(sizes.sum(axis=1), 1e-9), 1 / np.maximum(sizes.sum(axis=0), 1e-9)
        self._point = self._anchor = self._amounts[self._active], self._multipliers
        self._anchored = self.steps

    def advance(self) -> None:
        self._run.spend(STEPS * (30 * CALL_WORK + 2 * self._matrix.nnz + 8 * sum(self._matrix.shape)) + self.cover.size)
        (x, u), costs = self._point, self._costs[self._active]
        down, up = self._lengths[0] / self._balance, self._lengths[1] * self._balance
        for _ in range(STEPS):
            amounts = np.clip(x - down * (costs - self._transposed @ u), 0, 1)
            ahead = 2 * amounts - x
            multipliers = np.maximum(u + up * (self._sides - self._matrix @ ahead), 0)
            self.steps += 1
            pull = 1 / (self.steps - self._anchored + 1)
            x = (1 - pull) * ahead + pull * self._anchor[0]
            u = (1 - pull) * (2 * multipliers - u) + pull * self._anchor[1]
        self._point, self._amounts[self._active], self._multipliers = (x, u), amounts, multipliers
        self._measure()
        if self.steps - self._anchored >= RESTART * self.steps:
            moves = zip((amounts, multipliers), self._anchor, self._lengths, strict=True)
            primal, dual = (float((now - before) ** 2 @ (1 / lengths)) for now, before, lengths in moves)
            if min(primal, dual) > 1e-40:  # the side that has moved further gets the longer steps
                self._balance = math.sqrt(self._balance * math.sqrt(dual / primal))
            self._restart()

    def _measure(self) -> None:
        multipliers = self._multipliers
        self._reduced = self._costs - self._by_item @ multipliers
        gained = np.minimum(self._reduced, 0).sum()
        rounding = 4 * EPSILON * self.cover.size * (np.abs(self._sides) @ multipliers - gained)
        self.bound = max(self.bound, float(self._sides @ multipliers + gained - rounding) * self._unit)
        missing = np.maximum(self._sides - self._matrix @ self._amounts[self._active], 0)
        shortage_cost = missing @ (2 * multipliers + multipliers.mean())
        self.fractional_cost = float(self._costs @ self._amounts + shortage_cost) * self._unit
