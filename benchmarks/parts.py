"""One problem in many parts: at full size, against the whole, and on one worker against two.

Run from the project's root: python -m benchmarks.parts [size] [quality] [workers] [--rows N]
"""

import argparse
import re
import resource
import signal
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import submax
from benchmarks.measuring import duration, print_table
from submax.io.files.sources import LocalFiles
from tests.support.cluster import Cluster, ready
from tests.support.servers import Worker

DIMENSIONS, CLUSTERS_A_PART = 128, 5
MOST_BYTES = 1 << 30  # that a worker's process can allocate
ORACLES = ("feature_based", "log_det", "dispersion", "facility_location", "k_center", "max_min_dispersion")
AT_FULL_SIZE = ("feature_based", "facility_location", "k_center")
PART_ROWS = 250_000


def sorted_parts(rows: int, parts: int, dimensions: int = DIMENSIONS) -> Iterator[np.ndarray]:
    """Gaussian clusters, folded to be positive. No cluster has points in two parts."""
    rng = np.random.default_rng(0)
    for _ in range(parts):
        points = rng.standard_normal((rows // parts, dimensions), np.float32)
        for cluster in np.array_split(points, CLUSTERS_A_PART):
            cluster += 2 * rng.standard_normal(dimensions, np.float32)
        yield np.abs(points, out=points)


def request_for(oracle: str, data: Any, k: int, **more: Any) -> dict[str, Any]:
    fields = {"type": oracle, "features" if oracle == "feature_based" else "points": data}
    return {"oracle": fields, "constraint": {"type": "cardinality", "k": k}, "distribute": True, "seed": 1, **more}


@contextmanager
def service(kept: str | None = None) -> Iterator[tuple[Cluster, submax.Client]]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that a time-out stops the servers too.
    with (
        nullcontext(kept) if kept else tempfile.TemporaryDirectory() as folder,
        closing(Cluster(Path(folder), SUBMAX_JOB_MEMORY="640MiB")) as cluster,
        submax.Client(ready(cluster.api())[0].url) as client,
    ):
        yield cluster, client


def one_core_worker(cluster: Cluster, core: int) -> Worker:
    worker = cluster.worker(OPENBLAS_NUM_THREADS=1)
    cores = worker.process.cpu_affinity()
    worker.process.cpu_affinity([cores[core % len(cores)]])
    worker.process.rlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))  # Its children inherit both.
    return worker


def peak_mebibytes(workers: Sequence[Worker]) -> float:
    """Of any of their processes, mapped files included."""
    texts = [Path(f"/proc/{process.pid}/status").read_text() for worker in workers for process in worker.family()]
    return max(int(re.search(r"VmHWM:\s*(\d+)", text)[1]) for text in texts) / 1024


def size(rows: int, oracles: Sequence[str], time_limit: float, kept: str | None) -> None:
    with service(kept) as (cluster, client):
        data = list(client.datasets())[::-1]
        if [each.rows for each in data] != [rows // 40] * 40:
            data = [client.upload(part) for part in sorted_parts(rows, 40)]
        workers = ready(*[one_core_worker(cluster, core) for core in range(2 if oracles else 0)])

        def row(oracle: str) -> list[str]:
            job = client.submit(request_for(oracle, data, 1000, time_limit=time_limit))
            result = client.wait(job)
            steps = [line for worker in workers for line in worker.events("step finished", job_id=job.id)]
            last = max(int(line["step"].split("/")[0]) for line in steps if "merge" not in line["step"])
            parts = [line for line in steps if "merge" not in line["step"] and (line["step"][:2] != "0/" or not last)]
            merges = [line["seconds"] for line in steps if "merge" in line["step"]]
            return [
                f"`{oracle}`",
                f"{result.objective.value:.6g}",
                f"{result.objective.ratio:.4f}",
                f"{len(merges) + (result.stopped_by == 'completed')}, {result.stopped_by}",
                duration(result.seconds),
                duration(median(line["seconds"] for line in parts)),
                f"{median(line['bytes'] for line in parts) / 1e6:.2g} MB",
                duration(max(merges)),
                f"{peak_mebibytes(workers):.0f} MiB",
            ]

        header = [
            "oracle",
            "objective",
            "proved",
            "whole rounds",
            "time",
            "a part",
            "its report",
            "longest merge",
            "peak so far",
        ]
        print_table(header, map(row, oracles))


def quality(rows: int, oracles: Sequence[str], dimensions: int, k: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for number, part in enumerate(sorted_parts(rows, 10, dimensions)):
            np.save(Path(folder, f"{number}.npy"), part)

        def row(oracle: str) -> list[str]:
            requests = [request_for(oracle, {"files": "*.npy"}, k, distribute=flag) for flag in (False, True)]
            whole, split = (submax.solve(each, sources=LocalFiles(Path(folder))).objective for each in requests)
            share = (split.value / whole.value) ** (1 if whole.sense == "max" else -1)
            return [f"`{oracle}`", f"{share:.4f}", f"{whole.ratio:.4f}", f"{split.ratio:.4f}"]

        header = [f"{rows:,} × {dimensions}, k = {k}", "share of the whole's objective", "proved whole", "proved split"]
        print_table(header, map(row, oracles))


def workers(rows: int, oracles: Sequence[str], k: int, turns: int) -> None:
    with service() as (cluster, client):
        first = one_core_worker(cluster, 0)
        data = [client.upload(part) for part in sorted_parts(rows, max(2, rows // PART_ROWS))]
        ready(first)

        def timed(oracle: str) -> tuple[float, float, float]:
            """The seconds, those of the first worker's merges, and the objective."""
            began = time.perf_counter()
            result = client.wait(job := client.submit(request_for(oracle, data, k)))
            seconds, steps = time.perf_counter() - began, first.events("step finished", job_id=job.id)
            return seconds, sum(line["seconds"] for line in steps if "merge" in line["step"]), result.objective.value

        alone, together = [], []
        timed(AT_FULL_SIZE[0])  # A new worker's first job also pays for imports and fresh memory.
        for _ in range(turns):
            alone.append([timed(oracle) for oracle in oracles])
            (second,) = ready(one_core_worker(cluster, 1))
            timed(AT_FULL_SIZE[0])
            together.append([timed(oracle) for oracle in oracles])
            second.stop()
    header = [f"{rows:,} × {DIMENSIONS}, k = {k:,}", "objective", "one worker", "its merges", "two workers", "speed-up"]
    print_table(header, map(_speed_up, oracles, np.swapaxes(alone, 0, 1), np.swapaxes(together, 0, 1)))


def _speed_up(oracle: str, alone: np.ndarray, together: np.ndarray) -> list[str]:
    """Each has a row for each turn."""
    (one, merging, _), two, ratios = np.median(alone, axis=0), np.median(together[:, 0]), alone[:, 0] / together[:, 0]
    objectives = " or ".join(f"{value:.6g}" for value in np.union1d(alone[:, 2], together[:, 2]))
    speed_up = f"{one / two:.2f}× ({ratios.min():.2f}–{ratios.max():.2f})"
    return [f"`{oracle}`", objectives, duration(one), duration(merging), duration(two), speed_up]


def main(arguments: Sequence[str] | None = ()) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.parts", description=__doc__)
    parser.add_argument("tables", nargs="*", help="any of size, quality and workers; by default all")
    parser.add_argument("--rows", type=int, help="by default 10,000,000, and 120,000 for quality")
    parser.add_argument("--turns", type=int, default=2, help="of workers")
    parser.add_argument("--k", type=int, help="of workers; by default 1,000")
    parser.add_argument("--oracles", nargs="*", choices=ORACLES)
    parser.add_argument("--folder", help="where size keeps its database, so that another run need not upload again")
    parser.add_argument("--time-limit", type=float, default=3600, help="of each job in size")
    asked = parser.parse_args(arguments)
    tables = asked.tables or ("size", "quality", "workers")
    if "size" in tables:
        oracles = AT_FULL_SIZE if asked.oracles is None else asked.oracles
        size(asked.rows or 10_000_000, oracles, asked.time_limit, asked.folder)
    for dimensions in (8, DIMENSIONS) if "quality" in tables else ():
        print()
        quality(asked.rows or 120_000, asked.oracles or (ORACLES[0], *ORACLES[3:]), dimensions, 100)
    if "workers" in tables:
        print()
        workers(asked.rows or 10_000_000, asked.oracles or AT_FULL_SIZE, asked.k or 1000, asked.turns)


if __name__ == "__main__":
    main(None)
