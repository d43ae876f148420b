"""Gives each request an id, and a line in the log."""

import logging
import re
import time
import uuid
from contextlib import ExitStack

from flask import Flask, Response, g, request

from submax_jobs.jobs import JOB_ID
from submax_jobs.logs import log_fields

log = logging.getLogger(__name__)


def install(app: Flask) -> None:
    app.before_request(_begin)
    app.after_request(_report)
    app.teardown_request(_end)


def _begin() -> None:
    given = request.headers.get("X-Request-Id", "")
    g.request_id = given if re.fullmatch(r"[\w.:=/+-]{1,128}", given, re.ASCII) else uuid.uuid4().hex
    g.began = time.perf_counter()
    g.log_scope = ExitStack()
    g.log_scope.enter_context(log_fields(request_id=g.request_id))


def _report(reply: Response) -> Response:
    reply.headers["X-Request-Id"] = g.request_id
    # Polls and probes would drown the rest.
    level = logging.DEBUG if request.method in ("GET", "HEAD") and reply.status_code < 400 else logging.INFO
    if log.isEnabledFor(level):
        job_id = g.get("job_id") or (request.view_args or {}).get("job_id", "")
        fields = {
            "method": request.method,
            "route": request.url_rule and request.url_rule.rule,  # Not the URL: anything may be pasted into one.
            "status": reply.status_code,
            "ms": round(1000 * (time.perf_counter() - g.began), 1),
            "client": request.remote_addr,
            "caller": g.get("caller"),
            "job_id": job_id if JOB_ID.fullmatch(job_id) else None,
        }
        log.log(level, "request", extra={name: value for name, value in fields.items() if value})
    return reply


def _end(_: BaseException | None) -> None:
    if scope := g.pop("log_scope", None):
        scope.close()
