"""The client against a real service."""

import copy
import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import submax
from submax.client import Client, Conflict, JobFailed, NotFound, Unauthorized, WaitTimeout, packing
from tests.support.processes import eventually
from tests.support.requests import SMALL, lasting

RNG = np.random.default_rng(0)
POINTS = RNG.random((30, 4), np.float32)
EDGES = np.array([[0, 1, 2], [1, 5000, 1], [5000, 0, 4]])
THREE = {"type": "cardinality", "k": 3}


@pytest.fixture
def client(server):
    with Client(server.url) as client:
        yield client


ORACLES = {
    "float32": {"type": "facility_location", "points": POINTS, "weights": pd.Series(range(30))},
    "a strided view": {"type": "dispersion", "points": POINTS[::2, ::-1]},
    "a frame of several types": {"type": "feature_based", "features": pd.DataFrame({"a": POINTS[:, 0], "b": 2})},
    "booleans": {"type": "coverage", "probabilities": POINTS > 0.8},
    "sparse": {"type": "feature_based", "features": sparse.csr_array(POINTS * (POINTS > 0.5))},
    "triplets": {
        "type": "feature_based",
        "features": {"shape": (4, 2), "rows": np.arange(4), "cols": np.arange(4) % 2, "values": POINTS[0]},
    },
    "edges": {"type": "max_cut", "edges": EDGES},
    "a frame of edges": {"type": "max_cut", "edges": pd.DataFrame(EDGES)},
    "named edges": {"type": "max_cut", "edges": pd.DataFrame({"u": ["1", " a"], "v": [" a", "007"], "w": [1, 2.5]})},
    "sets as pairs": {"type": "coverage", "sets": pd.DataFrame({"item": [0, 0, 4000], "element": ["a", "b", "c"]})},
    "sets as rows": {"type": "coverage", "sets": np.array([[1, 2], [2, 3], [7, 8], [1, 1]])},
    "sets as Python's": {"type": "coverage", "sets": [{1, 2}, {2}, set(), range(5, 8)], "weights": {np.int64(2): 3}},
    "sparse sets": {"type": "coverage", "sets": sparse.lil_array(POINTS > 0.8)},
    "indexes": {
        "type": "facility_location",
        "points": pd.DataFrame({"lon": POINTS[:, 0], "lat": POINTS[:, 1]}).rename(index="town {}".format),
        "weights": pd.Series(range(30)).rename(index="town {}".format).iloc[::-1],
        "metric": "haversine",
    },
    "an id and lists": {"type": "dispersion", "points": pd.DataFrame({"id": range(30), "v": list(POINTS)})},
    "a graph": {"type": "max_cut", "edges": nx.DiGraph([("a", "b"), ("c", "b"), ("b", "d", {"weight": 3})])},
    "adjacency": {"type": "densest_subgraph", "edges": nx.to_scipy_sparse_array(nx.wheel_graph(6))},
    "sets by name": {"type": "coverage", "sets": {"a": {1, 2}, "b": {2}, "c": set(), "d": [7]}},
    "a column of sets": {"type": "coverage", "sets": pd.Series([{1, 2}, {2}, {3}, {7, 8, 9}], index=list("abcd"))},
    "sets as marks": {"type": "coverage", "sets": POINTS > 0.8},
    "pairs": {"type": "dispersion", "distances": {("a", "b"): Decimal(1), ("a", "c"): 2, ("b", "c"): 2.5}},
    "terms": {
        "type": "sum",
        "terms": (
            {"type": "linear", "weights": POINTS[:, 0]},
            {"type": "dispersion", "points": POINTS, "scale": np.float32(0.1)},
        ),
    },
}


@pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
@pytest.mark.parametrize("uploaded", [False, True])
@pytest.mark.parametrize("name", ORACLES)
def test_arrays_give_the_librarys_result_inline_or_uploaded(client, monkeypatch, name, uploaded):
    if uploaded:
        monkeypatch.setattr(packing, "INLINE_NUMBERS", 0)
        monkeypatch.setattr(packing, "INLINE_BYTES", 0)
    request = {"oracle": ORACLES[name], "constraint": THREE, "seed": np.int64(1), "algorithm": "greedy"}
    fields = copy.copy(request["oracle"])
    remote, local = client.solve(request), submax.solve(request)
    assert all(request["oracle"][field] is value for field, value in fields.items())
    apart_from_bounds = {"seconds": 0, "upper_bound": 0, "certified_ratio": 0, "objective": None}
    assert replace(remote, **apart_from_bounds) == replace(local, **apart_from_bounds)
    assert remote.objective.value == local.objective.value
    assert remote.upper_bound == pytest.approx(local.upper_bound, rel=1e-3)


def test_a_frame_with_indicator_columns_is_a_matrix(client):
    features = pd.get_dummies(pd.DataFrame({"size": [4.0, 9.0], "colour": ["red", "blue"]}))
    assert client.solve({"oracle": {"type": "feature_based", "features": features}}).value == pytest.approx(13**0.5 + 2)


def test_a_large_array_is_uploaded_once_by_itself(client, server):
    weights = np.arange(200_000.0)
    request = {"oracle": {"type": "linear", "weights": weights}, "constraint": THREE}
    job = client.submit(request)
    assert client.wait(job).selected == [199_999, 199_998, 199_997]
    dataset = client.upload(weights)
    assert server.http.get(f"/v1/jobs/{job.id}/problem").json()["oracle"]["weights"] == {"dataset": dataset.id}
    assert dataset in client.datasets()
    for reference in (dataset, {"dataset": dataset}):
        assert client.solve(request | {"oracle": {"type": "linear", "weights": reference}}).selected[0] == 199_999
    client.delete_dataset(dataset)
    assert dataset not in client.datasets()


def test_its_own_uploads_go_with_their_last_job_and_yours_stay(client, monkeypatch):
    monkeypatch.setattr(packing, "INLINE_NUMBERS", 1)
    yours, own = np.arange(9) / 7, np.arange(7) / 9
    jobs = [client.submit({"oracle": {"type": "linear", "weights": weights}}) for weights in (yours, own)]
    its_upload, kept = next(client.datasets()), client.upload(yours, lifetime=600)
    assert its_upload.rows == 7
    for job in jobs:
        client.wait(job)
        client.delete_job(job)
    eventually(lambda: its_upload not in client.datasets())
    assert kept in client.datasets()


def test_an_upload_that_expires_just_before_its_submission_is_sent_again(client, monkeypatch):
    monkeypatch.setattr(packing, "INLINE_NUMBERS", 1)
    pack, first = packing.pack, [True]

    def pack_and_lose(request, *uploads):
        body = pack(request, *uploads)
        if first and first.pop():
            client.delete_dataset(json.loads(body)["oracle"]["weights"]["dataset"])
        return body

    monkeypatch.setattr(packing, "pack", pack_and_lose)
    assert client.solve({"oracle": {"type": "linear", "weights": np.array([1.25, 2.5, -7])}}).value == 3.75
    assert not first


def test_a_path_bytes_a_stream_and_a_frame_can_be_uploaded(client, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("name,w\na,1\nb,2\n")
    with path.open("rb") as stream:
        assert (
            client.upload(path) == client.upload(str(path)) == client.upload(path.read_bytes()) == client.upload(stream)
        )
    frame = client.upload(pd.read_csv(path))
    assert (frame.format, frame.rows, frame.columns) == ("parquet", 2, client.upload(path).columns)


@pytest.mark.parametrize(
    ("change", "pointer", "message"),
    [
        ({"constraint": {"type": "cardinality", "k": -1}}, "/constraint/k", "at least 0"),
        ({"time_limit": float("nan")}, "/time_limit", "Expected a finite number"),
        ({"oracle": {"type": "linear", "weights": np.array([1, np.nan, 3])}}, "/oracle/weights/1", "number"),
        (
            {"oracle": {"type": "linear", "weights": np.ma.array([1, 2, 3], mask=[0, 1, 0])}},
            "/oracle/weights/1",
            "number",
        ),
        ({"oracle": {"type": "linear", "weights": {"file": __file__}}}, "/oracle/weights/file", "reads no files"),
        ({"metadata": {"when": object()}}, "", "cannot be sent as JSON"),
    ],
)
def test_a_bad_request_raises_with_its_pointer(client, change, pointer, message):
    with pytest.raises(submax.InvalidProblem, match=message) as refusal:
        client.solve(SMALL | change)
    assert refusal.value.errors[0]["pointer"] == pointer


def test_what_only_the_worker_finds_raises_with_its_pointer_too(client):
    weights = np.ones(200_000)
    weights[7] = np.nan
    with pytest.raises(submax.InvalidProblem) as refusal:
        client.solve({"oracle": {"type": "linear", "weights": weights}})
    assert refusal.value.errors[0]["pointer"] == "/oracle/weights/7"


def test_a_job_reports_progress_outlasts_a_wait_and_keeps_its_best_set_when_cancelled(client):
    job, seen = client.submit(lasting()), []

    def waited_in_vain():
        with pytest.raises(WaitTimeout, match=f"Job {job.id} is still"):
            client.wait(job, timeout=0.3, progress=seen.append)
        return seen[-1].value

    try:
        eventually(waited_in_vain)
        assert job.id in [each.id for each in client.jobs(status="running")]
        with pytest.raises(Conflict):
            client.delete_job(job)
    finally:
        client.cancel(job)
    result = client.wait(job.id)
    assert (result.stopped_by, client.job(job).status) == ("cancelled", "cancelled")
    assert result.value >= seen[-1].value
    client.delete_job(job)
    with pytest.raises(NotFound, match="There is no job"):
        client.job(job)


def test_an_idempotency_key_gives_one_job_and_listing_follows_the_pages(client, monkeypatch):
    monkeypatch.setattr("submax.client.client._PAGE_SIZE", 50)
    ids = [client.submit(SMALL, idempotency_key=f"page {turn % 55}").id for turn in range(56)]
    assert ids[55] == ids[0]
    assert [job.id for job in client.jobs()][:55] == ids[54::-1]
    with pytest.raises(Conflict, match="another body"):
        client.submit(SMALL | {"seed": 1}, idempotency_key="page 0")
    assert {client.wait(job).value for job in ids} == {4}


def test_a_batch_is_collected_in_one_call_and_cancelled_by_its_tag(client, monkeypatch):
    first, *later = [client.submit(SMALL | {"tag": "a batch"}) for _ in range(3)]
    results = [client.wait(job) for job in (*later[::-1], first)]
    slow = [client.submit(lasting() | {"tag": "a batch"}) for _ in range(4)]
    try:
        assert slow[-1].queue_position >= 1
        assert len(list(client.jobs(["queued", "running"], tag="a batch"))) == 4
    finally:
        assert client.cancel_jobs(tag="a batch") == 4
    eventually(lambda: len(list(client.jobs("cancelled", tag="a batch"))) == 4)
    local_time = first.created_at.astimezone().replace(tzinfo=None)
    assert len(list(client.jobs("succeeded", tag="a batch", created_after=local_time))) == 2

    calls, call = [], client._connection.call
    monkeypatch.setattr(client._connection, "call", lambda *given, **more: calls.append(given) or call(*given, **more))
    assert [job.result for job in client.jobs("succeeded", tag="a batch", results=True)] == results
    assert len(calls) == 1


@pytest.mark.slow
def test_a_wait_outlasts_restarts_of_the_service(start_server, monkeypatch):
    server = start_server(SUBMAX_WORKERS=1, SUBMAX_LEASE_SECONDS=2)
    key = server.create_key("backend")
    with pytest.raises(Unauthorized, match="Send a key"):
        Client(server.url).solve(SMALL)
    monkeypatch.setenv("SUBMAX_API_KEY", key)
    solving = threading.Event()

    with Client(server.url, retry_seconds=600) as client, ThreadPoolExecutor(2) as pool:
        job = client.submit(lasting())
        try:
            waiting = pool.submit(client.wait, job, progress=lambda now: now.value and solving.set())
            assert solving.wait(120)
            server.stop()
            submitted_meanwhile = pool.submit(client.solve, SMALL | {"priority": "low"})
            server.start()
            eventually(lambda: client.job(job).status == "running")
            server.kill()
            server.start()
            eventually(lambda: (now := client.job(job)).attempts == 2 and now.progress and now.progress.value)

            never_started = client.cancel(client.submit(SMALL))
            with pytest.raises(JobFailed, match="cancelled before it had found a set"):
                client.wait(never_started)
            assert not waiting.done()
        finally:
            client.cancel(job)
        assert waiting.result(120).value > 0
        assert submitted_meanwhile.result(120).labels == ["east", "north"]
        assert len(list(client.jobs())) == 3


def test_the_client_and_the_commands_help_import_no_numba():
    script = """
import sys, submax, submax.client.packing, submax_cli.main
submax.Client("http://127.0.0.1:1")
for command in (["--help"], ["solve", "--help"], ["submit", "--help"]):
    submax_cli.main.main(command, standalone_mode=False)
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
