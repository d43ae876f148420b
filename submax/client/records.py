"""Jobs and datasets as the service reports them. Fields that a newer service adds are ignored."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Self

from submax.result import Progress, Result
from submax.result_upgrade import upgraded


@dataclass(frozen=True)
class Job:
    """A job at the moment it was read. In a listing, `result` is None unless results were asked for."""

    id: str
    status: str
    attempts: int
    metadata: dict[str, Any] | None
    summary: dict[str, Any]
    progress: Progress | None
    result: Result | None
    error: dict[str, Any] | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    tag: str | None = None
    queue_position: int | None = None
    callback: dict[str, Any] | None = None

    @property
    def finished(self) -> bool:
        return self.status in ("succeeded", "failed", "cancelled")

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        known: dict[str, Any] = {field.name: data.get(field.name) for field in fields(cls)}
        for name in ("created_at", "started_at", "finished_at"):
            known[name] = known[name] and datetime.fromisoformat(known[name])
        if known["progress"]:
            known["progress"] = Progress.from_dict(known["progress"])
        if known["result"]:
            known["result"] = Result.from_dict(upgraded(known["result"], (known["summary"] or {}).get("n")))
        return cls(**known)


@dataclass(frozen=True)
class Dataset:
    """An uploaded file. A request refers to it as `{"dataset": dataset.id, …}`."""

    id: str
    format: str
    rows: int | None
    columns: list[dict[str, str]]
    size: int

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(**{field.name: data[field.name] for field in fields(cls)})
