"""A progress bar on standard error, drawn only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from submax.result import Progress
from submax.sentences.wording import standing


@contextmanager
def progress_bar(phase: str) -> Iterator[Callable[[Progress], None] | None]:
    """Gives the function that updates the bar, or None where no bar is drawn."""
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield None
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[figures]}", markup=False),
    )
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        bar.add_task(phase, total=None, figures="")

        def update(now: Progress) -> None:
            # With no total the bar pulses. `update` cannot unset one, and a task that reaches it stops its clock.
            task = bar.tasks[0]
            task.total = None if now.fraction is None else 1
            bar.update(task.id, description=now.phase, completed=min(now.fraction or 0, 0.999), figures=standing(now))

        yield update
