"""A job that is split over many workers, from round to round.

No worker waits for another. Whoever ends a round's last part queues the merge, and the merge queues the next round,
each in the transaction that ends the step. Every such transaction first takes the job's lock. They return the ids of
the steps that they queued, to be sent after the commit; or None if the attempt no longer held its row.
"""

from dataclasses import dataclass, replace

import orjson
import sqlalchemy as sa

from submax.result import Progress, Result
from submax_jobs import outcomes, split_messages, tables
from submax_jobs.attempts import HELD, Attempt
from submax_jobs.database import now, reading, take_lock
from submax_jobs.jobs import QUEUED, Status
from submax_jobs.outcomes import Outcome
from submax_jobs.split_messages import Prepared
from submax_jobs.step_names import Step, owner_of_steps
from submax_jobs.tables import jobs, problems, splits

# A job has so many steps in the queue, and adds one as one is taken. More would reach idle workers a little sooner,
# and make a job of many parts look like a long queue.
WAITING_STEPS = 2


@dataclass(frozen=True)
class NextRound:
    number: int
    parts: int
    n: int
    brief: bytes  # for the parts
    state: bytes  # for the merge
    best: Result | None
    progress: Progress


@dataclass(frozen=True)
class SplitJob:
    owner: str
    request: bytes
    cancel_requested: bool
    seconds: float  # in which some step of it was running
    has_best: bool


def begin(engine: sa.Engine, attempt: Attempt, first: NextRound) -> list[str] | None:
    """The job stays running, but is no longer any attempt's: from here on its steps have the leases."""
    let_go = jobs.update().where(HELD, ~jobs.c.cancel_requested)
    let_go = let_go.values(claims=jobs.c.claims + 1, delivery=None, lease_expires_at=None, n=first.n)
    counts = {"round": 0, "parts": first.parts, "queued": 0, "reported": 0, "seconds": 0, "counted_until": 0}
    with engine.begin() as connection:
        take_lock(connection, attempt.job_id)
        if not connection.execute(let_go, attempt.parameters).rowcount:
            return None
        connection.execute(splits.insert().values(job_id=attempt.job_id, **counts))
        return _open_round(connection, attempt.job_id, first, Prepared(first.brief), Prepared(first.state))


def take_up(engine: sa.Engine, step: Step) -> tuple[SplitJob, list[str]] | None:
    """What a step that was just claimed must know, and the step that takes its place in the queue."""
    messages = tables.split_messages
    has_best = sa.exists().where(messages.c.job_id == step.job_id, messages.c.name == "best")
    query = sa.select(jobs.c.owner, problems.c.body, jobs.c.cancel_requested, splits.c.seconds, has_best)
    with reading(engine) as connection:
        row = connection.execute(
            query.select_from(jobs.join(problems).join(splits)).where(jobs.c.id == step.job_id)
        ).first()
    if row is None:
        return None
    with engine.begin() as connection:
        take_lock(connection, step.job_id)
        return SplitJob(*row), _queue_parts(connection, step.job_id)


def message(engine: sa.Engine, job_id: str, name: str | int) -> bytes | None:
    """The round's "brief" or "state", or a part's report. None once the job has ended."""
    with reading(engine) as connection:
        return split_messages.read(connection, job_id, str(name))


def end_part(engine: sa.Engine, attempt: Attempt, step: Step, report: bytes) -> list[str] | None:
    prepared = split_messages.prepare(engine, step.job_id, report)
    with engine.begin() as connection:
        if prepared is None or not _end_step(connection, attempt, step):
            return None
        split_messages.add(connection, step.job_id, {str(step.part): prepared})
        count = splits.update().where(splits.c.job_id == step.job_id).values(reported=splits.c.reported + 1)
        reported, parts = connection.execute(count.returning(splits.c.reported, splits.c.parts)).one()
        shown = connection.execute(sa.select(jobs.c.progress).where(jobs.c.id == step.job_id)).scalar_one()
        _show(connection, step.job_id, replace(Progress.from_dict(orjson.loads(shown)), fraction=reported / parts))
        if reported < parts:
            return _queue_parts(connection, step.job_id)
        return _queue(connection, [replace(step, part=None)])


def end_merge(engine: sa.Engine, attempt: Attempt, step: Step, following: NextRound) -> list[str] | None:
    brief, state = (split_messages.prepare(engine, step.job_id, body) for body in (following.brief, following.state))
    with engine.begin() as connection:
        if brief is None or state is None or not _end_step(connection, attempt, step):
            return None
        return _open_round(connection, step.job_id, following, brief, state)


def stop(engine: sa.Engine, job_id: str, status: Status) -> bool:
    """End a split job with its best set so far: cancelled, or succeeded at its time limit. False if it is not split.

    Its running steps find their rows gone, and stop.
    """
    with engine.begin() as connection:
        take_lock(connection, job_id)
        seconds = connection.scalar(sa.select(splits.c.seconds).where(splits.c.job_id == job_id))
        if seconds is None:
            return False
        outcome = Outcome(status)
        if best := split_messages.read(connection, job_id, "best"):
            result = replace(Result.from_dict(orjson.loads(best)), seconds=seconds)
            outcome = Outcome(
                status, replace(result, stopped_by="cancelled" if status is Status.CANCELLED else "time_limit")
            )
        return outcomes.finish_split(connection, job_id, outcome)


def _end_step(connection: sa.Connection, attempt: Attempt, step: Step) -> bool:
    """Time counts once however many steps ran side by side, and not at all while they only waited."""
    take_lock(connection, step.job_id)
    started_at = connection.scalar(jobs.delete().where(HELD).returning(jobs.c.started_at), attempt.parameters)
    if started_at is not None:
        since = sa.case((splits.c.counted_until > started_at, splits.c.counted_until), else_=started_at)
        spent = {"seconds": splits.c.seconds + sa.case((now() > since, now() - since), else_=0), "counted_until": now()}
        connection.execute(splits.update().where(splits.c.job_id == step.job_id).values(spent))
    return started_at is not None


def _open_round(
    connection: sa.Connection, job_id: str, following: NextRound, brief: Prepared, state: Prepared
) -> list[str]:
    messages = {"brief": brief, "state": state}
    if following.best:
        messages["best"] = Prepared(orjson.dumps(following.best.to_dict(), option=orjson.OPT_SERIALIZE_NUMPY))
    split_messages.replace_all(connection, job_id, messages)
    connection.execute(
        splits.update().where(splits.c.job_id == job_id).values(round=following.number, queued=0, reported=0)
    )
    _show(connection, job_id, following.progress)
    return _queue_parts(connection, job_id)


def _queue_parts(connection: sa.Connection, job_id: str) -> list[str]:
    split = connection.execute(splits.select().where(splits.c.job_id == job_id)).first()
    if split is None or split.queued == split.parts:
        return []
    waiting = sa.select(sa.func.count()).where(jobs.c.owner == owner_of_steps(job_id), QUEUED)
    end = min(split.parts, split.queued + max(WAITING_STEPS - connection.execute(waiting).scalar_one(), 0))
    connection.execute(splits.update().where(splits.c.job_id == job_id).values(queued=end))
    return _queue(connection, [Step(job_id, split.round, part) for part in range(split.queued, end)])


def _queue(connection: sa.Connection, steps: list[Step]) -> list[str]:
    """A step has its job's caller, priority and time of creation, and with them its place in the queue."""
    inherited = sa.select(
        *jobs.c["request_id", "caller", "priority", "priority_rank", "created_at", "oracle", "callback_url"]
    )
    fresh = {"status": Status.QUEUED.value, "attempts": 0, "claims": 0, "cancel_requested": False, "queued_at": now()}
    for step in steps:
        job = connection.execute(inherited.where(jobs.c.id == step.job_id)).one()
        connection.execute(
            jobs.insert().values(id=step.id, owner=owner_of_steps(step.job_id), **job._asdict(), **fresh)
        )
    return [step.id for step in steps]


def _show(connection: sa.Connection, job_id: str, progress: Progress) -> None:
    shown = orjson.dumps(progress, option=orjson.OPT_SERIALIZE_NUMPY)
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(progress=shown))
