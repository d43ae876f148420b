"""Set cover, k-center and max-min dispersion: `python -m benchmarks.questions FOLDER [WORDS]`.

WORDS keeps only the rows whose names hold them.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import pdist

import submax
from benchmarks import data
from benchmarks.instances import FORMATS, text_of, tsplib_points
from benchmarks.measuring import duration, print_table, timed
from submax.warm import warm

SECONDS, PICKS = 5, 1000
FAMILIES = {
    "scp": "set cover, OR-Library",
    "rail": "set cover, rail",
    "pmed_center": "k-center, OR-Library",
    "tsp_center": "k-center, TSPLIB",
    "tsp_max_min": "max-min, TSPLIB",
}


def _set_cover(text: str, by_item: bool) -> dict[str, Any]:
    elements, items, *rest = map(int, text.split())
    numbers, lists = iter(rest), []
    costs = [] if by_item else [next(numbers) for _ in range(items)]
    for _ in range(items if by_item else elements):
        if by_item:
            costs.append(next(numbers))
        lists.append([next(numbers) - 1 for _ in range(next(numbers))])
    starts = np.cumsum([0, *map(len, lists)])
    matrix = scipy.sparse.csr_array((np.ones(starts[-1]), np.concatenate(lists), starts))
    sets = matrix if by_item else matrix.T.tocsr()
    return {"oracle": {"type": "coverage", "sets": sets}, "reach": {"share": 1, "costs": np.array(costs)}}


def _request(entry: dict[str, Any], text: str) -> dict[str, Any]:
    if entry["family"] in ("scp", "rail"):
        return _set_cover(text, by_item=entry["family"] == "rail")
    if entry["family"] == "pmed_center":
        _, oracle, count = FORMATS["pmed"](text)
        return {"oracle": oracle | {"type": "k_center"}, "constraint": count}
    name = "k_center" if entry["family"] == "tsp_center" else "max_min_dispersion"
    return {
        "oracle": {"type": name, "points": tsplib_points(text)},
        "constraint": {"type": "cardinality", "k": entry["k"]},
    }


def _highs(request: dict[str, Any]) -> float:
    costs, rows = request["reach"]["costs"], LinearConstraint(request["oracle"]["sets"].T, lb=1)
    found = milp(costs, constraints=rows, integrality=1, bounds=Bounds(0, 1), options={"time_limit": SECONDS})
    return np.inf if found.fun is None else found.fun


def _figures(entry: dict[str, Any], request: dict[str, Any]) -> list[float]:
    first = "wolsey_greedy" if "reach" in request else "farthest_first"
    options = {"algorithm": first}, {}, {"improve": {"seconds": SECONDS}}
    plain, auto, improved = results = [submax.solve(request | {"seed": 0} | option) for option in options]
    figures = [result.objective.value for result in results] + [_highs(request) if "reach" in request else np.nan]
    shares = (np.array(figures) / entry["reference"]) ** (1 if plain.objective.sense == "max" else -1)
    return [
        *shares,
        improved.objective.ratio,
        improved.objective.bound / entry.get("relaxation", np.nan),
        -auto.seconds,
    ]


def _quality(folder: Path, only: str) -> Iterator[list[str]]:
    families = defaultdict(list)
    for entry in json.loads((folder / "questions.json").read_bytes()):
        if entry["family"] in FAMILIES and only in FAMILIES[entry["family"]]:
            families[FAMILIES[entry["family"]]].append(entry)
    for family, entries in families.items():
        *worst, seconds = np.min([_figures(e, _request(e, text_of(folder / e["file"]))) for e in entries], axis=0)
        plain, auto, improved, highs, proved, of_program = ("–" if np.isnan(x) else f"{x:.4f}" for x in worst)
        yield [f"{family} ({len(entries)})", plain, auto, duration(-seconds), improved, proved, of_program, highs]


def _fpsample(points: np.ndarray) -> dict[str, Callable[[], Any]]:
    from fpsample import bucket_fps_kdline_sampling as sample

    return {f"fpsample, h = {h}": lambda h=h: sample(points, PICKS, h=h, start_idx=0) for h in (5, 7, 9)}


def _numpy_loop(points: np.ndarray) -> dict[str, Callable[[], Any]]:
    def loop() -> list[int]:
        squares, nearest, picks = np.einsum("ij,ij->i", points, points), np.full(len(points), np.inf, points.dtype), [0]
        while len(picks) < PICKS:
            np.minimum(nearest, squares - 2 * (points @ points[picks[-1]]) + squares[picks[-1]], out=nearest)
            picks.append(int(nearest.argmax()))
        return picks

    return {"numpy loop": loop}


def _rdkit(bits: np.ndarray) -> dict[str, Callable[[], Any]]:
    from rdkit import DataStructs, SimDivFilters

    prints = [DataStructs.CreateFromBinaryText(row.tobytes()) for row in np.packbits(bits, axis=1)]
    return {"RDKit": lambda: list(SimDivFilters.MaxMinPicker().LazyBitVectorPick(prints, len(prints), PICKS, [0]))}


SAMPLINGS = {
    "1,000,000 × 3": (lambda: data.clustered(1_000_000, 3, np.float32), "euclidean", _fpsample),
    "100,000 × 128": (lambda: data.clustered(100_000, 128, np.float32), "euclidean", _numpy_loop),
    "100,000 × 2,048 bits": (lambda: data.fingerprints(100_000, 2048), "jaccard", _rdkit),
}


def _sampling(name: str) -> list[str]:
    make, metric, peers = SAMPLINGS[name]
    points, count = make(), submax.Cardinality(PICKS)
    spread, centers = (
        timed(lambda o=oracle: submax.maximize(o(points=points, metric=metric), count, algorithm="farthest_first"), 3)
        for oracle in (submax.MaxMinDispersion, submax.KCenter)
    )
    peer, theirs = min(((peer, timed(call, 3)) for peer, call in peers(points).items()), key=lambda run: run[1].seconds)
    ratio = spread.outcome.value / pdist(points[np.asarray(theirs.outcome, np.int64)], metric).min()
    times = duration(spread.seconds), duration(centers.seconds), f"{peer}: {duration(theirs.seconds)}"
    return [name, *times, f"{theirs.seconds / spread.seconds:.1f}×", f"{ratio:.4f}"]


TARGETS = {"reach all": (1, False), "reach all, with costs": (1, True), "reach half": (0.5, False)}


def _reach(name: str) -> list[str]:
    (share, is_priced), oracle = TARGETS[name], submax.Coverage(sets=data.sets(1_000_000))
    costs = 1 + 9 * data.relevance(oracle.n) if is_priced else None
    ours = timed(lambda: submax.reach(oracle, share=share, costs=costs), 3)
    count = submax.Cardinality(len(ours.outcome.selected))
    greedy = timed(lambda: submax.maximize(oracle, count, algorithm="greedy"), 3)
    times = duration(ours.seconds), duration(greedy.seconds), f"{ours.seconds / greedy.seconds:.1f}×"
    return [name, f"{count.k:,}", *times, f"{ours.outcome.objective.ratio:.3f}"]


def main(folder: str, only: str = "") -> None:
    warm()
    header = ["family", "first set", "`auto`", "its time", "improved", "proved", "bound / LP", "HiGHS"]
    print_table(header, _quality(Path(folder), only))
    print()
    header = ["k = 1,000", "max-min", "k-center", "the fastest peer", "speed-up", "distance ratio"]
    print_table(header, (_sampling(name) for name in SAMPLINGS if only in name))
    print()
    header = ["1,000,000 sets", "picks", "`auto`", "Greedy", "ratio", "proved"]
    print_table(header, (_reach(name) for name in TARGETS if only in name))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
