"""Functions whose value needs only the selected rows, and which lie below modular functions.

Such a bound splits exactly: each part sends its k largest coefficients. The items that have them are also the ones
that could improve the set or the bound, so they are the part's offers. In linear programs this is column generation.
"""

import math
from collections.abc import Sequence

import numpy as np

from submax.bounds.relaxation import Modular
from submax.distributed.messages import Message
from submax.distributed.methods.base import SHORTLIST, DistributedMethod, Findings, with_required
from submax.distributed.rows import ItemRows, largest
from submax.runtime.jit import EPSILON, NO_ITEMS, Indices


class ModularMethod(DistributedMethod):
    least_progress = 0.05
    needs_full_sets = False  # its bounds are for sets of as many items as are allowed, to which any set can be filled

    def bounds(self, part: ItemRows, trial: ItemRows, brief: Message) -> list[Modular]:
        """Modular functions above the main term despite rounding, the best first. All parts share their constants."""
        raise NotImplementedError

    def brief(self, pool: ItemRows, trial: ItemRows, value: float, allowed: int) -> Message:
        """What the parts need for `bounds`, given the trial set, its value, and the number of allowed items."""
        return {}

    def propose(self, part: ItemRows) -> Message:
        count, bounds = self.offer_count(part), self._with_linear(part, part.take(NO_ITEMS), {})
        best = largest(bounds[0].coefficients, part.free, SHORTLIST * count // 2)
        others = self.sample(np.setdiff1d(part.free, best, assume_unique=True), SHORTLIST * count // 2)
        offers = self.thinned(part, np.append(others, best), count)
        allowed = len(part.free) + len(part.included)
        return {"offers": with_required(part, offers), "shares": self._shares(part, bounds), "allowed": allowed}

    def examine(self, part: ItemRows, index: int, trial: ItemRows, brief: Message) -> Message:
        count, bounds = self.offer_count(part), self._with_linear(part, trial, brief)
        outside = np.setdiff1d(part.free, np.flatnonzero(part.among(trial)), assume_unique=True)
        offers = [largest(bound.coefficients, outside, math.ceil(count / len(bounds[:2]))) for bound in bounds[:2]]
        return {"offers": part.take(np.unique(np.concatenate(offers))), "shares": self._shares(part, bounds)}

    def begin(self, found: Findings, reports: Sequence[Message]) -> None:
        found.memo["allowed"] = sum(report["allowed"] for report in reports)
        self._improve(found, None, reports)

    def advance(self, found: Findings, trial: ItemRows, reports: Sequence[Message]) -> None:
        found.pool = self.widened(found.pool, trial, reports)
        self._improve(found, trial, reports)

    def _improve(self, found: Findings, best: ItemRows | None, reports: Sequence[Message]) -> None:
        result, found.trial = self.solve(found.pool, best)
        found.results.append(result)
        for shares in zip(*[report["shares"] for report in reports], strict=True):
            found.bound = min(found.bound, self._maximum(shares, len(found.pool.included)))
        found.brief = self.brief(found.pool, found.trial, result.value, found.memo["allowed"])

    def _with_linear(self, part: ItemRows, trial: ItemRows, brief: Message) -> list[Modular]:
        scale, bounds = self.split.layout.main.scale, self.bounds(part, trial, brief)
        return [self.plus_linear(Modular(scale * bound.constant, scale * bound.coefficients), part) for bound in bounds]

    def plus_linear(self, bound: Modular, rows: ItemRows) -> Modular:
        linear = self.split.linear_scale * rows.linear
        if self.needs_full_sets and self.split.count.at_least < self.k:  # the filling must cost nothing
            linear = np.where(rows.roles >= 0, linear, np.maximum(linear, 0))
        padded = [each.padded(8 * EPSILON) for each in (bound, Modular(0.0, linear))]
        return Modular(padded[0].constant, padded[0].coefficients + padded[1].coefficients)

    def _shares(self, part: ItemRows, bounds: list[Modular]) -> list[Message]:
        return [
            {"constant": constant, "included": each[part.included], "free": each[largest(each, part.free, self.k)]}
            for constant, each in bounds
        ]

    def _maximum(self, shares: Sequence[Message], included: int) -> float:
        free = np.concatenate([share["free"] for share in shares])
        taken = free[self.best_picks(free, np.arange(len(free)), included)]
        terms = np.concatenate([[max(share["constant"] for share in shares)], *(s["included"] for s in shares), taken])
        is_sound = np.isfinite(terms).all() and not np.isnan(free).any()
        return math.fsum(terms) + 4 * EPSILON * float(np.abs(terms).sum()) if is_sound else math.inf

    def best_picks(self, coefficients: np.ndarray, free: Indices, included: int) -> Indices:
        """Where a modular function is largest, beside so many included items."""
        best = largest(coefficients, free, self.k - included)
        return best[(coefficients[best] > 0) | (np.arange(len(best)) < self.split.count.at_least - included)]
