"""The routes for jobs, and those about the service itself."""

from submax.request import request_examples
from submax.request.schemas import ANY_OBJECT
from submax.runtime.limits import TAG_LENGTH
from submax_api.openapi.parts import (
    PAGE_PARAMETERS,
    Spec,
    content,
    page_of,
    path_parameter,
    problems,
    record,
    ref,
    v1_problems,
)
from submax_api.submitting import IDEMPOTENCY_KEY_PATTERN
from submax_api.waiting import MAX_WAIT_SECONDS
from submax_jobs.jobs import Status

_ID = path_parameter("id")
_PREFER = {
    "name": "Prefer",
    "in": "header",
    "description": f"`wait=N` holds the reply up to N seconds ({MAX_WAIT_SECONDS} at most) for the job to finish.",
    "schema": {"type": "string"},
    "example": "wait=10",
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "The same key with the same body gives the same job, so a retry is safe.",
    "schema": {"type": "string", "pattern": IDEMPOTENCY_KEY_PATTERN},
}
_TAG = {"name": "tag", "in": "query", "schema": {"type": "string", "minLength": 1, "maxLength": TAG_LENGTH}}
_ONE_STATUS = f"({'|'.join(Status)})"
_FILTERS = [
    {
        "name": "status",
        "in": "query",
        "description": "One status, or several with commas between them.",
        "schema": {"type": "string", "pattern": f"^{_ONE_STATUS}(,{_ONE_STATUS})*$"},
        "example": "succeeded,failed",
    },
    _TAG,
    {"name": "created_after", "in": "query", "schema": {"type": "string", "format": "date-time"}},
    {
        "name": "results",
        "in": "query",
        "description": "Give each job's result too. A page of large results has fewer jobs than `limit`.",
        "schema": {"type": "boolean"},
    },
]
_RETRY_AFTER = {"Retry-After": {"description": "While the job is unfinished.", "schema": {"type": "integer"}}}
_LOCATION = {"Location": {"required": True, "schema": {"type": "string"}}}
_JOB = content("The job.", ref("Job"), headers=_RETRY_AFTER)


def _operation(name: str, summary: str, responses: Spec, tag: str = "jobs", **more: object) -> Spec:
    return {"operationId": name, "summary": summary, "tags": [tag], **more, "responses": responses}


def _submit() -> Spec:
    examples = {name: {"value": request} for name, request in request_examples().items()}
    signature = [
        {"name": f"webhook-{name}", "in": "header", "required": True, "schema": {"type": "string"}}
        for name in ("id", "timestamp", "signature")
    ]
    callback = {
        "parameters": signature,
        "requestBody": content("The finished job, signed as Standard Webhooks specifies.", ref("Job")),
        "responses": {"2XX": {"description": "Delivered."}, "410": {"description": "Do not try again."}},
    }
    return _operation(
        "submitJob",
        "Submit a job",
        {
            "200": content("The job, which finished within `Prefer: wait`.", ref("Job"), headers=_LOCATION),
            "202": content("The job is stored, and will finish.", ref("Job"), headers=_LOCATION | _RETRY_AFTER),
            **v1_problems(413, 415, 422, 429),
        },
        parameters=[_PREFER, _IDEMPOTENCY_KEY],
        requestBody={
            "required": True,
            "content": {"application/json": {"schema": ref("Request"), "examples": examples}},
        },
        callbacks={"finished": {"{$request.body#/callback_url}": {"post": callback}}},
    )


def job_paths() -> Spec:
    listing = _operation(
        "listJobs",
        "List jobs, newest first",
        {"200": content("A page of jobs.", page_of("jobs", ref("ListedJob"))), **v1_problems(422)},
        parameters=[*_FILTERS, *PAGE_PARAMETERS],
    )
    cancel_batch = _operation(
        "cancelJobs",
        "Cancel the unfinished jobs that have a tag",
        {"200": content("How many there were.", record(cancelled={"type": "integer"})), **v1_problems(422)},
        parameters=[{**_TAG, "required": True}],
    )
    get = _operation("getJob", "Get a job", {"200": _JOB, **v1_problems(404)}, parameters=[_ID, _PREFER])
    deleted = {"204": {"description": "Deleted."}, **v1_problems(404, 409)}
    problem = {"200": content("The request as it was submitted.", ANY_OBJECT), **v1_problems(404)}
    cancel = _operation(
        "cancelJob",
        "Cancel a job",
        {"200": _JOB, **v1_problems(404)},
        description="A running job stops within a second and keeps its best set. A finished job stays as it is.",
        parameters=[_ID, _PREFER],
    )
    return {
        "/v1/jobs": {"post": _submit(), "get": listing},
        "/v1/jobs/cancel": {"post": cancel_batch},
        "/v1/jobs/{id}": {
            "get": get,
            "delete": _operation("deleteJob", "Delete a finished job", deleted, parameters=[_ID]),
        },
        "/v1/jobs/{id}/problem": {"get": _operation("getProblem", "Get a job's request", problem, parameters=[_ID])},
        "/v1/jobs/{id}/cancel": {"post": cancel},
    }


def _without_a_key(name: str, summary: str, reply: Spec, *errors: int) -> Spec:
    return {"get": _operation(name, summary, {"200": reply, **problems(400, *errors)}, "service", security=[])}


_OK = record(status={"const": "ok"})
_CATALOG = {"200": content("Oracles, constraints, algorithms and guarantees.", ANY_OBJECT), **v1_problems()}

SERVICE_PATHS = {
    "/v1/catalog": {"get": _operation("getCatalog", "List what can be solved", _CATALOG, "service")},
    "/healthz": _without_a_key("getHealth", "Is the API alive?", content("It is.", _OK)),
    "/readyz": _without_a_key("getReadiness", "Do the database and broker answer?", content("They do.", _OK), 503),
    "/metrics": _without_a_key(
        "getMetrics", "Get the metrics", content("Prometheus text.", {"type": "string"}, "text/plain"), 503
    ),
    "/openapi.yaml": _without_a_key(
        "getOpenApi", "Get this description", {"description": "OpenAPI 3.1, as `application/yaml`."}
    ),
}
