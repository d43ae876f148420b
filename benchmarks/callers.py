"""Many callers on one service: `python -m benchmarks.callers [--quick] [--beside CHECKOUT]`.

It measures how long one caller waits for another, and the list's filters among a million jobs. With `--beside` it
instead compares small jobs with those of another checkout, such as the last release. The two take turns.
"""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from statistics import median

import sqlalchemy as sa

from benchmarks.service import CALLERS, Connection, cpu_seconds, milliseconds, sample
from benchmarks.stacks import Figures, compare_stacks
from submax_jobs.jobs import timestamp
from submax_jobs.keys import create_key
from submax_jobs.tables import jobs, results
from submax_jobs.turns import Turns
from tests.support.backends import BrokerServer, Postgres
from tests.support.cluster import Cluster, ready
from tests.support.requests import SMALL, lasting
from tests.support.servers import Caller, Server

BATCH = 500
QUEUED_JOBS = 10_000
FIRST_JOB_AT = 1_700_000_000  # Each of the others came a second after the one before.


def waits(cluster: Cluster) -> Figures:
    api, _ = ready(cluster.api(), cluster.worker(2))
    ada, bob = (Caller(api.url, create_key(cluster.engine, name)) for name in ("ada", "bob"))
    long_jobs = [ada.submit(lasting(3600) | {"tag": "long"}) for _ in range(2)]
    for job in long_jobs:
        ada.wait_until_solving(job)
    behind_long_jobs = sample(partial(bob.solve, SMALL), 5)
    for _ in range(300):
        ada.submit(lasting(0.5))
    ada.http.post("/v1/jobs/cancel?tag=long")
    behind_a_queue = sample(partial(bob.solve, SMALL), 5)
    return {
        "small job, while another caller's hour-long jobs hold both processes, slowest of 5": _seconds(
            behind_long_jobs
        ),
        "small job, while another caller has 300 jobs of 0.5 s queued, slowest of 5": _seconds(behind_a_queue),
    }


def _seconds(times: list[float]) -> str:
    return f"{max(times) / 1000:.1f} s"


def store_history(engine: sa.Engine, count: int) -> None:
    """Batches of finished jobs, of which the first has results; and after them one large batch that is queued."""
    with engine.begin() as connection:
        counted = sa.select(sa.literal(0).label("i")).cte("counted", recursive=True)
        counted = counted.union_all(sa.select(counted.c.i + 1).where(counted.c.i + 1 < count))
        i, is_queued = counted.c.i, counted.c.i >= count - QUEUED_JOBS
        fixed = {"owner": "", "caller": "", "request_id": "r", "oracle": "linear", "priority": "normal"}
        fixed |= {"priority_rank": 1, "attempts": 0, "claims": 0, "cancel_requested": False}
        columns = {name: sa.literal(value) for name, value in fixed.items()} | {
            "id": sa.cast(i + sa.literal(10**17), sa.Text) + "0" * 18,
            "status": sa.case((i % 10_000 == 7, "failed"), else_="succeeded"),
            "tag": sa.case((is_queued, "queued"), else_=sa.cast(i // BATCH, sa.Text)),
            "created_at": i + FIRST_JOB_AT,
            "queued_at": i + FIRST_JOB_AT,
        }
        connection.execute(jobs.insert().from_select(list(columns), sa.select(*columns.values())))
        first_batch = sa.select(jobs.c.id, sa.literal(b'{"selected":[%s0]}' % (b"0," * 500))).where(jobs.c.tag == "0")
        connection.execute(results.insert().from_select(["job_id", "body"], first_batch))
        if engine.dialect.name == "postgresql":  # Its autovacuum would have seen the old jobs, but not the queue.
            connection.exec_driver_sql("ANALYZE")
        connection.execute(jobs.update().where(jobs.c.owner == "", jobs.c.tag == "queued").values(status="queued"))


def filters(cluster: Cluster, count: int) -> Figures:
    store_history(cluster.engine, count)
    caller = Connection(ready(cluster.api())[0].port)
    early, late = (timestamp(FIRST_JOB_AT + number) for number in (1000, count - 20))
    queries = {
        "the oldest tag": "tag=0",
        "… all 500 of its jobs, with results": f"tag=0&results=true&limit={BATCH}",
        "… its unfinished jobs, of which there are none": "tag=0&status=queued,running",
        "two rare statuses": "status=failed,cancelled",
        "`created_after`, which nearly all jobs pass": f"created_after={early}&status=succeeded",
        "… its last page": f"created_after={early}&cursor=1020",
        "`created_after`, which 19 queued jobs pass": f"created_after={late}",
        f"50 of {QUEUED_JOBS:,} queued jobs, with their positions": "status=queued",
    }
    timings = {
        f"list: {name}": median(sample(partial(caller.call, f"/v1/jobs?{query}"), 21))
        for name, query in queries.items()
    }
    turns = Turns(cluster.engine, None)
    timings["claim the next job"] = median(sample(partial(turns.claim_next, "message", 600), 21))
    timings[f"cancel {QUEUED_JOBS:,} jobs by their tag"] = milliseconds(
        partial(caller.call, "/v1/jobs/cancel?tag=queued", b"")
    )
    return {name: f"{taken:,.1f} ms" for name, taken in timings.items()}


def measure(folder: Path, postgres: Postgres | None, quick: bool) -> Figures:
    figures: Figures = {}
    for name, part in [("waits", waits), ("filters", partial(filters, count=50_000 if quick else 1_000_000))]:
        (folder / name).mkdir()
        with closing(Cluster(folder / name, postgres)) as cluster:
            figures |= part(cluster)
    return figures


def one_turn(server: Server) -> tuple[float, float, float]:
    """The median round trip, the jobs a second, and the API's and the worker's processor time for each of those."""
    latency = median(sample(partial(Connection(server.port).solve, SMALL), 40))
    callers, before = [Connection(server.port) for _ in range(CALLERS)], cpu_seconds(server)
    with ThreadPoolExecutor(CALLERS) as pool:
        elapsed = milliseconds(lambda: list(pool.map(lambda each: sample(partial(each.solve, SMALL), 15), callers)))
    count = 15 * CALLERS
    return latency, 1000 * count / elapsed, 1000 * (cpu_seconds(server) - before)[:2].sum() / count


def compare(folder: Path, postgres: Postgres | None, checkout: Path, quick: bool) -> Figures:
    source = os.pathsep.join(str(checkout / part) for part in ("", "services", "workers", "migrations"))
    with ExitStack() as stack:
        servers = []
        for name, variables in [("other", {"PYTHONPATH": source}), ("this", {})]:
            if postgres:
                broker = BrokerServer("redis", folder).start()
                stack.callback(broker.kill)
                variables |= {"SUBMAX_DATABASE_URL": postgres.new_database(), "SUBMAX_BROKER_URL": broker.url}
            servers.append(stack.enter_context(closing(Server(folder / name, **variables))).start())
        rounds = [[one_turn(server) for server in servers] for _ in range(3 if quick else 15)]
    names = [
        "small job, submit to result, ms",
        f"small jobs a second, {CALLERS} callers",
        "… processor time for each, ms",
    ]
    return {
        name: " → ".join(f"{median(turns[side][figure] for turns in rounds):.1f}" for side in (0, 1))
        for figure, name in enumerate(names)
    }


def main(quick: bool = False, beside: Path | None = None) -> None:
    compare_stacks(
        partial(compare, checkout=beside.resolve(), quick=quick) if beside else partial(measure, quick=quick)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short run, to see that it works")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="compare small jobs with this checkout's")
    main(**vars(parser.parse_args()))
