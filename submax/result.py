"""What a solve returns, from the library and from a service alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self, TypedDict, TypeVar

from submax.result_upgrade import upgraded

T = TypeVar("T")

GuaranteeKind = Literal["deterministic", "in_expectation", "none"]
StopReason = Literal["completed", "target_ratio", "time_limit", "cancelled"]
Sense = Literal["max", "min"]


class Notice(TypedDict):
    """A warning: what was guessed about the input, or makes the answer mean less than it seems to."""

    code: str
    detail: str


class Checkpoint(TypedDict):
    """The best set of a long solve, and the seconds that have gone into improving it."""

    selected: list[int]
    seconds: float


@dataclass(frozen=True)
class Guarantee:
    """The worst case that a theorem promises on this input. `of` names the figure that the ratio is about."""

    ratio: float | None
    kind: GuaranteeKind
    basis: str
    assumptions: list[str]
    of: str = "value"


@dataclass(frozen=True)
class Objective:
    """The figure that the caller asked about. No feasible set is better than `bound`; `start` is the start set's."""

    name: str
    sense: Sense
    value: float | None
    bound: float | None
    ratio: float | None
    start: float | None = None


def proved_ratio(value: float | None, bound: float | None) -> float | None:
    """The smaller over the larger."""
    if value is None or bound is None or min(value, bound) < 0:
        return None
    return 1.0 if value == bound else min(value, bound) / max(value, bound)


@dataclass(frozen=True)
class Result:
    """A selection, its objective, and what is proved about it."""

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
    objective: Objective = field(default=Objective("value", "max", None, None, None))
    warnings: list[Notice] = field(default_factory=list)
    usage: list[Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {**vars(self), "guarantee": dict(vars(self.guarantee)), "objective": dict(vars(self.objective))}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Read JSON data. Fields that a newer service adds are ignored; those that an older lacks are worked out."""
        data = upgraded(data)
        nested = {"guarantee": _read(Guarantee, data["guarantee"]), "objective": _read(Objective, data["objective"])}
        return _read(cls, {**data, **nested})


@dataclass(frozen=True)
class Progress:
    """How far a solve has come. `fraction` is of the phase; what is unknown is None."""

    phase: str
    fraction: float | None
    value: float | None
    upper_bound: float | None
    objective: Objective | None = None

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Read JSON data, from a service of any release."""
        objective = data.get("objective")
        return _read(cls, {**data, "objective": objective and _read(Objective, objective)})


def _read(kind: type[T], data: Mapping[str, Any]) -> T:
    return kind(**{known.name: data[known.name] for known in fields(kind) if known.name in data})  # type: ignore[arg-type]
