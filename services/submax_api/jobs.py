"""The routes of /v1/jobs."""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import partial

from flask import Blueprint, Response, g, request

from submax.errors import InvalidProblem
from submax.request.reading import checked_tag
from submax_api.context import caller, service
from submax_api.job_filters import FILTER_NAMES, requested_filters, wants_results
from submax_api.replies import json_reply, refuse_other_parameters, requested_page
from submax_api.submitting import accept_job
from submax_api.waiting import requested_wait
from submax_jobs.cancelling import cancel_job, cancel_tagged
from submax_jobs.database import UNAVAILABLE
from submax_jobs.errors import NotFound
from submax_jobs.jobs import Job, delete_job, find_job, read_problem
from submax_jobs.listing import list_jobs, with_results
from submax_jobs.queue_positions import with_queue_positions

log = logging.getLogger(__name__)

blueprint = Blueprint("jobs", __name__)

PAGE_RESULT_BYTES = 16 << 20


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
    engine, page = service().engine, requested_page(*FILTER_NAMES)
    filters, whole = requested_filters(), wants_results()
    jobs = list_jobs(engine, caller(), filters, before=page.before, limit=page.limit + 1)
    jobs = with_queue_positions(engine, caller(), jobs)
    if not (whole and jobs):
        return page.reply("jobs", jobs, Job.as_listed)
    fitting = with_results(engine, jobs[: page.limit], PAGE_RESULT_BYTES)
    return replace(page, limit=len(fitting)).reply("jobs", [*fitting, *jobs[len(fitting) :]], Job.as_whole)


@blueprint.post("/v1/jobs/cancel")
def cancel_batch() -> Response:
    refuse_other_parameters("tag")
    if "tag" not in request.args:
        raise InvalidProblem.at("/tag", "Say which jobs to cancel, as in /v1/jobs/cancel?tag=nightly.")
    cancelled = cancel_tagged(service().engine, caller(), checked_tag(request.args["tag"]))
    for job_id in cancelled.ended:
        service().broker.announce_finished(job_id)
    return json_reply({"cancelled": len(cancelled.ended) + len(cancelled.stopping)})


@blueprint.get("/v1/jobs/<job_id>")
def get(job_id: str) -> Response:
    return _job_reply(_wait_for(job_id, _seconds_to_wait()))


@blueprint.get("/v1/jobs/<job_id>/problem")
def problem(job_id: str) -> Response:
    return json_reply(read_problem(service().engine, caller(), job_id))


@blueprint.post("/v1/jobs/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    if cancel_job(service().engine, caller(), job_id):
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
        service().broker.wake_worker()
        log.info("job queued", extra={"job_id": job.id, "oracle": job.oracle, "n": job.n, "caller": caller()})
        return job

    # The job is stored, and an error would tell the caller that it is not.
    with suppress(NotFound, *UNAVAILABLE):
        return service().waiters.wait(job.id, send, partial(find_job, service().engine, caller(), job.id), seconds)
    return job


def _job_reply(job: Job, status: int = 200) -> Response:
    with suppress(*UNAVAILABLE):  # The estimate is not worth an error, least of all about a job that was just stored.
        [job] = with_queue_positions(service().engine, caller(), [job])
    reply = json_reply(job.to_json(), status)
    if not job.finished:
        reply.headers["Retry-After"] = "1"
    return reply
