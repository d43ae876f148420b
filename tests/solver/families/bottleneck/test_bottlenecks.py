"""k_center and max_min_dispersion."""

from itertools import count

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import submax
from submax.families.bottleneck import centers as center_methods
from submax.families.covering import feasibility
from submax.geometry import buckets, distance_table, traversal
from submax.request import check_request
from tests.solver.cases import ALGORITHMS, seeded
from tests.solver.families.questions import Question, centers, spread
from tests.solver.forms import WILD, Draw

LINE = [[0], [1], [2], [10], [11], [30]]
BOTH = pytest.mark.parametrize("make", [centers, spread])


@BOTH
@pytest.mark.parametrize("algorithm", ["farthest_first", "auto", "exact"])
@seeded(30)
def test_the_answer_is_sound_under_every_constraint(make, algorithm, seed):
    result = make(Draw(seed, range(2, 9), WILD)).solve(algorithm=algorithm)
    assert not result or algorithm == "farthest_first" or result.optimal


@BOTH
@pytest.mark.parametrize(
    "settings",
    [
        {(traversal, "POOL"): 2, (traversal, "MOST_PENDING"): 2},
        {(traversal, "BUCKETS_FROM"): 0, (buckets, "BUCKET"): 2},
        {(center_methods, "MOST_PAIRS"): 5},
        {
            (center_methods, "FEW_PAIRS"): 5,
            (center_methods, "LEAST_CLIENTS"): 1,
            (distance_table, "LOW_DIMENSIONS"): 0,
        },
    ],
    ids=["pool", "buckets", "sample", "outermost"],
)
@seeded(15)
def test_the_ways_of_large_problems_are_sound_too(monkeypatch, make, settings, seed):
    for place, value in settings.items():
        monkeypatch.setattr(*place, value)
    draw = Draw(seed, range(4, 9), WILD)
    make(draw, ["none", "cardinality", "partition"]).solve(algorithm=draw.pick(["farthest_first", "auto"]))


@BOTH
@seeded(30)
def test_the_bounds_hold_with_no_proof_to_follow_them(monkeypatch, make, seed):
    monkeypatch.setattr("submax.improve.effort.BRANCHES_UP_TO", 0)
    monkeypatch.setattr("submax.improve.schedule.searches_of", lambda strategy: [])
    make(Draw(seed, range(5, 10), WILD)).solve()


@pytest.mark.parametrize("name", ["k_center", "max_min_dispersion"])
def test_the_integer_program_proves_what_brute_force_finds(monkeypatch, name):
    monkeypatch.setattr(feasibility, "MOST_LISTED", 0)
    monkeypatch.setattr("submax.improve.schedule.searches_of", lambda strategy: [])
    points = np.random.default_rng(1).random((10, 4)).tolist()
    request = {"oracle": {"type": name, "points": points}, "constraint": {"type": "cardinality", "k": 4}}
    assert Question(request, 10).solve(algorithm="exact").optimal


@BOTH
@pytest.mark.parametrize(
    "algorithm", [name for name, known in ALGORITHMS.items() if "cardinality" in known.constraints]
)
@seeded(3)
def test_any_algorithm_runs_on_them(make, algorithm, seed):
    question = make(Draw(seed, range(3, 7)), ["cardinality" if make is centers else "none"])
    try:
        question.solve(algorithm=algorithm)
    except submax.NoSolutionFound:
        assert float("inf") in np.ravel(question.distances)


@BOTH
@seeded(8)
def test_a_solve_stopped_at_any_moment_is_sound(make, seed):
    question = make(Draw(seed, range(3, 7)), ["cardinality", "partition", "knapsack"])
    for moment in (*range(15), 20, 40, 80):
        polls = count()
        try:
            question.solve(lambda polls=polls, moment=moment: next(polls) >= moment)
        except submax.NoSolutionFound:
            assert float("inf") in np.ravel(question.distances) or not question.feasible


@BOTH
@seeded(20)
def test_the_answer_is_no_worse_than_the_start(make, seed):
    draw = Draw(seed, range(3, 8))
    if (question := make(draw)).feasible:
        start = draw.pick(question.feasible)
        got = question.solve(algorithm="farthest_first", start=start).objective
        assert got.start == pytest.approx(question.objective(start), rel=1e-12, abs=question.noise)
        assert question.sign * got.value >= question.sign * got.start


@pytest.mark.parametrize("oracle", [submax.KCenter, submax.MaxMinDispersion])
@pytest.mark.parametrize("shape", [(12_000, 3), (5000, 10)])
def test_farthest_first_picks_what_a_plain_loop_picks_with_ties_to_the_lowest_index(oracle, shape):
    points, picks = np.random.default_rng(0).integers(20, size=shape), [0]
    nearest = np.full(len(points), np.inf)
    while len(picks) < 60:
        nearest = np.minimum(nearest, cdist(points[picks[-1:]], points, "cityblock")[0])
        picks.append(int(nearest.argmax()))
    result = submax.maximize(
        oracle(points=points, metric="manhattan"), submax.Cardinality(k=60), algorithm="farthest_first"
    )
    assert result.selected == picks


@pytest.mark.parametrize(
    ("oracle", "options", "ratio", "words"),
    [
        (submax.KCenter(points=LINE), {"include": [1]}, 1 / 2, "Gonzalez"),
        (submax.KCenter(distances=cdist(LINE, LINE)), {}, 1 / 2, "Gonzalez"),
        (submax.KCenter(points=LINE), {"exclude": [1]}, 1 / 3, "Hochbaum"),
        (submax.KCenter(points=LINE, clients=[[5]]), {}, 1 / 3, "Hochbaum"),
        (submax.KCenter(points=LINE, metric="cosine"), {}, None, "angular"),
        (submax.KCenter(distances=cdist(LINE, LINE) ** 2), {}, None, "triangle"),
        (submax.KCenter(distances=np.triu(cdist(LINE, LINE))), {}, None, "symmetric"),
        (submax.KCenter(distances=cdist(LINE, LINE[:2])), {}, None, "square"),
        (submax.MaxMinDispersion(points=LINE), {"exclude": [1]}, 1 / 2, "Tamir"),
        (submax.MaxMinDispersion(points=LINE), {"include": [1]}, None, "no include"),
        (submax.MaxMinDispersion(distances=cdist(LINE, LINE) ** 2), {}, None, "triangle"),
    ],
)
def test_a_guarantee_is_claimed_just_where_its_theorem_holds(oracle, options, ratio, words):
    result = submax.maximize(oracle, submax.Cardinality(k=3), **options)
    assert (result.algorithm, result.function_class, result.guarantee.ratio) == ("farthest_first", "general", ratio)
    assert words in result.guarantee.basis


@pytest.mark.parametrize(("oracle", "proved"), [(submax.KCenter, 0.9), (submax.MaxMinDispersion, 0.65)])
def test_auto_polishes_what_farthest_first_finds(oracle, proved):
    question = oracle(points=np.random.default_rng(0).random((300, 2))), submax.Cardinality(k=8)
    plain, polished = (submax.maximize(*question, algorithm=name, seed=0) for name in ("farthest_first", "auto"))
    assert polished.value > plain.value + 0.1 * abs(plain.value)
    assert polished.objective.ratio > proved


@seeded(3)
def test_auto_finds_the_centres_of_overlapping_shells_in_many_dimensions(seed):
    rng = np.random.default_rng(seed)
    middles, outward = 0.3 * rng.normal(size=(10, 1, 8)), rng.normal(size=(10, 300, 8))
    shells = middles + outward / np.linalg.norm(outward, axis=2, keepdims=True)
    points = np.vstack([*shells, *middles])
    assert submax.maximize(submax.KCenter(points=points), submax.Cardinality(10), seed=seed).objective.value < 1.001


def test_k_center_serves_every_client_or_says_why_not():
    oracle = submax.KCenter(distances=[[1, None, None], [None, 1, None], [9, 9, None], [None, None, 1]])
    result = submax.maximize(oracle, submax.Cardinality(k=2), algorithm="farthest_first")
    assert (result.selected, result.objective.value, result.details) == ([2, 3], 9, {"assignment": [2, 2, 3]})
    with pytest.raises(submax.Infeasible, match="No feasible set has a route to every client"):
        submax.maximize(oracle, submax.Cardinality(k=1))
    with pytest.raises(submax.InvalidProblem, match="/start: The start leaves client 2 without a route"):
        submax.maximize(oracle, submax.Cardinality(k=2), start=[0, 1])


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"oracle": {"type": "max_min_dispersion", "points": LINE}}, "/constraint: .* needs a cardinality"),
        ({"oracle": {"type": "sum", "terms": [{"type": "k_center", "points": LINE}]}}, "/terms/0/type: .* cannot be"),
        ({"oracle": {"type": "dispersion", "points": LINE}, "algorithm": "farthest_first"}, "/algorithm: .* only on"),
    ],
)
def test_misuse_is_refused_before_any_solve(asked, words):
    with pytest.raises(submax.InvalidProblem, match=words):
        check_request(asked)


def test_picks_spread_out_though_farthest_first_has_spent_the_budget():
    rng = np.random.default_rng(0)
    oracle, count = submax.MaxMinDispersion(points=rng.random((300, 2))), submax.Cardinality(k=10)
    result = submax.maximize(oracle, count & submax.Knapsack(costs=rng.uniform(1, 10, 300), budget=25), seed=0)
    assert result.value > 0.8 * submax.maximize(oracle, count, algorithm="farthest_first").value


def test_sparse_points_give_what_dense_ones_give():
    points = scipy.sparse.random_array((40, 3000), density=0.01, rng=0).tocsr()
    sparse, dense = (
        submax.maximize(submax.KCenter(points=given), submax.Cardinality(k=4), algorithm="farthest_first")
        for given in (points, points.toarray())
    )
    assert (sparse.selected, sparse.value) == (dense.selected, pytest.approx(dense.value))
