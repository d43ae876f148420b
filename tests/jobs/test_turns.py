"""Whose job starts next, and to which job a long one gives way, on each database."""

import pytest

from submax_jobs import attempts, splits
from submax_jobs.jobs import find_job
from submax_jobs.queue_positions import with_queue_positions
from submax_jobs.step_names import Step, job_of
from submax_jobs.tables import jobs
from submax_jobs.turns import LONG_TURN_SECONDS, Turns
from tests.jobs.test_attempts import LONG, side_by_side, store, success
from tests.jobs.test_splits import begin


@pytest.fixture
def turns(engine):
    return Turns(engine, None)


def queue(engine, callers, **fields):
    """A job for each letter."""
    return [store(engine, owner=caller, **fields) for caller in callers]


def start(turns):
    return turns.claim_next("message", LONG)


def run_one_by_one(engine, turns):
    while attempt := start(turns):
        attempts.finish(engine, attempt, success(1))
        yield attempt


def callers_of(started):
    return "".join(attempt.caller for attempt in started)


def let_pass(engine, seconds):
    with engine.begin() as connection:
        connection.execute(jobs.update().values(queued_at=jobs.c.queued_at - seconds))


def successor_of(engine, turns, held, seconds=5):
    let_pass(engine, 2)
    return turns.claim_successor(held, seconds, "message", LONG)


def test_a_newcomer_starts_next_however_many_jobs_another_caller_has_queued(engine, turns):
    first, second, *_ = queue(engine, "a" * 300)
    order = run_one_by_one(engine, turns)
    assert next(order).job_id == first.id
    [newcomer] = queue(engine, "b")
    assert with_queue_positions(engine, "b", [newcomer])[0].queue_position == 1
    assert [next(order).job_id, next(order).job_id] == [newcomer.id, second.id]


def test_callers_take_turns_within_a_priority(engine, turns):
    queue(engine, "d", priority="low")
    queue(engine, "aaaabbc")
    queue(engine, "ee", priority="high")
    assert callers_of(run_one_by_one(engine, turns)) == "eeabcabaad"


def test_the_caller_with_the_fewest_running_jobs_goes_first_on_any_process(engine):
    queue(engine, "aaaa")
    assert callers_of(start(Turns(engine, None)) for _ in range(2)) == "aa"
    queue(engine, "bbbb")
    assert callers_of(start(Turns(engine, None)) for _ in range(4)) == "bbab"


def test_processes_that_claim_at_once_each_get_a_job_of_their_own(engine):
    queue(engine, "aabbccdd")
    assert len({attempt.job_id for attempt in side_by_side(lambda: start(Turns(engine, None)))}) == 8


def test_the_limit_on_running_jobs_is_exact_and_holds_up_no_other_caller(engine):
    queue(engine, "aaaaaa", priority="high")
    queue(engine, "b")
    started = list(filter(None, side_by_side(lambda: start(Turns(engine, 2)))))
    assert sorted(callers_of(started)) == list("aab")
    attempts.finish(engine, next(attempt for attempt in started if attempt.caller == "a"), success(1))
    assert start(Turns(engine, 2)).caller == "a"


def test_the_steps_of_a_split_job_keep_its_place_and_take_turns_with_other_callers(engine, turns):
    job_id, _ = begin(engine, parts=4, owner="a")
    queue(engine, "aaabb")
    order = []
    while (attempt := start(turns)).job_id != f"{job_id}/0/merge":
        order.append("step" if job_of(attempt.job_id) == job_id else attempt.caller)
        if step := Step.named(attempt.job_id):
            splits.end_part(engine, attempt, step, b"")
        else:
            attempts.finish(engine, attempt, success(1))
    assert order == ["step", "b", "step", "b", "step", "step"]


def test_a_split_job_runs_although_its_caller_may_run_only_one_job(engine):
    begin(engine, owner="a")
    assert [bool(start(Turns(engine, 1))) for _ in range(2)] == [True, False]


@pytest.mark.parametrize(
    ("running", "waiting", "priority", "gives_way"),
    [
        ("a", "b", "low", True),
        ("a", "a", "high", True),
        ("a", "a", "normal", False),
        ("ab", "b", "high", False),
        ("aab", "b", "normal", False),
        ("aaab", "b", "normal", True),
    ],
)
def test_to_whom_a_long_job_gives_way(engine, turns, running, waiting, priority, gives_way):
    held, *_ = (attempts.claim(engine, job.id, "message", LONG) for job in queue(engine, running))
    queue(engine, waiting, priority=priority)
    assert bool(successor_of(engine, turns, held)) == gives_way


def test_a_job_gives_way_to_its_callers_urgent_one_even_at_the_limit(engine):
    turns = Turns(engine, 1)
    queue(engine, "a")
    held = start(turns)
    [urgent] = queue(engine, "a", priority="high")
    assert successor_of(engine, turns, held).job_id == urgent.id


def test_a_job_that_gave_way_rests_and_then_passes_even_higher_priorities(engine, turns):
    long_job, _ = queue(engine, "aa")
    attempts.hand_back(engine, start(turns), gave_way_after=30)
    assert find_job(engine, "a", long_job.id).attempts == 0
    queue(engine, "b", priority="low")
    order = run_one_by_one(engine, turns)
    assert next(order).caller == "b"
    queue(engine, "bb", priority="high")
    let_pass(engine, 30)
    assert next(order).job_id == long_job.id


def test_a_resting_job_takes_a_process_that_nobody_else_wants(engine, turns):
    queue(engine, "a")
    attempts.hand_back(engine, start(turns), gave_way_after=30)
    assert start(turns).last_turn_seconds == 30


def test_two_long_jobs_swap_only_after_a_long_turn(engine, turns):
    queue(engine, "ab")
    attempts.hand_back(engine, start(turns), gave_way_after=3)
    held = start(turns)
    let_pass(engine, 10)
    assert successor_of(engine, turns, held, LONG_TURN_SECONDS - 1) is None
    assert successor_of(engine, turns, held, LONG_TURN_SECONDS).caller == "a"


def test_queue_positions_follow_the_turns_and_are_the_same_alone_as_in_a_list(engine):
    own = [*queue(engine, "aaa"), *queue(engine, "a", priority="low"), *queue(engine, "a", priority="high")]
    queue(engine, "bbbbc")
    expected = [2, 5, 7, 10, 1]
    assert [job.queue_position for job in with_queue_positions(engine, "a", own)] == expected
    assert [job.queue_position for job in with_queue_positions(engine, "a", own[::2])] == expected[::2]
    assert [with_queue_positions(engine, "a", [job])[0].queue_position for job in own] == expected
