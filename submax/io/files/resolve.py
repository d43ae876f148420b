"""Turns the columns that a reference picks into the shape that its field needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, show
from submax.io.files.content import Content, cell_fault, unreadable
from submax.io.files.references import Reference
from submax.io.sources import Columns, Shape

# Whole numbers are indices while they are this small, or while they use a quarter of their range.
# Sparser ones are ids, and as indices would make an item of every number in between.
_SMALL_INDEX, _SPARSEST = 1000, 4


def resolve(reference: Reference, content: Content) -> object:
    picked = reference.pick(content.description)
    if picked is None:
        return content.whole
    if reference.shape is Shape.MATRIX:
        return content.numbers(picked)
    if reference.shape is Shape.NUMBERS:
        return _vector(content, picked[0])
    if reference.shape is Shape.NAMES:
        return content.names(picked[0])
    if reference.shape is Shape.EDGES:
        return Columns([*_items(content, picked[:2], reference.indices), *(_vector(content, p) for p in picked[2:])])
    elements = _whole_numbers(content, picked[1])
    return Columns(
        [*_items(content, picked[:1], reference.indices), _names(content, picked[1]) if elements is None else elements]
    )


def _vector(content: Content, column: int) -> NDArray[Any]:
    numbers = content.numbers([column])
    if numbers.shape[1] != 1:
        raise unreadable(f"Column {show(content.description.columns[column].name)} has lists, not single numbers.")
    return numbers[:, 0]


def _items(content: Content, columns: Sequence[int], indices: bool | None) -> Sequence[Any]:
    """Columns that name items: all as indices, or all as labels."""
    if indices is not False:
        numbers = [whole for column in columns if (whole := _whole_numbers(content, column)) is not None]
        if len(numbers) == len(columns) and (indices or _are_dense(np.concatenate(numbers))):
            return numbers
        if indices:
            raise InvalidProblem.at(
                "/indices", "Indices are whole numbers from 0, with no leading zeros; the file has others."
            )
    return [_names(content, column) for column in columns]


def _whole_numbers(content: Content, column: int) -> NDArray[np.int64] | None:
    described = content.description.columns[column]
    if described.type != "number" or described.fault:
        return None
    numbers = _vector(content, column)
    if not ((numbers >= 0) & (numbers < 10**15) & (numbers % 1 == 0)).all():
        return None
    return numbers.astype(np.int64)


def _are_dense(numbers: NDArray[np.int64]) -> bool:
    largest = int(numbers.max())
    if largest < _SMALL_INDEX or largest >= _SPARSEST * len(numbers):
        return largest < _SMALL_INDEX
    used = np.zeros(largest + 1, bool)
    used[numbers] = True
    return largest < _SPARSEST * int(used.sum())


def _names(content: Content, column: int) -> list[str]:
    names = content.names(column)
    if "" in names:
        row, name = content.row_number(names.index("")), content.description.columns[column].name
        raise unreadable(cell_fault(row, name, "the cell is empty. Fill it in, or remove the row."))
    return names
