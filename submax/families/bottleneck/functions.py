"""What `k_center` and `max_min_dispersion` share: one distance decides their value."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

from submax.errors import InvalidProblem
from submax.families.bottleneck.objectives import CenterEvaluation, center_evaluation
from submax.families.quadratic.dispersion import DispersionFunction
from submax.geometry.buckets import BucketTraversal
from submax.geometry.distance_table import DistanceTable, distance_table
from submax.geometry.space import Space
from submax.geometry.traversal import Traversal
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import Checked
from submax.runtime.jit import Indices
from submax.runtime.run import Run
from submax.search.set_function import SetFunction, checked_magnitude


class BottleneckFunction(SetFunction):
    type: ClassVar[str]
    serves_clients = False  # whether the distance is from a client to a pick, and not between two picks

    def __init__(self, data: Space | Checked, assume_metric: bool, table: DistanceTable | None = None) -> None:
        """`table` is that of the data, if the caller has made it already."""
        self.table = table or distance_table(data)
        self.n, self._data, self._assume_metric = self.table.n, data, assume_metric
        self.beyond = 2 * checked_magnitude(self.table.longest) or 1.0  # stands for no route in a score

    @cached_property
    def serves_itself(self) -> bool:
        """Whether each client is the item of its number, at distance 0. A zero vector is not, by angle or cosine."""
        space = self._data
        if not isinstance(space, Space) or space.clients is not space.items:
            return False
        return not space.has_zero_vector

    def evaluation_of(self, traversal: Traversal | BucketTraversal, run: Run) -> CenterEvaluation:
        """Of the items that a traversal for k-center has taken."""
        before = self.beyond if self.table.given is None else float(self.table.nearest_given(run).distances.max())
        return center_evaluation(traversal.served(), before, self.beyond)

    def among(self, items: Indices) -> Space | Checked:
        """The data of these items alone, where the clients are the items."""
        data = self._data
        return (
            data.among(items, items)
            if isinstance(data, Space)
            else replace(data, data=data.data[items[:, None], items])
        )

    def as_term(self) -> SetFunction:
        raise InvalidProblem.at("/oracle/type", f"{self.type} cannot be a term. Use it alone, with constraints.")

    def traits(self, run: Run) -> Traits:
        found = DispersionFunction(self._data, self._assume_metric).traits(run)
        return self._traits(found.shortfalls, found.assumptions)

    def _traits(self, shortfalls: tuple[str, ...], assumptions: tuple[str, ...] = ()) -> Traits:
        bottleneck = self.type if shortfalls else f"metric {self.type}"
        return Traits("general", assumptions=assumptions, shortfalls=shortfalls, bottleneck=bottleneck)
