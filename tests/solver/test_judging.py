"""An answer that is unlikely to be what was wanted says so, and a sensible one says nothing."""

import itertools

import numpy as np
import pandas as pd
import pytest

import submax
from submax import Cardinality, Coverage, FacilityLocation, Knapsack, Linear, Partition

pytestmark = pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")

EMBEDDINGS = np.random.default_rng(0).normal(size=(60, 8))
SCORES, NAMES = Linear([3, 2, 1]), ["Alder", "Birch", "Cedar"]
TOWNS = pd.DataFrame({"lat": [45, 45.1, 21], "long": [-93, -93, -157]}, index=["Alder", "Birch", "Gorse"])


def only_warning(result, code):
    assert [warning["code"] for warning in result.warnings] == [code]
    return result.warnings[0]["detail"]


@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
def test_picks_beyond_one_for_each_client_are_idle(metric):
    oracle = FacilityLocation(points=EMBEDDINGS, clients=EMBEDDINGS[-5:], metric=metric)
    detail = only_warning(submax.maximize(oracle, Cardinality(k=50)), "idle_picks")
    assert detail.startswith("45 of the 50 picks add nothing, so they are arbitrary: rows ")


def test_an_idle_pick_is_named():
    result = submax.maximize(Coverage(sets=[["a", "b"], ["c"], ["a"]]), Cardinality(k=3), labels=NAMES)
    assert "1 of the 3 picks adds nothing, so it is arbitrary: 'Cedar'." in only_warning(result, "idle_picks")


@pytest.mark.parametrize("seed", range(40))
def test_the_idle_picks_are_as_many_as_the_rules_let_go_of_those_without_a_gain(seed):
    rng = np.random.default_rng(seed)
    weights, groups, least = rng.integers(0, 2, 8), np.arange(8) % 2, rng.integers(0, 3, 2)
    count = Cardinality(k=7, at_least=int(rng.integers(7)))
    quotas = Partition(groups, at_least=dict(enumerate(least.tolist())))
    result = submax.maximize(Linear(weights), count & quotas, include=[0])
    fewest = min(
        len(kept)
        for size in range(count.at_least, 9)
        for kept in map(list, itertools.combinations(result.selected, size))
        if 0 in kept and weights[kept].sum() == result.value and (np.bincount(groups[kept], minlength=2) >= least).all()
    )
    said = [each["detail"].split()[0] for each in result.warnings if each["code"] == "idle_picks"]
    assert said == ([str(len(result.selected) - fewest)] if fewest < len(result.selected) else [])


@pytest.mark.parametrize(
    ("oracle", "k"),
    [
        (submax.Dispersion(points=EMBEDDINGS), 3),
        (submax.MaxMinDispersion(points=[[0], [1], [2], [3]]), 4),
        (submax.DensestSubgraph([[0, 1], [1, 2], [2, 0], [2, 3]]), 3),
        (FacilityLocation(distances=[[1, None], [None, 5]]), 2),
        (FacilityLocation(distances=[[5]]), 1),
        (submax.KCenter(distances=[[0, None], [None, 0]]), 2),
    ],
)
def test_a_pick_without_a_gain_of_its_own_may_still_be_needed(oracle, k):
    result = submax.maximize(oracle, Cardinality(k=k))
    assert (0 in result.gains, result.warnings) == (True, [])


def test_centers_that_cannot_shorten_the_longest_distance_are_idle():
    result = submax.maximize(submax.KCenter(points=[[0], [1], [2]]), Cardinality(k=2), include=[1])
    assert only_warning(result, "idle_picks").startswith("1 of the 2 picks")


@pytest.mark.parametrize(
    ("oracle", "constraint", "include", "cause"),
    [
        (Linear([-1, -2, -3]), Cardinality(k=2), [], "negative scores"),
        (SCORES, Knapsack([5, 3, 4], 2), [], "The budget is 2, and the cheapest pick, 'Birch', costs 3."),
        (SCORES, Knapsack([5, 3, 4], 6), [0], "is 6, of which the kept rows take 5, and the cheapest pick, 'Birch'"),
        (SCORES, Cardinality(k=2), [0, 1], "beyond the 2 rows that had to be kept. Kept rows count as picks"),
        (SCORES, Cardinality(k=2) & Partition(list("aab"), limits={"a": 1, "b": 0}), [0], "a group whose limit"),
        (SCORES, submax.Conflicts([[0, 1], [0, 2]]), [0], "clashes with a kept one"),
        (SCORES, submax.Separation([[0], [1], [2]], 5), [0], "under a separation of 5"),
        (SCORES, Knapsack([5, 1, 1], 2) & Partition(list("abb"), limits={"b": 0}), [], "a budget of 2 and at most 0"),
        (Linear([3, -1, -1]), Knapsack([5, 1, 1], 2), [], "Only 2 of the 3 rows can be picked under a budget of 2"),
        (FacilityLocation(points=[[0], [1], [2]], radius=1, opening_costs=[9] * 3), None, [], "costs to open"),
    ],
)
def test_an_answer_without_picks_gives_the_cause(oracle, constraint, include, cause):
    result = submax.maximize(oracle, constraint, labels=NAMES, include=include)
    assert cause in only_warning(result, "nothing_picked")


def test_a_target_that_is_met_already_and_a_stop_are_causes_too():
    assert "target is met" in only_warning(submax.reach(SCORES, value=3, include=[0]), "nothing_picked")
    stopped = submax.maximize(FacilityLocation(points=EMBEDDINGS), algorithm="greedy", should_stop=lambda: True)
    assert "cancelled before the first pick" in only_warning(stopped, "nothing_picked")


def test_no_picks_are_no_surprise_where_none_were_asked_for():
    assert submax.maximize(SCORES, Cardinality(k=0)).warnings == []
    assert submax.maximize(SCORES, Cardinality(k=2), include=[0], exclude=[1, 2]).warnings == []


ROUTES = pd.DataFrame({"site": list("AAB"), "town": ["Alder", "Birch", "Gorse"], "km": [1, 2, 3]})
WITHIN_50_KM = Coverage(points=TOWNS, metric="haversine", radius=50)


@pytest.mark.parametrize(
    ("oracle", "options", "name"),
    [
        (WITHIN_50_KM, {"exclude": ["Gorse"]}, "'Gorse'"),
        (Linear([1, 1, 1]) + 2 * WITHIN_50_KM, {"exclude": ["Gorse"]}, "'Gorse'"),
        (Coverage(points=[[0, 0]], clients=TOWNS.set_axis(["x", "y"], axis=1), radius=110), {}, "'Gorse'"),
        (Coverage(distances=ROUTES, radius=2), {}, "'Gorse'"),
        (Coverage(distances=[[0, 9], [9, 0]], radius=2), {"labels": ["Alder", "Gorse"], "exclude": [1]}, "'Gorse'"),
        (FacilityLocation(distances=ROUTES), {"exclude": ["B"], "share": None, "value": 3}, "'Gorse'"),
        (Coverage(sets=[["Alder"], ["Gorse"]]), {"exclude": [1]}, "'Gorse'"),
        (Coverage(sets=[["Alder"]], weights={"Gorse": 2, "Heath": 0}), {}, "'Gorse'"),
        (Coverage(probabilities=[[0.5, 0], [0.2, 0]]), {}, "client 1 (counting from 0)"),
    ],
)
def test_clients_that_no_allowed_row_reaches_are_named(oracle, options, name):
    detail = only_warning(submax.reach(oracle, **{"share": 1, **options}), "unreached_clients")
    assert detail.startswith(f"1 client cannot be reached by any row that may be picked: {name}.")


def test_clients_that_the_target_spares_are_not_unreached():
    assert submax.reach(WITHIN_50_KM, share=0.5).warnings == []


@pytest.mark.parametrize(
    ("oracle", "constraint"),
    [
        (FacilityLocation(points=EMBEDDINGS), Cardinality(k=10)),
        (Linear(EMBEDDINGS[:, 0]), Cardinality(k=20, at_least=10)),
        (submax.MaxMinDispersion(points=EMBEDDINGS), Cardinality(k=10)),
    ],
)
def test_a_solve_that_is_stopped_at_once_says_that_its_picks_are_random(oracle, constraint):
    result = submax.maximize(oracle, constraint, should_stop=lambda: True)
    assert "so 10 of the 10 picks were filled in at random" in only_warning(result, "filled_at_random")


def test_only_the_picks_after_a_stop_count_as_random():
    oracle, counts = submax.FeatureBased(np.random.default_rng(0).random((3000, 300))), set()
    ranking = submax.maximize(oracle, Cardinality(k=400), algorithm="greedy").selected
    for polls in (1, 2, 4, 8, 16, 32, 64):
        calls = itertools.count()
        result = submax.maximize(oracle, Cardinality(k=400), should_stop=lambda: next(calls) >= polls)  # noqa: B023
        if result.warnings:
            count = int(only_warning(result, "filled_at_random").split(", so ")[1].split()[0])
            assert result.selected[: 400 - count] == ranking[: 400 - count]
            counts.add(count)
    assert counts - {400}


def test_a_start_that_survives_a_stop_is_not_random():
    oracle = FacilityLocation(points=EMBEDDINGS)
    assert submax.maximize(oracle, Cardinality(k=2), start=[3, 4], should_stop=lambda: True).warnings == []
