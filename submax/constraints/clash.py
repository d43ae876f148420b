"""Says why constraints that are proved to clash cannot hold together, in the caller's names and numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from submax.constraints.feasible import feasible_set
from submax.constraints.limits import Budget, Count, Limit, Quotas
from submax.errors import show
from submax.runtime.jit import Indices


def explain(limits: Sequence[Limit], n: int, included: Indices, free: Indices) -> str:
    """`limits` are as few as clash."""
    rules = "; ".join(f"{limit} ({limit.place})" if limit.place else str(limit) for limit in limits)
    lists = f" {len(included):,} of the items must be included." if len(included) else ""
    if excluded := n - len(included) - len(free):
        lists += f" {excluded:,} of the {n:,} items {'is' if excluded == 1 else 'are'} excluded."
    demands = "all of these" if len(limits) > 1 else "this"
    return f"{_cause(limits, n, included, free)}No set can have {demands}: {rules}.{lists}"


def _cause(limits: Sequence[Limit], n: int, included: Indices, free: Indices) -> str:
    """A sentence, where counting or adding up shows it."""
    allowed, counts = np.concatenate([included, free]), [limit for limit in limits if isinstance(limit, Count)]
    least, most = max([0, *(count.least for count in counts)]), min([n, *(count.most for count in counts)])
    partitions = [limit for limit in limits if isinstance(limit, Quotas)]
    if least > len(allowed):
        return f"At least {least:,} items are needed, but there are only {len(allowed):,} to choose from. "
    for quotas in partitions:
        available, needed = quotas.counts(allowed), np.maximum(quotas.least, quotas.counts(included))
        for group in np.flatnonzero(available < quotas.least)[:1]:
            needs = f"{quotas.least[group]:,} item{'s' * int(quotas.least[group] > 1)}"
            return f"The group {show(quotas.names[group])} needs {needs}, but has {available[group]:,}. "
        if needed.sum() > most:
            return f"The groups need {needed.sum():,} items in all, but k is {most:,}. "
        if (room := np.minimum(available, quotas.most).sum()) < least:
            return f"At least {least:,} items are needed, but the groups' limits allow {room:,}. "
    for budget in (limit for limit in limits if isinstance(limit, Budget)):
        for some in [[quotas] for quotas in partitions] or [[]]:
            relaxed = replace(feasible_set([*counts, *some], n, included, free), fills=False)
            cheapest = relaxed.maximise(-budget.costs).items
            if not budget.admits(cheapest):
                found = f"The {len(cheapest):,} items that are needed cost {budget.usage(cheapest):.15g} at the least"
                return f"{found}, but the budget is {budget.given:.15g}. "
    return ""
