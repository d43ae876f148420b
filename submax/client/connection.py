"""HTTP calls that are tried again while the service is away, and whose refusals become typed errors."""

import random
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import IO, Any

import httpx
import orjson

from submax.client.errors import Conflict, NotFound, ServiceError, Unauthorized, Unavailable
from submax.errors import FAILURES, InvalidProblem, SubmaxError, TooLarge

_BUSY = (429, 502, 503, 504)
_FIRST_CONTACT_SECONDS = 5  # an address that has never answered is more likely wrong than restarting
_REFUSALS = {401: Unauthorized, 404: NotFound, 409: Conflict}


class Connection:
    def __init__(self, url: str, api_key: str | None, retry_seconds: float) -> None:
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host or (address.port or 0) > 65_535:
            raise ServiceError("The service's URL must look like http://127.0.0.1:8000.")
        key = (api_key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise Unauthorized("The API key has characters that no key has. Copy it again.")
        self._http = httpx.Client(base_url=address, headers={"Authorization": f"Bearer {key}"} if key else {})
        self._url = str(address.copy_with(userinfo=b""))
        self._retry_seconds = retry_seconds
        self._has_answered = False

    def close(self) -> None:
        self._http.close()

    def call(
        self,
        method: str,
        path: str,
        body: bytes | IO[bytes] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        params: Mapping[str, str] | None = None,
        reply_seconds: float = 60,
        deadline: float = float("inf"),
        into: IO[bytes] | None = None,
    ) -> httpx.Response:
        """Every route may be called twice: a submission has an idempotency key, and an upload its content's id."""
        timeout = httpx.Timeout(reply_seconds, connect=min(5, reply_seconds))
        failing_since, pause = None, 0.1
        while True:
            if body is not None and not isinstance(body, bytes):
                body.seek(0)
            try:
                with self._http.stream(
                    method, path, content=body, headers=headers, params=params, timeout=timeout
                ) as reply:
                    _receive(reply, into)
            except httpx.RequestError as error:
                failure = Unavailable(
                    f"Cannot reach the service at {self._url}: {str(error) or type(error).__name__}. "
                    "Check the URL, and that the service is running. `submax serve` starts one on this machine."
                )
                asked = 0.0
            else:
                self._has_answered = True
                # A deletion whose reply was lost finds nothing the second time.
                if reply.is_success or (method == "DELETE" and reply.status_code == 404 and failing_since):
                    return reply
                if reply.status_code not in _BUSY:
                    raise self._refusal(reply)
                problem = self._problem(reply)
                failure = Unavailable(problem["detail"], reply.status_code, problem.get("code"))
                asked = retry_after(reply)
            failing_since = failing_since or time.monotonic()
            patience = self._retry_seconds if self._has_answered else min(self._retry_seconds, _FIRST_CONTACT_SECONDS)
            rest = max(asked, pause * random.SystemRandom().uniform(0.5, 1))
            if time.monotonic() + rest > failing_since + patience:
                raise failure
            time.sleep(max(min(rest, deadline - time.monotonic()), 0))
            if time.monotonic() >= deadline:
                raise failure
            pause = min(2 * pause, 2)

    def json(self, reply: httpx.Response, expected: str = "id") -> dict[str, Any]:
        """A reply's body, which must have the `expected` field to be this service's."""
        data = _object_in(reply)
        if expected not in data:
            raise ServiceError(f"{self._url} does not answer like a submax service.", reply.status_code)
        return data

    def _problem(self, reply: httpx.Response) -> dict[str, Any]:
        """A proxy in between has errors of its own, in any format."""
        problem = _object_in(reply)
        if isinstance(problem.get("detail"), str) and "code" in problem:
            return problem
        moved = f" It points to {reply.headers['Location']}." if reply.has_redirect_location else ""
        return {"detail": f"{self._url} answered {reply.status_code} {reply.reason_phrase}.{moved}"}

    def _refusal(self, reply: httpx.Response) -> SubmaxError:
        problem = self._problem(reply)
        code, detail = problem.get("code"), problem["detail"]
        if code in ("invalid_request", "malformed_json"):
            return InvalidProblem(problem.get("errors") or [{"pointer": "", "detail": detail}])
        if reply.status_code == 413:
            return TooLarge(detail)
        if code in FAILURES:
            return FAILURES[code](detail)
        kind = Conflict if code == "idempotency_conflict" else _REFUSALS.get(reply.status_code, ServiceError)
        return kind(detail, reply.status_code, code)


def _receive(reply: httpx.Response, file: IO[bytes] | None) -> None:
    """A good reply goes to the file, if there is one, in place of what an earlier attempt left there."""
    if file is None or not reply.is_success:
        reply.read()
        return
    file.seek(0)
    file.truncate()
    file.writelines(reply.iter_bytes())


def retry_after(reply: httpx.Response) -> float:
    """The seconds that a reply asks for, as a number or a date; 0 if it does not."""
    value = reply.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        return float(value) if value.isdecimal() else max(parsedate_to_datetime(value).timestamp() - time.time(), 0)
    return 0


def _object_in(reply: httpx.Response) -> dict[str, Any]:
    with suppress(orjson.JSONDecodeError):
        if isinstance(data := orjson.loads(reply.content), dict):
            return data
    return {}
