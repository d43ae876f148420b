"""Capacities as a caller meets them: the answer's fields, the messages, and going on from a start or a checkpoint."""

import numpy as np
import orjson
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import submax
from submax import Cardinality, FacilityLocation
from submax.families.location.capacities import lagrangian, methods
from submax.request import load_problem
from submax.search import checkpoints
from submax.solver import solve_problem

TOWNS = {"points": [[0, 0], [1, 0], [2, 0], [9, 0]], "weights": [30, 50, 40, 20]}
RNG = np.random.default_rng(0)
POINTS, DEMANDS = RNG.random((60, 2)), RNG.integers(1, 30, 60)
CAPACITY = float(np.ceil(DEMANDS.sum() / 5.7))


@pytest.fixture(autouse=True)
def _search_briefly(monkeypatch):
    monkeypatch.setattr(methods, "LEAST_SEARCH", 5e7)
    monkeypatch.setattr(methods, "SUBGRADIENT_STEPS", 30)


def test_a_client_is_sent_past_its_nearest_pick_when_that_is_full():
    result = submax.maximize(FacilityLocation(**TOWNS, capacities=80), Cardinality(2))
    assert (result.selected, result.details["assignment"], result.details["loads"]) == ([1, 2], [1, 1, 2, 2], [80, 60])
    assert (result.objective.value, result.optimal, result.algorithm) == (170, True, "relax_and_refine")
    assert "flows" not in result.details


def test_decimal_demands_fit_the_capacity_that_they_add_up_to():
    result = submax.maximize(FacilityLocation(distances=[[1, 2]], demands=[0.1, 0.2], capacities=0.3))
    assert result.details["loads"] == [0.3]


def test_labelled_capacities_and_demands_are_lined_up():
    distances = pd.DataFrame([[1, 1], [2, 5]], ["near", "far"], ["a", "b"])
    capacities, demands = pd.Series({"far": 9, "near": 3}), pd.Series({"b": 7, "a": 2})
    result = submax.maximize(FacilityLocation(distances=distances, capacities=capacities, demands=demands))
    assert dict(zip(result.labels, result.details["loads"], strict=True)) == {"near": 2, "far": 7}


@pytest.mark.parametrize(
    ("fields", "constraint", "message"),
    [
        (TOWNS | {"capacities": [60, 70, 1, 1]}, Cardinality(2), "The two largest sites hold 130, and demand is 140."),
        (
            TOWNS | {"capacities": 45},
            None,
            r"demand of client 1 \(counting from 0\) is 50, and the largest site holds 45",
        ),
        (TOWNS | {"capacities": 50}, submax.Knapsack([2] * 4, 5), "the sites hold at most 125, and demand is 140"),
        (
            {"distances": [[1, 1, 1]] * 2, "demands": [6, 6, 7], "capacities": 10},
            None,
            "The two sites hold 20, and demand is 19, but it is proved that no choice of sites can serve .* whole",
        ),
        (
            {"distances": pd.DataFrame([[1, np.nan]], ["depot"], ["Ayr", "Bute"]), "capacities": 5},
            None,
            "No site that may be picked has a route to the client 'Bute'",
        ),
    ],
)
def test_infeasible_gives_the_numbers(fields, constraint, message):
    with pytest.raises(submax.Infeasible, match=message):
        submax.maximize(FacilityLocation(**fields), constraint)


def test_without_a_proof_the_problem_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(methods, "RESCUE_PAIRS", 0)
    with pytest.raises(submax.NoSolutionFound, match="The best attempt leaves a demand of 6 unserved"):
        submax.maximize(FacilityLocation(distances=[[1, 1, 1]] * 2, demands=[6, 6, 7], capacities=10))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: FacilityLocation(similarity=[[1]], capacities=1), "capacities goes with distances only"),
        (lambda: FacilityLocation(**TOWNS, demands=[1] * 4), "demands goes with capacities only"),
        (lambda: FacilityLocation(**TOWNS, split=True), "split goes with capacities only"),
        (lambda: FacilityLocation(**TOWNS, capacities=[1, 2]), "Expected 4 numbers, one for each item"),
        (lambda: FacilityLocation(**TOWNS, capacities=80, neighbors=2), "neighbors does not go with capacities"),
        (lambda: FacilityLocation(**TOWNS, capacities=80, given=[[3, 3]]), "given does not go with capacities"),
        (lambda: 2 * FacilityLocation(**TOWNS, capacities=80), "/oracle/terms/0/capacities: .* cannot be a term"),
        (lambda: submax.reach(FacilityLocation(**TOWNS, capacities=80), value=200), "reach must value sets exactly"),
        (lambda: submax.maximize(FacilityLocation(**TOWNS, capacities=80), algorithm="greedy"), "or one of: relax"),
        (lambda: submax.maximize(FacilityLocation(**TOWNS), algorithm="relax_and_refine"), "needs .* with capacities"),
    ],
)
def test_what_cannot_work_with_capacities_is_refused(attempt, message):
    with pytest.raises(submax.InvalidProblem, match=message):
        attempt()


def test_a_pick_is_idle_only_if_it_serves_nobody():
    oracle = FacilityLocation(distances=[[0, 1], [9, 9], [9, 9]], capacities=[1, 1, 0])
    with pytest.warns(submax.SubmaxWarning, match=r"1 of the 3 picks adds nothing, so it is arbitrary: row 2"):
        result = submax.maximize(oracle, Cardinality(3))
    assert (result.gains, result.details["loads"]) == ([9, 0, 0], [1, 1, 0])


def test_a_start_is_valued_if_it_can_serve_everyone():
    oracle = FacilityLocation(**TOWNS, capacities=80)
    figures = [submax.maximize(oracle, Cardinality(2), start=start).objective for start in ([0, 3], [0])]
    assert [(figure.start, figure.value) for figure in figures] == [(330, 170), (None, 170)]


def test_with_every_site_included_the_flows_are_those_of_the_linear_program():
    sites, oracle = list(range(6)), FacilityLocation(points=POINTS, demands=DEMANDS, capacities=CAPACITY, split=True)
    result = submax.maximize(oracle, Cardinality(6), include=sites)
    loads, once = np.kron(np.eye(6), DEMANDS), np.tile(np.eye(60), 6)
    best = linprog(cdist(POINTS[:6], POINTS).ravel(), loads, [CAPACITY] * 6, once, np.ones(60)).fun
    assert (result.objective.value, result.optimal) == (approx(best), True)
    assert oracle(sites) == approx(result.value)


def test_with_every_site_included_a_whole_assignment_still_needs_its_proof():
    oracle = FacilityLocation(points=POINTS, demands=DEMANDS, capacities=CAPACITY)
    quick, exact = (
        submax.maximize(oracle, Cardinality(6), include=range(6), algorithm=name) for name in ("auto", "exact")
    )
    assert (quick.optimal, exact.optimal, exact.guarantee.ratio) == (False, True, 1)
    assert quick.objective.bound < exact.objective.value <= quick.objective.value


def test_a_checkpoint_keeps_the_assignment(monkeypatch):
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    oracle = {"type": "facility_location", "points": POINTS, "demands": DEMANDS, "capacities": CAPACITY}
    request = {"oracle": oracle, "constraint": {"type": "cardinality", "k": 6}, "improve": {"seconds": 3600}}
    problem, saved = load_problem(request | {"seed": 0}), []
    solve_problem(problem, on_checkpoint=saved.append, should_stop=lambda: bool(saved))
    last = orjson.loads(orjson.dumps(saved[-1]))
    resumed = solve_problem(problem, checkpoint=last, should_stop=lambda: True)
    assert resumed.details["assignment"] == last["result"]["details"]["assignment"]
    assert resumed.objective.bound == approx(last["result"]["objective"]["bound"])


def test_the_path_for_many_clients_agrees_with_the_usual_one(monkeypatch):
    points = np.random.default_rng(1).random((500, 2))
    oracle = FacilityLocation(points=points, capacities=105)
    usual = submax.maximize(oracle, Cardinality(5), seed=0).objective
    monkeypatch.setattr(methods, "FEWEST_GROUPS", 100)
    monkeypatch.setattr(lagrangian, "MOST_PAIRS", 2e4)
    result = submax.maximize(oracle, Cardinality(5), seed=0)
    assert 0.9 * usual.value < result.objective.bound <= usual.value
    assert usual.bound <= result.objective.value < 1.03 * usual.value
    assert np.bincount(result.details["assignment"]).max() <= 105
