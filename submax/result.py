"""What a solve returns, from the library and from a service alike."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

GuaranteeKind = Literal["deterministic", "in_expectation", "none"]
StopReason = Literal["completed", "target_ratio", "time_limit", "cancelled"]


@dataclass(frozen=True)
class Guarantee:
    """The worst case that a theorem promises on this input."""

    ratio: float | None
    kind: GuaranteeKind
    basis: str
    assumptions: list[str]


@dataclass(frozen=True)
class Result:
    """A selection, its value, and what is proved about it."""

    selected: list[int]
    labels: list[str] | None
    gains: list[float]
    value: float
    cost: float | None
    algorithm: str
    function_class: str
    guarantee: Guarantee
    upper_bound: float | None
    certified_ratio: float | None
    optimal: bool
    details: dict[str, Any]
    stopped_by: StopReason
    seed: int
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {**vars(self), "guarantee": dict(vars(self.guarantee))}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Read JSON data. Fields that a newer service adds are ignored."""
        guarantee = Guarantee(**{field.name: data["guarantee"][field.name] for field in fields(Guarantee)})
        known: dict[str, Any] = {field.name: data[field.name] for field in fields(cls)}
        return cls(**{**known, "guarantee": guarantee})


@dataclass(frozen=True)
class Progress:
    """How far a solve has come. `fraction` is of the phase; what is unknown is None."""

    phase: str
    fraction: float | None
    value: float | None
    upper_bound: float | None
