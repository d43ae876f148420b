"""Compressed sparse rows, in the types that the kernels take."""

import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from submax.runtime.jit import Ids, IdsOut, Indices, IndicesOut, Vector, VectorOut, kernel, read_only
from submax.runtime.run import Run


def is_sparse(value: object) -> bool:
    """Whether this is a scipy sparse matrix. It does not import `scipy.sparse`, which takes longer than most solves."""
    return "scipy.sparse" in sys.modules and bool(scipy.sparse.issparse(value))


class RowArrays(NamedTuple):
    """`SparseRows` as one argument of a kernel."""

    starts: Indices
    columns: Ids
    values: Vector


@kernel
def _count(columns: Ids, counts: IndicesOut) -> None:
    for column in columns:
        counts[column] += 1


@kernel
def _scatter(given: RowArrays, first: int, last: int, free: IndicesOut, rows: IdsOut, moved: VectorOut) -> None:
    starts, columns, values = given
    for row in range(first, last):
        for e in range(starts[row], starts[row + 1]):
            place = free[columns[e]]
            rows[place], moved[place], free[columns[e]] = row, values[e], place + 1


@dataclass(frozen=True, eq=False)
class SparseRows:
    starts: Indices
    columns: Ids
    values: Vector
    width: int

    @classmethod
    def of(cls, matrix: Any) -> Self:
        """From any scipy sparse matrix. Arrays are shared where their types allow."""
        rows = matrix.tocsr()
        columns = np.ascontiguousarray(rows.indices, np.int32).view(np.uint32)
        return cls(rows.indptr.astype(np.int64), columns, np.ascontiguousarray(rows.data, np.float64), rows.shape[1])

    @classmethod
    def stacked(cls, parts: "list[SparseRows]", width: int) -> Self:
        """The rows of all the parts, one part below the other."""
        starts = np.cumsum(np.concatenate([[0], *(np.diff(part.starts) for part in parts)]))
        columns = np.concatenate([np.empty(0, np.uint32), *(part.columns for part in parts)])
        return cls(starts, columns, np.concatenate([np.empty(0), *(part.values for part in parts)]), width)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def arrays(self) -> RowArrays:
        return RowArrays(read_only(self.starts), read_only(self.columns), read_only(self.values))

    @property
    def mean_length(self) -> float:
        return len(self.columns) / self.height

    @cached_property
    def scipy(self) -> Any:
        # With 64-bit starts scipy would copy the columns to match.
        starts = self.starts.astype(np.int32) if len(self.columns) < 2**31 else self.starts
        return scipy.sparse.csr_array((self.values, self.columns.view(np.int32), starts), (self.height, self.width))

    @cached_property
    def transposed(self) -> "SparseRows":
        return self.transpose(Run())

    def transpose(self, run: Run) -> "SparseRows":
        """Transpose in slices that can be stopped. scipy's cannot be, and takes seconds on a large matrix."""
        run.afford(25 * len(self.columns))
        starts = np.zeros(self.width + 1, np.int64)
        for part in run.slices(len(self.columns), 3):
            _count(self.columns[part], starts[1:])
        np.cumsum(starts, out=starts)
        free, rows, values = starts.copy(), np.empty_like(self.columns), np.empty_like(self.values)
        for part in run.slices(self.height, 20 * len(self.columns) / max(1, self.height)):
            _scatter(self.arrays, part.start, part.stop, free, rows, values)
        return SparseRows(starts, rows, values, self.height)

    def rows(self, chosen: Indices) -> "SparseRows":
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.append(0, np.cumsum(lengths))
        entries = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], lengths)
        return SparseRows(starts, self.columns[entries], self.values[entries], self.width)

    def columns_of(self, row: int) -> Indices:
        return self.columns[self.starts[row] : self.starts[row + 1]].astype(np.int64)
