"""A constraint as its user sees it, and the one that is made of others."""

from typing import ClassVar

from submax.constraints.limits import Limit
from submax.errors import InvalidProblem, as_part, show
from submax.io.arguments import TakesData
from submax.io.fields.arrays import as_list
from submax.io.fields.kinds import ConstraintsLike
from submax.io.fields.names import Labels

MOST_PARTS = 100


class Constraint(TakesData):
    """Which sets may be selected. `a & b` asks for both."""

    type: ClassVar[str]

    def __and__(self, other: "Constraint") -> "AllOf":
        return AllOf([*_parts_of(self), *_parts_of(other)]) if isinstance(other, Constraint) else NotImplemented

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        """The solver's side: what this comes down to on these items."""
        raise NotImplementedError


class Unconstrained(Constraint):
    """Any set."""

    type = "none"

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        return []


class AllOf(Constraint):
    """All of the `constraints` at once."""

    type = "all_of"

    def __init__(self, constraints: ConstraintsLike) -> None:
        at = "/constraint/constraints"
        self._parts = list(as_list(constraints, at, "constraints"))
        for index, part in enumerate(self._parts):
            if not isinstance(part, Constraint):
                raise InvalidProblem.at(f"{at}/{index}", f"Expected a constraint, found {show(part)}.")
        self._size: int = sum(part._size if isinstance(part, AllOf) else 1 for part in self._parts)
        check_parts(self._size)

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        found = []
        for index, part in enumerate(self._parts):
            with as_part(index):
                for limit in part.limits(n, labels):
                    limit.place = f"/constraint/constraints/{index}" + limit.place.removeprefix("/constraint")
                    found.append(limit)
        return found


def _parts_of(constraint: Constraint) -> list[Constraint]:
    return constraint._parts if isinstance(constraint, AllOf) else [constraint]


def check_parts(count: int) -> None:
    if count > MOST_PARTS:
        detail = f"There are more than {MOST_PARTS} constraints. One partition can hold the quotas of many groups."
        raise InvalidProblem.at("/constraint/constraints", detail)


def require_one_each(found: int, n: int, field: str) -> None:
    if found != n:
        raise InvalidProblem.at(f"/constraint/{field}", f"Expected {n:,} {field}, one for each item; found {found:,}.")
