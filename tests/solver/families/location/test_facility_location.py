"""Facility location's objective, against exact arithmetic on all pairs: huge entries, no route, and `neighbors`."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from pytest import approx

import submax
from tests.solver.cases import CONSTRAINTS, Case, random_limits, seeded
from tests.solver.forms import MONOTONE_SUBMODULAR, WILD, Draw, facilities
from tests.solver.formulas import client_measures, function_of, is_by_distance, travel

INT_MAX, INT64_MAX = 2**31 - 1, 2**63 - 1
STREET = [[0, 6, 9, 14], [6, 0, 3, 8], [9, 3, 0, 5], [14, 8, 5, 0]]
FORMS = [form for form in MONOTONE_SUBMODULAR if form.startswith(("facil", "neigh", "client")) or "similarity" in form]


def depots(k, distances, algorithm="auto", **fields):
    return submax.maximize(
        submax.FacilityLocation(distances=distances, **fields), submax.Cardinality(k), algorithm=algorithm, seed=0
    )


def codes(result):
    return [warning["code"] for warning in result.warnings]


def routed(draw):
    """A router's table: some trips are huge, or have no route."""
    table = draw.numbers(draw.n, draw.m).astype(object)
    for filler in draw.pick([[None], [None], [INT_MAX], [INT64_MAX], [1e30, INT_MAX], [None, INT_MAX], [None, 1e18]]):
        table[draw.rng.random(table.shape) < draw.pick([0.1, 0.3, 0.6])] = filler
        table[:, draw.rng.random(draw.m) < 0.1] = filler
    rows, cols = np.nonzero(table != None)  # noqa: E711
    triplets = {"shape": [*table.shape], "rows": rows.tolist(), "cols": cols.tolist(), "values": [*table[rows, cols]]}
    extra = draw.pick([{}, {}, {}, {"radius": draw.listed()}, {"radius": 1e19}, {"neighbors": 2}])
    return facilities(draw, distances=draw.pick([table.tolist(), triplets]), **extra)


def check_distances(case, result, noise=0):
    """All within rounding of the answer itself, however large the entries that it avoids."""
    measure, objective, details = travel(case.request["oracle"]), result.objective, result.details
    missed, total = measure(result.selected)
    rivals = [measure(items) for items in case.feasible]
    best = min(distance for weight, distance in rivals if weight <= missed)
    assert (objective.name, objective.sense) == ("total_distance", "min")
    assert objective.value == details["total_distance"] == approx(total, rel=1e-11, abs=noise)
    assert 0 <= objective.bound == details["total_distance_bound"] <= best * (1 + 1e-11) + noise
    if result.optimal:
        weight = sum(case.request["oracle"].get("weights", [1]))
        assert missed - min(rivals)[0] <= 1e-6 * weight
        allowed = [i for i in range(case.n) if i not in case.request["exclude"]]
        least = measure(allowed)[1] if measure(allowed)[0] == missed else 0
        assert total - best <= Fraction(1.001e-6) * (total - least) + Fraction(noise)
    assert details["unserved"] == details["assignment"].count(None)
    for item, client in zip(
        details["assignment"], client_measures(**case.request["oracle"] | {"neighbors": None}), strict=True
    ):
        assert (
            item is None or client[item] <= min(client.get(i, math.inf) for i in result.selected) * (1 + 1e-11) + noise
        )


@pytest.mark.parametrize("algorithm", ["auto", "exact", "greedy"])
@seeded(120)
def test_a_routers_table_gets_a_true_total_and_a_true_proof(algorithm, seed):
    draw = Draw(seed, magnitudes=["whole", "whole", "real", "real", "mixed"])
    case = Case({"oracle": routed(draw), **random_limits(draw, draw.pick(CONSTRAINTS))}, draw.n)
    result, oracle = case.solve(algorithm=algorithm), case.request["oracle"]
    check_distances(case, result)
    if algorithm == "exact" and "neighbors" not in oracle and not travel(oracle)(result.selected)[0]:
        assert result.optimal


@pytest.mark.parametrize("form", FORMS)
@seeded(5)
def test_the_objective_is_of_all_pairs(form, seed):
    draw = Draw(seed, magnitudes=WILD)
    case = Case.drawn(draw, [form], draw.pick(CONSTRAINTS))
    oracle, result = case.request["oracle"], case.solve(algorithm=draw.pick(["greedy", "auto", "exact"]))
    noise = (
        1e-14
        * sum(oracle.get("weights", [1]))
        * {"angular": 1e7, "haversine": 1e4, "cosine": 1}.get(oracle.get("metric"), 0)
    )
    if is_by_distance(oracle):
        check_distances(case, result, noise)
    else:
        whole = function_of(oracle | {"neighbors": None})
        best = max(map(whole, case.feasible))
        assert result.objective.name == ("total_similarity" if "neighbors" in oracle else "value")
        assert result.objective.value == approx(whole(result.selected), rel=1e-11, abs=noise)
        assert result.objective.bound >= best * (1 - 1e-11) - noise
        assert not result.optimal or result.objective.value >= best * (1 - 1.001e-6) - noise


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
@pytest.mark.parametrize(
    ("k", "distances", "picks", "total", "unserved"),
    [
        (1, [[9, 9], [1, 1], [1, INT64_MAX]], [1], 2, 0),
        (2, [[*row, INT_MAX] for row in STREET], [0, 2], INT_MAX + 8, 0),
        (2, [[*row, INT64_MAX] for row in STREET], [0, 2], 2.0**63, 0),
        (1, [[1, math.nan], [5, 7], [math.inf, 1]], [1], 12, 0),
        (2, [[*row, None] for row in STREET], [0, 2], 8, 1),
        (1, [[1, 2.5, None], [None, 1.5, 1], [9, None, None]], [1], 2.5, 1),
        (1, scipy.sparse.coo_array(([1, 0, 4], ([0, 1, 1], [0, 0, 1]))), [1], 4, 0),
        (1, [[None, None]], [0], 0, 2),
    ],
)
def test_small_tables_are_solved_and_proved(k, distances, picks, total, unserved, algorithm):
    result = depots(k, distances, algorithm)
    assert (sorted(result.selected), result.objective.value, result.optimal) == (picks, total, True)
    assert (result.details["unserved"], codes(result)) == (unserved, ["unserved_clients"] * bool(unserved))


def test_the_heavier_client_is_served_however_far_it_is():
    result = depots(1, [[0, None], [None, 1e6]], weights=[2.5, 2.501])
    assert (result.selected, result.guarantee.of, result.optimal) == ([1], "total_distance", True)
    assert result.warnings[0]["detail"].startswith("Client 0 has no route to any pick.")


def test_mean_and_largest_distance_follow_the_total():
    figures = ("total_distance", "mean_distance", "max_distance", "unserved")
    within = depots(1, [[1, 3, None]], weights=[2, 1, 1], radius=7)
    assert ([within.details[name] for name in figures], within.warnings) == ([12, 3, 7, 1], [])
    assert [depots(1, [[1, 4, None]], weights=[2, 1, 1]).details[name] for name in figures] == [6, 2, 4, 1]


@pytest.mark.parametrize("filler", [INT_MAX, 1e18, math.inf])
@pytest.mark.parametrize("beyond", [0.7, 0.3])
def test_trips_that_no_good_answer_makes_may_be_of_any_length(filler, beyond):
    towns = np.random.default_rng(0).random((100, 2))
    table = np.linalg.norm(towns[:, None] - towns, axis=2)
    plain, result = depots(10, table), depots(10, np.where(table > beyond, filler, table))
    assert result.objective.value <= 1.005 * plain.objective.value
    assert result.objective.ratio > 0.97


def test_too_few_picks_to_serve_all_still_have_a_bound_on_their_distance():
    towns = np.random.default_rng(1).random((150, 2))
    table = np.linalg.norm(towns[:, None] - towns, axis=2)
    result = depots(10, np.where(table > 0.19, math.inf, table), "greedy")
    assert result.details["unserved"] > 0
    assert (result.optimal, result.guarantee.kind) == (False, "none")
    assert 0.5 < result.objective.ratio < 1


def test_a_sparse_table_of_trips_stays_sparse():
    n = 200_000
    trips = scipy.sparse.diags_array([1.0, 0.5, 1.0], offsets=[-1, 0, 1], shape=(n, n))
    result = depots(10, trips, "greedy")
    assert (result.objective.value, result.details["unserved"]) == (25, n - 30)


def test_too_few_neighbors_are_warned_of_and_prove_nothing():
    points = np.random.default_rng(0).random((400, 2))
    plain, few, enough = (
        submax.maximize(submax.FacilityLocation(points=points, neighbors=count), submax.Cardinality(10), seed=0)
        for count in (None, 3, 150)
    )
    assert "each client's 3 nearest neighbors" in few.guarantee.basis
    assert (few.details["neighbors"], "neighbors" in plain.details) == (3, False)
    assert (codes(few), codes(enough), few.optimal) == (["neighbors_too_few"], [], False)
    assert few.objective.value == approx(np.linalg.norm(points[few.selected, None] - points, axis=2).min(axis=0).sum())
    assert 0.9 * plain.objective.value < enough.objective.bound <= plain.objective.value < few.objective.value


def test_improve_ends_once_the_search_among_neighbors_is_proved():
    oracle = submax.FacilityLocation(points=np.random.default_rng(0).random((12, 2)), neighbors=2)
    result = submax.maximize(oracle, submax.Cardinality(2), improve={"seconds": 80_000}, time_limit=60)
    assert (result.stopped_by, result.optimal, result.certified_ratio) == ("completed", False, approx(1))


def test_a_fill_value_in_one_row_leaves_the_other_distances_alone():
    points = [*np.random.default_rng(0).normal(size=(11, 9)).tolist(), [1e20] * 9]
    for fields in ({"radius": 4}, {}):
        request = {"oracle": {"type": "facility_location", "points": points, **fields}, "exclude": []}
        case = Case(request | {"constraint": {"type": "cardinality", "k": 3}}, 12)
        check_distances(case, result := case.solve())
        assert result.optimal


def test_greedy_alone_bounds_a_small_total_distance():
    oracle = submax.FacilityLocation(points=[[0, 0], [1, 0], [3, 0], [20, 0], [22, 0]], radius=1000)
    objective = submax.maximize(oracle, submax.Cardinality(2), algorithm="greedy").objective
    assert (objective.value, objective.bound) == (7, approx(5))
