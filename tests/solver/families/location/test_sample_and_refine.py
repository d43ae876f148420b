"""Large facility location: against brute force with every threshold lowered, and on inputs of a known shape."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import cdist

import submax
from submax.families.location import scoring, strategy
from submax.families.location.medians import instance, methods, sample_and_refine, swap_annealing
from submax.geometry import extent
from submax.search.search import Search
from tests.solver.cases import Case, random_limits, seeded
from tests.solver.families.location.test_facility_location import check_distances
from tests.solver.forms import WILD, Draw, facilities, facilities_at
from tests.solver.formulas import WITH_COORDINATES, client_measures, is_by_distance, is_feasible, longest
from tests.solver.rules import MAKERS
from tests.solver.runtime.test_stopping import from_poll, stopped_everywhere

METRICS = WITH_COORDINATES


def drawn(seed, constraint, matrices=True):
    draw = Draw(seed, range(3, 9), WILD)
    metric = draw.pick(METRICS)
    oracle = facilities_at(draw, metric, draw.pick([1, 2, 3, 9]))
    if matrices and draw.magnitude in ("whole", "real") and draw.rng.random() < 0.4:
        oracle = facilities(draw, distances=draw.listed(draw.n, draw.m, zeros=0), **draw.maybe(radius=2))
    return Case({"oracle": oracle, **random_limits(draw, constraint)}, draw.n)


def check(case, result):
    oracle, selected = case.request["oracle"], result.selected
    if is_by_distance(oracle):
        slack = {"haversine": 1e-10, "angular": 1e-14}.get(oracle.get("metric"), 0)
        check_distances(case, result, slack * sum(oracle.get("weights", [10])))
    if result.algorithm == "sample_and_refine" or result.stopped_by == "cancelled":
        assert not any(is_feasible(case.request, [*selected, item]) for item in range(case.n) if item not in selected)


@pytest.mark.parametrize("constraint", MAKERS)
@seeded(15)
def test_auto_keeps_the_usual_ratio_and_the_exact_radius(many, cramped, constraint, seed):
    case = drawn(seed, constraint)
    result = case.solve()
    check(case, result)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scoring, "MANY_PAIRS", 1e6)
        patch.setattr(strategy, "MANY_UNDER_LIMITS", 1e6)
        assert result.guarantee.ratio == case.solve().guarantee.ratio


@pytest.mark.parametrize("constraint", [kind for kind in MAKERS if kind != "none"])
@seeded(20)
def test_on_too_many_pairs_the_set_is_full_and_the_bound_true(too_many, cramped, constraint, seed):
    case = drawn(seed, constraint)
    if case.request["oracle"].get("metric") == "angular":  # its rough radius, which the formula does not know
        case = Case(case.request | {"oracle": {"radius": 1} | case.request["oracle"]}, case.n)
    result = case.solve(algorithm="sample_and_refine", improve={"seconds": 0.01})
    check(case, result)
    assert result.guarantee.kind == "none"


@seeded(12)
def test_stopped_at_any_moment_the_set_is_full(many, cramped, seed):
    case = drawn(seed, list(MAKERS)[seed % len(MAKERS)])
    for result in stopped_everywhere(case, 20):
        check(case, result)


@seeded(40)
def test_a_rough_radius_is_no_less_than_the_largest_distance(too_many, monkeypatch, seed):
    monkeypatch.setattr(extent, "DEAREST_ROUGHLY", 0)
    oracle = {name: value for name, value in drawn(seed, "none", False).request["oracle"].items() if name != "radius"}
    if is_by_distance(oracle):
        result = submax.solve({"oracle": oracle, "constraint": {"type": "cardinality", "k": 2}})
        assert result.details["radius"] >= longest(client_measures(**oracle)) * (1 - 1e-9)
        assert result.details["unserved"] == 0


def towns(width, count=30, each=100):
    """Tight groups far apart, one after another, so that the best set has one pick in each."""
    rng = np.random.default_rng(width)
    centres = rng.permutation(np.indices((6, 5)).reshape(2, -1).T)[:count] * 10.0 + 5
    return np.repeat(np.pad(centres, ((0, 0), (0, width - 2))), each, axis=0) + rng.normal(
        0, 0.1, (count * each, width)
    )


def medoids_total(points, metric="euclidean", each=100):
    return sum(cdist(town, town, metric).sum(axis=1).min() for town in points.reshape(-1, each, points.shape[1]))


@pytest.mark.parametrize("width", [2, 3, 12])
@pytest.mark.parametrize(("metric", "theirs"), [("euclidean", "euclidean"), ("manhattan", "cityblock")])
def test_each_town_gets_its_medoid_from_a_sample_and_the_bound_proves_it(too_many, monkeypatch, metric, theirs, width):
    for name, size in {"LEAST_SAMPLE": 600, "SAMPLE_PER_PICK": 1, "POOL_PER_PICK": 1, "CHEAP_PASS": 0}.items():
        monkeypatch.setattr(swap_annealing, name, size)
    monkeypatch.setattr(instance, "MOST_PAIRS", 2e5)
    points = towns(width)
    result = submax.maximize(submax.FacilityLocation(points=points, metric=metric), submax.Cardinality(30), seed=0)
    assert result.algorithm == "sample_and_refine"
    assert sorted(item // 100 for item in result.selected) == list(range(30))
    best = medoids_total(points, theirs)
    assert result.objective.bound <= best * (1 + 1e-12) <= result.objective.value * (1 + 1e-9) <= best * 1.02
    assert result.objective.value == approx(cdist(points[result.selected], points, theirs).min(axis=0).sum())


def test_a_sample_keeps_a_remote_client_and_a_heavy_one(too_many, monkeypatch):
    monkeypatch.setattr(swap_annealing, "LEAST_SAMPLE", 200)
    monkeypatch.setattr(swap_annealing, "CHEAP_PASS", 0)
    points, weights = np.random.default_rng(0).random((5000, 2)), np.ones(5000)
    points[17], weights[4000] = 1e4, 1e4
    result = submax.maximize(submax.FacilityLocation(points=points, weights=weights), submax.Cardinality(5), seed=0)
    assert {17, 4000} <= set(result.selected)


def test_a_budget_buys_cheap_sites_and_a_rare_group_gets_its_picks(too_many):
    points, cheap = towns(2), np.arange(3000) % 100 == 3
    oracle = submax.FacilityLocation(points=points)
    result = submax.maximize(oracle, submax.Knapsack(np.where(cheap, 1, 9), 30), seed=0)
    assert sorted(result.selected) == np.flatnonzero(cheap).tolist()
    result = submax.maximize(oracle, submax.Partition(cheap.astype(int), {"0": 2, "1": 28}), seed=0)
    assert sorted(item // 100 for item in result.selected) == list(range(30))


def test_the_picks_come_in_greedy_order_and_a_seed_repeats_them():
    oracle = submax.FacilityLocation(points=np.random.default_rng(0).random((1100, 2)))
    result, again = (submax.maximize(oracle, submax.Cardinality(40), seed=5) for _ in range(2))
    assert (result.algorithm, result.guarantee.ratio) == ("sample_and_refine", approx(1 - (1 - 1 / 40) ** 40))
    assert result.gains == sorted(result.gains, reverse=True)
    assert result.selected == again.selected
    assert submax.maximize(pickle.loads(pickle.dumps(oracle)), submax.Cardinality(40), seed=5).gains == result.gains
    assert result.objective.ratio > 0.9
    assert result.value > submax.maximize(oracle, submax.Cardinality(40), algorithm="greedy").value


def test_greedy_runs_after_all_where_the_bound_does_not_prove_its_ratio(many, monkeypatch):
    oracle = submax.FacilityLocation(points=np.random.default_rng(0).random((300, 2)))
    sampled = submax.maximize(oracle, submax.Cardinality(9), seed=0)
    monkeypatch.setattr(Search, "proves", lambda search, ratio: False)
    result = submax.maximize(oracle, submax.Cardinality(9), seed=0)
    assert (result.algorithm, result.guarantee.ratio) == ("greedy", sampled.guarantee.ratio)
    assert result.value >= sampled.value


def test_improve_tightens_the_bound_from_a_core_of_the_items(too_many, monkeypatch):
    monkeypatch.setattr(methods, "PRICING_SHARE", 0)
    monkeypatch.setattr(instance, "MOST_PAIRS", 1e5)
    oracle = submax.FacilityLocation(points=np.random.default_rng(0).normal(size=(4000, 3)))
    assert submax.maximize(oracle, submax.Cardinality(20), seed=0).objective.bound == 0
    result = submax.maximize(oracle, submax.Cardinality(20), seed=0, improve={"seconds": 60, "target_ratio": 0.9})
    assert (result.stopped_by, result.guarantee.basis) == ("target_ratio", sample_and_refine.NO_RATIO)


def test_multipliers_that_fit_the_core_at_once_are_still_checked_against_all_items(too_many, monkeypatch):
    monkeypatch.setattr(instance, "MOST_PAIRS", 1e4)
    monkeypatch.setattr(swap_annealing, "LEAST_POOL", 1)
    monkeypatch.setattr(swap_annealing, "POOL_PER_PICK", 1)
    monkeypatch.setattr(swap_annealing, "CHEAP_PASS", 1e12)  # so that each pick is its town's medoid
    points = towns(2, 3, 100)
    result = submax.maximize(submax.FacilityLocation(points=points), submax.Cardinality(3), seed=0)
    assert result.objective.value == approx(medoids_total(points))
    assert result.objective.ratio > 0.99


def test_a_job_cancelled_at_once_has_picks_from_all_over():
    points = towns(2)
    oracle = submax.FacilityLocation(points=points)
    result = submax.maximize(oracle, submax.Cardinality(60), seed=0, should_stop=from_poll(0))
    assert (result.stopped_by, len(result.selected)) == ("cancelled", 60)
    assert len({item // 100 for item in result.selected}) > 20
    assert result.objective.value == approx(cdist(points[result.selected], points).min(axis=0).sum())


@pytest.mark.parametrize(
    "oracle",
    [
        submax.Linear([1, 2, 3]),
        submax.FacilityLocation(similarity=np.eye(3)),
        submax.FacilityLocation(distances=[[1, None], [None, 1], [2, 2]]),
    ],
)
def test_it_is_refused_by_name_on_any_other_function(oracle):
    with pytest.raises(submax.InvalidProblem, match=r"sample_and_refine (needs|runs only on) facility_location"):
        submax.maximize(oracle, submax.Cardinality(2), algorithm="sample_and_refine")
