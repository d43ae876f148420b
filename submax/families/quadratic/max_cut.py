from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.named_items import ABSENT, credit
from submax.families.oracle import Oracle
from submax.families.quadratic.edge_functions import GraphFunction
from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.pairs import SparsePairs
from submax.families.summing import signed_sum
from submax.guarantees.classes import Traits
from submax.io.fields.edges import read_edges
from submax.io.fields.kinds import EdgesLike
from submax.io.fields.names import Mentions
from submax.io.fields.scalars import flag
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator


class MaxCut(Oracle):
    """The weight of the `edges` that leave the selection. Submodular; general with a negative weight.

    An edge is [u, v] or [u, v, weight]. Repeated edges add up, and loops count nothing.
    """

    type = "max_cut"
    example: ClassVar[dict[str, Any]] = {"edges": [[0, 1], [1, 2, 2.5], [2, 3], [3, 0], [0, 2]]}

    def __init__(self, edges: EdgesLike, n: int | None = None, directed: bool = False) -> None:
        super().__init__(MaxCutFunction(*read_edges(edges), n, flag(directed, "/oracle/directed")))


class MaxCutFunction(GraphFunction):
    def __init__(self, ends: Mentions, weights: Vector, n: int | None, directed: bool) -> None:
        super().__init__(ends, weights, n)
        self._directed = directed

    def traits(self, run: Run) -> Traits:
        negative = self._negative_weight()
        return Traits("general", False, shortfalls=negative) if negative else Traits("submodular")

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        tails, heads, weights = self._edges()
        pairs = SparsePairs.of_edges(run, self.n, tails, heads, weights, factor=-1.0 if self._directed else -2.0)
        leaving = np.zeros(self.n) + np.bincount(tails, weights, self.n)
        if not self._directed:
            leaving += np.bincount(heads, weights, self.n)
        return Quadratic(run, leaving, pairs, linear_error=self._degree_error())

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        run.spend(20 * len(self._weights) + self.n)
        ranks = self._ranks(items)
        tails, heads = ranks[0::2], ranks[1::2]
        if not self._directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        # An edge is cut from when its tail is selected until its head is.
        ever = tails < heads
        tails, heads, weights = tails[ever], heads[ever], self._weights[ever]
        gains = credit(np.append(tails, heads), np.append(weights, -weights), len(items))
        return Evaluation(gains, signed_sum(weights[heads == ABSENT]))
