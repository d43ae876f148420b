"""The one way into a final state, whoever takes it: a worker, a sweeper or a caller who cancels."""

from dataclasses import dataclass
from typing import Any, Self

import orjson
import sqlalchemy as sa

from submax.result import Result
from submax_jobs import tallies
from submax_jobs.database import now, take_lock
from submax_jobs.jobs import OWN_JOB, QUEUED, RUNNING, Status, own_job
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

_INSERT_RESULT = results.insert()
_DROP_CHECKPOINT = checkpoints.delete().where(checkpoints.c.job_id == sa.bindparam("job"))
_RELEASE_DATASETS = job_datasets.delete().where(job_datasets.c.job_id == sa.bindparam("job"))


def finishing(*conditions: sa.ColumnElement[bool]) -> sa.Executable:
    """The statement that `finish` runs. The conditions must pick out one unfinished job."""
    n = sa.func.coalesce(sa.bindparam("loaded_n", type_=sa.BigInteger), jobs.c.n)
    return (
        jobs.update()
        .where(*conditions)
        .values(finished_at=now(), lease_expires_at=None, progress=None, n=n)
        .returning(jobs.c.id, jobs.c.callback_url)
    )


def finish(engine: sa.Engine, statement: sa.Executable, parameters: dict[str, Any], outcome: Outcome) -> bool:
    """Store the outcome and all that follows from it, at once. False if the conditions no longer hold.

    The outcome of a step is that of its whole job.
    """
    with engine.begin() as connection:
        if (step := Step.named(parameters["job"])) is None:
            return _store(connection, statement, parameters, outcome)
        take_lock(connection, step.job_id)
        is_held = connection.execute(statement, {**parameters, "loaded_n": None}).first() is not None
        return is_held and finish_split(connection, step.job_id, outcome)


def finish_split(connection: sa.Connection, job_id: str, outcome: Outcome) -> bool:
    """The caller holds the job's lock."""
    connection.execute(jobs.delete().where(jobs.c.owner == owner_of_steps(job_id)))
    connection.execute(splits.delete().where(splits.c.job_id == job_id))
    return _store(connection, finishing(jobs.c.id == sa.bindparam("job"), RUNNING), {"job": job_id}, outcome)


def _store(connection: sa.Connection, statement: sa.Executable, parameters: dict[str, Any], outcome: Outcome) -> bool:
    result = outcome.result
    body = orjson.dumps(result.to_dict(), option=orjson.OPT_SERIALIZE_NUMPY) if result else None
    columns = {
        "status": outcome.status.value,
        "error": orjson.dumps(outcome.error) if outcome.error else None,
        "value": result.value if result else None,
        "certified_ratio": result.certified_ratio if result else None,
        "picks": len(result.selected) if result else None,
        "objective": orjson.dumps(result.objective, option=orjson.OPT_SERIALIZE_NUMPY) if result else None,
        "loaded_n": outcome.n,
    }
    job = connection.execute(statement, {**parameters, **columns}).first()
    if job is None:
        return False
    if body is not None:
        connection.execute(_INSERT_RESULT, {"job_id": job.id, "body": body})
    if job.callback_url is not None:
        connection.execute(callbacks.insert().values(job_id=job.id, tries=0, due_at=now()))
    connection.execute(_RELEASE_DATASETS, {"job": job.id})
    connection.execute(_DROP_CHECKPOINT, {"job": job.id})
    error_code = outcome.error["code"] if outcome.error else None
    tallies.count_outcome(connection, outcome.status, result.seconds if result else None, error_code)
    return True


def cancel_job(engine: sa.Engine, owner: str, job_id: str) -> bool:
    """True if that finished the job. A running one is only marked: its worker stops it and keeps the best set."""
    job = own_job(owner, job_id)
    while True:
        if finish(engine, finishing(OWN_JOB, QUEUED), job, CANCELLED):
            return True
        with engine.begin() as connection:
            connection.execute(jobs.update().where(OWN_JOB, RUNNING).values(cancel_requested=True), job)
            # Its worker may have handed it back between the two statements.
            if connection.scalar(sa.select(jobs.c.id).where(OWN_JOB, QUEUED), job) is None:
                return False
