"""Jobs under fire: `python -m benchmarks.soak [--jobs 2000] [--seed 0]`.

Two workers solve while a process is killed every few seconds. It fails if a job is lost or finishes twice.
"""

import argparse
import json
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import httpx
import sqlalchemy as sa

from benchmarks.stacks import Figures, compare_stacks
from submax_jobs.jobs import FINAL_STATES, UNFINISHED
from submax_jobs.tables import jobs, results
from submax_jobs.tallies import read_figures
from tests.support.backends import Postgres
from tests.support.cluster import Cluster, ready
from tests.support.processes import send
from tests.support.requests import SMALL, lasting
from tests.support.servers import Api, Worker

JOBS_A_SECOND = 20
GIVE_UP_SECONDS = 900


def submit_all(api: Api, count: int, deadline: float) -> list[str]:
    """Each job is retried under one idempotency key until it is accepted. Returns their ids."""
    began, accepted, slow = time.monotonic(), [], lasting(seconds=0.5)
    for number in range(count):
        time.sleep(max(0, began + number / JOBS_A_SECOND - time.monotonic()))
        request = slow if number % 10 == 0 else SMALL  # So that a kill usually finds a job running.
        while len(accepted) == number and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                reply = api.http.post("/v1/jobs", json=request, headers={"Idempotency-Key": str(number)})
                if reply.status_code == 202:
                    accepted.append(reply.json()["id"])
                    break
            time.sleep(0.1)
    return accepted


def kill_at_random(
    cluster: Cluster, api: Api, workers: list[Worker], draw: random.Random, done: threading.Event
) -> Counter[str]:
    """SIGKILL something every 2 to 4 seconds, and start it again. Returns how often each kind was hit."""
    kills = Counter()
    while not done.wait(draw.uniform(2, 4)):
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


def wait_for_quiet(engine: sa.Engine, deadline: float) -> None:
    while time.monotonic() < deadline:
        with engine.connect() as connection:
            if not connection.scalar(sa.select(sa.func.count()).where(UNFINISHED)):
                return
        time.sleep(0.2)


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


def soak(folder: Path, postgres: Postgres | None, count: int, seed: int) -> Figures:
    with closing(Cluster(folder, postgres)) as cluster, ThreadPoolExecutor(1) as pool:
        api, *workers = ready(cluster.api(), cluster.worker(children=2), cluster.worker(children=2))
        began, done = time.monotonic(), threading.Event()
        killer = pool.submit(kill_at_random, cluster, api, workers, random.Random(seed), done)
        try:
            accepted = submit_all(api, count, began + GIVE_UP_SECONDS)
            wait_for_quiet(cluster.engine, began + GIVE_UP_SECONDS)
        finally:
            done.set()
        kills = {f"kills: {kind}": killer.result()[kind] for kind in ("solving process", "worker", "API", "broker")}
        return {"duration": f"{time.monotonic() - began:.0f} s", **kills, **audit(cluster.engine, accepted, workers)}


def main(count: int = 2000, seed: int = 0) -> None:
    for stack, figures in compare_stacks(partial(soak, count=count, seed=seed)).items():
        ended = figures["succeeded"] + figures["failed, having lost three workers"]
        if ended != count or figures["lost"] or figures["stored twice"] or figures["finished twice"]:
            raise SystemExit(f"On {stack}, not every job ended exactly once.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    main(arguments.jobs, arguments.seed)
