"""A caller who sends slowly holds up nobody else, and is cut off in the end."""

import json
import select
import socket
import time
from contextlib import ExitStack

import pytest

from submax_api.body_deadline import BYTES_A_SECOND
from tests.support.cluster import ready
from tests.support.requests import SMALL

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("cluster", ["sqlite+valkey"], indirect=True)]

LARGE = json.dumps(SMALL).encode().ljust(3 << 20)


def begin_posting(api, path, length):
    connection = socket.create_connection(("127.0.0.1", api.port), timeout=60)
    head = (
        f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: {length}\r\n\r\n"
    )
    connection.sendall(head.encode())
    return connection


def test_large_and_chunked_submissions_pass_uploads_that_are_left_open(cluster):
    [api] = ready(cluster.api(SUBMAX_API_PROCESSES=1, SUBMAX_BODY_SECONDS=600))
    with ExitStack() as stack:
        slow = [stack.enter_context(begin_posting(api, "/v1/jobs", len(LARGE))) for _ in range(20)]
        for connection in slow:
            connection.sendall(LARGE[:-1])
        for content in (LARGE, iter([LARGE[:200]]), iter([LARGE])):
            reply = api.http.post("/v1/jobs", content=content, headers={"Content-Type": "application/json"}, timeout=40)
            assert reply.status_code == 202
        slow[0].sendall(LARGE[-1:])
        assert slow[0].recv(100).startswith(b"HTTP/1.1 202")


def test_a_body_that_trickles_is_refused_and_one_that_keeps_coming_is_not(cluster):
    [api] = ready(cluster.api(SUBMAX_BODY_SECONDS=1))
    for path in ("/v1/jobs", "/v1/datasets"):
        with begin_posting(api, path, 1000) as connection:
            for _ in range(200):  # never silent for long, and never finished
                connection.sendall(b" ")
                if select.select([connection], [], [], 0.1)[0]:
                    break
            else:
                pytest.fail("the API is still waiting for the body")
            assert b"came too slowly" in connection.makefile("rb").read()

    piece = 4 * BYTES_A_SECOND
    with begin_posting(api, "/v1/jobs", len(LARGE)) as connection:
        for start in range(0, len(LARGE), piece):
            connection.sendall(LARGE[start : start + piece])
            time.sleep(0.2)
        assert connection.recv(100).startswith(b"HTTP/1.1 202")
