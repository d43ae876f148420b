"""What Python code has at hand gives the answer of plain lists."""

from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import submax
from submax import InvalidProblem
from submax.io.decimals import as_typed
from tests.io.saved import codes, file, solve

EDGES = [(0, 1, 5.0), (1, 2, 1.0), (0, 2, 2.0)]
XY = np.array([[0.0, 0], [3, 4], [6, 8]])
MARKS = [[1, 1, 1, 0, 0], [0, 0, 0, 1, 1], [1, 0, 0, 0, 0]]


def graph(kind=nx.Graph, edges=EDGES):
    made = kind()
    made.add_weighted_edges_from(edges)
    return made


MULTI = graph(nx.MultiGraph, [(0, 1, 2), (0, 1, 3), *EDGES[1:]])


@pytest.mark.parametrize(
    "edges",
    [
        graph(),
        MULTI,
        nx.relabel_nodes(graph(), {0: (0, 0), 1: "b"}),
        graph().edges(data=True),
        list(graph().edges(data=True)),
        MULTI.edges(keys=True, data="weight"),
        nx.to_scipy_sparse_array(graph()),
        sparse.triu(nx.to_scipy_sparse_array(graph())),
        np.pad(nx.to_numpy_array(graph()), (0, 1)),
        pa.table(dict(zip("uvw", zip(*EDGES, strict=True), strict=True))),
        nx.to_pandas_adjacency(nx.relabel_nodes(graph(), dict(enumerate("abc"))))[["b", "a", "c"]],
        pd.DataFrame(np.pad(nx.to_numpy_array(graph()), (0, 1))),
        file(",a,b,c\na,0,5,2\nb,5,0,1\nc,2,1,0\n"),
        pd.DataFrame(EDGES).set_axis([7, 8, 9]),
    ],
    ids=lambda edges: type(edges).__name__,
)
def test_a_graph_in_any_form_has_its_weights(edges):
    result = solve("max_cut", k=1, edges=edges)
    assert (result.selected, result.value, codes(result)) == ([0], 7, [])


def test_edges_without_their_weights_get_a_warning():
    plain, multi = (solve("max_cut", k=1, edges=each.edges) for each in (graph(), MULTI))
    assert (plain.value, multi.value, codes(plain), codes(multi)) == (2, 3, ["weights_ignored"], ["weights_ignored"])
    assert codes(solve("max_cut", k=1, edges=nx.path_graph(3).edges)) == []
    assert codes(solve("max_cut", k=1, edges=list(MULTI.edges))) == ["keys_as_weights"]


def test_a_graph_brings_its_direction_and_its_lone_nodes():
    directed = graph(nx.DiGraph, [("a", "b", 1), ("c", "b", 1)])
    directed.add_node("alone")
    assert (submax.MaxCut(directed).n, submax.MaxCut(directed)([1]), submax.MaxCut(directed, directed=False)([1])) == (
        4,
        0,
        2,
    )
    with pytest.raises(InvalidProblem, match=r"not symmetric: \[0\]\[1\] is 1 and \[1\]\[0\] is 2"):
        submax.MaxCut(sparse.csr_array([[0, 1], [2, 0]]))


@pytest.mark.parametrize(
    "sets",
    [
        {"a": {1, 2, 3}, "b": [4, 5], "c": (1,)},
        pd.Series({"a": {1, 2, 3}, "b": {4, 5}, "c": {1}}),
        pd.DataFrame({"test": list("abc"), "lines": [[1, 2, 3], [4, 5], [1]]}),
        pa.table({"test": list("aaabbc"), "line": [1, 2, 3, 4, 5, 1]}),
        np.array(MARKS, bool),
        np.array(MARKS, bool).tolist(),
        pd.DataFrame(MARKS, index=list("abc")).astype(bool),
    ],
    ids=lambda sets: type(sets).__name__,
)
def test_sets_in_any_form(sets):
    result = solve("coverage", k=2, sets=sets)
    assert (sorted(result.selected), result.value, codes(result)) == ([0, 1], 5, [])


def test_integers_that_look_like_marks_stay_what_they_were_with_a_warning():
    result = solve("coverage", k=2, sets=MARKS)
    assert (result.value, codes(result)) == (2, ["zero_one_sets", "idle_picks"])
    result = solve("linear", weights=[1, 5, 2, 9], options={"exclude": [0, 0, 0, 1]})
    assert (result.value, codes(result)) == (11, ["mask_as_indices"])
    assert solve("linear", weights=[1, 5, 2, 9], options={"exclude": np.arange(4) == 3}).value == 8
    with pytest.raises(InvalidProblem, match="Expected a mask of 4 booleans"):
        solve("linear", weights=[1, 5, 2, 9], options={"include": [True]})


@pytest.mark.parametrize(
    "fields",
    [
        {"points": pd.DataFrame({"v": list(XY)})},
        {"points": pd.Series(XY.tolist())},
        {"points": pd.DataFrame({"id": [90, 5, 7], "text": list("abc"), "v": list(map(str, XY.tolist()))})},
        {"points": pa.table({"v": XY.tolist()})},
        {"points": pd.DataFrame(XY).map(Decimal)},
        {"points": np.rec.fromarrays(XY.T, names="x,y")},
        {"distances": pdist(XY)},
        {"distances": pdist(XY).tolist()},
        {"distances": squareform(pdist(XY)) - 2e-16 * np.eye(3)},
    ],
)
@pytest.mark.parametrize("kind", ["facility_location", "dispersion"])
def test_points_and_distances_in_any_form(kind, fields):
    assert solve(kind, k=2, **fields).value == solve(kind, k=2, points=XY).value


def test_an_oracle_keeps_its_warnings_until_it_is_solved():
    oracle = submax.FacilityLocation(similarity=-squareform(pdist(XY))) + submax.Linear([1, 1, 1])
    with pytest.warns(submax.SubmaxWarning, match="give the distances themselves"):
        assert codes(submax.maximize(oracle, algorithm="exact")) == ["no_positive_similarity"]


@pytest.mark.parametrize("budget", [0.7, np.float32(0.7), Decimal("0.7"), np.array(0.7)])
@pytest.mark.parametrize("costs", [np.float32([0.1, 0.2, 0.4]), [Decimal("0.1"), np.array(0.2), 0.4]])
def test_prices_fit_the_budget_that_they_add_up_to(costs, budget):
    assert len(solve("linear", weights=[1, 1, 1], costs=costs, budget=budget).selected) == 3


def test_measured_float32_costs_stay_exact():
    costs = np.random.default_rng(0).random(1000, np.float32)
    assert as_typed(costs) is costs


def test_a_column_of_whole_numbers_serves_as_labels():
    for labels in (pd.Series([70, 80]), np.array([70, 80]), pa.array([70, 80]), pd.Series([70.0, 80.0])):
        assert solve("linear", k=Decimal(1), weights=[1, 2], options={"labels": labels}).labels == ["80"]
    with pytest.raises(InvalidProblem, match="the items 0, 2 have it"):
        solve("linear", weights=[1, 2, 3], options={"labels": list("aba"), "include": ["a"]})
