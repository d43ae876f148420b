"""A first feasible set where there are minimums to meet, or the proof that there is none."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from submax.bounds.highs import solve_integer_program
from submax.constraints.clash import clash_of
from submax.constraints.feasible import MOST_LISTED, FeasibleSet, feasible_set
from submax.constraints.limits import Budget, Limit, Quotas
from submax.constraints.slack import Slack
from submax.errors import NoSolutionFound, TooLarge
from submax.runtime.jit import NO_ITEMS, Indices
from submax.runtime.run import CALL_WORK, Run, Stopped

EXPLAINING_SECONDS = 5  # for finding fewer constraints that clash; then the message names those that are left


def find_feasible(
    limits: Sequence[Limit], n: int, included: Indices, allowed: Indices, run: Run, known: Indices | None
) -> FeasibleSet:
    """The feasible set, with a reserve that meets its minimums. `known` is a feasible set, if the caller has one."""
    feasible = feasible_set(limits, n, included, allowed)
    try:
        found = first_set(feasible, run, known)
    except Stopped as stop:
        ended = "The time ran out" if stop.reason == "time_limit" else "The solve was cancelled"
        advice = "Allow more time, loosen a constraint, or give a feasible set as start."
        raise NoSolutionFound(f"{ended} before any set was found that obeys all the constraints. {advice}") from None
    if found is None:
        clashing = _fewest_that_clash(limits, n, included, allowed, run)
        raise clash_of(clashing, n, included, allowed)
    # The costliest come first, since a pick replaces the first that makes room for it.
    found = found if feasible.costs is None else found[np.argsort(-feasible.costs[found], kind="stable")]
    return replace(feasible, reserve=found)


def first_set(feasible: FeasibleSet, run: Run, known: Indices | None = None) -> Indices | None:
    """A small and cheap set, which leaves the search the most room. None only with a proof that there is no set."""
    if feasible.admits(NO_ITEMS):
        return NO_ITEMS
    if _is_short(feasible):
        return None
    if not feasible.limits:
        return feasible.free[: feasible.least]
    costs = np.ones(feasible.n) if feasible.costs is None else feasible.costs
    partitions: Sequence[Quotas | None] = feasible.limits_of(Quotas)
    for quotas in partitions or [None]:
        cheapest = feasible.best_under(quotas, -costs)
        if feasible.admits(cheapest):
            return cheapest
        for budget in feasible.limits_of(Budget):
            if budget.usage(feasible.best_under(quotas, -budget.costs)) > budget.left + budget.rounding:
                return None
    if len(feasible.free) <= MOST_LISTED:
        sets = sorted(
            (feasible.free[row] for row in feasible.listed()), key=lambda items: (len(items), costs[items].sum())
        )
        return next(filter(feasible.admits, sets), None)
    if feasible.admits(built := _meet_most_needs_first(feasible, run)):
        return built
    return _ask_integer_program(feasible, run) if known is None else known


def _is_short(feasible: FeasibleSet) -> bool:
    """Whether there are too few items for some minimum, or too few picks for all the minimums."""
    return feasible.picks < feasible.least or any(
        (quotas.counts(feasible.free) < quotas.least).any() or np.maximum(quotas.least, 0).sum() > feasible.picks
        for quotas in feasible.limits_of(Quotas)
    )


def _meet_most_needs_first(feasible: FeasibleSet, run: Run) -> Indices:
    slack, candidates = Slack(feasible), feasible.free
    picked: list[int] = []
    shares = np.zeros(feasible.n) if feasible.costs is None else feasible.costs / max(2 * feasible.budget, 1e-300)
    while len(candidates := slack.fitting(candidates)):
        run.spend(20 * CALL_WORK + 10 * len(candidates) * len(slack.limits))
        needs = np.full(len(candidates), float(len(picked) < feasible.least))
        for quotas in (limit for limit in slack.limits if isinstance(limit, Quotas)):
            needs += quotas.least[quotas.groups[candidates]] > 0
        if not needs.any():
            break
        best = int((needs - shares[candidates]).argmax())
        picked.append(candidates.item(best))
        slack.take(picked[-1])
        candidates = np.delete(candidates, best)
    return np.array(picked, np.int64)


def _ask_integer_program(feasible: FeasibleSet, run: Run) -> Indices | None:
    free, rows = feasible.free, feasible.rows
    while True:
        with closing(solve_integer_program(np.zeros(len(free)), rows, len(free), run)) as reports:
            report = next(report for report in reports if report.kind not in ("waiting", "bound"))
        if report.kind == "infeasible":
            return None
        if report.kind != "set":
            raise NoSolutionFound("No set was found that obeys all the constraints. Give a feasible one as start.")
        if feasible.admits(free[report.content]):
            return np.asarray(free[report.content])
        rows = rows.forbidding(feasible.overrunning(report.content))


def _fewest_that_clash(limits: Sequence[Limit], n: int, included: Indices, allowed: Indices, run: Run) -> list[Limit]:
    """Leave out each in turn, and keep it out if the others still clash (a deletion filter)."""
    clashing = list(limits)
    with suppress(Stopped, NoSolutionFound, TooLarge), run.allowance(seconds=EXPLAINING_SECONDS):
        for limit in limits:
            others = [other for other in clashing if other is not limit]
            if first_set(feasible_set(others, n, included, allowed), run) is None:
                clashing = others
    return clashing
