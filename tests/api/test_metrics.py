"""/metrics, read as Prometheus reads it."""

import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import psutil
import pytest
import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from submax_jobs.database import open_database
from submax_jobs.tables import tallies
from submax_jobs.tallies import QueueWaits
from tests.jobs.test_splits import begin, work
from tests.support.app import app_client
from tests.support.cluster import ready
from tests.support.processes import eventually
from tests.support.requests import SMALL, lasting


def samples(http, name, **labels):
    families = text_string_to_metric_families(http.get("/metrics").text)
    found = [sample for family in families for sample in family.samples]
    return [sample for sample in found if sample.name == name and labels.items() <= sample.labels.items()]


def total(http, name, **labels):
    return sum(sample.value for sample in samples(http, name, **labels))


def test_requests_are_counted_by_route_and_status_and_a_caller_cannot_add_labels(engine):
    http = app_client(engine)
    job = http.post("/v1/jobs", json=SMALL).json
    for number in range(5):
        http.get(f"/v1/jobs/{job['id']}?{number}")
        http.head(f"/v1/jobs/{number}")
        http.get(f"/nothing/{number}")
        http.open("/v1/jobs", method=f"VERB{number}")

    counted = samples(http, "submax_http_requests_total")
    assert {(*map(each.labels.get, ("method", "route", "status")), each.value) for each in counted} == {
        ("POST", "/v1/jobs", "202", 1),
        ("GET", "/v1/jobs/<job_id>", "200", 5),
        ("GET", "/v1/jobs/<job_id>", "404", 5),
        ("other", "unmatched", "404", 5),
        ("other", "unmatched", "405", 5),
    }


def test_a_request_that_waits_a_second_falls_into_its_bucket(engine):
    http = app_client(engine)
    http.post("/v1/jobs", json=SMALL, headers={"Prefer": "wait=1"})
    buckets = samples(http, "submax_http_request_seconds_bucket", method="POST")
    assert [each.value for each in buckets if each.labels["le"] in ("0.5", "+Inf")] == [0, 1]
    assert total(http, "submax_http_request_seconds_sum", method="POST") > 0.9


def test_every_process_reports_the_requests_of_all_even_after_one_is_killed(cluster):
    [api] = ready(cluster.api(SUBMAX_API_PROCESSES=3, SUBMAX_LOG_LEVEL="debug"))

    def ask(count):
        def once(_):
            return httpx.get(f"{api.url}/v1/jobs", trust_env=False, verify=False, timeout=60).status_code

        with ThreadPoolExecutor(8) as pool:
            assert set(pool.map(once, range(count))) == {200}

    def answered():
        return api.events("request", route="/v1/jobs")

    def counted():
        with httpx.Client(base_url=api.url, trust_env=False, verify=False, timeout=60) as new_connection:
            return total(new_connection, "submax_http_requests_total", route="/v1/jobs")

    eventually(lambda: ask(40) or len({line["pid"] for line in answered()}) == 3, what="each process to answer")
    assert {counted() for _ in range(10)} == {len(answered())}

    killed = psutil.Process(answered()[0]["pid"])
    killed.kill()
    eventually(lambda: not killed.is_running())
    eventually(lambda: ask(40) or len({line["pid"] for line in answered()}) == 4, what="the new process to answer")
    assert {counted() for _ in range(10)} == {len(answered())}


def test_the_queues_depth_counts_every_waiting_part_of_a_split_job(engine):
    http = app_client(engine)
    _, steps = begin(engine, parts=20, priority="low")
    assert total(http, "submax_queue_depth", priority="low") == 20
    work(engine, steps[0])
    assert total(http, "submax_queue_depth", priority="low") == total(http, "submax_queue_depth") == 19


def test_the_databases_size_grows_with_an_upload(engine):
    http = app_client(engine)
    before = total(http, "submax_database_bytes")
    numbers = "\n".join(map(str, np.random.default_rng(0).random(50_000)))
    assert http.post("/v1/datasets", data=numbers).status_code == 201
    assert 0.4 * len(numbers) < total(http, "submax_database_bytes") - before < 2 * len(numbers)


def test_without_a_broker_the_number_of_workers_is_unknown_and_not_zero(engine):
    http = app_client(engine)
    assert [each.value for each in samples(http, "submax_broker_up")] == [0]
    assert samples(http, "submax_workers") == []


def test_waits_that_could_not_be_stored_are_stored_later_and_once(engine, tmp_path):
    waits = QueueWaits()
    waits.note("high", 2)
    with pytest.raises(sa.exc.OperationalError):
        waits.store(open_database(f"sqlite:///{tmp_path}/no/such.db"))
    waits.note("high", 3)
    for _ in range(2):
        waits.store(engine)
    with engine.connect() as connection:
        assert connection.execute(sa.select(tallies)).all() == [("wait:high", "5.0", 2, 5)]


@pytest.mark.slow
def test_workers_their_free_processes_waits_and_failures(cluster):
    def workforce():
        return [api.metric(f"submax_{name}") for name in ("workers", "worker_processes", "worker_processes_free")]

    [api] = ready(cluster.api())
    job = api.submit(lasting() | {"priority": "high"}, Prefer="wait=1")
    assert workforce() == [0, 0, 0]

    large, small = ready(cluster.worker(2), cluster.worker(1, SUBMAX_LEASE_SECONDS=3))
    api.wait_until_solving(job)
    eventually(lambda: workforce() == [2, 3, 2], what="three processes, one of them busy")
    eventually(lambda: total(api.http, "submax_queue_wait_seconds_count", priority="high"))
    assert total(api.http, "submax_queue_wait_seconds_sum", priority="high") > 0.9
    assert total(api.http, "submax_queue_wait_seconds_bucket", le="0.5") == 0
    api.cancel(job)

    weights = {"dataset": api.http.post("/v1/datasets", content=b"weight\n-1\n-2\n").json()["id"]}
    failed = api.wait(api.submit({"oracle": {"type": "coverage", "sets": [[0], [1]], "weights": weights}}))
    assert failed["error"]["code"] == "invalid_problem"
    assert total(api.http, "submax_job_failures_total") == 1
    assert total(api.http, "submax_job_failures_total", code="invalid_problem") == 1

    small.kill()
    eventually(lambda: workforce() == [1, 2, 2], what="the killed worker's entry to lapse")
    assert large.stop(signal.SIGTERM) == 0
    assert workforce() == [0, 0, 0]
