"""networkx graphs and adjacency matrices as lists of edges. A loop of weight 0 says that a node exists."""

import re
from collections import Counter
from typing import Any

import numpy as np
import scipy

from submax.errors import InvalidProblem, show
from submax.io.fields.scalars import is_integer
from submax.io.frames import text_of
from submax.io.notices import notice
from submax.io.sources import Columns
from submax.runtime.limits import Limits
from submax.runtime.sparse import is_sparse

_INDEX = re.compile("0|[1-9][0-9]{0,8}")


def is_graph(value: Any) -> bool:
    return hasattr(value, "adj") and hasattr(value, "is_multigraph")


def as_edges(value: Any, directed: bool, nodes: list[str] | None = None) -> Any:
    """Anything else than a graph, its edges or its adjacency matrix stays as it is. `nodes` name a matrix's rows."""
    if nodes is not None:
        *ends, weights = _of_adjacency(value, directed).columns
        keys: list[Any] = list(map(int, nodes)) if all(_INDEX.fullmatch(node) for node in nodes) else nodes
        # The loops come first, so that the nodes keep their order.
        named = [[keys[end] for end in np.roll(side, len(keys)).tolist()] for side in ends]
        return Columns([*_named(named, keys), np.roll(weights, len(keys))])
    if is_graph(value):
        return _of_graph(value)
    if _is_adjacency(value):
        return _of_adjacency(value, directed)
    has_data = (
        isinstance(value, list)
        and value
        and isinstance(value[0], tuple)
        and value[0][2:]
        and isinstance(value[0][2], dict)
    )
    if _is_edge_view(value) or has_data:
        return _of_edge_view(value)
    if isinstance(value, list):
        _note_keys(value)
    return value


def _is_edge_view(value: Any) -> bool:
    return type(value).__module__.startswith("networkx") and "Edge" in type(value).__name__


def _is_adjacency(value: Any) -> bool:
    """An array of two or three columns is a list of edges, even if it is square."""
    return is_sparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2 and 3 < len(value) == value.shape[1])


def _of_graph(graph: Any) -> Columns:
    edges = list(graph.edges(data="weight", default=1))
    others = {name for *_, data in graph.edges(data=True) for name in data}
    if others and "weight" not in others:
        name = show(min(map(str, others)))
        notice(
            "weights_ignored",
            f"The edges have no 'weight', so each counts 1. To use {name}, pass G.edges(data={name}).",
        )
    nodes = list(graph)
    ends = [[*nodes, *(edge[side] for edge in edges)] for side in (0, 1)]
    return Columns([*_named(ends, nodes), [*[0] * len(nodes), *(edge[2] for edge in edges)]])


def _of_edge_view(view: Any) -> list[tuple[Any, ...]]:
    """`G.edges`, with or without keys and data."""
    plain = getattr(view, "_viewer", view)
    graph = getattr(plain, "_graph", None)
    has_keys = "Multi" in type(plain).__name__ and (view is plain or view.keys is True)
    edges = [(u, v, *rest[has_keys:]) for u, v, *rest in view]
    if edges and len(edges[0]) == 3:
        weights = (data.get("weight") if isinstance(data, dict) else data for *_, data in edges)
        edges = [(u, v, 1 if weight is None else weight) for (u, v, _), weight in zip(edges, weights, strict=True)]
    elif graph is not None and any(weight != 1 for *_, weight in graph.edges(data="weight", default=1)):
        notice("weights_ignored", "G.edges has no weights, so each edge counts 1. To use them, pass the graph itself.")
    nodes = list(dict.fromkeys(end for edge in edges for end in edge[:2]))
    if all(isinstance(node, str) or is_integer(node) for node in nodes):
        return edges
    return [(text_of(u), text_of(v), *rest) for u, v, *rest in edges]


def _note_keys(edges: Any) -> None:
    """A list of a multigraph's edges has each edge's key where a weight would be: 0, or 1 for its second copy."""
    seen: Counter[frozenset[object]] = Counter()
    for edge in edges:
        if not (isinstance(edge, tuple) and len(edge) == 3 and all(type(part) in (int, str) for part in edge)):
            return
        if not isinstance(edge[2], int) or not 0 <= edge[2] <= seen[frozenset(edge[:2])]:
            return
        seen[frozenset(edge[:2])] += 1
    if seen:
        notice("keys_as_weights", "The weights look like a multigraph's keys. If they are, pass the graph itself.")


def _of_adjacency(matrix: Any, directed: bool) -> Columns:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InvalidProblem.at(
            "", f"Expected a square adjacency matrix, found {matrix.dtype} of shape {matrix.shape}."
        )
    if matrix.shape[0] > Limits().items:
        raise InvalidProblem.at("", f"{matrix.shape[0]:,} items are more than the limit of {Limits().items:,}.")
    entries = scipy.sparse.csr_array(matrix.astype(np.float64))
    if not directed and (entries != 0).multiply(entries.T != 0).sum() > np.count_nonzero(entries.diagonal()):
        skew = (abs(entries - entries.T) > 1e-6 * abs(entries)).tocoo()
        for i, j in zip(skew.row[:1], skew.col[:1], strict=True):
            found = f"[{i}][{j}] is {entries[i, j]:.9g} and [{j}][{i}] is {entries[j, i]:.9g}"
            advice = "Make it symmetric, or for a cut set directed."
            raise InvalidProblem.at("", f"The adjacency matrix is not symmetric: {found}. {advice}")
        entries = scipy.sparse.triu(entries / 2 + entries.T / 2)  # each edge is listed from both its ends
    entries, nodes = entries.tocoo(), np.arange(matrix.shape[0])
    weights = np.append(entries.data, np.zeros(len(nodes)))
    return Columns([np.append(entries.row, nodes), np.append(entries.col, nodes), weights])


def _named(ends: list[list[Any]], nodes: list[Any]) -> list[Any]:
    """Whole numbers are indices where they can be. Any other nodes are labelled with their text."""
    if all(is_integer(node) and 0 <= node < Limits().items for node in nodes):
        return [np.array(side, np.int64) for side in ends]
    texts = {node: text_of(node) for node in nodes}
    for text, count in Counter(texts.values()).most_common(1):
        if count > 1:
            raise InvalidProblem.at("", f"{count} nodes are written {show(text)}. Relabel them, so that they differ.")
    return [[texts[node] for node in side] for side in ends]
