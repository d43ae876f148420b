"""Says why constraints that are proved to clash cannot hold together, in the caller's names and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from submax.constraints.feasible import feasible_set
from submax.constraints.limits import Budget, Count, Limit, Quotas
from submax.errors import Infeasible, show
from submax.runtime.jit import Indices


@dataclass(frozen=True)
class Shortage:
    """What there is too little of, where counting or adding up shows it."""

    of: Literal["items", "items in a group", "picks", "room in the groups", "budget"]
    needed: float
    available: float
    group: str = ""  # that has too few items
    picks: int = 0  # that the budget is too small for

    def __str__(self) -> str:
        needed, available = f"{self.needed:,.15g}", f"{self.available:,.15g}"
        match self.of:
            case "items":
                return f"At least {needed} items are needed, but there are only {available} to choose from."
            case "items in a group":
                items = "item" if self.needed == 1 else "items"
                return f"The group {show(self.group)} needs {needed} {items}, but has {available}."
            case "picks":
                return f"The groups need {needed} items in all, but k is {available}."
            case "room in the groups":
                return f"At least {needed} items are needed, but the groups' limits allow {available}."
            case "budget":
                found = f"The {self.picks:,} items that are needed cost {self.needed:.15g} at the least"
                return f"{found}, but the budget is {self.available:.15g}."


class LimitsClash(Infeasible):
    """It keeps what clashes, so that a question can say it in its own words."""

    limits: Sequence[Limit] = ()
    shortage: Shortage | None = None

    def __reduce__(self) -> tuple[type[Infeasible], tuple[str]]:
        return Infeasible, (str(self),)  # The limits hold the caller's arrays, which no other process needs.


def clash_of(limits: Sequence[Limit], n: int, included: Indices, free: Indices) -> LimitsClash:
    """`limits` are as few as clash."""
    rules = "; ".join(f"{limit} ({limit.place})" if limit.place else str(limit) for limit in limits)
    lists = f" {len(included):,} of the items must be included." if len(included) else ""
    if excluded := n - len(included) - len(free):
        lists += f" {excluded:,} of the {n:,} items {'is' if excluded == 1 else 'are'} excluded."
    demands = "all of these" if len(limits) > 1 else "this"
    shortage = _shortage(limits, n, included, free)
    clash = LimitsClash(f"{shortage or ''} No set can have {demands}: {rules}.{lists}".lstrip())
    clash.limits, clash.shortage = limits, shortage
    return clash


def _shortage(limits: Sequence[Limit], n: int, included: Indices, free: Indices) -> Shortage | None:
    allowed, counts = np.concatenate([included, free]), [limit for limit in limits if isinstance(limit, Count)]
    least, most = max([0, *(count.least for count in counts)]), min([n, *(count.most for count in counts)])
    partitions = [limit for limit in limits if isinstance(limit, Quotas)]
    if least > len(allowed):
        return Shortage("items", least, len(allowed))
    for quotas in partitions:
        available, needed = quotas.counts(allowed), np.maximum(quotas.least, quotas.counts(included))
        if len(short := np.flatnonzero(available < quotas.least)):
            group = short[0]
            return Shortage("items in a group", quotas.least[group], available[group], group=quotas.names[group])
        if needed.sum() > most:
            return Shortage("picks", needed.sum(), most)
        if (room := np.minimum(available, quotas.most).sum()) < least:
            return Shortage("room in the groups", least, room)
    for budget in (limit for limit in limits if isinstance(limit, Budget)):
        for some in [[quotas] for quotas in partitions] or [[]]:
            relaxed = replace(feasible_set([*counts, *some], n, included, free), fills=False)
            cheapest = relaxed.maximise(-budget.costs).items
            if not budget.admits(cheapest):
                return Shortage("budget", budget.usage(cheapest), budget.given, picks=len(cheapest))
    return None
