"""Today's picks, which a question compares its answer with."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from submax.errors import InvalidProblem, NoAnswer, show
from submax.io.notices import notice
from submax.problem import Baseline, Problem
from submax.questions.network import PlaceList
from submax.questions.question import Question, fault
from submax.questions.rules import rows_named
from submax.request import load_problem
from submax.result import Result
from submax.runtime.limits import Limits
from submax.solver import solve_problem

_MARKS = {"1", "true", "yes", "y", "x", "open", "existing", "current"}
_NO_MARKS = {"", "0", "false", "no", "n", "-", "closed", "new", "candidate", "proposed"}


def marking_column(question: Question, sites: PlaceList) -> str | None:
    """The column that marks today's picks, if `current` is one name that is a column's and no row's."""
    if question.current is None or len(question.current) != 1 or not isinstance(name := question.current[0], str):
        return None
    return name if sites.table is not None and sites.table.has(name) and name not in (sites.labels or ()) else None


def current_rows(question: Question, sites: PlaceList, numbers_as_text: bool) -> list[int] | None:
    if question.current is None:
        return None
    column = marking_column(question, sites)
    rows = sorted(rows_named(question, "current", sites, numbers_as_text)) if column is None else _marked(column, sites)
    if not rows:
        raise fault("current", "`current` has no rows. If nothing is picked today, leave it out.")
    return rows


def _marked(column: str, sites: PlaceList) -> list[int]:
    assert sites.table is not None
    cells = [cell.strip().casefold() for cell in sites.table.texts(sites.table.column(column, "current"), "current")]
    if unclear := [row for row, cell in enumerate(cells) if cell not in _MARKS | _NO_MARKS]:
        found = f"Column {show(column)} has {show(cells[unclear[0]])} for {sites.name(unclear[0])}."
        raise fault(
            "current", f"{found} Mark today's picks with 1, true or yes, and the rest with 0, false or nothing."
        )
    return [row for row, cell in enumerate(cells) if cell in _MARKS]


def compared_with_today(problem: Problem, request: Mapping[str, Any], current: list[int], limits: Limits) -> Problem:
    """Where today's picks obey the limits, they are the start too, so that the answer is no worse."""
    baseline = _baseline(request, current, limits)
    if baseline.figure is not None:
        with suppress(InvalidProblem):
            problem = load_problem({**request, "start": current}, limits=limits)
    return replace(problem, baseline=baseline)


def _baseline(request: Mapping[str, Any], current: list[int], limits: Limits) -> Baseline:
    """Today's picks need not obey the question's limits, so they are valued on their own."""
    rows, result = np.array(current, np.int64), None
    alone = {"oracle": request["oracle"], "constraint": {"type": "cardinality", "k": len(current)}, "include": current}
    with suppress(InvalidProblem, NoAnswer):  # such as a single pick for the goal varied, or too little capacity
        result = solve_problem(
            load_problem(alone | {"seed": 0, "time_limit": request.get("time_limit")}, limits=limits)
        )
    if shortfall := _shortfall(result, is_reach="reach" in request):
        notice("current_falls_short", f"Today's picks {shortfall}, so there is no figure of theirs to compare with.")
        return Baseline(rows, None)
    assert result is not None
    if "reach" not in request:
        return Baseline(rows, result.objective.value)
    costs = request["reach"]["costs"]
    return Baseline(rows, float(len(rows) if costs is None else costs[rows].sum()))


def _shortfall(result: Result | None, is_reach: bool) -> str | None:
    if result is None:
        return "are no answer to this goal on their own"
    if is_reach and (count := result.details["uncovered"]):
        return f"leave {count:,} of the clients beyond the radius"
    if result.objective.name == "total_distance" and (count := result.details["unserved"]):
        return f"have no route to {count:,} of the clients"
    return None
