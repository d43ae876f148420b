"""Delivers callbacks, signed as Standard Webhooks specifies. Every solving process runs one, in a thread."""

import logging
import ssl
import threading
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import httpx
from standardwebhooks import Webhook

from submax.client.connection import retry_after
from submax.errors import InvalidProblem
from submax_jobs import callbacks
from submax_jobs.callbacks import Callback
from submax_jobs.database import UNAVAILABLE
from submax_worker.child import Child

log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 10
_HOLD_SECONDS = 30
_POLL_SECONDS = 1
_AT_ONCE = 8  # So that one slow receiver does not hold up the rest.


def signature_headers(message_id: str, body: bytes, keys: Sequence[bytes]) -> dict[str, str]:
    now = datetime.now(UTC)
    signatures = " ".join(Webhook(key).sign(message_id, now, body) for key in keys)
    return {"webhook-id": message_id, "webhook-timestamp": str(int(now.timestamp())), "webhook-signature": signatures}


def deliver_until_stopped(child: Child) -> None:
    hands = threading.Semaphore(_AT_ONCE)
    while hands.acquire() and not child.stopping.is_set():
        child.callback_due.clear()
        if callback := _take_due(child):
            threading.Thread(target=_deliver, args=[child, callback, hands], daemon=True).start()
        else:
            hands.release()
            child.callback_due.wait(_POLL_SECONDS)


def _take_due(child: Child) -> Callback | None:
    try:
        return callbacks.take_due(child.engine, _HOLD_SECONDS)
    except UNAVAILABLE:
        return None  # The sweeper logs the outage.


def _deliver(child: Child, callback: Callback, hands: threading.Semaphore) -> None:
    fields: dict[str, object] = {"job_id": callback.job.id, "request_id": callback.request_id, "tries": callback.tries}
    try:
        status, wait = None, 0.0
        try:
            reply = _post(child, callback)
            fields["status"] = status = reply.status_code
            wait = retry_after(reply)
        except InvalidProblem:
            fields["cause"] = "the host is not in this worker's SUBMAX_CALLBACK_HOSTS"
        except Exception as error:
            fields["cause"] = type(error).__name__
        delivered = status is not None and 200 <= status < 300
        fate = child.patiently(
            lambda: callbacks.record_try(
                child.engine, callback, delivered=delivered, may_retry=status != 410, retry_after=wait
            )
        )
        log.log(logging.INFO if delivered else logging.WARNING, f"callback {fate}", extra=fields)
    except Exception as error:  # The callback falls due again when its hold ends.
        log.error("could not record a callback", exc_info=error, extra=fields)
    finally:
        hands.release()


def _post(child: Child, callback: Callback) -> httpx.Response:
    url = callbacks.allowed_url(callback.url, child.settings.callback_hosts)  # The list may have changed.
    # The job as the API will show it once the receiver has accepted this very post.
    body = replace(callback.job, callback_status="delivered", callback_tries=callback.tries).to_json()
    headers = {"Content-Type": "application/json", "User-Agent": "submax"}
    headers |= signature_headers(callback.job.id, body, child.settings.callback_keys)
    # A client to each callback, so that no cookie or .netrc login passes from one caller's receiver to another's.
    client = httpx.Client(verify=_trusted_roots(), timeout=_TIMEOUT_SECONDS, follow_redirects=False, trust_env=False)
    with client, client.stream("POST", url, content=body, headers=headers) as reply:
        return reply  # Its body is never read.


@cache
def _trusted_roots() -> ssl.SSLContext:
    return ssl.create_default_context()
