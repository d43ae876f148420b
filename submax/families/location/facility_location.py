import copy
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from submax.constraints.feasible import FeasibleSet
from submax.constraints.reach import Reach
from submax.errors import InvalidProblem
from submax.families.location.all_pairs import TotalSimilarity
from submax.families.location.by_distance import DistanceFunction, allowed_by
from submax.families.location.by_value import FacilityFunction
from submax.families.location.capacities.function import CapacitatedFunction, read_instance
from submax.families.location.opening_costs import OpeningFunction
from submax.families.location.scoring import least_distances
from submax.families.location.thinned import Neighbors, ThinnedFunction, keep_neighbors
from submax.families.oracle import Oracle
from submax.geometry.distance_table import DistanceTable, distance_table
from submax.geometry.given import add_given
from submax.geometry.metrics import MetricName
from submax.geometry.read import read_space
from submax.geometry.space import Space
from submax.guarantees.classes import MONOTONE_SUBMODULAR, Traits
from submax.io.fields import distances as routes
from submax.io.fields.arrays import Checked, matrix, vector
from submax.io.fields.kinds import (
    ClientDistances,
    ClientNumbers,
    ClientPoints,
    ClientSimilarities,
    GivenRows,
    ItemNumbers,
    ItemPoints,
    NumberOrItemNumbers,
)
from submax.io.fields.scalars import integer, number, one_of, refuse_unused
from submax.io.notices import notice
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import Run, Stopped
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction, checked_magnitude, total

QUICK_PAIRS = 1e6  # so few that even a stopped solve has time to find the radius and the neighbors


class FacilityLocation(Oracle):
    """Each client counts its most similar selected item: Σ weight × max(0, similarity). Monotone submodular.

    Rows are items and columns are clients. With distances, similarity is `radius` - distance, and the radius defaults
    to the largest distance. Null, infinity, NaN or a missing entry in `distances` means no route. `neighbors` lets the
    search see only that many items for each client. With distances, each selected item's `opening_costs` are taken off;
    it is then only submodular, and without a `radius` at least one item is selected. `given` are more rows of the
    items' form that are already chosen: they serve clients, and use none of the constraint.

    With distances, `capacities` limit the total of the `demands` that each item serves; demands default to the weights.
    A client may then be sent past its nearest item, and with `split` may be shared between items. Without a `radius`,
    every client must be served.
    """

    type = "facility_location"
    example: ClassVar[dict[str, Any]] = {"points": [[0, 0], [1, 0], [8, 6], [9, 6]], "weights": [1, 2, 1, 3]}

    def __init__(
        self,
        similarity: ClientSimilarities = None,
        distances: ClientDistances = None,
        points: ItemPoints = None,
        metric: MetricName | None = None,
        clients: ClientPoints = None,
        weights: ClientNumbers = None,
        radius: float | None = None,
        neighbors: int | None = None,
        opening_costs: ItemNumbers = None,
        given: GivenRows = None,
        capacities: NumberOrItemNumbers = None,
        demands: ClientNumbers = None,
        split: bool | None = None,
    ) -> None:
        source = one_of(similarity=similarity, distances=distances, points=points)
        data: Space | Checked
        if source == "points":
            data = read_space(points, metric, clients)
        else:
            refuse_unused("goes with points only", metric=metric, clients=clients)
            if source == "similarity":
                data = matrix(similarity, "/oracle/similarity", sparse=True)
                if data.low < 0 and data.high <= 0:
                    advice = "If these are negated distances, give the distances themselves, as distances."
                    notice("no_positive_similarity", f"No similarity is above 0, so every set is worth 0. {advice}")
            else:
                data = routes.distances(distances, "/oracle/distances")
        by_distance = source != "similarity" and metric != "cosine"
        if not by_distance:
            refuse_unused("goes with distances only", radius=radius, opening_costs=opening_costs, capacities=capacities)
        table = distance_table(data, by_distance)
        add_given(table, given, points, metric, clients)
        if table.given is not None:
            refuse_unused("does not go with given", neighbors=neighbors)
        radius = None if radius is None else number(radius, "/oracle/radius", low=0)
        weights = None if weights is None else vector(weights, "/oracle/weights", 0, table.m, "client")
        neighbors = None if neighbors is None else integer(neighbors, "/oracle/neighbors", low=1)
        weight = table.m if weights is None else total(weights)
        checked_magnitude(
            data.largest if isinstance(data, Checked) and not data.sparse else table.largest, max(weight, 1)
        )
        costs = None if opening_costs is None else vector(opening_costs, "/oracle/opening_costs", 0, table.n)
        if capacities is not None:
            refuse_unused("does not go with capacities, which may send a client past its nearest", neighbors=neighbors)
            if table.given is not None:
                advice = "Put those sites among the items, each with its capacity, and include them."
                raise InvalidProblem.at(
                    "/oracle/given", f"given does not go with capacities, since it has none. {advice}"
                )
            instance = read_instance(table, weights, radius, costs, capacities, demands, split)
            super().__init__(CapacitatedFunction(instance))
            return
        refuse_unused("goes with capacities only", demands=demands, split=None if split is False else split)
        function: SetFunction = FacilityLocationFunction(table, weights, radius, neighbors)
        if costs is not None:
            refuse_unused("does not go with opening_costs", neighbors=neighbors)
            function = OpeningFunction(function, costs, needs_a_pick=radius is None and not table.given_serve_all())
        super().__init__(function)


class FacilityLocationFunction(SetFunction):
    """The function as the caller gave it. `prepared` gives each solve the form that suits it."""

    def __init__(
        self, table: DistanceTable, weights: Vector | None, radius: float | None, neighbors: int | None
    ) -> None:
        self.n, self._table, self._weights, self._radius, self._count = table.n, table, weights, radius, neighbors
        self._thins, self._is_term = neighbors is not None and neighbors < table.n, False
        self.is_distance = table.by_distance
        self._neighbors: Neighbors | None = None  # found by the first solve that needs them
        weight = table.m if weights is None else total(weights)
        self.highest = checked_magnitude(weight, table.largest if radius is None else radius)

    def traits(self, run: Run) -> Traits:
        if not self._thins:
            return MONOTONE_SUBMODULAR
        note = f"This and the value are of the function that keeps each client's {self._count} nearest neighbors."
        return replace(MONOTONE_SUBMODULAR, notes=(note,))

    def as_term(self) -> SetFunction:
        term = copy.copy(self)
        term._is_term = True
        return term

    def reaching(self, reach: Reach) -> None:
        if self._thins:
            raise InvalidProblem.at("/reach", "reach must measure its target on all pairs. Leave out neighbors.")

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        table = self._table
        preparing = run.uninterruptible() if table.n * table.m <= QUICK_PAIRS else run
        try:
            function = self._function(feasible, preparing)
        except Stopped:  # what is left to do is to value the items that every set has, and that must be quick
            if self._thins and self._neighbors is None and (len(feasible.included) or feasible.has_minimum):
                notice("neighbors_not_found", "The solve stopped before it found the neighbors, so all pairs count.")
            radius = table.largest if self._radius is None and table.complete else self._radius
            return self._of(table, radius, None, run.uninterruptible())
        run.work += 0 if preparing is run else preparing.work
        if self._neighbors is None or self._is_term:
            return function
        return ThinnedFunction(table, self._radius, self._neighbors, function, feasible)

    def _function(self, feasible: FeasibleSet | None, run: Run) -> FacilityFunction:
        table, radius = self._table, self._radius
        if self._thins and self._count:
            self._neighbors = self._neighbors or keep_neighbors(table, self._count, run)
            table, radius = self._neighbors.kept, self._neighbors.kept.largest if radius is None else radius
        return self._of(table, radius, feasible, run)

    def _of(
        self, table: DistanceTable, radius: float | None, feasible: FeasibleSet | None, run: Run
    ) -> FacilityFunction:
        """Without a feasible set, nothing is spent on the clients' least distances."""
        if table.by_distance and not self._is_term:
            least = np.zeros(table.m) if feasible is None else least_distances(table, allowed_by(feasible), run)
            return DistanceFunction(table, self._weights, radius, least, run)
        function = FacilityFunction(table, self._weights, radius, run)
        if self._count is not None:
            function.objective_kind = TotalSimilarity
        return function

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        return self._function(None, run).evaluate(items, run)
