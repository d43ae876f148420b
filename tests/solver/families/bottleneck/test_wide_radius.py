"""`reach` on `k_center` without the list of pairs."""

from itertools import count

import numpy as np
import pytest

import submax
from submax.families.bottleneck.radius_goal import RadiusGoal
from tests.solver.cases import seeded
from tests.solver.families.questions import center_oracle, reach
from tests.solver.forms import WILD, Draw


@pytest.fixture
def every_radius_is_wide(monkeypatch):
    monkeypatch.setattr(RadiusGoal, "_estimate_pairs", lambda goal: (0.0, True))


@pytest.mark.parametrize("options", [{}, {"improve": {"seconds": 0.002}}, {"algorithm": "exact"}], ids=str)
@seeded(120)
def test_the_answer_reaches_the_target_with_a_true_bound_and_no_spare_item(every_radius_is_wide, options, seed):
    draw = Draw(seed, range(1, 9), WILD)
    if result := reach(draw, center_oracle(draw)).solve(**options):
        assert result.algorithm == options.get("algorithm", "farthest_first")


@pytest.mark.parametrize("has_start", [False, True])
@seeded(15)
def test_a_solve_that_has_a_set_keeps_one_however_much_later_it_is_stopped(every_radius_is_wide, has_start, seed):
    draw = Draw(seed, range(3, 7))
    question, had_a_set = reach(draw, center_oracle(draw)), False
    options = {"start": question.allowed} if has_start else {}
    for moment in range(0, 60, 3) if question.feasible else ():
        polls = count()
        try:
            question.solve(lambda polls=polls, moment=moment: next(polls) >= moment, **options)
            had_a_set = True
        except submax.NoSolutionFound:
            assert not had_a_set


def test_given_items_serve_their_clients(every_radius_is_wide):
    result = submax.reach(submax.KCenter(points=[[0], [1], [2], [10], [11], [12]], given=[[1]]), value=1)
    assert (result.selected, result.optimal) == ([4], True)


def test_a_wide_radius_on_many_points_takes_no_list_of_pairs():
    centers = submax.KCenter(points=np.random.default_rng(0).random((60_000, 2)))
    result = submax.reach(centers, value=0.25, seed=0)
    assert result.algorithm == "farthest_first"
    assert -result.value <= 0.25
    assert 6 <= result.objective.bound <= len(result.selected) <= 13  # nine circles cover the square
