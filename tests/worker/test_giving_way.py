"""One caller's long jobs do not keep another caller out. Each test runs real processes."""

import pytest

from submax_jobs.keys import create_key
from tests.support.cluster import ready
from tests.support.processes import eventually
from tests.support.requests import SMALL, lasting
from tests.support.servers import Caller

pytestmark = pytest.mark.slow
on_sqlite = pytest.mark.parametrize("cluster", ["sqlite+valkey"], indirect=True)


def two_callers(cluster, children, **settings):
    api, worker = ready(cluster.api(), cluster.worker(children, **settings))
    return *(Caller(api.url, create_key(cluster.engine, name)) for name in ("ada", "bob")), worker


def test_one_of_a_callers_long_jobs_gives_way_and_resumes_without_spending_an_attempt(cluster):
    ada, bob, worker = two_callers(cluster, children=2)
    long_jobs = [ada.wait_until_solving(ada.submit(lasting(3600) | {"priority": "high"})) for _ in range(2)]
    behind = ada.submit(lasting(3600) | {"priority": "high"})
    assert bob.solve(SMALL)["value"] == 4

    [resumed] = eventually(lambda: worker.events("job resumed"))
    assert [event["job_id"] for event in worker.events("job gave way")] == [resumed["job_id"]]
    assert [(job["status"], job["attempts"]) for job in map(ada.get, long_jobs)] == [("running", 1)] * 2
    assert ada.get(behind)["queue_position"] == 1
    assert ada.metric('submax_job_retries_total{reason="gave_way"}') == 1


@on_sqlite
def test_a_long_job_finishes_although_urgent_jobs_keep_coming(cluster):
    ada, bob, worker = two_callers(cluster, children=1)
    job = ada.wait_until_solving(ada.submit(lasting(7)))
    for _ in range(200):
        bob.submit(lasting(0.5) | {"priority": "high", "tag": "flood"})
    job = ada.wait(job)
    assert bob.http.post("/v1/jobs/cancel?tag=flood").json()["cancelled"] > 0
    assert (job["status"], job["attempts"], job["result"]["stopped_by"]) == ("succeeded", 1, "completed")
    assert job["result"]["seconds"] >= 7
    assert worker.events("job gave way", job_id=job["id"])


@on_sqlite
def test_a_job_that_is_cancelled_after_giving_way_has_its_saved_set_at_once(cluster):
    ada, bob, _ = two_callers(cluster, children=1)
    request = lasting()
    job = ada.wait_until_solving(ada.submit(request))
    bob.wait_until_solving(bob.submit(lasting()))

    job = ada.http.post(f"/v1/jobs/{job['id']}/cancel").json()
    result, chosen = job["result"], set(job["result"]["selected"])
    assert (job["status"], result["stopped_by"], job["summary"]["picks"]) == ("cancelled", "cancelled", len(chosen))
    assert result["value"] == sum((u in chosen) != (v in chosen) for u, v in request["oracle"]["edges"])


@on_sqlite
def test_an_exact_search_that_gives_way_keeps_all_its_time_limit(cluster):
    ada, bob, worker = two_callers(cluster, children=1)
    ada.wait_until_solving(ada.submit(lasting() | {"algorithm": "exact", "improve": None, "time_limit": 600}))
    assert bob.solve(SMALL)["value"] == 4
    assert eventually(lambda: worker.events("job resumed"))[0]["seconds"] == 0


def test_a_caller_at_its_limit_leaves_a_process_to_others(cluster):
    ada, bob, worker = two_callers(cluster, children=2, SUBMAX_MAX_RUNNING_JOBS=1)
    running = ada.wait_until_solving(ada.submit(lasting()))
    held_back = [ada.submit(SMALL) for _ in range(3)]
    assert bob.solve(SMALL)["value"] == 4
    assert {ada.get(job)["status"] for job in held_back} == {"queued"}
    ada.cancel(running)
    assert {ada.wait(job)["status"] for job in held_back} == {"succeeded"}
    assert not worker.events("job gave way")
