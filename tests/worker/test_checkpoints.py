"""A job that loses its worker goes on from its last saved set."""

from dataclasses import replace

import orjson
import pytest

from submax_jobs import attempts, outcomes
from submax_jobs.cancelling import cancel_job
from submax_jobs.jobs import find_job
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import checkpoints, jobs
from tests.jobs.test_attempts import LAPSED, store, success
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


@pytest.mark.parametrize("moment", ["in the queue", "while it loads again", "before its worker is found dead"])
def test_a_cancelled_job_keeps_the_set_that_it_had_saved(engine, moment):
    job, result = store(engine), replace(success(5).result, stopped_by="cancelled")
    attempt = attempts.claim(engine, job.id, "message", LAPSED)
    attempts.save_checkpoint(engine, attempt, {"selected": [0], "seconds": 1, "result": result.to_dict()})
    if moment == "before its worker is found dead":
        cancel_job(engine, "", job.id)
    attempts.give_up_on(engine, attempt)
    resumed = moment == "while it loads again" and attempts.claim(engine, job.id, "message", 600)
    cancel_job(engine, "", job.id)
    if resumed:
        attempts.finish(engine, resumed, outcomes.CANCELLED)
    job = find_job(engine, "", job.id)
    assert (job.status, job.value, job.picks, orjson.loads(job.result)) == ("cancelled", 5, 1, result.to_dict())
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
