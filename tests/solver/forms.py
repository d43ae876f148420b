"""Random oracles, in every form that a request can give them."""

import numpy as np

from tests.solver.formulas import DISTANCES, function_of, subsets

TAME = ("whole", "real")
WILD = (*TAME, "tiny", "huge", "mixed", "mixed")
AWKWARD = ("offset", "outliers", "wide")


class Draw:
    """Random parts of a problem of `n` items. Whole numbers bring ties; mixed ones run from 1e-9 to 1e9.

    The awkward ones invite cancellation: a common offset as of a timestamp, a few fill values, or 80 orders of size.
    """

    def __init__(self, seed, sizes=range(1, 8), magnitudes=TAME):
        self.rng = np.random.default_rng(seed)
        self.n, self.magnitude = max(self.pick(sizes), self.pick(sizes)), self.pick(magnitudes)
        self.m = self.pick(range(1, self.n + 4))
        self.offset = self.pick([5e6, 1.7e9, 1.7e12]) if self.magnitude in AWKWARD else 0

    def pick(self, options):
        options = list(options)
        return options[self.rng.integers(len(options))]

    def maybe(self, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < 0.5}

    def numbers(self, *shape, zeros=0.2, signed=False):
        if self.magnitude == "whole":
            numbers = self.rng.integers(1, 6, shape).astype(float)
        elif self.magnitude == "mixed":
            numbers = 10 ** self.rng.uniform(-9, 9, shape)
        elif self.magnitude == "wide":
            numbers = 10 ** self.rng.uniform(-40, 40, shape)
        elif self.magnitude == "offset":
            numbers = self.rng.uniform(0.05, 3, shape) + self.offset
        elif self.magnitude == "outliers":
            numbers = np.where(self.rng.random(shape) < 0.15, self.offset**2, self.rng.uniform(0.05, 3, shape))
        else:
            numbers = self.rng.uniform(0.05, 3, shape) * {"real": 1, "tiny": 1e-9, "huge": 1e9}[self.magnitude]
        signs = self.rng.choice([-1, 1, 1], shape) if signed else 1
        return numbers * signs * (self.rng.random(shape) >= zeros) + 0.0

    def listed(self, *shape, **options):
        return self.numbers(*shape, **options).tolist()

    def symmetric(self, zeros=0.2):
        upper = np.triu(self.numbers(self.n, self.n, zeros=zeros))
        if self.magnitude == "outliers" and self.pick([False, True]):
            np.fill_diagonal(upper, self.offset**2)
        return upper + np.triu(upper, 1).T

    def points(self, metric, count, dimensions, ties=True):
        if metric == "haversine":
            return (self.rng.uniform(-1, 1, (count, 2)) * self.pick([[90, 180], [1, 1]])).tolist()
        if metric == "jaccard" and ties and self.magnitude == "whole":
            return self.rng.integers(self.pick([2, 2, 4]), size=(count, dimensions)).tolist()
        if metric == "jaccard":
            return np.abs(self.points("euclidean", count, dimensions, ties)).tolist()
        if self.magnitude in ("offset", "outliers"):
            points = self.rng.normal(size=(count, dimensions))
            if self.magnitude == "offset":
                points[:, : self.pick([1, dimensions])] += self.offset
            elif ties:
                points[self.rng.random(count) < 0.2] = self.offset**2
            return points.tolist()
        if ties:
            return self.listed(count, dimensions, signed=True, zeros=0.1)
        return (self.rng.normal(size=(count, dimensions)) * self.numbers(zeros=0)).tolist()

    def edges(self, signed=False):
        ends = self.rng.integers(self.n, size=(self.pick(range(3 * self.n)), 2)).tolist()
        plain = 0.2 if self.magnitude in TAME else 0
        return [edge if self.rng.random() < plain else [*edge, self.listed(signed=signed)] for edge in ends]

    def oracle(self, *forms):
        return FORMS[self.pick(forms)](self)


def sparse(matrix):
    rows, cols = np.nonzero(matrix)
    return {
        "shape": list(matrix.shape),
        "rows": rows.tolist(),
        "cols": cols.tolist(),
        "values": matrix[rows, cols].tolist(),
    }


def dense(matrix):
    return matrix.tolist()


def of_type(name, **fields):
    return {"type": name, **fields}


def sets(draw, spell, weights):
    members = [draw.rng.integers(draw.m, size=draw.pick(range(5))).tolist() for _ in range(draw.n)]
    return of_type("coverage", sets=[[spell(e) for e in row] for row in members], **draw.maybe(weights=weights))


def chances(draw, store):
    p = draw.rng.random((draw.n, draw.m)) ** draw.pick([1, 1, 20])
    p = np.choose(draw.rng.integers(draw.pick([2, 5, 5]), size=p.shape), [0, 1, p, p, p])
    weights = draw.pick([draw.listed(draw.m), {"0": draw.listed()}])
    return of_type("coverage", probabilities=store(p), **draw.maybe(weights=weights))


def facilities(draw, **fields):
    return of_type("facility_location", **fields, **draw.maybe(weights=draw.listed(draw.m)))


def facilities_at(draw, metric, dimensions, thinned=False):
    """Ties between computed distances hang on rounding, so the points that neighbors are chosen from have none."""
    points, clients = (draw.points(metric, count, dimensions, ties=not thinned) for count in (draw.n, draw.m))
    fields = {"points": points, "metric": metric, **draw.maybe(clients=clients)}
    if thinned and draw.magnitude == "wide":  # from far enough away, all points tie
        fields.pop("clients", None)
    if metric != "cosine":
        fields |= draw.maybe(radius=DISTANCES[metric](points[0], clients[0]) * draw.pick([0.5, 1.5, 100]))
    if thinned:
        fields["neighbors"] = draw.pick(range(1, draw.n + 2))
    return of_type("facility_location", **fields, **draw.maybe(weights=draw.listed(len(fields.get("clients", points)))))


def radii(draw, m, radius):
    return draw.pick([radius, (radius * draw.rng.uniform(0, 2, m)).tolist()])


def covered_by_routes(draw):
    table = np.where(draw.rng.random((draw.n, draw.m)) < 0.2, None, draw.numbers(draw.n, draw.m))
    rows, cols = np.nonzero(table != None)  # noqa: E711
    triplets = {"shape": [*table.shape], "rows": rows.tolist(), "cols": cols.tolist(), "values": [*table[rows, cols]]}
    fields = {"distances": draw.pick([table.tolist(), triplets]), "radius": radii(draw, draw.m, draw.listed())}
    return of_type("coverage", **fields, **draw.maybe(weights=draw.listed(draw.m)))


def covered_at(draw):
    metric = draw.pick(DISTANCES)
    dimensions = 2 if metric == "haversine" else draw.pick([2, 12])
    points, clients = (draw.points(metric, count, dimensions) for count in (draw.n, draw.m))
    fields = {"points": points, "metric": metric, **draw.maybe(clients=clients)}
    m = len(fields.get("clients", points))
    radius = max(DISTANCES[metric](points[0], clients[0]), 1e-6 * (metric in ("cosine", "angular")))
    fields["radius"] = radii(draw, m, radius * draw.rng.uniform(0.3, 1.2))
    return of_type("coverage", **fields, **draw.maybe(weights=draw.listed(m)))


def features(draw, store, concave):
    cap = {"cap": draw.pick([draw.listed(), draw.listed(draw.m)])} if concave == "min" else {}
    fields = {"features": store(draw.numbers(draw.n, draw.m, zeros=0.4)), "concave": concave, **cap}
    return of_type("feature_based", **fields, **draw.maybe(weights=draw.listed(draw.m)))


def graph_cuts(name, redundancies):
    def form(source):
        return lambda d: of_type("graph_cut", **source(d), redundancy=d.pick(redundancies))

    return {
        f"{name} graph cut, dense": form(lambda d: {"similarity": dense(d.symmetric())}),
        f"{name} graph cut, sparse": form(lambda d: {"similarity": sparse(d.symmetric(0.5))}),
        f"{name} graph cut, points": form(lambda d: {"points": d.points("cosine", d.n, d.pick([2, 12]))}),
    }


def kernel(draw):
    root = draw.rng.integers(-3, 4, (draw.n, draw.m)) * np.sqrt(draw.numbers(draw.n, 1))
    return of_type("log_det", kernel=dense(root @ root.T), **draw.maybe(noise=draw.pick([0.1, 4])))


def volumes(draw):
    awkward = draw.magnitude in AWKWARD
    points = (
        draw.points("euclidean", draw.n, draw.m)
        if awkward
        else dense(np.cbrt(draw.numbers(draw.n, draw.m, signed=True)))
    )
    return of_type("log_det", points=points, **draw.maybe(noise=0.3))


def metric_distances(draw):
    """Shortest paths, which unlike points need not be of negative type. The diagonal is to be ignored."""
    d = draw.symmetric(zeros=0)
    for via in range(draw.n):
        d = np.minimum(d, d[:, [via]] + d[[via]])
    return of_type("dispersion", distances=dense(d))


def bundles(draw, signed=False):
    members = [draw.rng.integers(draw.n, size=draw.pick([1, 2, 2, 3])).tolist() for _ in range(draw.m - 1)]
    return of_type("hypergraph", edges=[{"items": e, "weight": draw.listed(signed=signed)} for e in members], n=draw.n)


def tabled(draw, *forms):
    function, base = function_of(draw.oracle(*forms)), draw.listed(zeros=0.7)
    return of_type("table", values=[base + function(items) for items in subsets(draw.n)])


def combined(draw, name, *choices):
    scales = [draw.maybe(scale=draw.pick([2, draw.listed(zeros=0)])) for _ in choices]
    return of_type(name, terms=[draw.oracle(*forms) | scale for forms, scale in zip(choices, scales, strict=True)])


def nested(draw):
    terms = [combined(draw, draw.pick(["sum", "max"]), SIMPLE, SIMPLE), draw.oracle(*SIMPLE)]
    return of_type(draw.pick(["sum", "max"]), terms=[term | {"scale": draw.pick([0, 0.5, 1, 3])} for term in terms])


def spaces(form, metrics):
    shapes = [(metric, dimensions) for metric in metrics for dimensions in ([2] if metric == "haversine" else [2, 12])]
    return {f"{metric} in {size}": lambda d, metric=metric, size=size: form(d, metric, size) for metric, size in shapes}


def prefixed(prefix, forms):
    return {f"{prefix}, {name}": form for name, form in forms.items()}


def spread_out(draw, metric, dimensions):
    return of_type("dispersion", points=draw.points(metric, draw.n, dimensions), metric=metric)


MONOTONE_SUBMODULAR = {
    "linear": lambda d: of_type("linear", weights=d.listed(d.n)),
    "numbered sets": lambda d: sets(d, int, d.listed(d.m)),
    "named sets": lambda d: sets(d, lambda e: d.pick([e, str(e), f"e{e}"]), {"0": d.listed(), "e1": d.listed()}),
    "dense probabilities": lambda d: chances(d, dense),
    "sparse probabilities": lambda d: chances(d, sparse),
    "routes within a radius": covered_by_routes,
    "points within a radius": covered_at,
    "dense similarity": lambda d: facilities(d, similarity=d.listed(d.n, d.m, signed=True), **d.maybe(neighbors=2)),
    "sparse similarity": lambda d: facilities(
        d, similarity=sparse(d.numbers(d.n, d.m, zeros=0.5, signed=True)), **d.maybe(neighbors=2)
    ),
    "client distances": lambda d: facilities(
        d, distances=d.listed(d.n, d.m), **d.maybe(radius=d.listed(), neighbors=2)
    ),
    **prefixed("facilities", spaces(facilities_at, DISTANCES)),
    **prefixed("neighbors", spaces(lambda *given: facilities_at(*given, thinned=True), DISTANCES)),
    **{
        f"{store.__name__} features, {concave}": lambda d, store=store, concave=concave: features(d, store, concave)
        for store in (dense, sparse)
        for concave in ("sqrt", "log1p", "min")
    },
    **graph_cuts("mild", [0, 0.3, 0.5]),
    "kernel": kernel,
    "log det of points": volumes,
}
CUTS = {
    "cut": lambda d: of_type("max_cut", edges=d.edges(), n=d.n),
    "directed cut": lambda d: of_type("max_cut", edges=d.edges(), n=d.n, directed=True),
    **graph_cuts("strict", [0.7, 1]),
}
METRIC = {
    "metric distances": metric_distances,
    **prefixed("dispersion", spaces(spread_out, ["euclidean", "manhattan", "haversine", "angular", "jaccard"])),
}
POWERS = {"power sum": lambda d: of_type("power_sum", weights=d.listed(d.n, zeros=0), **d.maybe(exponent=1.4))}
BUNDLES = {"hypergraph": bundles, "densest subgraph": lambda d: of_type("densest_subgraph", edges=d.edges(), n=d.n)}
MONOTONE = {
    "any distances": lambda d: of_type("dispersion", distances=dense(d.symmetric())),
    **prefixed("dispersion", spaces(spread_out, ["cosine"])),
}
SIGNED = {
    "signed linear": lambda d: of_type("linear", weights=d.listed(d.n, signed=True)),
    "signed cut": lambda d: of_type("max_cut", edges=d.edges(signed=True), n=d.n, **d.maybe(directed=True)),
    "signed subgraph": lambda d: of_type("densest_subgraph", edges=d.edges(signed=True), n=d.n),
    "signed hypergraph": lambda d: bundles(d, signed=True),
    "any table": lambda d: of_type("table", values=d.listed(2**d.n, signed=d.pick([False, True]))),
    **graph_cuts("harsh", [1.5, 4]),
}
SIMPLE = MONOTONE_SUBMODULAR | CUTS | METRIC | POWERS | BUNDLES | MONOTONE | SIGNED
FORMS = SIMPLE | {
    "submodular table": lambda d: tabled(d, "numbered sets", "dense features, sqrt", "cut"),
    "monotone table": lambda d: tabled(d, "metric distances", "power sum", "hypergraph"),
    "monotone submodular sum": lambda d: combined(d, "sum", MONOTONE_SUBMODULAR, MONOTONE_SUBMODULAR),
    "submodular sum": lambda d: combined(d, "sum", MONOTONE_SUBMODULAR | CUTS, CUTS),
    "relevance and diversity": lambda d: combined(d, "sum", ["linear"], METRIC),
    "coverage and diversities": lambda d: combined(d, "sum", MONOTONE_SUBMODULAR, METRIC, METRIC),
    "coverage and economies": lambda d: combined(d, "sum", MONOTONE_SUBMODULAR, POWERS),
    "diversity at a price": lambda d: combined(d, "sum", ["signed linear"], METRIC | MONOTONE | BUNDLES | CUTS),
    "coverage at a price": lambda d: combined(d, "sum", MONOTONE_SUBMODULAR, ["signed linear"]),
    "any sum": lambda d: combined(d, "sum", SIMPLE, SIGNED | METRIC | BUNDLES | POWERS, SIMPLE),
    "monotone max": lambda d: combined(d, "max", MONOTONE_SUBMODULAR, METRIC | POWERS | BUNDLES | MONOTONE),
    "any max": lambda d: combined(d, "max", SIMPLE, SIGNED | CUTS),
    "nested": nested,
}
