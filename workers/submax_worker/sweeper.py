"""Puts right whatever a crash or the broker has lost. Every solving process runs both loops, in threads."""

import logging
import random
import time
from contextlib import suppress

from submax_jobs import attempts, schema, upkeep
from submax_jobs.attempts import Attempt
from submax_jobs.broker import BROKER_ERRORS
from submax_jobs.database import UNAVAILABLE, cause_of
from submax_jobs.datasets import delete_abandoned_uploads, delete_expired_datasets
from submax_jobs.disk_space import shrink, tend_reserve
from submax_worker.child import Child

log = logging.getLogger(__name__)

_SWEEP_SECONDS = 2
_TIDY_SECONDS = 600
_RECONNECTING_SECONDS = 15  # However long the leases are, a living worker renews its own this soon after an outage.


def watch_leases_until_stopped(child: Child) -> None:
    """While the database is down, frozen or locked, nobody can renew a lease.

    So a lapsed lease says that its worker is dead only if the database has been answering for a whole lease.
    """
    lease = min(child.settings.lease_seconds, _RECONNECTING_SECONDS)
    answering_since = answered_at = time.monotonic()
    while not child.stopping.is_set():
        time.sleep(min(_SWEEP_SECONDS, lease / 6) * random.uniform(0.5, 1))
        with suppress(*UNAVAILABLE):  # The sweep logs the outage.
            schema.require_writable(child.engine)
            lapsed, now = attempts.lapsed_attempts(child.engine), time.monotonic()
            if now - answered_at > lease / 2:  # A shorter gap lets no lease lapse: each is renewed after a fifth.
                answering_since = now
            answered_at = now
            if now - answering_since >= lease:
                for attempt in lapsed:
                    _give_up_on(child, attempt, None)


def sweep_until_stopped(child: Child) -> None:
    tidy_at = 0.0
    while not child.stopping.is_set():
        try:
            tend_reserve(child.engine)
            schema.require_writable(child.engine)
            _resend(child)
            _expire(child)
            if time.monotonic() >= tidy_at:
                delete_abandoned_uploads(child.engine)
                tidy_at = time.monotonic() + _TIDY_SECONDS
        except UNAVAILABLE as error:
            log.warning("database unavailable", extra={"cause": cause_of(error)})
        except Exception as error:
            log.error("sweep failed", exc_info=error)
        # Sweepers that started together drift apart, and so do not each replace the same lost message.
        time.sleep(min(_SWEEP_SECONDS, child.settings.lease_seconds / 3) * random.uniform(0.5, 1))


def recover_from_death(child: Child, delivery: str, cause: str) -> None:
    """A worker's parent saw the process with this message die."""
    for attempt in attempts.attempts_begun_by(child.engine, delivery):
        _give_up_on(child, attempt, cause)


def _give_up_on(child: Child, attempt: Attempt, death: str | None) -> None:
    status = attempts.give_up_on(child.engine, attempt, death)
    if status is not None:
        child.broker.revoke(attempt.job_id, attempt.claim)
        job = {"job_id": attempt.job_id, "request_id": attempt.request_id, "attempt": attempt.number}
        log.warning("job lost its worker", extra={**job, "cause": death or "lease lapsed", "status": status})
    child.publish(attempt, status)


def _resend(child: Child) -> None:
    try:
        sent = upkeep.resend_lost_messages(child.engine, child.broker, child.settings.max_running_jobs)
    except BROKER_ERRORS as error:
        log.warning("broker unavailable", extra={"cause": child.broker.cause_of(error)})
        return
    if sent:
        log.warning("sent jobs again that the broker did not have", extra={"jobs": sent})


def _expire(child: Child) -> None:
    days = child.settings.retention_days
    if days is not None and (deleted := upkeep.delete_expired_jobs(child.engine, days * 86_400)):
        log.info("deleted expired jobs", extra={"jobs": deleted})
    days = child.settings.dataset_retention_days
    if deleted := delete_expired_datasets(child.engine, days and days * 86_400):
        log.info("deleted expired datasets", extra={"datasets": deleted})
    shrink(child.engine)
