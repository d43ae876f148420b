"""No bound is below the optimum, at any step of any loop, with weights from 1e-9 to 1e9."""

from itertools import islice

import numpy as np
import pytest

import submax
from submax.families.quadratic.expanding_core import ExpandingCore
from submax.improve.branch_and_bound import BranchAndBound
from submax.search.bounding import bound_steps
from submax.search.selection import Answer
from tests.solver.cases import CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, WILD, Draw
from tests.solver.formulas import subsets


def from_any_set(case, draw):
    """A search that holds a feasible set, however poor. It never counts the bound as good enough to stop."""
    search = case.search()
    items = [i for i in draw.pick(case.feasible) if i not in case.request.get("include", ())]
    search.adopt(Answer(np.array(items, int)))
    search.meets = lambda target=1: False
    return search


def follow_the_bound(case, search, steps):
    """The search keeps the lowest, so its bound is too low from the moment that any step's is."""
    for _ in steps:
        pass
    value, bound = search.evaluation.value, search.objective.value_bound(search.evaluation, search.bound)
    rounded = search.bound == search.score or search.score != value  # then the bound shares the value's rounding
    included = search.feasible.included.tolist()
    best = np.array([i for i in max(case.feasible, key=case.f) if i not in included], int)
    # The last digit of a distance can differ at the best set, even where it agrees at the incumbent.
    own_values = [(value, search.picked), (search.evaluate(best).value, best)]
    inherited = max(abs(own - case.f([*included, *items])) for own, items in own_values) * rounded
    assert bound >= case.optimum - inherited - 1e-13 * abs(case.optimum)


@pytest.mark.parametrize("form", FORMS)
@seeded(3)
def test_no_step_of_the_bound_loop_goes_below_the_optimum(form, seed):
    for constraint in CONSTRAINTS:
        draw = Draw([seed, len(constraint)], range(2, 8), WILD)
        case = Case.drawn(draw, [form], constraint)
        search = from_any_set(case, draw)
        follow_the_bound(case, search, islice(bound_steps(search), 40))


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@seeded(100)
def test_branching_from_any_set_ends_at_the_optimum(constraint, seed):
    draw = Draw(seed, range(2, 8), WILD)
    case = Case.drawn(draw, FORMS, constraint)
    search = from_any_set(case, draw)
    follow_the_bound(case, search, islice(bound_steps(search), draw.pick([0, 10])))
    follow_the_bound(case, search, BranchAndBound(search).steps(unbudgeted=True))
    assert search.evaluation.value >= case.optimum - case.noise


@seeded(150)
def test_the_knapsack_programme_ends_at_the_optimum(seed):
    draw = Draw(seed, range(2, 11), WILD)
    case = Case.drawn(draw, ["linear", "signed linear"], "knapsack")
    search = from_any_set(case, draw)
    follow_the_bound(case, search, ExpandingCore(search).steps(unbudgeted=True))
    assert search.evaluation.value >= case.optimum - case.noise


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@seeded(100)
def test_results_are_sound_at_any_magnitude(constraint, seed):
    draw = Draw(seed, magnitudes=WILD)
    Case.drawn(draw, FORMS, constraint).solve(algorithm=draw.pick(["auto", "greedy", "local_search", "exact"]))


def test_branching_does_not_overlook_the_empty_set():
    values = [100 if not items else len(items) for items in subsets(12)]
    result = submax.maximize(submax.Table(values), algorithm="take_all", improve={"seconds": 60}, seed=0)
    assert (result.selected, result.upper_bound) == ([], pytest.approx(100))


@pytest.mark.parametrize("scale", [1, 3])
def test_included_weights_that_cancel_keep_their_small_neighbour(scale):
    oracle = submax.Linear([1e9, 1e-9, -1e9, 1e-9, 1e-9])
    result = submax.maximize(oracle if scale == 1 else scale * oracle, submax.Cardinality(4), include=[0, 1, 2])
    assert result.value == pytest.approx(scale * 2e-9, rel=1e-12, abs=0)
    assert not result.optimal or result.upper_bound == result.value


def test_a_bound_is_rounded_down_only_if_every_scaled_term_is_whole():
    triangle = submax.MaxCut([[0, 1], [1, 2], [0, 2]])
    assert submax.maximize(triangle).upper_bound == 2
    assert submax.maximize(0.7 * triangle, algorithm="greedy").upper_bound >= 1.4
