"""The rules of claims and leases, on each database."""

from concurrent.futures import ThreadPoolExecutor

import orjson
import pytest
import sqlalchemy as sa

from submax.result import Guarantee, Progress, Result
from submax_jobs import attempts, upkeep
from submax_jobs.attempts import Standing
from submax_jobs.cancelling import cancel_job
from submax_jobs.errors import NotFound, TooManyJobs
from submax_jobs.jobs import Status, find_job
from submax_jobs.outcomes import Outcome
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import jobs, problems, results
from submax_jobs.tallies import read_figures

LAPSED, LONG = -1, 600


def store(engine, limit=1000, **fields):
    defaults = {"owner": "", "request_id": "r", "idempotency_key": None, "body": b"{}", "oracle": "linear"}
    return store_job(engine, Submission(**defaults | fields), limit)


def success(value):
    guarantee = Guarantee(1.0, "deterministic", "", [])
    result = Result([0], None, [value], value, None, "greedy", "", guarantee, value, 1.0, True, {}, "completed", 1, 0.5)
    return Outcome(Status.SUCCEEDED, result, n=7)


def side_by_side(action, times=8):
    with ThreadPoolExecutor(times) as pool:
        return list(pool.map(lambda _: action(), range(times)))


def test_of_many_deliveries_only_one_claims_the_job(engine):
    job = store(engine)
    claims = side_by_side(lambda: attempts.claim(engine, job.id, "message", LONG))
    assert sum(claim is not None for claim in claims) == 1
    assert find_job(engine, "", job.id).attempts == 1


def test_a_worker_given_up_for_dead_cannot_overwrite_its_successor(engine):
    job = store(engine)
    first = attempts.claim(engine, job.id, "a", LAPSED)
    assert attempts.lapsed_attempts(engine) == [first]
    assert side_by_side(lambda: attempts.give_up_on(engine, first)).count(Status.QUEUED) == 1
    second = attempts.claim(engine, job.id, "b", LONG)

    assert attempts.renew(engine, first, LONG, Progress("stale", None, None, None)) is Standing.LOST
    assert attempts.hand_back(engine, first) is None
    assert not attempts.finish(engine, first, success(1.0))
    assert attempts.finish(engine, second, success(2.0))
    assert not attempts.finish(engine, second, success(3.0))
    job = find_job(engine, "", job.id)
    assert (job.status, job.attempts, job.n, job.value, job.progress) == ("succeeded", 2, 7, 2.0, None)
    assert orjson.loads(job.result)["value"] == 2.0


def test_a_lease_renewed_just_before_the_sweeper_acts_is_kept(engine):
    attempt = attempts.claim(engine, store(engine).id, "a", LAPSED)
    [lapsed] = attempts.lapsed_attempts(engine)
    assert attempts.renew(engine, attempt, LONG, None) is Standing.HELD
    assert attempts.give_up_on(engine, lapsed) is None


def test_handing_back_counts_no_attempt_and_still_ends_the_claim(engine):
    job = store(engine)
    first = attempts.claim(engine, job.id, "a", LONG)
    assert attempts.hand_back(engine, first) is Status.QUEUED
    assert find_job(engine, "", job.id).attempts == 0
    assert attempts.claim(engine, job.id, "b", LONG).number == first.number
    assert not attempts.finish(engine, first, success(1.0))


def test_the_third_dead_attempt_fails_the_job(engine):
    job = store(engine)
    fates = [attempts.give_up_on(engine, attempts.claim(engine, job.id, "a", LAPSED)) for _ in range(3)]
    assert fates == [Status.QUEUED, Status.QUEUED, Status.FAILED]
    error = orjson.loads(find_job(engine, "", job.id).error)
    assert error["code"] == "worker_lost"
    assert "each of 3 attempts (the last: it stopped answering)" in error["detail"]


@pytest.mark.parametrize("release", [attempts.give_up_on, attempts.hand_back])
@pytest.mark.parametrize("earlier_deaths", [0, 2])
def test_a_cancelled_job_whose_worker_goes_is_neither_run_again_nor_failed(engine, release, earlier_deaths):
    job = store(engine)
    for _ in range(earlier_deaths):
        attempts.give_up_on(engine, attempts.claim(engine, job.id, "a", LAPSED))
    attempt = attempts.claim(engine, job.id, "a", LAPSED)
    assert not cancel_job(engine, "", job.id)
    assert attempts.standing(engine, attempt) is Standing.CANCEL_REQUESTED
    assert release(engine, attempt) is Status.CANCELLED


def test_a_queued_job_that_is_cancelled_cannot_be_claimed(engine):
    job = store(engine)
    assert cancel_job(engine, "", job.id)
    assert attempts.claim(engine, job.id, "a", LONG) is None


def test_the_limit_on_unfinished_jobs_is_exact_under_concurrent_submissions(engine):
    def stored():
        try:
            return bool(store(engine, limit=3))
        except TooManyJobs:
            return False

    assert sum(side_by_side(stored, times=12)) == 3
    assert store(engine, limit=3, owner="another caller")


def test_concurrent_retries_store_one_job(engine):
    stored = side_by_side(lambda: store(engine, limit=1, idempotency_key="key"))
    assert len({job if isinstance(job, str) else job.id for job in stored}) == 1


def test_retention_deletes_old_finished_jobs_but_not_their_counts(engine):
    old, recent, owed_a_callback = store(engine), store(engine), store(engine, callback_url="http://127.0.0.1/")
    queued = store(engine)
    for job in (old, recent, owed_a_callback):
        attempts.finish(engine, attempts.claim(engine, job.id, "a", LONG), success(1.0))
    with engine.begin() as connection:
        connection.execute(jobs.update().where(jobs.c.id != recent.id).values(finished_at=jobs.c.finished_at - 7200))

    assert upkeep.delete_expired_jobs(engine, 3600) == 1
    with pytest.raises(NotFound, match="There is no job"):
        find_job(engine, "", old.id)
    with engine.connect() as connection:
        assert set(connection.scalars(sa.select(results.c.job_id))) == {recent.id, owed_a_callback.id}
        assert set(connection.scalars(sa.select(problems.c.job_id))) == {recent.id, owed_a_callback.id, queued.id}
    assert [(tally.event, tally.times, tally.seconds) for tally in read_figures(engine).tallies] == [
        ("succeeded", 3, 1.5)
    ]
