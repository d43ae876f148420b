"""Integer programs, solved by HiGHS in a process of its own.

HiGHS cannot be interrupted in presolve or in its first linear program, but a process can always be ended. So a cancel
stops it at once, its memory comes back, and its threads never meet a fork.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import numpy as np
import psutil

from submax.constraints.limits import Rows
from submax.io.notices import notice
from submax.runtime.jit import Indices, Vector
from submax.runtime.run import OutOfWork, Run

POLL_SECONDS = 0.01
BYTES_PER_ENTRY = 600  # of the matrix, that HiGHS takes with presolve, cuts and a small tree
STARTING_BYTES = 64 << 20  # a new process with Python and HiGHS holds nearly this much, so it is always allowed
OUT_OF_MEMORY = (
    "HiGHS needed more memory than this solve may use, and was stopped. The sets and bounds that it had found still "
    "hold. More memory might give a better set or a tighter bound."
)


class Report(NamedTuple):
    """The last one is `optimal`, `infeasible` or `failed`."""

    kind: Literal["waiting", "set", "bound", "optimal", "infeasible", "failed"]
    content: Any = None  # the integer variables that are 1, or the bound


def solve_integer_program(
    costs: Vector,
    rows: Rows,
    integers: int,
    run: Run,
    start: Indices | None = None,
    gap: float = 0.0,
    most_nodes: int | None = None,
) -> Generator[Report, None, None]:
    """Maximise over variables from 0 to 1, of which the first are integers, to within an absolute `gap`.

    Its tolerances are absolute, about 1e-6: scale the program, and check each set. Closing the generator ends HiGHS.
    So does outgrowing the run's memory or `most_nodes`, and then the last report is `failed`.
    """
    matrix = rows.matrix.tocsr()
    run.require(BYTES_PER_ENTRY * (matrix.nnz + len(costs)), "The integer program", "Use auto, with improve.")
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(np.float64)
    first = None if start is None else np.bincount(start, minlength=integers).astype(np.float64)
    options = {"mip_abs_gap": gap} | ({} if most_nodes is None else {"mip_max_nodes": most_nodes})
    program = (costs, *entries, rows.lower, rows.upper), integers, first, options
    command = [sys.executable, "-P", str(Path(__file__).with_name("highs_process.py"))]
    import_path = os.pathsep.join(entry for entry in sys.path if isinstance(entry, str))  # imports skip any other
    environment = os.environ | {"PYTHONPATH": import_path, "OPENBLAS_NUM_THREADS": "1"}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    try:
        process = subprocess.Popen(command, env=environment, **pipes)
    except OSError:
        yield Report("failed")
        return
    reports: queue.SimpleQueue[Report] = queue.SimpleQueue()
    talking = threading.Thread(target=_talk, args=(program, process.stdin, process.stdout, reports), daemon=True)
    talking.start()
    ended, outgrown = threading.Event(), threading.Event()
    watching = threading.Thread(target=_watch_memory, args=(process, run, ended, outgrown), daemon=True)
    watching.start()
    seconds = run.highs_seconds
    try:
        report = Report("waiting")
        while report.kind in ("waiting", "set", "bound"):
            run.spend(0)
            if seconds < math.inf:
                with suppress(psutil.Error):  # the process has ended
                    run.highs_seconds = seconds - sum(psutil.Process(process.pid).cpu_times()[:2])
                if run.highs_seconds < 0:
                    raise OutOfWork
            report = Report("waiting")
            with suppress(queue.Empty):
                report = reports.get(timeout=POLL_SECONDS)
            if report.kind == "failed" and outgrown.is_set():
                notice("proof_out_of_memory", OUT_OF_MEMORY)
            yield report
    finally:
        ended.set()
        process.kill()
        watching.join()
        talking.join()
        with suppress(OSError), process:  # closes the pipes, and waits
            pass


def _watch_memory(
    process: "subprocess.Popen[bytes]", run: Run, ended: threading.Event, outgrown: threading.Event
) -> None:
    """End HiGHS once it holds more than the solve has left. Its search tree grows without limit.

    This has a thread of its own because HiGHS goes on while the solve gives its time to other methods.
    """
    with suppress(psutil.Error):  # the process has ended
        watched = psutil.Process(process.pid)
        while not ended.wait(POLL_SECONDS):
            held = watched.memory_info().rss
            if held > STARTING_BYTES and not run.has_room(held):
                outgrown.set()
                process.kill()
                return


def _talk(program: object, to_highs: IO[bytes], from_highs: IO[bytes], reports: "queue.SimpleQueue[Report]") -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        pickle.dump(program, to_highs)
        to_highs.flush()
        while True:
            reports.put(Report(*pickle.load(from_highs)))
    reports.put(Report("failed"))
