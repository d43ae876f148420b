from itertools import islice

import numpy as np
import pytest

import submax
from submax.search.bounding import bound_steps
from tests.solver.bounds.test_bounds import follow_the_bound, from_any_set
from tests.solver.cases import Case, random_limits, seeded
from tests.solver.forms import WILD, Draw
from tests.solver.rules import MAKERS


@seeded(100)
def test_no_tangent_is_below_the_optimum(seed):
    draw = Draw(seed, range(3, 9), WILD)
    width = draw.pick([1, 2, 5, 12])
    points = draw.rng.normal(size=(draw.n, width)) * 10.0 ** draw.rng.uniform(-4, 2, draw.pick([1, width, (draw.n, 1)]))
    points[draw.rng.random(draw.n) < 0.2] = draw.pick([0, points[0].copy()])
    oracle = {"type": "log_det", "points": points.tolist(), "noise": draw.pick([0.01, 1, 1e4])}
    case = Case({"oracle": oracle, **random_limits(draw, draw.pick(MAKERS))}, draw.n)
    search = from_any_set(case, draw)
    follow_the_bound(case, search, islice(bound_steps(search), 60))


@pytest.mark.parametrize(("width", "k", "proved"), [(10, 50, 0.99), (20, 10, 0.93)])
def test_a_design_is_proved_to_be_near_the_best(width, k, proved):
    design = submax.LogDet(points=np.random.default_rng(0).normal(size=(5000, width)))
    assert submax.maximize(design, submax.Cardinality(k), seed=0).certified_ratio > proved
