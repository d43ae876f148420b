"""A function as an integer program, for the families that have one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from submax.constraints.limits import Rows
from submax.runtime.jit import Vector


class LinearModel(NamedTuple):
    """No set scores more than the largest constant + costs · z that the rows allow, for z from 0 to 1.

    The first variables say which items the set has, and the rest are the model's own.
    """

    constant: float
    costs: Vector
    rows: Rows


def sum_of_models(terms: Sequence[tuple[float, LinearModel]], count: int) -> LinearModel:
    """Σ scale × model. The models share their first `count` variables, which are the items."""
    models = [model for _, model in terms]
    shared = Rows.stacked([model.rows._replace(matrix=model.rows.matrix[:, :count]) for model in models])
    own = scipy.sparse.block_diag([model.rows.matrix[:, count:] for model in models])
    costs = [
        sum(scale * model.costs[:count] for scale, model in terms),
        *(s * model.costs[count:] for s, model in terms),
    ]
    rows = shared._replace(matrix=scipy.sparse.hstack([shared.matrix, own], "csr"))
    return LinearModel(sum(scale * model.constant for scale, model in terms), np.concatenate(costs), rows)
