"""A long solve saves its best set and its bound, so that another solve can go on from there."""

import math
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter

import numpy as np

from submax.errors import SubmaxError
from submax.result import Checkpoint, Result
from submax.search.search import SCORE_ROUNDING, Search

SECONDS_BETWEEN = 1.0  # what a crash can lose
SOLVING_PER_SAVING = 20  # on a large problem checkpoints are rarer, so that they take a small share of the time
PHASES = ("improving", "branching")  # the others are rationed by work, so doing them again repeats them exactly


def resume_from(search: Search, last: Checkpoint) -> None:
    """Start from the checkpoint's set, if that is an answer to this problem."""
    search.earlier_seconds = last["seconds"]
    picked = np.intersect1d(np.array(last["selected"], np.int64), search.feasible.free)
    search.function.recall(last["selected"], last.get("result", {}).get("details", {}), search.run.uninterruptible())
    if not search.feasible.admits(picked) or search.objective.shortfall(search.evaluate(picked)):
        return
    search.start_from(picked)
    # The bound is in the units of the score, which an upgrade between the two solves could have changed.
    bound, score = last.get("bound"), last.get("score", math.nan)
    if bound is not None and math.isclose(score, search.score, rel_tol=SCORE_ROUNDING):
        search.earlier_bound = bound


def keep_checkpoints(search: Search, result_so_far: Callable[[], Result], save: Callable[[Checkpoint], None]) -> None:
    """Have `save` called about once a second during the phases that can be resumed."""
    seconds, saved_at, pause = search.earlier_seconds, perf_counter(), SECONDS_BETWEEN

    def poll() -> None:
        nonlocal seconds, saved_at, pause
        now = perf_counter()
        if search.run.phase not in PHASES:
            saved_at = now
        elif now - saved_at >= pause:
            seconds, saved_at = seconds + now - saved_at, now
            with suppress(SubmaxError):  # the best set is no answer yet, as when it leaves a client without a route
                result, bound = result_so_far(), search.lowest_trusted_bound
                save(
                    {
                        "selected": result.selected,
                        "seconds": seconds,
                        "score": float(search.score),
                        "bound": float(bound) if math.isfinite(bound) else None,
                        "result": result.to_dict(),
                    }
                )
            pause = max(SECONDS_BETWEEN, SOLVING_PER_SAVING * (perf_counter() - now))

    search.run.listeners.append(poll)
