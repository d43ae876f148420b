"""One message: claim the job whose turn it is, solve it, and store what came of it."""

import gc
import logging
import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import orjson

from submax.distributed.rounds import should_split
from submax.errors import FAILURES, InvalidProblem, NoAnswer, NoSolutionFound, TooLarge
from submax.questions.translation import translate
from submax.request.splitting import can_split
from submax.result import Progress
from submax.solver import solve_problem
from submax_jobs import attempts
from submax_jobs.attempts import Attempt, Standing
from submax_jobs.broker import BROKER_ERRORS
from submax_jobs.database import UNAVAILABLE
from submax_jobs.jobs import Status
from submax_jobs.logs import log_fields
from submax_jobs.outcomes import CANCELLED, Outcome
from submax_jobs.step_names import Step, job_of
from submax_worker.child import Child, RefusedByDatabase
from submax_worker.datasets import CachedSources, DatasetCache
from submax_worker.giving_way import Turn
from submax_worker.heartbeat import LOADING, Heartbeat
from submax_worker.steps import run_step, split_job

log = logging.getLogger(__name__)

_COLLECT_AFTER_SECONDS = 0.05  # A quicker job held little memory, and a collection would be much of its cost.


def run_next_job(child: Child, datasets: DatasetCache, delivery: str) -> None:
    if child.stopping.is_set():
        return  # The job is still queued, so a sweeper sends another message.
    with _noting_sigterm() as signals:
        lease = child.settings.lease_seconds
        attempt = child.claim_patiently(lambda: child.turns.claim_next(delivery, lease), delivery)
        while attempt is not None:
            attempt = _make_attempt(
                child, datasets, attempt, delivery, lambda: bool(signals) or child.stopping.is_set()
            )
            _wake_for_held_back_jobs(child)


def _make_attempt(
    child: Child, datasets: DatasetCache, attempt: Attempt, delivery: str, leaving: Callable[[], bool]
) -> Attempt | None:
    """Returns the attempt to which this one gave way, if any."""
    child.queue_waits.note(attempt.priority, attempt.waited)
    step = {"step": attempt.job_id.partition("/")[2]} if Step.named(attempt.job_id) else {}
    began, turn = time.monotonic(), Turn(child, attempt, delivery)
    with log_fields(job_id=job_of(attempt.job_id), request_id=attempt.request_id, attempt=attempt.number, **step):
        log.info("step started" if step else "job started")
        with Heartbeat(child, attempt, turn, leaving, lambda: _abort(child, attempt, turn)) as heartbeat:
            outcome = _solve(child, attempt, datasets, heartbeat)
            heartbeat.work_ended = True
            successor = turn.end()
            if outcome is not None:
                _settle(child, attempt, outcome, turn)
    if time.monotonic() - began > _COLLECT_AFTER_SECONDS:
        gc.collect()  # A solve leaves no cycles, but a plugin or a traceback may, and those would hold its arrays.
    return successor


def _wake_for_held_back_jobs(child: Child) -> None:
    """The message for a job was used up if it came while the caller had as many running as are allowed."""
    if child.settings.max_running_jobs is not None:
        with suppress(*BROKER_ERRORS):
            if not child.broker.depth():
                child.broker.wake_worker()


@contextmanager
def _noting_sigterm() -> Iterator[list[int]]:
    """A service manager signals every process of a worker. This one must live to hand its job back."""
    signals: list[int] = []
    previous = signal.signal(signal.SIGTERM, lambda number, _: signals.append(number))
    try:
        yield signals
    finally:
        signal.signal(signal.SIGTERM, previous)


def _solve(child: Child, attempt: Attempt, datasets: DatasetCache, heartbeat: Heartbeat) -> Outcome | None:
    """None if the job goes on in other steps."""
    try:
        return _solve_making_room(child, attempt, datasets, heartbeat)
    except InvalidProblem as error:
        return Outcome.failure("invalid_problem", str(error), errors=error.errors)
    except tuple(FAILURES.values()) as error:
        if isinstance(error, NoSolutionFound) and heartbeat.stop.is_set():
            return CANCELLED  # It was stopped too early to find one, which says nothing of the problem.
        code = next(code for code, kind in FAILURES.items() if isinstance(error, kind))
        errors = {"errors": error.errors} if isinstance(error, NoAnswer) and error.errors else {}
        return Outcome.failure(code, str(error), **errors)
    except MemoryError:
        advice = "Use fewer items or a sparse form, or run fewer workers on a machine."
        return Outcome.failure("too_large", f"The problem does not fit in this worker's memory. {advice}")
    except UNAVAILABLE:
        raise  # The worker is stopping with the database down. The lease sees to the job.
    except BaseException as error:  # A plugin may call sys.exit().
        return _internal_failure(error)


def _solve_making_room(child: Child, attempt: Attempt, datasets: DatasetCache, heartbeat: Heartbeat) -> Outcome | None:
    """What the cache holds for other jobs takes from this one's memory, but must never be why it fails."""
    sources = CachedSources(child.engine, attempt.owner, datasets, child.memory)
    try:
        return _work(child, attempt, datasets, sources, heartbeat)
    except TooLarge:
        if not sources.cached_for_others:
            raise
    datasets.clear()
    sources = CachedSources(child.engine, attempt.owner, datasets, child.memory)
    gc.collect()
    return _work(child, attempt, datasets, sources, heartbeat)


def _work(
    child: Child, attempt: Attempt, datasets: DatasetCache, sources: CachedSources, heartbeat: Heartbeat
) -> Outcome | None:
    if step := Step.named(attempt.job_id):
        return run_step(child, attempt, step, datasets, heartbeat)
    heartbeat.report(LOADING)
    request = orjson.loads(child.patiently(lambda: attempts.problem_of(child.engine, attempt)))
    if not child.patiently(lambda: should_split(request, sources, child.settings.limits, child.memory)):
        try:
            return _load_and_solve(child, attempt, request, sources, heartbeat)
        except TooLarge:  # Packed files can hold more than their descriptions tell.
            if sources.cached_for_others or not can_split(request):
                raise
    return split_job(child, attempt, datasets, request)


def _load_and_solve(
    child: Child, attempt: Attempt, request: dict[str, Any], sources: CachedSources, heartbeat: Heartbeat
) -> Outcome:
    translation = child.patiently(lambda: translate(request, sources))
    if translation.question:
        sources.count(translation.request["oracle"].values())
    problem = child.patiently(lambda: translation.problem(child.settings.limits, sources))
    checkpoint = child.patiently(lambda: attempts.checkpoint_of(child.engine, attempt))
    if checkpoint is not None:
        log.info("job resumed", extra={"seconds": checkpoint["seconds"]})
        heartbeat.turn.earlier_seconds = checkpoint["seconds"]
    heartbeat.report(Progress("starting", None, None, None))
    with translation.errors_in_own_words():
        result = solve_problem(
            problem,
            should_stop=heartbeat.stop.is_set,
            on_progress=heartbeat.report,
            memory=sources.room,
            checkpoint=checkpoint,
            on_checkpoint=heartbeat.keep,
        )
    return Outcome(Status.CANCELLED if result.stopped_by == "cancelled" else Status.SUCCEEDED, result, n=problem.n)


def _internal_failure(error: BaseException) -> Outcome:
    log.error("job raised an exception", exc_info=error)
    if isinstance(error, RefusedByDatabase):
        return Outcome.failure("internal", "The database kept refusing this job's data. The worker's log says why.")
    return Outcome.failure("internal", f"The solver failed with {type(error).__name__}. The worker's log says where.")


def _settle(child: Child, attempt: Attempt, outcome: Outcome, turn: Turn) -> None:
    try:
        status = child.patiently(lambda: _store(child, attempt, outcome, turn))
    except UNAVAILABLE:
        raise
    except Exception as error:  # Such as a plugin's details, which need not be JSON.
        outcome = _internal_failure(error)
        status = child.patiently(lambda: _store(child, attempt, outcome, turn))
    child.publish(attempt, status)
    if status is None:
        log.warning("job is no longer this worker's")
    elif status is Status.QUEUED:
        log.info("job handed back" if turn.gave_way_after is None else "job gave way")
    else:
        details = {
            "code": outcome.error and outcome.error["code"],
            "seconds": outcome.result and outcome.result.seconds,
        }
        log.info("job finished", extra={"status": status, **{k: v for k, v in details.items() if v}})


def _store(child: Child, attempt: Attempt, outcome: Outcome, turn: Turn) -> Status | None:
    """The job's new status, or None if it has passed to another worker."""
    # To the solver every stop is a cancellation. Only the row knows whether the caller asked for it.
    if outcome.status is Status.CANCELLED and attempts.standing(child.engine, attempt) is Standing.HELD:
        return attempts.hand_back(child.engine, attempt, turn.gave_way_after)
    return outcome.status if attempts.finish(child.engine, attempt, outcome) else None


def _abort(child: Child, attempt: Attempt, turn: Turn) -> NoReturn:
    """A thread cannot be stopped from outside. So settle the job and end the process, which Celery replaces."""
    log.warning("job did not stop when told to; ending its process")
    try:
        successor = turn.end()
        _settle(child, attempt, CANCELLED, turn)
        if successor is not None:
            child.publish(successor, attempts.hand_back(child.engine, successor))
    finally:
        os._exit(1)
