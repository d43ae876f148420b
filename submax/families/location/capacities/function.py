"""Facility location with capacities, as the caller gave it."""

import copy
import math
from contextlib import suppress
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from submax.constraints.feasible import FeasibleSet, feasible_set
from submax.constraints.reach import Reach
from submax.errors import InvalidProblem
from submax.families.location.by_distance import allowed_by
from submax.families.location.capacities.infeasibility import ClientLabels, refuse_if_plainly_infeasible
from submax.families.location.capacities.instance import FITS, CapacitatedInstance
from submax.families.location.capacities.methods import capacity_strategy, relax_and_refine
from submax.families.location.capacities.prepared import PlanFunction
from submax.families.location.scoring import default_radius, least_distances
from submax.geometry.distance_table import DistanceTable
from submax.guarantees.classes import Traits
from submax.io.fields.arrays import is_integral, vector
from submax.io.fields.scalars import flag, number
from submax.runtime.jit import NO_ITEMS, Indices, Vector
from submax.runtime.run import Run, Stopped
from submax.search.evaluator import Evaluation
from submax.search.set_function import SetFunction, checked_magnitude, total
from submax.search.strategy import Strategy

QUICK_PAIRS = 1e6  # so few that even a stopped solve has time to find the radius and each client's least distance


def read_instance(
    table: DistanceTable,
    weights: Vector | None,
    radius: float | None,
    opening_costs: Vector | None,
    capacities: Any,
    demands: Any,
    split: Any,
) -> CapacitatedInstance:
    """The last three are as the caller gave them."""
    at, weights = "/oracle/capacities", np.ones(table.m) if weights is None else weights
    is_one = isinstance(capacities, Real | str)
    capacities = np.full(table.n, number(capacities, at, low=0)) if is_one else vector(capacities, at, 0, table.n)
    demands = weights if demands is None else vector(demands, "/oracle/demands", 0, table.m, "client")
    split = split is not None and flag(split, "/oracle/split")
    unit = math.ldexp(1, math.frexp(checked_magnitude(total(demands)))[1])
    usable = given = np.minimum(capacities, unit)
    if not split and 0 < unit < 1e11 and demands.any() and is_integral(demands):
        step = np.gcd.reduce(demands.astype(np.int64))  # every load is a multiple of this
        usable = np.floor(given * FITS / step) * step
    costs = np.zeros(table.n) if opening_costs is None else opening_costs
    return CapacitatedInstance(
        table,
        weights,
        demands / unit,
        usable / unit,
        given / unit,
        unit,
        costs,
        opening_costs is not None,
        radius,
        split,
    )


class CapacitatedFunction(SetFunction):
    is_distance = True
    algorithms = (relax_and_refine.__name__, "exact")

    def __init__(self, instance: CapacitatedInstance) -> None:
        checked_magnitude(total(instance.weights), instance.longest)
        checked_magnitude(total(instance.opening_costs))
        self.n, self._instance = instance.table.n, instance
        self._labels: ClientLabels = lambda: None

    def traits(self, run: Run) -> Traits:
        return Traits("general", False)

    def as_term(self) -> NoReturn:
        reason = "since the value then depends on an assignment that must be searched for"
        detail = f"facility_location with capacities cannot be a term of a sum or a maximum, {reason}."
        raise InvalidProblem.at("/oracle/capacities", f"{detail} To charge for each pick, give opening_costs.")

    def reaching(self, reach: Reach) -> NoReturn:
        advice = "To find the cheapest sites that hold the demand, give opening_costs and leave out reach."
        raise InvalidProblem.at("/reach", f"reach must value sets exactly, which capacities do not allow. {advice}")

    def naming_clients(self, labels: ClientLabels) -> SetFunction:
        named = copy.copy(self)
        named._labels = labels
        return named

    def prepared(self, feasible: FeasibleSet, run: Run) -> SetFunction:
        instance, table = self._instance, self._instance.table
        radius, least = instance.longest, np.zeros(table.m)
        preparing = run.uninterruptible() if table.n * table.m <= QUICK_PAIRS else run
        with suppress(Stopped):
            radius = default_radius(table, preparing) if instance.radius is None else radius
            least = least_distances(table, allowed_by(feasible), preparing)
        if instance.radius is None:
            refuse_if_plainly_infeasible(instance, feasible, least, self._labels, run.uninterruptible())
        return _SolvedFunction(instance, feasible, radius, least, self._labels)

    def evaluate(self, items: Indices, run: Run) -> Evaluation:
        """Without `split`, this is the value of a good assignment, which may not be the best."""
        feasible = feasible_set([], self.n, items, NO_ITEMS)
        function = self.prepared(feasible, run)
        evaluation = function.evaluate(items, run)
        function.objective(feasible).details(evaluation, 0.0)  # which raises an error if a client is left unserved
        return evaluation


class _SolvedFunction(PlanFunction):
    def strategy(self, feasible: FeasibleSet, algorithm: str) -> Strategy:
        return capacity_strategy(self.instance, feasible, algorithm)
