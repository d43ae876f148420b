"""The plugin of docs/reference/plugins.md, installed. A second type in it misbehaves, to show how a worker copes."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import submax
from tests.support.app import assert_problem
from tests.support.processes import eventually
from tests.support.requests import SMALL
from tests.support.servers import Caller, Server

MANUAL = (Path(__file__).parents[2] / "docs/reference/plugins.md").read_text(encoding="utf-8")

# This goes on from the manual's pyproject.toml, which ends in its table of entry points.
MORE_PYPROJECT = """unruly = "submax_distinct:Unruly"

[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
"""

UNRULY = """
import sys
import time


class Unruly(submax.Function):
    type = "unruly"

    def __init__(self, habit, secret=""):
        def value(items):
            if habit == "raises":
                raise RuntimeError(secret)
            if habit == "exits":
                sys.exit(secret)
            if habit == "hoards":
                bytearray(1 << 60)
            if habit == "gives up":
                raise getattr(submax, secret)("No set fits.")
            time.sleep(600)

        if habit == "refuses":
            raise getattr(submax, secret)("No set fits.")
        super().__init__(value, 3)
"""

SECRET = "Confidential-9731"


def from_the_manual(first_words):
    """The block of code that starts so."""
    return re.search(rf"^```\w+\n({re.escape(first_words)}.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)[1]


@pytest.fixture(scope="module")
def plugged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    (folder / "pyproject.toml").write_text(from_the_manual("# pyproject.toml") + MORE_PYPROJECT)
    (folder / "submax_distinct.py").write_text(from_the_manual("# submax_distinct.py") + UNRULY)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-build-isolation"]
    subprocess.run([*install, "--target", folder / "site", folder], check=True)
    server = Server(folder, PYTHONPATH=folder / "site", SUBMAX_JOB_MEMORY="50MB", SUBMAX_LOG_LEVEL="debug")
    server.key = server.create_key("ada")
    server.http = Caller(server.url, server.key).http
    try:
        yield server.start()
    finally:
        server.close()


def test_a_plugins_oracle_is_in_the_catalog_and_solves_over_http(plugged):
    assert "distinct" in {oracle["type"] for oracle in plugged.http.get("/v1/catalog").json()["oracles"]}
    result = plugged.solve(json.loads(from_the_manual('{"oracle"')))
    assert (result["value"], result["function_class"]) == (2, "monotone_submodular")
    assert result["guarantee"]["assumptions"]
    refused = plugged.http.post("/v1/jobs", json={"oracle": {"type": "distinct", "kinds": 3}})
    assert_problem(refused, 422, "invalid_request", "/oracle/kinds: Expected a list of strings")


def test_code_is_never_accepted_over_http(plugged):
    reply = plugged.http.post("/v1/jobs", json={"oracle": {"type": "function", "function": "len", "n": 3}})
    assert_problem(reply, 422, "invalid_request", "/oracle/type")


@pytest.mark.parametrize(
    ("habit", "code", "detail"),
    [("raises", "internal", "RuntimeError"), ("exits", "internal", "SystemExit"), ("hoards", "too_large", "memory")],
)
def test_no_exception_leaves_a_job_running(plugged, habit, code, detail):
    job = plugged.wait(plugged.submit({"oracle": {"type": "unruly", "habit": habit}}))
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 1, code)
    assert detail in job["error"]["detail"]


@pytest.mark.parametrize(("kind", "code"), [("Infeasible", "infeasible"), ("NoSolutionFound", "no_solution_found")])
def test_having_no_feasible_set_reaches_the_caller_as_the_librarys_error(plugged, kind, code):
    at_once, later = ({"oracle": {"type": "unruly", "habit": when, "secret": kind}} for when in ("refuses", "gives up"))
    assert_problem(plugged.http.post("/v1/jobs", json=at_once), 422, code, "No set fits.")
    assert plugged.wait(plugged.submit(later))["error"] == {"code": code, "detail": "No set fits."}
    with submax.Client(plugged.url, plugged.key) as client:
        for request in (at_once, later):
            with pytest.raises(getattr(submax, kind), match=r"^No set fits\.$"):
                client.solve(request)


def test_a_problem_past_the_workers_memory_fails_and_says_what_would_fit(plugged):
    job = plugged.wait(plugged.submit({"oracle": {"type": "max_cut", "n": 5_000_000, "edges": [[0, 1]]}}))
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 1, "too_large")
    assert "Use fewer" in job["error"]["detail"]


def test_logs_tie_a_job_to_its_request_and_hold_no_key_or_data(plugged):
    request = {"oracle": {"type": "unruly", "habit": "raises", "secret": SECRET}, "labels": [SECRET, "b", "c"]}
    job = plugged.wait(plugged.submit(request | {"metadata": {"note": SECRET}}, **{"X-Request-Id": "trace-7"}))
    plugged.http.post("/v1/jobs", json=SMALL | {"include": [SECRET]})
    plugged.http.get(f"/v1/jobs/{SECRET}?key={plugged.key}")
    ids = {"job_id": job["id"], "request_id": "trace-7"}
    eventually(lambda: plugged.events("job finished", **ids, part="worker", code="internal"))
    assert plugged.events("request", **ids, part="api", status=202, caller="ada")
    [failure] = plugged.events("job raised an exception", **ids, exception="RuntimeError")
    assert "submax_distinct.py" in failure["traceback"][-1]
    assert SECRET not in plugged.log
    assert plugged.key not in plugged.log


def test_a_job_that_will_not_stop_is_cancelled_all_the_same(plugged):
    job = plugged.submit({"oracle": {"type": "unruly", "habit": "hangs"}})
    plugged.solver_of(job)
    cancelled = plugged.cancel(job)
    assert (cancelled["status"], cancelled["attempts"], cancelled["result"]) == ("cancelled", 1, None)
    assert plugged.solve(SMALL)["value"] == 4
