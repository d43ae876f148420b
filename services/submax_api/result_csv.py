"""A job's picks as a CSV file that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import orjson
from flask import Blueprint, Response

from submax.client.wording import running_values
from submax.result import Result
from submax_api.context import caller, service
from submax_api.openapi.parts import Spec, content, path_parameter, v1_problems
from submax_jobs.errors import Conflict
from submax_jobs.jobs import find_job

blueprint = Blueprint("result_csv", __name__)

# Where a formula could start. An Excel that expects semicolons also starts a cell or row inside a quoted label.
_FORMULA = re.compile(r"""(?:^|(?<=[;\r\n]))(?=[ \t"]*[-=+@\uff0d\uff1d\uff0b\uff20])|^(?=[\t\r\n])""")


@blueprint.get("/v1/jobs/<job_id>/result.csv")
def download(job_id: str) -> Response:
    job = find_job(service().engine, caller(), job_id)
    if job.result is None:
        raise Conflict(f"The job has no result{'' if job.finished else ' yet'}: its status is {job.status}.")
    reply = Response(_csv(Result.from_dict(orjson.loads(job.result))), content_type="text/csv; charset=utf-8")
    reply.headers["Content-Disposition"] = f'attachment; filename="submax-{job.id}.csv"'
    return reply


def _csv(result: Result) -> Iterator[str]:
    labels = (_FORMULA.sub("'", label) for label in result.labels or [""] * len(result.selected))
    ranks = range(1, len(result.selected) + 1)
    rows = zip(ranks, result.selected, labels, result.gains, running_values(result), strict=True)
    yield "\ufeffrank,index,label,gain,running_value\r\n"  # Without the mark Excel reads a legacy code page.
    while batch := list(islice(rows, 10_000)):
        text = io.StringIO()
        csv.writer(text).writerows(batch)
        yield text.getvalue()


PATHS: Spec = {
    "/v1/jobs/{id}/result.csv": {
        "parameters": [path_parameter("id")],
        "get": {
            "tags": ["jobs"],
            "operationId": "getResultCsv",
            "summary": "The picks, for a spreadsheet",
            "responses": {
                "200": content("Rank, index, label, gain and running value.", {"type": "string"}, "text/csv"),
                **v1_problems(404, 409),
            },
        },
    }
}
