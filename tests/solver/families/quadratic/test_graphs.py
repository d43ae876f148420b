"""The quick sets on graphs, compiled Greedy, and graph cut's sums on many points."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import KDTree

import submax
from submax.families.quadratic import graph_cut, sampled_sums
from submax.families.quadratic.starts import Peeling
from submax.search import queue
from tests.solver.bounds.test_bounds import follow_the_bound, from_any_set
from tests.solver.cases import Case, random_limits, seeded
from tests.solver.forms import AWKWARD, WILD, Draw
from tests.solver.rules import MAKERS


def torus(side):
    grid = np.arange(side * side).reshape(side, side)
    return np.vstack([np.column_stack([grid.ravel(), np.roll(grid, 1, axis).ravel()]) for axis in (0, 1)])


def tree(n):
    children = np.arange(1, n)
    return np.column_stack([children, np.random.default_rng(0).integers(children)])


@pytest.mark.parametrize("edges", [tree(3000), torus(50)], ids=["tree", "torus"])
@pytest.mark.parametrize("half", [False, True], ids=["any size", "at most half"])
def test_every_edge_of_a_bipartite_graph_is_cut(edges, half):
    rng, n = np.random.default_rng(0), edges.max() + 1
    weights = rng.uniform(0.1, 10, len(edges))
    cut = submax.MaxCut(edges=np.column_stack([rng.permutation(n)[edges], weights]))
    result = submax.maximize(cut, submax.Cardinality(n // 2) if half else None)
    assert result.optimal
    assert result.value == approx(weights.sum())


def test_peeling_finds_and_proves_the_dense_parts_of_a_map():
    points = np.random.default_rng(0).random((4000, 2))
    dense = submax.DensestSubgraph(edges=KDTree(points).query_pairs(0.03, output_type="ndarray"), n=4000)
    result, greedy = (submax.maximize(dense, submax.Cardinality(150), algorithm=name) for name in ("auto", "greedy"))
    assert result.value > 1.1 * greedy.value
    assert result.certified_ratio > 0.9


@seeded(150)
def test_the_bound_from_peeling_is_never_below_the_optimum(seed):
    draw = Draw(seed, range(3, 9), (*WILD, *AWKWARD))
    edges = [[*draw.rng.integers(draw.n, size=2).tolist(), weight] for weight in draw.listed(2 * draw.n)]
    oracle = {"type": "densest_subgraph", "edges": edges, "n": draw.n}
    prices = {"type": "linear", "weights": draw.listed(draw.n, signed=True)}
    oracle = draw.pick([oracle, {"type": "sum", "terms": [oracle | {"scale": 0.3}, prices]}])
    case = Case({"oracle": oracle, **random_limits(draw, draw.pick(MAKERS))}, draw.n)
    search = from_any_set(case, draw)
    if search.feasible.picks:
        follow_the_bound(case, search, Peeling(search).steps(unbudgeted=False))


@pytest.mark.parametrize("maker", [submax.MaxCut, submax.DensestSubgraph])
@pytest.mark.parametrize("lowest", [1, -2])
def test_compiled_greedy_makes_the_same_picks(monkeypatch, maker, lowest):
    rng = np.random.default_rng(0)
    edges = np.column_stack([rng.integers(400, size=(1500, 2)), rng.integers(lowest, 4, 1500)])
    oracle = maker(edges=edges, n=400) + submax.Linear(weights=rng.integers(2, size=400))
    compiled = submax.maximize(oracle, submax.Cardinality(250), algorithm="greedy")
    monkeypatch.setattr(queue, "BATCHES", 1000)
    assert compiled.selected == submax.maximize(oracle, submax.Cardinality(250), algorithm="greedy").selected


@seeded(120)
def test_a_graph_cut_on_estimated_or_unclipped_sums_has_a_true_bound_and_guarantee(monkeypatch, seed):
    draw = Draw(seed, range(4, 9), WILD)
    for module, name, value in [
        (graph_cut, "ESTIMATES_FROM", 0),
        (graph_cut, "SLICE_WORK", 0),
        (sampled_sums, "SAMPLED_COLUMNS", 2),
        (sampled_sums, "EXACT_ROWS", 1),
    ]:
        monkeypatch.setattr(module, name, value)
    points = draw.pick([np.array, np.array, np.abs])(draw.points("cosine", draw.n, draw.pick([2, 3, 6])))
    oracle = {"type": "graph_cut", "points": points.tolist(), "redundancy": draw.pick([0, 0.5, 0.9, 2])}
    case = Case({"oracle": oracle, **random_limits(draw, draw.pick(MAKERS))}, draw.n)
    case.solve(**draw.maybe(improve={"seconds": 0.02}))


def test_estimated_sums_come_close_to_greedy_on_exact_ones(monkeypatch):
    monkeypatch.setattr(graph_cut, "ESTIMATES_FROM", 0)
    rng = np.random.default_rng(0)
    cut = submax.GraphCut(points=rng.normal(size=(20, 32))[rng.integers(20, size=5000)] + rng.normal(size=(5000, 32)))
    result, greedy = (submax.maximize(cut, submax.Cardinality(20), algorithm=name) for name in ("auto", "greedy"))
    assert result.value >= 0.999 * greedy.value
    assert not result.guarantee.basis.startswith("Greedy on")
    assert greedy.guarantee.basis.startswith("Greedy on")
