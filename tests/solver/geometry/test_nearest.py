"""Every index of neighbours against the matrix of all pairs."""

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

from submax.geometry import brute_force, kd_tree, neighbors, scan, sparse_points
from submax.geometry.distance_table import distance_table
from submax.geometry.index import PointIndex
from submax.geometry.metrics import EARTH_RADIUS_KM
from submax.geometry.read import read_space
from submax.io.fields.distances import NO_ROUTE
from submax.io.fields.distances import distances as read_distances
from submax.runtime.run import Run

ITEMS, CLIENTS = 90, 700
FLAT = [(metric, width) for metric in ("euclidean", "manhattan") for width in (1, 2, 3, 4, 40)]
CURVED = [("haversine", 2), *((metric, width) for metric in ("cosine", "angular") for width in (3, 12))]
AWKWARD = {
    "plain": lambda x: x,
    "sorted": lambda x: np.sort(x, axis=0),
    "repeated": np.round,
    "all equal": np.zeros_like,
    "far from the origin": lambda x: x + 1e9,
    "two distant groups": lambda x: x + 1e7 * (np.arange(len(x)) % 2)[:, None],
    "a fill value": lambda x: np.where(np.arange(len(x))[:, None] % 50 == 7, 1e30, x),
    "tiny": lambda x: x * 1e-120,
    "single precision": lambda x: x.astype(np.float32),
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(kd_tree, "SUBTREE", 2)
    monkeypatch.setattr(scan, "POINTS", 70)
    monkeypatch.setattr(brute_force, "BLOCK_NUMBERS", 1)
    monkeypatch.setattr(brute_force, "LISTED_AT_ONCE", 2000)
    monkeypatch.setattr(neighbors, "FEW_PAIRS", 0)
    monkeypatch.setattr(sparse_points, "SMALL", 0)


def all_pairs(items, clients, metric):
    if metric in ("euclidean", "manhattan"):
        return cdist(items, clients, "cityblock" if metric == "manhattan" else metric)
    if metric == "haversine":
        (a, b), (c, d) = np.radians(items).T[:, :, None], np.radians(clients).T
        half = np.sin((a - c) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((b - d) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(half))
    left, right = (x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300) for x in (items, clients))
    return 1 - left @ right.T if metric == "cosine" else np.arccos(left @ right.T) / np.pi


def check_points(items, clients, metric, rng):
    table, true = distance_table(read_space(items, metric, clients)), all_pairs(items, clients, metric)
    check(table, true, rng, atol=0 if table.space.metric.is_flat else 1e-11)


def check(table, true, rng, atol=0):
    """Checks an index of all the clients, an index of some, and the table's own search."""
    run, some, everything = Run(), np.sort(rng.choice(CLIENTS, 300, replace=False)), np.arange(ITEMS)
    check_index(table.index(run), everything, true, rng, atol)
    items = rng.permutation(ITEMS)[:80]
    check_index(table.index(run, some), items, true[items][:, some], rng, atol)
    positions, distances = table.nearest(run, 9)
    np.testing.assert_allclose(distances, np.sort(true, axis=0)[:9].T, 1e-9, atol)
    np.testing.assert_allclose(
        np.where(positions < 0, NO_ROUTE, true[positions.T, range(CLIENTS)].T), distances, 1e-9, atol
    )
    for chosen in (items, everything):
        np.testing.assert_allclose(table.least(chosen, run), true[chosen].min(axis=0), 1e-9, atol)


def check_index(index, items, true, rng, atol):
    run, weights, each = Run(), rng.random(index.size), np.arange(index.size)
    limits = np.quantile(np.minimum(true, 1e100), 0.1, axis=0) * rng.uniform(0.3, 1.5, index.size)
    close = {"rtol": 1e-9, "atol": atol}

    positions, distances = index.nearest(items, run, 3, limits)
    np.testing.assert_allclose(distances, np.minimum(np.sort(true, axis=0)[:3], limits).T, **close)
    theirs = np.where(positions < 0, limits[:, None], true[positions, each[:, None]])
    np.testing.assert_allclose(theirs, distances, **close)

    if isinstance(index, PointIndex):
        radius = float(np.median(true))
        owners, distances, gains = index.assign(items, weights, radius, run)
        np.testing.assert_allclose([distances, true[owners, each]], [true.min(axis=0)] * 2, **close)
        best = np.minimum.accumulate(np.vstack([np.full(index.size, radius), true]))
        np.testing.assert_allclose(gains, -np.diff(best, axis=0) @ weights, rtol=1e-6, atol=atol)

    pairs = index.within(items, limits, run).scipy.tocoo()
    assert sorted(zip(pairs.row, pairs.col, strict=True)) == list(zip(*np.nonzero(true < limits), strict=True))
    np.testing.assert_allclose(pairs.data, true[pairs.row, pairs.col], **close)

    savings, least = index.savings(items, limits, weights, run), np.maximum(limits - true, 0) @ weights
    assert (least * (1 - 1e-9) <= savings).all()
    np.testing.assert_allclose(savings, least, rtol=1e-3)


@pytest.mark.parametrize("shape", AWKWARD)
@pytest.mark.parametrize(("metric", "width"), FLAT)
def test_straight_distances_match_all_pairs(metric, width, shape):
    rng = np.random.default_rng(width)
    check_points(*(AWKWARD[shape](rng.normal(size=(count, width))) for count in (ITEMS, CLIENTS)), metric, rng)


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize(("metric", "width"), CURVED)
def test_arcs_and_cosines_match_all_pairs(metric, width, zeros):
    rng = np.random.default_rng(width)
    items, clients = (rng.uniform(-90, 90, (count, width)) for count in (ITEMS, CLIENTS))
    if zeros:
        items[::20], clients[::30] = 0, 0
    check_points(items, clients, metric, rng)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine", "angular"])
def test_sparse_points_match_all_pairs(metric):
    rng = np.random.default_rng(0)
    items, clients = (rng.normal(size=(count, 50)) * (rng.random((count, 50)) < 0.3) for count in (ITEMS, CLIENTS))
    table = distance_table(read_space(scipy.sparse.csr_array(items), metric, clients))
    assert not table.space.has_coordinates
    check(table, all_pairs(items, clients, metric), rng)


def as_sparse(matrix):
    items, clients = np.nonzero(matrix < NO_ROUTE)
    return scipy.sparse.coo_array((matrix[items, clients], (items, clients)), matrix.shape)


@pytest.mark.parametrize("routes", [1, 0.5, 0.03])
@pytest.mark.parametrize("stored", [np.asarray, as_sparse])
def test_given_distances_match_all_pairs(stored, routes):
    rng = np.random.default_rng(0)
    true = np.where(rng.random((ITEMS, CLIENTS)) < routes, rng.integers(0, 20, (ITEMS, CLIENTS)), NO_ROUTE)
    check(distance_table(read_distances(stored(true), "")), true, rng)


@pytest.mark.parametrize("width", [2, 9])
@pytest.mark.parametrize("form", ["points", "dense", "sparse"])
def test_ties_go_to_the_earlier_item(form, width):
    points, everything = np.tile(np.eye(width), (150, 1)), np.arange(150 * width)
    matrix = cdist(points, points) if form == "dense" else as_sparse(cdist(points, points))
    table = distance_table(read_space(points, "euclidean") if form == "points" else read_distances(matrix, ""))
    positions = table.index(Run()).nearest(everything, Run(), 5).positions
    assert (positions == everything[:, None] % width + width * np.arange(5)).all()
