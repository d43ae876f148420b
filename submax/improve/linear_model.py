"""A function as an integer program, where it has one: linear terms, facility location, coverage, and their sums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from submax.constraints.limits import Rows
from submax.families.combined.sums import Summed, SumState
from submax.families.location.evaluator import Facilities, FacilityState
from submax.families.quadratic.evaluator import Quadratic
from submax.runtime.jit import Indices, Vector
from submax.search.evaluator import Evaluator, State

MOST_PAIRS = 1_000_000  # of items and clients; on more, HiGHS does not get past its first linear program
PAIRS_PER_CLIENT = 100  # up to so many the model is exact at once; beyond, it holds only the near ones


class LinearModel(NamedTuple):
    """No set scores more than the largest constant + costs · z that the rows allow, for z from 0 to 1.

    The first variables say which items the set has, and the rest are the model's own.
    """

    constant: float
    costs: Vector
    rows: Rows


def has_linear_model(evaluator: Evaluator) -> bool:
    if isinstance(evaluator, Summed):
        return all(map(has_linear_model, evaluator.evaluators))
    return isinstance(evaluator, Facilities) or (isinstance(evaluator, Quadratic) and evaluator.pairs is None)


def linear_model(root: State, items: Indices, known: Sequence[State]) -> LinearModel | None:
    """Of the sets that add some of the items to `root`. It is exact on the `known` ones. None if it is too large."""
    if isinstance(root, SumState):
        parts = zip(root.parts, *(state.parts for state in known if isinstance(state, SumState)), strict=True)
        models = [linear_model(part, items, states) for part, *states in parts]
        return None if None in models else _sum(root.evaluator.scales, list(filter(None, models)), len(items))
    if isinstance(root, FacilityState):
        return _facilities(root, items, [state for state in known if isinstance(state, FacilityState)])
    no_rows = Rows(scipy.sparse.csr_array((0, len(items))), np.empty(0), np.empty(0))
    return LinearModel(root.value, root.gains(items), no_rows)


def _facilities(root: FacilityState, items: Indices, known: Sequence[FacilityState]) -> LinearModel | None:
    """A variable for each step by which a client's score can rise (Elloumi 2010; García, Labbé and Marín 2011).

    Every client is given its base score outright. A high base leaves out the far pairs, and only overrates a set.
    """
    evaluator, base = root.evaluator, root.assignment.best
    pairs = evaluator.scores.above(items, base, min(MOST_PAIRS, PAIRS_PER_CLIENT * len(base)))
    if pairs is None:
        base = np.maximum(base, np.min([state.assignment.second for state in known], axis=0))
        if (pairs := evaluator.scores.above(items, base, MOST_PAIRS)) is None:
            return None
    order = np.lexsort((-pairs.scores, pairs.clients))
    columns, clients, scores = pairs.positions[order], pairs.clients[order], pairs.scores[order]
    opens = np.ones(len(order), bool)
    opens[1:] = (clients[1:] != clients[:-1]) | (scores[1:] != scores[:-1])
    clients, scores, steps = clients[opens], scores[opens], np.arange(np.count_nonzero(opens))
    below = steps[1:][clients[1:] == clients[:-1]]  # the steps that have a higher one
    lower = base[clients]
    lower[below - 1] = scores[below]
    # A client reaches a step only through an item on it, or by reaching the step above.
    rows = np.concatenate([np.cumsum(opens) - 1, below, steps])
    places = np.concatenate([columns, len(items) + below - 1, len(items) + steps])
    entries = np.repeat([-1.0, 1.0], [len(columns) + len(below), len(steps)])
    matrix = scipy.sparse.csr_array((entries, (rows, places)), (len(steps), len(items) + len(steps)))
    costs = np.concatenate([np.zeros(len(items)), evaluator.scores.weights[clients] * (scores - lower)])
    return LinearModel(evaluator.total(base), costs, Rows(matrix, np.full(len(steps), -np.inf), np.zeros(len(steps))))


def _sum(scales: Sequence[float], models: Sequence[LinearModel], count: int) -> LinearModel:
    terms = list(zip(scales, models, strict=True))
    shared = Rows.stacked([model.rows._replace(matrix=model.rows.matrix[:, :count]) for model in models])
    own = scipy.sparse.block_diag([model.rows.matrix[:, count:] for model in models])
    costs = [
        sum(scale * model.costs[:count] for scale, model in terms),
        *(s * model.costs[count:] for s, model in terms),
    ]
    rows = shared._replace(matrix=scipy.sparse.hstack([shared.matrix, own], "csr"))
    return LinearModel(sum(scale * model.constant for scale, model in terms), np.concatenate(costs), rows)
