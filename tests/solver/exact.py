"""Each oracle in decimal arithmetic of 200 digits, in which nothing that float64 can hold cancels."""

import math
from decimal import Decimal, localcontext
from functools import cache
from itertools import combinations

from tests.solver import formulas

DIGITS = 200


def exact_function(oracle):
    """It takes a list of distinct indices, and rounds only its result."""
    with localcontext(prec=DIGITS):
        function = _function(oracle)

    @cache
    def value(items):
        with localcontext(prec=DIGITS):
            return Decimal(function(sorted(items)))

    return lambda items: value(frozenset(items))


def _function(oracle):
    return FORMULAS[oracle["type"]](**{k: v for k, v in oracle.items() if k not in ("type", "scale", "n")})


def _vector(numbers):
    return [Decimal(x) for x in numbers]


def _rows(matrix):
    return [_vector(row) for row in formulas.rows_of(matrix)]


def _cosine(x, y):
    lengths = Decimal(sum(a * a for a in x) * sum(b * b for b in y)).sqrt()
    return round(sum(a * b for a, b in zip(x, y, strict=True)) / lengths, DIGITS - 10) if lengths else Decimal(0)


def _distance(metric, x, y):
    """An angle is taken in float64, from a sine and a cosine that each have all their digits."""
    if metric == "haversine":
        return Decimal(formulas.DISTANCES[metric](x, y))
    x, y = _vector(x), _vector(y)
    if metric in ("cosine", "angular"):
        cosine = _cosine(x, y)
        return 1 - cosine if metric == "cosine" else Decimal(math.atan2((1 - cosine**2).sqrt(), cosine) / math.pi)
    apart = [abs(a - b) for a, b in zip(x, y, strict=True)]
    if metric == "jaccard":
        return sum(apart) / (sum(map(max, x, y)) or 1)
    return sum(apart) if metric == "manhattan" else sum(a * a for a in apart).sqrt()


def linear(weights):
    return lambda items: sum(Decimal(weights[i]) for i in items)


def coverage(**fields):
    """Its formula adds exact terms of one sign."""
    return lambda items: Decimal(formulas.coverage(**fields)(items))


def facility_location(similarity=None, distances=None, points=None, metric="euclidean", clients=None, **options):
    if points is not None:
        measures = [[_distance(metric, x, y) for y in clients or points] for x in points]
        similarity = [[1 - d for d in row] for row in measures] if metric == "cosine" else None
    else:
        measures = _rows(distances or similarity)
    if similarity is None:
        kept = [
            sorted(enumerate(c), key=lambda e: e[1])[: options.get("neighbors")] for c in zip(*measures, strict=True)
        ]
        radius = Decimal(options.get("radius", max(d for client in kept for _, d in client)))
        scores = [{i: radius - d for i, d in client} for client in kept]
    else:
        columns = zip(*_rows(similarity), strict=True)
        scores = [dict(sorted(enumerate(c), key=lambda e: -e[1])[: options.get("neighbors")]) for c in columns]
    weighted = list(zip(_vector(options.get("weights", [1] * len(scores))), scores, strict=True))
    return lambda items: sum(w * max([0, *(score.get(i, 0) for i in items)]) for w, score in weighted)


def feature_based(**fields):
    """Its formula takes concave functions of exact sums of one sign."""
    return lambda items: Decimal(formulas.feature_based(**fields)(items))


def max_cut(edges, directed=False):
    arcs = formulas.weighted(edges) + ([] if directed else [(v, u, w) for u, v, w in formulas.weighted(edges)])
    return lambda items: sum(Decimal(w) for u, v, w in arcs if u in items and v not in items)


def densest_subgraph(edges):
    return hypergraph([{"items": [u, v], "weight": w} for u, v, w in formulas.weighted(edges) if u != v])


def hypergraph(edges):
    return lambda items: sum(Decimal(edge.get("weight", 1)) for edge in edges if set(edge["items"]) <= set(items))


def graph_cut(similarity=None, points=None, redundancy=0.5):
    s = _rows(similarity or [[max(0, _cosine(x, y)) for y in _rows(points)] for x in _rows(points)])
    return lambda items: sum(s[i][j] * (1 - Decimal(redundancy) * (j in items)) for i in items for j in range(len(s)))


def log_det(**fields):
    """Its formula finds the determinant as a fraction."""
    function = formulas.log_det(**fields)
    return lambda items: Decimal(function(items))


def dispersion(distances=None, points=None, metric="euclidean"):
    d = _rows(distances or [[_distance(metric, x, y) for y in points] for x in points])
    return lambda items: sum(d[i][j] for i, j in combinations(items, 2))


def power_sum(**fields):
    return lambda items: Decimal(formulas.power_sum(**fields)(items))


def table(values):
    return lambda items: Decimal(values[sum(2**i for i in items)])


def combination(combine):
    def formula(terms):
        parts = [(Decimal(term.get("scale", 1)), _function(term)) for term in terms]
        return lambda items: combine(scale * part(items) for scale, part in parts)

    return formula


FORMULAS = {"sum": combination(sum), "max": combination(max)} | {
    formula.__name__: formula
    for formula in (
        *(linear, coverage, facility_location, feature_based, max_cut, graph_cut, log_det, dispersion),
        *(power_sum, hypergraph, densest_subgraph, table),
    )
}
