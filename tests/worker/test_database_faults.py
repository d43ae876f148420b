"""A database that freezes, that refuses one job's data, or whose disk is full."""

import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import sqlalchemy as sa

from submax_jobs import deadlines
from submax_jobs.broker import Broker
from submax_jobs.database import UNAVAILABLE, open_database, reading, without_deadline
from submax_jobs.settings import Settings
from submax_worker import child as child_module
from submax_worker.child import MOST_REFUSALS, Child, SharedFlag
from tests.jobs.test_attempts import LONG, store
from tests.support.app import assert_problem
from tests.support.cluster import ready
from tests.support.processes import SUBMAX, eventually
from tests.support.proxies import PgBouncer
from tests.support.requests import SMALL, lasting
from tests.support.servers import Server

on_postgresql = pytest.mark.parametrize("cluster", ["postgresql+redis"], indirect=True)


@contextmanager
def frozen(postgres):
    postgres.pause()
    try:
        yield
    finally:
        postgres.resume()


@pytest.mark.slow
@on_postgresql
def test_no_attempt_is_spent_while_postgresql_is_frozen_and_no_caller_hangs(cluster):
    lease = 6
    api, worker = ready(cluster.api(), cluster.worker(2, SUBMAX_LEASE_SECONDS=lease))
    job = api.wait_until_solving(api.submit(lasting()))
    for _ in range(3):
        with ThreadPoolExecutor(30) as pool, frozen(cluster.postgres):
            thaw_at = time.monotonic() + lease + 2
            for reply in pool.map(lambda path: api.http.get(path, timeout=20), ["/readyz", "/v1/jobs"] * 15):
                assert_problem(reply, 503, "unavailable", "The database is not answering")
            time.sleep(max(0, thaw_at - time.monotonic()))
        eventually(lambda: api.http.get("/readyz").status_code == 200)
        time.sleep(lease / 2)
    assert api.solve(SMALL)["value"] == 4
    assert api.cancel(job)["attempts"] == 1
    assert not worker.events("job lost its worker")


@pytest.mark.slow
def test_a_frozen_postgresql_is_noticed_behind_a_pooler(postgres, tmp_path):
    pooler = PgBouncer(tmp_path, postgres.new_database()).start()
    try:
        with reading(open_database(pooler.url)) as connection:
            connection.execute(sa.select(1))
            with ThreadPoolExecutor(1) as pool, frozen(postgres), pytest.raises(UNAVAILABLE, match="stopped answering"):
                pool.submit(connection.execute, sa.select(1)).result(30)
    finally:
        pooler.kill()


def test_a_slow_statement_is_waited_for_until_the_deadline_which_a_migration_does_not_have(postgres, monkeypatch):
    monkeypatch.setattr(deadlines, "_QUIET_SECONDS", 0.5)
    engine, sleep = open_database(postgres.new_database()), sa.select(sa.func.pg_sleep(1.5))
    with reading(engine) as connection:
        connection.execute(sleep)
        connection.connection.driver_connection.longest_silence = 0.1
        with without_deadline(connection):
            connection.execute(sleep)
        with pytest.raises(UNAVAILABLE, match="stopped answering"):
            connection.execute(sa.select(sa.func.pg_sleep(30)))
    engine.dispose()


def test_a_claim_whose_reply_was_lost_is_taken_up(engine, monkeypatch):
    monkeypatch.setattr(child_module, "_FIRST_PAUSE_SECONDS", 0)
    child = Child(Settings(), engine, Broker("unix:///nonexistent/broker.sock"), 0, SharedFlag())
    first, _ = store(engine), store(engine)

    def claim_and_lose_the_reply():
        child.turns.claim_next("message", LONG)
        raise sa.exc.OperationalError(None, None, ConnectionError())

    attempt = child.claim_patiently(claim_and_lose_the_reply, "message")
    assert (attempt.job_id, attempt.number) == (first.id, 1)


@pytest.mark.slow
@on_postgresql
def test_a_job_whose_result_the_database_always_refuses_fails_and_the_queue_goes_on(cluster):
    with cluster.engine.begin() as connection:
        connection.exec_driver_sql(
            "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "IF position('east'::bytea in NEW.body) > 0 THEN RAISE program_limit_exceeded; END IF; RETURN NEW; END $$;"
            "CREATE TRIGGER refuse BEFORE INSERT ON results FOR EACH ROW EXECUTE FUNCTION refuse()"
        )
    api, worker = ready(cluster.api(), cluster.worker())
    job = api.wait(api.submit(SMALL))
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 1, "internal")
    assert "The database kept refusing" in job["error"]["detail"]
    assert len(worker.events("database unavailable", job_id=job["id"])) == MOST_REFUSALS
    assert api.solve(SMALL | {"labels": None})["value"] == 4


@pytest.fixture
def small_disk_server(tmp_path):
    """`submax serve` in a mount namespace of its own, where its data folder is a disk of 96 MiB."""
    (tmp_path / "data").mkdir()
    mounted = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs -o size=96m tmpfs data && exec "$@"',
        "sh",
    ]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"], cwd=tmp_path).returncode:
        pytest.skip("this machine does not let a process mount a disk of its own")
    server = Server(tmp_path, submax=[*mounted, *SUBMAX], SUBMAX_WORKERS=1)
    try:
        server.start()
        server.disk = Path(f"/proc/{server.process.pid}/root{server.data_dir}")
        yield server
        server.stop()
    finally:
        server.close()
        print(server.log)


def assert_full(server):
    for reply in (server.http.post("/v1/jobs", json=SMALL), server.http.get("/readyz")):
        assert_problem(reply, 503, "unavailable", "disk is full")


@pytest.mark.slow
def test_deleting_makes_room_on_a_full_disk(small_disk_server):
    server = small_disk_server

    def upload(megabytes):
        return server.http.post("/v1/datasets", content=b"x\n" + os.urandom(megabytes << 19).hex("\n", 50).encode())

    job = server.wait(server.submit(SMALL))
    eventually((server.disk / "submax.db-reserve").exists)
    first, second = upload(24).json(), upload(24).json()
    assert_problem(upload(24), 503, "unavailable", "disk is full")
    assert server.http.delete(f"/v1/datasets/{first['id']}").status_code == 204
    assert upload(24).status_code == 201

    def fill_the_disk():
        with suppress(OSError), (server.disk / "another program's file").open("ab", buffering=0) as file:
            for _ in range(100):
                file.write(bytes(1 << 20))

    fill_the_disk()
    assert_full(server)
    assert server.get(job) == job
    assert server.http.delete(f"/v1/jobs/{job['id']}").status_code == 204
    assert server.http.delete(f"/v1/datasets/{second['id']}").status_code == 204
    assert server.http.get("/readyz").status_code == 200
    assert server.solve(SMALL)["value"] == 4
