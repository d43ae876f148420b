"""The cores and memory that this process may use, and the threads that use them."""

import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import ThreadpoolController

_OWN_CGROUPS, _CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

_threads: int | None = None
_blas_lock = threading.Lock()


def _cgroup_limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in these files, for this process's control group and each one above it that sets a limit.

    `controller` is empty for version 2. A container sees its limit at the root, and a systemd unit further down.
    """
    try:
        memberships = [line.split(":", 2) for line in _OWN_CGROUPS.read_text().splitlines()]
    except OSError:
        return
    own = next((Path(path.lstrip("/")) for _, kinds, path in memberships if controller in kinds.split(",")), Path())
    for group in (own, *own.parents):
        with suppress(OSError, ValueError):  # No limit is written as "max" or -1.
            texts = [(_CGROUP_ROOT / controller / group / name).read_text() for name in names]
            numbers = [int(word) for text in texts for word in text.split()]
            if min(numbers) > 0:
                yield numbers


@functools.cache
def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_cgroup_limits("", "cpu.max"), *_cgroup_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return max(1, min([count, *(quota // period for quota, period in quotas)]))


@functools.cache
def memory_limit() -> int:
    """Bytes in the machine, or in the container or systemd unit if that is less."""
    files = [("", "memory.max"), ("", "memory.high"), ("memory", "memory.limit_in_bytes")]
    return min([psutil.virtual_memory().total, *(limit for file in files for (limit,) in _cgroup_limits(*file))])


def free_memory() -> int:
    return min(psutil.virtual_memory().available, memory_limit() - psutil.Process().memory_info().rss)


def threads() -> int:
    return _threads or cores()


def use_threads(count: int) -> None:
    """Cap BLAS and the solver's own threads in this process."""
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be loaded to be capped)

    global _threads
    _threads = max(1, count)
    _blas().limit(limits=_threads)


def _blas() -> Any:
    return _loaded_libraries("scipy.linalg" in sys.modules)


@functools.cache
def _loaded_libraries(with_scipy: bool) -> Any:
    """They are looked for again once scipy has brought its own BLAS."""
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
