"""One job over several datasets, through real servers. Whatever dies, the answer is the same for the same seed."""

import json

import numpy as np
import pandas as pd
import psutil
import pytest

import submax
from submax.io.files.sources import LocalFiles
from tests.support.cluster import ready
from tests.support.processes import eventually, run_submax
from tests.support.requests import SMALL
from tests.worker.test_callbacks import NEW, receiver  # noqa: F401

PARTS = 12


@pytest.fixture
def paths(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(PARTS):
        np.save(tmp_path / f"part-{number}.npy", np.abs(rng.normal(size=(600, 8)) + 3 * rng.normal(size=8)))
    return [tmp_path / f"part-{number}.npy" for number in range(PARTS)]


def request_for(data, **more):
    count = {"type": "cardinality", "k": 12}
    return {
        "oracle": {"type": "dispersion", "points": data},
        "constraint": count,
        "distribute": True,
        "seed": 3,
        **more,
    }


def uploaded(api, paths):
    return {"datasets": [api.http.post("/v1/datasets", content=path.read_bytes()).json()["id"] for path in paths]}


def solved_here(paths):
    result = submax.solve(request_for({"files": "part-*.npy"}), sources=LocalFiles(paths[0].parent))
    return result.selected, pytest.approx(result.value), pytest.approx(result.upper_bound)


def figures(result):
    return result["selected"], result["value"], result["upper_bound"]


def test_the_client_the_command_line_and_the_library_give_one_answer(server, paths):
    with submax.Client(server.url) as client:
        result = client.solve(request_for(paths))
        assert next(client.jobs()).summary["n"] == 600 * PARTS
    assert (figures(result.to_dict()), result.details["parts"]) == (solved_here(paths), PARTS)
    (file := paths[0].with_name("request.json")).write_text(json.dumps(request_for({"files": "part-*.npy"})))
    assert json.loads(run_submax("submit", file, "--url", server.url, "--json").stdout)["selected"] == result.selected


def test_the_api_refuses_what_the_descriptions_show_and_a_part_fails_the_job(server, paths):
    np.save(paths[1], np.ones((3, 2)))
    np.save(paths[2], np.full((3, 8), -1.0))
    ids = uploaded(server, paths[:3])["datasets"]
    (fault,) = server.http.post("/v1/jobs", json=request_for({"datasets": ids})).json()["errors"]
    assert (fault["pointer"], ids[1] in fault["detail"]) == ("/oracle/points/datasets/1", True)
    assert "reads no files" in server.http.post("/v1/jobs", json=request_for({"files": "*"})).text
    assert server.http.post("/v1/jobs", json=SMALL | {"distribute": True}).status_code == 422

    oracle = {"type": "feature_based", "features": {"datasets": [ids[0], ids[2]]}}
    error = server.wait(server.submit(request_for(None) | {"oracle": oracle}))["error"]
    assert (error["code"], error["errors"][0]["pointer"]) == ("invalid_problem", "/oracle/features/datasets/1")
    assert server.http.delete(f"/v1/datasets/{ids[2]}").status_code == 204


def test_the_picks_rows_come_from_their_own_tables(server, tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"text": [f"row {i}" for i in range(90)], "v": list(rng.random((90, 3)))})
    paths = [tmp_path / f"{number}.parquet" for number in range(3)]
    for number, path in enumerate(paths):
        frame[30 * number : 30 * number + 30].to_parquet(path, index=False)
    with submax.Client(server.url) as client:
        job = client.submit(request_for({"datasets": paths, "column": "v"}))
        selected = client.wait(job).selected
        client.download(job, "rows.parquet", tmp_path / "picked")
    assert pd.read_parquet(tmp_path / "picked").text.tolist() == frame.text[selected].tolist()


def test_at_its_time_limit_the_job_succeeds_with_a_set(server, paths):
    result = server.solve(request_for(uploaded(server, paths), time_limit=1e-3))
    function = submax.Dispersion(points=np.vstack([np.load(path) for path in paths]))
    assert (result["stopped_by"], len(result["selected"])) == ("time_limit", 12)
    assert result["value"] == pytest.approx(function(result["selected"]))


@pytest.mark.slow
def test_what_is_over_the_limits_is_cut_up_and_split_by_itself(start_server, tmp_path):
    server = start_server("--workers", 1, SUBMAX_MAX_DATASET_BYTES=200_000, SUBMAX_MAX_ITEMS=5000)
    points = np.random.default_rng(0).random((9000, 8))
    np.save(tmp_path / "all.npy", points)
    pd.DataFrame({"id": [f"p{i}" for i in range(9000)], "v": list(points)}).to_parquet(tmp_path / "all.parquet")
    pd.DataFrame(points, columns=list("abcdefgh")).to_csv(tmp_path / "all.csv.gz", index=False)
    table = [tmp_path / "all.parquet"]
    with submax.Client(server.url) as client:
        pieces = client.upload_parts([tmp_path / "all.npy"])
        assert (len(pieces) > 2, sum(piece.rows for piece in pieces)) == (True, 9000)
        labels = {"datasets": table, "column": "id"}
        for data in (pieces, {"datasets": table, "column": "v"}, [tmp_path / "all.csv.gz"]):
            result = client.solve(request_for(data, distribute=None, labels=labels))
            assert result.value == pytest.approx(submax.Dispersion(points=points)(result.selected))
            assert (result.labels, result.details["parts"] > 2) == ([f"p{i}" for i in result.selected], True)
        with pytest.raises(submax.InvalidProblem, match="more than the limit of 5,000"):
            client.submit(request_for(pieces, distribute=False))


def frozen_in_a_step(worker, api, job):
    """Pauses the worker once the job has a set, at a moment when it holds a step. Returns that step's log line."""
    api.wait_until_solving(job)

    def holds_one():
        worker.pause()
        started, finished = (
            {line["step"] for line in worker.events(name)} for name in ("step started", "step finished")
        )
        if len(started) > len(finished):
            return worker.events("step started")[-1]
        return worker.resume()

    return eventually(holds_one)


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["the solving process", "the broker", "everything"])
def test_a_kill_loses_one_step_at_most(cluster, paths, victim, receiver):  # noqa: F811
    receiver.status = 200
    settings = {"SUBMAX_LEASE_SECONDS": 8, "SUBMAX_CALLBACK_HOSTS": receiver.address, "SUBMAX_CALLBACK_SECRET": NEW}
    api, worker = ready(cluster.api(**settings), cluster.worker(**settings))
    job = api.submit(request_for(uploaded(api, paths), callback_url=f"http://{receiver.address}/done"))
    step = frozen_in_a_step(worker, api, job)
    if victim == "the solving process":
        psutil.Process(step["pid"]).kill()
    else:
        killed = [cluster.broker] if victim == "the broker" else [cluster.postgres, cluster.broker, api, worker]
        for program in filter(None, reversed(killed)):
            program.kill()
        ready(*[program.launch() for program in filter(None, killed)])
    worker.resume()

    job = api.wait(job)
    assert (job["status"], job["attempts"], figures(job["result"])) == ("succeeded", 1, solved_here(paths))
    lines = [json.loads(line) for line in worker.log_path.read_text().splitlines() if '"step started"' in line]
    assert len(lines) - len({line["step"] for line in lines}) <= 1
    eventually(lambda: receiver.calls)
    assert [json.loads(body)["id"] for _, _, body in receiver.calls] == [job["id"]]
    assert [each["id"] for each in api.http.get("/v1/jobs").json()["jobs"]] == [job["id"]]


@pytest.mark.slow
def test_an_urgent_job_passes_a_split_one_and_a_cancel_keeps_the_best_set(cluster, paths):
    api, worker = ready(cluster.api(), cluster.worker(SUBMAX_LEASE_SECONDS=600))
    data = uploaded(api, paths)
    job = api.submit(request_for(data))
    api.wait_until_solving(job)
    small, before = api.submit(SMALL | {"priority": "high"}), len(worker.events("step started"))
    assert api.wait(small)["status"] == "succeeded"
    ahead = worker.log.partition(small["id"])[0].count('"step started"') - before
    assert ahead <= 2
    api.wait(job)

    job = api.submit(request_for(data))
    api.wait_until_solving(job)
    result = api.cancel(job)["result"]
    assert (result["stopped_by"], len(result["selected"]), result["details"]["parts"]) == ("cancelled", 12, PARTS)
    assert api.solve(SMALL)["value"] == 4
