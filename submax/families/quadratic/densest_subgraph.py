from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.named_items import ABSENT, completed_edges
from submax.families.oracle import Oracle
from submax.families.quadratic.edge_functions import GraphFunction
from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.pairs import SparsePairs
from submax.guarantees.classes import Traits
from submax.io.fields.edges import read_edges
from submax.io.fields.kinds import EdgesLike
from submax.runtime.jit import Indices
from submax.runtime.run import Run
from submax.search.evaluator import Evaluation, Evaluator


class DensestSubgraph(Oracle):
    """The weight of the `edges` inside the selection. Monotone; general with a negative weight.

    An edge is [u, v] or [u, v, weight]. Repeated edges add up, and loops count nothing.
    """

    type = "densest_subgraph"
    example: ClassVar[dict[str, Any]] = {"edges": [[0, 1], [1, 2], [0, 2, 3], [2, 3]]}

    def __init__(self, edges: EdgesLike, n: int | None = None) -> None:
        super().__init__(DensestSubgraphFunction(*read_edges(edges), n))


class DensestSubgraphFunction(GraphFunction):
    def traits(self, run: Run) -> Traits:
        if negative := self._negative_weight():
            return Traits("general", False, shortfalls=negative)
        starts = SparsePairs.of_edges(run.uninterruptible(), self.n, *self._edges(), factor=1.0).stored.starts
        return Traits("monotone", degree=int(np.diff(starts).max()))

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        pairs = SparsePairs.of_edges(run, self.n, *self._edges(), factor=1.0)
        return Quadratic(
            run, np.zeros(self.n), pairs, linear_error=self._degree_error() if self._negative_weight() else 0
        )

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        run.spend(20 * len(self._weights) + self.n)
        ranks = self._ranks(items)
        tails, heads = ranks[0::2], ranks[1::2]
        completed_at = np.where(tails != heads, np.maximum(tails, heads), ABSENT)
        return completed_edges(completed_at, self._weights, len(items))
