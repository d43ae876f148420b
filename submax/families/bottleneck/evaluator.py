"""Gains for `k_center` and `max_min_dispersion`. Their own searches need none; an algorithm asked for by name does."""

from collections.abc import Iterator

import numpy as np

from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.geometry.distance_table import DistanceTable
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run
from submax.search.evaluator import Evaluator, State


class Bottleneck(Evaluator):
    def __init__(self, table: DistanceTable, run: Run, kind: type["NearestState"], beyond: float) -> None:
        """`beyond` is longer than any distance."""
        super().__init__(table.n, run)
        self.table, self._kind, self.beyond, self.clients = table, kind, beyond, np.arange(table.m)
        self.gain_work, self.summands = table.m * table.pair_work if kind is CenterState else 1.0, table.m

    def empty(self) -> State:
        return self._kind(self)


class NearestState(State):
    """A state that keeps each client's distance to the nearest member."""

    evaluator: Bottleneck
    sign = 1  # of the score

    def __init__(self, evaluator: Bottleneck) -> None:
        super().__init__(evaluator)
        self._clear()

    def _clear(self) -> None:
        self.distances = np.minimum(self.evaluator.table.nearest_given(self.run).distances, self.evaluator.beyond)
        self.value = self.sign * float(self.distances.max())

    def _add(self, item: int) -> None:
        row = self.evaluator.table.block(np.array([item]), self.evaluator.clients, self.run)[0]
        self.value, self.distances = self._scores_with(np.array([item])).item(), np.minimum(self.distances, row)

    def _remove(self, item: int) -> None:
        self._clear()
        for member in self.members:
            self._add(member)

    def _scores_with(self, items: Indices) -> Vector:
        raise NotImplementedError

    def gains(self, items: Indices) -> Vector:
        return self._scores_with(items) - self.value

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        yield Modular(max(0.0, self.sign * self.evaluator.beyond), np.zeros(self.evaluator.n))


class CenterState(NearestState):
    sign = -1

    def _scores_with(self, items: Indices) -> Vector:
        table, scores = self.evaluator.table, np.empty(len(items))
        for part in self.run.slices(len(items), 2 * table.m):
            block = table.block(items[part], self.evaluator.clients, self.run)
            scores[part] = -np.minimum(block, self.distances).max(axis=1)
        return scores


class SpreadState(NearestState):
    def _scores_with(self, items: Indices) -> Vector:
        return np.asarray(np.minimum(self.distances[items], self.value))
