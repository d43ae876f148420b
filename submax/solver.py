"""The whole solve: classify the function, run the algorithm, improve its set and the bound, and report."""

import secrets
from collections.abc import Callable
from contextlib import suppress

from submax.algorithms.registry import ALGORITHMS
from submax.algorithms.sample_and_refine import earned_in_place_of, sample_and_refine
from submax.errors import TooLarge
from submax.guarantees import table
from submax.improve.schedule import Schedule
from submax.io.notices import gathering
from submax.problem import Options, Problem
from submax.reporting import report
from submax.result import Checkpoint, Guarantee, Progress, Result, StopReason
from submax.runtime.run import Run, Stopped
from submax.search.checkpoints import keep_checkpoints
from submax.search.filling import fill_at_random
from submax.search.first_set import find_feasible
from submax.search.sampling import suits_sampling
from submax.search.search import Search

ITEM_BYTES = 200  # states, queues and the result, whatever the oracle
GRACE_SECONDS = 0.2  # past a stop, for a first bound and again for ranking the picks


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
            result = report(problem, search, *_solve(search, options))
    except MemoryError:
        raise TooLarge("The problem ran out of memory. Use fewer items, or sparse matrices.") from None
    result.warnings.extend([*problem.warnings, *notices])
    return result


def _solve(search: Search, options: Options) -> tuple[str, Guarantee, StopReason]:
    run, schedule, is_auto = search.run, Schedule(search), options.algorithm == "auto"
    algorithm, *rivals = table.automatic(search.traits, search.feasible) if is_auto else [options.algorithm]
    guarantee: Guarantee | None = None
    stopped_by: StopReason = "completed"
    try:
        if is_auto and suits_sampling(search):  # a quicker way to a better set, if its bound proves the usual ratio
            algorithm, usual = sample_and_refine.__name__, algorithm
            _run(algorithm, search)
            schedule.polish()
            if (guarantee := earned_in_place_of(usual, search)) is None:
                algorithm = usual
                search.start_from(search.picked)
        if guarantee is None:
            guarantee = _run(algorithm, search)
            for rival in rivals:
                answer = ALGORITHMS[rival].run(search)
                search.offer(answer.picked, ranked=True, state=answer.state)
            schedule.polish() if is_auto else schedule.bound_quickly()
        if options.improve_seconds and schedule.improve(options.improve_seconds, options.target_ratio):
            stopped_by = "target_ratio"
    except Stopped as stop:
        if is_auto and guarantee is None:
            fill_at_random(search)
        stopped_by, guarantee = stop.reason, guarantee or stop.earned or table.cut_short(algorithm, search.traits)
        run.grant(GRACE_SECONDS)
        with suppress(Stopped, TooLarge):
            if search.has_evaluator:
                schedule.bound_once()
        run.grant(GRACE_SECONDS)
    return algorithm, guarantee, stopped_by


def _run(algorithm: str, search: Search) -> Guarantee:
    search.run.enter(algorithm)
    answer = ALGORITHMS[algorithm].run(search) if search.feasible.picks else search.answer
    search.adopt(answer)
    return answer.guarantee or table.earned(algorithm, search.traits, search.feasible)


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
