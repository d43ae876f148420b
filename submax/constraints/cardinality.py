from submax.constraints.base import Constraint
from submax.constraints.limits import Count, Limit
from submax.errors import InvalidProblem
from submax.io.fields.names import Labels
from submax.io.fields.scalars import integer


class Cardinality(Constraint):
    """At most `k` items, and no fewer than `at_least`."""

    type = "cardinality"

    def __init__(self, k: int, at_least: int = 0) -> None:
        self.k, self.at_least = integer(k, "/constraint/k"), integer(at_least, "/constraint/at_least")
        if self.at_least > self.k:
            detail = f"at_least is {self.at_least:,}, but k, the most items, is {self.k:,}. Raise k."
            raise InvalidProblem.at("/constraint/at_least", detail)

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        return [Count(self.at_least, self.k)]
