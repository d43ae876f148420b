"""What the service adds to a solve: `python -m benchmarks.service [--quick]`.

The callers run on the same machine as `submax serve`, over loopback, and every commit waits for the disk.
"""

import argparse
import http.client
import os
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import Any

import numpy as np
import orjson
import psutil
import sqlalchemy as sa

from benchmarks.stacks import Figures, compare_stacks
from submax.request import request_examples
from submax_jobs.tables import jobs, problems, results
from tests.support.backends import Postgres
from tests.support.cluster import Cluster
from tests.support.requests import SMALL
from tests.support.servers import Server

CALLERS = 8


class Connection:
    """A caller that costs little itself, since it shares the cores."""

    def __init__(self, port: int) -> None:
        self._http = http.client.HTTPConnection("127.0.0.1", port, timeout=120)

    def call(self, path: str, body: bytes | None = None, expect: int = 200, wait: int = 0) -> bytes:
        headers = {"Content-Type": "application/json", "Prefer": f"wait={wait}"}
        self._http.request("GET" if body is None else "POST", path, body, headers)
        reply = self._http.getresponse()
        data = reply.read()
        assert reply.status == expect, data[:300]
        return data

    def solve(self, request: dict[str, Any]) -> dict[str, Any]:
        job = orjson.loads(self.call("/v1/jobs", orjson.dumps(request), wait=60))
        assert job["status"] == "succeeded", job
        return job


def milliseconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - began)


def sample(action: Callable[[], object], times: int) -> list[float]:
    return [milliseconds(action) for _ in range(times)]


def cpu_seconds(server: Server) -> np.ndarray:
    """So far: of the API, of the worker, of all on the machine, and of idling or waiting for the disk."""
    families = [[part, *part.children(recursive=True)] for part in map(server.part, ("api", "worker"))]
    machine = psutil.cpu_times()
    busy = machine.user + machine.system + machine.irq + machine.softirq
    own = [sum(sum(process.cpu_times()[:2]) for process in family) for family in families]
    return np.array([*own, busy, machine.idle + machine.iowait])


def small_jobs(server: Server, count: int) -> Figures:
    caller, port, count = Connection(server.port), server.port, count // CALLERS * CALLERS
    firsts = [milliseconds(partial(caller.solve, request)) for request in request_examples().values()]
    latencies = sample(partial(caller.solve, SMALL), count // 4)

    def one_caller(_: int) -> None:
        sample(partial(Connection(port).solve, SMALL), count // CALLERS)

    before = cpu_seconds(server)
    with ThreadPoolExecutor(CALLERS) as pool:
        elapsed = milliseconds(lambda: list(pool.map(one_caller, range(CALLERS))))
    api, worker, busy, idle = 1000 * (cpu_seconds(server) - before) / count
    return {
        "first job of each oracle after a start, slowest": f"{max(firsts):.0f} ms",
        "small job, submit to result, median": f"{median(latencies):.1f} ms",
        "small job, submit to result, 99th percentile": f"{quantiles(latencies, n=100, method='inclusive')[-1]:.1f} ms",
        f"small jobs a second, {CALLERS} callers": f"{1000 * count / elapsed:.0f}",
        "… CPU time for each, in the API": f"{api:.1f} ms",
        "… in the worker": f"{worker:.1f} ms",
        "… in the database server, the broker and the callers": f"{busy - api - worker:.1f} ms",
        "… idle": f"{idle:.1f} ms",
    }


def large_body(port: int, folder: Path, rounds: int) -> Figures:
    points = np.random.default_rng(0).normal(size=(15_625, 64))
    request = {
        "oracle": {"type": "dispersion", "points": points},
        "constraint": {"type": "cardinality", "k": 2},
        "algorithm": "greedy",
    }
    body, caller = orjson.dumps(request, option=orjson.OPT_SERIALIZE_NUMPY), Connection(port)
    accepts, parses, writes, kept = [], [], [], []
    for _ in range(rounds):
        accepts.append(milliseconds(lambda: kept.append(caller.call("/v1/jobs", body, expect=202))))
        caller.call(f"/v1/jobs/{orjson.loads(kept.pop())['id']}", wait=60)
        parses.append(milliseconds(lambda: kept.append(orjson.loads(body))))  # Freeing it is not counted.
        kept.clear()
        writes.append(milliseconds(partial(write_durably, folder / uuid.uuid4().hex, body)))
    return {
        f"a million numbers inline ({len(body) / 1e6:.0f} MB), request to 202": f"{median(accepts):.0f} ms",
        "… orjson's own parse": f"{median(parses):.0f} ms",
        "… as a multiple of that parse": f"{median(accepts) / median(parses):.1f}×",
        "… writing and syncing those bytes to a file": f"{median(writes):.0f} ms",
    }


def write_durably(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def reads(port: int, engine: sa.Engine, stored: int) -> Figures:
    caller = Connection(port)
    job_id = caller.solve(SMALL)["id"]
    paths = {
        "poll": f"/v1/jobs/{job_id}",
        "list 50": "/v1/jobs?limit=50",
        "list a status that no job has": "/v1/jobs?status=failed",
    }

    def measure() -> dict[str, float]:
        figures = {name: median(sample(partial(caller.call, path), 200)) for name, path in paths.items()}
        return figures | {"small job": median(sample(partial(caller.solve, SMALL), 100))}

    before = measure()
    copy_job(engine, job_id, stored)
    return {
        f"{name}, before → after storing {stored:,} more jobs": f"{before[name]:.1f} → {after:.1f} ms"
        for name, after in measure().items()
    }


def copy_job(engine: sa.Engine, job_id: str, times: int) -> None:
    with engine.connect() as connection:
        job = dict(connection.execute(sa.select(jobs).where(jobs.c.id == job_id)).mappings().one())
        bodies = {t: connection.scalar(sa.select(t.c.body).where(t.c.job_id == job_id)) for t in (problems, results)}
    del job["number"]
    for _ in range(times // 1000):
        ids = [str(uuid.uuid4()) for _ in range(1000)]
        with engine.begin() as connection:
            connection.execute(jobs.insert(), [job | {"id": new} for new in ids])
            for table, body in bodies.items():
                connection.execute(table.insert(), [{"job_id": new, "body": body} for new in ids])


def measure(folder: Path, postgres: Postgres | None, quick: bool) -> Figures:
    with closing(Cluster(folder, postgres)) as cluster:
        # On SQLite it is `submax serve` as it comes, with its embedded broker.
        variables = cluster.variables if postgres else {"SUBMAX_DATABASE_URL": cluster.database_url}
        with closing(Server(folder / "serve", **variables)) as server:
            port = server.start().port
            return {
                **small_jobs(server, 400 if quick else 2000),
                **large_body(port, folder, 3 if quick else 11),
                **reads(port, cluster.engine, 5000 if quick else 100_000),
            }


def main(quick: bool = False) -> None:
    compare_stacks(partial(measure, quick=quick))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short run, to see that it works")
    main(parser.parse_args().quick)
