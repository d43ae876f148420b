"""Values, bounds and proofs on offsets, outliers and wide ranges. Tolerances are shares of the answer itself."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import note
from pytest import approx

import submax
from submax.problem import make_problem
from submax.runtime.limits import Limits
from submax.runtime.run import Run
from submax.solver import prepare
from tests.solver.cases import CONSTRAINTS, Case, seeded
from tests.solver.exact import exact_function
from tests.solver.forms import AWKWARD, FORMS, Draw
from tests.solver.formulas import is_feasible

DIGITS = 1e-9  # of the answer
MAP = np.array([[3, 5], [-3, -3], [3, 4], [0, -4], [4, 0], [-4, -4], [-1, 2]]) + np.array([5e5, 5e6])


def inherent(oracle, items):
    """What no float64 can avoid: the last digits of a measured distance or cosine, and of a term that is not linear."""
    if "terms" in oracle:
        own = (
            inherent(t, items) + 1e-14 * abs(float(exact_function(t)(items))) * (t["type"] != "linear")
            for t in oracle["terms"]
        )
        return sum(term.get("scale", 1) * part for term, part in zip(oracle["terms"], own, strict=True))
    if oracle["type"] == "log_det":
        return 1e-7 * float(exact_function(oracle)(items))
    if "points" not in oracle or oracle["type"] == "coverage":
        return 0
    if oracle["type"] == "dispersion" and oracle["metric"] in ("euclidean", "manhattan", "jaccard"):
        return 0
    weight = sum(oracle.get("weights", [len(oracle.get("clients", oracle["points"])) ** 2]))
    if oracle["type"] == "dispersion":  # an angle has 16 digits, but only 8 near a half turn; 1 - cosine is its square
        value = float(exact_function(oracle)(items))
        shares = {"cosine": 1e-14 * value**0.5, "angular": 1e-8 if value > 0.9 else 1e-14, "haversine": 1e-10}
        return weight * shares[oracle["metric"]]
    if oracle.get("metric", "cosine") == "cosine":
        return 1e-14 * weight
    plain = {name: value for name, value in oracle.items() if name in ("points", "clients", "metric", "radius")}
    radius = submax.maximize(submax.FacilityLocation(**plain), submax.Cardinality(0)).details["radius"]
    return weight * (1e-7 * radius + 1e-15 if oracle["metric"] == "angular" else 1e-12 * radius)


def check(case, result):
    oracle, f = case.request["oracle"], exact_function(case.request["oracle"])
    best = max(case.feasible, key=f)
    value, optimum = float(f(result.selected)), float(f(best))
    off = inherent(oracle, result.selected) + inherent(oracle, best)
    assert is_feasible(case.request, result.selected)
    assert result.value == approx(value, rel=DIGITS, abs=off)
    assert result.upper_bound >= optimum - 1e-11 * abs(optimum) - off
    if result.optimal and "neighbors" not in oracle:
        assert value >= optimum - 1e-6 * abs(optimum) - off
    if result.guarantee.kind == "deterministic":
        assert value >= result.guarantee.ratio * optimum - DIGITS * abs(optimum) - off
    for size, gain in enumerate(result.gains):
        before, after = result.selected[:size], result.selected[: size + 1]
        levels = max(abs(float(f(after[:end]))) for end in range(size + 2))
        assert gain == approx(float(f(after) - f(before)), abs=DIGITS * levels + off + inherent(oracle, after))


def solve(case, **options):
    return submax.solve({"seed": 0, **case.request, **options})


@pytest.mark.parametrize("form", FORMS)
@seeded(2)
def test_every_figure_is_right_or_the_input_is_refused(form, seed):
    for turn, magnitude in enumerate(AWKWARD):
        draw = Draw([seed, turn, len(form)], range(2, 7), [magnitude])
        case = Case.drawn(draw, [form], draw.pick(CONSTRAINTS))
        try:
            result = solve(case, algorithm=draw.pick(["auto", "auto", "exact", "exact", "greedy"]))
        except submax.InvalidProblem as refusal:
            if "noise" not in str(refusal):
                raise
        else:
            note(case)
            check(case, result)


def best_of(oracle, k, algorithm):
    """The result, held to the best of all sets of k."""
    result = submax.solve({"oracle": oracle, "constraint": {"type": "cardinality", "k": k}, "algorithm": algorithm})
    f, n = exact_function(oracle), len(oracle.get("points") or oracle.get("similarity") or oracle["kernel"])
    optimum = float(max(map(f, combinations(range(n), k))))
    assert (result.value, float(f(result.selected))) == approx((optimum, optimum), rel=DIGITS, abs=0)
    assert result.upper_bound >= optimum * (1 - 1e-12)
    return result


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_map_coordinates_keep_their_determinant(algorithm):
    assert best_of({"type": "log_det", "points": MAP.tolist(), "noise": 0.01}, 4, algorithm).value == approx(45.2076757)


def test_a_kernel_that_dwarfs_its_noise_keeps_its_determinant():
    assert best_of({"type": "log_det", "kernel": (MAP @ MAP.T).tolist(), "noise": 0.01}, 4, "exact").value == approx(
        45.2076757
    )


@pytest.mark.parametrize("k", [100, 500])
def test_a_timestamp_is_one_more_dimension(k):
    points = np.random.default_rng(0).normal(size=(500, 5)) + np.array([0, 0, 1.7e9, 0, 0])
    result = submax.maximize(submax.LogDet(points=points), submax.Cardinality(k), algorithm="greedy")
    assert len(result.selected) == k
    assert result.value == approx(
        np.log1p(np.linalg.svd(points[result.selected], compute_uv=False) ** 2).sum(), rel=1e-7
    )


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_a_diagonal_that_dwarfs_the_rest_is_no_part_of_a_cut(algorithm):
    points = np.random.default_rng(0).normal(size=(7, 9))
    similarity = 1 / (np.linalg.norm(points[:, None] - points, axis=2) + 2e-16)
    result = best_of({"type": "graph_cut", "similarity": similarity.tolist(), "redundancy": 1}, 3, algorithm)
    assert result.certified_ratio > 0.95


@pytest.mark.parametrize("metric", ["cosine", "angular"])
@pytest.mark.parametrize("offset", [1e4, 1e12])
def test_near_duplicates_are_told_apart(metric, offset):
    points = offset + np.random.default_rng(0).normal(size=(8, 10))
    best_of({"type": "dispersion", "points": points.tolist(), "metric": metric}, 3, "auto")


def test_terms_that_cancel_keep_what_is_left():
    oracle = submax.Linear([1e17, 3, 1, 0]) + submax.Linear([-1e17, 0, 1, 1])
    result = submax.maximize(oracle, submax.Cardinality(2), include=[0], algorithm="exact")
    assert (result.selected, result.value, result.optimal) == ([0, 1], 3, True)


def test_a_redundancy_that_takes_back_a_huge_cut_keeps_what_is_left():
    assert submax.GraphCut([[2e20, 1e20, 3], [1e20, 0, 0], [3, 0, 0]], redundancy=1.5)([0]) == 3


def test_a_maximum_has_right_gains_after_a_term_has_cancelled():
    oracle = submax.Max([submax.Linear([-1e20, 1e20, 5, 2]), submax.Linear([1, 0, 0, 0])])
    assert submax.maximize(oracle, include=[0, 1, 2, 3]).gains == [1, 0, 4, 2]


def test_a_value_that_terms_have_rounded_away_is_warned_of_and_proves_nothing():
    oracle = submax.Coverage([["a", "b"]], weights={"a": 1e20, "b": 0.5}) + submax.Linear([-1e20])
    with pytest.warns(submax.SubmaxWarning, match="Parts of the value cancel"):
        result = submax.maximize(oracle, include=[0])
    assert result.upper_bound >= 0.5
    assert not result.optimal


@pytest.mark.parametrize(
    "oracle",
    [
        submax.FeatureBased([[1e20], [1], [2]], "min", cap=5),
        submax.FeatureBased([[1e40, 0], [0, 1], [0, 2]]),
        submax.Coverage(probabilities=[[1], [1e-20], [2e-20]]),
        submax.PowerSum([1e20, 1, 2]),
        submax.DensestSubgraph([[0, 1, 1e20], [1, 2, 1]]),
        submax.Hypergraph([{"items": [0, 1], "weight": 1e20}, {"items": [1]}, {"items": [1, 2]}]),
    ],
)
def test_removing_a_huge_item_leaves_the_others_as_they_were(oracle):
    state = prepare(make_problem(oracle, None, Limits()), Run()).evaluator.empty()
    state.add_all(np.array([1, 0]))
    state.remove(0)
    assert (state.value, state.value + state.gain(2)) == approx((oracle([1]), oracle([1, 2])), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "make",
    [
        lambda: submax.Linear([1e-250, 2e-250]),
        lambda: submax.FacilityLocation(similarity=[[1e-200]], weights=[1e-200]),
        lambda: submax.FeatureBased([[1e-140]], "log1p", weights=[1e-200]),
        lambda: submax.LogDet(points=[[1e-200]]),
        lambda: submax.PowerSum([1e-200]),
        lambda: 1e-250 * submax.Linear([1e-100]),
    ],
)
def test_a_scale_at_which_values_underflow_is_refused(make):
    with pytest.raises(submax.InvalidProblem, match="underflow"):
        make()
