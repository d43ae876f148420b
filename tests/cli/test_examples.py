"""Every example runs, and does what its description and docs/guides/examples.md say of it."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import submax
from benchmarks.recipes import python_of
from submax_cli.main import main

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
NAMES = sorted(path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.json"))


def printed(*arguments):
    done = CliRunner().invoke(main, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return submax.Result.from_dict(json.loads(done.stdout))


def solved(name):
    return printed("solve", EXAMPLES / name)


def request_of(name):
    return json.loads((EXAMPLES / name).read_text("utf-8"))


@pytest.mark.parametrize("name", NAMES)
def test_an_example_is_described_and_gives_the_same_picks_here_and_on_a_service(name, server):
    assert request_of(name)["metadata"].keys() >= {"title", "description"}
    assert f"(../../examples/{name})" in (ROOT / "docs/guides/examples.md").read_text("utf-8")
    assert printed("submit", EXAMPLES / name, "--url", server.url).labels == solved(name).labels


def test_the_search_spans_meanings_that_relevance_alone_misses():
    result, request = solved("search.json"), request_of("search.json")
    for word in ("smallest planet", "metal", "gods", "fish"):
        assert any(word in label for label in result.labels)
    assert result.gains == sorted(result.gains)
    assert result.guarantee.ratio == 0.5
    request["oracle"]["terms"][1]["scale"] = 0
    assert sorted(submax.solve(request).selected) == [0, 1, 2, 3, 4]


def test_the_depots_are_proved_near_the_least_distance():
    result = solved("depots.json")
    assert set(result.details["assignment"]) == set(result.selected)
    assert 1 <= result.details["total_distance"] / result.details["total_distance_bound"] < 1.02


def test_short_tests_beat_the_long_one():
    result = solved("tests.json")
    assert result.cost <= 60
    assert result.value > submax.solve(request_of("tests.json") | {"include": ["test whole checkout"]}).value


def test_the_training_subset_starts_with_one_ticket_of_each_kind():
    result = solved("training.json")
    assert len({label.split()[0] for label in result.labels[:6]}) == 6
    assert min(result.gains[:6]) > 1 > max(result.gains[6:])


def test_the_cut_is_the_best_there_is():
    result = solved("max-cut.json")
    assert result.value == submax.solve(request_of("max-cut.json") | {"algorithm": "exact"}).value == 247
    assert (result.guarantee.ratio, result.guarantee.kind) == (0.5, "in_expectation")


def test_the_stores_keep_the_included_site_within_the_budget():
    result = solved("stores/request.json")
    assert (result.labels[0], result.cost <= 15_000) == ("Ashvale", True)


@pytest.mark.parametrize(("page", "picks"), [("client", 20), ("migrating", 10)])
def test_the_python_in_the_docs_runs(page, picks, server):
    code = python_of(page)
    names = {}
    exec(code.replace("http://127.0.0.1:8000", server.url), names)
    assert len(names["result"].selected) == picks
    assert names["result"].guarantee.ratio >= 0.5


def test_the_best_network_beats_todays_within_its_rules():
    result = solved("stores/network.json")
    count, rent, by_region, _ = result.usage
    assert (count, rent <= 24_000, min(by_region.values()) >= 2, result.optimal) == (6, True, True, True)
    assert result.objective.value < result.objective.start


def test_the_quickest_suite_keeps_all_coverage():
    result = solved("suite.json")
    assert (len(result.selected), result.cost, result.details["uncovered"], result.optimal) == (10, 105, 0, True)


def test_five_stations_keep_every_trip_under_15_km():
    result = solved("stores/stations.json")
    assert (result.objective.name, 14 < result.objective.value < 15, result.optimal) == ("max_distance", True, True)
