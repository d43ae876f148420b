"""What the API does by itself: checking, storing, listing and refusing."""

import io
import json

import pytest
import sqlalchemy as sa

from submax_api.waiting import requested_wait
from submax_jobs.database import open_database
from submax_jobs.tables import jobs
from tests.support.app import app_client, assert_problem
from tests.support.requests import SMALL

JSON = {"Content-Type": "application/json"}


@pytest.fixture
def client(engine):
    return app_client(engine)


def stored(engine):
    with engine.connect() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(jobs))


def test_a_submission_is_accepted_even_with_no_broker(client):
    metadata = {"order": "Zürich №7", "nul": "\0", "nested": [{"big": 2**63}]}
    reply = client.post("/v1/jobs", json=SMALL | {"metadata": metadata})
    job = reply.json
    assert (reply.status_code, reply.location, reply.headers["Retry-After"]) == (202, f"/v1/jobs/{job['id']}", "1")
    assert (job["status"], job["attempts"], job["result"], job["metadata"]) == ("queued", 0, None, metadata)
    unknown = dict.fromkeys(["value", "certified_ratio", "picks", "objective"])
    assert job["summary"] == {"oracle": "coverage", "n": 3, **unknown}
    assert client.get(reply.location).json == job
    assert_problem(client.get("/readyz"), 503, "unavailable", "The broker is not answering")


def test_the_problem_comes_back_byte_for_byte(client):
    body = b'{ "oracle" : {"type":"linear", "weights": [1.50, 2e0]} }\n'
    assert client.get(client.post("/v1/jobs", data=body, headers=JSON).location + "/problem").data == body


def test_a_request_in_utf_16_is_stored_as_plain_json(client):
    location = client.post("/v1/jobs", data=json.dumps(SMALL).encode("utf-16"), headers=JSON).location
    assert json.loads(client.get(f"{location}/problem").text) == SMALL


def test_a_job_can_be_deleted_only_once_it_has_finished(client):
    location = client.post("/v1/jobs", json=SMALL).location
    assert_problem(client.delete(location), 409, "conflict", "The job is unfinished")
    cancelled = client.post(f"{location}/cancel")
    assert (cancelled.json["status"], cancelled.json["started_at"]) == ("cancelled", None)
    assert "Retry-After" not in cancelled.headers
    assert client.post(f"{location}/cancel").json == cancelled.json
    assert client.delete(location).status_code == 204
    for reply in (client.get(location), client.delete(location), client.post(f"{location}/cancel")):
        assert_problem(reply, 404, "not_found", "There is no job")


def test_pages_neither_skip_nor_repeat_while_jobs_come_and_go(client):
    ids = [client.post("/v1/jobs", json=SMALL).json["id"] for _ in range(4)][::-1]
    first = client.get("/v1/jobs?limit=2").json
    client.post("/v1/jobs", json=SMALL)
    client.post(f"/v1/jobs/{ids[1]}/cancel")
    assert [job["id"] for job in client.get("/v1/jobs?status=cancelled&limit=&cursor=").json["jobs"]] == [ids[1]]
    client.delete(f"/v1/jobs/{ids[1]}")
    second = client.get(f"/v1/jobs?limit=2&cursor={first['next_cursor']}").json
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids
    assert second["next_cursor"] is None
    assert "result" not in first["jobs"][0]


def test_polling_and_listing_never_read_a_problem(client, engine):
    location = client.post("/v1/jobs", json=SMALL).location
    statements = []
    sa.event.listen(engine, "before_cursor_execute", lambda _, __, text, *___: statements.append(text))
    assert client.get(location).status_code == client.get("/v1/jobs").status_code == 200
    assert any("FROM jobs" in text for text in statements)
    assert not any("problems" in text for text in statements)


def test_a_bad_query_is_refused_with_its_name(client):
    for query, pointer, detail in [
        ("status=done", "/status", "'done' is not a status"),
        ("limit=0", "/limit", "from 1 to 1000"),
        ("limit=²", "/limit", "from 1 to 1000"),
        ("cursor=" + "9" * 30, "/cursor", "is not a cursor"),
        ("staus=queued", "/staus", "Did you mean 'status'?"),
        ("limit=1&limit=2", "/limit", "only once"),
    ]:
        problem = assert_problem(client.get(f"/v1/jobs?{query}"), 422, "invalid_request", detail)
        assert problem["errors"][0]["pointer"] == pointer


def test_a_bad_submission_names_its_cause_and_stores_nothing(engine):
    client = app_client(engine, max_body_bytes=2000, max_items=3, max_depth=2, max_time_limit=500)
    four = {"type": "linear", "weights": [1, 2, 3, 4]}
    nested = SMALL["oracle"]
    for _ in range(4):
        nested = {"type": "sum", "terms": [nested]}
    endless = {"input_stream": io.BytesIO(b" " * 3000), "environ_overrides": {"wsgi.input_terminated": True}}
    for options, *expected in [
        ({"data": b'{"oracle": NaN}', "headers": JSON}, 400, "malformed_json", "NaN"),
        ({"data": b"", "headers": JSON}, 400, "malformed_json", "empty"),
        ({"data": {"oracle": "x"}}, 415, "unsupported_media_type", "'application/x-www-form-urlencoded'"),
        ({"data": b"{}"}, 415, "unsupported_media_type", "Content-Type is missing"),
        ({"json": SMALL, "headers": {"Content-Encoding": "gzip"}}, 415, "unsupported_media_type", "uncompressed"),
        ({"data": b" " * 2001, "headers": JSON}, 413, "too_large", "limit of 2,000 bytes"),
        ({**endless, "headers": JSON | {"Transfer-Encoding": "chunked"}}, 413, "too_large", "limit of 2,000 bytes"),
        ({"json": SMALL | {"constraint": {"type": "cardinality", "k": -1}}}, 422, "invalid_request", "/constraint/k"),
        ({"json": {"oracle": four}}, 422, "invalid_request", "/oracle"),
        ({"json": {"oracle": nested}}, 422, "invalid_request", "/oracle/terms/0"),
        ({"json": SMALL | {"time_limit": 501}}, 422, "invalid_request", "/time_limit"),
        ({"json": SMALL, "headers": {"Idempotency-Key": "k" * 256}}, 422, "invalid_request", "/Idempotency-Key"),
    ]:
        assert_problem(client.post("/v1/jobs", **options), *expected)
    assert stored(engine) == 0


def test_unknown_routes_methods_and_ids_are_problems_too(client):
    assert_problem(client.get("/v1/nothing"), 404, "not_found", "There is nothing at '/v1/nothing'")
    assert_problem(client.get("/v1/jobs/%00"), 404, "not_found", "There is no job")
    reply = client.put("/v1/jobs")
    assert_problem(reply, 405, "method_not_allowed", "'PUT' is not allowed")
    assert reply.headers["Allow"] == "GET, HEAD, OPTIONS, POST"


def test_an_idempotency_key_gives_the_same_job_for_the_same_request_only(engine):
    client, key = app_client(engine, max_unfinished_jobs=1), {"Idempotency-Key": "order-7"}
    job = client.post("/v1/jobs", json=SMALL, headers=key).json
    respelt = json.dumps(dict(reversed(SMALL.items())), indent=2)
    assert client.post("/v1/jobs", data=respelt, headers=key | JSON).json == job
    other = client.post("/v1/jobs", json=SMALL | {"seed": 1}, headers=key)
    assert_problem(other, 422, "idempotency_conflict", f"made job {job['id']}, from another body")


def test_a_caller_at_the_limit_is_refused_until_a_job_finishes(engine):
    client = app_client(engine, max_unfinished_jobs=1)
    location = client.post("/v1/jobs", json=SMALL).location
    refused = client.post("/v1/jobs", json=SMALL)
    assert_problem(refused, 429, "too_many_jobs", "which is the limit")
    assert refused.headers["Retry-After"]
    large = io.BytesIO(b" " * 5_000_000)
    assert client.post("/v1/jobs", input_stream=large, headers=JSON).status_code == 429
    assert large.tell() == 0
    client.post(f"{location}/cancel")
    assert client.post("/v1/jobs", json=SMALL).status_code == 202


def test_a_wait_that_runs_out_gives_the_unfinished_job(client):
    reply = client.post("/v1/jobs", json=SMALL, headers={"Prefer": "wait=0.1"})
    assert (reply.status_code, reply.json["status"]) == (202, "queued")


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("wait=10", 10),
        ("wait=9999", 60),
        ('respond-async, WAIT = "5"; x=y', 5),
        ("wait=-1", 0),
        ("wait=soon", 0),
        ("nowait=3", 0),
        ("", 0),
    ],
)
def test_prefer_is_read_as_the_rfc_spells_it(header, seconds):
    assert requested_wait(header) == seconds


def test_with_the_database_down_the_api_is_alive_but_unavailable(tmp_path):
    client = app_client(open_database(f"sqlite:///{tmp_path}/gone/jobs.db"))
    assert client.get("/healthz").status_code == 200
    for reply in (client.post("/v1/jobs", json=SMALL), client.get("/readyz"), client.get("/metrics")):
        assert_problem(reply, 503, "unavailable", "The database is not answering")
        assert reply.headers["Retry-After"] == "2"


def test_a_request_id_is_echoed_if_it_is_plain_and_replaced_if_not(client):
    assert client.get("/healthz", headers={"X-Request-Id": "trace-1"}).headers["X-Request-Id"] == "trace-1"
    assert client.get("/healthz", headers={"X-Request-Id": '"<x>'}).headers["X-Request-Id"].isalnum()
