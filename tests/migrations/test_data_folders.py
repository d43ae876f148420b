"""Data folders that earlier releases made with their own code open whole. `make_data_folder.py` adds one."""

import json
import shutil
import time
from datetime import datetime
from functools import cache

import pytest
import sqlalchemy as sa
from jsonschema import Draft202012Validator

from submax import Result
from submax.client import Job
from submax.runtime.limits import Limits
from submax_api.openapi.document import openapi_document
from submax_jobs import schema
from submax_jobs.database import open_database
from submax_jobs.datasets import delete_expired_datasets
from submax_jobs.step_names import job_of
from submax_jobs.turns import Turns
from tests.migrations.make_data_folder import FOLDERS, NO_ROUTE, TABLE
from tests.support.app import app_client
from tests.support.requests import SMALL
from tests.support.servers import Caller, Server

RELEASES = sorted(folder.name for folder in FOLDERS.iterdir())


@cache
def replies_of(release):
    return json.loads((FOLDERS / release / "replies.json").read_text())


def copy_rows(source, target):
    """Gives the target the tables of the source's revision, and its rows."""
    stored, tables = sa.MetaData(), sa.MetaData()
    stored.reflect(source)
    with source.connect() as reading:
        [version_table] = stored.tables.keys() & {"alembic_version", "submax_version"}
        schema.migrate(target, reading.scalar(stored.tables[version_table].select()))
        if version_table == "alembic_version":
            with target.begin() as writing:
                writing.exec_driver_sql("ALTER TABLE submax_version RENAME TO alembic_version")
        tables.reflect(target)
        with target.begin() as writing:
            for table in tables.sorted_tables:
                rows = reading.execute(stored.tables[table.name].select()).mappings().all()
                if rows and table.name != version_table:
                    writing.execute(table.insert(), rows)
                if "number" in table.c:
                    serial = f"pg_get_serial_sequence('{table.name}', 'number')"
                    writing.exec_driver_sql(f"SELECT setval({serial}, max(number)) FROM {table.name}")


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def http(release, database_url, tmp_path):
    """The API, with the folder's key, on its upgraded database of each kind."""
    shutil.copy(FOLDERS / release / "submax.db", tmp_path / "jobs.db")
    stored, engine = open_database(f"sqlite:///{tmp_path}/jobs.db"), open_database(database_url)
    if engine.dialect.name == "postgresql":
        copy_rows(stored, engine)
    schema.migrate(engine)
    http = app_client(engine)
    http.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {replies_of(release)['key']}"
    yield http
    stored.dispose()
    engine.dispose()


def differences(old, new, path=""):
    """Where `new` lacks or changes something of `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {place for name in old for place in differences(old[name], new.get(name, ...), f"{path}/{name}")}
    return set() if old == new else {path}


def test_every_job_keeps_all_but_a_withdrawn_proof_and_gains_the_newer_fields(http, release):
    spec = openapi_document(Limits())
    validator = Draft202012Validator({"$ref": "#/components/schemas/Job", "components": spec["components"]})
    listed = {job["id"]: job for job in http.get("/v1/jobs").json["jobs"]}
    stored = replies_of(release)["jobs"]
    assert listed.keys() == {job["id"] for job in stored.values()}
    assert {job["status"] for job in listed.values()} == {"queued", "running", "succeeded", "failed", "cancelled"}

    for name, old in stored.items():
        path = f"/v1/jobs/{old['id']}"
        job = http.get(path).json
        validator.validate(job)
        result = job["result"]
        assert listed[job["id"]] | {"result": result} == job
        withdrawn = {"/result/optimal", "/result/details/total_distance_bound"} if result and result["warnings"] else ()
        changed = {place for place in differences(old, job) if not place.startswith("/progress/")}  # it ran on
        assert changed <= set(withdrawn), name
        assert job["summary"]["picks"] == (result and len(result["selected"]))
        assert job["summary"]["objective"] == (result and result["objective"])
        assert http.get(f"{path}/problem").json["metadata"] == {"title": name}
        if result:
            assert result["chosen"] is None
            assert Job.from_dict(old).result == Result.from_dict(result), "a client of that release's service agrees"
            assert http.get(f"{path}/result.csv").text.count("\n") == 1 + len(result["selected"])
            assert http.get(f"{path}/report?map=true").json["no_map"] is None


def test_the_key_the_dataset_and_idempotency_keys_still_work(http, release):
    replies = replies_of(release)
    assert http.application.test_client().get("/v1/jobs").status_code == 401
    dataset = f"/v1/datasets/{replies['dataset']['id']}"
    assert not differences(replies["dataset"], http.get(dataset).json)
    assert http.post("/v1/datasets", data=TABLE).json["id"] == replies["dataset"]["id"]
    assert http.delete(dataset).status_code == 409, "the queued job needs it"
    job = replies["jobs"]["value"]["id"]
    again = http.post("/v1/jobs", json=http.get(f"/v1/jobs/{job}/problem").json, headers={"Idempotency-Key": "value"})
    assert again.json["id"] == job
    assert http.post("/v1/jobs", json=SMALL).json["id"] == http.get("/v1/jobs").json["jobs"][0]["id"]


@pytest.mark.parametrize("release", ["r0004"])
def test_unfinished_work_gets_its_place_in_the_queue_and_shows_its_callback(http, release):
    stored, engine = replies_of(release)["jobs"], http.application.extensions["submax"].engine
    jobs = {name: http.get(f"/v1/jobs/{job['id']}").json for name, job in stored.items()}
    assert jobs["running"]["callback"] == {"status": "pending", "tries": 0}
    assert jobs["callback owed"]["callback"]["status"] == "pending"
    assert jobs["callback owed"]["callback"]["tries"] >= 1
    assert (jobs["value"]["callback"], jobs["value"]["tag"], jobs["queued"]["queue_position"]) == (None, None, 3)
    started = [Turns(engine, None).claim_next("message", 600) for _ in range(3)]
    assert [(job_of(attempt.job_id), attempt.caller) for attempt in started] == [
        (jobs[name]["id"], "ada") for name in ("split, running", "split, running", "queued")
    ]


def test_no_dataset_expires_and_a_sqlite_file_can_shrink(http, release):
    engine = http.application.extensions["submax"].engine
    queued = replies_of(release)["jobs"]["queued"]
    assert http.post(f"/v1/jobs/{queued['id']}/cancel").json["status"] == "cancelled"
    # A retention counts from a dataset's last use. The first release did not record that, so the upgrade stands for it.
    age = 0 if release == "r0001" else time.time() - datetime.fromisoformat(queued["created_at"]).timestamp()
    assert delete_expired_datasets(engine, None) == delete_expired_datasets(engine, max(age, 0) + 3600) == 0
    if engine.dialect.name == "sqlite":
        with engine.connect() as connection:
            assert connection.exec_driver_sql("PRAGMA auto_vacuum").scalar() == 2  # INCREMENTAL


@pytest.mark.slow
def test_serve_upgrades_the_folder_and_finishes_its_jobs(release, tmp_path):
    replies, server = replies_of(release), Server(tmp_path, SUBMAX_WORKERS=1)
    shutil.copytree(FOLDERS / release, server.data_dir)
    try:
        caller, jobs = Caller(server.start().url, replies["key"]), replies["jobs"]
        assert caller.cancel(caller.wait_until_solving(jobs["running"], attempts=2))["result"]["value"] > 0
        assert sorted(caller.wait(jobs["queued"])["result"]["labels"]) == ["Birch", "Cedar"]
        if "split" in jobs:
            assert caller.wait(jobs["split, running"])["result"]["value"] == jobs["split"]["result"]["value"]
            assert server.events("job resumed", job_id=jobs["running"]["id"])
    finally:
        server.close()


def test_a_folder_holds_no_path_of_the_machine_that_made_it(release):
    for file in (FOLDERS / release).iterdir():
        assert not [root for root in (b"/tmp", b"/home", b"/Users", b"/var", b"/root") if root in file.read_bytes()]


def first_release(name):
    return Job.from_dict(replies_of("r0001")["jobs"][name]).result


@pytest.mark.parametrize(
    ("name", "objective", "value", "optimal", "warning"),
    [
        ("value", "value", 4, True, None),
        ("negative value", "value", -2, True, None),
        ("similarity", "value", 1.5, True, None),
        ("distance, exact", "total_distance", 4, True, None),
        ("distance, unserved", "total_distance", 18, True, None),
        ("distance, large radius", "total_distance", 25, False, "optimal_withdrawn"),
        ("distance, one out of reach", "total_distance", NO_ROUTE + 9, False, "optimal_withdrawn"),  # 8 is possible
        ("distance, swamped", "total_distance", 18, False, "bound_withdrawn"),  # 2 is possible
        ("neighbors", "total_distance", None, False, "objective_unknown"),
        ("neighbors, cosine", "total_similarity", None, False, "objective_unknown"),
        ("neighbors, in a sum", "value", None, False, "objective_unknown"),
    ],
)
def test_a_proof_of_the_first_release_is_kept_only_where_it_holds(name, objective, value, optimal, warning):
    assert replies_of("r0001")["jobs"][name]["result"]["optimal"]
    result = first_release(name)
    assert (result.objective.name, result.objective.value, result.optimal) == (objective, value, optimal)
    assert [notice["code"] for notice in result.warnings] == ([warning] if warning else [])
    if warning in ("bound_withdrawn", "objective_unknown"):
        assert not (result.objective.bound or result.objective.ratio or result.details.get("total_distance_bound"))


def test_the_newer_figures_are_worked_out_from_the_older():
    result = first_release("distance")
    assert (result.objective.sense, result.guarantee.of, result.usage) == ("min", "value", None)
    assert result.objective.value == result.details["total_distance"] == 41
    assert result.objective.ratio == result.details["total_distance_bound"] / 41
    assert (result.details["mean_distance"], result.details["max_distance"]) == (pytest.approx(41 / 10), None)
    assert first_release("distance, unserved").details["unserved"] == 3
    assert first_release("neighbors, all").objective.value == 23, "as many neighbors as items thin nothing"
