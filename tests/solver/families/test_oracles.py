"""Each oracle against its formula: as the caller sees it, and as the algorithms do."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from pytest import approx

import submax
from tests.solver.cases import CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, SIMPLE, Draw
from tests.solver.formulas import rows_of

MATRICES = ("similarity", "distances", "points", "clients", "features", "probabilities", "kernel")
ARRAYS = (*MATRICES, "weights", "values")


def follow_a_state(case, draw, tolerance):
    """Add and remove at random, and hold all that the state says to the formula."""
    state, f, members = case.search().evaluator.empty(), case.f, []
    shift = state.value - f([])  # from the value to the score
    start = draw.rng.permutation(case.n)[: draw.pick(range(case.n + 1))]
    state.add_all(start)
    members += start.tolist()
    for item in draw.rng.integers(case.n, size=5).tolist():
        outside, value = [i for i in range(case.n) if i not in members], f(members)
        assert state.value - shift == approx(value, abs=tolerance)
        assert state.gains(np.array(outside, int)) == approx([f([*members, i]) - value for i in outside], abs=tolerance)
        gains, losses, bonus = state.swaps(np.array(members, int))
        for row, leaving in enumerate(members):
            rest = [i for i in members if i != leaving]
            swaps = [f([*rest, i]) - value for i in outside]
            assert (gains - losses[row] + bonus[row])[outside] == approx(swaps, abs=tolerance)
            assert losses[row] == approx(value - f(rest), abs=tolerance)
        twin = state.copy()
        if item in members:
            members.remove(item)
            assert state.loss(item) == approx(value - f(members), abs=tolerance)
            state.remove(item)
        else:
            members.append(item)
            state.add(item)
        assert twin.value - shift == approx(value, abs=tolerance)


@pytest.mark.parametrize("form", FORMS)
@seeded(4)
def test_a_state_follows_the_formula(form, seed):
    draw = Draw(seed)
    case = Case({"oracle": draw.oracle(form)}, draw.n)
    follow_a_state(case, draw, 10 * case.noise)


@pytest.mark.parametrize("form", FORMS)
@seeded(2)
def test_auto_answers_under_every_constraint(form, seed):
    for constraint in CONSTRAINTS:
        case = Case.drawn(Draw([seed, len(constraint)]), [form], constraint)
        result = case.solve()
        assert result.stopped_by == "completed"
        if constraint == "cardinality" and result.function_class not in ("submodular", "general"):
            assert len(result.selected) == len(case.request["include"]) + case.picks


def frozen(array):
    array.flags.writeable = False
    return array


def strided(rows):
    return frozen(np.repeat(np.array(rows), 2, axis=0))[::2]


CONTAINERS = {
    "read-only": lambda rows: frozen(np.array(rows)),
    "float32": lambda rows: frozen(np.array(rows, np.float32)),
    "big-endian": lambda rows: frozen(np.array(rows, ">f8")),
    "column-major": lambda rows: frozen(np.array(rows, order="F")),
    "strided": strided,
    "data frame": lambda rows: pd.DataFrame(rows) if np.ndim(rows) == 2 else pd.Series(rows),
    "nullable frame": lambda rows: (pd.DataFrame(rows) if np.ndim(rows) == 2 else pd.Series(rows)).astype("Float64"),
    "list of arrays": lambda rows: list(frozen(np.array(rows))),
}


@pytest.mark.parametrize("container", CONTAINERS)
@seeded(30)
def test_any_container_is_valued_in_double_precision_and_left_unchanged(container, seed):
    draw = Draw(seed)
    request = Case.drawn(draw, [form for form in SIMPLE if form != "kernel"], "cardinality").request
    oracle = request["oracle"]
    given = {name: CONTAINERS[container](oracle[name]) for name in ARRAYS if isinstance(oracle.get(name), list)}
    numbers = {name: np.array(array, float).tolist() for name, array in given.items()}
    Case(request | {"oracle": oracle | numbers}, draw.n).checked(submax.solve(request | {"oracle": oracle | given}))
    np.testing.assert_equal({name: np.array(array, float).tolist() for name, array in given.items()}, numbers)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@seeded(12)
def test_any_scipy_format_serves_and_is_left_unchanged(layout, seed):
    draw = Draw(seed, magnitudes=["whole"])
    case = Case.drawn(draw, [form for form in SIMPLE if "sparse" in form], "cardinality")
    oracle = case.request["oracle"]
    name = next(name for name in MATRICES if name in oracle)
    dtype = float if name == "probabilities" else draw.pick([np.int8, np.int64, np.float32, float])
    rows = np.array(rows_of(oracle[name]), dtype)
    matrix = getattr(scipy.sparse, f"{layout}_{draw.pick(['array', 'matrix'])}")(rows)
    case.checked(submax.solve(case.request | {"oracle": oracle | {name: matrix}}))
    assert matrix.format == layout
    assert np.array_equal(matrix.toarray(), rows)


def test_a_frame_may_mix_dummies_with_numbers():
    frame = pd.get_dummies(pd.DataFrame({"size": [4.0, 5.0], "kind": ["oak", "elm"]}))
    assert submax.maximize(submax.FeatureBased(frame)).value == 5


def test_repeated_sparse_entries_add_up_in_a_copy():
    parts = frozen(np.array([1.0, 4.0, 3.0])), frozen(np.array([1, 0, 1], np.int32)), frozen(np.array([0, 3], np.int32))
    matrix = scipy.sparse.csr_array(parts, (1, 2))
    assert submax.maximize(submax.FeatureBased(matrix)).value == 4
    assert matrix.data.tolist() == [1, 4, 3]


@pytest.mark.parametrize("form", ["cut", "directed cut", "densest subgraph", "hypergraph"])
@seeded(8)
def test_items_may_be_named_by_label(form, seed):
    case = Case.drawn(Draw(seed), [form], "cardinality")
    request, labels = case.request, [str(case.n - i) for i in range(case.n)]

    def named(items):
        return [labels[i] for i in items]

    edges = [
        edge | {"items": named(edge["items"])} if isinstance(edge, dict) else named(edge[:2]) + edge[2:]
        for edge in request["oracle"]["edges"]
    ]
    lists = {"labels": labels, "include": named(request["include"]), "exclude": named(request["exclude"])}
    result = case.solve(oracle=request["oracle"] | {"edges": edges}, **lists)
    assert result.selected == case.solve().selected
    assert result.labels == named(result.selected)


def test_names_in_edges_define_the_labels_in_order_of_appearance():
    frame = pd.DataFrame({"from": ["b", "c"], "to": ["a", "a"], "weight": [2, 3]})
    for edges in (frame, [["b", "a", 2], ["c", "a", 3]]):
        result = submax.maximize(submax.MaxCut(edges), submax.Cardinality(1))
        assert (result.selected, result.labels, result.value) == ([1], ["a"], 5)


def test_sets_may_be_two_columns_or_an_incidence_matrix():
    pairs = pd.DataFrame({"item": ["x", "y", "y", "y"], "element": [7, 7, 8, 8]})
    assert submax.maximize(submax.Coverage(pairs), submax.Cardinality(1)).labels == ["y"]
    assert submax.Coverage(scipy.sparse.csr_array([[5, 0, 0], [1, 1, 0]]), weights={1: 4})([0, 1]) == 5


def test_coverage_counts_the_elements_that_it_covers():
    result = submax.maximize(submax.Coverage([["a", "b"], ["b", 1, "1", 1.0, "d"], ["e"]]), submax.Cardinality(2))
    assert (result.selected, result.gains, result.details) == ([1, 0], [3, 1], {"covered": 4, "uncovered": 1})


def test_a_quarter_of_the_equator_is_measured_in_kilometres():
    assert submax.Dispersion(points=[[0, 0], [0, 90]], metric="haversine")([0, 1]) == approx(10007.557, abs=1e-3)


def test_oracles_add_and_scale():
    relevance, spread = submax.Linear([1, 2, 4]), submax.Dispersion(points=[[0], [3], [10]])
    assert (relevance + np.float32(0.5) * spread)([0, 2]) == 10
    assert (2 * sum([relevance, spread * 3]))([0, 1]) == 24
    assert submax.Max([relevance, (0.5, spread)])([1, 2]) == 6
