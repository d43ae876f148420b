"""Bad input gets a pointer and a message that says how to mend it, and nothing else ever goes wrong."""

import copy
import json
import math
import subprocess
import sys
import tracemalloc
from functools import reduce

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import submax
from submax.request import check_request, load_problem, request_examples
from submax.runtime.limits import Limits
from submax.solver import solve_problem
from tests.solver.cases import CONSTRAINTS, Case, seeded
from tests.solver.families.questions import Question
from tests.solver.forms import FORMS, Draw

LINEAR = {"type": "linear", "weights": [1, 2, 3]}
ENTRY = {"shape": [2, 2], "rows": [0], "cols": [1], "values": [1]}


def oracle(name, **fields):
    return {"oracle": {"type": name, **fields}}


def limited(name, **fields):
    return {"constraint": {"type": name, **fields}}


def nest(depth, wrap, core):
    return reduce(lambda inner, _: wrap(inner), range(depth), core)


# fmt: off
FAULTS = [
    ({"oracel": 1}, "/oracel", "Unknown field. Did you mean 'oracle'?"),
    ({"oracle": None}, "/oracle", "required"),
    ({"oracle": {}}, "/oracle/type", "Choose from: linear, coverage"),
    (oracle("coverge"), "/oracle/type", "Did you mean 'coverage'?"),
    (oracle(nest(2000, lambda x: [x], 0)), "/oracle/type", "a list of 1 is not one of the choices"),
    (oracle("linear"), "/oracle/weights", "required"),
    (oracle("linear", weights=[1], scale=2), "/oracle/scale", "Unknown field"),
    (oracle("linear", weights=[]), "/oracle/weights", "There are no items"),
    (oracle("linear", weights=[1, "2"]), "/oracle/weights/1", "Expected a number, found '2'"),
    (oracle("linear", weights=[1, None]), "/oracle/weights/1", "found null"),
    (oracle("linear", weights=[2, True]), "/oracle/weights/1", "found true"),
    (oracle("linear", weights=[1, math.nan]), "/oracle/weights/1", "Expected a finite number"),
    (oracle("linear", weights=[1, 10**5000]), "/oracle/weights/1", "Expected a finite number"),
    (oracle("linear", weights=[1e308, 1e308]), "/oracle", "Scale the numbers down"),
    (oracle("linear", weights={1, 2}), "/oracle/weights", "a set, which has no order"),
    (oracle("linear", weights=np.ones((2, 2))), "/oracle/weights", "found an array of shape (2, 2)"),
    (oracle("linear", weights=np.ma.masked_equal([1, 2], 2)), "/oracle/weights/1", "Expected a finite number"),
    (oracle("linear", weights=np.array([1j])), "/oracle/weights/0", "Expected a number"),
    (oracle("linear", weights={"dataset": "abc"}), "/oracle/weights", "There are no datasets or files here"),
    (oracle("coverage"), "/oracle", "one of the fields sets, probabilities, points, distances; found none"),
    (oracle("coverage", sets=[[1], "ab"]), "/oracle/sets/1", "Expected a list"),
    (oracle("coverage", sets=[[1], [2, 2.5]]), "/oracle/sets/1/1", "Expected a string or a whole number, found 2.5"),
    (oracle("coverage", sets=[[0], [2]], weights=[1, 1]), "/oracle/sets/1/0", "Give more weights"),
    (oracle("coverage", sets=[["a/b"]], weights={"a/b": -1}), "/oracle/weights/a~1b", "Must be at least 0"),
    (oracle("coverage", probabilities=[[0.5, 1.5]]), "/oracle/probabilities/0/1", "Must be at most 1"),
    (oracle("coverage", probabilities=ENTRY, weights={"2": 1}), "/oracle/weights/2", "not an index into the 2"),
    (oracle("facility_location", similarity=[[1, 2], [3]]), "/oracle/similarity/1", "the first has length 2"),
    (oracle("facility_location", similarity=[[]]), "/oracle/similarity", "The matrix is empty"),
    (oracle("facility_location", similarity=[[1]], points=[[1]]), "/oracle", "found similarity and points"),
    (oracle("facility_location", similarity=[[1]], radius=1), "/oracle/radius", "goes with distances only"),
    (oracle("facility_location", similarity=[[1]], weights=[1, 1]), "/oracle/weights", "one for each client"),
    (oracle("facility_location", similarity=ENTRY | {"cols": [2]}), "/oracle/similarity/cols/0", "from 0 to 1"),
    (oracle("facility_location", similarity=ENTRY | {"values": []}), "/oracle/similarity/values", "Expected 1"),
    (oracle("dispersion", distances=ENTRY), "/oracle/distances", "cannot be sparse"),
    (oracle("facility_location", distances=[[-1]]), "/oracle/distances/0/0", "Must be at least 0"),
    (oracle("facility_location", points=[[1]], neighbors=0), "/oracle/neighbors", "Must be at least 1"),
    (oracle("facility_location", points=[[1]], clients=[[1, 2]]), "/oracle/clients", "Clients have 2 coordinates"),
    (oracle("facility_location", points=[[1]], metric="euclid"), "/oracle/metric", "Did you mean 'euclidean'?"),
    (oracle("facility_location", points=[[-122, 37]], metric="haversine"), "/oracle/points/0", "are they swapped?"),
    (oracle("facility_location", points=pd.DataFrame({"x": [1, "a"]})), "/oracle/points", "Row 2, column 'x': 'a'"),
    (oracle("feature_based", features=scipy.sparse.csc_array([[0, -1]])), "/oracle/features", "Row 0, column 1"),
    (oracle("feature_based", features=[[1]], concave="min"), "/oracle/cap", "needs a cap"),
    (oracle("feature_based", features=pd.DataFrame({"x": [1, None]}, dtype="Int64")), "/oracle/features/1/0", "finite"),
    (oracle("feature_based", features=[[1]], cap=1), "/oracle/cap", "Leave it out"),
    (oracle("max_cut", edges=[]), "/oracle", "Give edges, n or labels"),
    (oracle("max_cut", edges=[[0]]), "/oracle/edges/0", "Expected [u, v] or [u, v, weight]"),
    (oracle("max_cut", edges=[[0, -1]]), "/oracle/edges/0/1", "found -1"),
    (oracle("max_cut", edges=[[0, 1, "x"]]), "/oracle/edges/0/2", "Expected a number"),
    (oracle("max_cut", edges=[[0, 5]], n=3), "/oracle/edges/0/1", "There is no item 5"),
    (oracle("max_cut", edges=[[0, 1]], directed="yes"), "/oracle/directed", "Expected true or false"),
    (oracle("max_cut", edges=[], n=10_000_001), "/oracle/n", "more than the limit of 10,000,000"),
    (oracle("max_cut", edges=[["a", "c"]]) | {"labels": ["a", "b"]}, "/oracle/edges/0/1", "No item has the label"),
    (oracle("linear", weights=[1, 2]) | {"labels": ["", ""], "include": ["a"]}, "/include/0", "are all empty"),
    (oracle("graph_cut", similarity=[[0, 1], [2, 0]]), "/oracle/similarity/0/1", "must be symmetric"),
    (oracle("graph_cut", similarity=ENTRY), "/oracle/similarity", "[0][1] is 1 and [1][0] is 0"),
    (oracle("graph_cut", points=[[1]], redundancy=-1), "/oracle/redundancy", "Must be at least 0"),
    (oracle("dispersion", distances=[[0, 1]]), "/oracle/distances", "Expected a square matrix"),
    (oracle("log_det", kernel=[[-1]]), "/oracle/kernel/0/0", "not positive semidefinite"),
    (oracle("log_det", points=[[1]], noise=0), "/oracle/noise", "Must be above 0"),
    (oracle("power_sum", weights=[1, 0]), "/oracle/weights/1", "Must be above 0"),
    (oracle("power_sum", weights=[1], exponent=3), "/oracle/exponent", "Must be at most 2"),
    (oracle("hypergraph", edges=[{"items": []}], n=2), "/oracle/edges/0/items", "at least one item"),
    (oracle("hypergraph", edges=[{"item": [0]}]), "/oracle/edges/0/item", "Did you mean 'items'?"),
    (oracle("table", values=[0, 1, 2]), "/oracle/values", "found 3"),
    (oracle("table", values=[0] * 2**15), "/oracle/values", "n from 1 to 14"),
    (oracle("sum", terms=[]), "/oracle/terms", "at least one term"),
    (oracle("sum", terms=[LINEAR | {"scale": -1}]), "/oracle/terms/0/scale", "Must be at least 0"),
    (oracle("max", terms=[LINEAR, LINEAR | {"weights": [1]}]), "/oracle/terms/1", "the first has 3"),
    (oracle("sum", terms=[LINEAR, {"type": "max", "terms": [LINEAR | {"weights": 1}]}]),
     "/oracle/terms/1/terms/0/weights", "Expected a list of numbers"),
    ({"oracle": nest(8, lambda term: {"type": "sum", "terms": [term]}, LINEAR)},
     "/oracle" + "/terms/0" * 8, "nested more than 8 deep"),
    (limited("cardinality", k=-1), "/constraint/k", "Must be at least 0"),
    (limited("cardinality", k=1.5), "/constraint/k", "Expected a whole number"),
    (limited("cardinality", k=True), "/constraint/k", "found true"),
    (limited("cardinality", k=1) | {"include": [0, 1]}, "/include", "There are 2 included items, but k is 1"),
    (limited("cardinality", k=1) | {"algorithm": "take_all"}, "/algorithm", "cannot obey a cardinality constraint"),
    (limited("knapsack", costs=[1, 1], budget=1), "/constraint/costs", "Expected 3 costs"),
    (limited("knapsack", costs=[1, -1, 1], budget=1), "/constraint/costs/1", "Must be at least 0"),
    (limited("knapsack", costs=[2, 1, 1], budget=1) | {"include": [0]}, "/include", "cost 2, over the budget of 1"),
    (limited("partition", groups=["oak"] * 3, limits={"oka": 1}), "/constraint/limits/oka", "Did you mean 'oak'?"),
    (limited("partition", groups=[1, None, 1], limits=1), "/constraint/groups/1", "found null"),
    (limited("partition", groups=[1, "1", 2], limits=1) | {"include": [0, 1]}, "/include", "whose limit is 1"),
    ({"algorithm": "gready"}, "/algorithm", "Did you mean 'greedy'?"),
    ({"labels": ["a", 2, "c"]}, "/labels/1", "Put a number in quotes"),
    ({"labels": ["a"]}, "/labels", "Expected 3 labels"),
    ({"labels": ["a", "a", "b"], "include": ["a"]}, "/include/0", "ambiguous"),
    ({"include": ["a"]}, "/include/0", "there are no labels"),
    ({"exclude": [0, 3]}, "/exclude/1", "There is no item 3"),
    ({"include": [1], "exclude": [1]}, "/exclude", "both included and excluded"),
    ({"seed": -1}, "/seed", "Must be at least 0"),
    ({"seed": 10**5000}, "/seed", "Must be at most"),
    ({"time_limit": 86_401}, "/time_limit", "Must be at most 86,400"),
    ({"improve": {}}, "/improve/seconds", "required"),
    ({"improve": {"seconds": 1, "target_ratio": 2}}, "/improve/target_ratio", "Must be at most 1"),
    ({"priority": "urgent"}, "/priority", "Choose from: high, normal, low"),
    ({"callback_url": 5}, "/callback_url", "Expected a URL"),
    ({"tag": 7}, "/tag", "Expected a string of 1 to 100 characters"),
    ({"tag": ""}, "/tag", "Expected a string of 1 to 100 characters"),
    ({"tag": "x" * 101}, "/tag", "Expected a string of 1 to 100 characters"),
    ({"tag": "a\0"}, "/tag", "NUL"),
    ({"metadata": []}, "/metadata", "Expected an object"),
    ({"metadata": {"text": "x" * 16_384}}, "/metadata", "over the limit of 16,384"),
]
# fmt: on


@pytest.mark.parametrize(("change", "pointer", "message"), FAULTS, ids=[fault[1] for fault in FAULTS])
def test_one_pass_finds_the_fault_and_points_at_it(change, pointer, message):
    with pytest.raises(submax.InvalidProblem) as refusal:
        check_request({"oracle": LINEAR} | change)
    assert refusal.value.errors[0]["pointer"] == pointer
    assert message in refusal.value.errors[0]["detail"]


def test_an_indefinite_kernel_fails_the_solve():
    request = oracle("sum", terms=[{"type": "log_det", "kernel": [[1, 2], [2, 1]]}])
    assert check_request(request).n == 2
    with pytest.raises(ValueError, match="/oracle/terms/0/kernel: The kernel is not positive semidefinite"):
        submax.solve(request)


class AnyUpload:
    def check(self, reference, shape):
        return 7


@pytest.mark.parametrize(("field", "value"), [("metric", "euclid"), ("radius", "far"), ("neighbors", 1.5)])
def test_the_fields_beside_an_upload_are_checked_without_loading_it(field, value):
    fields = {"points": {"dataset": "abc"}}
    outline = check_request(oracle("facility_location", **fields), sources=AnyUpload())
    assert (outline.datasets, outline.n) == ({"abc"}, 7)
    with pytest.raises(submax.InvalidProblem, match=f"/oracle/{field}: .*{value}"):
        check_request(oracle("facility_location", **fields, **{field: value}), sources=AnyUpload())


def test_checking_takes_no_memory_for_columns_that_are_merely_declared():
    wide = {"type": "coverage", "probabilities": ENTRY | {"shape": [2, 100_000_000]}, "weights": {"1": 2}}
    tracemalloc.start()
    try:
        check_request({"oracle": wide})
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_a_service_sets_its_own_limits():
    with pytest.raises(submax.InvalidProblem, match="3 items are more than the limit of 2"):
        check_request({"oracle": LINEAR}, limits=Limits(items=2))


def test_whole_numbers_may_be_written_with_a_point_and_options_may_be_null():
    options = {"include": [0.0], "seed": 7.0, "labels": None, "improve": None, "algorithm": None}
    result = submax.solve({"oracle": LINEAR, **limited("cardinality", k=2.0), **options})
    assert (result.selected, result.seed) == ([0, 2], 7)


def test_the_library_takes_the_collections_that_python_code_has_at_hand():
    reach = {"x": {1, 2}, "y": {2, 3, 4}, "z": {5}}
    lists = {"labels": reach.keys(), "include": {"z"}, "exclude": (i for i in [1])}
    assert submax.maximize(submax.Coverage(reach.values()), **lists).labels == ["z", "x"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: submax.maximize(LINEAR), "/oracle: Expected an oracle"),
        (lambda: submax.maximize(submax.Linear([1]), 1), "/constraint: Expected a constraint"),
        (lambda: submax.maximize(np.ones((5, 2))), "Expected an oracle, .*; found an array of shape .5, 2."),
        (lambda: submax.FacilityLocation(points="sites.csv"), "found 'sites.csv'. Read the data first"),
        (lambda: submax.solve([]), "Expected an object, found a list of 0"),
        (lambda: -1 * submax.Linear([1]), "scale: Must be at least 0"),
        (lambda: submax.Linear([1])([1]), "There is no item 1"),
        (lambda: submax.MaxCut([["a", "b"]], n=3)([0]), "The data names 2 of the 3 items"),
        (lambda: submax.Function(5, 3), "Expected a function"),
        (lambda: submax.Function(len, 3, "submodlar"), "Did you mean 'submodular'"),
    ],
)
def test_the_library_refuses_misuse(call, message):
    with pytest.raises(submax.InvalidProblem, match=message):
        call()


ODD_NUMBERS = [0, -0.0, 1, -1, 0.5, 7, 2**31, 2**53 + 1, 2**64, 1e15, 1e150, 1e280, 1.7e308, -1e280, 1e-160, 5e-324]
ODD_VALUES = [*ODD_NUMBERS, None, True, "", "1", "sum", "\ud800", [], [[]], [0], [None], {}, {"type": "max"}, ENTRY]


def places(value):
    """Every holder and key in some JSON data."""
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from places(inner)


def answer_or_refusal(request):
    """Returns the result if there is one. Only the solver's own errors may stand in its place."""
    try:
        result = solve_problem(load_problem(request), memory=1 << 28)
    except submax.InvalidProblem as refusal:
        assert all(fault["pointer"].startswith("/") and fault["detail"][-1] in ".?" for fault in refusal.errors)
    except submax.TooLarge as refusal:
        assert "would take" in str(refusal)
    else:
        json.dumps(result.to_dict(), allow_nan=False)
        return result
    return None


@seeded(600)
def test_no_mangled_request_raises_anything_else_or_gives_nan(seed):
    draw = Draw(seed, range(1, 6))
    case = Case.drawn(draw, FORMS, draw.pick(CONSTRAINTS))
    case.request |= {"seed": 0, **draw.maybe(labels=list("abcde")[: draw.n], improve={"seconds": 0}, metadata={})}
    for _ in range(draw.pick([1, 1, 2])):
        holder, key = draw.pick(places(draw.pick([case.request, case.request, case.request.get("oracle")]) or [0]))
        if draw.rng.random() < 0.1:
            del holder[key]
        elif key != "seconds":
            holder[key] = copy.deepcopy(draw.pick(draw.pick([ODD_NUMBERS, ODD_VALUES])))
        if not isinstance(case.request.get("oracle"), dict):
            break
    answer_or_refusal(case.request)


def scaled(value, factors):
    if isinstance(value, dict):
        return {key: scaled(inner, factors) for key, inner in value.items()}
    if isinstance(value, list):
        return [scaled(inner, factors) for inner in value]
    return value * factors() if isinstance(value, float) else value


@seeded(300)
def test_numbers_near_the_ends_of_float64_are_solved_or_refused(seed):
    draw = Draw(seed, range(2, 7), ["real"])
    case, ends = Case.drawn(draw, FORMS, draw.pick(CONSTRAINTS)), [1e-320, 1e-290, 1e-160, 1, 1, 1e100, 1e140, 1e280]
    for holder in (case.request["oracle"], case.request["constraint"]):
        for name in holder:
            factors = [draw.pick(ends) for _ in range(draw.pick([1, 1, 2]))]
            holder[name] = scaled(holder[name], lambda factors=factors: draw.pick(factors))
    answer_or_refusal(case.request | {"seed": 0, "algorithm": draw.pick(["auto", "auto", "greedy", "exact"])})


@pytest.mark.parametrize("name", request_examples())
def test_each_example_is_solved(name):
    request = request_examples()[name]
    kind = Question if name in ("k_center", "max_min_dispersion") else Case
    assert kind(request, check_request(request).n).solve().selected


@pytest.mark.parametrize(
    "code",
    [
        "import submax; submax.Client, submax.InvalidProblem",
        "from submax.request import *; [check_request(request) for request in request_examples().values()]",
    ],
)
def test_the_client_and_the_checks_do_without_numba(code):
    subprocess.run([sys.executable, "-c", f"{code}; import sys; sys.exit('numba' in sys.modules)"], check=True)


def test_a_huge_diagonal_does_not_hide_that_a_matrix_is_not_symmetric():
    similarity = np.array([[1e18, 1, 2, 1], [5, 0, 3, 1], [2, 3, 0, 1], [1, 1, 1, 0]])
    with pytest.warns(submax.SubmaxWarning, match=r"\[0\]\[1\] is 1 and \[1\]\[0\] is 5"):
        submax.maximize(submax.Dispersion(distances=similarity), submax.Cardinality(2))


@pytest.mark.parametrize("constraint", [{"k": 2}, {"k": 2, "at_least": 1}])
def test_a_refused_algorithm_offers_only_those_that_are_accepted(constraint):
    request = {"oracle": {"type": "linear", "weights": [1, 2, 3]}, "constraint": {"type": "cardinality", **constraint}}
    with pytest.raises(submax.InvalidProblem, match="Use auto, or one of: greedy, ") as refusal:
        submax.solve(request | {"algorithm": "take_all"})
    for name in str(refusal.value).split("one of: ")[1].rstrip(".").split(", "):
        assert submax.solve(request | {"algorithm": name, "seed": 0}).algorithm == name
