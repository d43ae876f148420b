"""All that a solve knows of its host: a deadline, a stop signal, a progress callback and a memory budget.

It also counts *work*, in estimated nanoseconds. Work depends on the problem alone, so what is rationed by it repeats.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from time import perf_counter
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from submax.errors import TooLarge
from submax.result import Guarantee, Progress, StopReason
from submax.runtime import machine

T = TypeVar("T")

CALL_WORK = 1500.0  # a trip from Python to a kernel and back
SLICE_WORK = 4e7  # between two looks at the clock
THREAD_WORK = 3e5  # below this, waking a thread costs more than it saves
REPORT_SECONDS = 0.1
ALWAYS_FREE = 64 << 20  # bytes that are not worth asking the system about


class Stopped(Exception):
    """The solve must end now. On its way out, an algorithm notes what its unfinished work has `earned`."""

    earned: Guarantee | None = None

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


@contextmanager
def earning(guarantee: Guarantee | None) -> Iterator[None]:
    """If the solve is stopped inside this block, it has earned this guarantee."""
    try:
        yield
    except Stopped as stop:
        stop.earned = guarantee
        raise


class OutOfWork(Exception):
    """The allowance cannot pay for this task. It may still pay for a cheaper one."""


class _OutOfTime(Exception):
    """The allowance's seconds are over."""


class Run:
    def __init__(
        self,
        seconds: float = math.inf,
        should_stop: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        memory: int | None = None,
    ) -> None:
        self.started = perf_counter()
        self.deadline = self.started + seconds
        self.work = 0.0
        self.precise = False  # forbids single precision
        # `auto` lets an evaluator estimate gains that would take too long. Bounds then hold, and theorems do not.
        self.may_estimate = self.has_estimated = False
        self.violations: dict[str, str] = {}  # by property: the sets on which a caller's function lacked it
        self.phase = "preparing"
        self.fraction: float | None = None
        self.observer: Callable[[str, float | None], Progress] = _phase_alone
        self.listeners: list[Callable[[], None]] = []  # called every `REPORT_SECONDS`
        if on_progress is not None:
            self.listeners.append(lambda: on_progress(self.observer(self.phase, self.fraction)))
        self._should_stop = should_stop
        self._next_report = self.started + REPORT_SECONDS
        self._work_limit = self._clock_limit = math.inf
        self.highs_seconds = math.inf  # processor seconds that are left for HiGHS, whose work cannot be counted
        self._memory, self._reserved = memory, 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """The listeners refer to the search, whose evaluator refers back. That cycle would keep its arrays alive."""
        self.listeners.clear()
        self.observer = _phase_alone

    def enter(self, phase: str) -> None:
        self.phase, self.fraction = phase, None

    def spend(self, work: float) -> None:
        """Announce work that is about to be done. This is where a solve stops."""
        if self.work + work > self._work_limit:
            raise OutOfWork
        self.work += work
        now = perf_counter()
        if self._should_stop is not None and self._should_stop():
            raise Stopped("cancelled")
        if now > self.deadline:
            raise Stopped("time_limit")
        if now > self._clock_limit:
            raise _OutOfTime
        if now > self._next_report:
            self._next_report = now + REPORT_SECONDS
            for listener in self.listeners:
                listener()

    def afford(self, work: float) -> None:
        """End the allowance now if it could not pay for a task that is useless unless finished."""
        if self.work + work > self._work_limit:
            raise OutOfWork

    @contextmanager
    def allowance(self, work: float = math.inf, seconds: float = math.inf) -> Iterator[None]:
        """Leave the block quietly once it has used this much. Allowances do not nest."""
        self._work_limit, self._clock_limit = self.work + work, perf_counter() + seconds
        try:
            yield
        except (OutOfWork, _OutOfTime):
            pass
        finally:
            self._work_limit = self._clock_limit = math.inf

    def uninterruptible(self) -> "Run":
        """A run with the same memory budget that never stops, for work that has to be finished."""
        twin = Run(memory=None if self._memory is None else self._memory - self._reserved)
        twin.violations = self.violations
        return twin

    def grant(self, seconds: float) -> None:
        """Allow a stopped solve a moment to tidy its answer."""
        self._should_stop, self.deadline = None, perf_counter() + seconds

    def slices(self, count: int, work_each: float, longest: int | None = None) -> Iterator[slice]:
        """Cut a loop that cannot be interrupted into short ones."""
        self.afford(count * work_each)
        step = max(1, min(int(SLICE_WORK / max(work_each, 1e-3)), longest or count))
        for low in range(0, count, step):
            high = min(count, low + step)
            self.spend((high - low) * work_each)
            yield slice(low, high)

    def through(self, items: NDArray[np.int64]) -> Iterator[int]:
        """Yield the items of a Python loop, while reporting progress and checking for a stop."""
        for first in range(0, len(items), 64):
            self.fraction = first / len(items)
            self.spend(64 * CALL_WORK)
            yield from items[first : first + 64].tolist()

    def sweep(self, task: Callable[[int, int], object], count: int, work_each: float, blas: bool = False) -> None:
        """Run `task(low, high)` over `range(count)`, in slices and on all threads."""
        if count * work_each < THREAD_WORK:
            self.spend(count * work_each)
            task(0, count)
            return
        with machine.serial_blas() if blas else nullcontext():
            for part in self.slices(count, work_each):
                machine.share(task, part.start, part.stop)

    def accumulate(
        self, task: Callable[[int, int, Any], object], count: int, work_each: float, width: int, blas: bool = False
    ) -> NDArray[np.float64]:
        """Like `sweep`, where `task(low, high, out)` adds to a vector. The order of the adding is fixed."""
        total = np.zeros(width)
        parts: dict[int, NDArray[np.float64]] = {}

        def add_part(low: int, high: int) -> None:
            task(low, high, parts.setdefault(low, np.zeros(width)))

        threaded = count * work_each >= THREAD_WORK
        with machine.serial_blas() if blas and threaded else nullcontext():
            for part in self.slices(count, work_each):
                if threaded:
                    machine.share(add_part, part.start, part.stop)
                else:
                    add_part(part.start, part.stop)
                for low in sorted(parts):
                    total += parts.pop(low)
        return total

    def await_result(self, task: Callable[[], T], work: float) -> T:
        """Run a library call that cannot be sliced but releases the GIL. A stopped solve does not wait for it."""
        self.spend(work)
        if work < SLICE_WORK:
            return task()
        pool = ThreadPoolExecutor(1, thread_name_prefix="submax")
        future = pool.submit(task)
        pool.shutdown(wait=False)
        while wait([future], SLICE_WORK / 1e9).not_done:
            self.spend(0)
        return future.result()

    def has_room(self, size: float) -> bool:
        if self._memory is None:
            if self._reserved + size < ALWAYS_FREE:
                return True
            self._memory = self._reserved + int(0.8 * machine.free_memory())
        return self._reserved + size <= self._memory

    def require(self, size: float, what: str, advice: str) -> None:
        """Refuse an allocation that would not fit, before it is made."""
        if not self.has_room(size):
            left = max(0, (self._memory or 0) - self._reserved)
            raise TooLarge(
                f"{what} would take {_megabytes(size)}, and this solve has {_megabytes(left)} left. {advice}"
            )

    def reserve(self, size: float, what: str, advice: str) -> None:
        """Like `require`, for memory that is held until the solve ends."""
        self.require(size, what, advice)
        self._reserved += int(size)


def _phase_alone(phase: str, fraction: float | None) -> Progress:
    return Progress(phase, fraction, None, None)


def _megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB" if size >= 1e7 else f"{size / 1e6:.2g} MB"
