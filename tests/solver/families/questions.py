"""Small random questions of `reach`, `k_center` and `max_min_dispersion`, and their answers by brute force."""

import json
import math
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
import pytest

import submax
from tests.solver.cases import Case, random_limits
from tests.solver.forms import metric_distances, of_type, sparse
from tests.solver.formulas import (
    DISTANCES,
    all_pairs,
    function_of,
    is_by_distance,
    is_feasible,
    routes_of,
    subsets,
    travel,
)
from tests.solver.rules import MAKERS


def places(draw):
    metric = draw.pick(DISTANCES)
    dimensions = draw.pick([1, 2, 3, 12])
    return {"points": draw.points(metric, draw.n, dimensions), "metric": metric}, draw.points(
        metric, draw.m, dimensions
    )


def center_oracle(draw):
    fields, clients = places(draw)
    metric = np.array(metric_distances(draw)["distances"]) * (1 - np.eye(draw.n))
    gaps = [[d if draw.rng.random() < 0.7 else None for d in row] for row in draw.listed(draw.n, draw.m)]
    tables = [metric.tolist(), draw.listed(draw.n, draw.m), gaps, sparse(draw.numbers(draw.n, draw.m, zeros=0.3))]
    return of_type(
        "k_center", **draw.pick([fields, fields, fields | {"clients": clients}, *({"distances": t} for t in tables)])
    )


def centers(draw, kinds=MAKERS):
    return Question({"oracle": center_oracle(draw), **random_limits(draw, draw.pick(kinds))}, draw.n)


def spread(draw, kinds=MAKERS):
    tables = [metric_distances(draw)["distances"], draw.symmetric().tolist()]
    fields = draw.pick([places(draw)[0], places(draw)[0], *({"distances": table} for table in tables)])
    limits = random_limits(draw, draw.pick(kinds))
    count = {"type": "cardinality", "k": max(draw.pick([2, 3, 4]), len(limits["include"]))}
    rule = (
        count
        if limits["constraint"]["type"] == "none"
        else {"type": "all_of", "constraints": [limits["constraint"], count]}
    )
    if min(counts_of(rule)) < 2:
        rule = count
    return Question({"oracle": of_type("max_min_dispersion", **fields), **limits, "constraint": rule}, draw.n)


def counts_of(rule):
    if rule["type"] == "all_of":
        return [k for part in rule["constraints"] for k in counts_of(part)]
    return [rule["k"]] if "k" in rule else []


def reach(draw, oracle):
    """The target is a share, or lies at or near the figure of some set."""
    limits, costs = random_limits(draw, "none"), draw.maybe(costs=draw.listed(draw.n))
    question = Question({"oracle": oracle, **limits, "reach": costs}, draw.n)
    figure = question.figure(draw.pick(subsets(draw.n)[1:]))
    target = {"value": (figure if math.isfinite(figure) else 1e12) * draw.pick([1, 1, 0.9, 1.1])}
    if not question.is_distance and draw.pick([True, False]):
        target = {"share": draw.pick([0.3, 0.9, 1, 1])}
    return Question(question.request | {"reach": costs | target}, draw.n)


class Question:
    def __init__(self, request, n):
        self.request, self.n, self.oracle = request, n, request["oracle"]
        kind = self.oracle["type"]
        self.is_distance = kind == "k_center" or (kind == "facility_location" and is_by_distance(self.oracle))
        self.sign = 1 if kind == "max_min_dispersion" else -1

    def __repr__(self):
        return f"Question({self.request!r}, {self.n})"

    @cached_property
    def distances(self):
        oracle = self.oracle
        if "distances" in oracle:
            return routes_of(oracle["distances"])
        return all_pairs(DISTANCES[oracle.get("metric", "euclidean")], oracle["points"], oracle.get("clients"))

    @cached_property
    def f(self):
        if self.oracle["type"] == "k_center":
            return lambda items: -max(map(min, zip(*(self.distances[i] for i in items), strict=True)), default=0)
        if self.oracle["type"] == "max_min_dispersion":
            return lambda items: min((self.distances[i][j] for i, j in combinations(items, 2)), default=0)
        return function_of(self.oracle)

    @cached_property
    def figure(self):
        """The oracle's own objective."""
        if self.oracle["type"] == "k_center":
            return lambda items: -self.f(items) if items else math.inf
        if self.is_distance:
            trips = travel(self.oracle)
            return lambda items: float(trips(items)[1])
        return self.f

    @cached_property
    def noise(self):
        """Of the oracle's figures."""
        if self.oracle["type"] in ("k_center", "max_min_dispersion"):
            if self.oracle.get("metric") == "angular" and np.max(self.distances) > 0.999:
                return 2e-8  # an angle near a half turn has only half its digits
            return {"cosine": 1e-14, "angular": 1e-14, "haversine": 1e-9}.get(self.oracle.get("metric"), 0)
        return Case(self.request | {"constraint": {"type": "none"}}, self.n).noise

    def objective(self, items):
        if "reach" not in self.request:
            return self.figure(items)
        return math.fsum(self.request["reach"].get("costs", [1] * self.n)[i] for i in items)

    @cached_property
    def allowed(self):
        return [i for i in range(self.n) if i not in self.request.get("exclude", ())]

    def admits(self, items, doubt=0):
        """`doubt` is 1 to admit the sets that rounding decides, and -1 to leave them out."""
        if not is_feasible(self.request, items):
            return False
        if self.oracle["type"] == "max_min_dispersion":
            return len(items) == min(counts_of(self.request["constraint"]))
        if "reach" not in self.request:
            return self.figure(items) < math.inf
        target = self.request["reach"]
        wanted = target["value"] if "value" in target else target["share"] * self.f(self.allowed)
        excess = (wanted - self.figure(items)) * (-1 if self.is_distance else 1)
        return excess <= (1e-9 + doubt * 2e-11) * abs(wanted) + doubt * 1e-3 * self.noise

    @cached_property
    def feasible(self):
        return [items for items in subsets(self.n) if self.admits(items, -1)]

    def solve(self, should_stop=None, **options):
        """None if it is rightly found infeasible."""
        try:
            result = submax.solve({"seed": 0, **self.request, **options}, should_stop=should_stop)
        except submax.Infeasible:
            assert not self.feasible
            return None
        return self.checked(result)

    def checked(self, result):
        selected, include, got = result.selected, self.request.get("include", []), result.objective
        json.dumps(result.to_dict(), allow_nan=False)
        assert len(set(selected)) == len(selected)
        assert selected[: len(include)] == include
        assert self.admits(selected, 1)
        levels = [self.f(selected[:size]) for size in range(len(selected) + 1)]
        gains = [after - before for before, after in pairwise(0 if math.isinf(x) else x for x in levels)]
        assert result.value == pytest.approx(levels[-1], rel=1e-9, abs=self.noise)
        assert result.gains == pytest.approx(gains, abs=self.noise + 1e-9 * max(map(abs, [0, *gains])))
        noise = 0 if "reach" in self.request else self.noise
        assert got.value == pytest.approx(self.objective(selected), rel=1e-12, abs=noise)
        best = self.sign * max(self.sign * self.objective(items) for items in [*self.feasible, selected])
        noise += 1e-12 * best
        assert self.sign * (got.bound - best) >= -noise
        assert not result.optimal or got.value == pytest.approx(best, rel=1e-6, abs=10 * noise)
        assert result.guarantee.of == got.name
        assert min(got.value, best) >= (result.guarantee.ratio or 0) * max(got.value, best) * (1 - 1e-7) - 10 * noise
        if "reach" not in self.request:
            assert result.certified_ratio == got.ratio
        else:
            assert result.cost == got.value
            assert result.upper_bound == pytest.approx(self.f(self.allowed), rel=1e-9, abs=self.noise)
            if result.stopped_by == "completed":
                assert not any(self.admits([i for i in selected if i != out], -1) for out in selected)
        return result
