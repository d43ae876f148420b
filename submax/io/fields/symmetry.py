"""Symmetric matrices."""

import math
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from submax.errors import InvalidProblem
from submax.io.fields.arrays import Checked, first_true, matrix
from submax.io.fields.skew import largest_skew
from submax.io.notices import notice
from submax.runtime import machine
from submax.runtime.run import Run

TILE = 128
COMPILED_FROM = 1e6  # numbers
ADVICE = "Average it with its transpose."
NOTICEABLE = 1e-3  # of a typical entry
TOLERANCE = 1e-6  # libraries that compute a pair twice round it differently


def symmetric(value: Any, at: str, low: float = -math.inf, sparse: bool = False) -> Checked:
    """A square matrix that equals its transpose. Entries that differ by rounding alone are averaged."""
    checked = matrix(value, at, low, sparse=sparse)
    data = checked.data
    if data.shape[0] != data.shape[1]:
        raise InvalidProblem.at(at, f"Expected a square matrix, found {data.shape[0]:,} × {data.shape[1]:,}.")
    # The compiled comparison is for arrays only: a request's lists are checked where nothing may be compiled.
    if isinstance(value, np.ndarray) and data.size > COMPILED_FROM and largest_skew(data, Run(), give_up=0) == 0:
        return checked
    noise = checked.largest * (TOLERANCE if data.dtype == np.float32 else 1e-14)
    equals_transpose = _equals_transpose_sparse if checked.sparse else _equals_transpose
    try:
        if equals_transpose(data, at, min(noise, NOTICEABLE * _typical(checked))):
            return checked
    except InvalidProblem as skew:
        equals_transpose(data, at, noise)
        found = skew.errors[0]["detail"].removesuffix(ADVICE)
        notice(
            "averaged_with_transpose",
            f"{found}Beside its largest entry that could be rounding, so the two were averaged.",
        )
    mean = data / 2
    mean += mean.T
    return replace(checked, data=mean)


def _typical(checked: Checked) -> float:
    """The size of an entry. Rounding goes by the largest, but one huge entry must not hide real differences."""
    entries = checked.entries.reshape(-1)
    sizes = np.abs(entries[:: len(entries) // 1000 + 1])
    return float(np.median(sizes[sizes > 0])) if sizes.any() else checked.largest


def _apart(upper: Any, lower: Any, noise: float) -> Any:
    return np.abs(upper / 2 - lower / 2) * 2 > TOLERANCE * np.maximum(np.abs(upper), np.abs(lower)) + noise


def _refuse(at: str, i: int, j: int, upper: float, lower: float) -> NoReturn:
    detail = f"The matrix must be symmetric, but [{i}][{j}] is {upper:.9g} and [{j}][{i}] is {lower:.9g}."
    raise InvalidProblem.at(at, f"{detail} {ADVICE}")


def _equals_transpose(data: Any, at: str, noise: float) -> bool:
    corners = [(i, j) for i in range(0, len(data), TILE) for j in range(i, len(data), TILE)]
    unequal = []

    def compare(first: int, last: int) -> None:
        for i, j in corners[first:last]:
            upper, lower = data[i : i + TILE, j : j + TILE], data[j : j + TILE, i : i + TILE].copy().T
            if (upper != lower).any():
                unequal.append((i, j))
                if len(skewed := np.argwhere(_apart(upper, lower, noise))):
                    row, column = skewed[0]
                    _refuse(f"{at}/{i + row}/{j + column}", i + row, j + column, upper[row, column], lower[row, column])

    if len(corners) > 64:
        machine.share(compare, 0, len(corners))
    else:
        compare(0, len(corners))
    return not unequal


def _equals_transpose_sparse(data: Any, at: str, noise: float) -> bool:
    triplets = data.tocoo()
    rows, columns, side = triplets.row.astype(np.int64), triplets.col.astype(np.int64), data.shape[0]
    pairs, pair = np.unique(np.minimum(rows, columns) * side + np.maximum(rows, columns), return_inverse=True)
    upper = np.bincount(pair, triplets.data * (rows <= columns), len(pairs))
    lower = np.bincount(pair, triplets.data * (rows >= columns), len(pairs))
    if (place := first_true(_apart(upper, lower, noise))) is not None:
        _refuse(at, pairs[place] // side, pairs[place] % side, upper[place], lower[place])
    return bool((upper == lower).all())
