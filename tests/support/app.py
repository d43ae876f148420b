"""The Flask application in the test's own process, on a real database and with no worker: its jobs stay queued."""

from submax_api.app import create_app
from submax_api.context import Service
from submax_api.waiting import Waiters
from submax_jobs.broker import Broker
from submax_jobs.settings import Settings


def app_client(engine, **settings):
    broker = Broker("unix:///nonexistent/broker.sock")
    return create_app(Service(Settings(**settings), engine, broker, Waiters(broker))).test_client()


def assert_problem(reply, status, code, detail):
    """Takes a reply from Flask's test client or from httpx."""
    body = reply.json() if callable(reply.json) else reply.json
    assert (reply.status_code, body["status"], body["code"]) == (status, status, code), body
    assert reply.headers["Content-Type"] == "application/problem+json"
    assert body["title"]
    assert detail in body["detail"]
    return body
