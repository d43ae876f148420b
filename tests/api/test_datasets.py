"""/v1/datasets and result.csv."""

import csv
import gzip
import hashlib
import io
import socket
from urllib.parse import urlsplit

import numpy as np
import pytest

from submax.io.sources import Shape
from submax_jobs.datasets import StoredSources
from submax_jobs.keys import create_key
from tests.io.saved import written
from tests.support.app import app_client, assert_problem

TABLE = b"zip,w\n00501,3\n0E0,1\nNA,2\n"


def weighing(dataset, column="w"):
    return {"oracle": {"type": "linear", "weights": {"dataset": dataset, "column": column}}}


@pytest.fixture
def app(engine):
    return app_client(engine, max_dataset_bytes=4 << 20)


def test_an_upload_is_described_listed_and_deleted(app):
    reply = app.post("/v1/datasets", data=TABLE, content_type="application/x-www-form-urlencoded")  # as curl sends it
    dataset = reply.json
    assert (reply.status_code, reply.location) == (201, f"/v1/datasets/{hashlib.sha256(TABLE).hexdigest()}")
    assert (dataset["format"], dataset["rows"], dataset["size"]) == ("csv", 3, len(TABLE))
    assert dataset["columns"] == [{"name": "zip", "type": "text"}, {"name": "w", "type": "number"}]
    assert app.post("/v1/datasets", data={"file": (io.BytesIO(TABLE), "any name.bin")}).json == dataset
    assert app.get(reply.location).json == dataset

    newer = app.post("/v1/datasets", data=written(np.savez, a=[1], b=[[1, 2]])).json
    assert newer["arrays"] == [{"name": "a", "shape": [1]}, {"name": "b", "shape": [1, 2]}]
    page = app.get("/v1/datasets?limit=1").json
    assert page["datasets"] == [newer]
    assert app.get(f"/v1/datasets?cursor={page['next_cursor']}").json == {"datasets": [dataset], "next_cursor": None}

    assert app.delete(reply.location).status_code == 204
    for call in (app.get, app.delete):
        assert_problem(call(reply.location), 404, "not_found", "There is no dataset")
        assert_problem(call("/v1/datasets/%00"), 404, "not_found", "There is no dataset")


@pytest.mark.parametrize("multipart", [False, True])
def test_a_large_table_is_described_or_refused_like_a_small_one(app, engine, multipart):
    def upload(data):
        return app.post("/v1/datasets", data={"file": (io.BytesIO(data), "t.csv")} if multipart else data)

    table = b"name,w\n" + b"%s,1\n" % (b"n" * 300) * 10_000
    for data in (table, gzip.compress(table)):
        dataset = upload(data).json
        assert (dataset["rows"], dataset["size"]) == (10_000, len(data))
        assert (
            sum(StoredSources(engine, "").load({"dataset": dataset["id"], "column": "w"}, Shape.NUMBERS).values)
            == 10_000
        )
    assert_problem(upload(table + b"a,1,5\n"), 422, "invalid_request", "Row 10002, column 3")


def test_a_refused_upload_stores_nothing(app):
    past_the_limit = b"1\n" * (2 << 20) + b"1"
    for data in (past_the_limit, gzip.compress(past_the_limit), {"file": (io.BytesIO(past_the_limit * 2), "t.csv")}):
        assert_problem(app.post("/v1/datasets", data=data), 413, "too_large", "the limit of 4,194,304 bytes")
    assert_problem(app.post("/v1/datasets", data=b""), 422, "invalid_request", "The file is empty")
    two = {"a": (io.BytesIO(TABLE), "a.csv"), "b": (io.BytesIO(TABLE), "b.csv")}
    assert_problem(app.post("/v1/datasets", data=two), 422, "invalid_request", "a form with one file")
    brotli = app.post("/v1/datasets", data=TABLE, headers={"Content-Encoding": "br"})
    assert_problem(brotli, 415, "unsupported_media_type", "compressed with gzip")
    assert app.get("/v1/datasets").json["datasets"] == []


def test_a_mistaken_reference_is_refused_at_submission(app):
    dataset = app.post("/v1/datasets", data=b"name,w\na,1\nb,\n").json["id"]
    local = {"oracle": {"type": "linear", "weights": {"file": "w.csv"}}}
    for request, pointer, detail in [
        (weighing(dataset, "weight"), "/oracle/weights/column", "The columns are 'name', 'w'"),
        (weighing(dataset), "/oracle/weights", "Row 3, column 'w': the cell is empty"),
        (weighing("0" * 64), "/oracle/weights/dataset", "There is no dataset"),
        (local, "/oracle/weights/file", "The service reads no files of its own"),
    ]:
        problem = assert_problem(app.post("/v1/jobs", json=request), 422, "invalid_request", detail)
        assert problem["errors"][0]["pointer"] == pointer
    assert app.get("/v1/jobs").json["jobs"] == []


def test_a_dataset_stays_while_an_unfinished_job_needs_it(app):
    dataset = app.post("/v1/datasets", data=TABLE).json["id"]
    job = app.post("/v1/jobs", json=weighing(dataset)).json
    assert_problem(app.delete(f"/v1/datasets/{dataset}"), 409, "conflict", "An unfinished job needs this dataset")
    assert_problem(app.get(f"/v1/jobs/{job['id']}/result.csv"), 409, "conflict", "no result yet: its status is queued")
    app.post(f"/v1/jobs/{job['id']}/cancel")
    assert app.delete(f"/v1/datasets/{dataset}").status_code == 204


def test_a_dataset_is_its_owners_alone(app, engine):
    owner, other = ({"Authorization": f"Bearer {create_key(engine, name)}"} for name in ("owner", "other"))
    dataset = app.post("/v1/datasets", data=TABLE, headers=owner).json["id"]
    path = f"/v1/datasets/{dataset}"
    assert app.get("/v1/datasets", headers=other).json["datasets"] == []
    assert [call(path, headers=other).status_code for call in (app.get, app.delete)] == [404, 404]
    assert_problem(app.post("/v1/jobs", json=weighing(dataset), headers=other), 422, "invalid_request", "no dataset")

    assert app.post("/v1/datasets", data=TABLE, headers=other).json["id"] == dataset
    assert app.delete(path, headers=other).status_code == 204
    assert app.get(path, headers=owner).status_code == 200


def test_an_upload_that_breaks_off_is_not_stored_as_a_shorter_file(server):
    part = b"w\n17\n4"
    with socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=60) as connection:
        connection.sendall(b"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n" + part)
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(4096).startswith(b"HTTP/1.1 400")
    assert server.http.get(f"/v1/datasets/{hashlib.sha256(part).hexdigest()}").status_code == 404


def test_names_in_uploaded_edges_and_sets_become_the_labels(server):
    routes = server.http.post("/v1/datasets", content=iter([b"from,to,n\n00501,NA,5\n", b"00501,7,2\n7,NA,1\n"]))
    dataset = routes.json()["id"]
    cut = server.solve({"oracle": {"type": "max_cut", "edges": {"dataset": dataset}, "directed": True}})
    assert (cut["labels"], cut["value"]) == (["00501"], 7)
    sets = {"dataset": dataset, "columns": ["from", "to"]}
    request = {"oracle": {"type": "coverage", "sets": sets}, "constraint": {"type": "cardinality", "k": 1}}
    assert server.solve(request | {"exclude": ["00501"]})["labels"] == ["7"]


def test_the_result_as_csv_opens_in_a_spreadsheet_and_has_no_formula(server):
    labels = ["=1+1", 'Köln, "Süd"', " @x", "-2", "\t+3", "a;=B1", "two\nlines", "a-b"]
    request = {"oracle": {"type": "linear", "weights": [8, 7, 6, 5, 4, 3, 2, -1]}, "labels": labels}
    job = server.wait(server.submit(request | {"include": list(range(8))}))
    reply = server.http.get(f"/v1/jobs/{job['id']}/result.csv")
    assert reply.headers["Content-Type"] == "text/csv; charset=utf-8"
    assert reply.content.startswith(b"\xef\xbb\xbfrank,index,label,gain,running_value\r\n")
    _, *rows = csv.reader(io.StringIO(reply.content.decode("utf-8-sig"), newline=""))
    safe = ["'=1+1", 'Köln, "Süd"', "' @x", "'-2", "'\t+3", "a;'=B1", "two\nlines", "a-b"]
    assert [row[2] for row in rows] == safe
    assert [[float(cell) for cell in row[:2] + row[3:]] for row in rows[-2:]] == [[7, 6, 2, 35], [8, 7, -1, 34]]
