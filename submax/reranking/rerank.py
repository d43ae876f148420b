"""`rerank` checks its arguments, and calls the compiled loop.

A whole call can take less time than one of the usual readers of arrays. So numpy arrays that a kernel can take as they
are go to it unread, and a reader sees them only if a kernel finds something wrong, to say what and where.
"""

import math
import sys
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from submax.constraints.limits import BUDGET_TOLERANCE
from submax.errors import InvalidProblem
from submax.io.fields.arrays import as_list, matrix, vector
from submax.io.fields.names import encode_keys
from submax.io.fields.scalars import choice, integer, number
from submax.io.tensors import from_tensor
from submax.reranking import kernels
from submax.runtime.jit import NO_ITEMS, Indices, RealMatrix, Vector

_STRATEGIES = {"dpp": kernels.DPP, "mmr": kernels.MMR, "dispersion": kernels.DISPERSION}
_REAL_TYPES = (np.dtype(np.float32), np.dtype(np.float64))
_LARGEST = sys.float_info.max
_NO_COSTS: Vector = np.empty(0)
# Between these squared lengths, no product of two embeddings overflows or loses digits, even in single precision.
_SHORTEST, _LONGEST = 1e-30, 1e30


@dataclass(frozen=True)
class Reranking:
    """The positions of the picks, best first, and the merit that each had when it was picked."""

    indices: list[int]
    merits: list[float]


def rerank(
    embeddings: Any,
    scores: Any = None,
    k: int | None = None,
    *,
    query: Any = None,
    diversity: float = 0.5,
    strategy: Literal["dpp", "mmr", "dispersion"] = "dpp",
    costs: Any = None,
    budget: float | None = None,
    groups: Any = None,
    per_group: int | None = None,
) -> Reranking:
    """Rank search results so that they are relevant and do not repeat each other.

    Each result has a row of `embeddings` and one of the `scores`, where higher is better. With a `query` embedding in
    place of the scores, results are scored by their cosine with it. A `diversity` of 0 ranks by score alone, and 1 by
    difference alone.

    Again and again, the result of highest merit that still fits is picked. Give at least one limit: `k` results, a
    `budget` for their `costs`, or `per_group` from each of the `groups`. Nothing is proved of the picks; for a proof,
    use `maximize`.

    >>> rerank([[1, 0], [1, 0], [0, 1]], [0.9, 0.8, 0.5], k=2).indices
    [0, 2]
    """
    method = _STRATEGIES[choice(strategy, "/strategy", tuple(_STRATEGIES))]
    diversity = number(diversity, "/diversity", low=0, high=1)
    if k is None and budget is None and per_group is None and costs is None and groups is None:
        raise InvalidProblem.at("/k", "Give a limit: k, a budget with costs, or per_group with groups.")
    points, squares = _read_embeddings(embeddings, "/embeddings")
    n = len(points)
    scores = _read_scores(scores, query, points, squares)
    k = n if k is None else min(n, integer(k, "/k"))
    limits = *_read_budget(costs, budget, n), *_read_groups(groups, per_group, n)
    if not k:
        return Reranking([], [])

    if diversity == 0:  # every strategy then ranks by score, which is what the merits of `mmr` come to
        method = kernels.MMR
    terms = kernels.z_scores(scores) if method == kernels.DPP else scores
    picks, merits = kernels.rank(points, squares, scores, terms, method, diversity, k, *limits)
    if method == kernels.DPP and len(merits) and merits[-1] == kernels.IN_SPAN:
        merits[merits == kernels.IN_SPAN] = -math.inf
    return Reranking(picks.tolist(), merits.tolist())


def _read_embeddings(given: Any, at: str) -> tuple[RealMatrix, Vector]:
    """The rows, and their squared lengths. Rows that are too long or too short to multiply are scaled, in a copy."""
    points = given if _suits_kernels(given) else _as_matrix(given, at)
    squares = kernels.squared_lengths(points)
    if kernels.all_between(squares, _SHORTEST, _LONGEST):
        return points, squares
    unusual = ~((squares >= _SHORTEST) & (squares <= _LONGEST))
    if not points[unusual].any():  # they are only zero vectors
        return points, squares
    matrix(points, at)  # refuses NaN and infinity
    largest = np.abs(points).max(axis=1, keepdims=True)
    points = points / np.where(largest > 0, largest, 1)
    return points, kernels.squared_lengths(points)


def _suits_kernels(given: Any) -> bool:
    if type(given) is not np.ndarray or given.ndim != 2 or not given.size:
        return False
    return given.dtype in _REAL_TYPES and given.flags.c_contiguous and given.flags.aligned


def _as_matrix(given: Any, at: str) -> RealMatrix:
    given = from_tensor(given)
    if isinstance(given, list) and set(map(type, given)) == {np.ndarray} and len({row.shape for row in given}) == 1:
        given = np.array(given)  # `matrix` would read such rows a number at a time
    if isinstance(given, np.ndarray) and given.dtype == np.float16:
        given = given.astype(np.float32)
    has_no_rows = not given if isinstance(given, list | tuple) else getattr(given, "shape", ())[:1] == (0,)
    return np.empty((0, 0)) if has_no_rows else matrix(given, at).data


def _read_scores(scores: Any, query: Any, points: RealMatrix, squares: Vector) -> Vector:
    if (scores is None) == (query is None):
        found = "neither" if scores is None else "both"
        raise InvalidProblem.at("/scores", f"Give either scores, or the embedding of the query; found {found}.")
    if scores is not None:
        return _read_numbers(scores, "/scores", len(points))
    if not len(points):
        return np.empty(0)
    if getattr(query, "shape", None) == (1, points.shape[1]):  # as a model returns it for a list of one text
        query = from_tensor(query)
        query = np.asarray(query)[0] if hasattr(query, "__array__") else query
    direction = _read_numbers(query, "/query", points.shape[1], each="column of the embeddings")
    direction = direction / (np.abs(direction).max() or 1)
    direction /= math.sqrt(direction @ direction) or 1
    products = kernels.products(points, direction.astype(points.dtype)[np.newaxis])
    return products / np.sqrt(np.maximum(squares, _SHORTEST))


def _read_numbers(given: Any, at: str, length: int, low: float = -_LARGEST, each: str = "embedding") -> Vector:
    if type(given) is np.ndarray and given.shape == (length,) and given.dtype.kind in "fiu":
        numbers = given.astype(np.float64)
        if kernels.all_between(numbers, low, _LARGEST):
            return numbers
    return vector(given, at, low, length, each)


def _read_budget(costs: Any, budget: Any, n: int) -> tuple[Vector, float]:
    if costs is None and budget is None:
        return _NO_COSTS, 0.0
    if costs is None:
        raise InvalidProblem.at("/costs", "A budget needs costs: give one for each embedding, such as its tokens.")
    if budget is None:
        raise InvalidProblem.at("/budget", "The costs would have no effect. Give a budget, or leave them out.")
    allowed = number(budget, "/budget", low=0, high=1e300) * (1 + BUDGET_TOLERANCE)
    return _read_numbers(costs, "/costs", n, low=0.0), allowed


def _read_groups(groups: Any, per_group: Any, n: int) -> tuple[Indices, int]:
    if groups is None and per_group is None:
        return NO_ITEMS, 0
    if groups is None:
        raise InvalidProblem.at("/groups", "per_group needs groups: give one for each embedding, such as its source.")
    if per_group is None:
        raise InvalidProblem.at("/per_group", "The groups would have no effect. Give per_group, or leave them out.")
    names = as_list(groups, "/groups", "names or whole numbers")
    if len(names) != n:
        raise InvalidProblem.at("/groups", f"Expected {n:,} groups, one for each embedding; found {len(names):,}.")
    return encode_keys(names, lambda position: f"/groups/{position}")[0], min(n, integer(per_group, "/per_group"))
