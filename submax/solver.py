"""From a checked problem to its result: classify, run the algorithm, polish, bound, report."""

import math
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from submax.algorithms.greedy import grow
from submax.algorithms.registry import ALGORITHMS
from submax.errors import TooLarge
from submax.evaluators.black_box import NONNEGATIVE
from submax.guarantees import table as guarantees
from submax.guarantees.classes import Traits
from submax.improve import effort
from submax.problem import Problem
from submax.result import Guarantee, Progress, Result, StopReason
from submax.runtime.run import Run, Stopped
from submax.search.bounds import bound_steps
from submax.search.queue import rank
from submax.search.search import Search

ITEM_BYTES = 200  # states, rankings and the result, whatever the oracle
GRACE_SECONDS = 0.2  # to bound and order the answer of a solve that was stopped


def solve_problem(
    problem: Problem,
    *,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    memory: int | None = None,
) -> Result:
    """`should_stop` is polled very often, and `memory` is the bytes that the solve may allocate."""
    try:
        return _solve(problem, Run(problem.options.time_limit, should_stop, on_progress, memory))
    except MemoryError:
        raise TooLarge("The problem ran out of memory. Use fewer items, sparse matrices or neighbors.") from None


def _solve(problem: Problem, run: Run) -> Result:
    options, feasible = problem.options, problem.feasible
    run.reserve(ITEM_BYTES * feasible.n, f"{feasible.n:,} items", "Use fewer items.")
    seed = secrets.randbelow(2**31) if options.seed is None else options.seed
    traits = problem.function.traits(run)
    run.work = 0  # classifying is not the algorithm's work, and is skipped the second time
    algorithm = options.algorithm
    if algorithm == "auto":
        algorithm = guarantees.automatic(traits, problem.constraint, feasible.picks)
    run.precise = algorithm == "exact" or feasible.picks <= 1
    search = Search(
        problem.function, replace(feasible, fills=traits.monotone and not feasible.priced), traits, run, seed
    )

    guarantee: Guarantee | None = None
    stopped_by: StopReason = "completed"
    try:
        run.enter(algorithm)
        if feasible.picks:
            ALGORITHMS[algorithm].run(search)
        else:
            search.adopt(search.picked)
        search.growing = None
        guarantee = guarantees.earned(algorithm, traits, problem.constraint, feasible.picks)
        stopped_by = _refine(search, problem, algorithm)
    except Stopped as stop:
        stopped_by = stop.reason
        picks = _salvage(search)
        guarantee = guarantee or guarantees.cut_short(
            algorithm, traits, problem.constraint, feasible.picks, picks, search.halfway
        )
    if stopped_by in ("time_limit", "cancelled"):
        run.grant(GRACE_SECONDS)
    _order_greedily(search)
    return _result(problem, search, algorithm, guarantee, stopped_by, seed)


def _refine(search: Search, problem: Problem, algorithm: str) -> StopReason:
    options = problem.options
    if options.algorithm != "auto":
        effort.quick_bound(search)
    else:
        if algorithm == "diversified_greedy":
            plain = grow(search, search.start())
            search.offer(plain.items, plain.value, in_order=True, incumbent_state=plain.state)
        effort.polish(search)
    if options.improve_seconds and effort.improve(search, options.improve_seconds, options.target_ratio):
        return "target_ratio"
    return "completed"


def _salvage(search: Search) -> int:
    """Keep what a stopped algorithm had, and bound it if that is quick. Returns the number of its picks."""
    growing = search.growing
    if growing is not None and search.traits.monotone and not len(search.picked):
        search.adopt(growing.items)  # even if it gained nothing: the guarantee counts its picks
    elif growing is not None:
        search.offer(growing.items, in_order=True)
    if search.has_evaluator and search.bound >= search.function.highest:
        search.run.grant(GRACE_SECONDS)
        with suppress(Stopped, TooLarge):
            next(bound_steps(search), None)
    return 0 if growing is None else len(growing.picked)


def _order_greedily(search: Search) -> None:
    """So that every prefix of a polished set is a ranking too. What time does not allow stays as it is."""
    if search.in_order:
        return
    search.run.enter("ordering")
    selection = None
    with suppress(Stopped, TooLarge):
        selection = search.start()
        ranking = rank(selection, search.picked, must_fit=False)
        while pick := ranking.best():
            ranking.take(pick.item)
    if selection is not None:
        ordered = selection.items
        search.adopt(np.concatenate([ordered, search.picked[~np.isin(search.picked, ordered)]]))


def _result(
    problem: Problem, search: Search, algorithm: str, guarantee: Guarantee, stopped_by: StopReason, seed: int
) -> Result:
    feasible, evaluation, traits, violations = search.feasible, search.evaluation, search.traits, search.run.violations
    selected = np.concatenate([feasible.included, search.picked])
    value = float(evaluation.value) + 0.0  # never -0.0
    bound = max(float(search.bound), value) if math.isfinite(search.bound) else None
    if bound is not None and bound >= problem.function.highest and bound < 2**52 and search.whole:
        bound = max(float(math.floor(bound)), value)
    if violations.keys() - {NONNEGATIVE}:
        traits, bound = Traits("general", False, assumptions=traits.assumptions), None
    if violations and (bound is None or algorithm != "exact"):
        guarantee = guarantees.unearned(" ".join(["The guarantee is withdrawn.", *violations.values()]), traits)
    proved = math.inf if bound is None else bound
    details = _plain(search.objective.details(evaluation, proved))
    return Result(
        selected=selected.tolist(),
        labels=None if problem.labels is None else [problem.labels.texts[item] for item in selected.tolist()],
        gains=(evaluation.gains + 0.0).tolist(),
        value=value,
        cost=math.fsum(feasible.costs[selected].tolist()) if feasible.priced else None,
        algorithm=algorithm,
        function_class=traits.function_class,
        guarantee=guarantee,
        upper_bound=bound,
        certified_ratio=None if bound is None or value < 0 else 1.0 if bound == value else value / bound,
        optimal=search.objective.is_optimal(evaluation, proved),
        objective=search.objective.report(evaluation, proved),
        details=details,
        stopped_by=stopped_by,
        seed=seed,
        seconds=perf_counter() - search.run.started,
    )


def _plain(details: Any) -> Any:
    """As JSON data."""
    if isinstance(details, dict):
        return {name: _plain(value) for name, value in details.items()}
    if isinstance(details, list):
        return [_plain(value) for value in details]
    return details.tolist() if isinstance(details, np.ndarray | np.generic) else details
