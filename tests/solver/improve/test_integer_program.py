"""HiGHS, and the linear models that it is given."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
import scipy
from pytest import approx
from scipy.optimize import linprog

import submax
from submax.bounds import highs
from submax.constraints.feasible import KINDS
from submax.constraints.limits import Rows
from submax.families.location import integer_model
from submax.improve import integer_program
from submax.improve.integer_program import IntegerProgram
from submax.request import load_problem
from submax.runtime.run import Run
from submax.solver import solve_problem
from tests.solver.bounds.test_bounds import follow_the_bound, from_any_set
from tests.solver.cases import Case, seeded
from tests.solver.forms import WILD, Draw

LINEAR = ["linear", "signed linear", "numbered sets", "dense similarity", "sparse similarity", "client distances"]


def drawn(seed, magnitudes):
    draw = Draw(seed, range(5, 9), magnitudes)
    case = Case.drawn(draw, LINEAR, draw.pick(KINDS))
    if seed % 3 == 0:
        terms = [case.request["oracle"], draw.oracle(*LINEAR) | {"scale": 0.3}]
        case = Case(case.request | {"oracle": {"type": "sum", "terms": terms}}, draw.n)
    return case, from_any_set(case, draw)


@pytest.mark.parametrize("pairs_per_client", [0, 100])
@seeded(40)
def test_a_model_overrates_every_set_and_is_exact_on_the_known_ones(monkeypatch, pairs_per_client, seed):
    monkeypatch.setattr(integer_model, "PAIRS_PER_CLIENT", pairs_per_client)
    case, search = drawn(seed, ["whole"])
    free = search.feasible.free
    model = IntegerProgram(search).model(free, [search.picked])
    for items in [
        search.picked,
        *(np.intersect1d(items, free).astype(int) for items in case.feasible[:: len(case.feasible) // 3 + 1]),
    ]:
        fixed = [(x, x) for x in np.isin(free, items).astype(float)] + [(0, 1)] * (len(model.costs) - len(free))
        rated = model.constant - (
            linprog(-model.costs, model.rows.matrix, model.rows.upper, bounds=fixed).fun if fixed else 0
        )
        score = search.evaluate(items).score
        assert rated == approx(score, abs=1e-6) if items is search.picked else rated >= score - 1e-6


@pytest.mark.parametrize(("pairs_per_client", "magnitudes"), [(0, ["whole"]), (100, WILD)])
@seeded(12)
def test_highs_never_bounds_below_the_optimum_and_ends_at_it(monkeypatch, pairs_per_client, magnitudes, seed):
    monkeypatch.setattr(integer_model, "PAIRS_PER_CLIENT", pairs_per_client)
    case, search = drawn(seed, magnitudes)
    if len(search.feasible.free):
        follow_the_bound(case, search, IntegerProgram(search).steps(unbudgeted=True))
        assert magnitudes is WILD or search.evaluation.value >= case.optimum - case.noise


def several_knapsacks(n, count):
    rng = np.random.default_rng(0)
    costs = rng.integers(1, 1000, (count, n))
    budgets = submax.AllOf([submax.Knapsack(row, row.sum() // 4) for row in costs])
    return submax.Linear(costs.mean(axis=0).round() + rng.integers(500, size=n)), budgets


def test_highs_improves_on_picks_that_add_nothing():
    case = Case({"oracle": {"type": "linear", "weights": [-5, 0, 2]}, "include": [0]}, 3)
    search = case.search()
    follow_the_bound(case, search, IntegerProgram(search).steps(unbudgeted=True))
    assert search.evaluation.value == -3


def test_exact_proves_a_problem_that_is_far_beyond_plain_branching():
    points = np.random.default_rng(0).random((400, 2))
    rules = submax.Cardinality(12) & submax.Partition((4 * points[:, 0]).astype(int), at_least={"0": 5})
    result = submax.maximize(submax.FacilityLocation(points=points, clients=points[:120]), rules, algorithm="exact")
    assert (result.optimal, result.guarantee.ratio, result.usage[1]["0"] >= 5) == (True, 1, True)


def test_a_set_that_overruns_a_budget_within_highs_tolerance_is_ruled_out(monkeypatch):
    monkeypatch.setattr(integer_program, "FEWEST_ITEMS", 0)
    rules = submax.Knapsack([0.5, 0.5 + 1e-10, 0.4], 1) & submax.Cardinality(2)
    case = Case({"oracle": {"type": "linear", "weights": [5, 6, 1]}, "constraint": {"type": "none"}}, 3)
    result = submax.maximize(submax.Linear(case.request["oracle"]["weights"]), rules, algorithm="exact")
    assert (sorted(result.selected), result.optimal) == ([1, 2], True)


def test_a_cancel_ends_highs():
    seen = set()

    def highs_has_started():
        seen.update(child for child in psutil.Process().children() if "highs_process" in " ".join(child.cmdline()))
        return bool(seen)

    phases = []
    result = submax.maximize(
        *several_knapsacks(300, 20),
        algorithm="exact",
        on_progress=lambda progress: phases.append(progress.phase),
        should_stop=lambda: "branching" in phases and highs_has_started(),
    )
    assert (result.stopped_by, [child.is_running() for child in seen]) == ("cancelled", [False])


def test_highs_prints_nothing_and_checking_a_request_loads_neither_it_nor_numba():
    code = """
import sys, submax
from submax.request import check_request
rules = [{"type": "separation", "points": [[i, 1] for i in range(30)], "metric": "angular", "distance": 0.001},
         {"type": "knapsack", "costs": list(range(30, 60)), "budget": 200}]
request = {"oracle": {"type": "linear", "weights": [i % 7 + i + 0.5 for i in range(30)]}, "start": [0, 9],
           "include": [0], "constraint": {"type": "all_of", "constraints": rules}, "algorithm": "exact"}
check_request(request)
assert not {"highspy", "numba"} & sys.modules.keys()
assert submax.solve(request).optimal and "highspy" in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize("callers_first", [False, True])
def test_the_callers_own_highspy_and_the_solver_do_not_disturb_each_other(callers_first):
    code = """
import sys, highspy, psutil, submax
from submax.bounds.linear_program import LinearProgram
from submax.runtime.machine import use_threads

def callers_own():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.addConstr(highs.addVariable(0, 1) <= 0.5)
    assert highs.run() == highspy.HighsStatus.kOk

solved, solve = [], LinearProgram._solve
LinearProgram._solve = lambda *arguments: solved.append(solve(*arguments)) or solved[-1]
use_threads(1)
if sys.argv[1] == "True":
    callers_own()
threads = psutil.Process().num_threads()
rules = submax.Knapsack(range(30, 60), 200) & submax.Knapsack(range(60, 30, -1), 200)
submax.maximize(submax.Linear([i % 7 + i + 0.5 for i in range(30)]), rules)
assert solved and all(solved)
assert psutil.Process().num_threads() <= threads + 1  # the last one may not have quite ended
callers_own()
"""
    done = subprocess.run([sys.executable, "-c", code, str(callers_first)], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_path_object_in_sys_path_does_no_harm(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("plugins")])
    at_most_one = Rows(scipy.sparse.csr_array(np.ones((1, 2))), np.zeros(1), np.ones(1))
    reports = list(highs.solve_integer_program(np.array([1.0, 2.0]), at_most_one, 2, Run()))
    assert reports[-1].kind == "optimal"


def test_highs_is_stopped_when_it_outgrows_the_memory_and_the_solve_keeps_its_set():
    rng = np.random.default_rng(0)
    sets = [rng.choice(6000, 25, replace=False).tolist() for _ in range(3000)]  # HiGHS takes over 150 MiB for these
    request = {"oracle": {"type": "coverage", "sets": sets}, "constraint": {"type": "cardinality", "k": 200}}
    greedy = submax.solve(request | {"algorithm": "greedy"})

    result = solve_problem(load_problem(request | {"algorithm": "exact"}), memory=70 << 20)

    assert {warning["code"] for warning in result.warnings} == {"proof_out_of_memory"}
    assert result.warnings[0]["detail"] == highs.OUT_OF_MEMORY
    assert greedy.value <= result.value < result.upper_bound
    assert (result.optimal, result.guarantee.ratio) == (False, None)
    assert not [child for child in psutil.Process().children() if "highs_process" in " ".join(child.cmdline())]
