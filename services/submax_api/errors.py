"""Turns every error into an RFC 9457 problem. A route only raises."""

import logging
from http import HTTPStatus

import orjson
from flask import Flask, Response, request
from werkzeug import exceptions as http

from submax.errors import Infeasible, InvalidProblem, NoSolutionFound, TooLarge, show
from submax.io.files.json_text import MalformedJson
from submax_jobs.database import UNAVAILABLE, cause_of, is_database_full
from submax_jobs.disk_space import is_disk_full
from submax_jobs.errors import Conflict, IdempotencyConflict, NotFound, TooManyJobs

log = logging.getLogger(__name__)

PROBLEM_JSON = "application/problem+json"

# The usual code of each status.
CODES = {
    400: "bad_request",
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    413: "too_large",
    415: "unsupported_media_type",
    422: "invalid_request",
    429: "too_many_jobs",
    500: "internal",
    503: "unavailable",
}

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "5"}, 503: {"Retry-After": "2"}}

_REFUSALS: dict[type[Exception], tuple[int, str | None]] = {
    MalformedJson: (400, "malformed_json"),
    NotFound: (404, None),
    Conflict: (409, None),
    TooLarge: (413, None),
    Infeasible: (422, "infeasible"),
    NoSolutionFound: (422, "no_solution_found"),
    IdempotencyConflict: (422, "idempotency_conflict"),
    TooManyJobs: (429, None),
}


ALL_CODES = sorted({*CODES.values(), *(code for _, code in _REFUSALS.values() if code)})


def problem(status: int, detail: str, code: str | None = None, **extra: object) -> Response:
    body = {
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "code": code or CODES.get(status, "bad_request"),
        **extra,
    }
    return Response(orjson.dumps(body), status, _HEADERS.get(status), content_type=PROBLEM_JSON)


def install(app: Flask) -> None:
    app.register_error_handler(Exception, _as_problem)


def _as_problem(error: Exception) -> Response:
    if isinstance(error, InvalidProblem):
        return problem(422, str(error), errors=error.errors)
    for kind, (status, code) in _REFUSALS.items():
        if isinstance(error, kind):
            return problem(status, str(error), code)
    if isinstance(error, http.HTTPException):
        return _http_problem(error)
    if isinstance(error, UNAVAILABLE):
        log.warning("database unavailable", extra={"cause": cause_of(error)})
        if is_database_full(error):
            return problem(503, "The database's disk is full. Delete finished jobs or datasets to make room.")
        return problem(503, "The database is not answering. Try again shortly.")
    if is_disk_full(error):
        log.error("the temporary folder is full; free space there, or set TMPDIR")
        return problem(503, "The service's temporary folder has no room for the file. Try again later.")
    log.error("request failed", exc_info=error)
    return problem(500, "The service failed. Its log has the cause, under this reply's X-Request-Id.")


def _http_problem(error: http.HTTPException) -> Response:
    if isinstance(error, http.MethodNotAllowed):
        allowed = ", ".join(sorted(error.valid_methods or ()))
        reply = problem(405, f"{show(request.method)} is not allowed here. Use one of: {allowed}.")
        reply.headers["Allow"] = allowed
        return reply
    if error is request.routing_exception:
        return problem(404, f"There is nothing at {show(request.path)}. /openapi.yaml lists the routes.")
    return problem(error.code or 500, error.description or error.name)
