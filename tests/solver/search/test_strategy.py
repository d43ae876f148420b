"""A family says how it is solved, and wrappers pass that on or decline it."""

import numpy as np
import pytest

import submax
from submax.families.location.medians.methods import Resampling
from submax.families.oracle import Oracle
from submax.families.quadratic.annealing import SpinAnnealing
from submax.families.quadratic.linear import LinearFunction
from submax.problem import make_problem
from submax.request import check_request
from submax.runtime.limits import Limits
from submax.runtime.run import Run
from submax.search.selection import Answer
from submax.search.strategy import ImprovementMethod, Strategy
from submax.solver import prepare

POINTS = np.random.default_rng(0).random((1100, 2))
CUT, LINEAR = submax.MaxCut([[0, 1], [1, 2]]), submax.Linear([1, 2, 3])


def strategy_of(oracle, algorithm="auto"):
    return prepare(make_problem(oracle, submax.Cardinality(2), Limits(), algorithm=algorithm), Run()).strategy


def test_a_new_family_is_solved_by_its_own_methods_with_no_change_to_generic_code():
    steps = []

    def method(name, act):
        class Own(ImprovementMethod):
            def steps(self, unbudgeted):
                steps.append(name)
                act(self.search)
                yield

        return [Own]

    def first_set(search):
        steps.append("first set")
        return Answer(np.array([0]))

    class OwnFunction(LinearFunction):
        def strategy(self, feasible, algorithm):
            return Strategy(
                first_set=first_set,
                bounds=method("bound", lambda search: search.close(5)),
                searches=method("search", lambda search: search.offer(np.array([1]))),
                proofs=method("proof", lambda search: search.close(search.score)),
                rank=lambda search: steps.append("rank"),
                uses_gains=False,
            )

    class Own(Oracle):
        type = "own"

    result = submax.maximize(Own(OwnFunction(np.array([1.0, 3.0, 2.0]))), submax.Cardinality(1), algorithm="exact")
    assert list(dict.fromkeys(steps)) == ["first set", "bound", "search", "proof", "rank"]
    assert (result.selected, result.optimal) == ([1], True)


def test_a_sum_keeps_the_methods_that_hold_for_all_its_terms():
    assert SpinAnnealing in strategy_of(2 * CUT + LINEAR).searches
    assert strategy_of(CUT + submax.Coverage(sets=[[0], [1], [2]])) == Strategy()
    assert strategy_of(submax.Max([CUT, LINEAR])) == Strategy()


def test_facility_location_is_solved_from_samples_beside_linear_terms_only():
    plain = submax.FacilityLocation(points=POINTS)
    assert strategy_of(plain).shortcut.__name__ == "sample_and_refine"
    after_greedy = strategy_of(plain, "greedy")
    assert (after_greedy.shortcut, after_greedy.only_bound, after_greedy.searches) == (None, None, [Resampling])
    linear = submax.Linear(POINTS[:, 0])
    for wrapped in (2 * plain, 3 * (plain + linear) + linear):
        assert strategy_of(wrapped).shortcut is strategy_of(plain).shortcut
    for wrapped in (plain + plain, plain + submax.Dispersion(points=POINTS), submax.Max([plain, linear])):
        assert (strategy_of(wrapped).shortcut, strategy_of(wrapped).searches) == (None, ())


def test_reach_with_neighbors_is_refused_before_any_solve():
    request = {
        "oracle": {"type": "facility_location", "points": [[0], [1], [5]], "neighbors": 2},
        "reach": {"value": 1},
    }
    with pytest.raises(submax.InvalidProblem, match="Leave out neighbors"):
        check_request(request)
