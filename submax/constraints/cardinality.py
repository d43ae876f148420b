from submax.constraints.base import Constraint
from submax.constraints.limits import Count, Limit
from submax.io.fields.names import Labels
from submax.io.fields.scalars import integer


class Cardinality(Constraint):
    """At most `k` items."""

    type = "cardinality"

    def __init__(self, k: int) -> None:
        self.k = integer(k, "/constraint/k")

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        return [Count(0, self.k)]
