"""The most that a modular function reaches under several limits at once.

HiGHS only suggests a multiplier for each row. The bound is worked out from those in float64, so it holds whatever they
are, and rests on no tolerance.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from submax.bounds.relaxation import Certificate, Modular
from submax.constraints.feasible import FeasibleSet, Maximiser, largest
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK, Run

SPARE_COLUMNS = 500  # brought in at once beside twice the picks: more save rounds of pricing, and slow each solve
MOST_ROUNDS = 12  # of pricing for one bound; the next one goes on from there
# Presolve would lose the last basis, and the simplex method pauses so that the solve can look at the clock.
OPTIONS: dict[str, Any] = {"output_flag": False, "presolve": "off", "simplex_iteration_limit": 300, "threads": 1}


def _run_apart(highs: Any) -> None:
    """Run HiGHS on a new thread, and wait for it.

    HiGHS fixes the number of its threads at the first run on each calling thread, and refuses any later run there that
    asks for another number. On the caller's thread, our runs and the caller's own highspy would break each other.
    """
    with ThreadPoolExecutor(1, thread_name_prefix="submax") as thread:
        thread.submit(highs.run).result()


class LinearProgram:
    """The limits' linear program. It holds only promising items (column generation), and keeps its last basis."""

    def __init__(self, feasible: FeasibleSet, run: Run) -> None:
        import highspy

        self._feasible, self._run, self._rows = feasible, run, feasible.rows
        self._held, self._columns = np.zeros(len(feasible.free), bool), np.empty(0, np.int64)
        self._multipliers = np.zeros(len(self._rows.upper))
        self._is_solved = False  # until then there are no prices, and even harmful items may be needed
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.addRows(len(self._multipliers), self._rows.lower, self._rows.upper, 0, [], [], [])
        self._bring_in(np.searchsorted(feasible.free, np.sort(feasible.reserve)))

    def maximum(self, modular: Modular, rounding: float) -> tuple[float, Certificate] | None:
        """A bound on the function's maximum under all limits, with its certificate. None if HiGHS finds no answer."""
        feasible = self._feasible
        coefficients = modular.coefficients[feasible.free]
        if not 1e-290 < (scale := float(max(coefficients.max(initial=0), -coefficients.min(initial=0)))) < math.inf:
            return None
        reduced = coefficients - self._prices()
        for turn in range(MOST_ROUNDS):
            wanted = np.flatnonzero(~self._held & (reduced > (1e-9 * scale if self._is_solved else -math.inf)))
            if turn and not len(wanted):
                break
            self._bring_in(largest(wanted, reduced, 2 * feasible.picks + SPARE_COLUMNS))
            if not self._solve(coefficients[self._columns] / scale):
                return None
            solution, self._is_solved = self._highs.getSolution(), True
            self._multipliers = np.asarray(solution.row_dual) * scale
            reduced = coefficients - self._prices()
        used = self._multipliers * np.where(self._multipliers > 0, self._rows.upper, self._rows.lower)
        fixed, gained = modular.coefficients[feasible.included], float(np.maximum(reduced, 0).sum())
        # No row has a negative entry, so a feasible set's prices add up to no more than `paid`, signs aside.
        paid = float(np.abs(self._multipliers) @ self._rows.upper)
        size = abs(modular.constant) + float(np.abs(fixed).sum()) + gained + 4 * paid
        bound = modular.constant + float(fixed.sum()) + float(used.sum()) + gained + rounding * size
        prices = np.zeros(feasible.n)
        prices[feasible.free] = coefficients - reduced
        return bound, Certificate(modular, self._maximiser(np.asarray(solution.col_value)), prices)

    def _prices(self) -> Vector:
        self._run.spend(20 * CALL_WORK + 2 * self._rows.matrix.nnz + 10 * len(self._held))
        return np.asarray(self._multipliers @ self._rows.matrix)

    def _bring_in(self, positions: Indices) -> None:
        if count := len(positions):
            block, zeros = self._rows.matrix[:, positions].tocsc(), np.zeros(count)
            entries = block.nnz, block.indptr[:-1], block.indices, block.data
            self._highs.addCols(count, zeros, zeros, np.ones(count), *entries)
            self._held[positions], self._columns = True, np.concatenate([self._columns, positions])

    def _solve(self, costs: Vector) -> bool:
        highs = self._highs
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        while True:
            self._run.spend(100 * CALL_WORK + 100 * highs.getNumNz())
            _run_apart(highs)
            self._run.work += highs.getInfo().simplex_iteration_count * (2 * CALL_WORK + highs.getNumNz())
            if (status := highs.getModelStatus().name) != "kIterationLimit":
                return bool(status == "kOptimal")

    def _maximiser(self, amounts: Vector) -> Maximiser:
        feasible, taken = self._feasible, amounts > 1e-9
        amounts = amounts[taken]
        if feasible.fills:  # a bound on dispersion counts on the size, to the last digit
            amounts *= feasible.picks / amounts.sum()
        items = np.concatenate([feasible.included, feasible.free[self._columns[taken]]])
        return Maximiser(items, np.concatenate([np.ones(len(feasible.included)), amounts]))
