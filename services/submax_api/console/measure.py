"""How to show a job's progress in the user's terms, before there is a result to take them from."""

from typing import IO, Any

import numpy as np
import orjson
from flask import Blueprint, Response

from submax.errors import InvalidProblem, NoAnswer, TooLarge
from submax.io.arguments import given_of, length_of
from submax.io.fields.distances import distances
from submax.questions.translation import translate
from submax.request.reading import load_oracle
from submax.runtime.sparse import is_sparse
from submax.sentences.terms import Terms
from submax_api.child_process import output_of
from submax_api.console.report import MOST_BYTES, MOST_SECONDS
from submax_api.context import caller, service
from submax_api.openapi.parts import Spec, content, path_parameter, record, v1_problems
from submax_api.replies import json_reply
from submax_api.stored_data import StoredData
from submax_jobs.errors import Conflict
from submax_jobs.jobs import find_job

blueprint = Blueprint("measure", __name__)


@blueprint.get("/v1/jobs/<job_id>/measure")
def measure(job_id: str) -> Response:
    progress = find_job(service().engine, caller(), job_id).progress
    if (objective := orjson.loads(progress or b"{}").get("objective")) is None:
        return json_reply({"name": None, "unit": "", "scale": 1})
    try:
        asked = [job_id, objective["name"]]
        with output_of(write_measure, asked, service().engine, caller(), MOST_BYTES, MOST_SECONDS) as file:
            return json_reply(file.read())
    except (InvalidProblem, NoAnswer, TooLarge, Conflict):  # The objective as the solver has it is true too.
        return json_reply({"name": Terms().name_of(objective["name"]), "unit": "", "scale": 1})


def write_measure(data: StoredData, asked: list[str], file: IO[bytes]) -> None:
    job_id, objective = asked
    request = data.request(job_id)
    translation = translate(request, data)
    terms = Terms.of(request, translation.chosen)
    name, scale = terms.name_of(objective), 1.0
    if objective == "total_distance":
        given = given_of(load_oracle(translation.request, data)[0])
        if given and (weight := _weight_served(given.arguments)):
            name, scale = "average distance", 1 / weight
    file.write(orjson.dumps({"name": name, "unit": terms.unit_of(objective), "scale": scale}))


def _weight_served(fields: Any) -> float | None:
    """The clients' total weight. None if some may go unserved, since the total distance then gives no average."""
    if fields.get("radius") is not None:
        return None
    if fields.get("distances") is None:
        count = length_of(fields["points"] if fields.get("clients") is None else fields["clients"])
    else:
        table = distances(fields["distances"], "").data
        if is_sparse(table) or not np.isfinite(table).all():
            return None
        count = table.shape[1]
    return count if fields.get("weights") is None else float(np.asarray(fields["weights"], float).sum())


_MEASURE = record(
    name={"type": ["string", "null"], "description": "Null while the job reports no objective."},
    unit={"type": "string"},
    scale={"type": "number", "description": "The factor for `progress.objective`, which makes an average of a total."},
)

PATHS: Spec = {
    "/v1/jobs/{id}/measure": {
        "get": {
            "tags": ["console"],
            "operationId": "getMeasure",
            "summary": "What a running job's objective is called, and its unit",
            "parameters": [path_parameter("id")],
            "responses": {"200": content("The measure.", _MEASURE), **v1_problems(404)},
        }
    }
}
