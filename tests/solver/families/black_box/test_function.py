"""A caller's own function."""

import math

import pytest
from pytest import approx

import submax
from submax.request import load_problem
from tests.solver.cases import ALGORITHMS, CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, Draw


def solve_as_function(case, function_class, **options):
    rule = dict(case.request["constraint"])
    constraint = getattr(submax, rule.pop("type").replace("none", "unconstrained").title())(**rule)
    lists = {name: case.request[name] for name in ("include", "exclude")}
    return submax.maximize(submax.Function(case.f, case.n, function_class), constraint, seed=0, **lists, **options)


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@seeded(30)
def test_a_true_declaration_keeps_its_guarantee_and_its_bound(constraint, seed):
    draw = Draw(seed)
    case = Case.drawn(draw, FORMS, constraint)
    traits = case.search().traits
    algorithm = draw.pick(["auto", *(name for name, known in ALGORITHMS.items() if constraint in known.constraints)])
    if traits.function_class == "general" or not traits.nonnegative or traits.zeta > 1:
        assert solve_as_function(case, None, algorithm="exact").value >= case.optimum - case.noise
    else:
        result = case.checked(solve_as_function(case, traits.function_class, algorithm=algorithm))
        assert result.function_class == traits.function_class
        assert result.guarantee.assumptions == [
            f"The function is {traits.function_class} and never negative, as declared."
        ]


def test_without_a_class_there_is_no_guarantee_and_no_bound():
    result = submax.maximize(submax.Function(lambda items: len(items) % 4, 9), submax.Cardinality(5))
    assert (result.value, result.guarantee.kind, result.optimal) == (3, "none", False)
    assert (result.upper_bound, result.certified_ratio) == (None, None)


@pytest.mark.parametrize(
    ("function", "declared", "found"),
    [
        (lambda s: len(s) ** 2, "monotone_submodular", "item 1 adds 1 to {} but 3 to {0}"),
        (lambda s: len(s) * (2 - len(s)) + 9, "monotone_submodular", "not monotone as declared: adding 1 to {0}"),
        (
            lambda s: len(s) ** 4,
            "relative_gains",
            "not relative gains as declared: item 2 adds 15 to {0} but 65 to {0, 1}",
        ),
        (lambda s: len(s) ** 6, "weakly_submodular", "not weakly submodular as declared"),
    ],
)
def test_a_violation_withdraws_guarantee_and_bound_and_names_its_sets(function, declared, found):
    result = submax.maximize(submax.Function(function, 6, declared), submax.Cardinality(3), algorithm="greedy")
    assert (result.guarantee.kind, result.upper_bound, result.function_class) == ("none", None, "general")
    assert found in result.guarantee.basis


def test_a_negative_value_withdraws_the_guarantee_and_leaves_the_bound():
    oracle = submax.Function(lambda items: len(items) - 1, 4, "monotone_submodular")
    result = submax.maximize(oracle, submax.Cardinality(2))
    assert (result.guarantee.kind, result.upper_bound) == ("none", approx(1))
    assert "f({}) is -1" in result.guarantee.basis


def test_a_violation_inside_a_sum_withdraws_the_sums_guarantee():
    liar = submax.Function(lambda items: len(items) ** 2, 4, "monotone_submodular")
    result = submax.maximize(submax.Linear([4, 3, 2, 1]) + 0.1 * liar, submax.Cardinality(3))
    assert (result.guarantee.kind, result.upper_bound) == ("none", None)


def test_greedy_is_lazy_on_a_submodular_function_alone():
    def calls(declared):
        asked = []
        oracle = submax.Function(lambda items: asked.append(items) or sum(items), 100, declared)
        submax.maximize(oracle, submax.Cardinality(10), algorithm="greedy")
        assert all(items == sorted(set(items)) for items in asked)
        return len(asked)

    assert calls("monotone_submodular") < 150
    assert calls("monotone") >= sum(range(91, 101))


@pytest.mark.parametrize("returned", [math.nan, math.inf, None, "3", [1, 2]])
def test_a_value_that_is_no_finite_number_is_refused(returned):
    with pytest.raises(submax.InvalidProblem, match=r"for the set \{1\}. It must return a finite number"):
        submax.maximize(submax.Function(lambda items: returned if items == [1] else 0, 3), submax.Cardinality(2))


def test_the_callers_own_exception_comes_through():
    with pytest.raises(ZeroDivisionError):
        submax.maximize(submax.Function(lambda items: 1 / len(items), 3))


def test_a_request_cannot_name_a_function():
    with pytest.raises(submax.InvalidProblem, match="'function' is not one of the choices"):
        load_problem({"oracle": {"type": "function", "function": len, "n": 3}})
