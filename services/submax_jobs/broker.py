"""The broker tells workers of jobs, and waiting callers of results. Whatever it loses, the database still has."""

import base64
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from urllib.parse import parse_qsl, urlencode, urlsplit

import orjson
import redis
from celery import Celery
from kombu.exceptions import KombuError

from submax_jobs.errors import SetupError

log = logging.getLogger(__name__)

SOLVE_TASK = "submax.solve"
LOST_TASK = "submax.lost"
QUEUE = "submax"

# Celery keeps a list for each step, and serves step 0 first.
_STEPS = {"high": 0, "normal": 3, "low": 6}
PRIORITIES = tuple(_STEPS)
_LISTS = {priority: f"{QUEUE}:{step}" if step else QUEUE for priority, step in _STEPS.items()}
_FINISHED_CHANNEL = "submax:finished"
_TIMEOUT_SECONDS = 1
_REST_SECONDS = 2

BROKER_ERRORS = (redis.RedisError, KombuError, OSError)


def _dialects(url: str) -> tuple[str, str]:
    """The URL as Celery spells it, and as redis-py does."""
    scheme, _, rest = url.partition("://")
    if scheme in ("redis", "rediss"):
        if scheme == "rediss" and "ssl_cert_reqs" not in url:
            # Celery would otherwise take any certificate.
            url += ("&" if "?" in url else "?") + "ssl_cert_reqs=required"
        return url, url
    if scheme in ("unix", "redis+socket"):
        path, query = rest.partition("?")[0], dict(parse_qsl(urlsplit(url).query))
        number = query.get("db", query.get("virtual_host", "0"))
        return f"redis+socket://{path}?{urlencode({'virtual_host': number})}", f"unix://{path}?db={number}"
    raise SetupError("SUBMAX_BROKER_URL must look like redis://host:6379/0, rediss://… or unix:///path/to/socket")


def check_url(url: str) -> None:
    try:
        redis.ConnectionPool.from_url(_dialects(url)[1])
    except ValueError:
        raise SetupError("SUBMAX_BROKER_URL cannot be read. Percent-encode any symbol in its password.") from None


def celery_app(url: str, **transport_options: object) -> Celery:
    app = Celery("submax", set_as_current=False)
    celery_url = _dialects(url)[0]
    app.conf.update(
        # CELERY_BROKER_URL, if some other program set it, overrides `broker_url` but not these two.
        broker_read_url=celery_url,
        broker_write_url=celery_url,
        broker_transport_options={
            "priority_steps": list(_STEPS.values()),
            "sep": ":",
            "ack_emulation": False,  # Leases do this job, and with a cap on the retries.
            **transport_options,
        },
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
    )
    return app


class Broker:
    """Safe to share between threads. Sending never raises, and never blocks for long: the sweeper makes it good."""

    def __init__(self, url: str) -> None:
        timeouts = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS}
        self._celery = celery_app(url, max_retries=0, **timeouts)
        self._redis = redis.Redis.from_url(_dialects(url)[1], **timeouts)
        self._turn = threading.Lock()
        self._resting_until = 0.0

    def connect(self) -> None:
        """Ahead of the first send, which would otherwise wait while Celery loads its transport."""

        def open_channel() -> None:
            with self._celery.producer_or_acquire() as producer:
                producer.maybe_declare(self._celery.amqp.queues[QUEUE])

        self._try(open_channel)

    def send(self, job_id: str, priority: str) -> bool:
        return self._try(lambda: self._celery.send_task(SOLVE_TASK, [job_id], priority=_STEPS[priority]))

    def report_death(self, job_id: str, delivery: str, cause: str) -> None:
        """Ask any worker to end the attempt that began with this message, without waiting out its lease."""
        self._try(lambda: self._celery.send_task(LOST_TASK, [job_id, delivery, cause], priority=_STEPS["high"]))

    def announce_finished(self, job_id: str) -> None:
        self._try(lambda: self._redis.publish(_FINISHED_CHANNEL, job_id))

    def _try(self, action: Callable[[], object]) -> bool:
        # One caller finds out that the broker is frozen; those behind it do not each wait to learn the same.
        with self._turn:
            if time.monotonic() < self._resting_until:
                return False
            try:
                action()
            except BROKER_ERRORS as error:
                self._resting_until = time.monotonic() + _REST_SECONDS
                log.warning("broker unavailable", extra={"cause": type(error).__name__})
                return False
        return True

    def answers(self) -> bool:
        with suppress(*BROKER_ERRORS):
            return bool(self._redis.ping())
        return False

    def depth(self, priority: str) -> int:
        """How many messages wait. Raises if the broker is down, as do the two below."""
        return self._redis.llen(_LISTS[priority])

    def waiting_jobs(self, priority: str) -> set[str]:
        """The jobs that the waiting messages name."""
        found = set()
        for message in self._redis.lrange(_LISTS[priority], 0, -1):
            with suppress(ValueError, LookupError, TypeError):  # A stray message must not stop the sweep.
                arguments, *_ = orjson.loads(base64.b64decode(orjson.loads(message)["body"]))
                found.add(arguments[0])
        return found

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
