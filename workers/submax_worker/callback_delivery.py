"""Delivers callbacks, signed as Standard Webhooks specifies. Every solving process runs one, in a thread."""

import base64
import hmac
import logging
import ssl
import threading
import time
from collections.abc import Sequence
from functools import cache

import httpx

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
    timestamp = str(int(time.time()))
    signed = f"{message_id}.{timestamp}.".encode() + body
    signatures = " ".join(f"v1,{base64.b64encode(hmac.digest(key, signed, 'sha256')).decode()}" for key in keys)
    return {"webhook-id": message_id, "webhook-timestamp": timestamp, "webhook-signature": signatures}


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
        return None
    except Exception as error:
        log.error("could not look for callbacks", exc_info=error)
        return None


def _deliver(child: Child, callback: Callback, hands: threading.Semaphore) -> None:
    fields: dict[str, object] = {"job_id": callback.job.id, "request_id": callback.request_id, "tries": callback.tries}
    try:
        status = None
        try:
            fields["status"] = status = _post(child, callback)
        except InvalidProblem:
            fields["cause"] = "the host is not in this worker's SUBMAX_CALLBACK_HOSTS"
        except Exception as error:
            fields["cause"] = type(error).__name__
        delivered = status is not None and 200 <= status < 300
        fate = child.patiently(
            lambda: callbacks.record_try(child.engine, callback, delivered=delivered, may_retry=status != 410)
        )
        log.log(logging.INFO if delivered else logging.WARNING, f"callback {fate}", extra=fields)
    finally:
        hands.release()


def _post(child: Child, callback: Callback) -> int:
    url = callbacks.allowed_url(callback.url, child.settings.callback_hosts)  # The list may have changed.
    body = callback.job.to_json()
    headers = {"Content-Type": "application/json", "User-Agent": "submax"}
    headers |= signature_headers(callback.job.id, body, child.settings.callback_keys)
    # A client to each callback, so that no cookie or .netrc login passes from one caller's receiver to another's.
    client = httpx.Client(verify=_trusted_roots(), timeout=_TIMEOUT_SECONDS, follow_redirects=False, trust_env=False)
    with client, client.stream("POST", url, content=body, headers=headers) as reply:
        return reply.status_code  # The reply's body is never read.


@cache
def _trusted_roots() -> ssl.SSLContext:
    return ssl.create_default_context()
