"""Several constraints at once, minimums and starts, against brute force."""

from itertools import islice

import numpy as np
import pytest
from pytest import approx

import submax
from submax import Cardinality, Conflicts, Knapsack, Linear, Partition, Separation
from submax.algorithms import threshold_greedy
from submax.constraints import separation
from submax.constraints.feasible import KINDS
from submax.geometry import proximity
from submax.search import first_feasible
from submax.search.bounding import bound_steps
from submax.search.search import Search
from tests.solver import forms, rules
from tests.solver.bounds.test_bounds import follow_the_bound, from_any_set
from tests.solver.cases import ALGORITHMS, CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, WILD, Draw
from tests.solver.formulas import is_feasible, subsets

MIXES = [kind for kind in KINDS if kind not in CONSTRAINTS]


@pytest.mark.parametrize("kind", MIXES)
@seeded(40)
def test_any_algorithm_that_obeys_a_mix_is_sound_on_any_function(kind, seed):
    draw = Draw(seed, range(3, 8), WILD)
    algorithm = draw.pick(["auto", "auto", *(name for name, known in ALGORITHMS.items() if kind in known.constraints)])
    Case.drawn(draw, FORMS, kind).solve(algorithm=algorithm)


@pytest.mark.parametrize("kind", MIXES)
@seeded(40)
def test_no_bound_under_a_mix_goes_below_the_optimum(kind, seed):
    draw = Draw(seed, range(3, 8), WILD)
    case = Case.drawn(draw, FORMS, kind)
    search = from_any_set(case, draw)
    follow_the_bound(case, search, islice(bound_steps(search), 15))


@seeded(60)
def test_a_solve_stopped_at_any_moment_has_a_feasible_set(seed):
    draw = Draw(seed, range(3, 8))
    case, polls = Case.drawn(draw, FORMS, draw.pick(MIXES)), iter(range(draw.pick([0, 1, 3, 6, 12, 25, 50, 200])))
    case.solve(lambda: next(polls, None) is None)


@pytest.mark.parametrize(("most_listed", "examples"), [(14, 300), (0, 120)])
def test_infeasible_is_said_just_when_no_set_is_feasible(monkeypatch, most_listed, examples):
    monkeypatch.setattr(first_feasible, "MOST_LISTED", most_listed)  # at 0, the hard cases go to HiGHS
    outcomes = set()
    for seed in range(examples):
        draw = Draw(seed, range(3, 8))
        rule = rules.all_of(rules.any_mix, draw.pick([rules.count_range, rules.lower_quotas]))(draw)
        request = {"oracle": draw.oracle("linear"), "constraint": rule, "exclude": [0][: seed % 2]}
        case = Case(request, draw.n)
        outcomes.add(bool(case.feasible))
        if case.feasible:
            case.solve(algorithm="greedy")
        else:
            with pytest.raises(submax.Infeasible, match="No set can have"):
                submax.solve(request)
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    ("constraint", "options", "said", "unsaid"),
    [
        (Partition(list("nnss"), at_least={"n": 3}), {}, "The group 'n' needs 3 items, but has 2.", "'s'"),
        (Partition(list("nnss"), at_least=2), {"exclude": [3]}, "'s' needs 2 items, but has 1.", "budget"),
        (Partition(list("nnss"), at_least=2, k=3), {}, "The groups need 4 items in all, but k is 3.", "budget"),
        (Cardinality(5, at_least=5), {}, "At least 5 items are needed, but there are only 4", "budget"),
        (
            Conflicts([[2, 3]]) & Cardinality(2, at_least=2) & Knapsack([5, 6, 7, 8], 10),
            {},
            "cost 11 at the least, but the budget is 10. No set can have all of these: "
            "exactly 2 items (/constraint/constraints/1); a budget of 10 (/constraint/constraints/2).",
            "conflict",
        ),
        (
            Knapsack([1, 1, 1, 1], 9) & Cardinality(3, at_least=3) & Separation([[0], [1], [2], [3]], 2),
            {},
            "exactly 3 items (/constraint/constraints/1); a separation of 2 (/constraint/constraints/2)",
            "budget",
        ),
    ],
)
def test_infeasible_names_the_few_constraints_that_clash(constraint, options, said, unsaid):
    with pytest.raises(submax.Infeasible) as refusal:
        submax.maximize(Linear([1, 2, 3, 4]), constraint, **options)
    assert said in str(refusal.value)
    assert unsaid not in str(refusal.value)


def test_a_search_that_is_stopped_before_any_feasible_set_claims_no_proof():
    path = Conflicts([[i, i + 1] for i in range(39)]) & Cardinality(20, at_least=20)
    with pytest.raises(submax.NoSolutionFound, match="cancelled before any set"):
        submax.maximize(Linear(np.ones(40)), path, should_stop=lambda: True)


def test_an_integer_program_finds_the_one_set_that_picking_in_turn_misses():
    star = Conflicts([[0, i] for i in range(1, 20)]) & Cardinality(19, at_least=19)
    assert sorted(submax.maximize(Linear(np.ones(20)), star).selected) == list(range(1, 20))


@seeded(60)
def test_greedy_takes_the_best_item_with_which_the_quotas_can_still_be_filled(seed):
    draw = Draw(seed, range(4, 9), ["whole"])
    case = Case.drawn(draw, ["linear", "numbered sets"], "partition with at_least")
    items, sets = list(case.request["include"]), [set(feasible) for feasible in case.feasible]
    while addable := [i for i in range(case.n) if i not in items and any({*items, i} <= each for each in sets)]:
        items.append(max(addable, key=lambda i: case.f([*items, i])))
    assert case.solve(algorithm="greedy").selected == items


def test_greedy_leaves_the_budget_that_a_quota_still_needs():
    rules = Partition(list("aaab"), at_least={"b": 1}) & Knapsack([6, 4, 4, 5], 10)
    result = submax.maximize(Linear([9, 5, 4, 0]), rules, algorithm="greedy")
    assert (result.selected, result.usage, result.cost) == ([1, 3], [{"a": 1, "b": 1}, 9], 9)


def test_exactly_k_takes_the_least_harmful_when_every_score_is_negative():
    result = submax.maximize(Linear([-3, -1, -4, -2]), Cardinality(2, at_least=2), algorithm="greedy")
    assert (result.selected, result.upper_bound, result.usage) == ([1, 3], -3, [2])


@seeded(60)
def test_threshold_greedy_earns_its_ratio_by_its_thresholds_alone(monkeypatch, seed):
    monkeypatch.setattr(Search, "proves", lambda search, ratio: False)
    monkeypatch.setattr(threshold_greedy, "is_proved", lambda search, ratio: False)
    monkeypatch.setattr(threshold_greedy, "grow", lambda search, selection, by_density=False: search.answer)
    case = Case.drawn(Draw(seed, range(4, 9), WILD), forms.MONOTONE_SUBMODULAR, "knapsacks with other limits")
    assert case.solve(algorithm="threshold_greedy").guarantee.kind == "deterministic"


@pytest.mark.parametrize(
    ("constraint", "algorithm"),
    [
        (submax.AllOf([Knapsack([1, 2, 3], 3), submax.Unconstrained()]), "knapsack_greedy"),
        (Cardinality(2) & Cardinality(3), "greedy"),
        (submax.AllOf([]), "take_all"),
    ],
)
def test_an_all_of_that_amounts_to_one_constraint_has_its_guarantee(constraint, algorithm):
    result = submax.maximize(Linear([1, 2, 3]), constraint)
    assert (result.algorithm, result.guarantee.ratio > 0.6) == (algorithm, True)


@seeded(80)
def test_the_answer_is_no_worse_than_the_start_however_early_it_stops(seed):
    draw = Draw(seed, range(3, 8))
    case, polls = Case.drawn(draw, FORMS, draw.pick(KINDS)), iter(range(draw.pick([0, 4, 15, 10**6])))
    start = draw.pick([draw.pick(case.feasible), max(case.feasible, key=case.f)])
    result = case.solve(lambda: next(polls, None) is None, start=start, algorithm=draw.pick(["auto", "greedy"]))
    assert result.value >= case.f(start) - case.noise
    if result.objective.name == "value":
        assert result.objective.start == approx(case.f(start), abs=case.noise)


@seeded(60)
def test_a_start_is_refused_just_when_it_is_not_feasible(seed):
    draw = Draw(seed, range(3, 7))
    case = Case.drawn(draw, ["linear"], draw.pick(KINDS))
    start = draw.pick(subsets(case.n))
    if is_feasible(case.request, start):
        case.solve(start=start, algorithm="greedy")
    else:
        with pytest.raises(submax.InvalidProblem, match=r"^/start"):
            case.solve(start=start)


def test_a_start_that_beats_greedy_with_fewer_items_is_filled_up():
    bundle = submax.Hypergraph([{"items": [0]}, {"items": [1]}, {"items": [2]}, {"items": [3, 4], "weight": 9}])
    assert submax.maximize(bundle, Cardinality(3), algorithm="greedy", start=[3, 4]).value == 10


def test_conflicts_and_starts_name_items_by_label():
    options = {"labels": ["ash", "elm", "oak"], "algorithm": "greedy"}
    assert submax.maximize(Linear([3, 2, 1]), Conflicts([["ash", "elm"]]), **options).labels == ["ash", "oak"]
    with pytest.raises(submax.InvalidProblem, match="items 'ash' and 'elm' are in conflict"):
        submax.maximize(Linear([3, 2, 1]), Conflicts([["ash", "elm"]]), start=["ash", "elm"], **options)


@pytest.mark.parametrize("listing_work", [0, np.inf])
@seeded(40)
def test_separation_through_a_tree_and_a_grid_is_the_same_constraint(monkeypatch, listing_work, seed):
    monkeypatch.setattr(proximity, "FEW_POINTS", 0)
    monkeypatch.setattr(separation, "LISTING_WORK", listing_work)
    monkeypatch.setattr(proximity, "FEW_DIMENSIONS", 8 * (seed % 3 > 0))
    draw = Draw(seed, range(4, 9))
    case = Case({"oracle": draw.oracle("linear", "numbered sets"), "constraint": rules.separation(draw)}, draw.n)
    assert case.solve(algorithm="exact").value >= case.optimum - case.noise
