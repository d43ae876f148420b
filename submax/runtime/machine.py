"""The cores and memory that this process may use, and the threads that use them."""

import functools
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import ThreadpoolController

_threads: int | None = None
_blas_lock = threading.Lock()


def _cgroup(*names: str) -> list[int]:
    """The numbers in a container's limit files; empty where there is no limit."""
    try:
        numbers = [int(word) for name in names for word in Path("/sys/fs/cgroup", name).read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


@functools.cache
def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _cgroup("cpu.max") or _cgroup("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
    return max(1, min(count, quota[0] // quota[1])) if quota else count


@functools.cache
def memory_limit() -> int:
    """Bytes in the machine, or in the container if that is less."""
    return min([psutil.virtual_memory().total, *_cgroup("memory.max"), *_cgroup("memory/memory.limit_in_bytes")])


def free_memory() -> int:
    return min(psutil.virtual_memory().available, memory_limit() - psutil.Process().memory_info().rss)


def threads() -> int:
    return _threads or cores()


def use_threads(count: int) -> None:
    """Cap BLAS and the solver's own threads in this process."""
    global _threads
    _threads = max(1, count)
    _blas().limit(limits=_threads)


@functools.cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be loaded to be found)

    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on its caller's thread while our own threads fill the cores."""
    # The limit is the process's. Were two solves to nest it, the later one would restore the wrong number.
    if threads() == 1 or not _blas_lock.acquire(blocking=False):
        yield
        return
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _blas_lock.release()


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(max(1, cores() - 1), thread_name_prefix="submax")


def share(task: Callable[[int, int], object], start: int, stop: int) -> None:
    """Run `task(low, high)` over a range, a part on each thread. The task must release the GIL."""
    parts = min(threads(), stop - start)
    if parts <= 1:
        task(start, stop)
        return
    edges = [start + (stop - start) * part // parts for part in range(parts + 1)]
    others = [_pool(os.getpid()).submit(task, edges[part], edges[part + 1]) for part in range(1, parts)]
    try:
        task(edges[0], edges[1])
    finally:
        wait(others)
    for other in others:
        other.result()
