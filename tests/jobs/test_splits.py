"""The rows of a split job, on each database."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from zlib import crc32

import orjson
import pytest
import sqlalchemy as sa

from submax.result import Progress
from submax_jobs import attempts, splits
from submax_jobs.attempts import Standing
from submax_jobs.cancelling import cancel_job
from submax_jobs.datasets import CHUNK_BYTES
from submax_jobs.errors import NotFound
from submax_jobs.jobs import Status, find_job
from submax_jobs.listing import Filters, list_jobs
from submax_jobs.outcomes import Outcome
from submax_jobs.step_names import Step
from submax_jobs.tables import callbacks, jobs, split_chunks, split_messages
from tests.jobs.test_attempts import LAPSED, LONG, store, success


def next_round(number, parts, best=None):
    return splits.NextRound(number, parts, 70, b"brief", b"state", best, Progress(f"round {number}", 0, None, None))


def begin(engine, parts=5, **fields):
    job = store(engine, **fields)
    return job.id, splits.begin(engine, attempts.claim(engine, job.id, "message", LAPSED), next_round(0, parts))


def work(engine, step_id):
    """The steps that this one queues."""
    attempt, step = attempts.claim(engine, step_id, "message", LONG), Step.named(step_id)
    return splits.take_up(engine, step)[1] + splits.end_part(engine, attempt, step, b"%d" % step.part)


def count(engine, table):
    with engine.connect() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))


def test_steps_are_queued_a_few_at_a_time_and_the_last_queues_one_merge(engine):
    job_id, queue = begin(engine, parts=20, priority="low")
    assert attempts.lapsed_attempts(engine) == []
    with ThreadPoolExecutor(4) as pool:
        while queue != [f"{job_id}/0/merge"]:
            assert 0 < len(queue) <= 2 * splits.WAITING_STEPS
            queue = [step for queued in pool.map(lambda step: work(engine, step), queue) for step in queued]
    assert [splits.message(engine, job_id, part) for part in range(20)] == [b"%d" % part for part in range(20)]
    job = find_job(engine, "", job_id)
    assert (job.status, job.n, orjson.loads(job.progress)["fraction"]) == ("running", 70, 1)
    assert attempts.claim(engine, queue[0], "message", LONG).priority == "low"


def test_steps_are_no_jobs_to_their_caller(engine):
    job_id, queue = begin(engine)
    assert [job.id for job in list_jobs(engine, "", Filters(), before=None, limit=9)] == [job_id]
    store(engine, limit=2)
    with pytest.raises(NotFound):
        find_job(engine, "", queue[0])


def test_a_step_that_was_given_up_for_dead_reports_nothing_and_three_deaths_fail_the_job(engine):
    job_id, (step_id, _) = begin(engine, callback_url="http://127.0.0.1/hook")
    for status in (Status.QUEUED, Status.QUEUED, Status.FAILED):
        attempt = attempts.claim(engine, step_id, "message", LAPSED)
        assert attempts.lapsed_attempts(engine) == [attempt]
        assert attempts.give_up_on(engine, attempt) is status
        assert splits.end_part(engine, attempt, Step.named(step_id), b"late") is None
    assert orjson.loads(find_job(engine, "", job_id).error)["code"] == "worker_lost"
    assert [count(engine, table) for table in (jobs, split_messages, callbacks)] == [1, 0, 1]


def test_the_outcome_of_a_step_is_the_jobs_once(engine):
    job_id, queue = begin(engine, callback_url="http://127.0.0.1/hook")
    first, second = (attempts.claim(engine, step_id, "message", LONG) for step_id in queue)
    assert attempts.finish(engine, first, success(3))
    assert not attempts.finish(engine, second, Outcome.failure("internal", ""))
    assert find_job(engine, "", job_id).value == 3
    assert [count(engine, table) for table in (jobs, split_messages, callbacks)] == [1, 0, 1]


def test_cancelling_keeps_the_best_set_and_stops_the_running_steps(engine):
    job_id, queue = begin(engine, parts=1)
    (merge,) = work(engine, queue[0])
    merging = attempts.claim(engine, merge, "message", LONG)
    queue = splits.end_merge(engine, merging, Step.named(merge), next_round(1, 1, success(5).result))
    running = attempts.claim(engine, queue[0], "message", LONG)
    assert not cancel_job(engine, "another", job_id)
    assert cancel_job(engine, "", job_id)
    job = find_job(engine, "", job_id)
    assert (job.status, job.value, orjson.loads(job.result)["stopped_by"]) == ("cancelled", 5, "cancelled")
    assert attempts.standing(engine, running) is Standing.LOST


def test_a_job_that_is_cancelled_while_it_is_planned_is_not_split(engine):
    job = store(engine)
    attempt = attempts.claim(engine, job.id, "message", LONG)
    cancel_job(engine, "", job.id)
    assert splits.begin(engine, attempt, next_round(0, 3)) is None
    assert count(engine, jobs) == 1


def test_large_messages_are_stored_in_chunks_that_go_with_their_round(engine):
    report, state = os.urandom(2 * CHUNK_BYTES + 1), os.urandom(2 * CHUNK_BYTES)
    job_id, (part,) = begin(engine, parts=1)
    (merge,) = splits.end_part(engine, attempts.claim(engine, part, "message", LONG), Step.named(part), report)
    assert (splits.message(engine, job_id, 0), count(engine, split_chunks)) == (report, 3)

    dead = attempts.claim(engine, merge, "message", LAPSED)
    attempts.give_up_on(engine, dead)
    assert splits.end_merge(engine, dead, Step.named(merge), replace(next_round(1, 1), state=report)) is None
    merging, following = attempts.claim(engine, merge, "message", LONG), replace(next_round(1, 1), state=state)
    assert splits.end_merge(engine, merging, Step.named(merge), following)
    assert (splits.message(engine, job_id, "state"), count(engine, split_chunks)) == (state, 2)

    cancel_job(engine, "", job_id)
    assert splits.end_merge(engine, merging, Step.named(merge), following) is None
    assert (splits.message(engine, job_id, "state"), count(engine, split_chunks)) == (None, 0)


@pytest.mark.slow
@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_message_too_large_for_postgresql_to_send_as_one_value_is_read_back(engine):
    report = bytes(range(256)) * (2100 << 10)  # 550 MB, which as text is past the limit of 1 GiB
    job_id, (part,) = begin(engine, parts=1)
    splits.end_part(engine, attempts.claim(engine, part, "message", LONG), Step.named(part), report)
    assert crc32(splits.message(engine, job_id, 0)) == crc32(report)
