"""Seeded problems across every family, wrapper and size regime. Each is built only when it is asked for."""

import numpy as np
import scipy.sparse

import submax


def points(n, dimensions=2):
    """Unit Gaussians around 20 centres."""
    rng = np.random.default_rng(0)
    return rng.standard_normal((n, dimensions)) + 3 * rng.standard_normal((20, dimensions))[rng.integers(20, size=n)]


def numbers(*shape, low=0.0, high=1.0, seed=1):
    return np.random.default_rng(seed).uniform(low, high, shape)


def distances(n, m=None, missing=0.0):
    places = points(n + (m or 0))
    table = np.linalg.norm(places[:n, None] - (places[n:] if m else places), axis=2)
    return np.where(numbers(*table.shape) < missing, np.inf, table)


def sets(n, elements, size):
    members = np.random.default_rng(2).integers(elements, size=n * size)
    matrix = scipy.sparse.csr_array((np.ones(n * size), members, np.arange(0, n * size + 1, size)), (n, elements))
    matrix.sum_duplicates()
    return matrix.sign()


def edges(n, each):
    return np.random.default_rng(3).integers(n, size=(each * n, 2))


def oracle(kind, **fields):
    return {"type": kind, **fields}


def location(**fields):
    return oracle("facility_location", **fields)


def linear(n, scale=1.0):
    return oracle("linear", weights=numbers(n, seed=4), scale=scale)


def total(*terms):
    return oracle("sum", terms=list(terms))


def count(k):
    return {"type": "cardinality", "k": k}


def budget(n, amount):
    return {"type": "knapsack", "costs": numbers(n, low=0.5, high=1.5, seed=5), "budget": amount}


def quotas(n, groups, each):
    return {"type": "partition", "groups": np.arange(n) % groups, "limits": each}


def mix(*constraints):
    return {"type": "all_of", "constraints": list(constraints)}


def best(oracle, constraint=None, **options):
    return {"oracle": oracle, **({"constraint": constraint} if constraint else {}), **options}


def cheapest(oracle, **target):
    return {"oracle": oracle, "reach": target}


LOCATION = {
    "tiny": lambda: best(location(points=points(12)), count(3)),
    "small": lambda: best(location(points=points(300)), count(10)),
    "similarities": lambda: best(location(similarity=numbers(300, 400)), count(15)),
    "sparse similarities": lambda: best(location(similarity=sets(3000, 3000, 10) * numbers(3000)), count(100)),
    "sampled": lambda: best(location(points=points(3000)), count(30)),
    "sampled by cosine": lambda: best(location(points=points(2000, 32), metric="cosine"), count(20)),
    "sampled matrix": lambda: best(location(distances=distances(1100)), count(20)),
    "sampled by name": lambda: best(location(points=points(400)), count(10), algorithm="sample_and_refine"),
    "too many pairs for greedy": lambda: best(location(points=points(100_500)), count(20)),
    "sampled under quotas": lambda: best(location(points=points(10_100)), quotas(10_100, 5, 4)),
    "greedy by name": lambda: best(location(points=points(2000, 16)), count(30), algorithm="greedy"),
    "on the globe": lambda: best(location(points=4 * points(1500), metric="haversine", radius=500), count(12)),
    "under a budget": lambda: best(location(points=points(500)), budget(500, 10)),
    "under a mix": lambda: best(location(points=points(400)), mix(budget(400, 10), quotas(400, 4, 3))),
    "missing routes": lambda: best(location(distances=distances(60, 200, missing=0.7)), count(6)),
    "neighbors": lambda: best(location(points=points(1500), neighbors=150), count(60)),
    "opening costs": lambda: best(location(points=points(400), opening_costs=numbers(400, low=10, high=30))),
    "from a start": lambda: best(location(points=points(300)), count(8), start=list(range(8)), include=[0]),
    "exact": lambda: best(location(distances=distances(12, 40)), count(4), algorithm="exact"),
}
COVERING = {
    "sets": lambda: best(oracle("coverage", sets=sets(500, 1000, 20)), count(25)),
    "many sets": lambda: best(oracle("coverage", sets=sets(50_000, 50_000, 15)), count(500)),
    "under a budget": lambda: best(oracle("coverage", sets=sets(400, 800, 15)), budget(400, 20)),
    "within a radius": lambda: best(oracle("coverage", points=points(2000), radius=0.8), count(20)),
    "kept apart": lambda: best(
        oracle("coverage", sets=sets(300, 600, 15)),
        mix(count(15), {"type": "separation", "points": points(300), "distance": 1.5}),
    ),
}
REACH = {
    "set cover": lambda: cheapest(
        oracle("coverage", sets=sets(500, 200, 8)), share=1, costs=numbers(500, low=1, high=9)
    ),
    "partial cover": lambda: cheapest(oracle("coverage", sets=sets(400, 400, 10)), share=0.8),
    "total distance": lambda: cheapest(location(points=points(300)), value=250),
    "largest distance": lambda: cheapest(oracle("k_center", points=points(600)), value=1.5),
    "features": lambda: cheapest(oracle("feature_based", features=numbers(400, 20) ** 4), share=0.3),
    "linear": lambda: cheapest(oracle("linear", weights=numbers(200)), share=0.4, costs=numbers(200, seed=6)),
}
BOTTLENECK = {
    "k_center, tiny": lambda: best(oracle("k_center", distances=distances(12)), count(3)),
    "k_center": lambda: best(oracle("k_center", points=points(800)), count(12)),
    "k_center, large": lambda: best(oracle("k_center", points=points(50_000, 3)), count(100)),
    "k_center, many dimensions": lambda: best(oracle("k_center", points=points(3000, 32)), count(30)),
    "k_center under quotas": lambda: best(oracle("k_center", points=points(400)), quotas(400, 4, 2)),
    "max_min": lambda: best(oracle("max_min_dispersion", points=points(600)), count(15)),
    "max_min, large": lambda: best(oracle("max_min_dispersion", points=points(20_000, 8)), count(100)),
}
CONCAVE = {
    "features": lambda: best(oracle("feature_based", features=numbers(500, 30) ** 4), count(20)),
    "many features": lambda: best(oracle("feature_based", features=numbers(20_000, 64) ** 4), count(300)),
    "stochastic": lambda: best(
        oracle("feature_based", features=numbers(2000, 20), concave="log1p"), count(40), algorithm="stochastic_greedy"
    ),
    "probabilities": lambda: best(oracle("coverage", probabilities=numbers(300, 200) ** 8), quotas(300, 5, 3)),
}
QUADRATIC = {
    "knapsack": lambda: best(oracle("linear", weights=numbers(2000)), budget(2000, 300)),
    "max_cut": lambda: best(oracle("max_cut", edges=edges(500, 5))),
    "max_cut, large": lambda: best(oracle("max_cut", edges=edges(30_000, 4))),
    "max_cut of k": lambda: best(oracle("max_cut", edges=edges(300, 5)), count(40)),
    "max_cut under a budget": lambda: best(oracle("max_cut", edges=edges(200, 4), directed=True), budget(200, 25)),
    "signed cut": lambda: best(oracle("max_cut", edges=np.column_stack([edges(300, 4), numbers(1200, low=-1)]))),
    "graph_cut": lambda: best(oracle("graph_cut", points=points(800, 16), redundancy=0.9), count(30)),
    "dispersion": lambda: best(oracle("dispersion", points=points(500, 8)), count(15)),
    "dispersion, large": lambda: best(oracle("dispersion", points=points(20_000, 128)), count(60)),
    "dispersion under quotas": lambda: best(oracle("dispersion", distances=distances(150)), quotas(150, 5, 2)),
    "densest subgraph": lambda: best(oracle("densest_subgraph", edges=edges(400, 6)), count(25)),
}
OTHERS = {
    "log_det": lambda: best(oracle("log_det", points=points(1000, 10)), count(30)),
    "log_det of a kernel": lambda: best(oracle("log_det", kernel=np.exp(-distances(200))), budget(200, 12)),
    "power_sum": lambda: best(oracle("power_sum", weights=numbers(200, low=1, high=2), exponent=1.5), count(10)),
    "hypergraph": lambda: best(
        oracle("hypergraph", edges=[{"items": [i, i + 1, i + 3], "weight": 1 + i * 7 % 5} for i in range(60)]),
        count(16),
    ),
    "table": lambda: best(oracle("table", values=numbers(1024)), count(4)),
}
COMBINED = {
    "relevance and diversity": lambda: best(
        total(linear(1000), oracle("dispersion", points=points(1000, 16), scale=0.01)), count(20)
    ),
    "location and relevance": lambda: best(total(location(points=points(1200)), linear(1200, 5)), count(15)),
    "scaled location": lambda: best(total(location(points=points(1200), scale=2)), count(15)),
    "cut and linear": lambda: best(total(oracle("max_cut", edges=edges(300, 4)), linear(300, 2))),
    "two linear terms": lambda: best(total(linear(500), oracle("linear", weights=numbers(500))), budget(500, 60)),
    "coverage and dispersion": lambda: best(
        total(oracle("coverage", sets=sets(200, 400, 10)), oracle("dispersion", points=points(200), scale=0.1)),
        budget(200, 10),
    ),
    "maximum": lambda: best(
        oracle("max", terms=[linear(200, 9), oracle("coverage", sets=sets(200, 400, 10))]), count(9)
    ),
}
FAMILIES = {
    "location": LOCATION,
    "covering": COVERING,
    "reach": REACH,
    "bottleneck": BOTTLENECK,
    "concave": CONCAVE,
    "quadratic": QUADRATIC,
    "other": OTHERS,
    "combined": COMBINED,
}
REQUESTS = {f"{family}: {name}": build for family, problems in FAMILIES.items() for name, build in problems.items()}
OWN_FUNCTION = "other: the caller's own function"  # which no request can hold
NAMES = [*REQUESTS, OWN_FUNCTION]


def solve(name, seed=0, should_stop=None, **options):
    if name != OWN_FUNCTION:
        return submax.solve(REQUESTS[name]() | {"seed": seed, **options}, should_stop=should_stop)
    covered = sets(40, 120, 8).toarray()
    function = submax.Function(lambda items: covered[items].any(axis=0).sum(), 40, "monotone_submodular")
    return submax.maximize(function, submax.Cardinality(k=6), seed=seed, should_stop=should_stop, **options)
