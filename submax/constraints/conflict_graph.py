"""Items of which no two neighbours may both be selected."""

from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from submax.constraints.limits import Limit, Rows
from submax.errors import show
from submax.io.fields.names import Labels
from submax.runtime.jit import Flags, Ids, Indices, Vector, kernel
from submax.runtime.sparse import SparseRows

MOST_EDGES = 300_000  # for a linear program: more would tighten the bound, at a cost that outgrows the search's


class Graph:
    """However its edges are kept."""

    n: int
    rule: str  # in words, for messages
    is_quick_to_list = True  # whether finding the neighbours of all items takes less than a second

    def neighbours(self, item: int) -> Indices:
        raise NotImplementedError

    def edge_among(self, items: Indices) -> tuple[int, int, str] | None:
        """Two of the items that conflict, and the end of a sentence about them."""
        raise NotImplementedError

    def adjacency(self) -> Any:
        """As a sparse matrix; None with over `MOST_EDGES`."""
        raise NotImplementedError

    def some_cliques(self) -> Any:
        """Like `cliques`, where the edges are too many to cover them all."""
        return None

    @cached_property
    def cliques(self) -> Any:
        """A sparse row for each of some cliques that cover the edges. They bound far better than the edges do."""
        if (adjacency := self.adjacency()) is None:
            return self.some_cliques()
        members, starts = _cover_with_cliques(*SparseRows.of(adjacency).arrays[:2])
        return scipy.sparse.csr_array((np.ones(len(members)), members, starts), (len(starts) - 1, self.n))


@kernel
def _cover_with_cliques(starts: Indices, columns: Ids) -> tuple[Indices, Indices]:
    """Grow each edge that no clique holds yet into a maximal one. Returns their members, and where each starts."""
    n, covered = len(starts) - 1, np.zeros(len(columns), np.bool_)
    adjacent, inside = np.zeros(n, np.int64), np.zeros(n, np.bool_)
    members, ends = [0][:0], [0]
    for u in range(n):
        degree = starts[u + 1] - starts[u]
        for first in range(degree):
            if covered[starts[u] + first]:
                continue
            for step in range(-1, degree):
                v = u if step < 0 else int(np.int64(columns[starts[u] + (first + step) % degree]))
                if adjacent[v] == len(members) - ends[-1]:
                    members.append(v)
                    inside[v] = True
                    for e in range(starts[v], starts[v + 1]):
                        adjacent[columns[e]] += 1
            for v in members[ends[-1] :]:
                for e in range(starts[v], starts[v + 1]):
                    adjacent[columns[e]] = 0
                    covered[e] |= inside[columns[e]]
            for v in members[ends[-1] :]:
                inside[v] = False
            ends.append(len(members))
    return np.array(members), np.array(ends)


class NoConflicts(Limit):
    def __init__(self, graph: Graph, labels: Labels | None) -> None:
        self._graph, self._labels = graph, labels
        # Of the selected neighbours: their number, and the sum of their indices, which names a sole one.
        self._blockers = np.zeros((2, graph.n), np.int64)

    def copy(self) -> Self:
        twin = super().copy()
        twin._blockers = self._blockers.copy()
        return twin

    def __str__(self) -> str:
        return self._graph.rule

    def overrun(self, items: Indices, which: str) -> str | None:
        if (edge := self._graph.edge_among(items)) is None:
            return None
        u, v = (item if self._labels is None else show(self._labels.texts[item]) for item in edge[:2])
        return f"The {which} items {u} and {v} {edge[2]}. Leave one out."

    def take(self, item: int, count: int = 1) -> None:
        near = self._graph.neighbours(item)
        self._blockers[0, near] += count
        self._blockers[1, near] += count * item

    def excess(self, items: Indices) -> Vector:
        return np.asarray(self._blockers[0, items], np.float64)

    def row_of(self, items: Indices) -> Any:
        return self._blockers[1, items]

    def freed_by(self, members: Indices) -> tuple[Any, Any, Flags]:
        return np.ones(len(members)), members, np.zeros(len(members), bool)

    def admits(self, items: Indices) -> bool:
        return not self._blockers[0, items].any() and self._graph.edge_among(items) is None

    def may_bind(self, items: Indices) -> bool:
        return not self._graph.is_quick_to_list or super().may_bind(items)

    def culprits(self, items: Indices) -> Indices:
        edge = self._graph.edge_among(items)
        return items if edge is None else np.array(edge[:2])

    def rows(self, n: int) -> Rows | None:
        if (cliques := self._graph.cliques) is None:
            return None
        return Rows(cliques, np.zeros(cliques.shape[0]), np.ones(cliques.shape[0]))
