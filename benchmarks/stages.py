"""Where the time of a warm call goes, beside what it is judged by: `python -m benchmarks.stages`."""

import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from types import FrameType
from typing import Any

import numpy as np

import submax
from benchmarks.measuring import duration, print_table
from benchmarks.races import RACES, Race
from submax.algorithms.greedy import grow
from submax.improve.schedule import Schedule
from submax.io.fields.skew import largest_skew
from submax.reporting import report
from submax.search.queue import LazyQueue
from submax.search.search import Search
from submax.solver import prepare, solve_problem

SECONDS, INTERVAL = 4, 0.0007
# A moment counts for the innermost of these functions that is running, and outside them all for the first stage.
STAGES: dict[str, list[Any]] = {
    "checks": [prepare, largest_skew],
    "set-up": [Search.state_of, LazyQueue._begin],
    "picks": [grow],
    "exact value": [Search.evaluate],
    "bound": [Schedule.bound_quickly, Schedule._bound, LazyQueue._bound_prefix],
    "the rest": [solve_problem, report],
}
STAGE_OF = {function.__code__: stage for stage, functions in STAGES.items() for function in functions}


def _profile(call: Callable[[], Any], seconds: Counter[str]) -> None:
    """By sampling, since tracing would slow the short functions most."""
    last = time.perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        while frame is not None and frame.f_code not in STAGE_OF:
            frame = frame.f_back
        now = time.perf_counter()
        seconds["checks" if frame is None else STAGE_OF[frame.f_code]] += now - last
        last = now

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, INTERVAL, INTERVAL)
    try:
        _repeat(call)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _repeat(call: Callable[[], Any]) -> float:
    """The mean seconds of a call, over a short spell."""
    began, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - began) < 0.05:
        call()
        calls += 1
    return elapsed / calls


def _row(name: str, call: Callable[[], Any], yardstick: Callable[[], Any]) -> list[str]:
    call()
    seconds, ours, theirs, until = Counter[str](), [], [], time.perf_counter() + SECONDS
    while time.perf_counter() < until:
        theirs.append(_repeat(yardstick))
        ours.append(_repeat(call))
        _profile(call, seconds)
    multiple = median(ours) / median(theirs)
    shares = [f"{multiple * seconds[stage] / seconds.total():.2f}" if seconds[stage] else "–" for stage in STAGES]
    return [name, duration(median(theirs)), *shares, f"{multiple:.1f}"]


def _rows() -> Iterator[list[str]]:
    for name, race in RACES.items():
        if race.floor is np.max:
            x = race.make(race.size)
            yield _row(name, partial(_greedy, race, x), x.max)


def _greedy(race: Race, x: Any) -> Any:
    return submax.maximize(race.oracle(x), submax.Cardinality(race.k), algorithm="greedy")


def main() -> None:
    print_table(["call", "yardstick", *STAGES, "in all"], _rows())


if __name__ == "__main__":
    main()
