"""Warnings about data that is valid as it was given, but was probably meant another way."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from submax.errors import InvalidProblem, show
from submax.io.columns import column_roles, names_an_axis_with_unit
from submax.io.fields.scalars import LEAVE_IT_OUT
from submax.io.files.content import Column
from submax.io.labelled import Axis
from submax.io.notices import notice
from submax.io.places.plausibility import may_be_degrees, note_degrees_as_plane
from submax.io.tensors import from_tensor
from submax.runtime.sparse import is_sparse

_SAMPLE_ROWS = 20
_MOST_COORDINATES = 3  # among more columns, latitude and longitude are two features like the others


def warn_of_degrees(points: Any, columns: Axis | None, metric: object) -> None:
    """If the metric takes for a plane what is named as latitude and longitude, or x and y that look like them."""
    if columns is None or not 2 <= columns.length <= _MOST_COORDINATES or not isinstance(points, np.ndarray):
        return
    if metric not in (None, "euclidean", "manhattan") or not (names := columns.labels):
        return
    roles = column_roles([Column(name, "number") for name in names])
    pair = roles.place or roles.coordinates[:2]
    if roles.place:
        are_degrees = bool((np.abs(points[:, pair]) <= (90, 360)).all())
    else:
        are_degrees = bool(pair) and not names_an_axis_with_unit(names[pair[0]]) and may_be_degrees(points[:, pair])
    if are_degrees:
        note_degrees_as_plane(" and ".join(show(names[position]) for position in pair))


@contextmanager
def passed_by_position(field: str, matrix: Any) -> Iterator[None]:
    """Around a constructor that got its first `field` without the keyword, though it may have been meant as points."""
    found = f"The matrix was passed by position, so it was read as {field}."
    advice = "If each row is a point or an embedding, pass it as points=… instead."
    shape = None if field == "sets" else _shape(matrix)
    is_oblong = shape is not None and shape[0] != shape[1]
    try:
        yield
    except InvalidProblem as error:
        pointer, detail = error.errors[0]["pointer"], error.errors[0]["detail"]
        at_fault = pointer.split("/")[2:3]
        is_for_points = at_fault in (["metric"], ["clients"], ["radius"]) and detail.endswith(LEAVE_IT_OUT)
        if is_for_points or (is_oblong and at_fault == [field]):
            raise InvalidProblem.at(pointer, f"{detail.removesuffix(LEAVE_IT_OUT)} {found} {advice}") from None
        raise
    if shape and is_oblong and (shape[0] > shape[1] or (field == "similarity" and _are_embeddings(matrix))):
        reading = f"It has {shape[0]:,} rows to pick from, and its {shape[1]:,} columns count as clients."
        notice("positional_matrix", f"{found} {reading} {advice} If not, write {field}=… to say so.")


def _shape(matrix: Any) -> tuple[int, int] | None:
    if isinstance(matrix, list | tuple):
        has_rows = matrix and (isinstance(matrix[0], list | tuple) or getattr(matrix[0], "ndim", 0) == 1)
        return (len(matrix), len(matrix[0])) if has_rows else None
    shape: Any = getattr(matrix, "shape", ())
    return (shape[0], shape[1]) if len(shape) == 2 else None


def _are_embeddings(matrix: Any) -> bool:
    """Fewer rows than columns are as usual for sites and their clients, so the numbers have to tell."""
    if is_sparse(matrix):
        rows = matrix.tocsr()[:_SAMPLE_ROWS]
    else:
        rows = np.array([from_tensor(row) for row in matrix[:_SAMPLE_ROWS]], np.float64)
    with np.errstate(over="ignore"):
        squares = rows.multiply(rows) if is_sparse(rows) else rows * rows
        return bool(rows.min() < 0 or np.allclose(squares.sum(axis=1), 1, atol=0.02))
