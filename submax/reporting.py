"""From a finished search to its result."""

import math
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from submax.algorithms.greedy import grow
from submax.constraints.limits import Budget
from submax.errors import TooLarge
from submax.guarantees.classes import NONNEGATIVE, Traits
from submax.guarantees.table import unearned
from submax.io.notices import notice
from submax.judging import judge_answer
from submax.problem import Problem
from submax.result import Guarantee, Result, StopReason, changes_between
from submax.runtime.run import Stopped
from submax.search.queue import queue_of
from submax.search.search import Search
from submax.search.selection import Answer

LATE_RANKING_WORK = 2e8  # ranking values the set again, which a stopped solve does only if that takes no more


def report(problem: Problem, search: Search, algorithm: str, guarantee: Guarantee, stopped_by: StopReason) -> Result:
    if not (search.ranked or _is_late(search, stopped_by)):
        search.run.enter("ordering")
        with suppress(Stopped, TooLarge):
            (search.strategy.rank or _rank_greedily)(search)
    return result_as_it_stands(problem, search, algorithm, guarantee, stopped_by)


def result_as_it_stands(
    problem: Problem, search: Search, algorithm: str, guarantee: Guarantee, stopped_by: StopReason
) -> Result:
    """The incumbent in its present order. The search is not changed, and may go on afterwards."""
    traits, bound, guarantee = _what_stands(search, algorithm, guarantee)
    evaluation, objective = search.evaluation, search.objective
    selected = np.concatenate([search.feasible.included, search.picked])
    value, upper_bound = float(evaluation.value) + 0.0, objective.value_bound(evaluation, bound)  # never -0.0
    result = Result(
        selected=selected.tolist(),
        labels=None if problem.labels is None else [problem.labels.texts[item] for item in selected.tolist()],
        gains=(evaluation.gains + 0.0).tolist(),
        value=value,
        cost=next((limit.usage(selected) for limit in problem.limits if isinstance(limit, Budget)), None),
        algorithm=algorithm,
        function_class=traits.function_class,
        guarantee=objective.restated(guarantee, evaluation, bound),
        upper_bound=None if upper_bound is None else upper_bound + 0.0,
        certified_ratio=objective.certified_ratio(evaluation, bound),
        optimal=objective.is_optimal(evaluation, bound),
        details=_plain(objective.details(evaluation, bound)),
        stopped_by=stopped_by,
        seed=search.seed,
        seconds=search.earlier_seconds + perf_counter() - search.run.started,
        objective=objective.report(
            evaluation, bound, None if problem.start is None else search.evaluate(problem.start)
        ),
        chosen=problem.chosen,
        usage=[limit.usage(selected) for limit in problem.limits if limit.has_usage],
    )
    result = _with_changes(result, problem)
    judge_answer(problem, search, result, may_evaluate=not _is_late(search, stopped_by))
    return result


def _with_changes(result: Result, problem: Problem) -> Result:
    """What the answer keeps, opens and closes, beside the baseline or the start."""
    if problem.baseline is not None:
        before = problem.baseline.items.tolist()
        result = replace(result, objective=replace(result.objective, start=problem.baseline.figure))
    elif problem.start is not None:
        before = [*problem.included.tolist(), *problem.start.tolist()]
    else:
        return result
    labels = None if problem.labels is None else problem.labels.texts
    return replace(result, details=result.details | {"changes": changes_between(before, result.selected, labels)})


def _is_late(search: Search, stopped_by: StopReason) -> bool:
    return stopped_by in ("time_limit", "cancelled") and search.evaluation_work > LATE_RANKING_WORK


def _rank_greedily(search: Search) -> None:
    """Put a polished set in Greedy's order, so that every prefix is good too. Any picks left at a stop keep theirs."""
    selection = None
    with suppress(Stopped, TooLarge):
        selection = search.start()
        queue = queue_of(search, selection, search.picked, must_fit=False, ahead=True)
        while best := queue.best():
            queue.take(best.item)
        if search.feasible.fills and selection.slack.picks:  # a start may be better than a full set, and yet short
            grow(search, selection)
    if selection is not None:
        ranked = selection.items
        search.adopt(Answer(np.concatenate([ranked, search.picked[~np.isin(search.picked, ranked)]])))


def _what_stands(search: Search, algorithm: str, guarantee: Guarantee) -> tuple[Traits, float, Guarantee]:
    """The class, the bound on the score and the guarantee, less whatever the search has seen to be false."""
    traits, violations = search.traits, search.run.violations
    bound = search.bound if search.is_bounded else search.rounded(search.bound)
    if search.earlier_bound >= search.score:
        bound = min(bound, search.earlier_bound)
    if violations.keys() - {NONNEGATIVE}:
        traits, bound = Traits("general", False, assumptions=traits.assumptions), math.inf
    elif search.is_contradicted:
        fault = "A bound came out below the answer itself, so the bound and the guarantee are withdrawn."
        cause = "Is the function of the class that was declared?" if traits.assumptions else "Please report this fault."
        notice("bound_withdrawn", f"{fault} The selection and its figures are right. {cause}")
        highest = search.function.highest
        return traits, highest if highest >= search.score else math.inf, unearned(fault, traits)
    if violations and (bound == math.inf or algorithm != "exact"):
        guarantee = unearned(" ".join(["The guarantee is withdrawn.", *violations.values()]), traits)
    return traits, float(max(bound, search.score)), guarantee  # the two differ by no more than the score's rounding


def _plain(details: Any) -> Any:
    """The details as JSON data. One that is too expensive to work out for every set is given as a function."""
    if callable(details):
        return _plain(details())
    if isinstance(details, dict):
        return {name: _plain(value) for name, value in details.items()}
    if isinstance(details, list):
        return [_plain(value) for value in details]
    return details.tolist() if isinstance(details, np.ndarray | np.generic) else details
