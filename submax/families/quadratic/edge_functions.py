"""What the functions of a graph's edges share."""

import numpy as np

from submax.families.named_items import NamingFunction
from submax.families.quadratic.strategy import QuadraticFunction
from submax.io.fields.arrays import is_integral
from submax.io.fields.names import Mentions
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.search.set_function import checked_magnitude, total


class GraphFunction(NamingFunction, QuadraticFunction):
    def __init__(self, ends: Mentions, weights: Vector, n: int | None) -> None:
        super().__init__(ends, n)
        self._weights = weights
        self.highest = checked_magnitude(total(np.abs(self._weights)))

    def _edges(self) -> tuple[Indices, Indices, Vector]:
        """Tails, heads and weights of the edges that count."""
        tails, heads = self.mentioned[0::2], self.mentioned[1::2]
        counts = (tails != heads) & (self._weights != 0)
        return (tails, heads, self._weights) if counts.all() else (tails[counts], heads[counts], self._weights[counts])

    def _negative_weight(self) -> tuple[str, ...]:
        """A sentence on the first negative weight, if there is one."""
        negative = (self._weights < 0) & (self.mentioned[0::2] != self.mentioned[1::2])
        return tuple(f"Edge {e} has the negative weight {self._weights[e]:g}." for e in np.flatnonzero(negative)[:1])

    def _degree_error(self) -> float:
        """How far rounding can move the sum of one vertex's weights."""
        tails, heads, weights = self._edges()
        heaviest = sum(np.bincount(ends, np.abs(weights)).max(initial=0) for ends in (tails, heads))
        return float(4 * EPSILON * (len(weights) + 4) * heaviest)

    def is_integral(self) -> bool:
        return is_integral(self._weights)
