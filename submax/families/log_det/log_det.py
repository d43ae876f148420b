import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from submax.bounds.spectrum import is_positive_definite
from submax.constraints.feasible import FeasibleSet
from submax.errors import InvalidProblem
from submax.families.log_det.evaluator import Determinant
from submax.families.log_det.gains import REFUSED, gains_of_kernel, gains_of_points
from submax.families.oracle import Oracle
from submax.geometry.points import squares_of
from submax.geometry.sparse_points import Gram, SparsePoints, densified, is_worth_keeping_sparse, without_empty_columns
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields.arrays import Checked, first_true, matrix
from submax.io.fields.kinds import ItemPoints, KernelLike
from submax.io.fields.scalars import number, one_of
from submax.io.fields.symmetry import symmetric
from submax.runtime.jit import EPSILON, Indices
from submax.runtime.run import Run, Stopped
from submax.search.evaluator import Evaluation, Evaluator
from submax.search.objective import LAST_DIGITS
from submax.search.set_function import SetFunction, checked_magnitude
from submax.search.strategy import Strategy

SINGLE_ROUNDING = 1e-6  # of an entry, in a kernel that was computed in float32 or saved with few digits
MOST_BOUND_WORK = 4e7  # the tangents' gap falls only as 1 / steps, so `auto` leaves their later steps to `improve`


class LogDet(Oracle):
    """log det(I + K / noise) of the selected items' `kernel`, or of their `points`' dot products: information gained.

    Monotone submodular. The kernel must be positive semidefinite.
    """

    type = "log_det"
    example: ClassVar[dict[str, Any]] = {"points": [[1, 0], [0.9, 0.1], [0, 2], [1, 1]], "noise": 0.5}

    def __init__(self, kernel: KernelLike = None, points: ItemPoints = None, noise: float = 1.0) -> None:
        is_kernel = one_of(kernel=kernel, points=points) == "kernel"
        checked = symmetric(kernel, "/oracle/kernel") if is_kernel else _read_points(points)
        if is_kernel and (i := first_true(checked.data.diagonal() < -SINGLE_ROUNDING * checked.largest)) is not None:
            detail = f"The kernel is not positive semidefinite: its diagonal holds {checked.data[i, i]:g}."
            raise InvalidProblem.at(f"/oracle/kernel/{i}/{i}", detail)
        super().__init__(LogDetFunction(checked, is_kernel, number(noise, "/oracle/noise", low=0, above=True)))


def _read_points(points: Any) -> Checked:
    checked = matrix(points, "/oracle/points", sparse=True)
    if not (checked.sparse and is_worth_keeping_sparse(checked.data)):
        return densified(checked)
    return replace(checked, data=Gram(SparsePoints(without_empty_columns([checked.data])[0], checked.largest)))


class LogDetFunction(SetFunction):
    def __init__(self, checked: Checked, is_kernel: bool, noise: float) -> None:
        self._data, self._is_kernel, self._noise = checked.data, is_kernel, noise
        self.n = len(self._data)
        summands = self._data.summands if isinstance(self._data, Gram) else self._data.shape[1]
        self._largest = checked.largest if is_kernel else checked.largest * checked.largest * summands
        checked_magnitude(self.n * max(self._largest, self._largest / noise, checked.largest / noise))
        checked_magnitude(checked.largest, 1.0 if is_kernel else checked.largest)
        checked_magnitude(self._largest, 1 / noise)
        # Hadamard's inequality by rows, which needs no definiteness.
        self.highest = checked_magnitude(self.n * math.log1p(math.sqrt(self.n) * self._largest / noise))
        self._checked: Traits | None = None if is_kernel else MONOTONE_SUBMODULAR

    def traits(self, run: Run) -> Traits:
        try:
            self._checked = self._checked or self._check_kernel(run)
        except Stopped:
            return Traits("general", False, shortfalls=("The solve stopped before the kernel was checked.",))
        return self._checked

    def _check_kernel(self, run: Run) -> Traits:
        """Eigenvalues that are negative by rounding alone are let through, and the bounds allow for them."""
        run.require(10 * self.n**2, "Checking that the kernel is positive semidefinite", "Give points instead.")
        exact = 8 * self.n * EPSILON * self._largest
        rounded = min(SINGLE_ROUNDING * math.sqrt(self.n) * self._largest, 0.01 * self._noise)
        for lift in (exact, *(rounded * share for share in (0.01, 1) if rounded * share > exact)):
            lifted = np.empty(self._data.shape)
            for rows in run.slices(self.n, 2 * self.n):
                lifted[rows] = self._data[rows]
            lifted.flat[:: self.n + 1] += lift
            if not self._largest or is_positive_definite(lifted, run):
                return replace(MONOTONE_SUBMODULAR, slack=2 * lift / self._noise)
            del lifted
        advice = "Clip its negative eigenvalues to 0, add a little to its diagonal, or give points instead."
        raise InvalidProblem.at("/oracle/kernel", f"The kernel is not positive semidefinite. {advice}")

    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return Strategy(most_bound_work=MOST_BOUND_WORK)

    def evaluator(self, run: Run, feasible: FeasibleSet) -> Evaluator:
        return Determinant(run, self._data, self._is_kernel or isinstance(self._data, Gram), self._noise)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        data, is_kernel = self._data, self._is_kernel
        if isinstance(data, Gram):
            points = data.dense_points(items)
            data, is_kernel, items = (data, True, items) if points is None else (points, False, np.arange(len(items)))
        gains = (gains_of_kernel if is_kernel else gains_of_points)(data, self._noise, items, run)
        own = data.diagonal()[items] if is_kernel else squares_of(data[items])
        value, rounding = float(gains.sum()), 8 * EPSILON * float(own.sum(dtype=np.float64)) / self._noise
        error = min(rounding, 2 * REFUSED * abs(value)) if rounding > LAST_DIGITS * abs(value) else 0.0
        return Evaluation(gains, value, error=error)
