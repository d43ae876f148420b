"""The Flask application in the test's own process, on a real database and with no worker: its jobs stay queued."""

import io

import numpy as np

from submax.questions.translation import translate
from submax.runtime.limits import Limits
from submax.solver import solve_problem
from submax_api.app import create_app
from submax_api.context import Service
from submax_api.waiting import Waiters
from submax_jobs.broker import Broker
from submax_jobs.datasets import StoredSources
from submax_jobs.jobs import OWN_JOB, QUEUED, Status, own_job
from submax_jobs.keys import ANONYMOUS
from submax_jobs.outcomes import Outcome, finish, finishing
from submax_jobs.settings import Settings


def app_client(engine, **settings):
    broker = Broker("unix:///nonexistent/broker.sock")
    return create_app(Service(Settings(**settings), engine, broker, Waiters(broker))).test_client()


class SolvingApp:
    """The application, with the test in place of a worker."""

    def __init__(self, engine):
        self.engine, self.http = engine, app_client(engine)

    def upload(self, data):
        if isinstance(data, np.ndarray):
            np.save(file := io.BytesIO(), data)
            data = file.getvalue()
        return {"dataset": self.http.post("/v1/datasets", data=data).json["id"]}

    def job(self, request):
        """The finished job's path, and its result."""
        job = self.http.post("/v1/jobs", json=request).json
        sources = StoredSources(self.engine, ANONYMOUS)
        result = solve_problem(translate(request, sources).problem(Limits(), sources))
        outcome = Outcome(Status.SUCCEEDED, result)
        assert finish(self.engine, finishing(OWN_JOB, QUEUED), own_job(ANONYMOUS, job["id"]), outcome)
        return f"/v1/jobs/{job['id']}", result


def assert_problem(reply, status, code, detail):
    """Takes a reply from Flask's test client or from httpx."""
    body = reply.json() if callable(reply.json) else reply.json
    assert (reply.status_code, body["status"], body["code"]) == (status, status, code), body
    assert reply.headers["Content-Type"] == "application/problem+json"
    assert body["title"]
    assert detail in body["detail"]
    return body
