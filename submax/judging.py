"""Looks at an answer before it is handed over, and warns if it is unlikely to be what was wanted.

The warnings are also read by people who asked a question of a table, so they speak of rows, picks and names.
"""

from collections.abc import Sequence

import numpy as np

from submax.constraints.conflict_graph import NoConflicts
from submax.constraints.feasible import REACH, FeasibleSet
from submax.constraints.limits import Budget, Count, Limit, Quotas
from submax.errors import first_few, show
from submax.io.notices import notice
from submax.problem import Problem
from submax.result import Result
from submax.runtime.jit import NO_ITEMS, Indices
from submax.search.search import Search
from submax.search.set_function import Unreached

MOST_NAMED = 10  # rows or clients in one warning; more would bury its advice


def judge_answer(problem: Problem, search: Search, result: Result, may_evaluate: bool) -> None:
    """Without `may_evaluate` the solve is out of time, and no further set is valued."""
    labels = None if problem.labels is None else problem.labels.texts
    is_stopped = result.stopped_by in ("time_limit", "cancelled")
    if not len(search.picked):
        if len(problem.allowed) and not any(isinstance(limit, Count) and not limit.most for limit in problem.limits):
            _warn_of_nothing(result, _why_nothing(problem, search, result, labels))
    elif is_stopped and not result.optimal and (count := int(np.isin(search.fillers, search.picked).sum())):
        _warn_of_random_picks(result, count)
    elif search.feasible.kind != REACH:  # which drops every pick that it can do without
        idle = _without_gain(result, len(problem.included))
        if len(idle) and len(idle := _not_needed(idle, search, result, may_evaluate)):
            _warn_of_idle_picks(result, idle)
    if search.function.out_of_reach is not None:
        _warn_of_unreached_clients(problem, search.function.out_of_reach)


def judge_split_answer(result: Result, least: int, most: int, included: int, allowed: int) -> None:
    """Of a solve in parts, whose only rule is to pick from `least` to `most` rows.

    `included` rows had to be picked, and `allowed` others could be.
    """
    if len(result.selected) == included:
        if most and allowed:
            _warn_of_nothing(result, _no_pick_left(most) if most == included else _no_gain(result))
        return
    least = {"min_distance": most, "value": least}.get(result.objective.name, max(least, 1))
    idle = _without_gain(result, included)[::-1][: len(result.selected) - least][::-1]
    if len(idle):
        _warn_of_idle_picks(result, idle)


# Idle picks


def _without_gain(result: Result, included: int) -> Indices:
    """The places in the answer of picks that can all be left out together, without lowering its value."""
    if 0 not in result.gains[included:]:
        return NO_ITEMS
    if result.objective.name == "max_distance" and not result.optimal:
        return NO_ITEMS  # the longest distance falls in steps, and a better search may yet put these picks to use
    is_idle = np.array(result.gains) == 0
    if "loads" in result.details:  # with capacities, a pick may be needed to hold clients that it brings no nearer
        is_idle &= np.array(result.details["loads"]) == 0
    if result.function_class not in ("monotone_submodular", "submodular"):
        # The gain of a later pick may depend on an earlier one that had none, as the first of a pair has none.
        is_idle = np.logical_and.accumulate(is_idle[::-1])[::-1]
    return included + np.flatnonzero(is_idle[included:])


def _not_needed(places: Indices, search: Search, result: Result, may_evaluate: bool) -> Indices:
    """Of picks without a gain, those that no minimum needs, and the objective neither."""
    included, is_value = len(search.feasible.included), result.objective.name == "value"
    if not is_value:  # a distance is measured to some pick
        places = places[places > 0]
    idle = _beyond_minimums(places - included, search.picked, search.feasible)
    if is_value or not len(idle):
        return included + idle
    # The gains are not the whole objective where routes are missing, or the search saw only near neighbors.
    if not may_evaluate:
        return NO_ITEMS
    rest = search.evaluate(np.delete(search.picked, idle))
    is_as_good = rest.score >= search.score and search.objective.figure(rest) == result.objective.value
    return included + idle if is_as_good else NO_ITEMS


def _beyond_minimums(places: Indices, picked: Indices, feasible: FeasibleSet) -> Indices:
    """Of these places among the picks, as many as can be left out together, from the last one back."""
    if not feasible.has_minimum:
        return places
    surpluses = [(quotas.groups, quotas.counts(picked) - quotas.least) for quotas in feasible.limits_of(Quotas)]
    spare: list[int] = []
    for place in places[::-1].tolist():
        if len(picked) - len(spare) <= feasible.least:
            break
        if all(surplus[groups[picked[place]]] > 0 for groups, surplus in surpluses):
            spare.append(place)
            for groups, surplus in surpluses:
                surplus[groups[picked[place]]] -= 1
    return np.array(spare[::-1], np.int64)


def _warn_of_idle_picks(result: Result, places: Indices) -> None:
    count, total, first = len(places), len(result.selected), places[:MOST_NAMED].tolist()
    if result.labels is None:
        names = _numbered("row", [result.selected[place] for place in first], count)
    else:
        names = first_few([show(result.labels[place]) for place in first], count)
    if count == total:
        found = "No pick adds anything, so the choice is arbitrary"
        advice = f"Picking nothing does as well as {'this 1 pick' if count == 1 else f'these {count:,} picks'}."
    else:
        verbs = "adds nothing, so it is" if count == 1 else "add nothing, so they are"
        found = f"{count:,} of the {total:,} picks {verbs} arbitrary"
        advice = f"The answer is just as good without {'it' if count == 1 else 'them'}."
    notice("idle_picks", f"{found}: {names}. {advice}")


# No picks


def _warn_of_nothing(result: Result, cause: str) -> None:
    beyond = f" beyond the {_counted(len(result.selected), 'row')} that had to be kept" if result.selected else ""
    notice("nothing_picked", f"Nothing was picked{beyond}. {cause}")


def _why_nothing(problem: Problem, search: Search, result: Result, labels: Sequence[str] | None) -> str:
    feasible, allowed = search.feasible, problem.allowed
    if feasible.kind == REACH:
        return "The target is met without another pick. Set a more demanding one."
    if any(isinstance(limit, Count) and limit.most == len(problem.included) for limit in problem.limits):
        return _no_pick_left(len(problem.included))
    barred = [(limit, np.count_nonzero(limit.excess(allowed) > 0)) for limit in feasible.limits]
    for limit, count in barred:
        if count == len(allowed):
            return _bars_every_row(limit, problem, labels)
    rules = " and ".join(str(limit) for limit, count in barred if count)
    if not len(feasible.free):
        return f"Every row that could be picked breaks one of these rules: {rules}. Loosen one."
    few = f"Only {len(feasible.free):,} of the {len(allowed):,} rows can be picked under {rules}. " if rules else ""
    return few + _no_gain(result)


def _no_pick_left(k: int) -> str:
    return f"Kept rows count as picks, and k is {k:,}. Raise k by the number of new picks that you want."


def _bars_every_row(limit: Limit, problem: Problem, labels: Sequence[str] | None) -> str:
    included, allowed = problem.included, problem.allowed
    if isinstance(limit, Budget):
        cheapest = int(allowed[limit.costs[allowed].argmin()])
        name = _numbered("row", [cheapest], 1) if labels is None else show(labels[cheapest])
        budget = f"The budget is {limit.given:,.15g}"
        if spent := limit.usage(included):
            budget += f", of which the kept rows take {spent:,.15g}"
        return f"{budget}, and the cheapest pick, {name}, costs {limit.costs[cheapest]:,.15g}. Raise the budget."
    if isinstance(limit, NoConflicts):
        return f"Every other row clashes with a kept one, under {limit}. Keep fewer rows, or loosen that rule."
    return "Every row that could be picked is in a group whose limit is 0 or is used up. Raise a group's limit."


def _no_gain(result: Result) -> str:
    if result.optimal:
        if result.objective.name == "total_cost":
            return "No pick saves more in distance than it costs to open."
        if result.function_class == "monotone_submodular" or "loads" in result.details:
            return "No row that could be picked adds anything."
        found = "Whatever could be picked adds nothing or lowers the value, as rows with negative scores do."
        return f"{found} To get picks all the same, ask for at least some number of them."
    if result.stopped_by == "time_limit":
        return "The time ran out before the first pick. Allow more time."
    if result.stopped_by == "cancelled":
        return "The search was cancelled before the first pick."
    return "The search found no picks that improve on that, but did not prove that there are none."


# Random picks


def _warn_of_random_picks(result: Result, count: int) -> None:
    ended = "The time ran out" if result.stopped_by == "time_limit" else "The search was cancelled"
    filled = f"{count:,} of the {_counted(len(result.selected), 'pick')} {'was' if count == 1 else 'were'}"
    notice("filled_at_random", f"{ended}, so {filled} filled in at random. A longer search would choose better.")


# Clients out of reach


def _warn_of_unreached_clients(problem: Problem, unreached: Unreached) -> None:
    count, first = len(unreached.clients), unreached.clients[:MOST_NAMED].tolist()
    labels = unreached.names or (problem.client_labels(unreached.term) if problem.client_labels else None)
    names = _numbered("client", first, count) if labels is None else first_few([show(labels[i]) for i in first], count)
    them = "it" if count == 1 else "them"
    found = f"{_counted(count, 'client')} cannot be reached by any row that may be picked: {names}"
    notice("unreached_clients", f"{found}. The answer leaves {them} out, and meets its target without {them}.")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _numbered(noun: str, first: Sequence[int], count: int) -> str:
    """Such as "rows 3, 4 (counting from 0)", for those that have no labels."""
    return f"{noun}{'' if count == 1 else 's'} {first_few(map(str, first), count)} (counting from 0)"
