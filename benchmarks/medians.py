"""Facility location on its true total distance, beside its peers.

`python -m benchmarks.medians [PART OF A NAME] [FOLDER]` runs the rows with that in their name, or `improve`. The
TSPLIB rows need the folder of public instances. Each entrant runs warm, in a process of its own.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

import submax
from benchmarks import data
from benchmarks.instances import read_tsplib_medians, rounded_distances
from benchmarks.measuring import Timing, duration, in_own_process, print_table, timed

MILLION = 1_000_000
EARTH_RADIUS_KM = 6371.0088
IMPROVE_SECONDS = 60


class Workload(NamedTuple):
    name: str
    size: int
    make: Callable[[int], np.ndarray]
    k: int
    metric: str = "euclidean"  # or "rounded": Euclidean and rounded down, which submax gets as a matrix


def _gaussians(dimensions: int, dtype: type = np.float64) -> Callable[[int], np.ndarray]:
    return partial(data.clustered, dimensions=dimensions, dtype=dtype)


def _first(points: np.ndarray, count: int) -> np.ndarray:
    return points[:count]


LARGE = [
    Workload("1,000,000 × 3", MILLION, _gaussians(3), 1000),
    Workload("1,000,000 on the globe", MILLION, data.places, 1000, "haversine"),
    Workload("1,000,000 × 128", MILLION, _gaussians(128, np.float32), 1000),
    Workload("1,000,000 × 128, cosine", MILLION, _gaussians(128, np.float32), 1000, "cosine"),
]
MEDIUM = [Workload(f"12,000 × {dimensions}", 12_000, _gaussians(dimensions), 100) for dimensions in (2, 64)]


def _straightened(points: np.ndarray, metric: str) -> np.ndarray:
    """Coordinates in which Euclidean distance ranks pairs as the metric does."""
    if metric == "haversine":
        latitude, longitude = np.radians(points).T
        across = np.cos(latitude)
        return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])
    return points / np.linalg.norm(points, axis=1, keepdims=True) if metric == "cosine" else points


def _nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each point, the position of the nearest of the others."""
    if points.shape[1] <= 3:
        return KDTree(others, balanced_tree=False).query(points, workers=-1)[1]
    halves, step = (others * others).sum(axis=1) / 2, 1 + (1 << 25) // len(others)
    return np.concatenate(
        [(halves - points[at : at + step] @ others.T).argmin(axis=1) for at in range(0, len(points), step)]
    )


def _totals(workload: Workload, *selections: Any) -> list[float]:
    """Measured without submax. Under cosine a distance is 1 - cosine."""
    points, totals = _straightened(workload.make(workload.size), workload.metric), []
    for picks in (points[np.asarray(selection)] for selection in selections):
        straight = np.linalg.norm(points - picks[_nearest(points, picks)], axis=1).astype(np.float64)
        if workload.metric == "haversine":
            straight = 2 * EARTH_RADIUS_KM * np.arcsin(straight / 2)
        totals.append({"cosine": straight**2 / 2, "rounded": np.floor(straight)}.get(workload.metric, straight).sum())
    return totals


def _submax(workload: Workload, improve: float = 0) -> Timing:
    """Its outcome is the picks, and the share of their total distance that is proved."""

    def solve(points: np.ndarray, k: int, **options: Any) -> tuple[list[int], float]:
        if workload.metric == "rounded":
            oracle = submax.FacilityLocation(distances=rounded_distances(points))
        else:
            oracle = submax.FacilityLocation(points=points, metric=workload.metric)
        result = submax.maximize(oracle, submax.Cardinality(k), seed=0, **options)
        if workload.metric == "cosine":
            return result.selected, max(0, len(points) - result.upper_bound) / (len(points) - result.value)
        return result.selected, result.objective.ratio

    points = workload.make(workload.size)
    solve(points[:1200], 20)
    return timed(partial(solve, points, workload.k, improve={"seconds": improve} if improve else None), most_runs=5)


def _mini_batch_k_means(workload: Workload) -> Timing:
    from sklearn.cluster import MiniBatchKMeans

    def solve(points: np.ndarray, k: int) -> np.ndarray:
        straight = _straightened(points, workload.metric)
        centres = MiniBatchKMeans(k, random_state=0, compute_labels=False).fit(straight).cluster_centers_
        return _nearest(centres, straight)

    points = workload.make(workload.size)
    solve(points[:1200], 20)
    return timed(partial(solve, points, workload.k))


def _faster_pam(workload: Workload, by_columns: bool) -> Timing:
    """It reads its matrix by columns, so it is several times as quick on one that is stored that way."""
    from kmedoids import fasterpam
    from sklearn.metrics import pairwise_distances

    def solve(points: np.ndarray, k: int) -> np.ndarray:
        distances = rounded_distances(points) if workload.metric == "rounded" else pairwise_distances(points)
        return fasterpam(distances.T if by_columns else distances, k, random_state=0, n_cpu=1).medoids

    points = workload.make(workload.size)
    solve(points[:1200], 20)
    return timed(partial(solve, points, workload.k), most_runs=5 if by_columns else 1)


def _compared(workload: Workload, ours: Timing, theirs: Timing) -> list[str]:
    at_random = np.random.default_rng(0).choice(workload.size, workload.k, replace=False)
    total, peers, chance = in_own_process(_totals, workload, ours.outcome[0], theirs.outcome, at_random)
    figures = [f"{total:,.0f}", f"{peers / total - 1:+.2%}", f"{chance / total - 1:+.1%}", f"{ours.outcome[1]:.3f}"]
    return [f"{workload.name}, k = {workload.k:,}", *figures, duration(ours.seconds), duration(theirs.seconds)]


def _large_rows(only: str) -> Iterator[list[str]]:
    for workload in (each for each in LARGE if only in each.name):
        ours, tenth = (in_own_process(_submax, workload._replace(size=workload.size // part)) for part in (1, 10))
        row = _compared(workload, ours, in_own_process(_mini_batch_k_means, workload))
        yield [*row, f"{ours.megabytes:,.0f}", duration(tenth.seconds)]


def _medium_rows(only: str, folder: str | None) -> Iterator[list[str]]:
    public = [
        Workload(f"TSPLIB {name}", len(points), partial(_first, points), k, "rounded")
        for name, points, k in (read_tsplib_medians(Path(folder)) if folder else ())
    ]
    for workload in (each for each in [*MEDIUM, *public] if only in each.name):
        quickest, plain = (in_own_process(_faster_pam, workload, by_columns) for by_columns in (True, False))
        yield [*_compared(workload, in_own_process(_submax, workload), quickest), duration(plain.seconds)]


def main(only: str = "", folder: str | None = None) -> None:
    header = ["input", "total distance", "peer", "random picks", "proved", "time", "peer's time"]
    print_table([*header, "MB beyond the input", "time on a tenth"], _large_rows(only))
    print()
    print_table([*header, "on a row-major matrix"], _medium_rows(only, folder))
    if only in "improve":
        picks, proved = in_own_process(_submax, LARGE[0], IMPROVE_SECONDS).outcome
        found = f"{in_own_process(_totals, LARGE[0], picks)[0]:,.0f}, of which {proved:.3f} is proved"
        print(f"\n{LARGE[0].name}, with {IMPROVE_SECONDS} s of improve: a total distance of {found}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
