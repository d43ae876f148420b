from typing import Any, ClassVar

import numpy as np
import scipy

from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.families.named_items import NamingFunction, completed_edges
from submax.families.oracle import Oracle
from submax.families.supermodular.hyperedges import Hyperedges
from submax.guarantees.classes import Traits
from submax.guarantees.table import HIGHEST_DEGREE
from submax.io.fields.arrays import as_list, first_true, is_integral
from submax.io.fields.kinds import HyperedgesLike
from submax.io.fields.names import Mentions, flatten, mentions, nested_locator
from submax.io.fields.scalars import number, record
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation
from submax.search.set_function import checked_magnitude, total

AT = "/oracle/edges"


class Hypergraph(Oracle):
    """The weight of the `edges` whose items are all selected: bundles. Monotone; general with a negative weight.

    An edge is {"items": […], "weight": w}; the weight defaults to 1.
    """

    type = "hypergraph"
    example: ClassVar[dict[str, Any]] = {
        "edges": [{"items": [0], "weight": 2}, {"items": [1, 2], "weight": 5}, {"items": [3], "weight": 1}]
    }

    def __init__(self, edges: HyperedgesLike, n: int | None = None) -> None:
        given = [record(e, f"{AT}/{i}", ["items"], ["weight"]) for i, e in enumerate(as_list(edges, AT, "edges"))]
        listed = (edge.get("weight") for edge in given)
        weights = np.array([1.0 if w is None else number(w, f"{AT}/{i}/weight") for i, w in enumerate(listed)])
        flat, starts = flatten([edge["items"] for edge in given], AT, "items", "/items")
        if (empty := first_true(np.diff(starts) == 0)) is not None:
            raise InvalidProblem.at(f"{AT}/{empty}/items", "An edge needs at least one item.")
        super().__init__(HypergraphFunction(mentions(flat, nested_locator(AT, starts, "/items")), starts, weights, n))


class HypergraphFunction(NamingFunction):
    def __init__(self, members: Mentions, starts: Indices, weights: Vector, n: int | None) -> None:
        super().__init__(members, n)
        self._starts, self._weights = starts, weights
        self.highest = checked_magnitude(total(np.abs(weights)))

    def traits(self, run: Run) -> Traits:
        if (e := first_true(self._weights < 0)) is not None:
            return Traits("general", False, shortfalls=(f"Edge {e} has the negative weight {self._weights[e]:g}.",))
        edges = self.evaluator(run.uninterruptible()).edges
        if np.diff(edges.starts).max(initial=0) > HIGHEST_DEGREE + 1:
            return Traits("monotone", shortfalls=(f"Its supermodular degree is above {HIGHEST_DEGREE}.",))
        together = (edges.scipy.T @ edges.scipy).tocsr()
        return Traits("monotone", degree=max(0, int(np.diff(together.indptr).max()) - 1))

    def evaluator(self, run: Run, feasible: FeasibleSet | None = None) -> Hyperedges:
        run.reserve(200 * len(self.mentioned), "The hypergraph", "Use fewer or smaller edges.")
        entries = np.ones(len(self.mentioned)), self.mentioned, self._starts
        edges = scipy.sparse.csr_array(entries, (len(self._weights), self.n), copy=True)[self._weights != 0]
        edges.sum_duplicates()
        edges.data[:] = 1
        return Hyperedges(run, SparseRows.of(edges), self._weights[self._weights != 0])

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        run.spend(10 * len(self.mentioned) + self.n)
        ranks = self._ranks(items)
        completed_at = np.maximum.reduceat(ranks, self._starts[:-1]) if len(ranks) else ranks
        return completed_edges(completed_at, self._weights, len(items))

    def is_integral(self) -> bool:
        return is_integral(self._weights)
