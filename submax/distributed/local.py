"""The rounds in one process, which holds one part at a time. The reports wait on disk."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

from submax.distributed.rounds import Steps, progress_of, should_split
from submax.io.files.sources import FileSources
from submax.io.sources import Sources
from submax.request.splitting import has_stack
from submax.result import Progress, Result
from submax.runtime.limits import Limits
from submax.runtime.machine import free_memory
from submax.runtime.run import Run, Stopped


def solve_if_split(
    request: Mapping[str, Any],
    sources: Sources,
    should_stop: Callable[[], bool] | None,
    on_progress: Callable[[Progress], None] | None,
) -> Result | None:
    """None if the request is to be solved whole. It does not stop before it has valued one set on all the parts."""
    if not (isinstance(sources, FileSources) and has_stack(request)):
        return None
    if not should_split(request, sources, Limits(), free_memory()):
        return None
    steps = Steps(request, lambda: sources, Limits(), None)
    started, current, time_limit = perf_counter(), steps.first_round(), steps.time_limit

    def begin(fraction: float) -> Run:
        if on_progress is not None:
            on_progress(progress_of(current.number, fraction, current.best))
        run = Run() if current.best is None else Run(started + time_limit - perf_counter(), should_stop)
        run.spend(0)
        return run

    with TemporaryDirectory(prefix="submax-") as folder:
        try:
            while current.brief is not None:
                for index in range(current.parts):
                    report = steps.work_on_part(current.brief, index, begin(index / current.parts))
                    Path(folder, str(index)).write_bytes(report)
                reports = lambda index: Path(folder, str(index)).read_bytes()  # noqa: E731
                current = steps.merge(current.state, reports, begin(1.0), perf_counter() - started)
        except Stopped as stop:
            current = replace(current, best=current.best and replace(current.best, stopped_by=stop.reason))
    assert current.best is not None
    return replace(current.best, seconds=perf_counter() - started)
