"""rows.csv, assignment.csv and their Parquet twins."""

import csv
import datetime
import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from submax_api import child_process
from tests.support.app import SolvingApp, assert_problem
from tests.support.requests import SMALL

TOWNS = b"""Town,=Zip,lat,lon,People,Note
=1+1,00501,0,-1.50,10,@home
Birch,10001,0,-1,30,"a, b"
Cedar,20002,0,20,5,
"""


@pytest.fixture
def app(engine):
    return SolvingApp(engine)


def depots(table, **more):
    oracle = {"type": "facility_location", "metric": "haversine", "points": table | {"columns": ["lat", "lon"]}}
    oracle["weights"] = table | {"column": "People"}
    labels = table | {"column": "Town"}
    return {"oracle": oracle, "constraint": {"type": "cardinality", "k": 2}, "labels": labels, **more}


def cells(reply):
    assert (reply.status_code, reply.content_type) == (200, "text/csv; charset=utf-8"), reply.text
    return list(csv.reader(io.StringIO(reply.data.decode("utf-8-sig"), newline="")))


def parquet(reply):
    return pq.read_table(io.BytesIO(reply.data))


@pytest.mark.parametrize("small_bytes", [child_process.SMALL_BYTES, 0], ids=["in the API", "in a child"])
def test_rows_stay_as_written_and_no_cell_becomes_a_formula(app, monkeypatch, small_bytes):
    monkeypatch.setattr(child_process, "SMALL_BYTES", small_bytes)
    path, _ = app.job(depots(table := app.upload(TOWNS), include=[0]))
    assert cells(app.http.get(f"{path}/rows.csv")) == [
        ["Town", "'=Zip", "lat", "lon", "People", "Note"],
        ["'=1+1", "00501", "0", "-1.50", "10", "'@home"],
        ["Cedar", "20002", "0", "20", "5", ""],
    ]
    app.http.delete(f"/v1/datasets/{table['dataset']}")
    assert_problem(app.http.get(f"{path}/rows.csv"), 409, "conflict", "can no longer be read")


def test_parquet_has_numbers_as_numbers_and_text_unguarded(app):
    path, _ = app.job(depots(app.upload(TOWNS), include=[0]))
    first = parquet(app.http.get(f"{path}/rows.parquet")).to_pylist()[0]
    assert first == {"Town": "=1+1", "=Zip": "00501", "lat": 0, "lon": -1.5, "People": 10, "Note": "@home"}


def test_rows_from_parquet_keep_their_types(app):
    days = [datetime.date(2020, 1, day) for day in (1, 2, 3)]
    source = pa.table({"id": [2**62 + 1, 2, 3], "day": days, "text": list("abc"), "e": [[1.0, 0], [1, 1], [0, 1]]})
    pq.write_table(source, file := io.BytesIO(), row_group_size=2)
    oracle = {"type": "dispersion", "points": app.upload(file.getvalue()) | {"column": "e"}}
    path, result = app.job({"oracle": oracle, "constraint": {"type": "cardinality", "k": 2}, "include": [2, 0]})
    assert parquet(app.http.get(f"{path}/rows.parquet")).equals(source.take(result.selected))
    assert cells(app.http.get(f"{path}/rows.csv"))[2] == [str(2**62 + 1), "2020-01-01", "a", "[1.0, 0.0]"]
    assert_problem(app.http.get(f"{path}/assignment.csv"), 409, "conflict", "has no assignment")


def test_the_assignment_outlives_its_dataset_without_the_distances(app):
    path, _ = app.job(depots(table := app.upload(TOWNS)))
    header, first, *rest = cells(app.http.get(f"{path}/assignment.csv"))
    assert header == ["client", "client_label", "item", "item_label", "distance"]
    assert (first[:4], float(first[4])) == (["0", "'=1+1", "1", "Birch"], pytest.approx(55.5975, abs=1e-4))
    assert rest == [["1", "Birch", "1", "Birch", "0.0"], ["2", "Cedar", "2", "Cedar", "0.0"]]
    assert parquet(app.http.get(f"{path}/assignment.parquet"))["item_label"].to_pylist() == ["Birch", "Birch", "Cedar"]
    app.http.delete(f"/v1/datasets/{table['dataset']}")
    assert cells(app.http.get(f"{path}/assignment.csv"))[:2] == [header, ["0", "", "1", "Birch", ""]]


def test_rows_follow_the_labels_where_the_items_come_from_trips(app):
    trips = app.upload(b"from,to,km\nB,x,1\nB,y,2\nA,x,5\nA,y,5\nC,z,1\n")
    sites = app.upload(b"site,rent\nA,10\nC,30\nB,20\n")
    oracle = {"type": "facility_location", "distances": trips}
    path, _ = app.job(
        {"oracle": oracle, "labels": sites | {"column": "site"}, "constraint": {"type": "cardinality", "k": 1}}
    )
    assert cells(app.http.get(f"{path}/rows.csv")) == [["site", "rent"], ["B", "20"]]
    served = [[row[1], *row[3:]] for row in cells(app.http.get(f"{path}/assignment.csv"))[1:]]
    assert served == [["x", "B", "1.0"], ["y", "B", "2.0"], ["z", "", ""]]


def test_what_a_job_does_not_have_is_a_conflict(app):
    queued = f"/v1/jobs/{app.http.post('/v1/jobs', json=SMALL).json['id']}"
    assert_problem(app.http.get(f"{queued}/rows.parquet"), 409, "conflict", "no result yet")
    assert_problem(app.http.get(f"{app.job(SMALL)[0]}/rows.csv"), 409, "conflict", "did not come from a table")


def test_items_from_several_datasets_have_an_assignment_a_map_and_rows(app):
    ids = [app.upload(text)["dataset"] for text in (b"name,x,y\na,0,0\nb,1,0\n", b"name,x,y\nc,3,0\n")]
    oracle = {"type": "facility_location", "points": {"datasets": ids, "columns": ["x", "y"]}}
    labels = {"datasets": ids, "column": "name"}
    path, _ = app.job({"oracle": oracle, "labels": labels, "constraint": {"type": "cardinality", "k": 1}})
    assert cells(app.http.get(f"{path}/assignment.csv"))[3] == ["2", "c", "1", "b", "2.0"]
    assert app.http.get(f"{path}/report?map=true").json["map"]["picks"] == [[1, 0]]
    assert cells(app.http.get(f"{path}/rows.csv")) == [["name", "x", "y"], ["b", "1", "0"]]
