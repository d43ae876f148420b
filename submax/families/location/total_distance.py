"""The total distance from clients to their nearest picks. The score is the least conceivable total, less this one."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from submax.errors import first_few
from submax.io.notices import notice
from submax.result import Guarantee
from submax.runtime.jit import Flags, Indices, Vector
from submax.search.evaluator import Evaluation
from submax.search.objective import OPTIMAL_GAP, SearchObjective

NAMED_CLIENTS = 10  # in a warning; more would bury its advice


def distance_details(
    nearest: Indices, distances: Vector, weights: Vector, radius: float, of_served: bool = False
) -> dict[str, Any]:
    """A client without an item has a negative `nearest`. It counts as the radius, or with `of_served` not at all."""
    assignment = np.ma.masked_array(nearest, nearest < 0)
    if of_served:
        distances, weights = distances[nearest >= 0], weights[nearest >= 0]
    total, weight = float((weights * distances).sum()) + 0.0, float(weights.sum())
    return {
        "assignment": assignment,
        "radius": radius,
        "total_distance": total,
        "mean_distance": total / weight if weight else None,
        "max_distance": float(distances.max()) + 0.0 if len(distances) else None,
        "unserved": int(np.count_nonzero(nearest < 0)),
    }


class TotalDistance(SearchObjective):
    name = "total_distance"
    sense = "min"

    def __init__(self, least: float) -> None:
        """`least` is the total if every client had its nearest allowed item."""
        self._least = least

    def figure(self, evaluation: Evaluation) -> float:
        return float(evaluation.details["total_distance"])

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float:
        total = self.figure(evaluation)
        return total if bound <= evaluation.score else min(total, self._least - min(bound, 0))

    def tolerance(self, evaluation: Evaluation) -> float:
        return OPTIMAL_GAP * -evaluation.score

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        return {**evaluation.details, "total_distance_bound": self.figure_bound(evaluation, bound)}


class ServedDistance(TotalDistance):
    """First the most weight that can be served, then the least distance. The total is of the served clients.

    In the score an unserved client travels `penalty`, unless no allowed item could serve it. The bound is for sets that
    serve at least as much weight.
    """

    def __init__(
        self,
        weights: Vector,
        least: Vector,
        reachable: Flags,
        penalty: float,
        radius: float,
        least_total: Callable[[Evaluation, float], float],
    ) -> None:
        """`least_total` bounds the sets that miss no more than so much weight, which takes some passes."""
        super().__init__(float(weights[reachable] @ least[reachable]))
        self._weights, self._each_least, self._reachable, self._least_total = weights, least, reachable, least_total
        self._last: tuple[Evaluation, float] | None = None
        self._lowest_score = -float(weights[reachable] @ (penalty - least[reachable]))
        self._highest_value = float(weights @ (radius - least)) * (1 + 1e-12)

    def _missed(self, evaluation: Evaluation) -> Flags:
        return np.asarray(self._reachable & np.ma.getmaskarray(evaluation.details["assignment"]) & (self._weights > 0))

    def figure_bound(self, evaluation: Evaluation, bound: float) -> float:
        if not self._missed(evaluation).any():
            return super().figure_bound(evaluation, bound)
        total, gap = self.figure(evaluation), bound - evaluation.score
        if gap <= 0 or not total:
            return total
        if self._last is None or self._last[0] is not evaluation:
            missed = float(self._weights[self._missed(evaluation)].sum())
            self._last = evaluation, max(self._least_for(evaluation), self._least_total(evaluation, missed))
        return min(total, max(total - gap - evaluation.error, self._last[1]))

    def _least_for(self, evaluation: Evaluation) -> float:
        """The least total of so much weight, if it were of the clients that are nearest to an item."""
        order = np.argsort(self._each_least[self._reachable])
        weights, least = self._weights[self._reachable][order], self._each_least[self._reachable][order]
        served = float(self._weights[self._reachable & ~self._missed(evaluation)].sum()) * (1 - 1e-12)
        return float(np.clip(served - np.append(0, np.cumsum(weights)[:-1]), 0, weights) @ least)

    def value_bound(self, evaluation: Evaluation, bound: float) -> float:
        """A set that serves less may have more value, so the search proves nothing of that."""
        return max(self._highest_value, evaluation.value) if evaluation.score < 0 else evaluation.value

    def proves(self, ratio: float, evaluation: Evaluation, bound: float) -> bool:
        """Whether the ratio is proved of the function that is searched, in which the penalty stands for the radius."""
        return evaluation.score - self._lowest_score >= ratio * (bound - self._lowest_score)

    def tolerance(self, evaluation: Evaluation) -> float:
        missed = self._missed(evaluation)
        if not missed.any():
            return super().tolerance(evaluation)
        total, served = self.figure(evaluation), self._reachable & ~missed
        excess = total - float(self._weights[served] @ self._each_least[served])
        return max(OPTIMAL_GAP * excess, min(2 * evaluation.error, OPTIMAL_GAP * total))

    def meets(self, target: float, evaluation: Evaluation, bound: float) -> bool:
        """A ratio of distances says little until no set can serve more, which a gap below the total proves."""
        gap = bound - evaluation.score
        return gap <= max(self.figure(evaluation), 0) and super().meets(target, evaluation, bound)

    def restated(self, guarantee: Guarantee, evaluation: Evaluation, bound: float) -> Guarantee:
        if guarantee.ratio is None:
            return guarantee
        if guarantee.ratio == 1 and self.is_optimal(evaluation, bound):
            return replace(guarantee, of=self.name)
        why = (
            "Some pairs have no route, so serving clients comes before distance, and no theorem gives a ratio for that."
        )
        return Guarantee(None, "none", f"{why} With a radius, a client without a route counts as that far.", [])

    def details(self, evaluation: Evaluation, bound: float) -> dict[str, Any]:
        unserved = np.ma.getmaskarray(evaluation.details["assignment"])
        if count := int(unserved.sum()):
            named = first_few(map(str, np.flatnonzero(unserved)[:NAMED_CLIENTS].tolist()), count)
            who = f"Client {named} has" if count == 1 else f"Clients {named} have"
            hopeless = int((~self._reachable).sum())
            advice = "More picks may serve them." if count > 1 else "More picks may serve it."
            if hopeless:
                advice = f"No allowed item has a route to {'them' if count > 1 else 'it'}."
                advice = advice if hopeless == count else f"For {hopeless:,} of them, no allowed item has one."
            notice("unserved_clients", f"{who} no route to any pick. The total is of the other clients. {advice}")
        return super().details(evaluation, bound)
