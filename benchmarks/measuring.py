"""Times a call and finds its peak memory, each in a process of its own. Memory is read from Linux's /proc."""

import multiprocessing
import re
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

ENOUGH_SECONDS = 2


class Timing(NamedTuple):
    seconds: float  # the median
    megabytes: float  # the first run's peak, beyond what the process held before it
    outcome: Any


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _status(field: str) -> float:
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def timed(call: Callable[[], Any], most_runs: int = 21) -> Timing:
    """Repeats a quick call."""
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before, seconds = _status("VmRSS"), []
    while len(seconds) < most_runs and sum(seconds) < ENOUGH_SECONDS:
        began = time.perf_counter()
        outcome = call()
        seconds.append(time.perf_counter() - began)
        if len(seconds) == 1:
            megabytes = _status("VmHWM") - before
    return Timing(median(seconds), megabytes, outcome)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print("| " + " | ".join(header) + " |\n| --- |" + " ---: |" * (len(header) - 1), flush=True)
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
