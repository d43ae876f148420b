"""Coverage of clients within a radius: the maximal covering location problem (Church and ReVelle 1974)."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.families.location.evaluator import Facilities
from submax.families.location.kernels import cover
from submax.families.location.scores import NOBODY
from submax.families.location.sparse import SparseScores
from submax.geometry.distance_table import DistanceTable
from submax.io.fields.arrays import is_integral
from submax.io.fields.sets import Weights
from submax.runtime.jit import Flags, Indices, Matrix, Vector
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.set_function import SetFunction, Unreached, checked_magnitude, total

PAIR_BYTES, CLIENT_BYTES = 16, 200  # at the peak, while the pairs are gathered
PAIRS = "The pairs of an item and a client within the radius"
PAIRS_AT_ONCE = 1e7  # that one search finds; fewer take less room, and make the searches less local
SAMPLED_ITEMS, SAMPLED_CLIENTS = 1000, 2000  # more would estimate rarer pairs, and delay every solve


class WithinRadiusFunction(SetFunction):
    """A client that is exactly at its radius is covered."""

    def __init__(self, table: DistanceTable, radius: Vector | float, weights: Weights) -> None:
        self.n, self._table, self._radius, self._weights = table.n, table, radius, weights
        self.highest = checked_magnitude(weights.count - len(weights.given) + total(weights.given))
        self._rows: SparseRows | None = None  # found by the first solve that needs them
        self._expected = 0.0  # pairs for each item

    def _limits(self) -> Vector:
        return self._table.limits_for(np.broadcast_to(self._radius, self._table.m))

    def _all_weights(self, run: Run) -> Vector:
        run.require(CLIENT_BYTES * self._table.m, f"{self._table.m:,} clients", "Use fewer clients.")
        return self._weights.spelt_out()

    def _by_given(self, run: Run) -> Flags:
        """Which clients a given item covers."""
        if (given := self._table.given) is None:
            return np.zeros(self._table.m, bool)
        return self._table.nearest_given(run).distances < given.limits_for(np.broadcast_to(self._radius, given.m))

    def _pairs(self, run: Run) -> SparseRows:
        if self._rows is None:
            self._rows = self._find_pairs(run)
        return self._rows

    def as_sets(self, run: Run) -> tuple[SparseRows, Vector]:
        weights = self._all_weights(run)
        return self._pairs(run), np.where(self._by_given(run), 0.0, weights)

    def _find_pairs(self, run: Run) -> SparseRows:
        self._estimate_pairs(run)
        lengths, clients = [np.zeros(1, np.int64)], []
        for _, rows in self._rows_of(np.arange(self.n), run):
            run.reserve(PAIR_BYTES * len(rows.columns), f"{PAIRS} are too many: more", "Use a smaller radius.")
            lengths.append(np.diff(rows.starts))
            clients.append(rows.columns)
        columns = np.concatenate(clients)
        return SparseRows(np.cumsum(np.concatenate(lengths)), columns, np.ones(len(columns)), self._table.m)

    def _estimate_pairs(self, run: Run) -> None:
        """Refuse at once if a sample shows, beyond doubt, that the pairs will not fit."""
        table = self._table
        self._expected = table.most_routes / self.n
        if run.has_room(PAIR_BYTES * table.most_routes):
            return
        multiples = self._sample(run)
        close = multiples <= 1
        share, count = float(close.mean()), float(close.mean()) * table.n * table.m
        self._expected = count / self.n
        by_item, by_client = close.mean(axis=1), close.mean(axis=0)
        variance = sum(
            each.var() * (1 / len(each) - 1 / whole) for each, whole in ((by_item, table.n), (by_client, table.m))
        )
        if not run.has_room(PAIR_BYTES * (share - 4 * math.sqrt(variance)) * table.n * table.m):
            run.require(PAIR_BYTES * count, f"{PAIRS}, about {_rounded(count)},", self._advice(multiples, count, run))

    def _advice(self, multiples: Matrix, count: float, run: Run) -> str:
        part = 1.0
        while part * count >= 1 and not run.has_room(2 * PAIR_BYTES * part * count):  # with as much again to search in
            part *= 0.9
        close = np.sort(multiples[multiples <= 1])
        factor, radius = float(close[int(part * len(close))]) * 0.95, self._radius
        fewer = f"about {_rounded(max(1, part * self.n))} of the items with all the clients"
        if not factor * np.max(radius) > 0:
            return f"What would fit is {fewer}."
        smaller = (
            f"radii {factor:.2g} times as long"
            if np.ndim(radius)
            else f"a radius of {_rounded(factor * float(radius))}"
        )
        return f"What would fit is {smaller}, or {fewer}."

    def _sample(self, run: Run) -> Matrix:
        """From random items to random clients, the distance as a multiple of the radius. It is the same each time."""
        table, rng = self._table, np.random.default_rng(0)
        items = np.sort(rng.choice(table.n, min(table.n, SAMPLED_ITEMS), replace=False))
        clients = np.sort(rng.choice(table.m, min(table.m, SAMPLED_CLIENTS), replace=False))
        with np.errstate(over="ignore"):
            return table.block(items, clients, run) / self._limits()[clients]

    def _rows_of(self, items: Indices, run: Run) -> Iterator[tuple[slice, SparseRows]]:
        """The clients that these items cover, for a part of the items at a time."""
        index, limits = self._table.index(run), self._limits()
        for part in run.slices(len(items), 0, longest=math.ceil(PAIRS_AT_ONCE / max(self._expected, 1))):
            yield part, index.within(items[part], limits, run)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        weights, rows = self._all_weights(run), self._pairs(run)
        if self._table.given is None:
            return Facilities(SparseScores(run, weights, rows, all_ones=True), feasible, floors=0.0, tops=1.0)
        return Facilities(
            SparseScores(run, weights, rows), feasible, self._by_given(run).astype(float), tops=1.0, origin=0.0
        )

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        weights = self._all_weights(run)
        gains, reached = np.zeros(len(items)), self._by_given(run)
        by_given = float(weights[reached].sum())
        if self._rows is not None:
            run.spend(CALL_WORK + 2 * len(items) * (10 + self._rows.mean_length))
            cover(self._rows.starts, self._rows.columns, items, weights, reached, gains)
        else:
            for part, rows in self._rows_of(items, run):
                cover(rows.starts, rows.columns, np.arange(rows.height), weights, reached, gains[part])
        covered = int(np.count_nonzero(reached))
        details = {"covered": covered, "uncovered": len(weights) - covered, "assignment": partial(self._assign, items)}
        return Evaluation(gains, by_given + float(gains.sum()), details)

    def _assign(self, items: Indices) -> Any:
        """Each client's nearest item, if that covers it. The search keeps no distances, so they are measured again."""
        run = Run()
        found = self._table.index(run).nearest(items, run, limits=self._limits())
        positions, distances = found.positions[:, 0], found.distances[:, 0]
        given, nearest = self._table.nearest_given(run), np.append(items, NOBODY)[positions]
        nearest = np.where(
            self._by_given(run) & ((positions < 0) | (given.distances <= distances)), given.items, nearest
        )
        return np.ma.masked_array(nearest, nearest == NOBODY)

    def unreached(self, items: Indices, details: Mapping[str, Any], run: Run) -> Unreached | None:
        if not details["uncovered"]:
            return None
        rows, weights = self.as_sets(run)
        return Unreached.among(np.bincount(items, minlength=self.n) @ rows.scipy > 0, weights)

    def is_integral(self) -> bool:
        return is_integral(self._weights.given)


def _rounded(number: float) -> str:
    """The number to two significant digits."""
    return f"{float(f'{number:.2g}'):,.15g}"
