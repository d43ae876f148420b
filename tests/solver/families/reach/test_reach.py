import math
from itertools import count

import numpy as np
import pytest

import submax
from submax.families.covering import feasibility
from submax.families.log_det.evaluator import CholeskyState
from submax.request import check_request, load_problem
from submax.runtime.run import Run
from submax.solver import prepare
from tests.solver.cases import seeded
from tests.solver.families.questions import Question, center_oracle, reach
from tests.solver.forms import BUNDLES, METRIC, MONOTONE, MONOTONE_SUBMODULAR, POWERS, WILD, Draw

SETS = ["numbered sets", "named sets"]
FORMS = [*MONOTONE_SUBMODULAR, *METRIC, *MONOTONE, *POWERS, *BUNDLES, "monotone submodular sum", "monotone max"]
COVER = {"type": "coverage", "sets": [["a", "b"], ["b", "c"], ["a", "b", "c"], ["d"]]}


def drawn(draw):
    while "neighbors" in str(oracle := draw.pick([draw.oracle(*FORMS), draw.oracle(*SETS), center_oracle(draw)])):
        pass
    return reach(draw, oracle)


@pytest.mark.parametrize("algorithm", ["wolsey_greedy", "auto", "exact"])
@seeded(70)
def test_the_answer_reaches_the_target_with_a_true_bound_and_no_spare_item(algorithm, seed):
    result = drawn(Draw(seed, range(1, 9), WILD)).solve(algorithm=algorithm)
    if result and algorithm == "exact":
        assert result.optimal
    elif result:
        assert result.algorithm == "wolsey_greedy"
        assert result.guarantee.ratio or result.function_class != "monotone_submodular"


@pytest.mark.parametrize("seed", range(3))
def test_the_integer_program_proves_what_brute_force_finds(monkeypatch, seed):
    monkeypatch.setattr(feasibility, "MOST_LISTED", 0)
    rng = np.random.default_rng(seed)
    sets = [np.flatnonzero(rng.random(30) < 0.35).tolist() for _ in range(11)]
    costs = (rng.uniform(1, 1.3, 11) * 1e-7).tolist()
    question = Question({"oracle": {"type": "coverage", "sets": sets}, "reach": {"share": 1, "costs": costs}}, 11)
    assert question.solve(algorithm="exact").optimal


@seeded(12)
def test_a_solve_stopped_at_any_moment_reaches_the_target_or_says_that_it_found_no_set(seed):
    question = drawn(Draw(seed, range(3, 7)))
    for moment in (*range(12), 20, 40, 80):
        polls = count()
        try:
            question.solve(lambda polls=polls, moment=moment: next(polls) >= moment)
        except submax.NoSolutionFound:
            assert "sets" not in question.oracle


@seeded(30)
def test_the_answer_is_no_dearer_than_the_start(seed):
    draw = Draw(seed, range(3, 8))
    if (question := drawn(draw)).feasible:
        start = draw.pick(question.feasible)
        got = question.solve(algorithm="wolsey_greedy", start=start).objective
        assert got.value <= got.start == question.objective(start)


def test_greedy_meets_its_harmonic_ratio_on_the_worst_case_and_auto_mends_it():
    sets, costs = [*([e] for e in range(5)), range(5)], [*(1 / (e + 1) for e in range(5)), 1.001]
    plain = submax.reach(submax.Coverage(sets=sets), share=1, costs=costs, algorithm="wolsey_greedy")
    assert (plain.selected, plain.guarantee.of) == ([4, 3, 2, 1, 0], "cost")
    assert plain.guarantee.ratio == pytest.approx(1 / plain.cost)
    assert submax.reach(submax.Coverage(sets=sets), share=1, costs=costs).selected == [5]


def test_a_gain_counts_only_as_far_as_it_is_missing():
    result = submax.reach(submax.Linear(weights=[100, 1.5, 0.6]), value=2, costs=[10, 1, 1], algorithm="wolsey_greedy")
    assert result.selected == [1, 2]
    assert result.guarantee.ratio == pytest.approx(1 / (1 + math.log(2 / 0.5)))


def test_a_total_distance_is_not_reached_by_leaving_clients_without_a_route():
    oracle = submax.FacilityLocation(distances=[[1, None], [None, 2], [5, 5]])
    assert submax.reach(oracle, value=1e9).selected == [2]
    assert submax.reach(oracle, value=4).selected == [0, 1]


def test_a_callers_function_can_be_reached():
    oracle = submax.Function(lambda items: math.sqrt(sum(items)), n=6, function_class="monotone_submodular")
    assert submax.reach(oracle, value=3).selected == [5, 4]


def test_a_large_cover_is_polished_and_bounded():
    rng = np.random.default_rng(0)
    oracle, costs = submax.Coverage(sets=rng.integers(100, size=(1000, 5))), rng.integers(1, 100, 1000)
    plain, polished = (
        submax.reach(oracle, share=1, costs=costs, algorithm=a, seed=0) for a in ("wolsey_greedy", "auto")
    )
    assert polished.cost < plain.cost
    assert polished.objective.ratio > 0.95


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"oracle": COVER, "reach": {"value": 5}}, "a value of 5: .* the best that can be had is 4"),
        ({"oracle": COVER, "reach": {"value": 4}, "exclude": [3]}, "the best that can be had is 3"),
        ({"oracle": {"type": "k_center", "distances": [[1, 7], [2, 3]]}, "reach": {"value": 2}}, "had is 3"),
        ({"oracle": {"type": "k_center", "distances": [[1, None]]}, "reach": {"value": 2}}, "has no route"),
    ],
)
def test_a_target_out_of_reach_says_what_can_be_had(asked, words):
    with pytest.raises(submax.Infeasible, match=words):
        submax.solve(asked)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reach": {}}, "/reach: Give exactly one"),
        ({"reach": {"share": 95}}, "/reach/share: Must be at most 1"),
        ({"reach": {"share": 1, "cost": [1]}}, "/reach/cost: .*'costs'"),
        ({"reach": {"share": 1, "costs": [1]}}, "/reach/costs: Expected 4"),
        ({"reach": {"share": 1, "costs": [1, 1, 1, -1]}}, "/reach/costs/3: Must be at least 0"),
        (
            {"constraint": {"type": "cardinality", "k": 2}},
            "/constraint: A request cannot have both reach and a constraint",
        ),
        ({"algorithm": "greedy"}, "/algorithm: .*wolsey_greedy"),
        ({"reach": None, "algorithm": "wolsey_greedy"}, "/algorithm: wolsey_greedy cannot obey"),
        ({"oracle": {"type": "max_cut", "edges": [[0, 1]]}}, "/reach: .*class is submodular"),
        ({"oracle": {"type": "max_min_dispersion", "points": [[0], [1]]}}, "/reach: .*class is general"),
        ({"oracle": {"type": "k_center", "points": [[0], [1]]}}, "/reach/share: A share of a distance"),
        ({"oracle": {"type": "facility_location", "points": [[0], [1]]}}, "/reach/share: A share of a distance"),
    ],
)
def test_a_wrong_target_is_refused_before_any_solve(changes, words):
    with pytest.raises(submax.InvalidProblem, match=words):
        check_request({"oracle": COVER, "reach": {"share": 1}} | changes)


def test_a_start_that_misses_the_target_is_refused():
    with pytest.raises(submax.InvalidProblem, match="/start: The start does not reach a value of 4"):
        submax.solve({"oracle": COVER, "reach": {"share": 1}, "start": [2]})


def test_costs_are_lined_up_by_label():
    tests = submax.Coverage(sets={"slow": ["a", "b"], "quick": ["a"], "brief": ["b"]})
    assert submax.reach(tests, share=1, costs={"brief": 1, "quick": 2, "slow": 9}).labels == ["brief", "quick"]


def test_a_target_that_needs_every_item_is_proved_at_once():
    points = np.random.default_rng(0).normal(size=(30, 4))
    assert submax.reach(submax.LogDet(points=points), share=1, algorithm="wolsey_greedy").optimal


@pytest.mark.parametrize("seed", [19, 55, 73])
def test_exact_proves_the_cheapest_set_when_weights_span_ten_decades(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([10, 14, 15]))
    weights, costs, covers = 10 ** rng.uniform(-5, 5, 25), rng.integers(1, 9, n), rng.random((n, 25)) < 0.2
    every_set = np.arange(1 << n)[:, None] >> np.arange(n) & 1
    values = (every_set @ covers > 0) @ weights
    oracle = submax.Coverage(sets=[np.flatnonzero(row) for row in covers], weights=weights)
    result = submax.reach(oracle, share=1, costs=costs, algorithm="exact", seed=0)
    assert result.optimal
    assert result.cost == (every_set @ costs)[values >= values.max() * (1 - 1e-9)].min()


@seeded(150)
def test_the_packing_bound_is_never_above_the_cheapest_cover(seed):
    draw = Draw(seed, range(2, 9), WILD)
    question = reach(draw, draw.pick([draw.oracle(*SETS), center_oracle(draw)]))
    if question.feasible and (goal := prepare(load_problem(question.request), Run()).function).is_set_cover:
        assert goal.packing_bound(Run()) - goal.highest <= min(map(question.objective, question.feasible)) * (1 + 1e-15)


def test_a_cover_too_large_for_multipliers_is_bounded_by_clients_that_lie_far_apart():
    centers = submax.KCenter(points=np.random.default_rng(0).random((12_000, 2)))
    assert submax.reach(centers, value=0.1, seed=0).objective.bound >= 25


@pytest.mark.parametrize("maker", [submax.FacilityLocation, submax.KCenter])
@pytest.mark.parametrize("copies", [1, 300])
@pytest.mark.parametrize(
    ("metric", "points"),
    [
        ("haversine", [[90, 0], [90, 77], [0, 180], [0, -180], [10, 20]]),
        ("angular", [[1, 5], [3, 15], [0.1, 0.5], [7, 1], [0.7, 0.1], [-1, 2]]),
    ],
)
def test_a_distance_of_zero_counts_each_place_once(maker, copies, metric, points):
    assert submax.reach(maker(points=points * copies, metric=metric), value=0).objective.value == 3


def test_a_solve_stopped_while_it_drops_picks_keeps_its_cover(monkeypatch):
    dropping, loss = [], CholeskyState.loss
    monkeypatch.setattr(CholeskyState, "loss", lambda state, item: dropping.append(item) or loss(state, item))
    oracle = submax.LogDet(points=np.random.default_rng(0).normal(size=(400, 4)))
    result = submax.reach(oracle, share=0.6, should_stop=lambda: bool(dropping))
    assert result.stopped_by == "cancelled"
    assert len(result.selected) < 40
