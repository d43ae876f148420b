"""PostgreSQL as it is rented: behind a pooler, and with failovers."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psycopg
import pytest
import sqlalchemy as sa

from submax_jobs.database import UNAVAILABLE, open_database
from tests.support.app import app_client, assert_problem
from tests.support.cluster import Cluster, ready
from tests.support.processes import eventually, run_submax
from tests.support.proxies import PgBouncer
from tests.support.requests import SMALL, lasting

LEASE = {"SUBMAX_LEASE_SECONDS": 8}  # Not so short that a busy machine lets it lapse by itself.


@pytest.fixture
def cluster(postgres, tmp_path):
    with closing(Cluster(tmp_path, postgres)) as cluster:
        yield cluster


@pytest.fixture
def pooler(cluster):
    pooler = PgBouncer(cluster.folder, cluster.database_url)
    cluster.programs.append(pooler)
    return pooler.start()


@contextmanager
def read_only(cluster):
    """As in a failover, connections that are made meanwhile stay read-only when it is over."""
    name = cluster.engine.url.database
    with psycopg.connect(cluster.postgres.url("postgres"), autocommit=True) as admin:
        admin.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        admin.execute("SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = %s", [name])
        yield
        admin.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")


def test_every_part_works_through_pgbouncer_and_leaves_nothing_in_its_sessions(cluster, pooler):
    cluster.variables["SUBMAX_DATABASE_URL"] = pooler.url
    api, _ = ready(cluster.api(SUBMAX_API_PROCESSES=2), cluster.worker())
    assert run_submax("migrate", **cluster.variables).returncode == 0
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda _: api.solve(SMALL)["value"], range(40))) == [4] * 40
    show = "SHOW idle_in_transaction_session_timeout"
    with psycopg.connect(pooler.url, autocommit=True, prepare_threshold=None) as other_application:
        assert {other_application.execute(show).fetchone() for _ in range(6)} == {("0",)}
    engine = open_database(pooler.url)
    with engine.begin() as connection:
        assert connection.scalar(sa.text(show)) == "30s"
    engine.dispose()


def test_a_read_only_database_is_an_outage_that_ends_by_itself(cluster):
    client = app_client(cluster.engine)
    with read_only(cluster):
        eventually(lambda: client.get("/v1/jobs").status_code == 200)
        for reply in (client.post("/v1/jobs", json=SMALL), client.get("/readyz")):
            assert_problem(reply, 503, "unavailable", "The database")
    assert client.post("/v1/jobs", json=SMALL).status_code == 202


def test_a_session_that_the_server_ends_for_idling_is_an_outage_too(cluster):
    def sessions(pid):
        with psycopg.connect(cluster.database_url) as other:
            return other.execute("SELECT 1 FROM pg_stat_activity WHERE pid = %s", [pid]).fetchall()

    with pytest.raises(UNAVAILABLE), cluster.engine.begin() as connection:
        pid = connection.scalar(sa.text("SELECT pg_backend_pid()"))
        connection.execute(sa.text("SET LOCAL idle_in_transaction_session_timeout = 1"))
        eventually(lambda: not sessions(pid))
        connection.execute(sa.text("SELECT 1"))


@pytest.mark.slow
def test_a_job_runs_once_through_a_failover_that_outlasts_its_lease_and_still_hears_a_cancel(cluster):
    api, worker = ready(cluster.api(), cluster.worker(children=2, **LEASE))
    job = api.wait_until_solving(api.submit(lasting()))
    lapsed = "SELECT lease_expires_at + 1 < date_part('epoch', statement_timestamp()) FROM jobs"
    with read_only(cluster), psycopg.connect(cluster.database_url, autocommit=True) as reader:
        eventually(lambda: reader.execute(lapsed).fetchone()[0], what="the lease to lapse")
        assert api.http.get("/readyz").status_code == 503
        assert worker.events("lease not renewed", job_id=job["id"])
    eventually(lambda: api.http.get("/readyz").status_code == 200)
    assert api.solve(SMALL)["value"] == 4
    job = api.cancel(job)
    assert (job["status"], job["attempts"], job["result"]["stopped_by"]) == ("cancelled", 1, "cancelled")
    assert len(worker.events("job started", job_id=job["id"])) == 1


@pytest.mark.slow
def test_a_worker_that_is_cut_off_from_the_database_stops_when_its_job_passes_to_another(cluster, pooler):
    api, cut_off = ready(cluster.api(), cluster.worker(SUBMAX_DATABASE_URL=pooler.url, **LEASE))
    job = api.wait_until_solving(api.submit(lasting()))
    cluster.worker().wait_until_ready()
    pooler.pause()  # Calls hang, and do not fail.
    api.wait_until_solving(job, attempts=2)
    eventually(lambda: cut_off.events("lease lost; stopping the solve", job_id=job["id"]))
    pooler.resume()
    eventually(lambda: cut_off.events("job is no longer this worker's", job_id=job["id"]))
    assert api.cancel(job)["attempts"] == 2


def test_a_worker_names_what_it_cannot_reach_and_waits_for_it(cluster, pooler):
    wrong = cluster.engine.url.set(password="hunter2").render_as_string(hide_password=False)
    mistaken = cluster.worker(
        SUBMAX_DATABASE_URL=wrong, SUBMAX_BROKER_URL=cluster.broker.url.replace("//:", "//:hunter2")
    )
    pooler.kill()
    cluster.variables["SUBMAX_DATABASE_URL"] = pooler.url
    early = cluster.worker()
    for part, cause in [("database", "password authentication failed"), ("broker", "invalid username-password")]:
        assert cause in eventually(lambda part=part: mistaken.events(f"{part} unavailable"))[0]["cause"]
    eventually(lambda: early.events("database unavailable"))
    assert not early.is_ready()
    pooler.start()
    early.wait_until_ready()
    assert not mistaken.is_ready()
    assert "hunter2" not in mistaken.log
