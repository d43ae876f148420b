"""A job that loses its worker goes on from its last saved set."""

import orjson
import pytest

from submax_jobs import attempts, outcomes
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import checkpoints, jobs
from tests.support.cluster import ready
from tests.support.processes import eventually
from tests.support.requests import lasting


def saved(engine):
    with engine.connect() as connection:
        return [orjson.loads(row.body) for row in connection.execute(checkpoints.select())]


def test_only_the_attempt_that_holds_a_job_saves_for_it_and_nothing_outlives_the_job(engine):
    job = store_job(engine, Submission("", "r", None, b"{}", "linear"), 10)
    first = attempts.claim(engine, job.id, "message", 600)
    for seconds in (1, 2):
        attempts.save_checkpoint(engine, first, {"selected": [3], "seconds": seconds})
    attempts.hand_back(engine, first)
    second = attempts.claim(engine, job.id, "message", 600)
    attempts.save_checkpoint(engine, first, {"selected": [4], "seconds": 9})
    assert attempts.checkpoint_of(engine, second) == {"selected": [3], "seconds": 2}
    attempts.finish(engine, second, outcomes.CANCELLED)
    attempts.save_checkpoint(engine, second, {"selected": [5], "seconds": 9})
    assert saved(engine) == []


@pytest.mark.slow
@pytest.mark.parametrize("cluster", ["sqlite+valkey"], indirect=True)
def test_a_killed_job_keeps_its_best_set_and_spends_only_the_rest_of_its_time(cluster):
    api, worker = ready(cluster.api(), cluster.worker())
    request = lasting(seconds=600) | {"algorithm": "double_greedy"}  # Its own set is far from the best.
    job = api.submit(request)
    eventually(lambda: saved(cluster.engine))
    worker.kill()
    [last] = saved(cluster.engine)
    with cluster.engine.begin() as connection:  # As if all its time had gone, and its lease had lapsed.
        connection.execute(checkpoints.update().values(body=orjson.dumps(last | {"seconds": 600})))
        connection.execute(jobs.update().values(lease_expires_at=0))
    worker.start()

    job = api.wait(job)
    chosen = set(last["selected"])
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert job["result"]["value"] >= sum((u in chosen) != (v in chosen) for u, v in request["oracle"]["edges"])
    assert worker.events("job resumed", job_id=job["id"])
    assert saved(cluster.engine) == []
