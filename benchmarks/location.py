"""Opening costs, and coverage within a radius: `python -m benchmarks.location FOLDER [opening | radius]`."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial import KDTree

import submax
from benchmarks.instances import text_of
from benchmarks.measuring import duration, in_own_process, print_table, timed
from submax.warm import warm

SECONDS, POINTS, PICKS = 5, 1_000_000, 1000


def _read(text: str) -> tuple[np.ndarray, np.ndarray]:
    """The distances and opening costs of an instance in OR-Library's format, without its capacities and demands."""
    words = text.split()
    n, m = int(words[0]), int(words[1])
    by_client = np.array(words[2 + 2 * n :][: m * (n + 1)], float).reshape(m, n + 1)
    return np.ascontiguousarray(by_client[:, 1:].T), np.array(words[3 : 2 + 2 * n : 2], float)


def _highs(distances: np.ndarray, costs: np.ndarray) -> float:
    """The total cost of its picks, on the program with a variable for each pair."""
    n, m = distances.shape
    only_if_open = sp.hstack([-sp.kron(sp.eye_array(n), np.ones((m, 1))), sp.eye_array(n * m)])
    served_once = sp.hstack([sp.csr_array((m, n)), sp.kron(np.ones((1, n)), sp.eye_array(m))])
    found = milp(
        np.append(costs, distances),
        constraints=[LinearConstraint(only_if_open, ub=0), LinearConstraint(served_once, 1, 1)],
        integrality=np.arange(n + n * m) < n,
        bounds=Bounds(0, 1),
        options={"time_limit": SECONDS, "mip_rel_gap": 0},
    )
    if found.x is None:
        return np.inf
    picks = found.x[:n] > 0.5
    return costs[picks].sum() + distances[picks].min(axis=0).sum()


def _opening(folder: Path) -> Iterator[list[str]]:
    for entry in json.loads((folder / "questions.json").read_bytes()):
        if entry["family"] == "ufl":
            distances, costs = _read(text_of(folder / entry["file"]))
            oracle = submax.FacilityLocation(distances=distances, opening_costs=costs)
            auto, improved = (submax.maximize(oracle, seed=0, improve=more) for more in (None, {"seconds": SECONDS}))
            totals = auto.objective.value, improved.objective.value, _highs(distances, costs)
            first, second, highs = (
                f"{entry['reference'] / total:.4f}" if total < np.inf else "none" for total in totals
            )
            proved = f"{improved.objective.ratio:.4f}", f"{improved.objective.bound / entry['relaxation']:.4f}"
            name = "{}, {} × {:,}".format(entry["name"], *distances.shape)
            yield [name, first, duration(auto.seconds), second, *proved, highs]


def _radius(near: float) -> list[str]:
    """Of uniform points that each have about so many others within the radius."""
    warm()
    points, radius = np.random.default_rng(0).random((POINTS, 2)), (near / POINTS / np.pi) ** 0.5

    def solve() -> submax.Result | None:
        try:
            return submax.maximize(submax.Coverage(points=points, radius=radius), submax.Cardinality(PICKS), seed=0)
        except submax.TooLarge:
            return None

    ours = timed(solve, 1)
    own = [f"{near:,.0f}", duration(ours.seconds), f"{ours.megabytes:,.0f}"]
    if ours.outcome is None:
        return [*own, "refused", "–", "–"]
    peer = timed(lambda: len(KDTree(points).query_pairs(radius, output_type="ndarray")), 1)
    pairs = 2 * peer.outcome + POINTS
    return [*own, f"{1e6 * ours.megabytes / pairs:.0f}", f"{ours.outcome.objective.ratio:.3f}", duration(peer.seconds)]


def main(folder: str | None = None, only: str = "") -> None:
    if folder and only in "opening":
        warm()
        header = ["instance", "`auto`", "its time", "improved", "proved", "bound / LP", "HiGHS"]
        print_table(header, _opening(Path(folder)))
        print()
    if only in "radius":
        header = ["clients within the radius", "time", "MB", "bytes a pair", "proved", "scipy's pairs alone"]
        print_table(header, (in_own_process(_radius, near) for near in (20, 100, 10_000)))


if __name__ == "__main__":
    main(*sys.argv[1:])
