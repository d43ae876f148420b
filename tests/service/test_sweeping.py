"""What a sweeper sends again, on a real database and broker."""

import redis

from submax_jobs.broker import Broker
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import jobs
from submax_jobs.upkeep import resend_lost_jobs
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
