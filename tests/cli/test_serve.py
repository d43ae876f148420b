"""`submax serve`: real trips through gunicorn, the broker and a worker."""

import http.client
import json
import os
import shlex
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import submax
from submax.request import request_examples
from tests.support.app import assert_problem
from tests.support.processes import eventually, is_alive, run_submax
from tests.support.requests import SMALL, lasting


def test_the_curl_line_that_it_prints_gets_a_proved_answer(server):
    words = shlex.split(next(line for line in server.log.splitlines() if line.startswith("  curl")))
    headers = dict(words[at + 1].split(": ") for at, word in enumerate(words) if word == "-H")
    job = server.wait(server.http.post(words[1], headers=headers, content=words[words.index("-d") + 1]).json())
    assert (job["status"], job["attempts"], job["progress"], job["error"]) == ("succeeded", 1, None, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    answer = {"value": 4, "certified_ratio": 1, "picks": 2, "objective": job["result"]["objective"]}
    assert job["summary"] == {"oracle": "coverage", "n": 3, **answer}
    assert (job["result"]["selected"], job["result"]["guarantee"]["ratio"]) == ([1, 0], pytest.approx(0.75))


@pytest.mark.parametrize("oracle", request_examples())
def test_the_service_answers_as_the_library_does(server, oracle):
    request = request_examples()[oracle] | {"seed": 7}
    result, expected = server.solve(request), submax.solve(request)
    assert (result["selected"], result["value"]) == (expected.selected, pytest.approx(expected.value))


def test_a_job_that_finishes_within_the_wait_is_a_200(server):
    reply = server.http.post("/v1/jobs", json=SMALL, headers={"Prefer": "wait=60"})
    assert (reply.status_code, reply.json()["result"]["labels"]) == (200, ["east", "north"])
    assert server.http.get("/readyz").status_code == 200


def test_a_running_job_shows_progress_and_keeps_its_best_set_when_cancelled(server):
    job = server.wait_until_solving(server.submit(lasting()))
    assert set(job["progress"]) == {"phase", "fraction", "value", "upper_bound", "objective"}
    assert server.solve(SMALL)["value"] == 4  # The long job holds back no short one.
    cancelled = server.cancel(job)
    assert (cancelled["status"], cancelled["result"]["stopped_by"]) == ("cancelled", "cancelled")
    assert cancelled["result"]["upper_bound"] >= cancelled["result"]["value"] >= job["progress"]["value"]


def test_200_waiting_callers_block_nobody(server):
    job = server.wait_until_solving(server.submit(lasting()))
    waiters = [http.client.HTTPConnection("127.0.0.1", server.port, timeout=90) for _ in range(200)]
    for waiter in waiters:
        waiter.request("GET", f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=60", "Connection": "close"})
    assert server.solve(SMALL)["value"] == 4
    server.cancel(job)
    # Had the calls above been stuck behind them, some waits would have run out with the job still running.
    assert {json.load(waiter.getresponse())["status"] for waiter in waiters} == {"cancelled"}


def test_concurrent_retries_make_one_job(server):
    with ThreadPoolExecutor(16) as pool:
        jobs = list(pool.map(lambda _: server.submit(SMALL, **{"Idempotency-Key": "retried"}), range(16)))
    assert len({job["id"] for job in jobs}) == 1


def test_a_finding_that_takes_more_than_one_pass_fails_the_job(server):
    dataset = server.http.post("/v1/datasets", content=b"a,b\n1,2\n3,-4\n").json()["id"]
    features = {"dataset": dataset, "columns": ["a", "b"]}
    job = server.wait(server.submit({"oracle": {"type": "feature_based", "features": features}}))
    assert (job["status"], job["error"]["code"], job["result"]) == ("failed", "invalid_problem", None)
    assert job["error"]["errors"][0]["pointer"].startswith("/oracle/features")


def test_a_body_past_the_limit_is_refused_whether_or_not_the_caller_goes_on_sending(server):
    size = (64 << 20) + 1
    for body in (None, b" " * size):
        connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
        connection.request("POST", "/v1/jobs", body, {"Content-Type": "application/json", "Content-Length": str(size)})
        assert json.load(connection.getresponse())["code"] == "too_large"
        connection.close()


def test_a_body_that_breaks_off_is_not_taken_for_the_whole(server):
    body = json.dumps(SMALL).encode()
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request("POST", "/v1/jobs", body, {"Content-Type": "application/json", "Content-Length": "9999"})
    connection.sock.shutdown(socket.SHUT_WR)
    assert json.load(connection.getresponse())["detail"].startswith("The body is shorter than its Content-Length")


def test_what_gunicorn_refuses_is_a_problem_too(server):
    assert_problem(server.http.get("/v1/jobs/" + "x" * 9000), 400, "bad_request", "too long")


def test_a_data_folder_or_port_that_is_in_use_is_refused(server, tmp_path):
    same_folder = run_submax("serve", "--data-dir", server.data_dir, "--port", 0)
    assert same_folder.returncode == 1
    assert "is in use by another `submax serve`" in same_folder.stderr
    same_port = run_submax("serve", "--data-dir", tmp_path, "--port", server.port)
    assert same_port.returncode == 1
    assert f"Cannot listen on 127.0.0.1 port {server.port}: Address already in use" in same_port.stderr
    assert server.solve(SMALL)["value"] == 4


@pytest.mark.parametrize("command", ["serve", "api"])
def test_with_no_key_it_does_not_listen_beyond_loopback(tmp_path, command):
    urls = {"SUBMAX_DATABASE_URL": f"sqlite:///{tmp_path}/jobs.db", "SUBMAX_BROKER_URL": "unix:///none"}
    run_submax("migrate", **urls)
    run = run_submax(command, "--host", "0.0.0.0", "--port", 0, SUBMAX_DATA_DIR=tmp_path, **urls)
    assert run.returncode == 1
    assert "Make a key with `submax keys create NAME`, or pass --allow-unauthenticated" in run.stderr


@pytest.fixture
def stack(cluster):
    """The settings that put `serve` on PostgreSQL and Redis, or none for its own SQLite and Valkey."""
    return cluster.variables if cluster.postgres else {}


@pytest.mark.slow
def test_it_restarts_any_part_that_dies_and_leaves_nothing_after_ctrl_c(stack, start_server):
    server = start_server(SUBMAX_WORKERS=1, **stack)
    assert (server.data_dir / "submax.db").exists() == (server.part("valkey-server") is not None) == (not stack)
    for word in ("worker", "api") if stack else ("valkey-server", "worker", "api"):
        part = server.part(word)
        part.kill()
        eventually(lambda word=word, part=part: server.part(word) not in (None, part), what=f"a new {word}")
    assert server.solve(SMALL)["value"] == 4

    family = server.family()
    scratch = json.loads((server.data_dir / "running.json").read_text())["scratch"]
    os.killpg(server.process.pid, signal.SIGINT)
    assert server.process.wait(60) == 0
    assert not any(map(is_alive, family))
    assert stack or not Path(scratch).exists()
    assert "Traceback" not in server.log


@pytest.mark.slow
def test_it_loses_no_job_to_sigterm_or_to_its_own_sigkill(stack, start_server):
    server = start_server(SUBMAX_WORKERS=1, **stack)
    running = server.wait_until_solving(server.submit(lasting()))
    family = server.family()
    assert server.stop() == 0
    assert not any(map(is_alive, family))

    server.start().wait_until_solving(running, attempts=1)
    queued, family = server.submit(SMALL), server.family()
    server.part("api").suspend()  # This orphan cannot stop by itself, and it holds the port.
    server.stop(signal.SIGKILL)
    server.start()
    assert not any(map(is_alive, family))
    assert server.cancel(running)["status"] == "cancelled"
    assert server.wait(queued)["status"] == "succeeded"
