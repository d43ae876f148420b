"""The client behind a proxy that loses replies and asks for patience."""

import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from submax.client import Client, ServiceError, Unavailable
from submax.client.connection import retry_after
from tests.support.processes import free_port
from tests.support.requests import SMALL


@pytest.fixture
def proxy(server):
    """Passes calls on to the service, but first plays out `proxy.faults`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            proxy.calls.append(time.monotonic())
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            fault = proxy.faults.pop(0) if proxy.faults else None
            if isinstance(fault, int):
                return self.answer(fault, b"<html>A proxy's page</html>")
            reply = server.http.request(self.command, self.path, content=body, headers=dict(self.headers))
            return None if fault == "lose the reply" else self.answer(reply.status_code, reply.content)

        do_GET = do_DELETE = do_POST

        def answer(self, status, body):
            self.send_response(status)
            self.send_header("Retry-After", "1")
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as proxy:
        proxy.faults, proxy.calls, proxy.url = [], [], f"http://127.0.0.1:{proxy.server_port}"
        threading.Thread(target=proxy.serve_forever, args=[0.05]).start()
        yield proxy
        proxy.shutdown()


def test_a_lost_reply_makes_no_second_job_and_fails_no_deletion(proxy):
    client, request = Client(proxy.url), SMALL | {"metadata": {"test": "lost reply"}}
    proxy.faults = ["lose the reply"] * 2
    assert client.solve(request).value == 4
    [job] = [job for job in client.jobs() if job.metadata == request["metadata"]]
    proxy.faults = ["lose the reply"]
    client.delete_job(job)
    assert job.id not in [each.id for each in client.jobs()]


def test_an_upload_is_sent_again_from_its_start(proxy):
    proxy.faults = [None, "lose the reply"]
    assert Client(proxy.url).upload(b"retried\n1\n2\n").rows == 2
    assert len(proxy.calls) == 3


@pytest.mark.parametrize("status", [429, 503])
def test_a_retry_comes_no_sooner_than_it_was_asked_for(proxy, status):
    proxy.faults = [status]
    assert Client(proxy.url).solve(SMALL).value == 4
    assert proxy.calls[1] - proxy.calls[0] >= 1


def test_retry_after_may_be_a_date_or_nonsense():
    def asked(value):
        return retry_after(httpx.Response(503, headers={"Retry-After": value}))

    assert asked(formatdate(time.time() + 1000, usegmt=True)) == pytest.approx(1000, abs=60)
    assert asked("soon") == asked("-1") == 0


def test_giving_up_says_why(proxy):
    proxy.faults = [503, 500, 200]
    client = Client(proxy.url, retry_seconds=0.5)
    with pytest.raises(Unavailable, match="answered 503 Service Unavailable"):
        client.submit(SMALL)
    with pytest.raises(ServiceError, match="answered 500"):
        client.submit(SMALL)
    with pytest.raises(ServiceError, match="does not answer like a submax service"):
        client.submit(SMALL)
    with pytest.raises(Unavailable, match=r"Cannot reach the service at http://127\.0\.0\.1:\d+: ") as failure:
        Client(f"http://user:secret@127.0.0.1:{free_port()}", retry_seconds=0.2).submit(SMALL)
    assert "secret" not in str(failure.value)
    with pytest.raises(ServiceError, match="URL must look like"):
        Client("localhost:8000")
