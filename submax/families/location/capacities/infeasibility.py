"""Why no plan can serve every client, in the caller's numbers and in words that also suit a question of a table."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from submax.bounds.linear_program import LinearProgram
from submax.bounds.relaxation import Modular
from submax.constraints.feasible import FeasibleSet
from submax.errors import Infeasible, NoSolutionFound, show
from submax.families.location.capacities.instance import FITS, CapacitatedInstance, Plan
from submax.families.location.scores import NOBODY
from submax.io.fields.distances import NO_ROUTE
from submax.runtime.jit import EPSILON, Indices, Vector
from submax.runtime.run import Run

ClientLabels = Callable[[], Sequence[str] | None]

_NUMBER_WORDS = ("two", "three", "four", "five", "six", "seven", "eight", "nine")


class CapacityShortage(Infeasible):
    """It is proved that the sites cannot serve every client."""

    def __reduce__(self) -> tuple[type[Infeasible], tuple[str]]:
        return Infeasible, (str(self),)


def refuse_if_plainly_infeasible(
    instance: CapacitatedInstance, feasible: FeasibleSet, least_distances: Vector, labels: ClientLabels, run: Run
) -> None:
    """Where every client must be served, and a look at one client or a sum of the capacities shows that it cannot."""
    allowed = np.append(feasible.included, feasible.free)
    if not len(allowed):
        raise CapacityShortage("Every client must be served, but the constraints let no site be picked.")
    if len(stranded := np.flatnonzero(least_distances >= NO_ROUTE)):
        found = f"No site that may be picked has a route to {_named(stranded, labels)}"
        raise CapacityShortage(
            f"{found}, and with capacities every client must be served. Add routes, or give a radius."
        )
    demand, held = instance.demands.sum(), _most_held(instance.given_capacities, feasible, run)
    if demand > held * FITS:
        advice = "Allow more picks, or raise" if feasible.picks < len(feasible.free) else "Raise"
        raise CapacityShortage(f"{_totals(instance, feasible, held)}. {advice} the capacities.")
    largest = instance.given_capacities[allowed].max()
    if not instance.split and instance.demands.max() > largest * FITS:
        client = np.array([instance.demands.argmax()])
        found = f"The demand of {_named(client, labels)} is {_amount(instance, instance.demands[client[0]])}"
        found += f", and the largest site holds {_amount(instance, largest)}"
        raise CapacityShortage(f"{found}. Raise the capacities, or set split so that several sites can share a client.")
    if not instance.split and demand > _most_held(instance.capacities, feasible, run) * FITS:
        raise proved_infeasible(instance, feasible, run)


def proved_infeasible(instance: CapacitatedInstance, feasible: FeasibleSet, run: Run) -> CapacityShortage:
    """For a proof that has no short form, such as that of an integer program."""
    totals = _totals(instance, feasible, _most_held(instance.given_capacities, feasible, run.uninterruptible()))
    how = "" if instance.split else " whole"
    how += "" if instance.table.complete else " along the routes that exist"
    return CapacityShortage(
        f"{totals}, but it is proved that no choice of sites can serve every client{how}. {_advice(instance)}"
    )


def not_found(plan: Plan, labels: ClientLabels) -> NoSolutionFound:
    found = "No way was found to serve every client within the capacities, and no proof that there is none."
    if len(plan.sites):
        unserved = plan.flows.among(np.flatnonzero(plan.flows.sites == NOBODY))
        amount = _amount(plan.instance, unserved.amounts.sum())
        found += f" The best attempt leaves a demand of {amount} unserved, at {_named(unserved.clients, labels)}."
    return NoSolutionFound(f"{found} A longer search may find one. {_advice(plan.instance)}")


def _advice(instance: CapacitatedInstance) -> str:
    ways = ["Allow more picks", "raise the capacities"]
    ways += [] if instance.table.complete else ["add routes"]
    ways += [] if instance.split else ["set split so that several sites can share a client"]
    return f"{', '.join(ways[:-1])}, or {ways[-1]}."


def fewest_sites(instance: CapacitatedInstance, feasible: FeasibleSet) -> int:
    """No plan that serves every client opens fewer of the free items."""
    if instance.radius is not None:
        return 0
    held = np.cumsum([instance.capacities[feasible.included].sum(), *np.sort(instance.capacities[feasible.free])[::-1]])
    rounding = 4 * EPSILON * (feasible.n + len(instance.demands))
    count = int(np.searchsorted(held * FITS * (1 + rounding), instance.demands.sum()))
    return min(max(count, 0 if len(feasible.included) else 1), feasible.picks)


def _most_held(capacities: Vector, feasible: FeasibleSet, run: Run) -> float:
    """No feasible set has a higher total capacity."""
    modular, rounding = Modular(0.0, capacities), 4 * EPSILON * (feasible.n + 64)
    found = LinearProgram(feasible, run).maximum(modular, rounding) if feasible.is_joint else None
    return min(found[0] if found else math.inf, modular.maximum(feasible, rounding, run)[0])


def _totals(instance: CapacitatedInstance, feasible: FeasibleSet, held: float) -> str:
    count, kept = feasible.largest_size, len(feasible.included)
    sites = f"The {_NUMBER_WORDS[count - 2] if 2 <= count <= 9 else f'{count:,}'}"
    if feasible.limits and feasible.picks:
        found = "Within the constraints, the sites hold at most"
    elif count == 1:
        found = "The site that must be kept holds" if kept else "The largest site that may be picked holds"
    elif count == kept:
        found = f"{sites} sites that must be kept hold"
    elif kept:
        found = f"{sites} sites, counting those that must be kept, hold at most"
    elif len(feasible.free) < feasible.n:
        found = f"{sites} largest sites that may be picked hold"
    else:
        found = f"{sites} sites hold" if count == feasible.n else f"{sites} largest sites hold"
    demand = instance.demands.sum()
    digits = 15 if 1e-13 < abs(held / (demand or 1.0) - 1) < 1e-8 else 9  # `held` has been raised for rounding
    return f"{found} {_amount(instance, held, digits)}, and demand is {_amount(instance, demand, digits)}"


def _amount(instance: CapacitatedInstance, amount: float, digits: int = 15) -> str:
    return f"{float(f'{amount * instance.unit:.{digits}g}'):,.15g}"


def _named(clients: Indices, labels: ClientLabels) -> str:
    first, known = int(clients[0]), labels()
    name = f"client {first} (counting from 0)" if known is None else f"the client {show(known[first])}"
    return name + (f" and {len(clients) - 1:,} more" if len(clients) > 1 else "")
