import numpy as np

from submax.constraints.limits import Costs, Limit
from submax.errors import InvalidProblem
from submax.io.arguments import TakesData
from submax.io.decimals import as_typed
from submax.io.fields.arrays import vector
from submax.io.fields.kinds import (
    ItemNumbers,
)
from submax.io.fields.names import Labels
from submax.io.fields.scalars import number


class Reach(TakesData):
    """The cheapest set that is good enough, in place of a constraint. `costs` default to 1 for each item.

    `share` asks for that part of what all allowed items give together. `value` is in the oracle's own objective: a
    total or largest distance to stay within, else a value to attain.
    """

    type = "reach"

    def __init__(self, share: float | None = None, value: float | None = None, costs: ItemNumbers = None) -> None:
        if (share is None) == (value is None):
            raise InvalidProblem.at("/reach", "Give exactly one of the fields share and value.")
        self.share = None if share is None else number(share, "/reach/share", 0, 1, above=True)
        self.value = 0.0 if value is None else number(value, "/reach/value")
        self.costs = None if costs is None else vector(as_typed(costs), "/reach/costs", low=0)
        if self.costs is not None and float(self.costs.max(initial=0)) * len(self.costs) > 1e290:
            raise InvalidProblem.at("/reach/costs", "The costs are too large to add up. Use a larger unit.")

    def limits(self, n: int, labels: Labels | None) -> list[Limit]:
        if self.costs is not None and len(self.costs) != n:
            raise InvalidProblem.at(
                "/reach/costs", f"Expected {n:,} costs, one for each item; found {len(self.costs):,}."
            )
        return [Costs(np.ones(n) if self.costs is None else self.costs)]
