"""Simulated annealing, for a quadratic function with sparse pairs and no constraint that binds."""

import math
from typing import NamedTuple

import numpy as np

from submax.families.quadratic.evaluator import Quadratic
from submax.families.quadratic.pairs import SparsePairs
from submax.runtime.jit import Ids, Indices, Vector, VectorOut, inlined, kernel, read_only
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

FIRST_SWEEPS, MOST_SWEEPS = 8, 1 << 14  # of one cooling: short ones give an early answer, long ones a better one
HOT, COLD = 0.25, 0.05  # temperatures, as shares of a typical field and of a typical weight
LEAST_RISE = 1e-12  # of the largest weight; less may be rounding


class _Graph(NamedTuple):
    """The sparse pairs, whose entries are `factor` times the values."""

    starts: Indices
    columns: Ids
    values: Vector
    factor: float


@inlined
def _flip(i: int, graph: _Graph, side: VectorOut, field: VectorOut) -> None:
    starts, columns, values, factor = graph
    step = factor * side[i]
    for e in range(starts[i], starts[i + 1]):
        field[columns[e]] += step * values[e]
    side[i] = -side[i]


@kernel
def _sweep(
    graph: _Graph, items: Indices, heats: Vector, noise: Vector, offsets: Indices, side: VectorOut, field: VectorOut
) -> None:
    """`side` is 1 outside and -1 inside, so a flip gains side × field. `noise` holds exponential random numbers."""
    for sweep in range(len(heats)):
        draws, temperature = noise[offsets[sweep] :], heats[sweep]
        for at in range(len(items)):
            i = items[at]
            if side[i] * field[i] > -temperature * draws[at]:
                _flip(i, graph, side, field)


@kernel
def _climb(graph: _Graph, items: Indices, movable: Vector, least: float, side: VectorOut, field: VectorOut) -> int:
    """Flip each item that gains, alone or with a neighbour, and return the number of moves."""
    moves, (starts, columns, values, factor) = 0, graph
    for i in items:
        if side[i] * field[i] > least:
            _flip(i, graph, side, field)
            moves += 1
        for e in range(starts[i], starts[i + 1]):
            j = int(columns[e])
            if movable[j] and side[i] * field[i] + side[j] * (field[j] + side[i] * factor * values[e]) > least:
                _flip(i, graph, side, field)
                _flip(j, graph, side, field)
                moves += 1
    return moves


class Spins:
    def __init__(self, search: Search, picked: Indices) -> None:
        evaluator, self.search = search.evaluator, search
        assert isinstance(evaluator, Quadratic)
        assert isinstance(evaluator.pairs, SparsePairs)
        self.evaluator, self.pairs, self.free = evaluator, evaluator.pairs, search.feasible.free
        starts, columns, values = self.pairs.stored.arrays
        self.graph = _Graph(read_only(starts), read_only(columns), read_only(values), float(self.pairs.factor))
        inside = np.concatenate([search.feasible.included, picked])
        self.side = np.ones(evaluator.n)
        self.side[inside] = -1
        self.field = evaluator.linear + self.pairs.times(inside, np.ones(len(inside)))
        self.sweep_work = 3 * len(self.free) + 0.4 * len(self.pairs.stored.values)

    @property
    def picked(self) -> Indices:
        return self.free[self.side[self.free] < 0]

    @property
    def value(self) -> float:
        return float(((self.evaluator.linear + self.field) * (self.side < 0)).sum()) / 2

    def settle(self) -> None:
        movable = self.search.feasible.is_free.astype(np.float64)
        least = LEAST_RISE * max(self.pairs.high, -self.pairs.low)
        moves = 1
        while moves:
            self.search.run.spend(5 * self.sweep_work + 5000)
            moves = _climb(self.graph, self.free, movable, least, self.side, self.field)


class SpinAnnealing(ImprovementMethod):
    @classmethod
    def supports(cls, search: Search) -> bool:
        if not search.feasible.loose or search.traits.monotone:
            return False
        return isinstance(search.evaluator, Quadratic) and isinstance(search.evaluator.pairs, SparsePairs)

    def steps(self, unbudgeted: bool) -> Steps:
        """Ever longer runs, each cooling from about where the spins begin to order."""
        search = self.search
        spins, run, rng = Spins(search, search.picked), search.run, search.rng
        run.spend(60 * len(spins.free) + 4 * len(spins.pairs.stored.values) + 50_000)
        weights = np.abs(spins.pairs.stored.values[:: len(spins.pairs.stored.values) // 100_000 + 1])
        unit = float(weights.max(initial=0)) or 1.0
        typical = (
            unit * abs(spins.pairs.factor) * math.sqrt(float(np.square(weights / unit).sum()) / max(1, len(weights)))
        )
        hot, cold = typical * HOT * math.sqrt(max(1.0, spins.pairs.stored.mean_length)), typical * COLD
        sweeps, spare = FIRST_SWEEPS, min(1 << 16, 64 * len(spins.free))
        while True:
            noise = rng.standard_exponential(len(spins.free) + spare)
            temperatures, offsets = np.linspace(hot, cold, sweeps), rng.integers(spare, size=sweeps)
            run.spend(50_000 + 5 * len(noise))
            for part in run.slices(sweeps, spins.sweep_work, longest=math.ceil(1e7 / spins.sweep_work)):
                _sweep(spins.graph, spins.free, temperatures[part], noise, offsets[part], spins.side, spins.field)
                yield
            spins.settle()
            search.offer(spins.picked, spins.value)
            sweeps = min(MOST_SWEEPS, 2 * sweeps)


def climb_by_flips(search: Search, picked: Indices) -> Indices | None:
    """The local optimum that single flips and swaps lead to, in time linear in the edges."""
    if not SpinAnnealing.supports(search):
        return None
    spins = Spins(search, picked)
    spins.settle()
    return spins.picked
