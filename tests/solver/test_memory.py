"""A solve frees its arrays when it returns, and does not leave them to the garbage collector."""

import gc
from contextlib import contextmanager, suppress
from itertools import count

import numpy as np
import pytest

import submax
from submax.io.files.sources import LocalFiles
from submax.registry import ALGORITHMS
from submax.request import load_problem
from submax.runtime import run
from submax.search import checkpoints
from submax.solver import solve_problem
from tests.solver.recorded import problems
from tests.solver.recorded.problems import NAMES, REQUESTS, solve

SMALL = [name for name in NAMES if not any(word in name for word in ("large", "many", "sampled under"))]


def is_ours(thing):
    """Loading a kernel or a module leaves cycles of numba's and Python's own, which hold none of a solve's data."""
    return type(thing).__module__.startswith("submax.")


@contextmanager
def leaving_no_cycles():
    gc.collect()
    gc.disable()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        yield
        gc.collect()
        # The collector does not track arrays, so they are found through what refers to them.
        arrays = [each for each in gc.get_referents(*gc.garbage) if isinstance(each, np.ndarray) and each.size > 100]
        found = sorted({type(each).__name__ for each in [*filter(is_ours, gc.garbage), *arrays]})
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.enable()
    assert found == []


@pytest.fixture(scope="module", autouse=True)
def warmed():
    """The first call of a kernel leaves frames behind, with its arguments. Freezing makes each collection quick."""
    from submax.warm import warm

    warm()
    gc.collect()
    gc.freeze()
    yield
    gc.unfreeze()


def test_a_cycle_is_noticed():
    with pytest.raises(AssertionError, match="Run"), leaving_no_cycles():
        cyclic = run.Run()
        cyclic.listeners.append(cyclic.enter)
        del cyclic


@pytest.mark.parametrize("name", NAMES)
def test_auto_leaves_no_cycles(name):
    with leaving_no_cycles():
        solve(name)


@pytest.mark.parametrize("name", SMALL[::3])
def test_a_cancelled_solve_leaves_no_cycles(name):
    for polls in (0, 5, 60, 400):
        with leaving_no_cycles(), suppress(submax.NoSolutionFound):
            solve(name, should_stop=lambda polls=polls, asked=count(): next(asked) >= polls)  # noqa: B008


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_named_algorithm_leaves_no_cycles(algorithm):
    points = problems.points(14)
    oracle = submax.KCenter(points=points) if algorithm == "farthest_first" else submax.FacilityLocation(points=points)
    if algorithm == "relax_and_refine":
        oracle = submax.FacilityLocation(points=points, capacities=4)
    with leaving_no_cycles():
        if algorithm == "wolsey_greedy":
            submax.reach(oracle, value=20, algorithm=algorithm)
        else:
            is_free = ALGORITHMS[algorithm].constraints == ("none",)
            submax.maximize(oracle, None if is_free else submax.Cardinality(4), algorithm=algorithm)


@pytest.mark.parametrize(
    "name",
    [
        "location: sampled",
        "location: neighbors",
        "location: missing routes",
        "covering: sets",
        "reach: set cover",
        "reach: partial cover",
        "bottleneck: k_center under quotas",
        "bottleneck: max_min",
        "quadratic: max_cut",
        "combined: coverage and dispersion",
    ],
)
def test_improving_with_progress_and_checkpoints_leaves_no_cycles(monkeypatch, name):
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    monkeypatch.setattr(run, "REPORT_SECONDS", 0.01)
    with leaving_no_cycles():
        problem = load_problem(REQUESTS[name]() | {"improve": {"seconds": 0.2}})
        solve_problem(problem, on_progress=lambda _: None, on_checkpoint=lambda _: None)
        del problem


def test_a_solve_that_fails_leaves_no_cycles():
    with leaving_no_cycles(), suppress(submax.TooLarge):
        solve_problem(load_problem(REQUESTS["covering: within a radius"]()), memory=500_000)
        pytest.fail("It should not fit.")
    with leaving_no_cycles(), suppress(ZeroDivisionError):
        submax.maximize(submax.Function(lambda items: 1 / (2 - len(items)), 5), submax.Cardinality(3))
        pytest.fail("The function should have raised.")


@pytest.mark.parametrize("kind", ["facility_location", "k_center", "dispersion", "log_det"])
def test_a_solve_in_parts_leaves_no_cycles(tmp_path, kind):
    for index, part in enumerate(np.split(problems.points(900, 3), 3)):
        np.save(tmp_path / f"{index}.npy", part)
    oracle = {"type": kind, "points": {"files": ["0.npy", "1.npy", "2.npy"]}}
    request = {"oracle": oracle, "constraint": problems.count(5), "distribute": True}
    with leaving_no_cycles():
        assert submax.solve(request, sources=LocalFiles(tmp_path)).details["parts"] == 3
