"""Tags, the list's filters, results in a list, and cancelling by tag."""

from datetime import datetime, timedelta, timezone
from itertools import product

import pytest
import sqlalchemy as sa

from submax_api import jobs as routes
from submax_jobs import attempts, cancelling
from submax_jobs.jobs import find_job
from submax_jobs.tables import callbacks, jobs
from submax_jobs.tallies import read_figures
from tests.jobs.test_attempts import LONG, store, success
from tests.jobs.test_splits import begin
from tests.support.app import app_client, assert_problem
from tests.support.requests import SMALL

TAG = "nightly, 100% 'Zürich' & co"


@pytest.fixture
def client(engine):
    return app_client(engine)


def pages(client, **query):
    page = client.get("/v1/jobs", query_string=query).json
    yield page["jobs"]
    if page["next_cursor"]:
        yield from pages(client, **query | {"cursor": page["next_cursor"]})


def listed(client, **query):
    return [job for page in pages(client, **query) for job in page]


def finish(engine, job, value=1):
    attempts.finish(engine, attempts.claim(engine, job.id, "message", LONG), success(value))


def test_a_tag_is_echoed(client):
    job = client.post("/v1/jobs", json=SMALL | {"tag": TAG}).json
    assert (job["tag"], job["queue_position"], job["callback"]) == (TAG, 1, None)
    assert client.post("/v1/jobs", json=SMALL).json["tag"] is None


def test_every_mix_of_filters_gives_what_filtering_the_whole_list_gives(client, engine):
    for number in range(24):
        job = store(engine, tag=[TAG, "other", None][number % 3], owner="" if number % 8 else "another")
        if number % 4 == 1:
            finish(engine, job)
        elif number % 4 == 2:
            cancelling.cancel_job(engine, "", job.id)
    with engine.begin() as connection:  # Jobs that are stored side by side can get their numbers out of order.
        connection.execute(jobs.update().values(created_at=1_700_000_000.0004 + jobs.c.number * 7 % 24))
    everything = listed(client)
    times = sorted(job["created_at"] for job in everything)
    for tag, status, after in product([None, TAG], [None, "queued", "succeeded,cancelled"], [None, *times[::10]]):
        expected = [
            job
            for job in everything
            if tag in (None, job["tag"])
            and job["status"] in (status or job["status"])
            and job["created_at"] > (after or "")
        ]
        assert listed(client, tag=tag, status=status, created_after=after, limit=3) == expected


def test_created_after_takes_any_time_zone_even_if_its_plus_is_not_escaped(client):
    job = client.post("/v1/jobs", json=SMALL).json
    created = datetime.fromisoformat(job["created_at"]).astimezone(timezone(timedelta(hours=2)))
    for moment, expected in [(created, []), (created - timedelta(microseconds=1), [job["id"]])]:
        assert [
            each["id"] for each in client.get(f"/v1/jobs?created_after={moment.isoformat()}").json["jobs"]
        ] == expected


def test_a_page_with_results_is_cut_by_size_and_loses_no_job(client, engine, monkeypatch):
    stored = [store(engine) for _ in range(6)]
    for value, job in enumerate(stored[:5]):
        finish(engine, job, value)
    whole = [client.get(f"/v1/jobs/{job.id}").json for job in reversed(stored)]
    assert list(pages(client, results="true")) == [whole]
    size = len(find_job(engine, "", stored[0].id).result)
    for most_bytes, lengths in [(2 * size, [3, 2, 1]), (1, [1] * 6)]:
        monkeypatch.setattr(routes, "PAGE_RESULT_BYTES", most_bytes)
        assert [len(page) for page in pages(client, results="true")] == lengths
        assert listed(client, results="true") == whole


def test_cancelling_by_tag_ends_queued_and_split_jobs_and_marks_running_ones(client, engine, monkeypatch):
    monkeypatch.setattr(cancelling, "_BATCH", 2)
    finish(engine, store(engine, tag=TAG))
    running = attempts.claim(engine, store(engine, tag=TAG).id, "message", LONG)
    begin(engine, tag=TAG)
    for _ in range(5):
        store(engine, tag=TAG, callback_url="http://127.0.0.1/")
    others = [
        ("", store(engine)),
        ("", store(engine, tag="other")),
        ("another", store(engine, tag=TAG, owner="another")),
    ]

    assert client.post("/v1/jobs/cancel", query_string={"tag": TAG}).json == {"cancelled": 7}
    assert [job["status"] for job in listed(client, tag=TAG)] == ["cancelled"] * 6 + ["running", "succeeded"]
    assert attempts.standing(engine, running) is attempts.Standing.CANCEL_REQUESTED
    assert {find_job(engine, owner, job.id).status for owner, job in others} == {"queued"}
    assert [tally.times for tally in read_figures(engine).tallies if tally.event == "cancelled"] == [6]
    with engine.connect() as connection:
        assert connection.scalar(sa.select(sa.func.count()).select_from(callbacks)) == 5
    assert client.post("/v1/jobs/cancel?tag=unknown").json == {"cancelled": 0}


def test_a_bad_filter_is_refused_with_its_name(client):
    for method, query, pointer, detail in [
        ("GET", "?status=queued,done", "/status", "'done' is not a status"),
        ("GET", "?created_after=2026-01-05T10:00:00", "/created_after", "with its time zone"),
        ("GET", "?created_after=yesterday", "/created_after", "such as 2026-01-05T10:00:00Z"),
        ("GET", "?results=1", "/results", "true or false"),
        ("GET", "?tag=", "/tag", "1 to 100 characters"),
        ("GET", "?tag=%00", "/tag", "NUL"),
        ("POST", "/cancel", "/tag", "Say which jobs to cancel"),
        ("POST", "/cancel?tag=", "/tag", "1 to 100 characters"),
        ("POST", "/cancel?tag=a&status=queued", "/status", "There is no parameter"),
    ]:
        problem = assert_problem(client.open(f"/v1/jobs{query}", method=method), 422, "invalid_request", detail)
        assert problem["errors"][0]["pointer"] == pointer
