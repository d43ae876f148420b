"""The shapes that the service adds to the solver's."""

from submax.request.schemas import ANY_OBJECT
from submax_api.errors import ALL_CODES
from submax_api.openapi.parts import Spec, or_null, record, ref
from submax_jobs.jobs import CALLBACK_STATES, ERROR_CODES, PRIORITIES, Status

_TEXT = {"type": "string"}
_TIME = {"type": "string", "format": "date-time"}
_FAULTS = {
    "type": "array",
    "items": record(pointer={**_TEXT, "description": "A JSON Pointer into the request."}, detail=_TEXT),
}

STATUS = {"type": "string", "enum": list(Status)}


def _with_faults(schema: Spec) -> Spec:
    return {**schema, "properties": {**schema["properties"], "errors": _FAULTS}}


_LISTED_JOB: dict[str, Spec] = {
    "id": {"type": "string", "format": "uuid"},
    "status": STATUS,
    "priority": {"type": "string", "enum": PRIORITIES},
    "tag": {"type": ["string", "null"]},
    "queue_position": {
        "type": ["integer", "null"],
        "minimum": 1,
        "description": "While the job is queued, an estimate of its place. At 1 it starts next.",
    },
    "attempts": {"type": "integer", "minimum": 0, "description": "How often a worker has begun it."},
    "metadata": or_null(ANY_OBJECT),
    "progress": or_null(ref("Progress")),
    "error": or_null(_with_faults(record(code={"type": "string", "enum": ERROR_CODES}, detail=_TEXT))),
    "callback": or_null(
        record(status={"type": "string", "enum": CALLBACK_STATES}, tries={"type": "integer", "minimum": 0})
    ),
    "created_at": _TIME,
    "started_at": or_null(_TIME),
    "finished_at": or_null(_TIME),
    "summary": record(
        oracle=_TEXT,
        n={"type": ["integer", "null"]},
        value={"type": ["number", "null"]},
        certified_ratio={"type": ["number", "null"]},
        picks={"type": ["integer", "null"], "description": "How many items were selected."},
        objective=or_null(ref("Objective")),
    ),
}

SCHEMAS = {
    "Job": record(**_LISTED_JOB, result=or_null(ref("Result"))),
    "ListedJob": {
        **record(**_LISTED_JOB, result={**or_null(ref("Result")), "description": "Only with `results=true`."}),
        "required": list(_LISTED_JOB),
    },
    "Problem": _with_faults(
        record(title=_TEXT, status={"type": "integer"}, detail=_TEXT, code={"type": "string", "enum": ALL_CODES})
    ),
}
