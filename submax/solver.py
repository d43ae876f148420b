"""The whole solve: classify the function, run the algorithm, improve its set and the bound, and report."""

from collections.abc import Callable

from submax.algorithms.plans import Named, plan_for
from submax.errors import TooLarge
from submax.improve.schedule import Schedule
from submax.io.notices import gathering
from submax.problem import Options, Problem
from submax.registry import ALGORITHMS
from submax.reporting import report, result_as_it_stands
from submax.result import Checkpoint, Notice, Progress, Result, StopReason
from submax.runtime.run import Run, Stopped
from submax.search.checkpoints import keep_checkpoints, resume_from
from submax.search.first_feasible import find_feasible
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
        with gathering() as notices, Run(options.time_limit, should_stop, on_progress, memory) as run:
            search = prepare(problem, run)
            run.observer = search.progress
            if checkpoint:
                resume_from(search, checkpoint)
            schedule = Schedule(search)
            plan = plan_for(options.algorithm, search, schedule, ALGORITHMS)
            if on_checkpoint:
                keep_checkpoints(search, lambda: _result_if_cancelled(problem, search, plan, notices), on_checkpoint)
            stopped_by = _run(plan, schedule, options)
            result = report(problem, search, plan.algorithm, plan.guarantee, stopped_by)
    except MemoryError:
        raise TooLarge("The problem ran out of memory. Use fewer items, or sparse matrices.") from None
    result.warnings.extend([*problem.warnings, *notices])
    return result


def _run(plan: Named, schedule: Schedule, options: Options) -> StopReason:
    try:
        plan.run()
        if options.improve_seconds and schedule.improve(options.improve_seconds, options.target_ratio):
            return "target_ratio"
    except Stopped as stop:
        plan.wind_up(stop)
        return stop.reason
    return "completed"


def _result_if_cancelled(problem: Problem, search: Search, plan: Named, notices: list[Notice]) -> Result:
    with gathering() as about_this_set:  # kept apart, since they need not hold of the final set
        result = result_as_it_stands(problem, search, plan.algorithm, plan.guarantee, "cancelled")
    result.warnings.extend([*problem.warnings, *notices, *about_this_set])
    return result


def prepare(problem: Problem, run: Run) -> Search:
    options = problem.options
    run.reserve(ITEM_BYTES * problem.n, f"{problem.n:,} items", "Use fewer items.")
    traits = problem.function.traits(run)
    feasible = find_feasible(problem.limits, problem.n, problem.included, problem.allowed, run, problem.start)
    feasible = feasible.for_function(traits.monotone)
    run.work = 0  # preparing is not the algorithm's work, by which the polishing is rationed
    run.precise = options.algorithm == "exact" or feasible.picks <= 1
    search = Search(problem.function, feasible, traits, run, options.seed_or_new(), options.algorithm)
    if problem.start is not None:
        search.start_from(problem.start)
    return search
