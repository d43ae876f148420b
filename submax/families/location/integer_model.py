"""Facility location and coverage as an integer program."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from submax.bounds.linear_model import LinearModel
from submax.constraints.limits import Rows
from submax.families.location.scores import Scores
from submax.runtime.jit import Indices, Vector

MOST_PAIRS = 1_000_000  # of items and clients; on more, HiGHS does not get past its first linear program
PAIRS_PER_CLIENT = 100  # up to so many the model is exact at once; beyond, it holds only the near ones


def step_model(
    table: Scores, items: Indices, base: Vector, seconds: Sequence[Vector], total: Callable[[Vector], float]
) -> LinearModel | None:
    """A variable for each step by which a client's score can rise (Elloumi 2010; García, Labbé and Marín 2011).

    Every client is given its `base` score outright. If too many pairs score more, the base is raised to the clients'
    second-best scores in the known sets, `seconds`. That leaves out the far pairs, and can only overrate a set.
    """
    pairs = table.above(items, base, min(MOST_PAIRS, PAIRS_PER_CLIENT * len(base)))
    if pairs is None:
        base = np.maximum(base, np.min(seconds, axis=0))
        if (pairs := table.above(items, base, MOST_PAIRS)) is None:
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
    costs = np.concatenate([np.zeros(len(items)), table.weights[clients] * (scores - lower)])
    return LinearModel(total(base), costs, Rows(matrix, np.full(len(steps), -np.inf), np.zeros(len(steps))))
