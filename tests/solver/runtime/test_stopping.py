"""Stopping early, going on longer, and watching meanwhile."""

from itertools import count

import numpy as np
import pytest
from pytest import approx

import submax
from submax.algorithms import plans
from submax.geometry.proximity import Proximity
from submax.request import load_problem
from submax.runtime import run as run_module
from submax.search.search import Search
from submax.solver import solve_problem
from tests.solver.cases import ALGORITHMS, CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, WILD, Draw


def from_poll(moment):
    polls = count()
    return lambda: next(polls) >= moment


def stopped_everywhere(case, densely, **options):
    """The results of stopping at each of the first polls, then at ever wider steps, until the solve gets through."""
    moment = 0
    while (result := case.solve(from_poll(moment), **options)).stopped_by != "completed":
        assert result.stopped_by == "cancelled"
        yield result
        moment += 1 if moment < densely else moment // 2


@pytest.mark.parametrize("algorithm", ["auto", *ALGORITHMS])
@seeded(5)
def test_a_solve_stopped_at_any_moment_is_sound(algorithm, seed):
    draw = Draw(seed, range(3, 7), WILD)
    obeyed = [kind for kind in CONSTRAINTS if algorithm == "auto" or kind in ALGORITHMS[algorithm].constraints]
    case = Case.drawn(draw, FORMS, draw.pick(obeyed))
    whole = case.solve(algorithm=algorithm)
    for result in stopped_everywhere(case, 25, algorithm=algorithm):
        if result.guarantee.kind != "none" and result.guarantee != whole.guarantee:
            assert result.algorithm in ("greedy", "knapsack_greedy")
            assert result.function_class == "monotone_submodular"
        elif result.guarantee.kind == "in_expectation":  # only the finished draw has that expectation
            assert result.value >= case.solve(algorithm=result.algorithm).value


COVER = {"type": "coverage", "sets": [[0, 1, 2], [2, 3], [4], [5, 6], [0, 6], [7]]}


def test_greedy_has_earned_a_share_for_each_pick_beyond_the_included():
    case = Case({"oracle": COVER, "constraint": {"type": "cardinality", "k": 4}, "include": [5]}, 6)
    earned = {len(r.selected) - 1: r.guarantee.ratio for r in stopped_everywhere(case, 1000, algorithm="greedy")}
    assert earned.pop(0) is None
    assert {1, 2} <= earned.keys()
    assert earned == {picks: approx(1 - (2 / 3) ** picks) for picks in earned}


def test_greedy_under_a_partition_has_earned_nothing_until_it_ends():
    case = Case({"oracle": COVER, "constraint": {"type": "partition", "groups": [0, 0, 0, 1, 1, 1], "limits": 2}}, 6)
    results = [result for result in stopped_everywhere(case, 1000, algorithm="greedy") if 0 < len(result.selected) < 4]
    assert {result.guarantee.basis for result in results} == {"Greedy was stopped before it had earned a guarantee."}


def test_knapsack_greedy_has_a_half_once_greedy_plus_max_is_done(monkeypatch):
    monkeypatch.setattr(Search, "proves", lambda search, ratio: False)
    budget = {"type": "knapsack", "costs": [1, 50, 50], "budget": 100}
    case = Case({"oracle": {"type": "linear", "weights": [3, 100, 100]}, "constraint": budget}, 3)
    earned = [result.guarantee.ratio or 0 for result in stopped_everywhere(case, 1000, algorithm="knapsack_greedy")]
    assert earned == sorted(earned)
    assert {0, 0.5} <= set(earned)


def hard_cut(n=150):
    return submax.MaxCut(np.random.default_rng(0).integers(n, size=(10 * n, 2)))


def test_exact_has_no_guarantee_when_time_runs_out():
    result = submax.maximize(hard_cut(), algorithm="exact", time_limit=0.3)
    assert (result.stopped_by, result.guarantee.kind, result.optimal) == ("time_limit", "none", False)
    assert result.upper_bound > result.value


def test_spending_the_seconds_of_improve_is_completing():
    result = submax.maximize(hard_cut(), improve={"seconds": 0.1}, seed=0)
    assert (result.stopped_by, result.guarantee.ratio) == ("completed", 0.5)
    assert result.value >= submax.maximize(hard_cut(), seed=0).value


def test_improve_ends_at_its_target():
    result = submax.maximize(hard_cut(), algorithm="double_greedy", improve={"seconds": 60, "target_ratio": 0.9})
    assert result.stopped_by == "target_ratio"
    assert result.certified_ratio >= 0.9


def test_the_target_holds_for_the_total_distance_too():
    oracle = submax.FacilityLocation(points=np.random.default_rng(0).random((80, 2)), radius=1000)
    result = submax.maximize(
        oracle, submax.Cardinality(6), algorithm="greedy", improve={"seconds": 60, "target_ratio": 0.98}
    )
    assert result.stopped_by == "target_ratio"
    assert result.details["total_distance_bound"] >= 0.98 * result.details["total_distance"]


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@seeded(25)
def test_improve_finds_the_optimum_of_a_small_problem_after_any_algorithm(constraint, seed):
    draw = Draw(seed, range(3, 9))
    case = Case.drawn(draw, FORMS, constraint)
    algorithm = draw.pick(["auto", *(name for name, known in ALGORITHMS.items() if constraint in known.constraints)])
    result = case.solve(algorithm=algorithm, improve={"seconds": 30})
    assert result.value >= case.optimum - 1e-6 * abs(case.optimum) - case.noise


@seeded(25)
def test_improve_leaves_a_monotone_selection_full(seed):
    draw = Draw(seed, [9], ["whole"])
    request = {"oracle": draw.oracle("numbered sets", "hypergraph"), "constraint": {"type": "cardinality", "k": 4}}
    assert len(Case(request, 9).solve(algorithm="greedy", improve={"seconds": 30}).selected) == 4


@seeded(30)
def test_progress_shows_only_bounds_that_hold(monkeypatch, seed):
    monkeypatch.setattr(run_module, "REPORT_SECONDS", 0)
    draw, reports = Draw(seed, range(4, 8)), []
    case = Case.drawn(draw, FORMS, draw.pick(CONSTRAINTS))
    submax.solve(case.request, on_progress=reports.append)
    for report in reports:
        assert report.fraction is None or 0 <= report.fraction <= 1
        assert report.value is None or report.value <= case.optimum + case.noise
        assert report.upper_bound is None or report.upper_bound >= case.optimum - case.noise


def test_cancelling_while_improving_keeps_the_best_set_and_the_guarantee():
    reports = []

    def seen_enough():
        return bool(reports) and reports[-1].phase == "improving"

    result = submax.maximize(hard_cut(), improve={"seconds": 600}, on_progress=reports.append, should_stop=seen_enough)
    assert (result.stopped_by, result.guarantee.ratio) == ("cancelled", 0.5)
    assert reports[-1].value <= result.value <= result.upper_bound <= reports[-1].upper_bound


@seeded(12)
def test_the_reported_seed_repeats_the_answer(seed):
    draw = Draw(seed, [12])
    request = Case.drawn(
        draw, [form for form in FORMS if "cut" in form or "sum" in form], draw.pick(CONSTRAINTS)
    ).request
    first = submax.solve(request)
    assert 0 <= first.seed < 2**31
    assert vars(submax.solve(request | {"seed": first.seed})) | {"seconds": 0} == vars(first) | {"seconds": 0}


WIDE = {"shape": [2, 2_000_000_000], "rows": [0], "cols": [5], "values": [0.5]}


@pytest.mark.parametrize(
    ("oracle", "advice"),
    [
        ({"type": "max_cut", "edges": [], "n": 1_000_000}, "Use fewer items"),
        ({"type": "feature_based", "features": WIDE}, "Leave out the columns that no item has"),
        ({"type": "coverage", "probabilities": WIDE, "weights": {"5": 2}}, "Leave out those that no item covers"),
        ({"type": "facility_location", "similarity": WIDE}, "Use fewer clients"),
        ({"type": "facility_location", "points": np.zeros((9000, 1)), "neighbors": 1000}, "Ask for fewer neighbors"),
        ({"type": "log_det", "kernel": np.eye(1100)}, "Give points instead"),
    ],
)
def test_a_problem_that_would_not_fit_says_what_would(oracle, advice):
    problem = load_problem({"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}})
    with pytest.raises(submax.TooLarge, match=f"would take .* MB, and this solve has .* left. {advice}"):
        solve_problem(problem, memory=10_000_000)


def test_points_are_streamed_when_their_matrix_would_not_fit():
    oracle = {"type": "facility_location", "points": np.random.default_rng(0).random((1200, 3))}
    problem = load_problem({"oracle": oracle, "constraint": {"type": "cardinality", "k": 3}, "algorithm": "greedy"})
    assert solve_problem(problem, memory=2_000_000).selected == solve_problem(problem).selected


def test_a_solve_under_a_separation_measures_few_more_points_once_it_is_stopped(monkeypatch):
    monkeypatch.setattr(plans, "FILLING_SECONDS", 0)
    rng, searched, search = np.random.default_rng(0), [], Proximity._search
    monkeypatch.setattr(Proximity, "_search", lambda self, item: searched.append(item) or search(self, item))
    apart = submax.Separation(points=rng.normal(size=(6000, 64)), distance=0.5)
    result = submax.maximize(submax.Linear(weights=rng.random(6000)), apart, should_stop=lambda: len(searched) >= 400)
    assert result.stopped_by == "cancelled"
    assert 400 <= len(result.selected) <= len(searched) <= 410
