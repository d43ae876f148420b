"""A question's fields, and all that can be checked without reading its tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from submax.errors import InvalidProblem, pointer_to, show
from submax.goals import GOALS
from submax.io.fields.arrays import as_list
from submax.io.fields.scalars import choice, flag, integer, number
from submax.io.frames import text_of
from submax.request.question_schema import METRICS, QUESTION
from submax.request.schemas import load

Quota = int | dict[str, int] | None  # for every group, or by group

OTHER_GROUPS = "*"

_TEXTS = ("sites", "distance", "sheet", "value", "label", "weight", "cost", "group")
_LIMITS = ("k", "budget", "group", "spacing", "moves")
# A field, and one that it means nothing without.
_PARTNERS = (
    ("budget", "cost", "the name of a column"),
    ("at_least", "group", "the name of a column"),
    ("at_most", "group", "the name of a column"),
    ("split", "capacity", "the most that one pick can serve"),
    ("moves", "current", "today's picks"),
)
# By goal: the fields that it has no use for, and why.
_UNUSED: dict[str, list[tuple[tuple[str, ...], str]]] = {
    "worst": [(("weight",), "Every client counts alike in the goal worst")],
    "fewest": [
        (("weight",), "Every client counts alike in the goal fewest"),
        (_LIMITS, "The goal fewest finds the number of picks itself"),
    ],
    "varied": [(("weight", "clients", "given"), "The goal varied serves no clients")],
    "value": [(("weight", "clients", "given"), "The goal value serves no clients")],
}


def fault(field: str, detail: str) -> InvalidProblem:
    return InvalidProblem.at(f"/question/{field}", detail)


@dataclass(frozen=True)
class Question:
    """A table is a reference to a file, or the data itself. `QUESTION` says what each field means."""

    table: Any = None
    clients: Any = None
    distances: Any = None
    given: Any = None
    sites: str | None = None
    distance: str | None = None
    sheet: str | None = None
    goal: str | None = None  # None for average or representative, which the metric decides between
    k: int | None = None
    radius: float | None = None
    value: str | None = None
    columns: list[str] | None = None
    metric: str | None = None
    label: str | None = None
    weight: str | None = None
    cost: str | None = None
    budget: float | None = None
    group: str | None = None
    at_least: Quota = None
    at_most: Quota = None
    spacing: float | None = None
    keep: list[Any] | None = None
    avoid: list[Any] | None = None
    capacity: float | str | None = None
    split: bool | None = None
    current: list[Any] | None = None
    moves: int | None = None

    @classmethod
    def read(cls, data: object) -> Self:
        fields = {name: _checked(name, value) for name, value in load(QUESTION, data, "/question").items()}
        if "goal" not in fields and (goal := _implied_goal(fields)):
            fields["goal"] = goal
        _require_partners(fields)
        _require_what_the_goal_takes(fields)
        return cls(**fields)

    @property
    def limits_the_picks(self) -> bool:
        """Whether anything says how many rows to pick."""
        return self.goal == "fewest" or any(
            limit is not None for limit in (self.k, self.budget, self.at_most, self.spacing)
        )

    @property
    def roles(self) -> list[str | None]:
        """The columns that have a use of their own, and so are neither measured nor taken for the label."""
        capacity = self.capacity if isinstance(self.capacity, str) else None
        marks = (
            self.current[0] if self.current and len(self.current) == 1 and isinstance(self.current[0], str) else None
        )
        return [self.weight, self.cost, self.group, self.value, capacity, marks]

    @property
    def oracle(self) -> str:
        return GOALS[self.goal or "average"].oracle


def _checked(name: str, value: Any) -> Any:
    at = f"/question/{name}"
    if name in ("goal", "metric"):
        return choice(value, at, list(GOALS) if name == "goal" else METRICS)
    if name in ("k", "moves"):
        return integer(value, at, low=1 if name == "k" else 0)
    if name == "split":
        return flag(value, at)
    if name in ("radius", "budget", "spacing") or (name == "capacity" and not isinstance(value, str)):
        return number(value, at, low=0)
    if name in ("at_least", "at_most"):
        if isinstance(value, Mapping):
            return {text_of(group): integer(count, at + pointer_to(group)) for group, count in value.items()}
        return integer(value, at)
    if name in ("keep", "avoid", "current"):
        return [value] if isinstance(value, str) else list(as_list(value, at, "labels or indices", ordered=False))
    if name == "columns":
        names = [value] if isinstance(value, str) else as_list(value, at, "column names")
        return [_name(entry, f"{at}/{position}") for position, entry in enumerate(names)] or None
    return _name(value, at) if name in _TEXTS else value


def _name(value: object, at: str) -> str:
    if not isinstance(value, str):
        raise InvalidProblem.at(at, f"Expected a name in quotes, found {show(value)}.")
    return str(value)


def _implied_goal(fields: Mapping[str, Any]) -> str | None:
    if "value" in fields:
        return "value"
    if "radius" in fields:
        return "within" if fields.keys() & _LIMITS else "fewest"
    if "capacity" in fields:
        return "average"
    return None


def _require_partners(fields: Mapping[str, Any]) -> None:
    if "table" not in fields and "distances" not in fields:
        raise fault("table", "Give a `table` with a row for each thing that can be picked, or `distances`.")
    for name, partner, meaning in _PARTNERS:
        if fields.get(name, False) is not False and partner not in fields:
            raise fault(name, f"`{name}` needs `{partner}`, {meaning}.")
    if "capacity" in fields and "given" in fields:
        advice = "Add those places to `table` with their capacities, and `keep` them."
        raise fault("given", f"Places in `given` have no capacity, so `given` does not go with `capacity`. {advice}")
    if "cost" in fields and "budget" not in fields and fields.get("goal") != "fewest":
        raise fault("budget", "`cost` needs `budget`, the most to spend.")
    if "group" in fields and not fields.keys() & {"at_least", "at_most"}:
        raise fault("group", "`group` needs a quota: `at_least`, `at_most` or both.")
    if "sheet" in fields and "table" not in fields:
        raise fault("sheet", "`sheet` is of the workbook in `table`, but there is none.")


def _require_what_the_goal_takes(fields: Mapping[str, Any]) -> None:
    goal = fields.get("goal", "average")
    for name, goals in (("radius", ("within", "fewest")), ("value", ("value",))):
        if goal in goals and name not in fields:
            raise fault(name, f"The goal {goal} needs `{name}`.")
        if goal not in goals and name in fields:
            raise fault(name, f"`{name}` goes with the goal {' or '.join(goals)}, not {goal}.")
    for names, reason in _UNUSED.get(goal, ()):
        for name in names:
            if name in fields:
                raise fault(name, f"{reason}, so it takes no `{name}`.")
    if "capacity" in fields and goal != "average":
        raise fault("capacity", f"`capacity` goes with the goal average, not {goal}.")
    if "current" in fields and "k" not in fields:
        return  # as many picks as today, unless something else limits them
    if goal == "varied" and fields.get("k", 0) < 2:
        raise fault("k", "The goal varied needs a `k` of 2 or more.")
    if goal != "fewest" and not fields.keys() & {"k", "budget", "at_most", "spacing"}:
        raise fault("k", "Say how many rows to pick, with `k`. Or limit the picks by `budget`, `at_most` or `spacing`.")
