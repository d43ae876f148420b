"""A worker's hold on a job.

Every write names the claim that began the attempt, so a worker that was given up for dead changes nothing.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import orjson
import sqlalchemy as sa

from submax.result import Checkpoint, Progress
from submax_jobs import outcomes, tallies
from submax_jobs.database import now, reading, take_lock, writing_once
from submax_jobs.disk_space import require_room
from submax_jobs.jobs import QUEUED, RUNNING, Status
from submax_jobs.outcomes import Outcome
from submax_jobs.tables import checkpoints, jobs, problems

MAX_ATTEMPTS = 3


class Standing(Enum):
    HELD = auto()
    CANCEL_REQUESTED = auto()
    LOST = auto()


@dataclass(frozen=True)
class Attempt:
    job_id: str
    claim: int
    number: int  # 1 to MAX_ATTEMPTS
    owner: str
    priority: str
    request_id: str
    callback_url: str | None
    waited: float  # Seconds in the queue, before this claim.
    caller: str  # The owner; for a step of a split job, the owner of that job.
    last_turn_seconds: float | None  # How long the attempt before this one had run, if it gave way.

    @property
    def parameters(self) -> dict[str, Any]:
        return {"job": self.job_id, "claim": self.claim}


_ATTEMPT_COLUMNS = [
    *jobs.c["id", "claims", "attempts", "owner", "priority", "request_id", "callback_url"],
    jobs.c.started_at - jobs.c.queued_at,
    *jobs.c["caller", "last_turn_seconds"],
]
HELD = sa.and_(jobs.c.id == sa.bindparam("job"), jobs.c.claims == sa.bindparam("claim"), RUNNING)
_NEW_EXPIRY = now() + sa.bindparam("lease", type_=sa.Double)
_CLAIM = (
    jobs.update()
    .where(jobs.c.id == sa.bindparam("job"), QUEUED)
    .values(
        status=Status.RUNNING.value,
        attempts=jobs.c.attempts + 1,
        claims=jobs.c.claims + 1,
        started_at=now(),
        lease_expires_at=_NEW_EXPIRY,
    )
    .returning(*_ATTEMPT_COLUMNS)
)
_PROBLEM = sa.select(problems.c.body).where(problems.c.job_id == sa.bindparam("job"))
_STANDING = sa.select(jobs.c.cancel_requested).where(HELD)
_RENEW = jobs.update().where(HELD).values(lease_expires_at=_NEW_EXPIRY).returning(jobs.c.cancel_requested)
_FINISH = outcomes.finishing(HELD)
# A split job is running too, but it is its steps that hold leases and processes.
HOLDS_A_PROCESS = sa.and_(RUNNING, jobs.c.lease_expires_at.is_not(None))
_LAPSED = jobs.c.lease_expires_at < now()


def count_running(caller: str | sa.ColumnElement[str]) -> sa.Select[int]:
    """The query for how many solving processes a caller holds."""
    return sa.select(sa.func.count()).select_from(jobs).where(HOLDS_A_PROCESS, jobs.c.caller == caller)


def claim(
    engine: sa.Engine, job_id: str, delivery: str, lease_seconds: float, most_running: int | None = None
) -> Attempt | None:
    """Start an attempt. None if the job is no longer queued, or if its caller already runs `most_running` jobs."""
    with writing_once(engine) if most_running is None else engine.begin() as connection:
        if most_running is not None:
            caller = connection.scalar(sa.select(jobs.c.caller).where(jobs.c.id == job_id))
            take_lock(connection, f"claims of {caller}")
            if caller is None or connection.execute(count_running(caller)).scalar_one() >= most_running:
                return None
        row = connection.execute(_CLAIM, {"job": job_id, "delivery": delivery, "lease": lease_seconds}).first()
    return None if row is None else Attempt(*row)


def problem_of(engine: sa.Engine, attempt: Attempt) -> bytes:
    with reading(engine) as connection:
        body: bytes = connection.execute(_PROBLEM, {"job": attempt.job_id}).scalar_one()
    return body


def checkpoint_of(engine: sa.Engine, attempt: Attempt) -> Checkpoint | None:
    """The last one that any attempt at this job saved."""
    if attempt.claim == 1:
        return None
    with reading(engine) as connection:
        body = connection.scalar(sa.select(checkpoints.c.body).where(checkpoints.c.job_id == attempt.job_id))
    return orjson.loads(body) if body else None


def save_checkpoint(engine: sa.Engine, attempt: Attempt, checkpoint: Checkpoint) -> int:
    """Returns its size in bytes. Nothing is saved unless the job is still this attempt's."""
    body = orjson.dumps(checkpoint, option=orjson.OPT_SERIALIZE_NUMPY)
    require_room(engine, 2 * len(body))
    with engine.begin() as connection:
        # The update locks the job's row, so that the job cannot end or pass on before the commit.
        if connection.execute(jobs.update().where(HELD).values(claims=jobs.c.claims), attempt.parameters).rowcount:
            connection.execute(checkpoints.delete().where(checkpoints.c.job_id == attempt.job_id))
            connection.execute(checkpoints.insert(), {"job_id": attempt.job_id, "body": body})
    return len(body)


def standing(engine: sa.Engine, attempt: Attempt) -> Standing:
    with reading(engine) as connection:
        return _standing(connection.scalar(_STANDING, attempt.parameters))


def renew(engine: sa.Engine, attempt: Attempt, lease_seconds: float, progress: Progress | None) -> Standing:
    shown = orjson.dumps(progress, option=orjson.OPT_SERIALIZE_NUMPY) if progress else None
    with writing_once(engine) as connection:
        return _standing(connection.scalar(_RENEW, {**attempt.parameters, "lease": lease_seconds, "progress": shown}))


def _standing(cancel_requested: bool | None) -> Standing:
    return {None: Standing.LOST, True: Standing.CANCEL_REQUESTED, False: Standing.HELD}[cancel_requested]


def finish(engine: sa.Engine, attempt: Attempt, outcome: Outcome) -> bool:
    """False if the job was no longer this attempt's."""
    return outcomes.finish(engine, _FINISH, attempt.parameters, outcome)


def hand_back(engine: sa.Engine, attempt: Attempt, gave_way_after: float | None = None) -> Status | None:
    """Give the job up as if this attempt had not begun. Returns its new status, or None if it was not held.

    `gave_way_after` is the seconds that it has run, if it makes room for another job.
    """
    reason = "handed_back" if gave_way_after is None else "gave_way"
    return _release(engine, attempt, HELD, attempts=attempt.number - 1, reason=reason, turn_seconds=gave_way_after)


def lapsed_attempts(engine: sa.Engine) -> list[Attempt]:
    """If there are any, their rows are written to first. That waits for renewals that a stalled database holds up."""
    if not _running(engine, _LAPSED):
        return []
    with writing_once(engine) as connection:
        connection.execute(jobs.update().where(RUNNING, _LAPSED).values(claims=jobs.c.claims))
    return _running(engine, _LAPSED)


def attempts_begun_by(engine: sa.Engine, delivery: str) -> list[Attempt]:
    return _running(engine, jobs.c.delivery == delivery)


def _running(engine: sa.Engine, condition: sa.ColumnElement[bool]) -> list[Attempt]:
    with reading(engine) as connection:
        return [Attempt(*row) for row in connection.execute(sa.select(*_ATTEMPT_COLUMNS).where(RUNNING, condition))]


def give_up_on(engine: sa.Engine, attempt: Attempt, death: str | None = None) -> Status | None:
    """Count an attempt as dead: its process ended with `death`, or else its lease has lapsed and still is so.

    Returns the job's new status, or None if someone else got there first.
    """
    dead = HELD if death else sa.and_(HELD, _LAPSED)
    if attempt.number >= MAX_ATTEMPTS:
        detail = (
            f"Its worker was lost on each of {attempt.number} attempts (the last: {death or 'it stopped answering'}). "
            "If the problem is large, the worker probably ran out of memory."
        )
        not_cancelled = outcomes.finishing(dead, ~jobs.c.cancel_requested)
        if outcomes.finish(engine, not_cancelled, attempt.parameters, Outcome.failure("worker_lost", detail)):
            return Status.FAILED
    return _release(engine, attempt, dead, attempts=attempt.number, reason="worker_lost")


def _release(
    engine: sa.Engine,
    attempt: Attempt,
    condition: sa.ColumnElement[bool],
    *,
    attempts: int,
    reason: str,
    turn_seconds: float | None = None,
) -> Status | None:
    """Queue the job again in its old place, unless its caller has cancelled it meanwhile."""
    if attempts < MAX_ATTEMPTS:
        requeue = (
            jobs.update()
            .where(condition, ~jobs.c.cancel_requested)
            .values(status=Status.QUEUED.value, attempts=attempts, queued_at=now(), last_turn_seconds=turn_seconds)
            .values(started_at=None, lease_expires_at=None, progress=None)
        )
        with engine.begin() as connection:
            if connection.execute(requeue, attempt.parameters).rowcount:
                tallies.count(connection, "retry", reason)
                return Status.QUEUED
    cancelled = outcomes.finishing(condition, jobs.c.cancel_requested)
    return Status.CANCELLED if outcomes.finish(engine, cancelled, attempt.parameters, outcomes.CANCELLED) else None
