"""A step of a split job is a row of `jobs` too, so that the same code claims, leases and sweeps it.

Its id is JOB/ROUND/PART, or JOB/ROUND/merge. Its owner is its job, so no caller can list it, count it or ask for it.
"""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Step:
    job_id: str
    round: int
    part: int | None  # None for the round's merge

    @classmethod
    def named(cls, row_id: str) -> Self | None:
        """None if the id is a job's."""
        job_id, *place = row_id.split("/")
        return cls(job_id, int(place[0]), None if place[1] == "merge" else int(place[1])) if place else None

    @property
    def id(self) -> str:
        return f"{self.job_id}/{self.round}/{'merge' if self.part is None else self.part}"


def job_of(row_id: str) -> str:
    return row_id.partition("/")[0]


def owner_of_steps(job_id: str) -> str:
    """No key's name begins with a space."""
    return f" {job_id}"
