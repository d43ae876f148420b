"""The routes of /v1/jobs."""

import logging
from contextlib import suppress
from functools import partial

from flask import Blueprint, Response, g, request

from submax.errors import InvalidProblem, show, suggest
from submax_api.context import caller, service
from submax_api.replies import json_reply, requested_page
from submax_api.submitting import accept_job
from submax_api.waiting import requested_wait
from submax_jobs.database import UNAVAILABLE
from submax_jobs.errors import NotFound
from submax_jobs.jobs import Job, Status, delete_job, find_job, list_jobs, read_problem
from submax_jobs.outcomes import cancel_job
from submax_jobs.splits import cancel_if_split

log = logging.getLogger(__name__)

blueprint = Blueprint("jobs", __name__)


@blueprint.post("/v1/jobs")
def submit() -> Response:
    accepted, seconds = accept_job(), _seconds_to_wait()
    job = _wait_for(accepted, seconds) if isinstance(accepted, str) else _send_and_wait(accepted, seconds)
    g.job_id = job.id
    reply = _job_reply(job, 200 if seconds and job.finished else 202)
    reply.headers["Location"] = f"{request.script_root}/v1/jobs/{job.id}"
    return reply


@blueprint.get("/v1/jobs")
def index() -> Response:
    page, status, statuses = requested_page("status"), request.args.get("status") or None, [s.value for s in Status]
    if status is not None and status not in statuses:
        raise InvalidProblem.at("/status", f"{show(status)} is not a status. {suggest(status, statuses)}")
    jobs = list_jobs(service().engine, caller(), status=status, before=page.before, limit=page.limit + 1)
    return page.reply("jobs", jobs, Job.as_listed)


@blueprint.get("/v1/jobs/<job_id>")
def get(job_id: str) -> Response:
    return _job_reply(_wait_for(job_id, _seconds_to_wait()))


@blueprint.get("/v1/jobs/<job_id>/problem")
def problem(job_id: str) -> Response:
    return json_reply(read_problem(service().engine, caller(), job_id))


@blueprint.post("/v1/jobs/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    if cancel_job(service().engine, caller(), job_id) or cancel_if_split(service().engine, caller(), job_id):
        service().broker.announce_finished(job_id)
    return get(job_id)


@blueprint.delete("/v1/jobs/<job_id>")
def delete(job_id: str) -> Response:
    delete_job(service().engine, caller(), job_id)
    return Response(status=204)


def _seconds_to_wait() -> float:
    return requested_wait(request.headers.get("Prefer", ""))


def _wait_for(job_id: str, seconds: float) -> Job:
    read = partial(find_job, service().engine, caller(), job_id)
    return service().waiters.wait(job_id, read, read, seconds)


def _send_and_wait(job: Job, seconds: float) -> Job:
    def send() -> Job:
        service().broker.send(job.id, job.priority)
        log.info("job queued", extra={"job_id": job.id, "oracle": job.oracle, "n": job.n, "caller": caller()})
        return job

    # The job is stored, and an error would tell the caller that it is not.
    with suppress(NotFound, *UNAVAILABLE):
        return service().waiters.wait(job.id, send, partial(find_job, service().engine, caller(), job.id), seconds)
    return job


def _job_reply(job: Job, status: int = 200) -> Response:
    reply = json_reply(job.to_json(), status)
    if not job.finished:
        reply.headers["Retry-After"] = "1"
    return reply
