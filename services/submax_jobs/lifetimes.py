"""How long a dataset is kept: until it is deleted, for a time, or for as long as the jobs that name it.

The same bytes are one dataset, however often they are uploaded. It is kept for the longest that was asked.
"""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from submax_jobs.database import now
from submax_jobs.tables import dataset_uses, datasets, job_datasets

FIRST_JOB_SECONDS = 3600  # How long a temporary dataset waits for its job: time to upload the request's other files.


@dataclass(frozen=True)
class Lifetime:
    seconds: float | None = None
    temporary: bool = False

    def of_new_dataset(self) -> dict[str, Any]:
        """Values for its row."""
        seconds = FIRST_JOB_SECONDS if self.temporary else self.seconds
        return {
            "temporary": self.temporary,
            "expires_at": None if seconds is None else now() + seconds,
            "used_at": now(),
        }

    def of_stored_dataset(self) -> dict[str, Any]:
        """Values for its row when it is uploaded again."""
        values, stored = self.of_new_dataset(), datasets.c.expires_at
        if self.temporary:
            del values["temporary"]  # One that was asked for in its own right stays so.
        if (asked := values["expires_at"]) is not None:
            # Null, for never, stays.
            values["expires_at"] = sa.case((datasets.c.temporary | (stored < asked), asked), else_=stored)
        return values


FOREVER = Lifetime()


def note_use(connection: sa.Connection, owner: str, dataset_id: str, job_id: str) -> None:
    """A job names the dataset. If that is temporary, it has found its job, and from now on only jobs keep it."""
    expires_at = sa.case((datasets.c.temporary, now()), else_=datasets.c.expires_at)
    used = datasets.update().where(datasets.c.owner == owner, datasets.c.id == dataset_id)
    used = used.values(used_at=now(), expires_at=expires_at)
    for dataset in connection.execute(used.returning(datasets.c.number, datasets.c.temporary)).all():
        if dataset.temporary:
            connection.execute(dataset_uses.insert(), {"job_id": job_id, "dataset_number": dataset.number})


def expired(retention_seconds: float | None) -> sa.ColumnElement[bool]:
    """Picks the datasets to delete. With a retention, also any that nobody has uploaded or named for that long."""
    named = sa.exists().where(dataset_uses.c.dataset_number == datasets.c.number)
    needed = sa.exists().where(job_datasets.c.owner == datasets.c.owner, job_datasets.c.dataset_id == datasets.c.id)
    over = sa.and_(datasets.c.expires_at <= now(), ~named)
    if retention_seconds is not None:
        over |= datasets.c.used_at < now() - retention_seconds
    return sa.and_(over, ~needed)
