"""A job as its caller sees it, and the ways to look one up."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import orjson
import sqlalchemy as sa

from submax.errors import FAILURES, show
from submax_jobs.database import reading
from submax_jobs.disk_space import freeing_space
from submax_jobs.errors import Conflict, NotFound
from submax_jobs.tables import jobs, problems, results


class Status(StrEnum):
    """queued → running → one of the three final states.

    A running job is queued again if it gives way to another, or if its worker stops or dies.
    """

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


JOB_ID = re.compile(r"[0-9a-f-]{36}")
FINAL_STATES = (Status.SUCCEEDED, Status.FAILED, Status.CANCELLED)
ERROR_CODES = ("invalid_problem", *FAILURES, "worker_lost", "internal")
CALLBACK_STATES = ("pending", "delivered", "abandoned")
PRIORITY_RANKS = {"high": 0, "normal": 1, "low": 2}  # The lowest rank starts first.
PRIORITIES = tuple(PRIORITY_RANKS)

# Written out in the SQL, so that the planner knows these rows to be few however many jobs are kept.
QUEUED = jobs.c.status == sa.literal_column("'queued'")
RUNNING = jobs.c.status == sa.literal_column("'running'")
UNFINISHED = jobs.c.status.in_([QUEUED.right, RUNNING.right])


@dataclass(frozen=True)
class Job:
    """`objective`, `progress`, `error`, `metadata` and `result` are JSON, kept as the bytes that were stored."""

    number: int
    id: str
    status: str
    priority: str
    attempts: int
    created_at: float
    started_at: float | None
    finished_at: float | None
    oracle: str
    n: int | None
    value: float | None
    certified_ratio: float | None
    picks: int | None
    objective: bytes | None
    progress: bytes | None
    error: bytes | None
    metadata: bytes | None
    tag: str | None
    callback_status: str | None
    callback_tries: int | None
    result: bytes | None = None  # These two are not in the job's row, and are filled in where they are wanted.
    queue_position: int | None = None

    @property
    def finished(self) -> bool:
        return self.status in FINAL_STATES

    def as_listed(self) -> dict[str, Any]:
        """The job without its result, for `orjson.dumps`."""
        return {
            "id": self.id,
            "status": self.status,
            "priority": self.priority,
            "tag": self.tag,
            "queue_position": self.queue_position,
            "attempts": self.attempts,
            "metadata": _verbatim(self.metadata),
            "progress": _verbatim(self.progress),
            "error": _verbatim(self.error),
            "callback": self.callback_status and {"status": self.callback_status, "tries": self.callback_tries},
            "created_at": timestamp(self.created_at),
            "started_at": timestamp(self.started_at),
            "finished_at": timestamp(self.finished_at),
            "summary": {
                "oracle": self.oracle,
                "n": self.n,
                "value": self.value,
                "certified_ratio": self.certified_ratio,
                "picks": self.picks,
                "objective": _verbatim(self.objective),
            },
        }

    def as_whole(self) -> dict[str, Any]:
        return {**self.as_listed(), "result": _verbatim(self.result)}

    def to_json(self) -> bytes:
        return orjson.dumps(self.as_whole())


def _verbatim(text: bytes | None) -> orjson.Fragment | None:
    return None if text is None else orjson.Fragment(text)


def timestamp(seconds: float | None) -> str | None:
    """A stored time in RFC 3339, to the millisecond."""
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


JOB_COLUMNS = [jobs.c[field.name] for field in fields(Job) if field.name in jobs.c]
WITH_RESULT = sa.select(*JOB_COLUMNS, results.c.body).outerjoin_from(jobs, results)
OWN_JOB = sa.and_(jobs.c.id == sa.bindparam("job"), jobs.c.owner == sa.bindparam("asker"))

# Statements on the path of every job are built once: building one costs more than running it.
_FIND = WITH_RESULT.where(OWN_JOB)


def own_job(owner: str, job_id: str) -> dict[str, str]:
    """The parameters of `OWN_JOB`."""
    require_job_id(job_id)
    return {"job": job_id, "asker": owner}


def require_job_id(text: str) -> None:
    if not JOB_ID.fullmatch(text):  # PostgreSQL raises an error on some text, such as NUL.
        raise _no_such_job(text)


def _no_such_job(job_id: str) -> NotFound:
    return NotFound(f"There is no job {show(job_id)}.")


def find_job(engine: sa.Engine, owner: str, job_id: str) -> Job:
    with reading(engine) as connection:
        row: Sequence[Any] | None = connection.execute(_FIND, own_job(owner, job_id)).first()
    if row is None:
        raise _no_such_job(job_id)
    return Job(*row)


_PROBLEM = sa.select(problems.c.body).join_from(jobs, problems).where(OWN_JOB)


def read_problem(engine: sa.Engine, owner: str, job_id: str) -> bytes:
    """The request as it was submitted, in UTF-8."""
    with reading(engine) as connection:
        body: bytes | None = connection.scalar(_PROBLEM, own_job(owner, job_id))
    if body is None:
        raise _no_such_job(job_id)
    return body


def delete_job(engine: sa.Engine, owner: str, job_id: str) -> None:
    with freeing_space(engine), engine.begin() as connection:
        finished = jobs.delete().where(OWN_JOB, ~UNFINISHED)
        if connection.execute(finished, own_job(owner, job_id)).rowcount:
            return
    find_job(engine, owner, job_id)
    raise Conflict("The job is unfinished. Cancel it, or wait for it to finish, and then delete it.")
