"""What a solve returns, from the library and from a service alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from html import escape
from importlib import import_module
from typing import Any, Literal, NotRequired, Self, TypedDict, TypeVar

from submax.errors import SubmaxError, first_few, show
from submax.result_upgrade import upgraded, with_neighbors

T = TypeVar("T")
_SUMMARY_PICKS = 10
_LEAST_SHARE = 1e-11  # of a client; if its shares miss 1 by less, that is rounding

GuaranteeKind = Literal["deterministic", "in_expectation", "none"]
StopReason = Literal["completed", "target_ratio", "time_limit", "cancelled"]
Sense = Literal["max", "min"]


class Notice(TypedDict):
    """A warning: what was guessed about the input, or makes the answer mean less than it seems to."""

    code: str
    detail: str


class Checkpoint(TypedDict):
    """The best set of a long solve, and the seconds that have gone into improving it.

    The other fields are missing from one that an earlier release saved.
    """

    selected: list[int]
    seconds: float
    score: NotRequired[float]  # of the set, in the search's own units
    bound: NotRequired[float | None]  # on any set's score
    result: NotRequired[dict[str, Any]]  # the answer, if the solve is cancelled before it goes on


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


def changes_between(
    before: Sequence[int], after: Sequence[int], labels: Sequence[str] | Mapping[int, str] | None
) -> dict[str, Any]:
    """A result's `details.changes`. The result has the picks' labels, so only those of closed items are added."""
    closed, earlier = sorted(set(before) - set(after)), set(before)
    return {
        "kept": [item for item in after if item in earlier],
        "opened": [item for item in after if item not in earlier],
        "closed": closed,
        "closed_labels": None if labels is None else [labels[item] for item in closed],
    }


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
    chosen: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        own = {each.name: getattr(self, each.name) for each in fields(Result)}
        return {**own, "guarantee": dict(vars(self.guarantee)), "objective": dict(vars(self.objective))}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Read JSON data. Fields that a newer service adds are ignored; those that an older lacks are worked out."""
        data = with_neighbors(upgraded(data))
        nested = {"guarantee": _read(Guarantee, data["guarantee"]), "objective": _read(Objective, data["objective"])}
        return _read(cls, {**data, **nested})

    def picks_frame(self) -> Any:
        """A pandas data frame of `rank`, `label` and `gain`. Its index is the items, which `iloc` takes."""
        pandas = import_pandas()
        columns = {"rank": range(1, len(self.selected) + 1), "label": self.labels, "gain": self.gains}
        return pandas.DataFrame(columns, index=pandas.Index(self.selected, dtype="int64", name="item"))

    def assignment_frame(self) -> Any:
        """A pandas data frame with each client's `item` and `item_label`, which are missing where none serves it.

        With `split`, a client has a row for each of its shares, and a column `share` says how large that is.
        """
        if (details := self._serving()) is None:
            raise SubmaxError("The result has no assignment: only picks that serve clients have one.")
        pandas, items = import_pandas(), details["assignment"]
        clients: Sequence[int] = range(len(items))
        shares: dict[str, Any] = {}
        if "flows" in details:
            clients, items, shares["share"] = map(list, zip(*assignment_rows(details), strict=True))
        labels = dict(zip(self.selected, self.labels or (), strict=False))
        columns = {"item": pandas.array(items, "Int64"), "item_label": list(map(labels.get, items))}
        return pandas.DataFrame(columns | shares, index=clients).rename_axis("client")

    def _serving(self) -> dict[str, Any] | None:
        """The details of the oracle, or of its first term, that has an assignment."""
        pending = [self.details]
        while pending and "assignment" not in pending[0]:
            pending[:1] = [term for term in pending[0].get("terms") or () if term]
        return pending[0] if pending else None

    def __str__(self) -> str:
        """A summary, since the whole result can be pages of numbers. `repr` gives it all."""
        return "\n".join(f"{name}: {text}" for name, text in self._summary())

    def _repr_html_(self) -> str:
        """The same summary, for a notebook."""
        row = '<tr><th>{}</th><td style="text-align: left">{}</td></tr>'
        rows = "".join(row.format(escape(name), escape(text)) for name, text in self._summary())
        # The classes keep a notebook from reading dollar signs as mathematics.
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'

    def _summary(self) -> list[tuple[str, str]]:
        objective = self.objective
        names = first_few(map(show, (self.labels or self.selected)[:_SUMMARY_PICKS]), len(self.selected)) or "none"
        ratio = objective.ratio and f"a ratio of {math.floor(1000 * objective.ratio) / 1000:g} to the best possible"
        facts = [
            (f"{len(self.selected):,} picked", names),
            (objective.name.replace("_", " "), objective.value),
            ("mean distance", self.details.get("mean_distance")),
            ("cost", None if objective.name == "cost" else self.cost),
            ("proved", "the best possible" if self.optimal else ratio or "no ratio"),
            ("stopped by", None if self.stopped_by == "completed" else self.stopped_by.replace("_", " ")),
            *(("assumed", assumption) for assumption in self.guarantee.assumptions),
            *(("warning", warning["detail"]) for warning in self.warnings),
        ]
        return [(name, fact if isinstance(fact, str) else f"{fact:,.12g}") for name, fact in facts if fact is not None]


def assignment_rows(details: Mapping[str, Any]) -> list[tuple[int, int | None, float]]:
    """With `split`: a client, an item and its share, for each share. One that nobody serves has no item."""
    left, rows = [1.0] * len(details["assignment"]), []
    for item, client, share in details["flows"]:
        left[client] -= share
        rows.append((client, item, share))
    rows += [(client, None, share) for client, share in enumerate(left) if share > _LEAST_SHARE]
    return sorted(rows, key=lambda row: row[0])


def import_pandas() -> Any:
    try:
        return import_module("pandas")
    except ImportError:
        raise SubmaxError("A data frame needs pandas: pip install pandas") from None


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
