"""What a sweeper does, on a real database and broker."""

import threading
import time
from contextlib import contextmanager

import redis

from submax_jobs import attempts
from submax_jobs.broker import Broker
from submax_jobs.cancelling import cancel_job
from submax_jobs.jobs import find_job
from submax_jobs.listing import Filters, list_jobs
from submax_jobs.settings import Settings
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import jobs
from submax_jobs.upkeep import resend_lost_messages
from submax_worker.child import Child, SharedFlag
from submax_worker.sweeper import sweep_until_stopped, watch_leases_until_stopped
from tests.support.processes import eventually


def queue(engine, owner, times):
    stored = [store_job(engine, Submission(owner, "r", None, b"{}", "linear"), 10) for _ in range(times)]
    with engine.begin() as connection:
        connection.execute(jobs.update().values(queued_at=jobs.c.queued_at - 60))
    return stored


def test_only_the_messages_that_the_broker_has_lost_are_sent_again(cluster):
    broker = Broker(cluster.broker.url)
    queue(cluster.engine, "", 3)
    broker.wake_worker()
    assert resend_lost_messages(cluster.engine, broker, None) == 2
    assert resend_lost_messages(cluster.engine, broker, None) == 0
    assert broker.depth() == 3

    redis.Redis.from_url(cluster.broker.url).flushall()
    assert resend_lost_messages(cluster.engine, broker, None) == 3


def test_no_message_is_sent_for_a_job_that_its_callers_limit_holds_back(cluster):
    first, *_ = queue(cluster.engine, "ada", 5)
    queue(cluster.engine, "bob", 1)
    attempts.claim(cluster.engine, first.id, "message", 600)
    assert resend_lost_messages(cluster.engine, Broker(cluster.broker.url), 2) == 2


def test_a_sender_reconnects_to_a_broker_that_has_come_back(cluster):
    broker = Broker(cluster.broker.url)
    assert broker.wake_worker()
    cluster.broker.kill()
    assert not broker.wake_worker()
    cluster.broker.start()
    eventually(broker.wake_worker)
    assert broker.depth() == 1


@contextmanager
def running(loop, cluster, **settings):
    child = Child(
        Settings(**{"lease_seconds": 1} | settings), cluster.engine, Broker(cluster.broker.url), 0, SharedFlag()
    )
    thread = threading.Thread(target=loop, args=[child])
    thread.start()
    try:
        yield
    finally:
        child.stopping.set()
        thread.join()


def test_finished_jobs_are_kept_unless_a_retention_is_set(cluster):
    engine, broker = cluster.engine, Broker(cluster.broker.url)
    old, _ = queue(engine, "", 2)
    cancel_job(engine, "", old.id)
    with engine.begin() as connection:
        connection.execute(jobs.update().values(finished_at=jobs.c.finished_at - 2 * 86_400))

    def kept_after_a_sweep(**settings):
        redis.Redis.from_url(cluster.broker.url).flushall()
        with running(sweep_until_stopped, cluster, **settings):
            eventually(broker.depth)
        return old.id in {job.id for job in list_jobs(engine, "", Filters(), before=None, limit=10)}

    assert kept_after_a_sweep()
    assert kept_after_a_sweep(retention_days=3)
    assert not kept_after_a_sweep(retention_days=1)


def test_a_lease_that_lapsed_while_no_write_went_through_is_given_time_to_be_renewed(cluster):
    engine, lease = cluster.engine, 3
    [job] = queue(engine, "", 1)
    attempt = attempts.claim(engine, job.id, "message", 600)
    with running(watch_leases_until_stopped, cluster, lease_seconds=lease):
        time.sleep(lease + 1)  # By now the sweeper trusts the database.
        attempts.renew(engine, attempt, 1, None)
        with engine.begin() as connection:
            connection.execute(jobs.update().values(claims=jobs.c.claims))  # Reads go on, and writes wait.
            time.sleep(1 + lease)
        time.sleep(lease / 6)
        assert attempts.renew(engine, attempt, -1, None) is attempts.Standing.HELD
        eventually(lambda: find_job(engine, "", job.id).status == "queued")
