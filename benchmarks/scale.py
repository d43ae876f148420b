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


WORKLOADS = {
    "facility location, 50,000 × 64, cosine, k = 100": Workload(
        50_000, _points, lambda x: submax.FacilityLocation(points=x, metric="cosine"), 100, linear=False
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
    """Its outcome is the objective, the longest wait for a look at the stop signal, and the value of random picks."""
    from submax.warm import warm

    warm()
    workload = WORKLOADS[name]
    x, constraint = workload.make(size), workload.k and submax.Cardinality(workload.k)

    def solve() -> tuple[submax.Result, float]:
        oracle = workload.oracle(x)
        last, longest = time.perf_counter(), 0.0

        def should_stop() -> bool:
            nonlocal last, longest
            now = time.perf_counter()
            last, longest = now, max(longest, now - last)
            return False

        result = submax.maximize(oracle, constraint, algorithm=workload.algorithm, seed=0, should_stop=should_stop)
        should_stop()
        return result, longest

    timing = timed(solve, most_runs=5)
    result, latency = timing.outcome
    picks = np.random.default_rng(0).choice(size, workload.k or size // 2, replace=False)
    at_random = submax.maximize(workload.oracle(x), submax.Cardinality(len(picks)), include=picks).objective
    return timing._replace(outcome=(result.objective, latency, at_random.value))


def _row(name: str) -> list[str]:
    workload = WORKLOADS[name]
    full, growth = in_own_process(_run, name, workload.size), ""
    if workload.linear:
        tenth = in_own_process(_run, name, workload.size // 10)
        growth = f"{full.seconds / tenth.seconds:.1f}×, {full.megabytes / max(tenth.megabytes, 1):.1f}×"
    objective, latency, at_random = full.outcome
    figures = [f"{objective.value:,.0f}", f"{at_random:,.0f}", f"{objective.ratio:.3f}"]
    return [name, *figures, duration(full.seconds), f"{full.megabytes:,.0f}", growth, duration(latency)]


def main(only: str = "") -> None:
    header = ["workload", "value", "random picks", "proved", "time", "MB beyond the input"]
    growth = "growth of time and memory at 10× the input"
    print_table([*header, growth, "cancel latency"], (_row(name) for name in WORKLOADS if only in name))


if __name__ == "__main__":
    main(*sys.argv[1:])
