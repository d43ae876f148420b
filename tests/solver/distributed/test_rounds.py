"""A split problem, held to the same problem in one piece."""

import itertools
import math

import numpy as np
import pytest

import submax
from submax.distributed.methods import base
from submax.families.location import scoring
from submax.request.reading import read_oracle
from submax.runtime.limits import Limits

METRICS = ["euclidean", "manhattan", "cosine", "angular", "haversine"]
KINDS = ["feature_based", "coverage", "log_det", "dispersion", "facility_location", "k_center", "max_min_dispersion"]


def draw_oracle(kind, rng, n):
    def one_of(*options):
        return options[rng.integers(len(options))]

    rows = rng.normal(size=(n, 3)) + 3 * rng.normal(size=(3, 3))[np.arange(n) * 3 // n]
    rows[rng.integers(n)] = one_of(0, rows[0], 9 * rows[0])
    if kind == "feature_based":
        curve = one_of({}, {"concave": "log1p"}, {"concave": "min", "cap": one_of(6, [1, 9, 1e300])})
        return "features", np.maximum(rows, 0), curve | one_of({}, {"weights": [0, 2, 0.5]})
    if kind == "coverage":
        chances = rng.random((n, 9)) * (rng.random((n, 9)) < 0.3)
        return "probabilities", one_of(chances, np.ceil(chances)), one_of({}, {"weights": rng.random(9).tolist()})
    if kind == "log_det":
        return "points", rows * one_of(1, 1e-3, 1e4), {"noise": one_of(1, 0.01)}
    more = {"metric": one_of(*METRICS)}
    if more["metric"] == "haversine":
        rows = np.clip(5 * rows[:, :2], -90, 90)
    elif more["metric"] in METRICS[:2]:
        rows = one_of(rows, rows + 1e6, rows * 1e-9, rows.astype(np.float32))
    if kind == "facility_location":
        more |= one_of({}, {"weights": rng.integers(0, 9, n).tolist()})
        more |= one_of({}, {"radius": 0.3 if more["metric"] == "angular" else 4}) if more["metric"] != "cosine" else {}
    return "points", rows, more


def draw(kind, seed, saved):
    """The request in parts, of which one is smaller than k, and the function in one piece."""
    rng, n, k = np.random.default_rng(seed), 13, 2 + seed % 3
    field, rows, more = draw_oracle(kind, rng, n)
    split, whole = ({"type": kind, field: data, **more} for data in (saved(np.split(rows, [6, 7])), rows))
    if seed % 2 and kind not in KINDS[-2:]:
        weights = rng.normal(size=n) + seed % 4 - 1
        split, whole = (
            {"type": "sum", "terms": [{"type": "linear", "weights": given, "scale": 2}, {**main, "scale": 0.5}]}
            for main, given in ((split, saved(np.split(weights, [6, 7] if seed % 3 else [2]))), (whole, weights))
        )
    order = rng.permutation(n).tolist()
    lists = {"include": order[: rng.integers(3)], "exclude": order[n - rng.integers(5) :]}
    if rng.random() < 0.4:
        lists["start"] = order[:k]
    count = {"type": "cardinality", "k": k, "at_least": int(rng.choice([0, 0, k]))}
    return {"oracle": split, "constraint": count, "labels": [f"item {i}" for i in range(n)], **lists}, whole


def feasible_sets(kind, request):
    count, included = request["constraint"], request["include"]
    least = {"k_center": max(count["at_least"], 1), "max_min_dispersion": count["k"]}.get(kind, count["at_least"])
    free = sorted(set(range(13)) - {*included, *request["exclude"]})
    sizes = range(max(least - len(included), 0), count["k"] - len(included) + 1)
    return [sorted([*included, *picks]) for size in sizes for picks in itertools.combinations(free, size)]


def alone(oracle, items):
    """What one worker says of this very set."""
    count = {"type": "cardinality", "k": len(items)}
    return submax.solve({"oracle": oracle, "constraint": count, "include": items, "time_limit": 60})


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_the_value_is_true_and_no_feasible_set_beats_the_bound(kind, seed, saved, solve, few_candidates):
    request, whole = draw(kind, seed, saved)
    result, function = solve(request), read_oracle(whole, Limits(), None)
    sets, expected = feasible_sets(kind, request), alone(whole, result.selected)
    best, close = max(map(function, sets)), {"rel": 1e-7, "abs": 1e-7 * abs(result.value) + 1e-300}

    assert result.algorithm == "greedi"
    assert sorted(result.selected) in sets
    assert result.selected[: len(request["include"])] == request["include"]
    assert result.labels == [f"item {i}" for i in result.selected]
    assert result.value == pytest.approx(expected.value, **close)
    assert result.gains == pytest.approx(expected.gains, **close)
    assert (result.function_class, result.usage) == (expected.function_class, expected.usage)
    assert (result.objective.name, result.objective.sense) == (expected.objective.name, expected.objective.sense)
    assert result.objective.value == pytest.approx(expected.objective.value, **close)
    assert result.upper_bound >= best - 1e-12 * abs(best)
    assert not result.optimal or result.value >= best - 2e-6 * abs(best)
    assert result.details.pop("parts") == 3
    if "start" in request:
        changes, closed = result.details.pop("changes"), sorted(set(request["start"]) - set(result.selected))
        assert (changes["closed"], changes["closed_labels"]) == (closed, [f"item {i}" for i in closed])
        assert changes["opened"] == [item for item in result.selected if item not in request["start"]]
    assert result.details.keys() == expected.details.keys()
    for name in result.details.keys() & {"radius", "mean_distance", "max_distance", "unserved", "covered"}:
        assert result.details[name] == pytest.approx(expected.details[name], **close)
    if "start" in request:
        assert result.value >= function(request["start"]) - close["abs"]
        assert result.objective.start == pytest.approx(alone(whole, request["start"]).objective.value, **close)
    else:
        assert result.objective.start is None


def regions(sizes=(500, 7, 300, 200)):
    rng = np.random.default_rng(5)
    return [np.abs(rng.normal(size=(rows, 5)) + 4 * rng.normal(size=5)) for rows in sizes]


def top(k, kind, data, **more):
    oracle = {"type": kind, "features" if kind == "feature_based" else "points": data}
    return {"oracle": oracle, "constraint": {"type": "cardinality", "k": k}, **more}


@pytest.fixture
def some_candidates(monkeypatch):
    """Twenty for each of ten picks, as there are by default for a thousand."""
    monkeypatch.setattr(base, "CANDIDATES", 200)


@pytest.mark.parametrize(
    ("kind", "share", "proved"),
    [
        ("feature_based", 0.999, 0.999),
        ("log_det", 0.99, 0.9),
        ("dispersion", 0.995, 0.95),
        ("facility_location", 0.97, 0),
        ("k_center", 0.9, 0.4),
        ("max_min_dispersion", 0.9, 0.35),
    ],
)
def test_parts_sorted_by_region_lose_little(kind, share, proved, saved, solve, some_candidates):
    request = top(10, kind, saved(regions()))
    whole, split = solve(request | {"distribute": False}), solve(request)
    assert (split.objective.value / whole.objective.value) ** (1 if whole.objective.sense == "max" else -1) >= share
    assert split.objective.ratio >= proved
    assert "parts" not in whole.details


@pytest.mark.parametrize("kind", ["facility_location", "k_center"])
def test_the_assignment_is_whole_or_left_out(kind, saved, solve, some_candidates, monkeypatch):
    request, points = top(4, kind, saved(regions())), np.vstack(regions())
    result = solve(request)
    nearest = np.linalg.norm(points[:, None] - points[result.selected], axis=2).argmin(axis=1)
    assert result.details["assignment"] == np.array(result.selected)[nearest].tolist()
    monkeypatch.setattr(base, "MOST_ASSIGNED", 1000)
    again = solve(request)
    assert "assignment" not in again.details
    assert again.selected == result.selected


def test_among_too_many_pairs_the_default_radius_is_a_bound(saved, solve, some_candidates, monkeypatch):
    request = top(4, "facility_location", saved(regions()))
    longest = solve(request).details["radius"]
    monkeypatch.setattr(scoring, "TOO_MANY_PAIRS", 1e6)
    result = solve(request)
    assert longest < result.details["radius"] <= 2.001 * longest
    assert result.value == pytest.approx(1007 * result.details["radius"] - result.objective.value)
    assert math.fsum(result.gains) == pytest.approx(result.value)


@pytest.mark.parametrize("kind", ["feature_based", "facility_location", "k_center"])
@pytest.mark.parametrize("reason", ["time_limit", "cancelled"])
def test_a_stopped_solve_has_a_set_with_its_true_value(kind, reason, saved, solve, few_candidates):
    request = top(5, kind, saved(regions()), time_limit=1e-6 if reason == "time_limit" else 60)
    result = solve(request, should_stop=lambda: reason == "cancelled")
    assert (result.stopped_by, len(result.selected)) == (reason, 5)
    assert result.value == pytest.approx(alone(top(5, kind, np.vstack(regions()))["oracle"], result.selected).value)


def test_progress_goes_by_rounds_and_parts_and_a_target_ends_them(saved, solve, some_candidates):
    seen = []
    request = top(10, "feature_based", saved(regions()), improve={"seconds": 60, "target_ratio": 0.9})
    result = solve(request, on_progress=seen.append)
    assert [(each.phase, each.fraction) for each in seen[3:6]] == [
        ("round 1", 0.75),
        ("round 1", 1),
        ("round 2", 0),
    ]
    assert seen[-1].value <= result.value
    assert (result.stopped_by, len(seen)) == ("target_ratio", 10)


@pytest.mark.parametrize("kind", ["feature_based", "log_det", "dispersion", "facility_location"])
@pytest.mark.parametrize("k", [0, 1, 30])
def test_no_picks_and_more_picks_than_items(kind, k, saved, solve, few_candidates):
    parts = regions((9, 2, 9))
    result = solve(top(k, kind, saved(parts), exclude=[3, 4]))
    expected = submax.solve(top(k, kind, np.vstack(parts), exclude=[3, 4]))
    assert len(result.selected) == min(k, 18)
    assert result.value <= expected.value * (1 + 1e-9) <= result.upper_bound * (1 + 2e-9)


def test_too_few_allowed_items_are_infeasible(saved, solve, few_candidates):
    with pytest.raises(submax.Infeasible):
        solve(top(9, "max_min_dispersion", saved(regions((6, 4))), exclude=[0, 7]))


def test_the_first_centres_already_serve_lone_clients(saved, solve, monkeypatch):
    monkeypatch.setattr(base, "CANDIDATES", 100)
    parts = np.random.default_rng(0).random((3, 20_000, 2))
    parts[:, 77] = [[50, 0], [0, 50], [-50, 0]]
    assert solve(top(4, "k_center", saved(parts), time_limit=1e-6)).objective.value < 1.5
