"""A job that is split: its first attempt plans it, and then any worker takes any of its steps.

Each function returns the outcome that the attempt has to store, or None if it has passed the job on.
"""

import logging
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import orjson

from submax.distributed.rounds import Round, Steps, progress_of
from submax.result import Progress
from submax.runtime.run import Run, Stopped
from submax_jobs import splits
from submax_jobs.attempts import Attempt
from submax_jobs.jobs import Status
from submax_jobs.outcomes import CANCELLED, Outcome
from submax_jobs.splits import NextRound
from submax_jobs.step_names import Step
from submax_worker.child import Child
from submax_worker.datasets import CachedSources, DatasetCache
from submax_worker.heartbeat import Heartbeat

log = logging.getLogger(__name__)

_WORKING = Progress("working", None, None, None)


def split_job(child: Child, attempt: Attempt, datasets: DatasetCache, request: Mapping[str, Any]) -> Outcome | None:
    first = child.patiently(_steps(child, attempt.owner, datasets, request).first_round)
    queued = child.patiently(lambda: splits.begin(child.engine, attempt, _stored(first)))
    if queued is None:
        return CANCELLED
    log.info("job split", extra={"parts": first.parts})
    _send(child, queued)
    return None


def run_step(
    child: Child, attempt: Attempt, step: Step, datasets: DatasetCache, heartbeat: Heartbeat
) -> Outcome | None:
    heartbeat.report(_WORKING)
    began, found = time.monotonic(), child.patiently(lambda: splits.take_up(child.engine, step))
    if found is None:
        return None
    job, queued = found
    _send(child, queued)
    if job.cancel_requested:  # The API was lost between marking the job and ending it.
        return _stop(child, attempt, step, Status.CANCELLED)
    steps = _steps(child, job.owner, datasets, orjson.loads(job.request))
    # The clock stops nothing until there is a set to answer with.
    run = Run(
        steps.time_limit - job.seconds if job.has_best else float("inf"), heartbeat.stop.is_set, None, child.memory // 2
    )

    def message(name: str | int) -> bytes:
        run.spend(0)
        if (body := splits.message(child.engine, step.job_id, name)) is None:
            raise Stopped("cancelled")
        return body

    try:
        if (part := step.part) is not None:
            report = child.patiently(lambda: steps.work_on_part(message("brief"), part, run))
            following, sizes = child.patiently(lambda: splits.end_part(child.engine, attempt, step, report)), [report]
        else:
            merged = child.patiently(lambda: steps.merge(message("state"), message, run, job.seconds))
            if merged.brief is None and merged.best:
                return Outcome(Status.SUCCEEDED, replace(merged.best, seconds=job.seconds + time.monotonic() - began))
            following = child.patiently(lambda: splits.end_merge(child.engine, attempt, step, _stored(merged)))
            sizes = [merged.brief or b"", merged.state]
    except Stopped as stop:
        return CANCELLED if stop.reason == "cancelled" else _stop(child, attempt, step, Status.SUCCEEDED)
    if following is not None:
        _send(child, following)
        log.info("step finished", extra={"seconds": time.monotonic() - began, "bytes": sum(map(len, sizes))})
    return None


def _steps(child: Child, owner: str, datasets: DatasetCache, request: Mapping[str, Any]) -> Steps:
    """The memory for solving is the half that the cache never has, so that no answer depends on what is cached."""
    return Steps(
        request,
        lambda: CachedSources(child.engine, owner, datasets, child.memory),
        child.settings.limits,
        child.memory // 2,
    )


def _stored(following: Round) -> NextRound:
    assert following.brief is not None
    progress = progress_of(following.number, 0.0, following.best)
    return NextRound(
        following.number, following.parts, following.n, following.brief, following.state, following.best, progress
    )


def _send(child: Child, step_ids: list[str]) -> None:
    for _ in step_ids:
        child.broker.wake_worker()


def _stop(child: Child, attempt: Attempt, step: Step, status: Status) -> Outcome | None:
    if child.patiently(lambda: splits.stop(child.engine, step.job_id, status)):
        child.publish(attempt, status)
        log.info("job finished", extra={"status": status})
    return None
