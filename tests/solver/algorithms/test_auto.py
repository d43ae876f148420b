"""What `auto` adds to the table's algorithm: quick sets beside it, and a proof of small problems."""

from itertools import count

import numpy as np
import pytest

import submax
from submax.algorithms import plans
from submax.improve import effort
from submax.improve.schedule import Schedule
from tests.solver.cases import Case, seeded
from tests.solver.families.questions import centers, spread
from tests.solver.forms import FORMS, WILD, Draw
from tests.solver.rules import MAKERS
from tests.solver.runtime.test_stopping import stopped_everywhere

EITHER_ORDER = pytest.mark.parametrize("large", [plans.LARGE, 0], ids=["algorithm first", "quick sets first"])


@EITHER_ORDER
@seeded(150)
def test_auto_is_no_worse_than_greedy_even_without_polishing(monkeypatch, large, seed):
    monkeypatch.setattr(plans, "LARGE", large)
    monkeypatch.setattr(Schedule, "polish", Schedule.bound_quickly)
    draw = Draw(seed, range(3, 9), WILD)
    case = Case.drawn(draw, FORMS, draw.pick(MAKERS))
    assert case.solve().value >= case.solve(algorithm="greedy").value - case.noise


@seeded(15)
def test_a_solve_that_finds_its_quick_sets_first_is_sound_wherever_it_stops(monkeypatch, seed):
    monkeypatch.setattr(plans, "LARGE", 0)
    draw = Draw(seed, range(3, 7), WILD)
    case = Case.drawn(draw, FORMS, draw.pick(["cardinality", "knapsack", "partition"]))
    for result in stopped_everywhere(case, 20):
        if result.guarantee.kind == "in_expectation":  # only the finished draw, or a bound, earns that
            assert result.value >= result.guarantee.ratio * case.optimum - case.noise or (
                result.value >= case.solve(algorithm=result.algorithm).value
            )


@EITHER_ORDER
@seeded(40)
def test_farthest_first_among_cheap_items_is_sound(monkeypatch, large, seed):
    monkeypatch.setattr(plans, "LARGE", large)
    draw = Draw(seed, range(3, 9), WILD)
    draw.pick([centers, spread])(draw, ["knapsack"]).solve()


def test_greedy_and_a_bound_stand_in_for_random_greedy_on_many_picks():
    cut = submax.MaxCut(edges=np.random.default_rng(0).integers(25_000, size=(100_000, 2)), n=25_000)
    result, greedy = (submax.maximize(cut, submax.Cardinality(2500), algorithm=name) for name in ("auto", "greedy"))
    assert result.value >= greedy.value
    assert result.algorithm == "greedy"
    assert result.certified_ratio >= result.guarantee.ratio > 1 / np.e
    assert result.guarantee.basis.startswith("The bound proves")


def test_the_heaviest_items_of_a_large_power_sum_are_found_even_if_the_solve_is_stopped_early():
    weights, polls = np.random.default_rng(0).uniform(1, 2, 50_000), count()
    request = {"oracle": {"type": "power_sum", "weights": weights}, "constraint": {"type": "cardinality", "k": 2000}}
    result = submax.solve(request, should_stop=lambda: next(polls) > 100)
    assert result.optimal
    assert result.value == pytest.approx(np.sort(weights)[-2000:].sum() ** 2)


def test_a_spread_under_a_budget_is_no_worse_than_one_among_the_cheap_items(monkeypatch):
    monkeypatch.setattr(Schedule, "polish", Schedule.bound_quickly)
    rng = np.random.default_rng(0)
    oracle, costs = submax.MaxMinDispersion(points=rng.random((2000, 2))), rng.uniform(0.5, 1.5, 2000)
    size = submax.Cardinality(100)
    cheap = submax.maximize(oracle, size, algorithm="farthest_first", exclude=np.flatnonzero(costs > 0.7))
    assert submax.maximize(oracle, size & submax.Knapsack(costs, 70)).value >= cheap.value


@pytest.mark.parametrize("kind", ["facility_location", "graph_cut", "dispersion", "log_det"])
@pytest.mark.parametrize("seed", range(3))
def test_a_problem_of_twelve_items_is_proved_with_or_without_a_linear_model(kind, seed):
    rng = np.random.default_rng(seed)
    budget = {"type": "knapsack", "costs": rng.uniform(0.5, 1.5, 12), "budget": 5}
    assert submax.solve({"oracle": {"type": kind, "points": rng.normal(size=(12, 4))}, "constraint": budget}).optimal


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["coverage", "depots under a budget", "k_center", "reach"])
def test_a_small_problem_with_a_linear_model_is_proved(monkeypatch, kind, seed):
    monkeypatch.setattr(effort, "PROOF_SECONDS", 60)  # so that the speed of the machine decides nothing
    rng = np.random.default_rng(seed)
    places = {"points": rng.random((40, 2)), "clients": rng.random((200, 2))}
    if kind == "coverage":
        result = submax.maximize(submax.Coverage(**places, radius=0.22), submax.Cardinality(7))
    elif kind == "k_center":
        result = submax.maximize(submax.KCenter(**places), submax.Cardinality(7))
    elif kind == "reach":
        result = submax.reach(submax.Coverage(**places, radius=0.22), share=0.9, costs=rng.uniform(1, 2, 40))
    else:
        result = submax.maximize(submax.FacilityLocation(**places), submax.Knapsack(rng.uniform(1, 2, 40), 7))
    assert result.optimal
