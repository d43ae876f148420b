"""A job's points as a map needs them: every pick, and a sample of the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from submax.answers.assignment import Assignment
from submax.answers.inputs import Inputs, Part
from submax.errors import InvalidProblem
from submax.io.arguments import length_of
from submax.io.files.sources import FileSources
from submax.io.sources import Shape

MOST_POINTS = 4000

Json = dict[str, Any]


def may_have_map(oracle: Json, sources: FileSources) -> bool:
    """Embeddings are told from their description, so that they need not be read."""
    if any(may_have_map(term, sources) for term in oracle.get("terms") or ()):
        return True
    points = oracle.get("points")
    if not isinstance(points, Mapping):
        return isinstance(points, list) and length_of(points[0]) == 2
    if "dataset" not in points:
        return False
    reference = sources.parse(points, Shape.POINTS)
    try:
        part = reference.part_of(sources.describe(reference.source))
    except InvalidProblem:  # Reading it will say what is wrong.
        return True
    return len(reference.columns) <= 2 and not (part and part.shape and not reference.columns and part.shape[-1] != 2)


def make_map(inputs: Inputs, assignment: Assignment | None) -> Json | None:
    """None unless there are points in two dimensions. Of several terms, one that assigns clients shows the most."""
    serving = next((part for part in inputs.parts if "assignment" in part.details), None)
    for part in sorted(inputs.parts, key=lambda part: part is not serving):
        if part.has("points") and (points := part.points()).shape[1] == 2 and not scipy.sparse.issparse(points):
            clients = part.points("clients") if part.has("clients") else None
            is_globe = part.fields.get("metric") == "haversine"
            return _map(inputs, part, points, clients, is_globe, assignment if part is serving else None)
    if inputs.result.chosen and (places := inputs.on_globe()):  # as where a table of distances did the measuring
        part, clients = inputs.parts[0], places.clients if serving else None
        return _map(inputs, part, places.items[: inputs.n], clients, True, None if clients is None else assignment)
    return None


def _map(
    inputs: Inputs,
    part: Part,
    points: NDArray[Any],
    other_clients: NDArray[Any] | None,
    is_globe: bool,
    assignment: Assignment | None,
) -> Json:
    clients, picks = points if other_clients is None else other_clients, inputs.result.selected
    kept = sample(clients)
    ranks = None if assignment is None else assignment.ranks(picks)[kept].tolist()
    labels = inputs.labels if other_clients is None else inputs.client_labels(part)
    return {
        "globe": is_globe,
        "picks": points[picks].tolist(),
        "total": len(clients),
        "points": clients[kept].tolist(),
        "labels": labels and [labels[client][:80] for client in kept.tolist()],
        "weights": None if assignment is None or assignment.weights is None else assignment.weights[kept].tolist(),
        "served_by": None if ranks is None else [None if rank < 0 else rank for rank in ranks],
        "candidates": [] if other_clients is None else points[sample(points)].tolist(),
        "closed": points[inputs.result.details.get("changes", {}).get("closed", [])].tolist(),
    }


def sample(points: NDArray[Any]) -> NDArray[np.intp]:
    """Drawn at random, as every nth row of a grid would make stripes. The outermost keep the map's extent true."""
    if len(points) <= MOST_POINTS:
        return np.arange(len(points))
    outermost = [*points.argmin(axis=0), *points.argmax(axis=0)]
    return np.union1d(np.random.default_rng(0).choice(len(points), MOST_POINTS - 4, replace=False), outermost)
