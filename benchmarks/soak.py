"""Jobs under fire: `python -m benchmarks.soak [--jobs 10000] [--pause 10] [--stack sqlite] [--seed 0]`.

Two workers solve as fast as they can, while a process is killed every few seconds. It fails if a job is lost or
finishes twice.
"""

import argparse
import json
import random
import signal
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import httpx
import sqlalchemy as sa

from benchmarks.stacks import STACKS, Figures, compare_stacks
from submax_jobs.jobs import FINAL_STATES, UNFINISHED
from submax_jobs.tables import jobs, results
from submax_jobs.tallies import read_figures
from tests.support.backends import Postgres
from tests.support.cluster import Cluster, ready
from tests.support.processes import send
from tests.support.requests import SMALL, lasting
from tests.support.servers import Api, Worker

JOBS = 10_000
PAUSE_SECONDS = 10.0  # With much less, two cores do little but restart processes.
BACKLOG = 200  # Enough to keep the workers busy, and few enough that submissions meet kills all through the run.
SLOW_EVERY = 50  # One job in this many takes half a second, so that kills also find solves in progress.
GIVE_UP_SECONDS_A_JOB = 0.25  # on top of five minutes


def unfinished(engine: sa.Engine) -> int:
    with engine.connect() as connection:
        return connection.scalar(sa.select(sa.func.count()).where(UNFINISHED))


def wait_for_backlog(engine: sa.Engine, most: int, deadline: float) -> None:
    while unfinished(engine) > most and time.monotonic() < deadline:
        time.sleep(0.1)


def submit_all(api: Api, engine: sa.Engine, count: int, deadline: float) -> list[str]:
    """Returns the ids of the jobs that were accepted."""
    slow, accepted, batch = lasting(seconds=0.5), [], BACKLOG // 4

    def submit(number: int) -> str | None:
        """It is retried under one idempotency key until it is accepted."""
        request = SMALL if number % SLOW_EVERY else slow
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                reply = api.http.post("/v1/jobs", json=request, headers={"Idempotency-Key": str(number)})
                if reply.status_code == 202:
                    return reply.json()["id"]
            time.sleep(0.1)
        return None

    with ThreadPoolExecutor(4) as callers:
        for first in range(0, count, batch):
            wait_for_backlog(engine, BACKLOG - batch, deadline)
            accepted += filter(None, callers.map(submit, range(first, min(first + batch, count))))
            if first and first % 1000 == 0:
                print(f"{first:,} of {count:,} submitted", file=sys.stderr)
    return accepted


def kill_at_random(
    cluster: Cluster, api: Api, workers: list[Worker], draw: random.Random, pause: float, done: threading.Event
) -> Counter[str]:
    """SIGKILL something about every `pause` seconds, and start it again. Returns how often each kind was hit."""
    kills = Counter()
    while not done.wait(pause * draw.uniform(2 / 3, 4 / 3)):
        kind = draw.choices(["solving process", "worker", "API", "broker"], weights=[3, 2, 1, 1])[0]
        victim = {"API": api, "broker": cluster.broker}.get(kind) or draw.choice(workers)
        if not victim.is_ready():
            continue  # It is still recovering from the last time.
        if kind == "solving process":
            send(signal.SIGKILL, [draw.choice(victim.family()[1:] or victim.family())])
        else:
            victim.kill()
            victim.launch()
        kills[kind] += 1
    return kills


def audit(engine: sa.Engine, accepted: list[str], workers: list[Worker]) -> Figures:
    with engine.connect() as connection:
        query = sa.select(jobs, results.c.job_id.label("has_result")).outerjoin_from(jobs, results)
        rows = connection.execute(query).all()
    ended = {row.id for row in rows if row.status == "failed" or (row.status == "succeeded" and row.has_result)}
    # Two witnesses of a second finish: the tally kept by each finishing transaction, and the workers' logs.
    tallied = sum(tally.times for tally in read_figures(engine).tallies if tally.event in FINAL_STATES)
    lines = [line for worker in workers for line in worker.log_path.read_text().splitlines()]
    logged = Counter(json.loads(line)["job_id"] for line in lines if '"event":"job finished"' in line)
    waits = sorted(row.finished_at - row.created_at for row in rows if row.finished_at)
    return {
        "accepted": len(accepted),
        "succeeded": sum(row.status == "succeeded" for row in rows),
        "failed, having lost three workers": sum(row.status == "failed" and row.attempts == 3 for row in rows),
        "needed more than one attempt": sum(row.attempts > 1 for row in rows),
        "lost": len(set(accepted) - ended),
        "stored twice": len(rows) - len(accepted),
        "finished twice": max(tallied - len(waits), logged.total() - len(logged)),
        "submit to finish, median": f"{waits[len(waits) // 2]:.1f} s",
        "submit to finish, longest": f"{waits[-1]:.1f} s",
    }


def soak(folder: Path, postgres: Postgres | None, count: int, pause: float, seed: int) -> Figures:
    with closing(Cluster(folder, postgres)) as cluster, ThreadPoolExecutor(1) as pool:
        api, *workers = ready(cluster.api(), cluster.worker(children=2), cluster.worker(children=2))
        began, done = time.monotonic(), threading.Event()
        killer = pool.submit(kill_at_random, cluster, api, workers, random.Random(seed), pause, done)
        deadline = began + 300 + GIVE_UP_SECONDS_A_JOB * count
        try:
            accepted = submit_all(api, cluster.engine, count, deadline)
            wait_for_backlog(cluster.engine, 0, deadline)
        finally:
            done.set()
        kills = {f"kills: {kind}": killer.result()[kind] for kind in ("solving process", "worker", "API", "broker")}
        return {"duration": f"{time.monotonic() - began:.0f} s", **kills, **audit(cluster.engine, accepted, workers)}


def main(count: int = JOBS, pause: float = PAUSE_SECONDS, seed: int = 0, only: str | None = None) -> None:
    for stack, figures in compare_stacks(partial(soak, count=count, pause=pause, seed=seed), only).items():
        ended = figures["succeeded"] + figures["failed, having lost three workers"]
        if ended != count or figures["lost"] or figures["stored twice"] or figures["finished twice"]:
            raise SystemExit(f"On {stack}, not every job ended exactly once.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=JOBS)
    parser.add_argument("--pause", type=float, default=PAUSE_SECONDS, help="the mean seconds between kills")
    parser.add_argument("--stack", choices=STACKS, help="by default both")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    main(arguments.jobs, arguments.pause, arguments.seed, arguments.stack)
