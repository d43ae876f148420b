"""GET /v1/jobs/{id}/report, on each database. The test solves its own jobs, so no server is needed."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from submax_api import child_process
from submax_api.console import report
from submax_api.console.maps import MOST_POINTS
from submax_jobs.datasets import StoredSources
from submax_jobs.keys import create_key
from tests.support.app import SolvingApp, assert_problem
from tests.support.requests import SMALL

POINTS = [[0, 0], [1, 0], [2, 0], [9, 9]]


class Reports(SolvingApp):
    def solve(self, oracle, k=2, **more):
        """The path of the job's report, and its result."""
        path, result = self.job({"oracle": oracle, "constraint": {"type": "cardinality", "k": k}, **more})
        return f"{path}/report", result

    def with_map(self, path):
        return self.http.get(f"{path}?map=true").json


@pytest.fixture
def reports(engine):
    return Reports(engine)


def test_the_verdict_is_the_command_lines_and_the_map_comes_only_on_request(reports):
    path, _ = reports.solve({"type": "facility_location", "points": POINTS, "weights": [1, 5, 1, 2]})
    brief = reports.http.get(path).json
    assert brief.items() >= {"map": None, "no_map": None, "served": None}.items()
    assert brief["headline"].startswith("Picked 2 rows. The average distance to the nearest pick is 0.222, weighted")
    assert brief["verdict"].startswith("The average distance is 0.222222, which is proved")
    assert (brief["figure"]["name"], brief["figure"]["value"]) == ("average distance", pytest.approx(2 / 9))
    assert reports.with_map(path)["served"]["picks"] == [
        {"clients": 3, "weight": 7, "mean": 2 / 7, "worst": 1},
        {"clients": 1, "weight": 2, "mean": 0, "worst": 0},
    ]
    assert reports.with_map(path)["map"] == {
        "globe": False,
        "labels": None,
        "picks": [[1, 0], [9, 9]],
        "total": 4,
        "points": POINTS,
        "weights": [1, 5, 1, 2],
        "served_by": [0, 0, 0, 1],
        "candidates": [],
        "closed": [],
    }


def test_points_are_found_in_a_nested_term_and_clients_are_kept_apart(reports):
    serving = {"type": "facility_location", "points": POINTS, "clients": [[9, 8], [50, 50]], "radius": 3}
    terms = [
        {"type": "facility_location", "points": [[7, 7]] * 4, "scale": 0},
        {"type": "dispersion", "points": [[5, 5]] * 4},
        {"type": "sum", "terms": [{"type": "linear", "weights": [0] * 4}, serving]},
    ]
    drawn = reports.with_map(reports.solve({"type": "sum", "terms": terms}, k=1)[0])["map"]
    assert (drawn["picks"], drawn["points"]) == ([[9, 9]], [[9, 8], [50, 50]])
    assert (drawn["served_by"], drawn["candidates"]) == ([0, None], POINTS)


def test_embeddings_have_no_map_and_are_not_read(reports, monkeypatch):
    uploaded, _ = reports.solve({"type": "dispersion", "points": reports.upload(np.eye(3))})
    inline, _ = reports.solve({"type": "dispersion", "points": np.eye(3).tolist()})
    monkeypatch.delattr(StoredSources, "read")
    for path in (uploaded, inline):
        assert reports.with_map(path).items() >= {"map": None, "no_map": None}.items()


def test_a_large_upload_is_thinned_and_keeps_its_extent_and_its_colours(reports):
    clients = np.random.default_rng(0).normal(size=(150_000, 2))
    assert clients.nbytes > child_process.SMALL_BYTES
    path, _ = reports.solve(
        {"type": "facility_location", "points": [[-1, 0], [1, 0]], "clients": reports.upload(clients)}
    )
    drawn = reports.with_map(path)["map"]
    points, picks = np.array(drawn["points"]), np.array(drawn["picks"])
    assert (drawn["total"], len(picks)) == (150_000, 2)
    assert MOST_POINTS - 4 <= len(points) <= MOST_POINTS
    assert np.ptp(points, axis=0).tolist() == np.ptp(clients, axis=0).tolist()
    assert (np.sign(points[:, 0]) == picks[drawn["served_by"], 0]).all()


def test_a_small_file_that_unpacks_to_much_is_not_read_in_the_api(reports, monkeypatch):
    rows = "".join(f"{i},{i},{'x' * 100_000}\n" for i in range(30))
    table = reports.upload(gzip.compress(f"x,y,note\n{rows}".encode())) | {"columns": ["x", "y"]}
    path, _ = reports.solve({"type": "dispersion", "points": table})
    assert reports.with_map(path)["map"]["total"] == 30
    monkeypatch.setattr(report, "MOST_SECONDS", 0.001)  # which only a process of its own can overrun
    assert "took more than" in reports.with_map(path)["no_map"]


def test_a_map_that_cannot_be_made_says_why(reports, monkeypatch):
    table = reports.upload(b"lat,lon\n1,2\n3,4\n")
    path, _ = reports.solve({"type": "dispersion", "points": table})
    monkeypatch.setattr(child_process, "SMALL_BYTES", 0)
    monkeypatch.setattr(report, "MOST_BYTES", 0)
    assert "too much to read" in reports.with_map(path)["no_map"]
    monkeypatch.setattr(report, "MOST_SECONDS", 0.001)
    assert "took more than 0.001 seconds" in reports.with_map(path)["no_map"]
    monkeypatch.undo()
    reports.http.delete(f"/v1/datasets/{table['dataset']}")
    assert "has been deleted" in reports.with_map(path)["no_map"]


def test_a_report_needs_a_result_and_its_owners_key(reports):
    queued = reports.http.post("/v1/jobs", json=SMALL).json
    assert_problem(reports.http.get(f"/v1/jobs/{queued['id']}/report"), 409, "conflict", "status is queued")
    path, _ = reports.solve(SMALL["oracle"])
    assert_problem(reports.http.get(f"{path}?map=yes"), 422, "invalid_request", "Expected true or false")
    other = {"Authorization": f"Bearer {create_key(reports.engine, 'other')}"}
    assert_problem(reports.http.get(path), 401, "unauthorized", "Send a key")
    assert_problem(reports.http.get(f"{path}?map=true", headers=other), 404, "not_found", "There is no job")


def test_kept_picks_are_counted_once_however_they_are_named(reports):
    oracle = {"type": "facility_location", "points": POINTS}
    path, _ = reports.solve(oracle, 3, labels=list("abcd"), include=[0, "c"])
    assert reports.http.get(path).json["kept"] == 2


def test_the_form_is_told_of_a_geometry_and_opens_in_spite_of_a_bad_cell(reports):
    rows = "name,town,staff,geom\nShop,Alder,5,POINT (10.1 50.2)\nShop,Birch,9,POINT (10.3 50.4)\n"
    path = f"/v1/datasets/{reports.upload(rows.encode())['dataset']}"
    suggested = {"columns": ["geom"], "metric": "haversine", "label": "town", "ids": []}
    assert reports.http.get(f"{path}/suggestion").json.items() >= suggested.items()
    items = reports.http.get(f"{path}/preview?label=town&first=geom&second=geom").json["items"]
    assert items[1] == {"index": 1, "item": "Birch", "label": "Birch", "about": "Shop", "point": [50.4, 10.3]}
    path = "/v1/datasets/" + reports.upload(b"name,lon,lat\nAlder,10,50\nBirch,,51\n")["dataset"]
    assert reports.http.get(f"{path}/suggestion").json["columns"] == ["lat", "lon"]


def test_the_form_is_told_the_columns_and_finds_rows_beyond_its_sample(reports):
    rows = "".join(f"{i},Town {i},{'NS'[i % 2]},{i / 100},{i / 200}\n" for i in range(5000))
    path = f"/v1/datasets/{reports.upload(f'id,Name,Region,lng,lat{chr(10)}{rows}'.encode())['dataset']}"
    suggested = {"columns": ["lat", "lng"], "metric": "haversine", "label": "Name", "ids": ["id"]}
    assert reports.http.get(f"{path}/suggestion").json.items() >= suggested.items()
    some = reports.http.get(f"{path}/preview?label=name&group=Region&row=4999&row=5000").json
    assert (some["total"], len(some["items"]), some["groups"]) == (5000, MOST_POINTS + 1, ["N", "S"])
    found = reports.http.get(f"{path}/preview?label=Name&first=lat&second=lng&find=TOWN 450").json["items"]
    assert (len(found), found[0]) == (
        11,
        {"index": 450, "item": "Town 450", "label": "Town 450", "about": "N", "point": [2.25, 4.5]},
    )
    assert_problem(reports.http.get(f"{path}/preview?label=Nam"), 422, "invalid_request", "Did you mean 'Name'")
    assert_problem(reports.http.get(f"{path}/preview?row=-1"), 422, "invalid_request", "Expected a row's index")


AIRPORTS = """city,state,code,lat,lon
Concord,California,CCR,37.99,-122.06
Chicago,Illinois,ORD,41.98,-87.9
Zürich,,ZRH,47.46,8.55
Springfield,Illinois,SPI,39.84,-89.68
Springfield,Missouri,SGF,37.25,-93.39
""".encode()


def read_csv(reply):
    return pd.read_csv(io.BytesIO(reply.data))


@pytest.mark.parametrize(
    ("typed", "items"),
    [("Chicago, Illinois", ["Chicago"]), ("zurich", ["Zürich"]), ("ORD", ["Chicago", "Concord"]), ("spring miss", [4])],
)
def test_a_row_is_found_by_whatever_the_form_shows_of_it(reports, typed, items):
    path = f"/v1/datasets/{reports.upload(AIRPORTS)['dataset']}/preview"
    found = reports.http.get(path, query_string={"label": "city", "find": typed}).json["items"]
    assert [row["item"] for row in found] == items


def test_picks_of_one_name_are_told_apart_in_the_report_and_the_files(reports):
    table = reports.upload(AIRPORTS)
    path, _ = reports.job({"question": {"table": table, "label": "city", "k": 3, "keep": [3, 4, 2]}})
    names = ["Springfield (Illinois)", "Springfield (Missouri)", "Zürich"]
    assert sorted(reports.with_map(f"{path}/report")["distinct_labels"]) == names
    for name in ("result.csv", "picks.csv", "assignment.csv"):
        assert sorted(set(read_csv(reports.http.get(f"{path}/{name}"))["distinct_label"])) == names
    reports.http.delete(f"/v1/datasets/{table['dataset']}")
    assert "Springfield (index 4)" in reports.http.get(f"{path}/result.csv").text


def test_the_ranking_and_the_table_of_picks_are_in_the_users_units(reports):
    towns = {"town": list("abcd"), "x_km": [0, 1, 2, 12], "y_km": [0] * 4, "people": [1, 5, 2, 2]}
    path, _ = reports.job({"question": {"table": towns, "weight": "people", "k": 2, "current": ["a", "d"]}})
    ranking = read_csv(reports.http.get(f"{path}/result.csv"))
    assert list(ranking)[:5] == ["rank", "index", "label", "gain", "running_value"]
    assert ranking["running average distance (km)"].tolist() == pytest.approx([2.5, 0.3])
    assert read_csv(reports.http.get(f"{path}/picks.csv")).iloc[0].to_dict() == {
        **{"rank": 1, "index": 1, "label": "b", "change": "opened"},
        **{"clients_served": 3, "weight_served": 8, "mean_distance": 3 / 8, "longest_distance": 1},
    }
    assert reports.with_map(f"{path}/report")["map"]["closed"] == [[0, 0]]


def test_jobs_have_equal_settings_only_if_they_differ_in_k_alone(reports):
    def settings(k, points=POINTS, radius=3, **more):
        path, _ = reports.solve({"type": "coverage", "points": points, "radius": radius}, k, **more)
        return reports.http.get(path).json["settings"]

    usual = settings(1)
    assert settings(2, radius=3.0, metadata={"title": "Another"}) == usual
    assert dict(settings(1, radius=4).items() - usual.items()) == {"radius": "4"}
    assert settings(1, POINTS * 9)["points"] != settings(1, POINTS[::-1] * 9)["points"]
