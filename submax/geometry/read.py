"""From the fields `points`, `metric` and `clients` to the `Space` that suits how the points are stored."""

from functools import partial
from typing import Any

import numpy as np

from submax.errors import InvalidProblem
from submax.geometry import jaccard
from submax.geometry.metrics import METRICS
from submax.geometry.points import PointSet
from submax.geometry.space import Space
from submax.geometry.sparse_points import SparsePoints, densified, is_worth_keeping_sparse, without_empty_columns
from submax.geometry.sparse_space import SparseSpace
from submax.io.fields.arrays import Checked, first_true, matrix
from submax.io.fields.scalars import choice


def read_space(points: Any, metric: object, clients: Any = None) -> Space:
    """The metric defaults to `euclidean`, and the clients to the points."""
    name = choice("euclidean" if metric is None else metric, "/oracle/metric", tuple(METRICS))
    given = {"/oracle/points": points} | ({} if clients is None else {"/oracle/clients": clients})
    reader = jaccard.read_rows if name == "jaccard" else partial(matrix, sparse=name != "haversine")
    read = {at: reader(value, at) for at, value in given.items()}
    widths = [each.data.shape[1] for each in read.values()]
    if widths[-1] != widths[0]:
        found = f"Clients have {widths[-1]} coordinates, but points have {widths[0]}."
        raise InvalidProblem.at("/oracle/clients", found)
    if any(each.sparse and is_worth_keeping_sparse(each.data) for each in read.values()):
        kept = without_empty_columns([each.data for each in read.values()])
        sparse = [SparsePoints(data, each.largest) for data, each in zip(kept, read.values(), strict=True)]
        return (jaccard.SparseJaccardSpace if name == "jaccard" else SparseSpace)(sparse[0], sparse[-1], METRICS[name])
    dense = {at: densified(each) for at, each in read.items()}
    if name == "jaccard":
        rows = jaccard.compact(list(dense.values()))
        return jaccard.JaccardSpace(rows[0], rows[-1], METRICS[name])
    if name == "haversine":
        for at, each in dense.items():
            _check_places(each, at)
    rows = [PointSet(each.data, each.largest) for each in dense.values()]
    return Space(rows[0], rows[-1], METRICS[name])


def _check_places(places: Checked, at: str) -> None:
    if places.data.shape[1] != 2:
        raise InvalidProblem.at(at, f"haversine takes [latitude, longitude], not {places.data.shape[1]} numbers.")
    for column, name, limit, hint in ((0, "latitude", 90, "swapped"), (1, "longitude", 360, "in degrees")):
        row = first_true(np.abs(places.data[:, column]) > limit)
        if row is not None:
            found = f"The {name} is {places.data[row, column]:g}, outside -{limit} to {limit}."
            advice = f"Points are [latitude, longitude]; are they {hint}?"
            raise InvalidProblem.at(f"{at}/{row}", f"{found} {advice}")
