"""A long solve saves checkpoints, and another solve goes on from them."""

import numpy as np
import orjson
import pytest

import submax
from submax.constraints.feasible import KINDS
from submax.request import load_problem
from submax.result import Result
from submax.runtime import run
from submax.search import checkpoints
from submax.solver import solve_problem
from tests.solver.cases import Case, seeded
from tests.solver.forms import FORMS, WILD, Draw

EDGES = np.random.default_rng(0).integers(400, size=(4000, 2))
LONG_CUT = {"oracle": {"type": "max_cut", "edges": EDGES}, "algorithm": "greedy", "improve": {"seconds": 3600}}


@pytest.fixture(autouse=True)
def _save_at_every_poll(monkeypatch):
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    monkeypatch.setattr(checkpoints, "SOLVING_PER_SAVING", 0)


def checkpoint_above(value, problem):
    saved = []
    solve_problem(problem, on_checkpoint=saved.append, should_stop=lambda: bool(saved) and saved[-1]["score"] > value)
    return orjson.loads(orjson.dumps(saved[-1]))


def test_a_long_solve_goes_on_from_its_checkpoint_with_the_time_that_is_left():
    problem = load_problem(LONG_CUT | {"include": [5]})
    greedy = submax.solve(LONG_CUT | {"include": [5], "improve": None}).value
    last = checkpoint_above(greedy, problem)
    result = solve_problem(problem, checkpoint=last | {"seconds": 3600})
    assert (result.stopped_by, result.objective.start) == ("completed", None)
    assert result.seconds > 3600
    assert result.value >= submax.MaxCut(EDGES)(last["selected"]) > greedy
    assert 5 in solve_problem(problem, checkpoint={"selected": [7, 9999], "seconds": 3600}).selected


def test_the_bound_is_kept_unless_the_saved_set_now_has_another_score():
    problem = load_problem(LONG_CUT)
    last = checkpoint_above(0, problem) | {"seconds": 3600}
    last["bound"] = last["score"] + 1
    assert solve_problem(problem, checkpoint=last).upper_bound == last["bound"]
    assert solve_problem(problem, checkpoint=last | {"score": last["score"] - 1}).upper_bound > last["bound"]


@seeded(60)
def test_every_checkpoint_is_a_sound_answer_and_so_is_the_solve_that_resumes_it(monkeypatch, seed):
    monkeypatch.setattr(run, "REPORT_SECONDS", 0)
    draw, saved = Draw(seed, range(5, 9), WILD), []
    case = Case.drawn(draw, FORMS, draw.pick(list(KINDS)))
    problem = load_problem(case.request | {"algorithm": "exact", "seed": 0})
    assert solve_problem(problem, on_checkpoint=saved.append).selected == solve_problem(problem).selected
    for checkpoint in saved[:: 1 + len(saved) // 8]:
        answer = case.checked(Result.from_dict(orjson.loads(orjson.dumps(checkpoint["result"]))))
        resumed = case.checked(solve_problem(problem, checkpoint=checkpoint, should_stop=lambda: True))
        assert resumed.value >= answer.value - case.noise
        assert resumed.upper_bound <= answer.upper_bound + case.noise


def test_a_saved_set_that_leaves_a_client_without_a_route_is_passed_over():
    oracle = {"type": "k_center", "distances": [[1, None], [2, 3]]}
    problem = load_problem({"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}})
    expected = solve_problem(problem).selected
    assert solve_problem(problem, checkpoint={"selected": [1 - expected[0]], "seconds": 1}).selected == expected
