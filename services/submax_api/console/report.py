"""A result for people: the sentence that the command line prints too, and a map."""

import orjson
from flask import Blueprint, Response, request

from submax.client.wording import verdict
from submax.errors import InvalidProblem, show
from submax.result import Result
from submax_api.console.map_process import map_or_reason
from submax_api.console.maps import MOST_POINTS
from submax_api.context import caller, service
from submax_api.openapi.parts import Spec, content, or_null, path_parameter, record, v1_problems
from submax_api.replies import json_reply
from submax_jobs.errors import Conflict
from submax_jobs.jobs import find_job

blueprint = Blueprint("report", __name__)


@blueprint.get("/v1/jobs/<job_id>/report")
def report(job_id: str) -> Response:
    with_map = request.args.get("map", "false")
    if with_map not in ("true", "false"):
        raise InvalidProblem.at("/map", f"Expected true or false, not {show(with_map)}.")
    body = {"verdict": _verdict(job_id), "map": None, "no_map": None}
    return json_reply(body | map_or_reason(service().engine, caller(), job_id) if with_map == "true" else body)


def _verdict(job_id: str) -> str:
    job = find_job(service().engine, caller(), job_id)
    if job.result is None:
        raise Conflict(f"There is nothing to report{'' if job.finished else ' yet'}: the job's status is {job.status}.")
    return verdict(Result.from_dict(orjson.loads(job.result)))


def _list_of(item: Spec, description: str, *, optional: bool = False) -> Spec:
    return {"type": ["array", "null"] if optional else "array", "items": item, "description": description}


_POINT: Spec = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
_MAP = record(
    globe={"type": "boolean", "description": "Points are [latitude, longitude], and otherwise [x, y]."},
    axes=_list_of({"type": "string"}, "The names of the two columns.", optional=True),
    picks=_list_of(_POINT, "Every selected item, in order."),
    total={"type": "integer", "description": "How many clients there are; or items, if there are no clients."},
    points=_list_of(_POINT, f"Those, or a sample of at most {MOST_POINTS:,}."),
    weights=_list_of({"type": "number"}, "For each of `points`, its weight as a client.", optional=True),
    served_by=_list_of({"type": ["integer", "null"]}, "For each of `points`, a position in `picks`.", optional=True),
    candidates=_list_of(_POINT, "The items, or a sample, where the clients are other points."),
)
_REPORT = record(
    verdict={"type": "string", "description": "One sentence on what is proved. Its wording may change."},
    map=or_null(_MAP),
    no_map={"type": ["string", "null"], "description": "Why the job's points could not be read."},
)

PATHS: Spec = {
    "/v1/jobs/{id}/report": {
        "get": {
            "tags": ["jobs"],
            "operationId": "getReport",
            "summary": "The result in a sentence, and on a map",
            "parameters": [
                path_parameter("id"),
                {
                    "name": "map",
                    "in": "query",
                    "description": "Add the map, if the job has points in two dimensions. It may take some seconds.",
                    "schema": {"type": "boolean", "default": False},
                },
            ],
            "responses": {"200": content("The report.", _REPORT), **v1_problems(404, 409, 422)},
        }
    }
}
