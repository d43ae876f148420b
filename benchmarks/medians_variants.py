"""Large facility location one step away from the plain request: other terms, costs, a target, and very many picks.

`python -m benchmarks.medians_variants [PART OF A NAME]` runs the rows with that in their name, or the `variants`.
"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import submax
from benchmarks import data
from benchmarks.measuring import Timing, duration, in_own_process, print_table, timed

POINTS, PICKS, GROUPS = 100_000, 100, 10
SHARD = 10_000  # points that one Greedy takes
MEASURED_CLIENTS = 20_000  # the same for every entrant; measuring them all would take longer than the solves


def _variant_rows(only: str) -> Iterator[list[str]]:
    if only not in "variants":
        return
    _solve_variants(data.clustered(3000, 2))  # to load the kernels
    for name, (timing, at_random) in _solve_variants(data.clustered(POINTS, 2)).items():
        result = timing.outcome
        found = [f"{len(result.selected):,}", f"{result.objective.value:,.0f}", at_random]
        yield [name, *found, f"{result.objective.ratio:.3f}", duration(timing.seconds)]


def _solve_variants(points: np.ndarray) -> dict[str, tuple[Timing, str]]:
    """Each request's timing, and the objective of as many random picks. Under `reach`, how many of those it takes."""
    rng, n, count = np.random.default_rng(0), len(points), submax.Cardinality(PICKS)
    order, plain = rng.permutation(n), submax.FacilityLocation(points=points)

    def solve(function, *arguments, **options) -> Timing:
        return timed(partial(function, *arguments, seed=0, **options), most_runs=1)

    def distance(size: int) -> float:
        return n * radius - plain(order[:size])

    first = solve(submax.maximize, submax.FacilityLocation(points=points), count)
    total, radius = first.outcome.objective.value, first.outcome.details["radius"]
    costs = rng.uniform(0.8, 1.2, n) * total / (2 * PICKS)
    doubled, with_bonus = 2 * plain, plain + submax.Linear(rng.random(n) * total / (2 * PICKS))
    opening = solve(submax.maximize, submax.FacilityLocation(points=points, opening_costs=costs))
    opened = len(opening.outcome.selected)
    quotas = submax.Partition(np.argsort(order) % GROUPS, PICKS // GROUPS)  # which the random picks obey
    enough = next(size for size in range(PICKS, n, 5) if distance(size) <= total)
    return {
        "k = 100": (first, f"{distance(PICKS):,.0f}"),
        "times 2": (solve(submax.maximize, doubled, count), f"{doubled(order[:PICKS]):,.0f}"),
        "plus a linear term": (solve(submax.maximize, with_bonus, count), f"{with_bonus(order[:PICKS]):,.0f}"),
        "ten quotas of 10": (solve(submax.maximize, plain, quotas), f"{distance(PICKS):,.0f}"),
        "opening costs": (opening, f"{distance(opened) + costs[order[:opened]].sum():,.0f}"),
        "reach the first row's distance": (solve(submax.reach, plain, value=total), f"{enough:,}"),
    }


def _embeddings(n: int) -> np.ndarray:
    points = data.clustered(n, 64, np.float32)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _a_tenth(points: np.ndarray, algorithm: str = "auto") -> np.ndarray:
    oracle, count = submax.FacilityLocation(points=points, metric="cosine"), submax.Cardinality(len(points) // 10)
    return np.array(submax.maximize(oracle, count, algorithm=algorithm, seed=0).selected)


def _a_tenth_of_each_shard(points: np.ndarray) -> np.ndarray:
    """The points are in random order already."""
    starts = range(0, len(points), SHARD)
    return np.concatenate([start + _a_tenth(points[start : start + SHARD], "greedy") for start in starts])


def _timed_tenth(n: int, by_shards: bool) -> Timing:
    points, solve = _embeddings(n), _a_tenth_of_each_shard if by_shards else _a_tenth
    solve(points[: SHARD if by_shards else 2 * SHARD])
    return timed(partial(solve, points), most_runs=1)


def _mean_distance(points: np.ndarray, picks: np.ndarray) -> float:
    """Measured without submax, as 1 - cosine."""
    clients = points[np.random.default_rng(1).choice(len(points), MEASURED_CLIENTS, replace=False)]
    picked = points[picks].T
    return float(1 - np.mean([(some @ picked).max(axis=1) for some in np.split(clients, 100)], dtype=np.float64))


def _tenth_rows(only: str) -> Iterator[list[str]]:
    for n in (200_000, 1_000_000):
        if only in (name := f"{n // 10:,} of {n:,} × 64"):
            ours, shards = (in_own_process(_timed_tenth, n, by_shards) for by_shards in (False, True))
            distance = partial(_mean_distance, _embeddings(n))
            mean = distance(ours.outcome)
            others = [f"{distance(picks) / mean - 1:+.1%}" for picks in (shards.outcome, np.arange(n // 10))]
            times = [duration(timing.seconds) for timing in (ours, shards)]
            yield [name, f"{mean:.4f}", *others, *times, f"{ours.megabytes:,.0f}"]


def main(only: str = "") -> None:
    print_table([f"{POINTS:,} × 2", "picks", "objective", "random picks", "proved", "time"], _variant_rows(only))
    print()
    header = ["input", "mean distance", "Greedy on shards", "random picks", "time", "shards' time", "MB"]
    print_table(header, _tenth_rows(only))


if __name__ == "__main__":
    main(*sys.argv[1:])
