"""A long solve saves its best set, so that another can go on from there."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from submax.result import Checkpoint
from submax.search.search import Search

SECONDS_BETWEEN = 1.0  # what a crash can lose, against the cost of listing a large set
PHASES = ("improving", "branching")  # the others are rationed by work, so doing them again repeats them exactly


def keep_checkpoints(search: Search, last: Checkpoint | None, save: Callable[[Checkpoint], None] | None) -> None:
    """Start from the `last` one, if its set is feasible, and `save` new ones."""
    feasible, seconds, saved_at = search.feasible, last["seconds"] if last else 0.0, perf_counter()
    if last is not None:
        picked = np.intersect1d(np.array(last["selected"], np.int64), feasible.free)
        if feasible.admits(picked):
            search.start_from(picked)

    def poll() -> None:
        nonlocal seconds, saved_at
        now = perf_counter()
        if search.run.phase not in PHASES:
            saved_at = now
        elif save is not None and now - saved_at >= SECONDS_BETWEEN:
            seconds, saved_at = seconds + now - saved_at, now
            save({"selected": [*feasible.included.tolist(), *search.picked.tolist()], "seconds": seconds})

    search.run.listeners.append(poll)
