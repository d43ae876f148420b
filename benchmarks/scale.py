"""Large problems: `python -m benchmarks.scale [PART OF A NAME]`."""

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import submax
from benchmarks import data
from benchmarks.measuring import Timing, duration, in_own_process, print_table, timed

MILLION = 1_000_000


class Workload(NamedTuple):
    size: int
    make: Callable[[int], Any]
    oracle: Callable[[Any], submax.Oracle]
    k: int | None
    algorithm: str = "greedy"
    linear: bool = True


def _points(n: int) -> np.ndarray:
    return data.clustered(n, 64)


def _facility(**fields: Any) -> Callable[[Any], submax.Oracle]:
    return lambda x: submax.FacilityLocation(points=x, **fields)


SIFTED = "20 neighbors, 100,000 × 64, cosine, k = 1,000"
WORKLOADS = {
    "facility location, 50,000 × 64, cosine, k = 100": Workload(
        50_000, _points, _facility(metric="cosine"), 100, linear=False
    ),
    SIFTED: Workload(100_000, _points, _facility(metric="cosine", neighbors=20), 1000, linear=False),
    "20 neighbors, 1,000,000 × 3, k = 1,000": Workload(
        MILLION, lambda n: data.clustered(n, 3), _facility(neighbors=20), 1000
    ),
    "20 neighbors, 1,000,000 on the globe, k = 1,000": Workload(
        MILLION, data.places, _facility(metric="haversine", neighbors=20), 1000
    ),
    "feature-based, 1,000,000 × 100, k = 500": Workload(
        MILLION, lambda n: data.features(n, 100), submax.FeatureBased, 500
    ),
    "coverage, 1,000,000 sets of about 30, k = 500": Workload(
        MILLION, data.sets, lambda x: submax.Coverage(sets=x), 500
    ),
    "dispersion, 1,000,000 × 64, k = 500": Workload(MILLION, _points, lambda x: submax.Dispersion(points=x), 500),
    "Double Greedy, 1,000,000 vertices, 5,000,000 edges": Workload(
        MILLION, data.edges, submax.MaxCut, None, "double_greedy"
    ),
    "Random Greedy, the same graph, k = 500": Workload(MILLION, data.edges, submax.MaxCut, 500, "random_greedy"),
}


def _run(name: str, size: int) -> Timing:
    """Its outcome is the certified ratio, and the longest wait for a look at the stop signal."""
    from submax.warm import warm

    warm()
    workload = WORKLOADS[name]
    x, constraint = workload.make(size), workload.k and submax.Cardinality(workload.k)

    def solve() -> tuple[float | None, float]:
        oracle = workload.oracle(x)
        last, longest = time.perf_counter(), 0.0

        def should_stop() -> bool:
            nonlocal last, longest
            now = time.perf_counter()
            last, longest = now, max(longest, now - last)
            return False

        result = submax.maximize(oracle, constraint, algorithm=workload.algorithm, seed=0, should_stop=should_stop)
        should_stop()
        return result.certified_ratio, longest

    return timed(solve, most_runs=5)


def _blocked_products(size: int) -> float:
    """All pairs in single precision, each block overwriting the last."""
    x, out = _points(size).astype(np.float32), np.empty((1000, 2000), np.float32)
    began = time.perf_counter()
    for top in range(0, size, 1000):
        for left in range(0, size, 2000):
            np.matmul(x[top : top + 1000], x[left : left + 2000].T, out=out)
    return time.perf_counter() - began


def _row(name: str, seconds: dict[str, float]) -> list[str]:
    workload = WORKLOADS[name]
    full, growth = in_own_process(_run, name, workload.size), ""
    if workload.linear:
        tenth = in_own_process(_run, name, workload.size // 10)
        growth = f"{full.seconds / tenth.seconds:.1f}×, {full.megabytes / max(tenth.megabytes, 1):.1f}×"
    seconds[name] = full.seconds
    return [
        name,
        duration(full.seconds),
        f"{full.megabytes:,.0f}",
        growth,
        f"{full.outcome[0]:.3f}",
        duration(full.outcome[1]),
    ]


def main(only: str = "") -> None:
    seconds: dict[str, float] = {}
    header = ["workload", "time", "MB beyond the input", "time, memory against a tenth", "proved", "longest deaf spell"]
    print_table(header, (_row(name, seconds) for name in WORKLOADS if only in name))
    if SIFTED in seconds:
        bare = in_own_process(_blocked_products, WORKLOADS[SIFTED].size)
        print(f"\n{SIFTED}: {seconds[SIFTED] / bare:.2f} times the bare blocked products, which take {duration(bare)}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
