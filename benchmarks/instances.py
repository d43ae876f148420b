"""Reads a folder of public benchmark files. docs/benchmarks.md credits their authors.

The folder has three lists: `index.json`, `questions.json` and `capacities.json`. Each entry has a `family`, a `name`, a
`file`, which may be gzipped, and the best known value as `reference`. In `questions.json`, an entry also has `k` for
TSPLIB's points, and the linear program's value as `relaxation`. The US cities are `tables/us-cities-top-1k.csv`.

In `index.json`:
    pmed          `n edges p`, then `i j length` from 1. The last of a repeated edge counts. Distances are paths.
    gset, biqmac  `n edges`, then `i j weight` from 1.
    mdp           `n k`, then `i j distance` from 0. Names that begin with `GKD` are Euclidean.
    bmcp          The sizes and the budget, then costs, profits and a 0/1 matrix, each under a caption.
    knapsack      `n budget`, then `value cost`.

In `questions.json`:
    scp           `elements items`, the costs, then for each element a count and its items from 1.
    rail          `elements items`, then for each item its cost, a count and its elements from 1.
    pmed_center   As `pmed`.
    tsp_median, tsp_center, tsp_max_min
                  `index x y`, after a header. The values for p-median and max-min are of rounded distances.
    mkp           The numbers of items and budgets and a 0, then the values, the costs and the budgets.
    ufl           OR-Library's format for warehouse location, whose capacities and demands are ignored.

In `capacities.json`:
    cflp          The same format. Its demand may be split.
    cpmp          `n k`, then `x y capacity demand` for each point. For `cpmp_floor`, distances are rounded down.
"""

import gzip
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist


class Instance(NamedTuple):
    name: str
    family: str
    best_known: float  # for p-median, the least total distance
    oracle: dict[str, Any]
    constraint: dict[str, Any]


def _triples(text: str, header: int) -> tuple[list[int], np.ndarray]:
    words = text.split()
    return [int(word) for word in words[:header]], np.array(words[header:], float).reshape(-1, 3)


def _p_median(text: str) -> tuple[str, dict, dict]:
    (n, _, p), rows = _triples(text, 3)
    lengths = {tuple(sorted((int(u) - 1, int(v) - 1))): length for u, v, length in rows}  # a repeat replaces
    graph = scipy.sparse.csr_array((list(lengths.values()), tuple(np.array(list(lengths)).T)), (n, n))
    oracle = {"type": "facility_location", "distances": shortest_path(graph, directed=False)}
    return "p-median", oracle, {"type": "cardinality", "k": p}


def _cut(text: str, family: str) -> tuple[str, dict, dict]:
    (n, _), rows = _triples(text, 2)
    family += ", negative weights" if rows[:, 2].min() < 0 else " max-cut"
    return family, {"type": "max_cut", "n": n, "edges": rows - [1, 1, 0]}, {"type": "none"}


def _dispersion(text: str) -> tuple[str, dict, dict]:
    (n, k), rows = _triples(text, 2)
    upper = scipy.sparse.coo_array((rows[:, 2], tuple(rows[:, :2].astype(int).T)), (n, n)).toarray()
    return "MDPLIB", {"type": "dispersion", "distances": upper + upper.T}, {"type": "cardinality", "k": k}


def _budgeted_coverage(text: str) -> tuple[str, dict, dict]:
    items, elements, budget = map(int, re.findall(r"=\s*(\d+)", text))
    numbers = np.array(re.sub(r"(?m)^.*[A-Za-z].*$", "", text).split(), float)  # captions go
    costs, profits, incidence = np.split(numbers, [items, items + elements])
    oracle = {
        "type": "coverage",
        "sets": scipy.sparse.csr_array(incidence.reshape(items, elements)),
        "weights": profits,
    }
    return "budgeted coverage", oracle, {"type": "knapsack", "costs": costs, "budget": budget}


def _knapsack(text: str) -> tuple[str, dict, dict]:
    n, budget, *rest = map(float, text.split())
    pairs = np.array(rest[: 2 * int(n)]).reshape(-1, 2)
    return (
        "knapsack",
        {"type": "linear", "weights": pairs[:, 0]},
        {"type": "knapsack", "costs": pairs[:, 1], "budget": budget},
    )


FORMATS = {
    "pmed": _p_median,
    "gset": lambda text: _cut(text, "G-set"),
    "biqmac": lambda text: _cut(text, "Biq Mac"),
    "mdp": _dispersion,
    "bmcp": _budgeted_coverage,
    "knapsack": _knapsack,
}


def text_of(file: Path) -> str:
    content = file.read_bytes()
    return (gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).decode("utf-8-sig")


def rounded_distances(points: np.ndarray) -> np.ndarray:
    """As the p-median literature takes them on TSPLIB's points."""
    distances = cdist(points, points)
    return np.floor(distances, out=distances)


def tsplib_points(text: str) -> np.ndarray:
    rows = [line.split() for line in text.splitlines()]
    return np.array([row[1:] for row in rows if row and row[0].isdigit()], float)


def read_tsplib_medians(folder: Path) -> Iterator[tuple[str, np.ndarray, int]]:
    """Each p-median instance's name, points and k."""
    for entry in json.loads((folder / "questions.json").read_bytes()):
        if entry["family"] == "tsp_median":
            yield entry["name"].split()[0], tsplib_points(text_of(folder / entry["file"])), entry["k"]


def read_folder(folder: Path) -> Iterator[Instance]:
    for entry in json.loads((folder / "index.json").read_bytes()):
        if entry["family"] in FORMATS:
            family, oracle, constraint = FORMATS[entry["family"]](text_of(folder / entry["file"]))
            if family == "MDPLIB":
                family += ", Euclidean" if entry["name"].startswith("GKD") else ", not metric"
            yield Instance(entry["name"], family, entry["reference"], oracle, constraint)
