"""Sparse points give what the same points give dense, and stay sparse."""

import tracemalloc
from typing import get_args

import numpy as np
import pytest
from scipy import sparse

import submax
from submax.geometry import sparse_points
from submax.geometry.metrics import MetricName
from submax.geometry.read import read_space
from submax.runtime.run import Run

METRICS = [metric for metric in get_args(MetricName) if metric != "haversine"]


@pytest.fixture(autouse=True)
def always_sparse(monkeypatch):
    monkeypatch.setattr(sparse_points, "SMALL", 0)


def drawn(seed, rows, signed=False):
    """With a zero row, a copy and a near copy."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(-1 if signed else 0.1, 2, (rows, 60)) * (rng.random((rows, 60)) < 0.15)
    points[0], points[1], points[2] = 0, points[3], points[4] * (1 + 1e-9)
    return points


@pytest.mark.parametrize("scale", [1, 1e-170, 1e160])
@pytest.mark.parametrize("metric", METRICS)
def test_every_way_to_measure_agrees_with_dense_points(metric, scale):
    points, clients = (drawn(0, rows, metric != "jaccard") * scale for rows in (9, 1100))
    clients[:9] = points
    dense, thin = read_space(points, metric, clients), read_space(sparse.coo_array(points), metric, clients)
    everything = np.arange(9)
    expected = dense.block(Run(), everything)
    close = {"rtol": 1e-9, "atol": 0 if dense.metric.is_flat else 1e-12}
    assert not thin.has_coordinates
    np.testing.assert_allclose(thin.block(Run(), everything), expected, **close)
    np.testing.assert_allclose(thin.block(Run(), everything.repeat(30))[::30], expected, **close)
    np.testing.assert_allclose(thin.paired(*np.indices((9, 7)).reshape(2, -1)), expected[:, :7].ravel(), **close)


ORACLES = [
    *((submax.FacilityLocation, {"metric": metric}) for metric in METRICS),
    *((submax.Dispersion, {"metric": metric}) for metric in METRICS),
    (submax.FacilityLocation, {"metric": "cosine", "neighbors": 3}),
    (submax.GraphCut, {"redundancy": 0.8}),
    (submax.LogDet, {"noise": 0.5}),
]


@pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
@pytest.mark.parametrize(("oracle", "fields"), ORACLES)
def test_the_bound_holds_and_the_value_is_that_of_dense_points(oracle, fields):
    points, three = drawn(1, 14), submax.Cardinality(k=3)
    dense = oracle(points=points, **fields)
    best = submax.maximize(dense, three, algorithm="exact").value
    result = submax.maximize(oracle(points=sparse.csr_matrix(points), **fields), three, seed=0)
    assert result.value == pytest.approx(dense(result.selected), rel=1e-9)
    assert result.upper_bound >= best * (1 - 1e-12)
    assert result.value >= 0.95 * best


@pytest.mark.parametrize(("oracle", "fields"), [ORACLES[0], ORACLES[len(METRICS)], *ORACLES[-2:]])
def test_points_of_a_billion_dimensions_take_little_room(oracle, fields):
    rng, n = np.random.default_rng(2), 1100
    words = rng.integers(10**9, size=20_000)[rng.integers(20_000, size=20 * n)]
    points = sparse.coo_array((rng.random(20 * n), (np.arange(n).repeat(20), words)), (n, 10**9))
    submax.maximize(oracle(points=points, **fields), submax.Cardinality(k=2), algorithm="greedy")  # loads the kernels
    tracemalloc.start()
    try:
        result = submax.maximize(oracle(points=points, **fields), submax.Cardinality(k=5), algorithm="greedy")
        assert len(result.selected) == 5
        assert tracemalloc.get_traced_memory()[1] < 40e6  # the columns in use would take 117 MB if dense
    finally:
        tracemalloc.stop()


def test_many_picks_are_valued_from_their_dot_products(monkeypatch):
    monkeypatch.setattr(sparse_points, "LARGEST_DENSE", 0)
    points = drawn(3, 14, signed=True)
    assert submax.LogDet(points=sparse.csr_array(points))(range(9)) == pytest.approx(
        submax.LogDet(points=points)(range(9))
    )


def test_sparse_points_can_be_kept_apart():
    points, weights = drawn(4, 14), submax.Linear(np.arange(14.0))
    dense, thin = (submax.Separation(each, 0.9, "cosine") for each in (points, sparse.csr_array(points)))
    assert (
        submax.maximize(weights, thin, algorithm="exact").value
        == submax.maximize(weights, dense, algorithm="exact").value
        < 91
    )
