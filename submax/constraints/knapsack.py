from submax.constraints.base import Constraint, require_one_each
from submax.constraints.limits import Budget, Limit
from submax.errors import InvalidProblem
from submax.io.decimals import as_typed
from submax.io.fields.arrays import vector
from submax.io.fields.kinds import (
    ItemNumbers,
)
from submax.io.fields.names import Labels
from submax.io.fields.scalars import number


class Knapsack(Constraint):
    """Items whose `costs` add up to at most `budget`."""

    type = "knapsack"

    def __init__(self, costs: ItemNumbers, budget: float) -> None:
        self.costs = vector(as_typed(costs), "/constraint/costs", low=0)
        self.budget = number(as_typed(budget), "/constraint/budget", low=0, high=1e300)
        if float(self.costs.max(initial=0)) * len(self.costs) > 1e307:
            raise InvalidProblem.at("/constraint/costs", "The costs are too large to add up. Use a larger unit.")

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        require_one_each(len(self.costs), n, "costs")
        return [Budget(self.costs, self.budget)]
