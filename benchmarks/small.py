"""Reranking a page of search results, warm, beside pyversity: `python -m benchmarks.small`."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np

import submax
from benchmarks import data
from benchmarks.measuring import duration, print_table

SIZES = ((100, 10), (1000, 20), (10_000, 50))
SECONDS = 3  # for each size, over which the entrants take turns


def entrants(n: int, k: int) -> dict[str, Callable[[], Any]]:
    """Each goes from the arrays to the picks."""
    import pyversity

    x, scores = data.clustered(n, 384, np.float32), data.relevance(n)

    def ours(algorithm: str) -> list[int]:
        oracle = submax.Linear(scores) + submax.Dispersion(points=x, metric="cosine")
        return submax.maximize(oracle, submax.Cardinality(k), algorithm=algorithm, seed=0).selected

    return {
        "pyversity": lambda: pyversity.diversify(x, scores, k, strategy="msd", diversity=0.5).indices,
        "greedy": lambda: ours("greedy"),
        "auto": lambda: ours("auto"),
    }


def _row(n: int, k: int) -> list[str]:
    calls = entrants(n, k)
    oracle = submax.Linear(data.relevance(n)) + submax.Dispersion(
        points=data.clustered(n, 384, np.float32), metric="cosine"
    )
    values, times = {name: oracle(call()) for name, call in calls.items()}, {name: [] for name in calls}
    until = time.perf_counter() + SECONDS
    while time.perf_counter() < until:
        for name, call in calls.items():
            for _ in range(5):
                began = time.perf_counter()
                call()
                times[name].append(time.perf_counter() - began)
    cells, peer = [f"{n:,}, {k}"], median(times.pop("pyversity"))
    for name, seconds in times.items():
        cells += [
            f"{duration(median(seconds))}, {median(seconds) / peer:.1f}×",
            f"{values[name] / values['pyversity']:.4f}",
        ]
    return [cells[0], duration(peer), *cells[1:]]


def main() -> None:
    print_table(
        ["items, k", "pyversity", "`greedy`", "its value", "`auto`", "its value"], (_row(*size) for size in SIZES)
    )


if __name__ == "__main__":
    main()
