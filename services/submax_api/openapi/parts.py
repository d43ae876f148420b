"""Small pieces from which each route's description is put together."""

from typing import Any

from submax_api.errors import PROBLEM_JSON
from submax_api.replies import DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE

Spec = dict[str, Any]

PROBLEMS = {
    400: ("BadRequest", "The body is not JSON (`malformed_json`), or the request is not HTTP (`bad_request`)."),
    401: ("Unauthorized", "The key is missing, unknown or revoked."),
    403: ("Forbidden", "The service has no keys, and the request came from another origin or machine."),
    404: ("NotFound", "There is no such thing, or it is another caller's."),
    409: ("Conflict", "It is unfinished, or an unfinished job needs it, or the job has no such file."),
    413: ("TooLarge", "The body is past the limit."),
    415: ("UnsupportedMediaType", "The body is of a type that this route does not take."),
    422: (
        "Invalid",
        "`errors` points at what is wrong; or no set is feasible; or an idempotency key had another body.",
    ),
    429: ("TooManyJobs", "The caller has too many unfinished jobs."),
    500: ("Internal", "The service failed."),
    503: ("Unavailable", "The database is down. Try again after `Retry-After` seconds."),
}

PAGE_PARAMETERS: list[Spec] = [
    {
        "name": "limit",
        "in": "query",
        "schema": {"type": "integer", "minimum": 1, "maximum": MAX_PAGE_SIZE, "default": DEFAULT_PAGE_SIZE},
    },
    {"name": "cursor", "in": "query", "description": "The last page's `next_cursor`.", "schema": {"type": "string"}},
]


def ref(name: str) -> Spec:
    return {"$ref": f"#/components/schemas/{name}"}


def or_null(schema: Spec) -> Spec:
    return {"anyOf": [schema, {"type": "null"}]}


def record(**properties: Spec) -> Spec:
    """An object that always has these fields. A later release may add more."""
    return {"type": "object", "required": list(properties), "properties": properties}


def page_of(name: str, item: Spec) -> Spec:
    return record(**{name: {"type": "array", "items": item}}, next_cursor={"type": ["string", "null"]})


def path_parameter(name: str) -> Spec:
    return {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}


def content(description: str, schema: Spec, media_type: str = "application/json", **more: Spec) -> Spec:
    return {"description": description, **more, "content": {media_type: {"schema": schema}}}


def problem_responses() -> Spec:
    return {name: content(description, ref("Problem"), PROBLEM_JSON) for name, description in PROBLEMS.values()}


def problems(*statuses: int) -> Spec:
    return {str(status): {"$ref": f"#/components/responses/{PROBLEMS[status][0]}"} for status in sorted({*statuses})}


def v1_problems(*statuses: int) -> Spec:
    """These errors, and those that any route under /v1 can give."""
    return problems(*statuses, 400, 401, 403, 500, 503)
