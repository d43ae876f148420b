"""Warnings about data that is valid as it was given, but was probably meant another way."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from submax.errors import InvalidProblem, show
from submax.io.columns import column_roles
from submax.io.fields.scalars import LEAVE_IT_OUT
from submax.io.files.content import Column
from submax.io.labelled import Axis
from submax.io.notices import notice
from submax.io.tensors import from_tensor
from submax.runtime.sparse import is_sparse

_SAMPLE_ROWS = 20
_MOST_COORDINATES = 3  # among more columns, latitude and longitude are two features like the others


def warn_of_degrees(points: Any, columns: Axis | None, metric: object) -> None:
    """If the columns are named as latitude and longitude, and the metric takes them for a plane."""
    if columns is None or not 2 <= columns.length <= _MOST_COORDINATES or not isinstance(points, np.ndarray):
        return
    if metric not in (None, "euclidean", "manhattan") or not (names := columns.labels):
        return
    if not (place := column_roles([Column(name, "number") for name in names]).place):
        return
    latitude, longitude = place
    if (np.abs(points[:, latitude]) <= 90).all() and (np.abs(points[:, longitude]) <= 360).all():
        notice(
            "degrees_as_plane",
            f"The columns {show(names[latitude])} and {show(names[longitude])} look like degrees, but were measured "
            "as if on a flat plane. So every distance and radius is in degrees, where 1 is up to 111 km. "
            'To measure in kilometres on the globe, use these two columns with the metric "haversine".',
        )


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
