"""The solver's own k-d tree beside scipy's, at each job that one of them does: `python -m benchmarks.neighbors`."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measuring import duration, print_table
from submax.geometry.distance_table import distance_table
from submax.geometry.neighbors import item_tree
from submax.geometry.read import read_space
from submax.runtime import machine
from submax.runtime.run import Run

POINTS, PICKS, NEIGHBORS, TURNS = 200_000, 1000, 20, 3


def _seconds(call: Callable[[], object]) -> float:
    began = time.process_time()
    call()
    return time.process_time() - began


def _rows() -> Iterator[list[str]]:
    rng, run, everything = np.random.default_rng(0), Run(), np.arange(POINTS)
    points = 4 * rng.normal(size=(50, 3))[rng.integers(50, size=POINTS)] + rng.normal(size=(POINTS, 3))
    ours, theirs = distance_table(read_space(points, "euclidean")).index(run), item_tree(points)
    in_order = points[theirs.indices]  # in which scipy's queries are quickest
    radius = float(np.median(theirs.query(points[:PICKS], NEIGHBORS)[0][:, -1]))
    limits = np.full(POINTS, radius)
    jobs = {
        f"each point's nearest of {PICKS:,} picks": (
            lambda: ours.nearest(everything[:PICKS], run),
            lambda: item_tree(points[:PICKS]).query(in_order),
        ),
        "all pairs within a radius": (
            lambda: ours.within(everything, limits, run),
            lambda: theirs.sparse_distance_matrix(theirs, radius, output_type="ndarray"),
        ),
        f"each point's {NEIGHBORS} nearest points": (
            lambda: ours.nearest(everything, run, NEIGHBORS),
            lambda: theirs.query(in_order, NEIGHBORS),
        ),
        "the points near one point": (
            lambda: ours.within(everything[:1], limits, run),
            lambda: theirs.query_ball_point(points[0], radius),
        ),
    }
    for job, calls in jobs.items():
        own, other = np.min([[_seconds(call) for call in calls] for _ in range(TURNS)], axis=0)
        yield [job, duration(own), duration(other)]


def main() -> None:
    threads = machine.threads()
    machine.use_threads(1)
    print_table([f"{POINTS:,} × 3", "submax's tree", "scipy's"], _rows())
    machine.use_threads(threads)


if __name__ == "__main__":
    main()
