"""From the bytes of POST /v1/jobs to a stored job."""

import re
import threading
from contextlib import nullcontext
from tempfile import SpooledTemporaryFile
from typing import IO

import orjson
from flask import g, request
from werkzeug.exceptions import BadRequest, UnsupportedMediaType

from submax.errors import InvalidProblem, TooLarge, show
from submax.io.files.json_text import parse_json
from submax.questions.checking import outline_of
from submax_api.context import caller, service
from submax_jobs.callbacks import allowed_url
from submax_jobs.datasets import StoredSources
from submax_jobs.jobs import Job
from submax_jobs.submission import Submission, earlier_job, require_below_limit, store_job

IDEMPOTENCY_KEY_PATTERN = "^[ -~]{1,255}$"

# Parsed JSON takes many times its own size, and parsing holds the GIL anyway. So a burst of large bodies takes
# turns, and small ones pass it by. Until its turn a large body waits on disk, so a slow sender holds nobody up.
_SMALL_BODY_BYTES = 1 << 20
_parsing = threading.Lock()


def accept_job() -> Job | str:
    """The new job, stored but not yet sent to a worker; or the id of the one that this request repeats."""
    _require_json()
    key, length, settings = _idempotency_key(), request.content_length, service().settings
    if length is not None and length > settings.max_body_bytes:
        raise _too_large()
    may_be_large = length is None or length > _SMALL_BODY_BYTES
    if may_be_large and key is None:  # A retry is owed its job even at the limit.
        require_below_limit(service().engine, caller(), settings.max_unfinished_jobs)
    with SpooledTemporaryFile(_SMALL_BODY_BYTES) as body:
        size = _receive_into(body)
        body.seek(0)
        with _parsing if size > _SMALL_BODY_BYTES else nullcontext():
            return _store(body.read(), key)


def _require_json() -> None:
    if not request.is_json:
        found = show(request.mimetype) if request.mimetype else "missing"
        raise UnsupportedMediaType(f"Content-Type is {found}. Send `Content-Type: application/json`.")
    if request.headers.get("Content-Encoding", "identity").lower() != "identity":
        raise UnsupportedMediaType("Send the JSON uncompressed. Large data can go to /v1/datasets, gzipped or not.")


def _idempotency_key() -> str | None:
    key = request.headers.get("Idempotency-Key")
    if key is not None and not re.fullmatch(IDEMPOTENCY_KEY_PATTERN, key):
        raise InvalidProblem.at("/Idempotency-Key", "Expected 1 to 255 printable ASCII characters, such as a UUID.")
    return key


def _too_large() -> TooLarge:
    return TooLarge(
        f"The body is over the limit of {service().settings.max_body_bytes:,} bytes. "
        'Upload large arrays to /v1/datasets, and name them as {"dataset": ID}.'
    )


def _receive_into(file: IO[bytes]) -> int:
    """Returns the size of the body."""
    while block := _next_block():
        if file.tell() + len(block) > service().settings.max_body_bytes:
            raise _too_large()
        file.write(block)
    if file.tell() < (request.content_length or 0):
        raise BadRequest("The body is shorter than its Content-Length. Send it again.")
    return file.tell()


def _next_block() -> bytes:
    try:
        return request.stream.read(_SMALL_BODY_BYTES)
    except OSError:
        raise BadRequest("The body came too slowly, or broke off before its end. Send it again.") from None


def _store(data: bytes, key: str | None) -> Job | str:
    engine, settings, owner = service().engine, service().settings, caller()
    problem, body = parse_json(data)
    # Before the checks: a retry gets its job even if a dataset has gone or a limit has changed since.
    if earlier := earlier_job(engine, owner, key, body):
        return earlier
    outline = outline_of(problem, settings.limits, StoredSources(engine, owner))
    if outline.callback_url is not None:
        allowed_url(outline.callback_url, settings.callback_hosts)
    submission = Submission(
        owner=owner,
        request_id=g.request_id,
        idempotency_key=key,
        body=body,
        oracle=outline.oracle,
        n=outline.n,
        priority=outline.priority,
        callback_url=outline.callback_url,
        metadata=None if outline.metadata is None else orjson.dumps(outline.metadata),
        datasets=outline.datasets,
        tag=outline.tag,
    )
    return store_job(engine, submission, settings.max_unfinished_jobs)
