"""Whether any feasible set obeys some further rows: the question behind each proof that a cover is the best."""

from collections.abc import Generator
from contextlib import closing

import numpy as np
import scipy

from submax.bounds.highs import solve_integer_program
from submax.constraints.feasible import MOST_LISTED, FeasibleSet
from submax.constraints.limits import Rows
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import CALL_WORK, Run

LARGEST_ENTRY = 1e3  # of a row of costs, beside which HiGHS's absolute tolerance is small


class Undecided(Exception):
    """HiGHS could not be started, or gave up."""


def find_set(feasible: FeasibleSet, rows: Rows, costs: Vector, run: Run) -> Generator[None, None, Indices | None]:
    """A feasible set that obeys the `rows`, or None if there is provably none. The `costs` only steer the search."""
    free = feasible.free
    if len(free) <= MOST_LISTED:
        run.spend(200 * CALL_WORK)
        sets = feasible.listed()
        for part in run.slices(len(rows.lower), len(sets), longest=256):
            used = rows.matrix[part] @ sets.T.astype(np.float64)
            sets = sets[((rows.lower[part, None] <= used) & (used <= rows.upper[part, None])).all(axis=0)]
        return next(filter(feasible.admits, (free[flags] for flags in sets[np.argsort(sets @ costs)])), None)
    matrix, lower, upper = Rows.stacked([rows, feasible.rows])
    largest = matrix.max(axis=1).toarray().reshape(-1)
    scales = np.where((largest == 1) | (largest == 0), 1, LARGEST_ENTRY / np.maximum(largest, 1e-300))
    rows = Rows(scipy.sparse.diags_array(scales) @ matrix, scales * lower, scales * upper)
    while True:
        with closing(solve_integer_program(-costs / (np.abs(costs).max() or 1), rows, len(free), run)) as reports:
            while (report := next(reports)).kind in ("waiting", "bound"):
                yield
        if report.kind == "infeasible":
            return None
        if report.kind != "set":
            raise Undecided
        if feasible.admits(free[report.content]):
            return np.asarray(free[report.content])
        rows = rows.forbidding(feasible.overrunning(report.content))
