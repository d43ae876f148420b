"""Reranking a page of search results, beside pyversity: `python -m benchmarks.rerank`."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import pyversity

import submax
from benchmarks import data
from benchmarks.measuring import duration, print_table

SIZES = ((100, 10), (1000, 20), (10_000, 50))
PEER_STRATEGIES = {"dpp": "dpp", "mmr": "mmr", "dispersion": "msd"}
SECONDS = 2  # for each row, over which the entrants take turns
FIRST_CALL = """
import time, numpy
x = numpy.random.default_rng(0).standard_normal((100, 384), numpy.float32)
began = time.perf_counter()
import submax
submax.rerank(x, x[:, 0], k=10)
print(time.perf_counter() - began)
"""


def in_turns(*calls: Callable[[], Any]) -> list[float]:
    """The median seconds of each call."""
    times: list[list[float]] = [[] for _ in calls]
    until = time.perf_counter() + SECONDS
    while time.perf_counter() < until:
        for call, seconds in zip(calls, times, strict=True):
            for _ in range(5):
                began = time.perf_counter()
                call()
                seconds.append(time.perf_counter() - began)
    return [median(seconds) for seconds in times]


def page(n: int) -> tuple[np.ndarray, np.ndarray]:
    return data.clustered(n, 384, np.float32), data.relevance(n)


def beside_pyversity() -> Iterator[list[str]]:
    for strategy, peer_strategy in PEER_STRATEGIES.items():
        for n, k in SIZES:
            ours = partial(submax.rerank, *page(n), k, strategy=strategy)
            theirs = partial(pyversity.diversify, *page(n), k, strategy=peer_strategy, diversity=0.5)
            same = "yes" if ours().indices == theirs().indices.tolist() else "no"
            own, peer = in_turns(ours, theirs)
            yield [f"`{strategy}`", f"{n:,}, {k}", duration(own), duration(peer), f"{peer / own:.1f}×", same]


def with_a_proof(x: np.ndarray, scores: np.ndarray, k: int, algorithm: str) -> submax.Result:
    oracle = submax.Linear(scores) + submax.Dispersion(points=x, metric="cosine")
    return submax.maximize(oracle, submax.Cardinality(k), algorithm=algorithm, seed=0)


def through_maximize() -> Iterator[list[str]]:
    for n, k in SIZES:
        calls = [partial(with_a_proof, *page(n), k, algorithm) for algorithm in ("greedy", "auto")]
        for call in calls:
            call()
        yield [f"{n:,}, {k}", *map(duration, in_turns(*calls))]


def main() -> None:
    print_table(["strategy", "items, k", "`rerank`", "pyversity", "speed-up", "same picks"], beside_pyversity())
    first_call = median(float(subprocess.check_output([sys.executable, "-c", FIRST_CALL])) for _ in range(7))
    print(f"\nThe first call in a new process takes {duration(first_call)}.\n")
    print_table(["items, k", "`maximize` with `greedy`", "with `auto`"], through_maximize())


if __name__ == "__main__":
    main()
