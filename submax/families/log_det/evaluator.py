"""Gains by an incremental Cholesky factorisation. K here is already divided by the noise."""

import math
from typing import Any

import numpy as np

from submax.bounds.relaxation import Relaxation
from submax.constraints.feasible import FeasibleSet
from submax.families.log_det import whitening
from submax.families.log_det.gains import ADVICE, solve_lower
from submax.families.log_det.relaxation import DeterminantTangents
from submax.geometry.points import squares_of
from submax.geometry.sparse_points import Gram
from submax.runtime import tournament
from submax.runtime.jit import (
    EPSILON,
    Indices,
    IndicesOut,
    Matrix,
    MatrixOut,
    Vector,
    VectorOut,
    fast_kernel,
    inlined,
    prefetch,
)
from submax.runtime.run import CALL_WORK, SLICE_WORK, Run
from submax.search.evaluator import Evaluator, State, Swaps

SCAN = 64  # items whose points are prefetched together; more would push each other out of the cache
LARGEST_BATCHED = 4e6  # numbers; beyond this a pick takes long enough for threads to pay
WHITENS_FROM = 1e10  # squared length over noise; here dot products blur a gain by 1e-6, which is worth the slower way
LEAST_FACTORED_LOSS = 1e-5  # a smaller loss keeps too few digits as the logarithm of a number near 1
WIDEST_TANGENTS = 1024  # dimensions; each step of that bound finds the eigenvalues of a matrix so wide


@inlined
def _residual(points: Matrix, basis: Matrix, size: int, item: int, seen: IndicesOut, residual: VectorOut) -> float:
    """Take from the item's residual what the members explain that it has not seen yet."""
    i, left = np.uint64(item), residual[item]
    for t in range(seen[item], size, 4):  # four at once, so that each coordinate is loaded once
        t0, t1 = np.uint64(t), np.uint64(min(t + 1, size - 1))
        t2, t3 = np.uint64(min(t + 2, size - 1)), np.uint64(min(t + 3, size - 1))
        a = b = c = d = 0.0
        for j in range(np.uint64(points.shape[1])):
            x = points[i, j]
            a, b, c, d = a + x * basis[t0, j], b + x * basis[t1, j], c + x * basis[t2, j], d + x * basis[t3, j]
        left -= a * a + (t + 1 < size) * b * b + (t + 2 < size) * c * c + (t + 3 < size) * d * d
    seen[item], residual[item] = size, max(left, 0.0)
    return float(residual[item])


@inlined
def _extend(points: Matrix, noise: float, basis: MatrixOut, size: int, item: int, residual: float) -> None:
    """Write the new member's row of the basis."""
    point, fresh = points[item], basis[size]
    for j in range(len(point)):
        fresh[j] = point[j] / noise
    for t in range(size):
        along = 0.0
        for j in range(len(point)):
            along += point[j] * basis[t, j]
        for j in range(len(point)):
            fresh[j] -= along * basis[t, j]
    fresh /= math.sqrt(1 + residual)


@fast_kernel
def _catch_up(
    points: Matrix, basis: Matrix, items: Indices, seen: IndicesOut, residual: VectorOut, out: VectorOut
) -> None:
    for at in range(len(items)):
        out[at] = math.log1p(_residual(points, basis, len(basis), items[at], seen, residual))


@fast_kernel
def _join(points: Matrix, noise: float, basis: MatrixOut, size: int, item: int, residual: float) -> None:
    _extend(points, noise, basis, size, item, residual)


@fast_kernel
def _pick_batch(
    points: Matrix,
    noise: float,
    basis: MatrixOut,
    size: int,
    seen: IndicesOut,
    residual: VectorOut,
    live: Indices,
    picks: IndicesOut,
    most_products: int,
) -> tuple[int, int]:
    """Returns how many picks it made, and about how many dot products that took.

    All residuals fall with every pick, so many are stale. A scan, which can fetch points ahead, then beats a tree.
    """
    keys, stale = residual[live], np.empty(SCAN, np.int64)
    count = products = 0
    while count < len(picks) and products < most_products:
        best, bar = 0, 0.0
        for at in range(len(keys)):
            if keys[at] > bar:
                best, bar = at, keys[at]
        if bar == 0:
            break
        bar = keys[best] = _residual(points, basis, size, live[best], seen, residual)
        for first in range(0, len(keys), SCAN):
            block, doubted = keys[first : first + SCAN], 0
            for at in range(len(block)):
                stale[np.uint64(doubted)] = first + at
                doubted += block[at] >= bar
            for turn in range(doubted):
                for j in range(0, points.shape[1], 8):
                    prefetch(points, live[stale[turn]] * points.shape[1] + j)
            for turn in range(doubted):
                at = stale[turn]
                products += 4 + size - seen[live[at]]
                keys[at] = _residual(points, basis, size, live[at], seen, residual)
                if keys[at] > bar or (keys[at] == bar and at < best):
                    best, bar = at, keys[at]
        _extend(points, noise, basis, size, live[best], bar)
        keys[best], picks[count] = -1.0, live[best]
        count, size, products = count + 1, size + 1, products + 2 * size + len(keys) // 8
    return count, products


def _aligned(rows: int, width: int) -> Matrix:
    """Starting on a cache line, which makes SIMD loads a quarter quicker."""
    spare = np.empty(rows * width + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][: rows * width].reshape(rows, width)


def _factor(gram: Matrix) -> Matrix:
    """The Cholesky factor of I + gram, even where rounding has swamped the identity."""
    lift = 1.0
    while True:
        try:
            return np.asarray(np.linalg.cholesky(gram + lift * np.eye(len(gram))))
        except np.linalg.LinAlgError:
            lift = max(4 * lift, EPSILON * float(gram.diagonal().max()))


class Determinant(Evaluator):
    submodular = True
    gain_work = 5.0
    batch = 16

    def __init__(self, run: Run, data: Any, is_kernel: bool, noise: float) -> None:
        """`data` holds points, or a kernel: an array, or the `Gram` of sparse points."""
        super().__init__(len(data), run)
        self.is_kernel, self.noise = is_kernel, noise
        self.summands: int = data.summands if isinstance(data, Gram) else 0 if is_kernel else data.shape[1]
        if not is_kernel and data.dtype != np.float64:
            run.reserve(8 * data.size, "The points in double precision", "Use fewer points or fewer dimensions.")
            data = data.astype(np.float64)
        self.data = data
        self.diagonal = np.maximum(data.diagonal().astype(np.float64) if is_kernel else squares_of(data), 0) / noise
        self.lengths = np.sqrt(self.diagonal)
        self.whitens = not is_kernel and bool(self.diagonal.max() > WHITENS_FROM)
        self.picks_in_batches = not is_kernel and not self.whitens and data.size <= LARGEST_BATCHED

    def empty(self) -> "DeterminantState":
        return WhitenedState(self) if self.whitens else CholeskyState(self)

    @property
    def size(self) -> float:
        return int(self.data.size)

    def error(self, size: int) -> float:
        largest = float(self.diagonal.max())
        condition = 2 * math.sqrt(size) * whitening.sensitivity(self.data, self.noise) if self.whitens else largest
        return size * min(4 * EPSILON * (size + self.summands + 4) * condition, math.log1p(largest))

    def swap_work(self, size: int) -> float:
        return 10.0 * self.n

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        if self.is_kernel or self.whitens or self.summands > WIDEST_TANGENTS or feasible.picks < 2:
            return []
        start = incumbent_state.items
        return [DeterminantTangents(self.data, self.noise, self.lengths, feasible.largest_size, start, self.run)]


class DeterminantState(State):
    evaluator: Determinant

    def _factorise(self) -> tuple[Matrix, Matrix]:
        """The members' Cholesky factor and their basis, afresh.

        The basis is the factor's inverse times the members' kernel with all items or, for points that are not whitened,
        times the members' points.
        """
        raise NotImplementedError

    def swaps(self, leaving: Indices) -> Swaps:
        evaluator, gains, (lower, basis) = self.evaluator, self.all_gains(), self._factorise()
        position = {item: place for place, item in enumerate(self.members)}
        inverse = solve_lower(lower, np.eye(len(lower))[:, [position[item] for item in leaving.tolist()]])
        precision, bonus = np.einsum("ij,ij->j", inverse, inverse), np.empty((len(leaving), len(gains)))
        inverse /= np.sqrt(precision)
        has_columns = evaluator.is_kernel or evaluator.whitens
        rows, columns = (inverse.T, basis) if has_columns else (inverse.T @ basis, evaluator.data.T)
        for part in self.run.slices(len(gains), 0.1 * rows.size + 15 * len(rows)):
            bonus[:, part] = np.log1p(np.square(rows @ columns[:, part]) * np.exp(-gains[part]))
        return Swaps(gains, -np.log(precision), bonus)


class WhitenedState(DeterminantState):
    """See `whitening`."""

    def __init__(self, evaluator: Determinant) -> None:
        super().__init__(evaluator)
        self._points = evaluator.data  # replaced at each pick and never changed, so that copies can share it

    def gains(self, items: Indices) -> Vector:
        self.run.spend(3 * CALL_WORK + len(items) * (10 + self.evaluator.summands))
        return np.log1p(squares_of(self._points[items]) / self.evaluator.noise)

    def _fresh(self, points: Matrix) -> Matrix:
        self.run.require(3 * points.nbytes, "The whitened points", "Centre or scale the columns.")
        return points.copy()

    def _add(self, item: int) -> None:
        gain, points = self.gain(item), self._fresh(self._points)
        whitening.whiten(points, self._points[item], self.evaluator.noise, self.run)
        self._points, self.value = points, self.value + gain

    def _remove(self, item: int) -> None:
        self._factorise()

    def _factorise(self) -> tuple[Matrix, Matrix]:
        evaluator, members = self.evaluator, self.items
        self.run.require(16 * len(members) * evaluator.n, "The Cholesky factor", ADVICE)
        points, columns, residuals = self._fresh(evaluator.data), np.empty((len(members), evaluator.n)), []
        for column, item in zip(columns, members.tolist(), strict=True):
            residuals.append(points[item] @ points[item] / evaluator.noise)
            column[:] = whitening.whiten(points, points[item].copy(), evaluator.noise, self.run)
        self._points, self.value = points, float(np.log1p(residuals).sum())
        return np.tril(columns[:, members].T, -1) + np.diag(np.sqrt(np.add(1, residuals))), columns


class CholeskyState(DeterminantState):
    """Each member explains a part of every residual: the square of its column.

    For a kernel the columns are kept. For points each is X u, and only u is kept, which is far smaller; an item then
    catches up with the members only when its gain is asked for.
    """

    mutable = ("_residual", "_basis", "_seen")
    subtracts = True
    _losses: dict[int, float] | None = None  # of the members, when they were last asked for

    def __init__(self, evaluator: Determinant) -> None:
        super().__init__(evaluator)
        self._residual, self._basis = evaluator.diagonal.copy(), np.empty((0, evaluator.data.shape[1]))
        self._seen = np.zeros(evaluator.n, np.int64)

    def gains(self, items: Indices) -> Vector:
        evaluator, basis, out = self.evaluator, self._basis[: len(self.members)], np.empty(len(items))
        if evaluator.is_kernel:
            return np.log1p(self._residual[items], out=out)

        behind = len(basis) - int(self._seen[items].sum()) / max(1, len(items))

        def fill(low: int, high: int) -> None:
            _catch_up(evaluator.data, basis, items[low:high], self._seen, self._residual, out[low:high])

        self.run.sweep(fill, len(items), 10 + 0.1 * evaluator.summands * max(min(len(basis), 8), behind))
        return out

    def _change_work(self, item: int, adding: bool) -> float:
        return float(6 * CALL_WORK + 0.2 * (len(self.members) + 4) * self._basis.shape[1]) if adding else 0.0

    def _grow_basis(self, more: int) -> None:
        size, width = len(self.members), self._basis.shape[1]
        if size + more > len(self._basis):
            self.run.require(8 * (3 * size + more + 16) * width, "The Cholesky factor", ADVICE)
            grown = _aligned(2 * size + more + 16, width)
            grown[:size] = self._basis[:size]
            self._basis = grown

    def _add(self, item: int) -> None:
        evaluator, size = self.evaluator, len(self.members)
        gain = self.gain(item)
        self._grow_basis(1)
        if evaluator.is_kernel:
            basis, fresh = self._basis[:size], self._basis[size]
            np.divide(evaluator.data[item], evaluator.noise, out=fresh, dtype=np.float64)
            fresh -= basis[:, item] @ basis
            fresh /= math.sqrt(1 + self._residual[item])
            # Only rounding gets beyond these limits, and it would grow.
            np.clip(fresh, -evaluator.lengths, evaluator.lengths, out=fresh)
            np.maximum(self._residual - fresh * fresh, 0, out=self._residual)
        else:
            _join(evaluator.data, evaluator.noise, self._basis, size, item, self._residual[item])
        self.value += gain

    def pick_batch(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        evaluator, picks = self.evaluator, np.empty(most, np.int64)
        self._grow_basis(most)
        live = tournament.running(tree)
        factor, work = (self._basis, len(self.members), self._seen, self._residual), 5 + 0.1 * evaluator.summands
        count, products = _pick_batch(
            evaluator.data, evaluator.noise, *factor, live, picks, math.ceil(SLICE_WORK / work)
        )
        self.run.work += products * work
        known[live] = np.log1p(self._residual[live])
        tournament.build(tree, np.delete(live, live.searchsorted(picks[:count])), known, np.empty(0))
        return self._note_batch(picks[:count], known)

    def _factorise(self) -> tuple[Matrix, Matrix]:
        evaluator, members = self.evaluator, self.items
        size, width = len(members), evaluator.data.shape[1]
        self.run.require(32 * size * width, "The Cholesky factor", ADVICE)
        basis = np.empty((size, width))
        for part in self.run.slices(size, 2 * width):
            basis[part] = np.divide(evaluator.data[members[part]], evaluator.noise, dtype=np.float64)

        def factor() -> Matrix:
            return _factor(basis[:, members] if evaluator.is_kernel else basis @ evaluator.data[members].T)

        lower = self.run.await_result(factor, 40 * CALL_WORK + size**2 * (0.01 * size + 0.05 * evaluator.summands))
        for part in self.run.slices(width, size * (2 + 0.05 * size)):
            basis[:, part] = solve_lower(lower, basis[:, part])
        return lower, basis

    def loss(self, item: int) -> float:
        """One factorisation gives every member's loss."""
        if self._losses is None or self._losses.keys() != self.members.keys():
            lower = self._factorise()[0]
            inverse = self.run.await_result(lambda: solve_lower(lower, np.eye(len(lower))), 0.03 * len(lower) ** 3)
            losses = -np.log(np.einsum("ij,ij->j", inverse, inverse))
            self._losses = dict(zip(self.members, losses.tolist(), strict=True))
        return self._losses[item] if self._losses[item] > LEAST_FACTORED_LOSS else super().loss(item)

    def _remove(self, item: int) -> None:
        """For points, each item catches up with the new basis when its gain is next asked for."""
        self._basis = self._factorise()[1]
        self._residual, self._seen[:] = self.evaluator.diagonal.copy(), 0
        if self.evaluator.is_kernel:
            self._residual = np.maximum(self._residual - np.einsum("ij,ij->j", self._basis, self._basis), 0)
        self.value -= self.gain(item)
