"""Given items serve clients as picks do, and use no constraint. They are held to brute force, and at scale."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import scipy

import submax
from submax.answers.assignment import Assignment
from submax.answers.inputs import Inputs
from tests.solver import formulas

pytestmark = pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")

N, M, G = 7, 9, 3
FORMS = ["euclidean", "manhattan", "angular", "haversine", "jaccard", "dense", "gaps", "sparse"]


def drawn(rng, form):
    """An oracle's fields, and the distances from its items and then its given items to the clients."""
    if form in ("dense", "gaps", "sparse"):
        d = rng.integers(0, 40, (N + G, M)) * rng.choice([1.0, 0.1])
        d[rng.random(d.shape) < (form != "dense") * 0.45] = np.inf
        routes = [
            scipy.sparse.coo_array((part[part < np.inf], np.nonzero(part < np.inf)), part.shape)
            for part in (d[:N], d[N:])
        ]
        return dict(zip(("distances", "given"), routes if form == "sparse" else (d[:N], d[N:]), strict=True)), d
    points = rng.integers(0, 2, (N + G + M, 6)) if form == "jaccard" else rng.uniform(-40, 40, (N + G + M, 2))
    points[N] *= 2  # a given item that lies further out than any other
    fields = {"points": points[:N], "given": points[N : N + G], "metric": form}
    clients = points[N + G :] if rng.random() < 0.5 else None
    d = formulas.all_pairs(
        formulas.DISTANCES[form], points[: N + G].tolist(), (points[:N] if clients is None else clients).tolist()
    )
    return fields | {"clients": clients}, np.array(d)


def nearest(d, picks):
    return d[[*picks, *range(N, N + G)]].min(axis=0)


def sets(k):
    return [picks for size in range(k + 1) for picks in combinations(range(N), size)]


def check_assignment(request, result, d):
    assignment = Assignment.of(Inputs(request, result, None))
    served = np.flatnonzero(assignment.items >= 0)
    assert set(assignment.items[served]) <= {*result.selected, *range(N, N + G)}
    assert d[assignment.items[served], served] == pytest.approx(nearest(d, result.selected)[served], abs=1e-7)
    assert assignment.measures[served] == pytest.approx(nearest(d, result.selected)[served], abs=1e-7)
    return served


def solved(oracle, k, **more):
    request = {"oracle": oracle, "constraint": {"type": "cardinality", "k": k}, "seed": 0, **more}
    return request, submax.solve(request)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", FORMS)
def test_facility_location(form, seed):
    rng = np.random.default_rng([seed, len(form)])
    fields, d = drawn(rng, form)
    weights, costs = rng.integers(1, 9, d.shape[1]), rng.uniform(0, 1, N) * d[d < np.inf].max() * (seed == 3)
    radius = float(np.median(d[d < np.inf])) if seed % 2 else None
    oracle = {"type": "facility_location", **fields, "weights": weights, "radius": radius}
    oracle |= {"opening_costs": costs} if seed == 3 else {}

    def figures(picks):
        """The weight that is left without a route, and then the total."""
        each = np.minimum(nearest(d, picks), np.inf if radius is None else radius)
        return weights[each == np.inf].sum(), weights[each < np.inf] @ each[each < np.inf] + costs[list(picks)].sum()

    for k, more in ((0, {}), (2, {"algorithm": "greedy"}), (2, {"improve": {"seconds": 5}})):
        if k == 0 and (nearest(d, ()) == np.inf).any():
            continue
        request, result = solved(oracle, k, **more)
        best = min(map(figures, sets(k)))
        assert result.objective.value == pytest.approx(figures(result.selected)[1], abs=1e-6)
        if figures(result.selected)[0] == best[0]:
            assert result.objective.bound <= best[1] + 1e-6
        if "algorithm" not in more:
            assert (figures(result.selected), result.optimal) == (pytest.approx(best, abs=1e-6), True)
        check_assignment(request, result, d)
        top = result.details["radius"]
        worth = [
            weights @ np.maximum(top - nearest(d, picks), 0) - costs[list(picks)].sum()
            for picks in ((), result.selected)
        ]
        assert [result.value - sum(result.gains), result.value] == pytest.approx(worth, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", FORMS)
def test_k_center(form, seed):
    fields, d = drawn(np.random.default_rng([seed, len(form)]), form)
    oracle = {"type": "k_center", **fields}
    for k, algorithm in ((0, "auto"), (2, "farthest_first"), (2, "greedy"), (2, "exact")):
        best = min(nearest(d, picks).max() for picks in sets(k))
        if best == np.inf:
            with pytest.raises((submax.Infeasible, submax.NoSolutionFound)):
                solved(oracle, k, algorithm=algorithm)
            continue
        if algorithm == "greedy" and (d == np.inf).any():
            continue  # It may well leave a client without a route.
        request, result = solved(oracle, k, algorithm=algorithm)
        assert result.objective.value == pytest.approx(nearest(d, result.selected).max(), abs=1e-7)
        assert result.objective.bound <= best + 1e-7
        assert result.objective.value * (1 if algorithm == "exact" else result.guarantee.ratio or 0) <= best + 1e-7
        assert len(check_assignment(request, result, d)) == d.shape[1]
    if (least := nearest(d, range(N)).max()) < np.inf:
        fewest = submax.solve({"oracle": oracle, "reach": {"value": 1.21 * least + 1e-6}, "algorithm": "exact"})
        assert len(fewest.selected) == min(len(s) for s in sets(N) if nearest(d, s).max() <= 1.21 * least + 1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", FORMS)
def test_coverage(form, seed):
    rng = np.random.default_rng([seed, len(form)])
    fields, d = drawn(rng, form)
    radius = float(np.quantile(d[d < np.inf], 0.2)) * 1.0001 + 1e-6
    weights = rng.integers(1, 9, d.shape[1]) if seed else np.ones(d.shape[1])
    oracle = {"type": "coverage", **fields, "radius": radius, "weights": weights}

    def covered(picks):
        return weights @ (nearest(d, picks) <= radius)

    for more in ({"algorithm": "greedy"}, {"improve": {"seconds": 5}}):
        request, result = solved(oracle, 2, **more)
        assert result.value == covered(result.selected) == covered(()) + sum(result.gains)
        assert result.upper_bound >= max(map(covered, sets(2)))
        assert weights[check_assignment(request, result, d)].sum() == result.value
    assert result.optimal
    for share in (1, 0.8):
        fewest = submax.solve({"oracle": oracle, "reach": {"share": share}, "improve": {"seconds": 5}})
        least = min(len(picks) for picks in sets(N) if covered(picks) >= share * covered(range(N)) * (1 - 1e-9))
        assert (len(fewest.selected), fewest.optimal) == (least, True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("by_cosine", [False, True])
def test_similarities_and_a_term_of_a_sum(by_cosine, seed):
    rng = np.random.default_rng(seed)
    x, bonus = rng.normal(size=(N + G, 4)), rng.normal(size=N)
    unit = x / np.linalg.norm(x, axis=1, keepdims=True)
    s = unit @ unit[:N].T
    fields = (
        {"points": x[:N], "given": x[N:], "metric": "cosine"} if by_cosine else {"similarity": s[:N], "given": s[N:]}
    )
    oracle, top = submax.FacilityLocation(**fields), submax.Cardinality(k=3)
    for function, scale in ((oracle, 0), (oracle + submax.Linear(weights=bonus), 1)):
        result = submax.maximize(function, top, improve={"seconds": 5})
        best = max(np.maximum(-nearest(-s, picks), 0).sum() + scale * bonus[list(picks)].sum() for picks in sets(3))
        assert (result.value, result.optimal) == (pytest.approx(best), True)


@pytest.mark.parametrize(("dimensions", "metric"), [(2, "euclidean"), (16, "euclidean"), (16, "cosine")])
@pytest.mark.parametrize("kind", [submax.FacilityLocation, submax.KCenter])
def test_large_inputs_do_as_well_as_with_the_given_items_stacked_and_included(kind, dimensions, metric):
    x = np.random.default_rng(0).normal(size=(1540, dimensions))
    x[1500:, 0] = np.abs(x[1500:, 0])  # the given items serve one side only
    pool, given = x[:1500], x[1500:]
    result = submax.maximize(kind(points=pool, given=given, metric=metric), submax.Cardinality(k=8), seed=0)
    stacked = kind(points=x, clients=pool, metric=metric)
    rival = submax.maximize(stacked, submax.Cardinality(k=48), include=range(1500, 1540), seed=0)
    same = submax.maximize(
        stacked, submax.Cardinality(k=40 + len(result.selected)), include=[*range(1500, 1540), *result.selected]
    )
    assert (result.objective.value, result.value) == pytest.approx((same.objective.value, same.value))
    assert result.gains == pytest.approx(same.gains[40:], abs=1e-7)
    assert result.details["assignment"] == same.details["assignment"]
    sign = 1 if result.objective.sense == "max" else -1
    assert sign * result.objective.bound >= sign * rival.objective.value - 1e-9
    assert result.objective.value == pytest.approx(rival.objective.value, rel=0.05)


def test_a_question_names_the_given_places_and_lines_their_columns_up():
    sites = pd.DataFrame({"name": ["Ash", "Birch", "Cedar"], "x": [0, 1, 10], "y": [0, 0, 0]})
    station = pd.DataFrame({"y": [0], "station": ["Old"], "x": [9]})
    routes = pd.DataFrame(
        {"from": ["Ash"] * 2 + ["Cedar"] * 2 + ["Old"] * 2, "to": ["p", "q"] * 3, "km": [1, 9, 3, 3, 9, 1]}
    )
    by_place, by_route = submax.pick(sites, given=station, k=1), submax.pick(distances=routes, given=station, k=1)
    assert by_place.assignment_frame()[["item", "item_label", "distance"]].iloc[2].tolist() == [3, "Old", 1]
    assert (by_route.assignment_frame()["item_label"].tolist(), by_route.warnings) == (["Ash", "Old"], [])
    oracle = submax.KCenter(points=sites[["x", "y"]], given=station[["y", "x"]])
    assert submax.maximize(oracle, submax.Cardinality(k=1)).objective.value == 1


def test_no_given_rows_are_as_none_and_rows_of_another_form_are_refused():
    points = [[0, 0], [1, 0], [5, 0]]
    assert submax.maximize(submax.KCenter(points=points, given=[]), submax.Cardinality(k=1)).objective.value == 4
    for fields, message in (
        ({"points": points, "given": [[1, 2, 3]]}, "/oracle/given: Each given row must have as many coordinates"),
        ({"points": points, "given": [[1, None]]}, "/oracle/given/0"),
        ({"distances": [[1, 2]], "given": [[1]]}, "/oracle/given: Expected rows of 2 numbers"),
        ({"points": points, "given": points, "neighbors": 1}, "neighbors does not go with given"),
    ):
        with pytest.raises(submax.InvalidProblem, match=message):
            submax.FacilityLocation(**fields)
