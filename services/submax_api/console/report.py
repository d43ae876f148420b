"""A result for people: the sentences that the command line prints too, what each pick serves, and a map."""

from dataclasses import asdict
from typing import IO, Any

import orjson
from flask import Blueprint, Response

from submax.answers.assignment import Assignment
from submax.answers.inputs import Inputs
from submax.answers.namesakes import distinct_labels, has_namesakes
from submax.errors import InvalidProblem, TooLarge
from submax.questions.translation import as_answered
from submax.result import Result
from submax.sentences.headline import headline, verdict_in_own_terms
from submax.sentences.terms import Terms, leading_figure
from submax.sentences.wording import running_distances
from submax_api.child_process import output_of
from submax_api.console.maps import MOST_POINTS, Json, make_map, may_have_map
from submax_api.console.request_settings import fingerprint, settings_of
from submax_api.context import caller, service
from submax_api.openapi.parts import Spec, content, or_null, path_parameter, record, v1_problems
from submax_api.replies import json_reply, requested_flag
from submax_api.stored_data import StoredData, result_text, small_request
from submax_jobs.errors import Conflict
from submax_jobs.jobs import read_problem

blueprint = Blueprint("report", __name__)

MOST_BYTES = 512 << 20
MOST_SECONDS = 30
_NOTHING: Json = dict.fromkeys(("map", "no_map", "served", "has_rows", "has_geojson", "capacities", "distinct_labels"))


@blueprint.get("/v1/jobs/<job_id>/report")
def report(job_id: str) -> Response:
    with_map = requested_flag("map")
    return json_reply(_NOTHING | _in_words(job_id) | (_from_data(job_id) if with_map else {}))


def _in_words(job_id: str) -> Json:
    result = Result.from_dict(orjson.loads(result_text(service().engine, caller(), job_id)))
    problem = read_problem(service().engine, caller(), job_id)
    asked = small_request(problem)
    terms = Terms.of(asked, result.chosen)
    return {
        "headline": headline(result, terms),
        "verdict": verdict_in_own_terms(result, terms),
        "figure": asdict(leading_figure(result, terms)),
        "optimal": result.optimal,
        "gains_are_distances": running_distances(result) is not None,
        "kept": terms.kept(result),
        "weight": terms.weight,
        "distance_unit": terms.unit,
        "axes": terms.axes,
        "settings": settings_of(as_answered(asked, result)) if asked else {"request": fingerprint(problem)},
        "distinct_labels": distinct_labels(result) if has_namesakes(result) else None,
    }


def _from_data(job_id: str) -> Json:
    try:
        with output_of(write_details, job_id, service().engine, caller(), MOST_BYTES, MOST_SECONDS) as file:
            details: Json = orjson.loads(file.read())
            return details
    except InvalidProblem:  # The job has a result, so its references were good.
        return {"no_map": "A dataset of this job has been deleted. Upload it again to see more.", "has_rows": False}
    except (TooLarge, Conflict) as error:
        return {"no_map": str(error)}


def write_details(data: StoredData, job_id: str, file: IO[bytes]) -> None:
    result, problem = data.result(job_id), data.request(job_id)
    details: dict[str, Any] = {}
    inputs = None
    if result.chosen or Assignment.bare(result) or may_have_map(problem["oracle"], data):
        inputs = Inputs(problem, result, data)
        assignment = Assignment.of(inputs)
        served = assignment and {
            "measure": assignment.measure,
            "weighted": assignment.weights is not None,
            "picks": assignment.by_pick(result.selected),
        }
        details = {"map": make_map(inputs, assignment), "served": served, "has_rows": inputs.table() is not None}
        details["has_geojson"] = "parts" not in result.details and inputs.on_globe() is not None
        details["capacities"] = inputs.capacities_of_picks()
    elif b'"dataset' not in orjson.dumps(problem):
        details = {"has_rows": False}
    if has_namesakes(result):
        details["distinct_labels"] = distinct_labels(result, lambda: inputs or Inputs(problem, result, data))
    file.write(orjson.dumps(details))


def _list_of(item: Spec, description: str, *, optional: bool = False) -> Spec:
    return {"type": ["array", "null"] if optional else "array", "items": item, "description": description}


_TEXT: Spec = {"type": "string"}
_NUMBER: Spec = {"type": ["number", "null"]}
_POINT: Spec = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
_MAP = record(
    globe={"type": "boolean", "description": "Points are [latitude, longitude], and otherwise [x, y]."},
    picks=_list_of(_POINT, "Every selected item, in order."),
    total={"type": "integer", "description": "How many clients there are; or items, if there are no clients."},
    points=_list_of(_POINT, f"Those, or a sample of at most {MOST_POINTS:,}."),
    labels=_list_of(_TEXT, "For each of `points`, the start of its label.", optional=True),
    weights=_list_of({"type": "number"}, "For each of `points`, its weight as a client.", optional=True),
    served_by=_list_of({"type": ["integer", "null"]}, "For each of `points`, a position in `picks`.", optional=True),
    candidates=_list_of(_POINT, "The items, or a sample, where the clients are other points."),
    closed=_list_of(_POINT, "The items in `details.changes.closed`."),
)
_SERVED = record(
    measure={**_TEXT, "enum": ["distance", "similarity"]},
    weighted={"type": "boolean"},
    picks=_list_of(
        record(clients={"type": "integer"}, weight=_NUMBER, mean=_NUMBER, worst=_NUMBER),
        "For each pick: its clients, their weight, their weighted mean measure, and the worst.",
    ),
)
_REPORT = record(
    headline={**_TEXT, "description": "The answer in the question's own terms. Its wording may change."},
    verdict={**_TEXT, "description": "One sentence on what is proved of the objective. Its wording may change."},
    figure={
        **record(name=_TEXT, unit=_TEXT, value=_NUMBER, bound=_NUMBER, scale=_NUMBER),
        "description": "The objective times `scale`, which makes an average of a total.",
    },
    optimal={"type": "boolean"},
    gains_are_distances={"type": "boolean", "description": "Each gain is what its pick takes off the total distance."},
    kept={"type": "integer", "description": "How many of the first picks were included."},
    weight={"type": ["string", "null"], "description": "The name of the column of weights."},
    distance_unit=_TEXT,
    axes=_list_of(_TEXT, "The names of the points' two columns.", optional=True),
    settings={
        "type": "object",
        "additionalProperties": _TEXT,
        "description": "What was asked, except k. Two jobs differ in k alone if these are equal.",
    },
    distinct_labels=_list_of(_TEXT, "If some picks share a label: labels that tell them apart.", optional=True),
    capacities=_list_of(_NUMBER, "Each pick's capacity.", optional=True),
    has_geojson={"type": ["boolean", "null"], "description": "Whether there is a map.geojson, if that is known."},
    map=or_null(_MAP),
    no_map={"type": ["string", "null"], "description": "Why the job's data could not be read."},
    served=or_null(_SERVED),
    has_rows={"type": ["boolean", "null"], "description": "Whether there is a rows.csv, if that is known."},
)

PATHS: Spec = {
    "/v1/jobs/{id}/report": {
        "get": {
            "tags": ["console"],
            "operationId": "getReport",
            "summary": "The result in words, and on a map",
            "parameters": [
                path_parameter("id"),
                {
                    "name": "map",
                    "in": "query",
                    "description": "Read the job's data for `map`, `served` and `has_rows`. It may take some seconds.",
                    "schema": {"type": "boolean", "default": False},
                },
            ],
            "responses": {"200": content("The report.", _REPORT), **v1_problems(404, 409, 422)},
        }
    }
}
