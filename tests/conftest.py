"""Fixtures that start real servers. A test that asks for none starts nothing."""

import random
from contextlib import ExitStack

import pytest

from submax_jobs.database import open_database
from submax_jobs.schema import migrate
from tests.support.backends import Postgres, have_postgres_and_redis
from tests.support.cluster import Cluster
from tests.support.needs import require
from tests.support.servers import Server


@pytest.fixture(autouse=True)
def repeatable_seeds(request, monkeypatch):
    """A solve in the test's own process that names no seed gets the same one in every run of that test."""
    draws = random.Random(request.node.nodeid)
    monkeypatch.setattr("submax.problem.new_seed", lambda: draws.randrange(2**31))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One `submax serve` with the default settings, shared by all. Leave no job running, and make no key."""
    server = Server(tmp_path_factory.mktemp("server"))
    try:
        yield server.start()
    finally:
        server.close()


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts a `submax serve` of the test's own: `start_server(*flags, SUBMAX_SETTING=value)`."""
    with ExitStack() as stack:

        def start(*arguments, **variables):
            server = Server(tmp_path_factory.mktemp("server"), *arguments, **variables)
            stack.callback(lambda: print(server.log))  # pytest shows it if the test failed.
            stack.callback(server.close)
            return server.start()

        yield start


@pytest.fixture(scope="session")
def postgres():
    require(have_postgres_and_redis(), "PostgreSQL and Redis (on Debian: apt-get install postgresql redis-server)")
    postgres = Postgres()
    try:
        yield postgres.start()
    finally:
        postgres.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/jobs.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def engine(database_url):
    """A migrated database of each kind."""
    engine = open_database(database_url)
    migrate(engine)
    yield engine
    engine.dispose()


@pytest.fixture(params=["sqlite+valkey", "postgresql+redis"])
def cluster(request, tmp_path):
    """A database and a broker of each kind, with nothing else running yet."""
    cluster = Cluster(tmp_path, request.getfixturevalue("postgres") if "postgresql" in request.param else None)
    yield cluster
    cluster.close()
    for program in cluster.programs[1:]:
        print(program.log_path.read_text())  # pytest shows it if the test failed.
