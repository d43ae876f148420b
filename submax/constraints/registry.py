"""The constraint types that a request may name."""

from submax.constraints.base import AllOf, Constraint, Unconstrained
from submax.constraints.cardinality import Cardinality
from submax.constraints.conflicts import Conflicts
from submax.constraints.knapsack import Knapsack
from submax.constraints.partition import Partition
from submax.constraints.separation import Separation

CONSTRAINTS: dict[str, type[Constraint]] = {
    c.type: c for c in (Unconstrained, Cardinality, Knapsack, Partition, Conflicts, Separation, AllOf)
}
