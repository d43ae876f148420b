"""From whatever a caller holds in Python to what a field's reader takes: arrays and lists, and their labels."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from submax.errors import InvalidProblem, pointer_to
from submax.io import graphs
from submax.io.fields.arrays import as_list
from submax.io.fields.scalars import number
from submax.io.files.choice import choose
from submax.io.files.resolve import resolve
from submax.io.frames import Frame, is_frame, is_series, series_as_frame, text_of
from submax.io.labelled import Axis, Labelled, Trust
from submax.io.long_table import from_long, in_order
from submax.io.notices import notice
from submax.io.sources import Shape
from submax.io.tensors import from_tensor
from submax.runtime.sparse import is_sparse

_TRIPLET_FIELDS = {"shape", "rows", "cols", "values"}


def adopt(given: Any, shape: Shape, directed: bool = False) -> Labelled:
    """What is not recognised stays as it is, for the field's reader to take or refuse."""
    found = given if isinstance(given, Labelled) else Labelled(from_tensor(given))
    value = found.values
    if type(value) not in (list, tuple, np.ndarray) or is_frame(value):
        found = _unwrapped(found, shape)
        value = found.values
    if shape is Shape.EDGES:
        return Labelled(graphs.as_edges(value, directed, found.rows.labels if found.rows else None))
    if shape is Shape.SETS and (incidence := _incidence(value)) is not None:
        return replace(found, values=incidence)
    if shape is Shape.DISTANCES and (square := _uncondensed(value)) is not None:
        return Labelled(square)
    return found


def _unwrapped(found: Labelled, shape: Shape) -> Labelled:
    value, is_long = found.values, None
    if is_series(value):
        if shape.is_matrix and value.index.nlevels == 2 and value.dtype.kind in "iuf":
            is_long = True  # by item and client, even if their ids look like numbers
        is_vector = shape in (Shape.NUMBERS, Shape.NAMES)
        if is_vector or value.index.nlevels == 2 or (value.dtype.kind == "O" and shape is not Shape.EDGES):
            value = series_as_frame(value, pairs=not is_vector, ends_as_text=shape is not Shape.EDGES)
        elif shape is Shape.DISTANCES:
            return Labelled(np.asarray(value))
    if is_frame(value) and len(value):
        table = Frame(value)
        if not any(not column.index for column in table.description.columns):
            raise InvalidProblem.at("", "The data frame has no columns.")
        return resolve(table, shape, choose(table.description, shape, [], None, is_long))
    if is_frame(value):
        return Labelled([])
    if isinstance(value, Mapping) and not is_sparse(value) and value and shape is not Shape.EDGES:
        is_triplets = shape not in (Shape.NUMBERS, Shape.NAMES) and len(_TRIPLET_FIELDS.intersection(value)) > 1
        return found if is_triplets else _by_name(value, shape)
    return Labelled(list(value)) if isinstance(value, Iterator) else found


def _by_name(value: Mapping[Any, Any], shape: Shape) -> Labelled:
    """A dict by item. For a matrix it holds rows, or dicts by client, or its keys are pairs."""
    if shape.is_matrix:
        if all(isinstance(row, Mapping) for row in value.values()):
            value = {(item, client): entry for item, row in value.items() for client, entry in row.items()}
        if value and all(isinstance(key, tuple) and len(key) == 2 and np.ndim(value[key]) == 0 for key in value):
            may_lack = shape is Shape.DISTANCES
            numbers = [
                math.nan if may_lack and (x is None or x != x or x == math.inf) else number(x, pointer_to(*pair))
                for pair, x in value.items()
            ]
            return from_long([text_of(item) for item, _ in value], [text_of(client) for _, client in value], numbers)
    named = {text_of(key): entry for key, entry in value.items()}
    if len(named) < len(value):
        raise InvalidProblem.at("", 'Two keys are written alike, such as 1 and "1". Keep one of them.')
    labels = in_order(list(named))
    for label in labels if shape is Shape.NUMBERS else ():
        number(named[label], pointer_to(label))
    for label in labels[:1] if shape.is_matrix or shape is Shape.SETS else ():
        as_list(named[label], pointer_to(label), "numbers" if shape.is_matrix else "elements", ordered=shape.is_matrix)
    return Labelled([named[label] for label in labels], Axis.of(labels, Trust.STATED))


def _incidence(sets: Any) -> Any:
    """Booleans are a matrix of items by elements. Integers are elements, even where they look like one."""
    if isinstance(sets, np.ndarray):
        if sets.ndim != 2 or not sets.size or sets.dtype.kind not in "biuf":
            return None
    elif not (isinstance(sets, list | tuple) and sets and isinstance(sets[0], list | tuple | np.ndarray)):
        return None
    first = sets[0]
    if np.ndim(first[:1]) != 1 or not len(first) or not all(_is_bit(entry) for entry in first[:100]):
        return None
    if not isinstance(sets, np.ndarray):
        if not all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(first) for row in sets):
            return None
        if not all(_is_bit(entry) for row in sets for entry in row):
            return None
    marks = np.asarray(sets)
    if marks.dtype == bool:
        return scipy.sparse.csr_array(marks)
    if marks.shape[1] > 2 and np.isin(marks, (0, 1)).all():
        advice = "If they are a matrix of items by elements, give them as booleans, or as probabilities."
        notice("zero_one_sets", f"Every set lists only the elements 0 and 1, with repeats. {advice}")
    return None


def _is_bit(entry: object) -> bool:
    return isinstance(entry, int | float | np.number | np.bool_) and entry in (0, 1)


def _uncondensed(value: Any) -> Any:
    """The square matrix of a flat list of the pairs i < j, as scipy's `pdist` gives them."""
    if isinstance(value, list | tuple) and value and set(map(type, value)) <= {int, float}:
        value = np.array(value, np.float64) if max(map(abs, value)) < 1e308 else None
    if not (isinstance(value, np.ndarray) and value.ndim == 1 and len(value) and value.dtype.kind in "iuf"):
        return None
    n = math.isqrt(2 * len(value)) + 1
    if n * (n - 1) != 2 * len(value):
        detail = (
            f"Expected a row for each item, or the n(n - 1)/2 distances of all pairs; found {len(value):,} numbers."
        )
        raise InvalidProblem.at("", detail)
    square, start = np.zeros((n, n), np.float32 if value.dtype == np.float32 else np.float64), 0
    for row in range(n - 1):
        square[row, row + 1 :] = square[row + 1 :, row] = value[start : start + n - 1 - row]
        start += n - 1 - row
    return square
