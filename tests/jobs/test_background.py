import threading

from submax_jobs.background import run_in_background


def test_a_background_task_that_raises_is_logged_and_starts_again(caplog):
    errors, done = [ZeroDivisionError()], threading.Event()

    def routine():
        if errors:
            raise errors.pop()
        done.set()

    run_in_background("counting", routine)
    assert done.wait(60)
    assert [(record.task, record.exc_info[0]) for record in caplog.records] == [("counting", ZeroDivisionError)]
