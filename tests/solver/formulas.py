"""Each oracle and constraint of a request, written as slowly and plainly as its definition. Nothing here is shared
with the solver."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import fsum


def function_of(oracle):
    """The set function of a JSON oracle. It takes a list of distinct indices."""
    return FORMULAS[oracle["type"]](**{k: v for k, v in oracle.items() if k not in ("type", "scale", "n")})


def rows_of(matrix):
    if not isinstance(matrix, dict):
        return matrix
    rows = [[0.0] * matrix["shape"][1] for _ in range(matrix["shape"][0])]
    for i, j, value in zip(matrix["rows"], matrix["cols"], matrix["values"], strict=True):
        rows[i][j] += value
    return rows


def cosine(x, y):
    lengths = math.hypot(*x) * math.hypot(*y)
    return max(-1, min(1, fsum(a * b for a, b in zip(x, y, strict=True)) / lengths)) if lengths else 0.0


def angle(x, y):
    if not any(x) or not any(y):
        return math.pi / 2
    x, y = ([c / math.hypot(*point) for c in point] for point in (x, y))
    return 2 * math.atan2(math.dist(x, y), math.dist(x, [-c for c in y]))


def on_globe(latitude, longitude):
    north, east = math.radians(latitude), math.radians(longitude)
    return [math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)]


def jaccard(x, y):
    common, either = (sum(map(Fraction, map(choose, x, y))) for choose in (min, max))
    return float(1 - common / either) if either else 0.0


DISTANCES = {
    "euclidean": math.dist,
    "manhattan": lambda x, y: fsum(abs(a - b) for a, b in zip(x, y, strict=True)),
    "haversine": lambda x, y: 6371.0088 * angle(on_globe(*x), on_globe(*y)),
    "angular": lambda x, y: angle(x, y) / math.pi,
    "cosine": lambda x, y: 1 - cosine(x, y),
    "jaccard": jaccard,
}
WITH_COORDINATES = [metric for metric in DISTANCES if metric != "jaccard"]


def all_pairs(measure, points, others=None):
    return [[measure(x, y) for y in others or points] for x in points]


def linear(weights):
    return lambda items: fsum(weights[i] for i in items)


def within_radius(radius, distances=None, points=None, metric="euclidean", clients=None):
    """For each item, the distances of the clients that it covers."""
    rows = routes_of(distances) if points is None else all_pairs(DISTANCES[metric], points, clients)
    radii = radius if isinstance(radius, list) else [radius] * len(rows[0])
    share, fixed = 1 + 1e-13 * (points is not None), 1e-15 * (metric == "cosine")
    return [{j: d for j, d in enumerate(row) if d <= radii[j] * share + fixed} for row in rows]


def coverage(sets=None, probabilities=None, weights=None, **places):
    sets = within_radius(**places) if places else sets
    named = dict(enumerate(weights)) if isinstance(weights, list) else weights or {}
    weight = {str(element): value for element, value in named.items()}
    if sets is not None:
        return lambda items: fsum(weight.get(e, 1) for e in {str(element) for i in items for element in sets[i]})
    columns = list(zip(*rows_of(probabilities), strict=True))

    def chance(column, items):
        return float(1 - math.prod(1 - Fraction(column[i]) for i in items))

    return lambda items: fsum(weight.get(str(j), 1) * chance(column, items) for j, column in enumerate(columns))


def routes_of(distances):
    """With infinity for no route."""
    if not isinstance(distances, dict):
        return [[math.inf if d is None else d for d in row] for row in distances]
    given = dict(zip(zip(distances["rows"], distances["cols"], strict=True), distances["values"], strict=True))
    return [[given.get((i, j), math.inf) for j in range(distances["shape"][1])] for i in range(distances["shape"][0])]


def client_measures(similarity=None, distances=None, points=None, metric="euclidean", clients=None, **options):
    """For each client of a facility location, the similarity or distance of each item that it keeps."""
    if points is not None and metric == "cosine":
        similarity = all_pairs(cosine, points, clients)
    elif points is not None:
        distances = all_pairs(DISTANCES[metric], points, clients)
    sign, rows = (1, rows_of(similarity)) if distances is None else (-1, routes_of(distances))
    ranked = [sorted(enumerate(column), key=lambda entry: -sign * entry[1]) for column in zip(*rows, strict=True)]
    return [{i: x for i, x in entries[: options.get("neighbors")] if x < math.inf} for entries in ranked]


def is_by_distance(oracle):
    return "similarity" not in oracle and oracle.get("metric") != "cosine"


def longest(measures):
    return max((d for client in measures for d in client.values()), default=0)


def facility_location(weights=None, opening_costs=None, **fields):
    scores = client_measures(**fields)
    if is_by_distance(fields):
        radius = fields.get("radius", longest(scores))
        scores = [{i: radius - d for i, d in client.items()} for client in scores]
    clients = list(zip(weights or [1] * len(scores), scores, strict=True))

    def value(items):
        served = fsum(w * max([0, *(score.get(i, 0) for i in items)]) for w, score in clients)
        return served - fsum(opening_costs[i] for i in items) if opening_costs else served

    return value


def travel(oracle):
    """Of a facility location by distance, on all pairs: a set's unserved weight and total distance, as fractions."""
    measures = client_measures(**oracle | {"neighbors": None})
    weights, n = oracle.get("weights", [1] * len(measures)), len(routes_of(oracle.get("distances") or oracle["points"]))
    complete = all(len(client) == n for client in measures)
    radius = oracle.get("radius", longest(measures) if complete else math.inf)

    def measure(items):
        ways = [min([radius, *(client.get(i, math.inf) for i in items)]) for client in measures]
        trips = [(Fraction(w), d) for w, d in zip(weights, ways, strict=True)]
        return sum(w for w, d in trips if d == math.inf), sum(w * Fraction(d) for w, d in trips if d < math.inf)

    return measure


def feature_based(features, concave="sqrt", cap=None, weights=None):
    columns = list(zip(*rows_of(features), strict=True))
    caps = cap if isinstance(cap, list) else [cap] * len(columns)
    curve = {"sqrt": lambda t, _: math.sqrt(t), "log1p": lambda t, _: math.log1p(t), "min": min}[concave]
    parts = list(zip(weights or [1] * len(columns), columns, caps, strict=True))
    return lambda items: fsum(w * curve(fsum(column[i] for i in items), top) for w, column, top in parts)


def weighted(edges):
    return [(u, v, rest[0] if rest else 1) for u, v, *rest in edges]


def max_cut(edges, directed=False):
    arcs = weighted(edges) + ([] if directed else [(v, u, w) for u, v, w in weighted(edges)])
    return lambda items: fsum(w for u, v, w in arcs if u in items and v not in items)


def densest_subgraph(edges):
    return lambda items: fsum(w for u, v, w in weighted(edges) if u != v and u in items and v in items)


def hypergraph(edges):
    return lambda items: fsum(edge.get("weight", 1) for edge in edges if set(edge["items"]) <= set(items))


def graph_cut(similarity=None, points=None, redundancy=0.5):
    s = rows_of(similarity) if points is None else all_pairs(lambda x, y: max(0, cosine(x, y)), points)
    return lambda items: fsum(s[i][j] * (1 - redundancy * (j in items)) for i in items for j in range(len(s)))


def log_det(kernel=None, points=None, noise=1):
    """In exact arithmetic, by elimination."""
    kernel = kernel or all_pairs(lambda x, y: sum(Fraction(a) * Fraction(b) for a, b in zip(x, y, strict=True)), points)
    lifted = [[Fraction(x) / Fraction(noise) + (i == j) for j, x in enumerate(row)] for i, row in enumerate(kernel)]

    def value(items):
        rows, determinant = [[lifted[i][j] for j in items] for i in items], 1
        while rows:
            (pivot, *top), *rows = rows
            determinant *= pivot
            rows = [[x - first * t / pivot for x, t in zip(row, top, strict=True)] for first, *row in rows]
        return math.log1p(determinant - 1) if determinant < 1e300 else math.log(int(determinant))

    return value


def dispersion(distances=None, points=None, metric="euclidean", assume_metric=False):
    d = distances or all_pairs(DISTANCES[metric], points)
    return lambda items: fsum(d[i][j] for i, j in combinations(items, 2))


def power_sum(weights, exponent=2):
    return lambda items: fsum(weights[i] for i in items) ** exponent


def table(values):
    return lambda items: values[sum(2**i for i in items)]


def combination(combine):
    def formula(terms):
        parts = [(term.get("scale", 1), function_of(term)) for term in terms]
        return lambda items: combine(scale * part(items) for scale, part in parts)

    return formula


FORMULAS = {"sum": combination(fsum), "max": combination(max)} | {
    formula.__name__: formula
    for formula in (
        *(linear, coverage, facility_location, feature_based, max_cut, graph_cut, log_det, dispersion),
        *(power_sum, hypergraph, densest_subgraph, table),
    )
}


def obeys(rule, items):
    def quota(field, group, default):
        given = rule.get(field, default)
        return given.get(group, default) if isinstance(given, dict) else given

    match rule["type"]:
        case "all_of":
            return all(obeys(part, items) for part in rule["constraints"])
        case "knapsack":
            return fsum(rule["costs"][i] for i in items) <= rule["budget"] * (1 + 1e-12)
        case "conflicts":
            return not any({u, v} <= set(items) for u, v in rule["pairs"])
        case "separation":
            apart, points = DISTANCES[rule.get("metric", "euclidean")], rule["points"]
            return all(apart(points[u], points[v]) >= rule["distance"] for u in items for v in items if u < v)
        case "partition":
            counts = Counter(str(rule["groups"][i]) for i in items)
            for group in map(str, rule["groups"]):
                if not quota("at_least", group, 0) <= counts[group] <= quota("limits", group, len(items)):
                    return False
            return len(items) <= rule.get("k", len(items))
    return rule.get("at_least", 0) <= len(items) <= rule.get("k", len(items))


def is_feasible(request, items):
    if not set(request.get("include", ())) <= set(items) or set(request.get("exclude", ())) & set(items):
        return False
    if not items and "opening_costs" in request.get("oracle", {}) and "radius" not in request["oracle"]:
        return False
    return obeys(request.get("constraint", {"type": "none"}), items)


def subsets(n):
    """In the order of a table's values."""
    return [[i for i in range(n) if bits >> i & 1] for bits in range(2**n)]
