import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from submax.errors import InvalidProblem
from submax_jobs import callbacks
from submax_jobs.cancelling import cancel_job
from submax_jobs.jobs import find_job
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import callbacks as owed
from tests.support.app import app_client, assert_problem
from tests.support.processes import eventually
from tests.support.requests import SMALL

OLD, NEW, OTHER = (f"whsec_{base64.b64encode(letter * 32).decode()}" for letter in (b"o", b"n", b"x"))


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        status = {"/redirect": 307, "/gone": 410, "/busy": 429}.get(self.path, self.server.status)
        self.server.calls.append((self.path, dict(self.headers), body))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        if status == 429:
            self.send_header("Retry-After", "3600")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.status, server.address = [], 500, f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.slow
def test_the_finished_job_is_delivered_signed_across_a_restart_and_never_redirected(start_server, receiver):
    server = start_server(SUBMAX_CALLBACK_HOSTS=receiver.address, SUBMAX_CALLBACK_SECRET=f"{NEW} {OLD}")
    job, redirected, gone, busy = (
        server.submit(SMALL | {"callback_url": f"http://{receiver.address}/{path}"})
        for path in ("hook", "redirect", "gone", "busy")
    )
    eventually(lambda: server.events("callback retried", job_id=job["id"], status=500))
    eventually(lambda: server.events("callback retried", job_id=redirected["id"], status=307))
    eventually(lambda: server.events("callback abandoned", job_id=gone["id"], status=410))
    eventually(lambda: server.events("callback retried", job_id=busy["id"], status=429))
    server.stop()
    receiver.status = 204
    server.start()
    eventually(lambda: server.events("callback delivered", job_id=job["id"]), 180)

    tries = [(headers, body) for path, headers, body in receiver.calls if path == "/hook"]
    assert {headers["webhook-id"] for headers, _ in tries} == {job["id"]}
    headers, body = tries[-1]
    for secret in (NEW, OLD):
        assert Webhook(secret).verify(body, headers) == server.get(job)
    with pytest.raises(WebhookVerificationError):
        Webhook(OTHER).verify(body, headers)
    assert server.get(gone)["callback"] == {"status": "abandoned", "tries": 1}
    assert server.get(job)["callback"]["status"] == "delivered"
    assert json.loads(body)["result"]["value"] == 4
    assert {path for path, *_ in receiver.calls} == {"/hook", "/redirect", "/gone", "/busy"}
    assert [path for path, *_ in receiver.calls].count("/busy") == 1
    assert server.metric('submax_callback_tries_total{outcome="delivered"}') == 1


def test_a_callback_is_taken_once_backs_off_and_is_at_last_abandoned(engine):
    job = store_job(engine, Submission("", "r", None, b"{}", "linear", callback_url="http://127.0.0.1/"), 10)
    assert callbacks.take_due(engine, 600) is None
    cancel_job(engine, "", job.id)
    fates, shown = [], [job.as_listed()["callback"]]
    while callback := callbacks.take_due(engine, 600):
        assert (callback.job.status, callbacks.take_due(engine, 600)) == ("cancelled", None)
        fates.append(callbacks.record_try(engine, callback, delivered=False, may_retry=True))
        if len(fates) > 4:  # From here on the waits are minutes long.
            assert callbacks.take_due(engine, 600) is None
        with engine.begin() as connection:
            connection.execute(owed.update().values(due_at=0))
        shown.append(find_job(engine, "", job.id).as_listed()["callback"])
    assert fates == ["retried"] * 10 + ["abandoned"]
    assert shown == [
        *({"status": "pending", "tries": tries} for tries in range(11)),
        {"status": "abandoned", "tries": 11},
    ]


@pytest.mark.parametrize(("asked", "wait"), [(0, 1), (900, 900), (float("inf"), 86_400)])
def test_a_receiver_may_ask_for_a_longer_wait_of_up_to_a_day(engine, asked, wait):
    job = store_job(engine, Submission("", "r", None, b"{}", "linear", callback_url="http://127.0.0.1/"), 10)
    cancel_job(engine, "", job.id)
    before = time.time()
    callbacks.record_try(engine, callbacks.take_due(engine, 600), delivered=False, may_retry=True, retry_after=asked)
    with engine.connect() as connection:
        assert before - 0.01 <= connection.execute(owed.select()).one().due_at - wait <= time.time() + 0.01


def test_by_default_no_callback_is_accepted(engine):
    reply = app_client(engine).post("/v1/jobs", json=SMALL | {"callback_url": "http://127.0.0.1:9/"})
    assert_problem(reply, 422, "invalid_request", "/callback_url: This service makes no callbacks")


HOSTS = ["hooks.test", "127.0.0.1:9000", "[::1]:443"]


@pytest.mark.parametrize("url", ["https://HOOKS.test:8443/a?b=c", "http://127.0.0.1:9000", "https://[::1]/"])
def test_a_listed_host_is_accepted(url):
    assert str(callbacks.allowed_url(url, HOSTS)).lower() == url.lower()


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("http://127.0.0.1:9001/", "'127.0.0.1:9001' is not among the hosts"),
        ("http://hooks.test.other.test/", "is not among the hosts"),
        ("http://other.test/hooks.test", "is not among the hosts"),
        ("http://other.test#@hooks.test/", "is not among the hosts"),
        ("http://hooks.test@other.test/", "Leave the user and password out"),
        ("ftp://hooks.test/", "Expected an http:// or https:// URL"),
        ("hooks.test/path", "Expected an http:// or https:// URL"),
        ("http://hooks.test:99999/", "Expected an http:// or https:// URL"),
        ("http://hooks.test/\r\nX: y", "is not a URL"),
        ("http://hooks.test/" + "x" * 3000, "longer than 2048"),
    ],
    ids=lambda value: value[:40],
)
def test_any_other_url_is_refused(url, message):
    with pytest.raises(InvalidProblem, match=message):
        callbacks.allowed_url(url, HOSTS)
