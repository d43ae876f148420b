"""The methods on samples under a scale, linear terms, opening costs and `reach`, and on very many picks."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import cdist

import submax
from submax.families.location.medians import regions
from submax.families.reach import medians
from tests.solver.cases import Case, random_limits, seeded
from tests.solver.families.location.test_opening_costs import check_costs, solved, with_costs
from tests.solver.families.location.test_sample_and_refine import check, drawn, medoids_total, towns
from tests.solver.families.questions import reach
from tests.solver.forms import WILD, Draw, facilities, facilities_at
from tests.solver.formulas import WITH_COORDINATES
from tests.solver.rules import MAKERS
from tests.solver.runtime.test_stopping import from_poll, stopped_everywhere

IMPROVING = [{}, {}, {"improve": {"seconds": 0.01}}]


@pytest.fixture(params=["by samples", "by regions"])
def sampled(request, many, cramped):
    if request.param == "by regions":
        request.getfixturevalue("in_regions")


def location(draw, metrics=WITH_COORDINATES):
    if draw.magnitude in ("whole", "real") and draw.rng.random() < 0.3:
        return facilities(draw, distances=draw.listed(draw.n, draw.m, zeros=0), **draw.maybe(radius=2))
    return facilities_at(draw, draw.pick(metrics), draw.pick([1, 2, 3, 9]))


def beside_linear_terms(draw):
    terms = [location(draw)] + [
        {"type": "linear", "weights": draw.numbers(draw.n, signed=draw.pick([True, False])).tolist()}
        for _ in range(draw.pick([0, 1, 1, 2]))
    ]
    oracle = {"type": "sum", "terms": [term | {"scale": draw.pick([1, 1, 0.01, 3, 1e6])} for term in terms]}
    return Case({"oracle": oracle, **random_limits(draw, draw.pick(MAKERS))}, draw.n)


@seeded(60)
def test_a_sum_gets_a_true_bound_under_any_constraint(sampled, seed):
    draw = Draw(seed, range(3, 9), WILD)
    beside_linear_terms(draw).solve(**draw.pick(IMPROVING))


@seeded(60)
def test_opening_costs_get_a_true_bound_under_any_constraint(sampled, seed):
    draw = Draw(seed, range(3, 9), ["whole", "real", "mixed"])
    oracle = with_costs(draw, location(draw, ["euclidean", "manhattan"]))
    case = Case({"oracle": oracle, **random_limits(draw, draw.pick(MAKERS))}, draw.n)
    if result := solved(case, **draw.pick(IMPROVING)):
        check_costs(case, result)
        assert result.algorithm == "sample_and_refine" or case.picks <= 1 or not any(oracle["opening_costs"])


@pytest.mark.parametrize("proved_ratio", [0.5, 1])
@seeded(40)
def test_reach_gets_a_true_bound_and_no_spare_item(sampled, monkeypatch, proved_ratio, seed):
    monkeypatch.setattr(medians, "PROVED_RATIO", proved_ratio)
    draw = Draw(seed, range(3, 9), WILD)
    oracle = location(draw)
    if draw.rng.random() < 0.2:
        oracle = {"type": "sum", "terms": [oracle | {"scale": 2}, {"type": "linear", "weights": draw.listed(draw.n)}]}
    reach(draw, oracle).solve(**draw.pick(IMPROVING))


@seeded(8)
def test_a_sum_stopped_at_any_moment_is_sound(sampled, seed):
    case = beside_linear_terms(Draw(seed, range(3, 9), WILD))
    assert all(result.stopped_by == "cancelled" for result in stopped_everywhere(case, 10))


@pytest.mark.parametrize("constraint", MAKERS)
@seeded(10)
def test_regions_give_a_full_set_and_a_true_bound(many, in_regions, constraint, seed):
    case = drawn(seed, constraint, matrices=False)
    check(case, case.solve(algorithm="sample_and_refine"))


@pytest.mark.parametrize("width", [2, 12])
def test_the_costs_decide_how_many_towns_get_a_site(too_many, width):
    points = towns(width)
    costs = np.where(np.arange(3000) < 2900, 50.0, 5000)  # the last town is cheaper to serve from the next
    result = submax.maximize(submax.FacilityLocation(points=points, opening_costs=costs), seed=0)
    assert sorted(item // 100 for item in result.selected) == list(range(29))
    assert result.objective.ratio > 0.9


def test_no_site_opens_where_none_pays(too_many):
    oracle = submax.FacilityLocation(points=towns(2), radius=1, opening_costs=np.full(3000, 200))
    result = submax.maximize(oracle, seed=0)
    assert (result.algorithm, result.selected, result.optimal) == ("sample_and_refine", [], True)


def test_a_bonus_draws_each_towns_pick_to_its_favoured_site(too_many):
    favoured = np.arange(3000) % 100 == 7
    oracle = 2 * submax.FacilityLocation(points=towns(2), radius=100) + submax.Linear(100.0 * favoured)
    result = submax.maximize(oracle, submax.Cardinality(30), seed=0)
    assert sorted(result.selected) == np.flatnonzero(favoured).tolist()


@pytest.mark.parametrize("costs", [None, np.where(np.arange(3000) % 2, 1, 3)])
def test_reach_takes_one_cheap_site_in_each_town_and_proves_it(too_many, costs):
    points = towns(2)
    result = submax.reach(
        submax.FacilityLocation(points=points), value=1.02 * medoids_total(points), costs=costs, seed=0
    )
    assert (result.algorithm, result.cost, result.optimal) == ("sample_and_refine", 30, True)


@pytest.mark.parametrize("wrapping", ["opening costs", "sum", "reach"])
def test_towns_with_a_given_site_get_no_other(too_many, wrapping):
    points = towns(2)
    fields = {"points": points, "given": points.reshape(30, 100, 2).mean(axis=1)[:10]}
    if wrapping == "reach":
        result = submax.reach(submax.FacilityLocation(**fields), value=1.02 * medoids_total(points), seed=0)
    elif wrapping == "sum":
        result = submax.maximize(submax.FacilityLocation(**fields) + submax.Linear(np.full(3000, -50)), seed=0)
    else:
        result = submax.maximize(submax.FacilityLocation(**fields, opening_costs=np.full(3000, 50)), seed=0)
    assert sorted(item // 100 for item in result.selected) == list(range(10, 30))
    assert result.upper_bound >= result.value


@pytest.fixture
def regional_towns(too_many, monkeypatch):
    """Towns of which some are far more spread out than others, so that they deserve more of the picks."""
    for name, size in {"MANY_PICKS": 100, "LEAST_PAIRS": 0, "REGION_PAIRS": 300**2}.items():
        monkeypatch.setattr(regions, name, size)
    return towns(12) + np.random.default_rng(0).normal(size=(3000, 12)) * (np.arange(3000) < 1000)[:, None]


def total(points, picks):
    return cdist(points[picks], points).min(axis=0).sum()


def test_regions_share_out_the_picks_as_greedy_on_all_points_does(regional_towns):
    points = regional_towns
    result = submax.maximize(submax.FacilityLocation(points=points), submax.Cardinality(300), seed=0)
    distances, nearest = cdist(points, points).astype(np.float32), np.full(3000, 1e3, np.float32)
    gains = np.full(3000, np.inf)
    for _ in range(300):
        while gains[item := gains.argmax()] > (gain := np.maximum(nearest - distances[item], 0).sum()):
            gains[item] = gain
        nearest = np.minimum(nearest, distances[item])
    assert result.objective.value == approx(total(points, result.selected))
    assert result.objective.value < 1.01 * nearest.sum()


def test_a_stop_among_the_regions_keeps_those_that_are_done(regional_towns, monkeypatch):
    ranked, rank, fractions = [], regions._ranked, []

    def noting(sample, region, costs):
        fractions.append(sample.run.fraction)
        ranked.append(rank(sample, region, costs))
        return ranked[-1]

    monkeypatch.setattr(regions, "_ranked", noting)
    oracle = submax.FacilityLocation(points=regional_towns)
    result = submax.maximize(oracle, submax.Cardinality(300), seed=0, should_stop=lambda: len(ranked) >= 5)
    assert (result.stopped_by, len(result.selected)) == ("cancelled", 300)
    assert {items[0] for items, _ in ranked} <= set(result.selected)
    assert len({item // 100 for item in result.selected}) == 30
    assert 0 == fractions[0] < fractions[1] < fractions[-1] < 1


def test_a_solve_that_has_no_time_at_all_still_beats_random_picks(monkeypatch):
    monkeypatch.setattr("submax.families.location.medians.sample_and_refine.HASTY_SECONDS", 600)
    oracle = submax.FacilityLocation(points=towns(2))
    hasty = submax.maximize(oracle, submax.Cardinality(30), seed=0, time_limit=1e-9)
    at_random = submax.maximize(oracle, submax.Cardinality(30), seed=0, should_stop=from_poll(0))
    assert hasty.stopped_by == "time_limit"
    assert hasty.objective.value < at_random.objective.value / 2
