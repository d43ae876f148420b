"""The broker wakes workers for jobs, and tells waiting callers of results. Whatever it loses, the database still has.

A message is sent for each job that is queued, but names no job. The worker that gets it takes the job whose turn it is.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import redis
from celery import Celery
from kombu.exceptions import KombuError
from redis.exceptions import ClusterCrossSlotError, ClusterDownError, MovedError

from submax_jobs.broker_url import BrokerUrl
from submax_jobs.errors import SetupError

log = logging.getLogger(__name__)

SOLVE_TASK = "submax.solve"
LOST_TASK = "submax.lost"
QUEUE = "submax"

# Celery keeps a list for each step, and serves step 0 first.
_LOST_STEP, _SOLVE_STEP = 0, 3
_SOLVE_LIST = f"{QUEUE}:{_SOLVE_STEP}"
_FINISHED_CHANNEL = "submax:finished"
_TIMEOUT_SECONDS = 1
_REST_SECONDS = 2
_REVOCATION_SECONDS = 86_400  # Long enough for a worker that was paused to find it.
_CLUSTER_MODE = (
    "SUBMAX_BROKER_URL names a Redis in cluster mode, on which Celery cannot receive jobs. "
    "Use a Redis or Valkey with cluster mode disabled. A small one is enough, and it needs no persistence."
)

BROKER_ERRORS = (redis.RedisError, KombuError, OSError)


def celery_app(url: str, **transport_options: object) -> Celery:
    app = Celery("submax", set_as_current=False)
    app.conf.update(
        **BrokerUrl.parse(url).celery_settings(),
        broker_transport_options={
            "priority_steps": [_LOST_STEP, _SOLVE_STEP],
            "sep": ":",
            "ack_emulation": False,  # Leases do this job, and with a cap on the retries.
            **transport_options,
        },
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


def _revocation(job_id: str, claim: int) -> str:
    return f"submax:revoked:{job_id}:{claim}"


def _is_from_cluster(error: Exception) -> bool:
    """The words "cluster mode" are in the refusal of any database number but 0."""
    return isinstance(error, ClusterCrossSlotError | ClusterDownError | MovedError) or "cluster mode" in str(error)


class Broker:
    """Safe to share between threads. Sending never raises, and never blocks for long: the sweeper makes it good."""

    def __init__(self, url: str) -> None:
        timeouts: dict[str, Any] = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS}
        self._celery = celery_app(url, max_retries=0, **timeouts)
        self._url = BrokerUrl.parse(url)
        self._redis = redis.Redis.from_pool(redis.ConnectionPool(**self._url.options, **timeouts))
        self._turn = threading.Lock()
        self._resting_until = 0.0

    def connect(self) -> None:
        """Ahead of the first send, which would otherwise wait while Celery loads its transport."""

        def open_channel() -> None:
            with self._celery.producer_or_acquire() as producer:
                producer.maybe_declare(self._celery.amqp.queues[QUEUE])

        self._try(open_channel)

    def wake_worker(self) -> bool:
        return self._try(lambda: self._celery.send_task(SOLVE_TASK, priority=_SOLVE_STEP))

    def report_death(self, delivery: str, cause: str) -> None:
        """Ask any worker to end the attempt that began with this message, without waiting out its lease."""
        self._try(lambda: self._celery.send_task(LOST_TASK, [delivery, cause], priority=_LOST_STEP))

    def announce_finished(self, job_id: str) -> None:
        self._try(lambda: self._redis.publish(_FINISHED_CHANNEL, job_id))

    def revoke(self, job_id: str, claim: int) -> None:
        """Leave word that an attempt was given up for dead, in case its worker is only cut off from the database."""
        self._try(lambda: self._redis.set(_revocation(job_id, claim), 1, ex=_REVOCATION_SECONDS))

    def is_revoked(self, job_id: str, claim: int) -> bool | None:
        """None if the broker does not answer."""
        with suppress(*BROKER_ERRORS):
            return bool(self._redis.exists(_revocation(job_id, claim)))
        return None

    def _try(self, action: Callable[[], object]) -> bool:
        # One caller finds out that the broker is frozen; those behind it do not each wait to learn the same.
        with self._turn:
            if time.monotonic() < self._resting_until:
                return False
            try:
                action()
            except BROKER_ERRORS as error:
                self._resting_until = time.monotonic() + _REST_SECONDS
                log.warning("broker unavailable", extra={"cause": self.cause_of(error)})
                return False
        return True

    def fault(self) -> str | None:
        """Why the broker cannot be used, or None if it can."""
        try:
            # Both sets are always empty. Like Celery's own commands, this one writes and names several keys.
            self._redis.smove(f"{QUEUE}:probe:from", f"{QUEUE}:probe:to", "nothing")
        except BROKER_ERRORS as error:
            return _CLUSTER_MODE if _is_from_cluster(error) else self.cause_of(error)
        return None

    def refuse_cluster_mode(self) -> None:
        """A broker that is only down is waited for, but this fault would not pass."""
        if self.fault() == _CLUSTER_MODE:
            raise SetupError(_CLUSTER_MODE)

    @property
    def client(self) -> redis.Redis:
        return self._redis

    def cause_of(self, error: BaseException) -> str:
        return self._url.without_password(f"{type(error).__name__}: {error}")

    def depth(self) -> int:
        """How many messages wait for a worker. Raises if the broker is down, as does the method below."""
        return self._redis.llen(_SOLVE_LIST)

    def finished_jobs(self) -> Iterator[str]:
        """The id of each job that finishes from now on."""
        with self._redis.pubsub(ignore_subscribe_messages=True) as subscription:
            subscription.subscribe(_FINISHED_CHANNEL)
            while True:
                message = subscription.get_message(timeout=30)
                if message is None:
                    subscription.ping()  # Finds a connection that died in silence.
                elif message["type"] == "message":
                    yield message["data"].decode(errors="replace")
