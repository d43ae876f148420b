"""Has a release make a data folder with its own code, for `test_data_folders.py` to upgrade.

    git worktree add ../old COMMIT
    .venv/bin/python -m tests.migrations.make_data_folder ../old NAME

NAME is that release's last migration, such as r0004. The folder, `data_folders/NAME`, holds the database, and in
`replies.json` its key and what that release replied.
"""

import json
import os
import socket
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.support.requests import SMALL, lasting
from tests.support.servers import Caller, Server

FOLDERS = Path(__file__).with_name("data_folders")
TABLE = b"town,x,y,people\nAsh,0,0,100\nBirch,1,0,300\nCedar,8,6,200\nDamson,9,6,50\n"
TOWNS = [[0, 0], [1, 0], [3, 0], [20, 0], [22, 0], [40, 0]]
NO_ROUTE = 2**31 - 1


def pick(k, kind, **oracle):
    return {"oracle": {"type": kind, **oracle}, "constraint": {"type": "cardinality", "k": k}}


def depots(k, **oracle):
    return pick(k, "facility_location", **oracle)


def towns(dataset):
    points, weights = {"dataset": dataset, "columns": ["x", "y"]}, {"dataset": dataset, "column": "people"}
    return depots(2, points=points, weights=weights) | {"labels": {"dataset": dataset, "column": "town"}}


def finishing_requests(dataset):
    thinned = {"type": "facility_location", "points": TOWNS, "neighbors": 2}
    budget = {"type": "knapsack", "costs": [2, 3, 4], "budget": 5}
    one_out_of_reach = [
        [0, 6, 9, 14, NO_ROUTE],
        [6, 0, 3, 8, NO_ROUTE],
        [9, 3, 0, 5, NO_ROUTE],
        [14, 8, 5, 0, NO_ROUTE],
    ]
    return {
        "value": SMALL | {"priority": "high"},
        "budget": {"oracle": {"type": "linear", "weights": [3, 4, 5]}, "constraint": budget},
        "negative value": pick(1, "linear", weights=[-2, 1]) | {"include": [0]},
        "no picks": depots(0, points=TOWNS),
        "distance": depots(2, points=TOWNS, weights=[1, 2, 1, 1, 3, 2]),
        "distance, exact": depots(2, distances=[[0, 4, 9], [4, 0, 6], [9, 6, 0]]) | {"algorithm": "exact"},
        "distance, unserved": depots(1, points=TOWNS, radius=5),
        "distance, large radius": depots(2, points=TOWNS, radius=1e8) | {"algorithm": "greedy"},
        "distance, swamped": depots(1, distances=[[9, 9], [1, 1], [1, 2**63 - 1]]),
        "distance, one out of reach": depots(2, distances=one_out_of_reach),
        "similarity": depots(1, similarity=[[1, 0.5], [0.25, 1]]),
        "neighbors": depots(2, points=TOWNS, neighbors=2),
        "neighbors, all": depots(2, points=TOWNS, neighbors=6),
        "neighbors, cosine": depots(1, points=[[1, 0], [1, 1], [0, 1], [-1, 2]], metric="cosine", neighbors=1),
        "neighbors, in a sum": pick(2, "sum", terms=[thinned, {"type": "linear", "weights": [1] * 6}]),
        "dataset": towns(dataset),
        "time limit": lasting() | {"time_limit": 1},
        "failed": depots(1, points={"dataset": dataset, "columns": ["people", "x"]}, metric="haversine"),
    }


def split(caller):
    tables = [b"x,y\n" + b"".join(b"%d,%d\n" % (row, row * part % 7) for row in range(6)) for part in (1, 2, 3)]
    points = {"datasets": [caller.http.post("/v1/datasets", content=table).json()["id"] for table in tables]}
    return pick(3, "dispersion", points=points) | {"distribute": True}


def fill(server, callback_url):
    """Leaves jobs in every state. The server has one worker, so a running job keeps the next ones queued."""
    key = server.create_key("ada")
    caller = Caller(server.url, key)
    dataset = caller.http.post("/v1/datasets", content=TABLE).json()
    jobs = {}

    def submit(name, request):
        jobs[name] = caller.submit({**request, "seed": 1, "metadata": {"title": name}}, **{"Idempotency-Key": name})
        return jobs[name]

    for name, request in finishing_requests(dataset["id"]).items():
        caller.wait(submit(name, request))
    caller.wait(submit("split", split(caller)))
    caller.wait(submit("callback owed", SMALL | {"callback_url": callback_url}))
    caller.wait_until_solving(submit("cancelled while running", lasting()))
    submit("split, running", split(caller))  # It is planned, and then its steps wait for the next job.
    submit("running", lasting() | {"callback_url": callback_url})
    caller.cancel(jobs["cancelled while running"])
    caller.wait_until_solving(jobs["running"])
    time.sleep(3)  # for a checkpoint
    caller.cancel(submit("cancelled while queued", SMALL))
    submit("queued", towns(dataset["id"]))
    return {"key": key, "dataset": dataset, "jobs": {name: caller.get(job) for name, job in jobs.items()}}


def make(checkout, folder):
    folder.mkdir(parents=True)
    source = os.pathsep.join(str(checkout / part) for part in ("", "services", "workers", "migrations"))
    with tempfile.TemporaryDirectory() as scratch, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # It does not listen, so a callback to it stays owed.
        receiver = f"127.0.0.1:{deaf.getsockname()[1]}"
        settings = {"SUBMAX_CALLBACK_HOSTS": receiver, "SUBMAX_CALLBACK_SECRET": f"whsec_{'A' * 32}"}
        server = Server(Path(scratch), SUBMAX_WORKERS=1, PYTHONPATH=source, **settings)
        try:
            replies = fill(server.start(), f"http://{receiver}/done")
        finally:
            server.close()  # As a power cut would, so that the running job is not handed back.
        with closing(sqlite3.connect(server.data_dir / "submax.db")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "submax.db")])
    jobs = ",\n".join(f"{json.dumps(name)}: {json.dumps(job)}" for name, job in replies.pop("jobs").items())
    (folder / "replies.json").write_text(f'{json.dumps(replies)[:-1]}, "jobs": {{\n{jobs}\n}}}}\n')  # a job to a line


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    make(Path(sys.argv[1]).resolve(), FOLDERS / sys.argv[2])
