"""Facility location with opening costs, against exact arithmetic on every feasible set."""

import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import submax
from tests.solver.cases import Case, random_limits, seeded
from tests.solver.families.location.test_facility_location import INT64_MAX, STREET, routed
from tests.solver.forms import WILD, Draw, facilities_at
from tests.solver.formulas import travel
from tests.solver.rules import MAKERS


def with_costs(draw, oracle):
    costs = draw.numbers(draw.n) * draw.pick([0.1, 1, 1, 10])
    costs[draw.rng.random(draw.n) < draw.pick([0, 0, 0.3])] = draw.pick([1e12, INT64_MAX])
    oracle.pop("neighbors", None)
    return oracle | {"opening_costs": costs.tolist()}


def check_costs(case, result, noise=0):
    oracle, objective, details = case.request["oracle"], result.objective, result.details
    trips, costs = travel(oracle), [Fraction(cost) for cost in oracle["opening_costs"]]

    def measure(items):
        missed, distance = trips(items)
        return missed, distance + sum(costs[i] for i in items)

    missed, total = measure(result.selected)
    rivals = [items for items in case.feasible if trips(items)[0] <= missed]
    best = min(measure(items)[1] for items in rivals)
    assert (objective.name, objective.sense) == ("total_cost", "min")
    assert objective.value == details["total_distance"] + details["opening_cost"] == approx(total, 1e-11, noise)
    assert details["opening_cost"] == approx(sum(costs[i] for i in result.selected), 1e-12, 0)
    assert 0 <= objective.bound <= best * (1 + 1e-11) + noise
    assert 0 <= details["total_distance_bound"] <= min(trips(items)[1] for items in rivals) * (1 + 1e-11) + noise
    if result.optimal:
        assert missed - min(trips(items)[0] for items in case.feasible) <= 1e-6 * sum(oracle.get("weights", [1]))
        fixed = sum(costs[i] for i in case.request["include"])
        assert total - best <= Fraction(1.001e-6) * (total - fixed) + Fraction(noise)
    return missed


def solved(case, **options):
    """None where no set is feasible, once the solver has said so."""
    if not case.feasible:
        with pytest.raises((submax.Infeasible, submax.InvalidProblem)):
            submax.solve(case.request)
        return None
    case.noise += 1e-9 * sum(case.request["oracle"]["opening_costs"])  # of the value, in which the costs cancel
    return case.solve(**options)


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
@seeded(150)
def test_a_routers_table_gets_a_true_cost_and_a_true_proof_under_any_constraint(algorithm, seed):
    draw = Draw(seed, magnitudes=["whole", "whole", "real", "real", "mixed"])
    case = Case({"oracle": with_costs(draw, routed(draw)), **random_limits(draw, draw.pick(MAKERS))}, draw.n)
    if result := solved(case, algorithm=algorithm):
        missed = check_costs(case, result)
        assert result.optimal or missed or algorithm == "auto"


@seeded(60)
def test_points_get_a_true_cost_wherever_the_solve_is_stopped(seed):
    draw = Draw(seed, magnitudes=WILD)
    metric = draw.pick(["euclidean", "manhattan", "jaccard"])
    oracle = with_costs(draw, facilities_at(draw, metric, draw.pick([2, 12])))
    case = Case({"oracle": oracle, **random_limits(draw, draw.pick(["none", "cardinality", "partition"]))}, draw.n)
    polls = iter(range(draw.pick([0, 3, 20, 100, 10**9]), -(10**9), -1))
    if result := solved(case, should_stop=lambda: next(polls) <= 0):
        check_costs(case, result)


@seeded(20)
def test_as_a_term_the_costs_come_off_its_value(seed):
    draw = Draw(seed)
    term = facilities_at(draw, "euclidean", 2) | {"opening_costs": draw.listed(draw.n)}
    oracle = {"type": "sum", "terms": [term, draw.oracle("linear")]}
    Case({"oracle": oracle, **random_limits(draw, "cardinality")}, draw.n).solve()


@seeded(20)
def test_the_table_of_swaps_grows_with_the_set(seed, monkeypatch):
    monkeypatch.setattr("submax.families.location.evaluator.SPARE_ROWS", 1)
    draw = Draw(seed, sizes=[7])
    case = Case({"oracle": facilities_at(draw, "euclidean", 2) | {"opening_costs": draw.listed(7)}}, 7)
    state, everything = case.search().evaluator.empty(), np.arange(7)
    for size in range(1, 7):
        state.add(size - 1)
        gains, losses, bonus = state.swaps(everything[:1])
        swapped = [case.f([*range(1, size), i]) - case.f(range(size)) for i in range(size, 7)]
        assert (gains - losses[0] + bonus[0])[size:] == approx(swapped, abs=100 * case.noise + 1e-12)


def depots(costs, constraint=None, **fields):
    return submax.maximize(submax.FacilityLocation(distances=STREET, opening_costs=costs, **fields), constraint)


def test_one_depot_opens_however_dear_unless_there_is_a_radius():
    assert depots([100, 100, 99, 100]).selected == [2]
    closed = depots([100] * 4, radius=20)
    assert (closed.selected, closed.objective.value, closed.optimal) == ([], 80, True)
    with pytest.raises(submax.Infeasible):
        depots([1] * 4, submax.Cardinality(0))


def test_a_huge_cost_that_no_set_avoids_does_not_hide_the_distances():
    result = depots([1e10] * 4)
    assert (result.details["total_distance"], result.optimal) == (17, True)
    oracle = submax.FacilityLocation(distances=STREET, opening_costs=[1e30, 7, 1, 4.5])
    result = submax.maximize(oracle, include=[0])
    assert (sorted(result.selected), result.optimal) == ([0, 2, 3], True)


def test_a_client_is_served_even_from_a_dear_depot():
    oracle = submax.FacilityLocation(distances=[[1, None], [None, 1], [2, None]], opening_costs=[5, 1e9, 1])
    result = submax.maximize(oracle)
    assert (sorted(result.selected), result.objective.value, result.optimal) == ([1, 2], 1e9 + 4, True)


def test_highs_closes_the_gap_that_the_prices_leave():
    rng = Draw(1).rng
    oracle = submax.FacilityLocation(distances=rng.uniform(1, 2, (14, 25)), opening_costs=rng.uniform(1, 1.5, 14))
    best = max(oracle([i for i in range(14) if bits >> i & 1]) for bits in range(1, 2**14) if bits.bit_count() <= 4)
    result = submax.maximize(oracle, submax.Cardinality(4), algorithm="exact")
    assert (result.value, result.optimal, result.guarantee.ratio) == (approx(best), True, 1)


def test_costs_are_lined_up_with_the_items_by_label():
    trips = pd.DataFrame([[0, 5, 5], [5, 0, 0]], index=["north", "south"], columns=["a", "b", "c"])
    with warnings.catch_warnings(action="ignore", category=submax.SubmaxWarning):
        result = submax.maximize(submax.FacilityLocation(distances=trips, opening_costs={"south": 90, "north": 20}))
    assert (result.labels, result.objective.value) == (["north"], 30)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"distances": STREET, "opening_costs": [1, 2]}, "opening_costs"),
        ({"distances": STREET, "opening_costs": [1, 2, -1, 0]}, "opening_costs/2"),
        ({"similarity": STREET, "opening_costs": [1] * 4}, "opening_costs"),
        ({"points": STREET, "metric": "cosine", "opening_costs": [1] * 4}, "opening_costs"),
        ({"distances": STREET, "opening_costs": [1] * 4, "neighbors": 2}, "neighbors"),
    ],
)
def test_bad_costs_are_refused(fields, pointer):
    with pytest.raises(submax.InvalidProblem) as refusal:
        submax.FacilityLocation(**fields)
    assert refusal.value.errors[0]["pointer"] == f"/oracle/{pointer}"


@pytest.mark.parametrize("seed", [3, 7])
def test_the_bound_finds_its_way_back_after_a_step_that_opens_every_item(seed):
    """Costly items are near to all clients, so a small fall in the multipliers makes all of them pay at once."""
    rng = np.random.default_rng(seed)
    costs = rng.uniform(50, 300, 100)
    distances = rng.uniform(2, 10, (100, 100)) * rng.integers(1, 5, 100) * (1.5 - costs / 300)[:, None]
    oracle = submax.FacilityLocation(distances=np.maximum(distances, 2), opening_costs=costs)
    assert submax.maximize(oracle, seed=0).objective.ratio > 0.98


def test_a_huge_cost_in_the_answer_does_not_round_the_bound_below_the_best_value():
    oracle = submax.FacilityLocation(points=[[0], [1e-9], [3e-9]], opening_costs=[1e12, 0, 0])
    result = submax.maximize(oracle, should_stop=lambda: True, algorithm="greedy")
    assert (result.selected, result.value) == ([0], -1e12)
    assert result.upper_bound >= oracle([1, 2]) > 0
