"""The workloads, and each library's quickest exact way through them. Every entrant returns the items it picked.

A peer that needs Python lists gets them ready-made, off the clock.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import submax
from benchmarks import data


@dataclass(frozen=True)
class Race:
    size: int
    k: int
    make: Callable[[int], Any]
    oracle: Callable[[Any], submax.Oracle]
    floor: Callable[[Any], Any]  # the bare matrix product, or one pass over the input
    peers: dict[str, Callable[[Any, int], Callable[[], Any]]] = field(default_factory=dict)


def _apricot(name: str, prepare: Callable[[Any], Any] = lambda x: x, **options: Any) -> Any:
    def entrant(x: Any, k: int) -> Callable[[], Any]:
        import apricot

        return lambda: getattr(apricot, name)(k, optimizer="lazy", **options).fit(prepare(x)).ranking

    return entrant


def _submodlib(build: Callable[[Any, Any], Any], ready: Callable[[Any], Any] = lambda x: x) -> Any:
    def entrant(x: Any, k: int) -> Callable[[], Any]:
        import submodlib

        given = ready(x)
        return lambda: [i for i, _ in build(submodlib, given).maximize(k, optimizer="LazyGreedy", show_progress=False)]

    return entrant


def _submodlib_facility(submodlib: Any, kernel: np.ndarray) -> Any:
    return submodlib.FacilityLocationFunction(len(kernel), "dense", separate_rep=False, sijs=kernel)


def _submodlib_features(submodlib: Any, x: np.ndarray) -> Any:
    from submodlib_cpp import FeatureBased

    return submodlib.FeatureBasedFunction(len(x), x, x.shape[1], sparse=False, mode=FeatureBased.squareRoot)


def _pyversity(strategy: str, diversity: float) -> Any:
    def entrant(x: np.ndarray, k: int) -> Callable[[], Any]:
        import pyversity

        scores = data.relevance(len(x))
        return lambda: pyversity.diversify(x, scores, k, strategy=strategy, diversity=diversity).indices

    return entrant


def _units(n: int) -> np.ndarray:
    points = data.clustered(n, 128)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _products(count: int) -> Callable[[np.ndarray], Any]:
    return lambda x: [x @ x[i] for i in range(count)]


def _single_product(x: np.ndarray) -> np.ndarray:
    single = x.astype(np.float32)
    return single @ single.T.copy()


def _kernel(n: int) -> np.ndarray:
    return data.cosine_kernel(data.clustered(n, 64))


def relevance_and_dispersion(x: np.ndarray) -> submax.Oracle:
    return submax.Linear(data.relevance(len(x))) + submax.Dispersion(points=x, metric="cosine")


RACES = {
    "facility location, 10,000 × 64 points, cosine, k = 100": Race(
        10_000,
        100,
        lambda n: data.clustered(n, 64),
        lambda x: submax.FacilityLocation(points=x, metric="cosine"),
        _single_product,
        {
            "apricot": _apricot("FacilityLocationSelection", data.cosine_kernel, metric="precomputed"),
            "submodlib": _submodlib(lambda library, x: _submodlib_facility(library, data.cosine_kernel(x))),
        },
    ),
    "facility location, 5,000² matrix, k = 100": Race(
        5000,
        100,
        _kernel,
        lambda x: submax.FacilityLocation(similarity=x),
        np.max,
        {
            "apricot": _apricot("FacilityLocationSelection", metric="precomputed"),
            "submodlib": _submodlib(_submodlib_facility),
        },
    ),
    "graph cut, 5,000² matrix, k = 100": Race(
        5000,
        100,
        _kernel,
        lambda x: submax.GraphCut(similarity=x, redundancy=0.5),
        np.max,
        {
            "apricot": _apricot("GraphCutSelection", metric="precomputed", alpha=2),
            "submodlib": _submodlib(
                lambda lib, x: lib.GraphCutFunction(len(x), "dense", 0.5, separate_rep=False, ggsijs=x)
            ),
        },
    ),
    "feature-based, 100,000 × 100, k = 500": Race(
        100_000,
        500,
        lambda n: data.features(n, 100),
        submax.FeatureBased,
        np.max,
        {"apricot": _apricot("FeatureBasedSelection"), "submodlib": _submodlib(_submodlib_features)},
    ),
    "coverage, 50,000 sets of about 30, k = 500": Race(
        50_000,
        500,
        data.sets,
        lambda x: submax.Coverage(sets=x),
        lambda x: x @ np.ones(x.shape[1]),
        {
            "apricot": _apricot("MaxCoverageSelection"),
            "submodlib": _submodlib(
                lambda library, sets: library.SetCoverFunction(len(sets), sets, len(sets)),
                lambda x: [set(row.tolist()) for row in np.split(x.indices, x.indptr[1:-1])],
            ),
        },
    ),
    "relevance + dispersion, 10,000 × 384 float32, k = 50": Race(
        10_000,
        50,
        lambda n: data.clustered(n, 384, np.float32),
        relevance_and_dispersion,
        _products(50),
        {"pyversity": _pyversity("msd", diversity=0.5)},
    ),
    # pyversity's DPP is the limit of no noise, on unit vectors.
    "log-det, 3,000 × 128 points, k = 100": Race(
        3000,
        100,
        _units,
        lambda x: submax.LogDet(points=x, noise=1e-3),
        _products(100),
        {"pyversity": _pyversity("dpp", 1)},
    ),
}
