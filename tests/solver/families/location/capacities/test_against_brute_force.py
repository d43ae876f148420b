"""Answers, bounds and proofs of infeasibility, against exact arithmetic on every set and every assignment."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import submax
from submax.families.location.capacities import lagrangian, methods
from submax.families.location.capacities.transportation import Choices, transport
from submax.runtime.run import Run
from tests.solver.cases import seeded
from tests.solver.families.location.capacities.brute_force import CapacityCase, cheapest_flow
from tests.solver.forms import AWKWARD, TAME, WILD, Draw
from tests.solver.rules import MAKERS
from tests.solver.runtime.test_stopping import from_poll

pytestmark = pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
both_ways = pytest.mark.parametrize("split", [False, True], ids=["whole", "split"])


def drawn(seed, split, magnitudes):
    draw = Draw(seed, range(2, 6), magnitudes)
    return CapacityCase.drawn(draw, split, draw.pick(["none", "cardinality", *MAKERS]))


@both_ways
@seeded(10)
def test_a_tiny_problem_is_solved_with_a_proof(split, seed):
    case = drawn(seed, split, TAME)
    case.request["oracle"]["demands"] = demands = np.random.default_rng(seed).integers(0, 5, len(case.demands)).tolist()
    case.request["oracle"]["capacities"] = [sum(demands) * (2 + site % 3) // 5 for site in range(case.n)]
    case = CapacityCase(case.request, case.n)
    result = case.solve(algorithm=["auto", "exact"][seed % 2])
    assert case.is_proved if result is None else result.optimal


@both_ways
@seeded(15)
def test_answers_and_proofs_hold_on_awkward_numbers(split, seed):
    drawn(seed, split, (*WILD, *AWKWARD)).solve()


@both_ways
@pytest.mark.parametrize("most_pairs", [1, lagrangian.MOST_PAIRS], ids=["some items listed", "all items listed"])
@seeded(12)
def test_the_lagrangian_bound_holds_on_its_own(split, most_pairs, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(methods, "TINY_PAIRS", 0)
        patch.setattr(lagrangian, "FEW_PAIRS", 0)
        patch.setattr(lagrangian, "FEWEST_LISTED", 2)
        patch.setattr(lagrangian, "LISTED_PER_SITE", 0)
        patch.setattr(lagrangian, "MOST_PAIRS", most_pairs)
        drawn(seed, split, (*WILD, *AWKWARD)).solve()


def test_a_tiny_share_at_a_site_on_the_way_does_not_stall_the_transportation_problem():
    assert drawn(357, True, (*WILD, *AWKWARD)).solve().objective.ratio > 0.99


@both_ways
@seeded(2)
def test_a_solve_stopped_at_any_moment_is_sound(split, seed):
    case = drawn(seed, split, WILD)
    for moment in (0, 1, 5, 20, 100, 400, 700):
        try:
            case.solve(from_poll(moment))
        except submax.NoSolutionFound as error:
            assert moment < 700 or "No way was found" in str(error)


@seeded(60)
def test_the_transportation_problem_is_solved_exactly(seed):
    rng = np.random.default_rng(seed)
    sites, clients = rng.integers(1, 6), rng.integers(1, 14)
    demands, capacities = rng.integers(1, 9, clients), rng.integers(0, 9 * clients // sites + 1, sites)
    costs = rng.integers(0, rng.choice([3, 100]), (clients, sites + 1)) + np.append(np.zeros(sites), 50)
    costs[:, :-1][rng.random((clients, sites)) < 0.2] = math.inf
    positions = np.tile(np.arange(sites + 1), (clients, 1))
    amounts, prices = transport(Choices(positions, costs, demands * 1.0, np.append(capacities, math.inf)), Run())
    known = [[None if cost == math.inf else Fraction(cost) for cost in column] for column in costs.T.tolist()]
    best = cheapest_flow(known, demands.tolist(), [*capacities.tolist(), demands.sum()])
    assert amounts.sum(axis=1).tolist() == demands.tolist()
    assert (amounts.sum(axis=0)[:-1] <= capacities).all()
    assert (amounts / demands[:, None])[amounts > 0] @ costs[amounts > 0] == approx(best)
    assert (costs + demands[:, None] * prices).min(axis=1).sum() - prices[:-1] @ capacities == approx(best)
