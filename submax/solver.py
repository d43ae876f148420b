"""The whole solve: classify the function, run the algorithm, improve its set and the bound, and report."""

import secrets
from collections.abc import Callable

from submax.algorithms.plans import plan_for
from submax.errors import TooLarge
from submax.improve.schedule import Schedule
from submax.io.notices import gathering
from submax.problem import Options, Problem
from submax.reporting import report
from submax.result import Checkpoint, Progress, Result, StopReason
from submax.runtime.run import Run, Stopped
from submax.search.checkpoints import keep_checkpoints
from submax.search.first_set import find_feasible
from submax.search.search import Search

ITEM_BYTES = 200  # states, queues and the result, whatever the oracle


def solve_problem(
    problem: Problem,
    *,
    should_stop: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    memory: int | None = None,
    checkpoint: Checkpoint | None = None,
    on_checkpoint: Callable[[Checkpoint], None] | None = None,
) -> Result:
    """`should_stop` is polled very often, and `memory` is the bytes that the solve may allocate."""
    options = problem.options.after(checkpoint["seconds"]) if checkpoint else problem.options
    try:
        with gathering() as notices:
            search = prepare(problem, Run(options.time_limit, should_stop, on_progress, memory))
            keep_checkpoints(search, checkpoint, on_checkpoint)
            result = _solve(problem, search, options)
    except MemoryError:
        raise TooLarge("The problem ran out of memory. Use fewer items, or sparse matrices.") from None
    result.warnings.extend([*problem.warnings, *notices])
    return result


def _solve(problem: Problem, search: Search, options: Options) -> Result:
    schedule = Schedule(search)
    plan = plan_for(options.algorithm, search, schedule)
    stopped_by: StopReason = "completed"
    try:
        plan.run()
        if options.improve_seconds and schedule.improve(options.improve_seconds, options.target_ratio):
            stopped_by = "target_ratio"
    except Stopped as stop:
        stopped_by = stop.reason
        plan.wind_up(stop)
    return report(problem, search, plan.algorithm, plan.guarantee, stopped_by)


def prepare(problem: Problem, run: Run) -> Search:
    options = problem.options
    run.reserve(ITEM_BYTES * problem.n, f"{problem.n:,} items", "Use fewer items.")
    traits = problem.function.traits(run)
    feasible = find_feasible(problem.limits, problem.n, problem.included, problem.allowed, run, problem.start)
    feasible = feasible.for_function(traits.monotone)
    run.work = 0  # preparing is not the algorithm's work, by which the polishing is rationed
    run.precise = options.algorithm == "exact" or feasible.picks <= 1
    seed = secrets.randbelow(2**31) if options.seed is None else options.seed
    search = Search(problem.function, feasible, traits, run, seed)
    if problem.start is not None:
        search.start_from(problem.start)
    return search
