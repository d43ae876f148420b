import pytest

pytest.register_assert_rewrite("tests.solver.cases")


def pytest_itemcollected(item):
    """A numpy warning means that a NaN or an overflow is on its way to a result. A withdrawn bound is a bug."""
    item.add_marker(pytest.mark.filterwarnings("error::RuntimeWarning"))
    item.add_marker(
        pytest.mark.filterwarnings("ignore:.*(neighbors selected|no route to any pick):submax.SubmaxWarning")
    )
    # Random problems and stopped solves often have such answers. test_judging.py is about them.
    odd_answers = "arbitrary|Nothing was picked|cannot be reached|filled in at random"
    item.add_marker(pytest.mark.filterwarnings(f"ignore:.*({odd_answers}):submax.SubmaxWarning"))
    item.add_marker(pytest.mark.filterwarnings("error:A bound came out below:submax.SubmaxWarning"))
