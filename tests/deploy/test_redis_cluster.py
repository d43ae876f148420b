"""Celery cannot receive from a Redis in cluster mode, so nothing may start on one and call itself ready."""

import shutil

import pytest
import redis

from submax_jobs.broker import Broker
from submax_jobs.database import open_database
from submax_jobs.schema import migrate
from tests.support.backends import BrokerServer
from tests.support.needs import require
from tests.support.processes import eventually, free_port, run_submax


@pytest.fixture
def node(tmp_path):
    """A cluster's only node, which serves no slot yet."""
    require(shutil.which("redis-server"), "Redis (on Debian: apt-get install redis-server)")
    node = BrokerServer("redis", tmp_path, "--cluster-enabled", "yes", "--cluster-port", free_port())
    try:
        yield node.start()
    finally:
        node.kill()


def serve_all_slots(node):
    with redis.Redis.from_url(node.url) as client:
        client.execute_command("CLUSTER ADDSLOTS", *range(16384))
        eventually(lambda: client.cluster("INFO")["cluster_state"] == "ok", what="the cluster to form")


def test_the_fault_is_named_in_any_state_of_the_cluster_and_for_any_database_number(node):
    assert "in cluster mode" in Broker(node.url).fault()
    serve_all_slots(node)
    for url in (node.url, node.url.removesuffix("/0") + "/3"):
        assert "with cluster mode disabled" in Broker(url).fault()


def test_each_command_refuses_to_start(node, tmp_path):
    serve_all_slots(node)
    migrate(open_database(url := f"sqlite:///{tmp_path}/jobs.db"))
    port = f"--port={free_port()}"
    for command in (["api", port], ["worker"], ["serve", port, f"--data-dir={tmp_path}/data"]):
        done = run_submax(*command, SUBMAX_DATABASE_URL=url, SUBMAX_BROKER_URL=node.url)
        assert (done.returncode, len(done.stderr.splitlines())) == (1, 1), done.stderr
        assert "SUBMAX_BROKER_URL names a Redis in cluster mode" in done.stderr
