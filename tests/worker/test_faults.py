"""Whatever dies, every job ends in one final state. Each test runs real processes, on both stacks."""

import os
import signal
import sqlite3
from contextlib import closing, contextmanager

import pytest
import sqlalchemy as sa

from submax_jobs.tables import jobs
from tests.support.app import assert_problem
from tests.support.cluster import ready
from tests.support.processes import eventually
from tests.support.requests import SMALL, lasting

pytestmark = pytest.mark.slow

SHORT_LEASE = {"SUBMAX_LEASE_SECONDS": 8}  # Not so short that a busy machine lets it lapse by itself.
ENDLESS_LEASE = {"SUBMAX_LEASE_SECONDS": 600}


def assert_each_ran_once(api, small_jobs):
    finished = [api.wait(job) for job in small_jobs]
    assert {(job["status"], job["attempts"], job["result"]["value"]) for job in finished} == {("succeeded", 1, 4)}


def test_a_job_that_kills_its_worker_every_time_fails_and_the_queue_goes_on(cluster):
    api, worker = ready(cluster.api(), cluster.worker(**ENDLESS_LEASE))
    poison = api.submit(lasting())
    api.wait_until_solving(poison)
    behind = [api.submit(SMALL) for _ in range(3)]
    for attempt in (1, 2, 3):
        worker.solver_of(poison, attempt).kill()
    poison = api.wait(poison)
    assert (poison["status"], poison["attempts"], poison["error"]["code"]) == ("failed", 3, "worker_lost")
    assert "SIGKILL" in poison["error"]["detail"]
    assert_each_ran_once(api, [*behind, api.submit(SMALL)])
    assert api.metric('submax_job_retries_total{reason="worker_lost"}') == 2


@pytest.mark.parametrize("victims", ["the worker", "everything"])
def test_running_and_queued_jobs_outlive_sigkill(cluster, victims):
    api, worker = ready(cluster.api(), cluster.worker(**SHORT_LEASE))
    running = api.wait_until_solving(api.submit(lasting()))
    queued = [api.submit(SMALL) for _ in range(5)]

    killed = [worker] if victims == "the worker" else [cluster.postgres, cluster.broker, api, worker]
    for program in filter(None, reversed(killed)):
        program.kill()
    worker.variables |= ENDLESS_LEASE
    ready(*[program.launch() for program in filter(None, killed)])

    api.wait_until_solving(running, attempts=2)
    assert api.cancel(running)["result"]["value"] > 0
    assert_each_ran_once(api, queued)
    assert api.metric("submax_solve_seconds_count") == 6


def test_jobs_succeed_after_sigkill_of_their_api_and_solving_process_and_any_api_reports_them(cluster):
    first, second, worker = ready(cluster.api(), cluster.api(), cluster.worker())
    submitted = [first.submit(lasting(seconds=4)), first.submit(SMALL)]
    worker.solver_of(submitted[0]).kill()
    first.kill()
    eventually(lambda: len(worker.events("job finished", status="succeeded")) == 2)
    assert [(job["status"], job["attempts"]) for job in map(second.get, submitted)] == [
        ("succeeded", 2),
        ("succeeded", 1),
    ]
    assert second.metric('submax_jobs_finished_total{status="succeeded"}') == 2


def test_no_job_is_lost_to_a_broker_that_is_down_frozen_or_emptied(cluster):
    api, _ = ready(cluster.api(), cluster.worker())
    cluster.broker.kill()
    while_down = [api.submit(SMALL) for _ in range(3)]
    assert_problem(api.http.get("/readyz"), 503, "unavailable", "The broker is not answering")
    cluster.broker.start()
    assert_each_ran_once(api, while_down)

    cluster.broker.pause()
    while_frozen = [api.submit(SMALL) for _ in range(20)]
    cluster.broker.resume()
    assert_each_ran_once(api, while_frozen)

    running = api.wait_until_solving(api.submit(lasting()))
    emptied = [api.submit(SMALL) for _ in range(3)]
    cluster.broker.kill()
    cluster.broker.start()
    assert api.cancel(running)["attempts"] == 1
    assert_each_ran_once(api, emptied)


@contextmanager
def database_down(cluster):
    if cluster.postgres:
        cluster.postgres.crash()
        try:
            yield
        finally:
            cluster.postgres.start()
    else:  # SQLite has no server to restart. Its outage is a lock that someone will not give up.
        with closing(sqlite3.connect(cluster.engine.url.database, timeout=60)) as holder:
            holder.execute("BEGIN IMMEDIATE")
            yield


def test_a_job_outlasts_a_database_outage_and_callers_are_told_to_retry(cluster):
    api, worker = ready(cluster.api(), cluster.worker(**ENDLESS_LEASE))
    job = api.wait_until_solving(api.submit(lasting(seconds=6)))
    with database_down(cluster):
        refused = api.http.post("/v1/jobs", json=SMALL)
        assert_problem(refused, 503, "unavailable", "The database is not answering")
        assert refused.headers["Retry-After"]
        assert api.http.get("/healthz").status_code == 200
        eventually(lambda: worker.events("database unavailable", job_id=job["id"]), what="the solve to end")
    job = api.wait(job)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    assert [listed["id"] for listed in api.http.get("/v1/jobs").json()["jobs"]] == [job["id"]]


def test_spare_messages_run_no_job_twice_and_high_overtakes_the_queue(cluster):
    api, worker = ready(cluster.api(), cluster.worker())
    running = api.wait_until_solving(api.submit(lasting() | {"priority": "high"}))  # so that it does not give way
    low, normal, never, high = (api.submit(SMALL | {"priority": p}) for p in ("low", "normal", "normal", "high"))
    for _ in range(3):
        cluster.send_message()
    assert api.cancel(never)["attempts"] == 0
    assert api.metric('submax_queue_depth{priority="normal"}') == api.metric("submax_jobs_running") == 1
    assert api.metric("submax_queue_age_seconds") > 0
    api.cancel(running)
    assert_each_ran_once(api, [low, normal, high])
    assert [event["job_id"] for event in worker.events("job started")] == [
        j["id"] for j in (running, high, normal, low)
    ]


@contextmanager
def no_write_in_flight(cluster):
    """A process paused in mid-commit would hold SQLite's one lock, or PostgreSQL's on the row, and stall the test."""
    with cluster.engine.begin() as connection:
        connection.execute(jobs.update().values(attempts=jobs.c.attempts))
        yield
        if cluster.postgres:  # There a write can be under way and waiting for this lock.
            others = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
            connection.execute(sa.text(others))


def test_a_worker_that_wakes_after_its_lease_changes_nothing(cluster):
    api, sleeper = ready(cluster.api(), cluster.worker(**SHORT_LEASE))
    job = api.wait_until_solving(api.submit(lasting()))
    successor = cluster.worker().wait_until_ready()
    assert api.solve(SMALL)["value"] == 4  # The busy worker took no message that the free one could run.
    with no_write_in_flight(cluster):
        sleeper.pause()
    api.wait_until_solving(job, attempts=2)

    sleeper.resume()
    eventually(lambda: sleeper.events("job is no longer this worker's", job_id=job["id"]))
    assert api.get(job)["status"] == "running"
    assert api.cancel(job)["attempts"] == 2
    eventually(lambda: successor.events("job finished", job_id=job["id"]))
    assert sleeper.events("job finished", job_id=job["id"]) == []


def test_sigterm_hands_a_running_job_back_without_counting_the_attempt(cluster):
    api, worker = ready(cluster.api(), cluster.worker(**ENDLESS_LEASE))
    job = api.wait_until_solving(api.submit(lasting()))
    assert worker.stop() == 0
    assert (api.get(job)["status"], api.get(job)["attempts"], api.get(job)["progress"]) == ("queued", 0, None)

    worker.start()
    api.wait_until_solving(job, attempts=1)
    os.killpg(worker.process.pid, signal.SIGTERM)  # As systemd does it.
    assert worker.process.wait(60) == 0
    assert (api.get(job)["status"], api.get(job)["attempts"]) == ("queued", 0)
    assert api.metric('submax_job_retries_total{reason="handed_back"}') == 2
