"""f(S) = the weight of the hyperedges inside S."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.runtime.jit import Ids, Indices, IndicesOut, MatrixOut, Vector, VectorOut, kernel
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluator, State, Swaps


@kernel
def _flip(
    edges: Ids,
    starts: Indices,
    items: Ids,
    weights: Vector,
    item: int,
    sign: int,
    missing: IndicesOut,
    missing_sum: IndicesOut,
    marginals: VectorOut,
) -> None:
    """Add an item (sign 1) or remove it (-1). An edge that lacks one item finds it as the sum of those it lacks."""
    for e in edges:
        if sign > 0:
            missing[e] -= 1
            missing_sum[e] -= item
        if missing[e] == 1:
            marginals[missing_sum[e]] += sign * weights[e]
        elif missing[e] == 0:
            for other in items[starts[e] : starts[e + 1]]:
                if other != item:
                    marginals[other] += sign * weights[e]
        if sign < 0:
            missing[e] += 1
            missing_sum[e] += item


@kernel
def _swap_bonus(
    starts: Indices,
    edges: Ids,
    weights: Vector,
    missing: Indices,
    missing_sum: Indices,
    leaving: Indices,
    out: MatrixOut,
) -> None:
    for row in range(len(leaving)):
        for e in edges[starts[leaving[row]] : starts[leaving[row] + 1]]:
            if missing[e] == 1:
                out[row, missing_sum[e]] -= weights[e]


class Hyperedges(Evaluator):
    batch = 8

    def __init__(self, run: Run, edges: SparseRows, weights: Vector) -> None:
        """`edges` has a row of ones for each edge, with no repeats."""
        super().__init__(edges.width, run)
        self.edges, self.of_item, self.weights = edges, edges.transposed, weights
        self.summands, self.supermodular = len(weights), bool(weights.min(initial=0) >= 0)

    def empty(self) -> "HyperedgeState":
        return HyperedgeState(self)

    def error(self, size: int) -> float:
        return self.rounding * float(np.abs(self.weights).sum()) * size if self.weights.min(initial=0) < 0 else 0.0

    def swap_work(self, size: int) -> float:
        return 0.6 * self.n + 2 * self.of_item.mean_length

    def neighbours(self, item: int) -> Indices:
        found = [self.edges.columns_of(edge) for edge in self.of_item.columns_of(item).tolist()]
        self.run.spend(CALL_WORK * len(found))
        near = np.unique(np.concatenate([*found, [item]]))
        return np.asarray(near[near != item])

    @cached_property
    def start(self) -> tuple[Indices, Indices, Vector]:
        sizes = np.diff(self.edges.starts)
        sums = np.add.reduceat(self.edges.columns.astype(np.int64), self.edges.starts[:-1]) if len(sizes) else sizes
        return sizes, sums, np.bincount(sums[sizes == 1], self.weights[sizes == 1], self.n).astype(np.float64)


class HyperedgeState(State):
    mutable = ("_missing", "_missing_sum", "_marginals")
    subtracts = True
    evaluator: Hyperedges

    def __init__(self, evaluator: Hyperedges) -> None:
        super().__init__(evaluator)
        # An outsider's marginal is its gain, and a member's is its loss.
        sizes, sums, singles = evaluator.start
        self._missing, self._missing_sum, self._marginals = sizes.copy(), sums.copy(), singles.copy()

    def gains(self, items: Indices) -> Vector:
        return np.asarray(self._marginals[items])

    def loss(self, item: int) -> float:
        return float(self._marginals[item])

    def _change_work(self, item: int, adding: bool) -> float:
        starts = self.evaluator.of_item.starts
        return float(2 * CALL_WORK + 5 * (starts.item(item + 1) - starts.item(item)))

    def _flip(self, item: int, sign: int) -> None:
        evaluator = self.evaluator
        edges = evaluator.of_item.columns[evaluator.of_item.starts[item] : evaluator.of_item.starts[item + 1]]
        counts = self._missing, self._missing_sum
        members = evaluator.edges.starts, evaluator.edges.columns
        _flip(edges, *members, evaluator.weights, item, sign, *counts, self._marginals)
        self.value += sign * float(self._marginals[item])

    def _add(self, item: int) -> None:
        self._flip(item, 1)

    def _remove(self, item: int) -> None:
        self._flip(item, -1)

    def swaps(self, leaving: Indices) -> Swaps:
        evaluator, bonus = self.evaluator, np.zeros((len(leaving), self.evaluator.n))
        of_item = evaluator.of_item
        _swap_bonus(
            of_item.starts, of_item.columns, evaluator.weights, self._missing, self._missing_sum, leaving, bonus
        )
        return Swaps(self._marginals, self._marginals[leaving], bonus)

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        """Each positive weight is shared among the items that its edge still lacks, if they can all be had."""
        evaluator, missing = self.evaluator, self._missing
        self.run.spend(20 * CALL_WORK + 5 * len(evaluator.edges.columns))
        within_reach = (evaluator.edges.scipy @ feasible.is_free == missing) & (missing <= feasible.picks)
        counts = within_reach & ((missing == 1) | ((missing > 1) & (evaluator.weights > 0)))
        shares = np.where(counts, evaluator.weights / np.maximum(missing, 1), 0)
        yield Modular(self.value, (evaluator.of_item.scipy @ shares) * feasible.is_free)
