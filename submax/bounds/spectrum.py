"""A proved ceiling on a symmetric matrix's largest eigenvalue.

Lanczos only suggests one, and errs low. What proves a ceiling μ is that μI - M has a Cholesky factor.
"""

from typing import Any

import numpy as np
import scipy

from submax.runtime import machine
from submax.runtime.jit import EPSILON, Flags, Ids, Indices, Matrix, kernel
from submax.runtime.run import CALL_WORK, Run
from submax.runtime.sparse import is_sparse

LANCZOS_STEPS = 80
BLOCK = 256
DENSE_FROM = 0.06  # of the entries; a fuller matrix is quicker to factor as a dense one
FLOP_WORK = 0.025


@machine.serial_blas()  # its products are small, and BLAS threads on a busy machine wait on each other
def top_eigenvalue_bound(matrix: Any, run: Run, slack: float) -> float:
    """At least the largest eigenvalue, and usually about `slack` above it."""
    n = int(matrix.shape[0])
    gershgorin = float(abs(matrix).sum(axis=1).max()) * (1 + 4 * n * EPSILON)
    if gershgorin < 1e-300:  # too small to divide by
        return gershgorin
    scaled = matrix / gershgorin
    identity = scipy.sparse.eye_array(n, format="csr") if is_sparse(matrix) else np.eye(n)
    estimate, slack = estimate_top_eigenvalue(scaled, run), max(slack / gershgorin, 1e-10)
    while (ceiling := estimate + slack) < 1:
        if is_positive_definite(ceiling * identity - scaled, run):
            # A factorisation that succeeds in floating point proves this much (Rump 2006); the trace is below 2n.
            return (ceiling + 8 * (n + 2) * n * EPSILON) * gershgorin
        slack = max(4 * slack, 0.1 * abs(estimate))
    return gershgorin


def estimate_top_eigenvalue(matrix: Any, run: Run) -> float:
    """By Lanczos, for a matrix of norm at most 1."""
    n = matrix.shape[0]
    vector, previous = np.random.default_rng(0).standard_normal(n), np.zeros(n)
    vector /= np.linalg.norm(vector)
    diagonal, beside = [], [0.0]
    for _ in range(min(n, LANCZOS_STEPS)):
        run.spend(10 * CALL_WORK + matrix.size * (1 if is_sparse(matrix) else 0.2) + 3 * n)
        image = matrix @ vector - beside[-1] * previous
        diagonal.append(float(image @ vector))
        image -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(image)))
        if beside[-1] < 1e-9:
            break
        previous, vector = vector, image / beside[-1]
    return float(scipy.linalg.eigvalsh_tridiagonal(diagonal, beside[1:-1])[-1])


def is_positive_definite(matrix: Any, run: Run) -> bool:
    """By elimination, in slices. A dense matrix is overwritten."""
    while is_sparse(matrix):
        n = matrix.shape[0]
        if n <= BLOCK or matrix.nnz > DENSE_FROM * n * n:
            run.afford(FLOP_WORK * n**3 / 3)
            run.require(16 * n * n, "A factorisation", "Use fewer items.")
            matrix = matrix.toarray()
        elif (matrix := _eliminate_sparse_rows(matrix.tocsr(), run)) is None:
            return False
    return _has_cholesky_factor(matrix, run)


@kernel
def _pick_apart(starts: Indices, columns: Ids, order: Indices) -> Flags:
    """Take rows in order, skipping any that shares an entry with one taken."""
    taken, blocked = np.zeros(len(starts) - 1, np.bool_), np.zeros(len(starts) - 1, np.bool_)
    for row in order:
        if not blocked[row]:
            taken[row] = True
            for e in range(starts[row], starts[row + 1]):
                blocked[columns[e]] = True
    return taken


def _eliminate_sparse_rows(matrix: Any, run: Run) -> Any:
    """The Schur complement after short rows that do not touch each other; None if a pivot is not positive."""
    run.spend(400 * CALL_WORK + 40 * matrix.nnz)
    lengths = np.diff(matrix.indptr)
    short = np.flatnonzero(lengths <= max(1.5 * lengths.min(), np.quantile(lengths, 0.15)))
    order = short[np.argsort(lengths[short], kind="stable")][: matrix.shape[0] - 1]
    taken = _pick_apart(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), order)
    pivots = matrix.diagonal()[taken]
    if not (pivots > 0).all():
        return None
    fill = float(np.square(lengths[taken], dtype=np.float64).sum())
    run.require(60 * (matrix.nnz + fill), "A factorisation", "Use fewer items.")
    run.spend(10 * fill)
    rest = matrix[~taken]
    border = rest[:, taken] @ scipy.sparse.diags_array(1 / np.sqrt(pivots))
    return rest[:, ~taken] - border @ border.T


def _has_cholesky_factor(matrix: Matrix, run: Run) -> bool:
    n = len(matrix)
    run.afford(FLOP_WORK * n**3 / 3)
    for top in range(0, n, BLOCK):
        end = min(top + BLOCK, n)
        run.spend(20 * CALL_WORK + FLOP_WORK * 2 * (n - top) * (top + BLOCK) * (end - top))
        panel = matrix[top:, top:end] - matrix[top:, :top] @ matrix[top:end, :top].T
        try:
            corner = np.linalg.cholesky(panel[: end - top])
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(corner).all():
            return False
        matrix[end:, top:end] = scipy.linalg.solve_triangular(
            corner, panel[end - top :].T, lower=True, check_finite=False
        ).T
    return True
