"""Coverage from points or distances. The tests of all oracles and algorithms draw these forms too."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import submax
from submax.families.covering import within_radius as by_radius
from submax.geometry.distance_table import PointTable
from submax.request import load_problem
from submax.solver import solve_problem
from tests.solver.cases import Case, seeded
from tests.solver.forms import WILD, Draw
from tests.solver.formulas import within_radius
from tests.solver.rules import MAKERS


@seeded(120)
def test_each_client_is_assigned_the_nearest_pick_that_covers_it(seed):
    draw = Draw(seed, magnitudes=WILD)
    case = Case.drawn(draw, ["routes within a radius", "points within a radius"], draw.pick(MAKERS))
    result = case.solve(algorithm=draw.pick(["auto", "exact"]))
    covers = within_radius(**{k: v for k, v in case.request["oracle"].items() if k not in ("type", "weights")})
    assignment = result.details["assignment"]
    for client, item in enumerate(assignment):
        ways = [covers[i][client] for i in result.selected if client in covers[i]]
        assert (item is None) == (not ways)
        assert item is None or (item in result.selected and covers[item][client] == pytest.approx(min(ways)))
    assert result.details["uncovered"] == assignment.count(None) == len(assignment) - result.details["covered"]


@pytest.mark.parametrize(
    "fields",
    [
        {"points": [[0.1]], "clients": [[0.4], [0.4001]], "radius": 0.3},
        {"points": [[0, 0]], "clients": [[3, 4], [3, 4.001]], "radius": 5},
        {"points": [[7, 7]], "clients": [[7, 7], [7, 7.001]], "radius": 0},
        {"points": [[1, 3]], "clients": [[0.7, 2.1], [1, 3.1]], "radius": 0, "metric": "cosine"},
        {"points": [[1] * 10], "clients": [[1] * 7 + [0] * 3, [1] * 6 + [0] * 4], "radius": 0.3, "metric": "jaccard"},
        {"distances": np.array([[0.3, 0.3001]], np.float32), "radius": 0.3},
        {"distances": [[1e200, None]], "radius": np.finfo(float).max},
        {"distances": scipy.sparse.coo_array(([0.0], ([0], [0])), (1, 2)), "radius": 0},
    ],
)
def test_a_client_at_the_radius_is_covered_and_one_beyond_is_not(fields):
    assert submax.maximize(submax.Coverage(**fields)).details["assignment"] == [0, None]


@pytest.mark.parametrize(("metric", "dimensions"), [("euclidean", 2), ("euclidean", 20), ("jaccard", 100)])
def test_pairs_that_are_found_in_parts_give_the_answer_of_the_sets(metric, dimensions, monkeypatch):
    monkeypatch.setattr(by_radius, "PAIRS_AT_ONCE", 2e5)
    rng = np.random.default_rng(0)
    points, clients = (rng.random((count, dimensions)) for count in (700, 2500))
    points, clients = (points < 0.3, clients < 0.3) if metric == "jaccard" else (points, clients)
    distances = cdist(points, clients, metric)
    radii = np.quantile(distances, 0.01) * rng.uniform(0.95, 1.05, 2500)
    near, listed = submax.Coverage(points=points, clients=clients, metric=metric, radius=radii), distances <= radii
    assert near(range(0, 700, 2)) == listed[::2].any(axis=0).sum()
    result, expected = (
        submax.maximize(f, submax.Cardinality(30), algorithm="greedy") for f in (near, submax.Coverage(listed))
    )
    assert (result.selected, result.gains) == (expected.selected, expected.gains)


def solved_in(memory, **fields):
    request = {"oracle": {"type": "coverage", **fields}, "constraint": {"type": "cardinality", "k": 3}}
    return solve_problem(load_problem(request | {"algorithm": "greedy"}), memory=memory)


def test_too_many_pairs_are_refused_before_any_search_with_a_radius_that_fits(monkeypatch):
    points = np.random.default_rng(0).random((20_000, 2))
    with monkeypatch.context() as patch, pytest.raises(submax.TooLarge, match=r"about (19|20)0,000,000") as refusal:
        patch.setattr(PointTable, "index", None)
        solved_in(50e6, points=points, radius=0.5)
    radius, items = re.search(r"a radius of ([\d.]+), or about ([\d,]+) of the items", str(refusal.value)).groups()
    assert solved_in(50e6, points=points, radius=float(radius)).value > 150
    assert solved_in(50e6, points=points[: int(items.replace(",", ""))], clients=points, radius=0.5).value > 19_000


def test_a_few_sampled_clients_with_a_huge_radius_are_not_taken_for_many():
    points = np.random.default_rng(0).random((20_000, 2))
    radii = np.full(20_000, 1e-4)
    rng = np.random.default_rng(0)
    rng.choice(20_000, by_radius.SAMPLED_ITEMS, replace=False)
    radii[rng.choice(20_000, by_radius.SAMPLED_CLIENTS, replace=False)[:5]] = 2
    assert solved_in(12e6, points=points, radius=radii).details["covered"] >= 8


def test_radii_and_weights_are_lined_up_with_the_clients_by_label():
    trips = pd.DataFrame([[1, 5], [4, 2]], index=["north", "south"], columns=["a", "b"])
    oracle = submax.Coverage(distances=trips, radius={"b": 2, "a": 1}, weights={"b": 7})
    result = submax.maximize(oracle, submax.Cardinality(1))
    assert (result.labels, result.value) == (["south"], 7)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"points": [[0], [1]]}, "radius"),
        ({"points": [[0], [1]], "radius": -1}, "radius"),
        ({"points": [[0], [1]], "radius": "10 km"}, "radius"),
        ({"points": [[0], [1]], "radius": [1, 2, 3]}, "radius"),
        ({"points": [[0], [1]], "radius": 1, "weights": [1]}, "weights"),
        ({"sets": [[0], [1]], "radius": 1}, "radius"),
        ({"distances": [[0], [1]], "radius": 1, "metric": "manhattan"}, "metric"),
        ({"distances": [[0], [-1]], "radius": 1}, "distances/1/0"),
    ],
)
def test_bad_fields_are_refused(fields, pointer):
    with pytest.raises(submax.InvalidProblem) as refusal:
        submax.Coverage(**fields)
    assert refusal.value.errors[0]["pointer"] == f"/oracle/{pointer}"
