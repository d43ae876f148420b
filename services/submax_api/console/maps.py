"""A job's points as a map needs them: every pick, and a sample of the rest."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import orjson
import sqlalchemy as sa
from numpy.typing import NDArray

from submax.errors import TooLarge
from submax.io.files.content import Content, Options
from submax.io.sources import Shape
from submax_jobs.datasets import StoredSources, find_dataset
from submax_jobs.jobs import find_job, read_problem

MOST_POINTS = 4000
_WORKBOOK_PACKING = 10

Json = dict[str, Any]


def make_map(engine: sa.Engine, owner: str, job_id: str, most_bytes: int) -> Json | None:
    """None unless the job has a result and points in two dimensions. Raises `TooLarge` rather than read more."""
    problem, result_text = read_problem(engine, owner, job_id), find_job(engine, owner, job_id).result
    if result_text is None or b'"points"' not in problem:
        return None
    arrays = _Arrays(engine, owner, most_bytes)
    arrays.spend(len(problem) + len(result_text))
    result = orjson.loads(result_text)
    parts = _parts(orjson.loads(problem)["oracle"], result["details"])
    # Of several terms with points, one that assigns clients has the most to show.
    for oracle, details in sorted(parts, key=lambda part: "assignment" not in part[1]):
        if oracle.get("points") is not None and (points := arrays.pairs(oracle, "points")) is not None:
            return _map(arrays, oracle, points, result["selected"], details.get("assignment"))
    return None


def _parts(oracle: Json, details: Json) -> Iterator[tuple[Json, Json]]:
    """The oracle and its terms at any depth, each with its details. A term of scale 0 plays no part."""
    yield oracle, details
    for term, of_term in zip(oracle.get("terms") or (), details.get("terms", ()), strict=False):
        if term.get("scale") != 0:
            yield from _parts(term, of_term)


def _map(arrays: "_Arrays", oracle: Json, points: NDArray[Any], picks: list[int], assignment: list[Any] | None) -> Json:
    separate = None if oracle.get("clients") is None else arrays.pairs(oracle, "clients")
    clients = points if separate is None else separate
    kept, rank_of = _sample(clients), {item: rank for rank, item in enumerate(picks)}
    weights = None if assignment is None else oracle.get("weights")
    return {
        "globe": oracle.get("metric") == "haversine",
        "axes": oracle["points"].get("columns") if isinstance(oracle["points"], dict) else None,
        "picks": points[picks].tolist(),
        "total": len(clients),
        "points": clients[kept].tolist(),
        "weights": None if weights is None else arrays.array(weights, Shape.NUMBERS)[kept].tolist(),
        "served_by": None if assignment is None else [rank_of.get(assignment[client]) for client in kept],
        "candidates": [] if separate is None else points[_sample(points)].tolist(),
    }


def _sample(points: NDArray[Any]) -> NDArray[np.intp]:
    """Drawn at random, as every nth row of a grid would make stripes. The outermost keep the map's extent true."""
    if len(points) <= MOST_POINTS:
        return np.arange(len(points))
    outermost = [*points.argmin(axis=0), *points.argmax(axis=0)]
    return np.union1d(np.random.default_rng(0).choice(len(points), MOST_POINTS - 4, replace=False), outermost)


class _Arrays(StoredSources):
    """A request's arrays, inline or uploaded, within a budget. Each file is read once."""

    def __init__(self, engine: sa.Engine, owner: str, most_bytes: int) -> None:
        super().__init__(engine, owner, most_unpacked=most_bytes)
        self._most_bytes, self._spent = most_bytes, 0
        self._contents: dict[tuple[str, Options], Content] = {}

    def spend(self, size: int) -> None:
        self._spent += size
        if self._spent > self._most_bytes:
            raise TooLarge(f"The job's data takes more than {self._most_bytes >> 20:,} MiB, too much to draw.")

    def read(self, source: str, options: Options) -> Content:
        if (source, options) not in self._contents:
            dataset = find_dataset(self._engine, self._owner, source)
            # A packed file's size says little, so its cells count too. A workbook's are known for one sheet only.
            part = dataset.description.arrays.get(options.array or "", dataset.description)
            size = dataset.size * (_WORKBOOK_PACKING if part.format == "xlsx" else 1)
            self.spend(max(size, 8 * (part.rows or 0) * len(part.columns)))
            self._contents[source, options] = super().read(source, options)
        return self._contents[source, options]

    def array(self, reference: Any, shape: Shape) -> NDArray[Any]:
        return np.asarray(self.load(reference, shape).values if isinstance(reference, Mapping) else reference)

    def pairs(self, oracle: Json, name: str) -> NDArray[Any] | None:
        """The matrix if it has two columns. Embeddings are told from their description, and not read."""
        given, shape = oracle[name], Shape.PLACES if oracle.get("metric") == "haversine" else Shape.POINTS
        if self._width(given) not in (2, None):
            return None
        matrix = self.array(given, shape)
        return matrix if matrix.shape[1:] == (2,) else None

    def _width(self, given: Any) -> int | None:
        if not isinstance(given, Mapping):
            return len(given[0]) if isinstance(given, list) and isinstance(given[0], list) else 0
        reference = self.parse(given, Shape.MATRIX)
        part = reference.part_of(self.describe(reference.source))
        if reference.columns:  # In Parquet one column may hold a list in each row.
            return len(reference.columns) if len(reference.columns) > 1 else None
        return part.shape[-1] if part and part.shape else None
