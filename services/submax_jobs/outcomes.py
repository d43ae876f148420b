"""The one way into a final state, whoever takes it: a worker, a sweeper or a caller who cancels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import orjson
import sqlalchemy as sa

from submax.result import Result
from submax_jobs import tallies
from submax_jobs.database import now, take_lock
from submax_jobs.disk_space import require_room
from submax_jobs.jobs import QUEUED, RUNNING, Status
from submax_jobs.step_names import Step, owner_of_steps
from submax_jobs.tables import callbacks, checkpoints, job_datasets, jobs, results, splits


@dataclass(frozen=True)
class Outcome:
    status: Status
    result: Result | None = None
    error: dict[str, Any] | None = None
    n: int | None = None  # Of a problem whose size only loading it could tell.

    @classmethod
    def failure(cls, code: str, detail: str, **more: object) -> Self:
        return cls(Status.FAILED, error={"code": code, "detail": detail, **more})


CANCELLED = Outcome(Status.CANCELLED)

_SMALL_RESULT_BYTES = 1 << 20  # These are stored even on a nearly full disk, so that jobs can end and be deleted.

_INSERT_RESULT = results.insert()
_DROP_CHECKPOINT = checkpoints.delete().where(checkpoints.c.job_id == sa.bindparam("job"))
_RELEASE_DATASETS = job_datasets.delete().where(job_datasets.c.job_id == sa.bindparam("job"))
# Most jobs have neither, and are spared the two statements above.
_HOLDS_MORE = sa.or_(*(sa.exists().where(table.c.job_id == jobs.c.id) for table in (checkpoints, job_datasets)))


def finishing(*conditions: sa.ColumnElement[bool]) -> sa.Executable:
    """The statement that `finish` runs. The conditions must pick out unfinished jobs only."""
    n = sa.func.coalesce(sa.bindparam("loaded_n", type_=sa.BigInteger), jobs.c.n)
    return (
        jobs.update()
        .where(*conditions)
        .values(finished_at=now(), lease_expires_at=None, progress=None, n=n)
        .returning(jobs.c.id, jobs.c.callback_url, _HOLDS_MORE.label("holds_more"))
    )


def finish(engine: sa.Engine, statement: sa.Executable, parameters: dict[str, Any], outcome: Outcome) -> bool:
    """Store the outcome and all that follows from it, at once. False if the conditions no longer hold.

    The outcome of a step is that of its whole job.
    """
    with engine.begin() as connection:
        if (step := Step.named(parameters["job"])) is None:
            return bool(_store(connection, statement, parameters, outcome))
        take_lock(connection, step.job_id)
        is_held = connection.execute(statement, {**parameters, "loaded_n": None}).first() is not None
        return is_held and finish_split(connection, step.job_id, outcome)


def finish_split(connection: sa.Connection, job_id: str, outcome: Outcome) -> bool:
    """The caller holds the job's lock."""
    connection.execute(jobs.delete().where(jobs.c.owner == owner_of_steps(job_id)))
    connection.execute(splits.delete().where(splits.c.job_id == job_id))
    return bool(_store(connection, finishing(jobs.c.id == sa.bindparam("job"), RUNNING), {"job": job_id}, outcome))


def cancel_queued(engine: sa.Engine, job_ids: Sequence[str]) -> list[str]:
    """Returns those that were still queued."""
    with engine.begin() as connection:
        return _store(connection, finishing(jobs.c.id.in_(job_ids), QUEUED), {}, CANCELLED)


def _store(
    connection: sa.Connection, statement: sa.Executable, parameters: dict[str, Any], outcome: Outcome
) -> list[str]:
    """Returns the jobs that the statement has ended."""
    body = _json(outcome.result.to_dict()) if outcome.result else None
    if body and len(body) > _SMALL_RESULT_BYTES:
        require_room(connection.engine, 2 * len(body))
    columns = {
        "status": outcome.status.value,
        "error": orjson.dumps(outcome.error) if outcome.error else None,
        "loaded_n": outcome.n,
        **_summary(outcome.result),
    }
    ended = connection.execute(statement, {**parameters, **columns}).all()
    if not ended:
        return []
    ids = [job.id for job in ended]
    if body is not None:
        connection.execute(_INSERT_RESULT, [{"job_id": job_id, "body": body} for job_id in ids])
    elif outcome.status is Status.CANCELLED:
        _answer_from_checkpoints(connection, ids)
    if owed := [{"job_id": job.id} for job in ended if job.callback_url is not None]:
        connection.execute(callbacks.insert().values(tries=0, due_at=now()), owed)
    if holders := [{"job": job.id} for job in ended if job.holds_more]:
        connection.execute(_RELEASE_DATASETS, holders)
        connection.execute(_DROP_CHECKPOINT, holders)
    seconds, error_code = outcome.result.seconds if outcome.result else None, (outcome.error or {}).get("code")
    tallies.count_outcome(connection, outcome.status, seconds, error_code, times=len(ended))
    return ids


def _answer_from_checkpoints(connection: sa.Connection, job_ids: Sequence[str]) -> None:
    """A job that is cancelled before it has resumed keeps the set that an earlier attempt saved."""
    for job_id, body in connection.execute(checkpoints.select().where(checkpoints.c.job_id.in_(job_ids))).all():
        if saved := orjson.loads(body).get("result"):
            result = Result.from_dict(saved)
            connection.execute(jobs.update().where(jobs.c.id == job_id).values(_summary(result)))
            connection.execute(_INSERT_RESULT, {"job_id": job_id, "body": _json(result.to_dict())})


def _summary(result: Result | None) -> dict[str, Any]:
    return {
        "value": result.value if result else None,
        "certified_ratio": result.certified_ratio if result else None,
        "picks": len(result.selected) if result else None,
        "objective": _json(result.objective) if result else None,
    }


def _json(data: object) -> bytes:
    return orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY)
