"""Every way of measuring under `jaccard`, in every form of the rows. The oracles' tests draw this metric too."""

import tracemalloc
from itertools import combinations

import numpy as np
import pytest
import scipy.sparse
from pytest import approx

import submax
from submax.geometry import sparse_points, traversal
from submax.geometry.extent import largest_distance
from submax.geometry.neighbors import nearest_items
from submax.geometry.read import read_space
from submax.runtime.run import Run
from tests.solver.cases import seeded
from tests.solver.formulas import all_pairs, jaccard

FORMS = {
    "booleans": lambda rows: rows > 0.6,
    "bits as bytes": lambda rows: (rows > 0.6).astype(np.uint8),
    "bits as floats": lambda rows: np.asfortranarray(rows > 0.6, float),
    "counts": lambda rows: (rows**4 * 255).astype(np.uint8),
    "large counts": lambda rows: (rows**4 * 1000).astype(">i4"),
    "singles": lambda rows: rows.astype(np.float32),
    "tiny": lambda rows: rows * 1e-200,
    "huge": lambda rows: rows * 1e280,
    "sparse": lambda rows: scipy.sparse.csr_array(rows * (rows > 0.6)),
}


def listed(rows):
    return (rows.toarray() if scipy.sparse.issparse(rows) else rows).astype(float).tolist()


@pytest.mark.parametrize("form", FORMS)
@seeded(6)
def test_every_measure_follows_the_formula(form, seed, monkeypatch):
    monkeypatch.setattr(sparse_points, "SMALL", 0)
    rng, run = np.random.default_rng(seed), Run()
    rows = rng.random((9, rng.choice([1, 3, 64, 65, 130])))
    rows[[0, 5]], rows[6] = 0, rows[1]
    points, clients = FORMS[form](rows[:5]), FORMS[rng.choice([form, form, *FORMS])](rows[5:])
    space, expected = (
        read_space(points, "jaccard", clients),
        np.array(all_pairs(jaccard, listed(points), listed(clients))),
    )
    exact = {"rel": space.errors(False, 1)[0], "abs": 0}
    assert space.block(run, np.arange(5)) == approx(expected, **exact)
    assert space.row(run, 3) == approx(expected[3], **exact)
    assert space.among(np.array([4, 1]), slice(1, 3)).all_pairs(run) == approx(expected[[4, 1], 1:3], **exact)
    assert space.paired(np.array([4, 0, 0, 1]), np.array([1, 0, 2, 1])) == approx(
        expected[[4, 0, 0, 1], [1, 0, 2, 1]], **exact
    )
    assert largest_distance(space, run) == approx(expected.max(), **exact)


@pytest.mark.parametrize("width", [3, 200])
def test_many_rows_take_no_path_that_needs_coordinates(width, monkeypatch):
    monkeypatch.setattr("submax.families.location.scoring.MANY_PAIRS", 1000)
    rows = np.random.default_rng(0).integers(2 if width > 3 else 50, size=(1200, width)) + (np.arange(width) == 0) * (
        width == 3
    )
    space, run = read_space(rows, "jaccard"), Run()
    distances = space.all_pairs(run)
    assert largest_distance(space, run) == distances.max()
    assert (nearest_items(space, 3, run)[1] == np.sort(distances)[:, :3]).all()
    for oracle in (submax.FacilityLocation, submax.Dispersion):
        result = submax.maximize(oracle(points=rows, metric="jaccard"), submax.Cardinality(5), seed=0)
        given = submax.maximize(oracle(distances=distances), submax.Cardinality(5), include=result.selected)
        assert result.objective.value == approx(given.objective.value)
    apart = submax.maximize(
        submax.Linear(np.arange(1200)), submax.Cardinality(4) & submax.Separation(rows, 0.6, "jaccard")
    )
    assert min(distances[pair] for pair in combinations(apart.selected, 2)) >= 0.6


@pytest.mark.parametrize(("dtype", "most", "room"), [(bool, 1, 0.2), (np.uint8, 1, 0.2), (np.uint8, 9, 0.01)])
def test_bytes_are_never_copied_into_floats(dtype, most, room):
    rows = np.random.default_rng(0).integers(most + 1, size=(4000, 2048), dtype=np.uint8).astype(dtype)
    tracemalloc.start()
    submax.Dispersion(points=rows, metric="jaccard")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < room * rows.nbytes


@pytest.mark.parametrize("rows", [[[1, 0], [0, -1]], np.array([[1, 0], [0, -1]], np.int8)])
def test_a_negative_entry_is_refused(rows):
    with pytest.raises(submax.InvalidProblem, match="at least 0") as refusal:
        submax.Dispersion(points=rows, metric="jaccard")
    assert refusal.value.errors[0]["pointer"] == "/oracle/points/1/1"


@pytest.mark.parametrize("density", [0.03, 0.5])
@pytest.mark.parametrize("oracle", [submax.MaxMinDispersion, submax.KCenter])
def test_fingerprints_are_picked_farthest_first_like_their_distances(oracle, density, monkeypatch):
    monkeypatch.setattr(traversal, "MOST_PENDING", 40)
    monkeypatch.setattr(traversal, "SLICE_WORK", 2000)
    rows = np.random.default_rng(0).random((301, 130)) < density
    common, sizes = rows @ rows.T.astype(int), rows.sum(axis=1)
    either = sizes[:, None] + sizes - common
    distances = (either - common) / np.maximum(either, 1)
    assert (read_space(rows, "jaccard").all_pairs(Run()) == distances).all()
    packed, given = (
        submax.maximize(oracle(**data), submax.Cardinality(100), algorithm="farthest_first", include=[7], exclude=[1])
        for data in ({"points": rows, "metric": "jaccard"}, {"distances": distances})
    )
    assert (packed.selected, packed.gains) == (given.selected, given.gains)
    assert packed.details.get("assignment") == given.details.get("assignment")
