"""This checkout beside another, on each family's main workloads: `python -m benchmarks.releases FOLDER [WORD …]`.

FOLDER holds the other checkout, as `git worktree add` makes it. Words pick the workloads whose names contain one.
"""

import gc
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks import data
from benchmarks.measuring import duration, print_table

LEAST_TURNS, MOST_TURNS, ENOUGH_SECONDS = 3, 41, 3  # for each workload and checkout
SEEDS = 3


def request(kind: str, k: int | None, algorithm: str = "auto", **fields: Any) -> dict[str, Any]:
    count = {} if k is None else {"constraint": {"type": "cardinality", "k": k}}
    return {"oracle": {"type": kind, **fields}, "algorithm": algorithm, **count}


def location(k: int | None, algorithm: str = "auto", **fields: Any) -> dict[str, Any]:
    return request("facility_location", k, algorithm, **fields)


def reranking(n: int, k: int, algorithm: str) -> dict[str, Any]:
    diversity = {"type": "dispersion", "points": data.clustered(n, 384, np.float32), "metric": "cosine"}
    return request("sum", k, algorithm, terms=[{"type": "linear", "weights": data.relevance(n)}, diversity])


def budget(n: int, amount: float) -> dict[str, Any]:
    return {"type": "knapsack", "costs": np.random.default_rng(2).uniform(0.5, 1.5, n), "budget": amount}


def mix(n: int) -> dict[str, Any]:
    quotas = {"type": "partition", "groups": np.arange(n) % 10, "limits": 12}
    return {"constraint": {"type": "all_of", "constraints": [budget(n, 80), quotas]}}


def distances(n: int) -> np.ndarray:
    points = data.clustered(n, 2)
    return np.linalg.norm(points[:, None] - points, axis=2)


WORKLOADS: dict[str, Callable[[], dict[str, Any]]] = {
    "location, greedy, 10,000 × 64": lambda: location(
        100, "greedy", points=data.clustered(10_000, 64), metric="cosine"
    ),
    "location, greedy, 5,000²": lambda: location(
        100, "greedy", similarity=data.cosine_kernel(data.clustered(5000, 64))
    ),
    "location, 700² distances": lambda: location(30, distances=distances(700)),
    "location, 3,000² distances": lambda: location(50, distances=distances(3000)),
    "location, 300,000 × 2": lambda: location(200, points=data.clustered(300_000, 2)),
    "location, 50,000 places": lambda: location(100, points=data.places(50_000), metric="haversine"),
    "location, 20,000 × 64": lambda: location(100, points=data.clustered(20_000, 64), metric="cosine"),
    "location, neighbors": lambda: location(2000, points=data.clustered(50_000, 3), neighbors=50),
    "location, opening costs": lambda: location(None, points=data.clustered(1500, 2), opening_costs=np.full(1500, 20)),
    "covering, greedy, 500,000 sets": lambda: request("coverage", 500, "greedy", sets=data.sets(500_000)),
    "covering, 1,000 sets, a budget": lambda: (
        request("coverage", None, sets=data.sets(1000)) | {"constraint": budget(1000, 20)}
    ),
    "covering, 50,000 sets, a mix": lambda: request("coverage", None, sets=data.sets(50_000)) | mix(50_000),
    "covering, a radius": lambda: request("coverage", 100, points=data.clustered(50_000, 2), radius=0.15),
    "reach, set cover": lambda: request("coverage", None, sets=data.sets(5000)) | {"reach": {"share": 1}},
    "reach, total distance": lambda: location(None, points=data.clustered(2000, 2)) | {"reach": {"value": 1000}},
    "reach, largest distance": lambda: (
        request("k_center", None, points=data.clustered(5000, 2)) | {"reach": {"value": 1}}
    ),
    "bottleneck, k_center, 2,000 × 2": lambda: request("k_center", 30, points=data.clustered(2000, 2)),
    "bottleneck, k_center, 500,000 × 3": lambda: request("k_center", 500, points=data.clustered(500_000, 3)),
    "bottleneck, k_center, 50,000 × 64": lambda: request("k_center", 100, points=data.clustered(50_000, 64)),
    "bottleneck, max-min, fingerprints": lambda: request(
        "max_min_dispersion", 200, points=data.fingerprints(50_000, 1024), metric="jaccard"
    ),
    "concave, greedy, 100,000 × 100": lambda: request(
        "feature_based", 500, "greedy", features=data.features(100_000, 100)
    ),
    "concave, 100,000 × 100": lambda: request("feature_based", 500, features=data.features(100_000, 100)),
    "quadratic, max_cut, 2,000": lambda: request("max_cut", None, edges=data.edges(2000)),
    "quadratic, double greedy, 300,000": lambda: request("max_cut", None, "double_greedy", edges=data.edges(300_000)),
    "quadratic, graph_cut, 5,000²": lambda: request(
        "graph_cut", 100, "greedy", similarity=data.cosine_kernel(data.clustered(5000, 64))
    ),
    "quadratic, graph_cut, 10,000 × 64": lambda: request("graph_cut", 100, points=data.clustered(10_000, 64)),
    "quadratic, dispersion, 100,000 × 64": lambda: request("dispersion", 100, points=data.clustered(100_000, 64)),
    "log_det, greedy, 3,000 × 128": lambda: request("log_det", 100, "greedy", points=data.clustered(3000, 128)),
    "log_det, 3,000 × 128": lambda: request("log_det", 100, points=data.clustered(3000, 128)),
    "combined, greedy, 100 results": lambda: reranking(100, 10, "greedy"),
    "combined, 100 results": lambda: reranking(100, 10, "auto"),
    "combined, 10,000 results": lambda: reranking(10_000, 50, "auto"),
}


@lru_cache(1)
def _built(name: str) -> dict[str, Any]:
    return WORKLOADS[name]()


def _use(folder: str) -> None:
    sys.path.insert(0, folder)
    import submax.warm

    assert Path(submax.__file__).is_relative_to(folder), f"submax was imported from {submax.__file__}"
    submax.warm.warm()


def _solve(name: str, seed: int) -> tuple[float, float, float]:
    """The seconds, the objective and the ratio that is proved."""
    import submax

    problem = _built(name) | {"seed": seed}
    gc.collect()
    began = time.perf_counter()
    objective = submax.solve(problem).objective
    return time.perf_counter() - began, objective.value ** (1 if objective.sense == "max" else -1), objective.ratio


def _rows(pools: list[ProcessPoolExecutor], names: list[str]) -> Iterator[list[str]]:
    for name in names:
        turns: list[list[tuple[float, float, float]]] = []
        while len(turns) <= LEAST_TURNS or (
            len(turns) <= MOST_TURNS and sum(turn[0][0] for turn in turns) < ENOUGH_SECONDS
        ):
            turns.append([pool.submit(_solve, name, len(turns) % SEEDS).result() for pool in pools])
        timed = np.array(turns[1:])  # the first turn warms up
        seconds, (_, values, ratios) = np.median(timed[:, :, 0], axis=0), timed[:SEEDS].mean(axis=0).T
        slower = median(timed[:, 1, 0] / timed[:, 0, 0])
        yield [
            name,
            *map(duration, seconds),
            f"{slower:.2f}",
            f"{values[1] / values[0]:.4f}",
            *(f"{r:.4f}" for r in ratios),
        ]


def main(other: str, *words: str) -> None:
    """Each checkout runs in a process of its own, in turns. An answer above 1 is better than the other's."""
    context, folders = (
        multiprocessing.get_context("spawn"),
        [Path(other).resolve(), Path(__file__).resolve().parents[1]],
    )
    pools = [ProcessPoolExecutor(1, context, _use, (str(folder),)) for folder in folders]
    names = [name for name in WORKLOADS if not words or any(word in name for word in words)]
    header = ["workload", "other", "this", "time, this / other", "answer, this / other", "other proves", "this proves"]
    with pools[0], pools[1]:
        print_table(header, _rows(pools, names))


if __name__ == "__main__":
    main(*sys.argv[1:])
