"""What a sweeper does, on a real database and broker."""

import threading
from contextlib import contextmanager

import redis

from submax_jobs import attempts
from submax_jobs.broker import Broker
from submax_jobs.jobs import find_job, list_jobs
from submax_jobs.outcomes import cancel_job
from submax_jobs.settings import Settings
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import jobs
from submax_jobs.upkeep import resend_lost_jobs
from submax_worker.child import Child, SharedFlag
from submax_worker.sweeper import sweep_until_stopped
from tests.support.processes import eventually


def test_only_jobs_that_the_broker_has_lost_are_sent_again(cluster):
    broker = Broker(cluster.broker.url)
    waiting, lost, lost_high = (
        store_job(cluster.engine, Submission("", "r", None, b"{}", "linear", priority=priority), 10)
        for priority in ("normal", "normal", "high")
    )
    broker.send(waiting.id, "normal")
    with cluster.engine.begin() as connection:
        connection.execute(jobs.update().values(created_at=jobs.c.created_at - 60))

    assert resend_lost_jobs(cluster.engine, broker) == 2
    assert resend_lost_jobs(cluster.engine, broker) == 0
    assert (broker.waiting_jobs("normal"), broker.depth("normal")) == ({waiting.id, lost.id}, 2)
    assert broker.waiting_jobs("high") == {lost_high.id}

    redis.Redis.from_url(cluster.broker.url).flushall()
    assert resend_lost_jobs(cluster.engine, broker) == 3


def test_a_sender_reconnects_to_a_broker_that_has_come_back(cluster):
    broker = Broker(cluster.broker.url)
    assert broker.send("before", "normal")
    cluster.broker.kill()
    assert not broker.send("during", "normal")
    cluster.broker.start()
    eventually(lambda: broker.send("after", "normal"))
    assert broker.waiting_jobs("normal") == {"after"}


@contextmanager
def sweeping(cluster, **settings):
    child = Child(Settings(lease_seconds=1, **settings), cluster.engine, Broker(cluster.broker.url), 0, SharedFlag())
    thread = threading.Thread(target=sweep_until_stopped, args=[child])
    thread.start()
    try:
        yield
    finally:
        child.stopping.set()
        thread.join()


def test_finished_jobs_are_kept_unless_a_retention_is_set(cluster):
    engine = cluster.engine
    old, lapsed = (store_job(engine, Submission("", "r", None, b"{}", "linear"), 10) for _ in range(2))
    cancel_job(engine, "", old.id)
    with engine.begin() as connection:
        connection.execute(jobs.update().values(finished_at=jobs.c.finished_at - 2 * 86_400))

    def kept_after_a_sweep(**settings):
        attempts.claim(engine, lapsed.id, "message", -1)
        with sweeping(cluster, **settings):
            eventually(lambda: find_job(engine, "", lapsed.id).status != "running")
        return old.id in {job.id for job in list_jobs(engine, "", status="cancelled", before=None, limit=10)}

    assert kept_after_a_sweep()
    assert kept_after_a_sweep(retention_days=3)
    assert not kept_after_a_sweep(retention_days=1)
