"""A constraint as its user sees it."""

from typing import ClassVar

from submax.constraints.limits import Limit
from submax.errors import InvalidProblem
from submax.io.arguments import TakesData
from submax.io.fields.names import Labels


class Constraint(TakesData):
    """Which sets may be selected."""

    type: ClassVar[str]

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        """The solver's side: what this comes down to on these items."""
        raise NotImplementedError


class Unconstrained(Constraint):
    """Any set."""

    type = "none"

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        return []


def require_one_each(found: int, n: int, field: str) -> None:
    if found != n:
        raise InvalidProblem.at(f"/constraint/{field}", f"Expected {n:,} {field}, one for each item; found {found:,}.")
