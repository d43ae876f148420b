from typing import Any

import numpy as np
import scipy

from submax.constraints.base import Constraint
from submax.constraints.conflict_graph import MOST_EDGES, Graph, NoConflicts
from submax.constraints.limits import Limit
from submax.errors import InvalidProblem, relocated
from submax.io.fields.arrays import first_true
from submax.io.fields.edges import read_edges
from submax.io.fields.kinds import EdgesLike
from submax.io.fields.names import Labels
from submax.runtime.jit import Indices

AT = "/constraint/pairs"


class Conflicts(Constraint):
    """No two items that make one of the `pairs`. An item is an index or a label."""

    type = "conflicts"

    def __init__(self, pairs: EdgesLike) -> None:
        with relocated("/oracle/edges", AT):
            self._ends, weights = read_edges(pairs)
        # A graph lists its nodes as loops of weight 0.
        self._counts = (weights != 0) | (self._ends.codes[0::2] != self._ends.codes[1::2])
        if (row := first_true(self._counts & (weights != 1))) is not None:
            raise InvalidProblem.at(f"{AT}/{row}", "Expected two items. Write each pair that conflicts on its own.")

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        with relocated("/oracle/edges", AT):
            ends = self._ends.resolve(n, labels).reshape(-1, 2)
        if (row := first_true(self._counts & (ends[:, 0] == ends[:, 1]))) is not None:
            raise InvalidProblem.at(f"{AT}/{row}", "An item cannot conflict with itself. To rule it out, exclude it.")
        return [NoConflicts(ListedGraph(n, ends[self._counts]), labels)]


class ListedGraph(Graph):
    def __init__(self, n: int, ends: Indices) -> None:
        one_way = scipy.sparse.csr_array((np.ones(len(ends), bool), tuple(ends.T)), (n, n))
        self.n, self._matrix = n, one_way + one_way.T
        self.rule = f"none of the {self._matrix.nnz // 2:,} pairs in conflict"

    def neighbours(self, item: int) -> Indices:
        return np.asarray(self._matrix.indices[self._matrix.indptr[item] : self._matrix.indptr[item + 1]])

    def edge_among(self, items: Indices) -> tuple[int, int, str] | None:
        inside = np.zeros(self.n, bool)
        inside[items] = True
        for item in items.tolist():
            if inside[near := self.neighbours(item)].any():
                return item, int(near[inside[near].argmax()]), "are in conflict"
        return None

    def adjacency(self) -> Any:
        return self._matrix if self._matrix.nnz <= 2 * MOST_EDGES else None
