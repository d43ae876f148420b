"""The tree and the scan against the matrix of all pairs."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from submax.geometry import kd_tree, scan
from submax.geometry.embedding import Embedding
from submax.geometry.nearest import index_clients
from submax.geometry.space import EARTH_RADIUS_KM, read_space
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


def all_pairs(items, clients, metric):
    if metric in ("euclidean", "manhattan"):
        return cdist(items, clients, "cityblock" if metric == "manhattan" else metric)
    if metric == "haversine":
        (a, b), (c, d) = np.radians(items).T[:, :, None], np.radians(clients).T
        half = np.sin((a - c) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((b - d) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(half))
    left, right = (x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300) for x in (items, clients))
    return 1 - left @ right.T if metric == "cosine" else np.arccos(left @ right.T) / np.pi


def check(items, clients, metric, rng):
    embedding, true = Embedding(read_space(items, metric, clients)), all_pairs(items, clients, metric)
    index = index_clients(embedding, embedding.clients(np.arange(CLIENTS)), Run())
    points, weights, each = embedding.items(np.arange(ITEMS)), rng.random(CLIENTS), np.arange(CLIENTS)
    limits = np.quantile(true, 0.1, axis=0) * rng.uniform(0.3, 1.5, CLIENTS)
    close = {"rtol": 1e-9, "atol": 0 if metric in ("euclidean", "manhattan") else 1e-11}

    positions, distances = index.nearest(points, limits, 3)
    np.testing.assert_allclose(distances, np.minimum(np.sort(true, axis=0)[:3], limits).T, **close)
    theirs = np.where(positions < 0, limits[:, None], true[positions, each[:, None]])
    np.testing.assert_allclose(theirs, distances, **close)

    radius = float(np.median(true))
    owners, distances, gains = index.assign(points, weights, radius)
    np.testing.assert_allclose([distances, true[owners, each]], [true.min(axis=0)] * 2, **close)
    best = np.minimum.accumulate(np.vstack([np.full(CLIENTS, radius), true]))
    np.testing.assert_allclose(gains, -np.diff(best, axis=0) @ weights, rtol=1e-6, atol=close["atol"])

    pairs = index.within(points, limits).scipy.tocoo()
    assert sorted(zip(pairs.row, pairs.col, strict=True)) == list(zip(*np.nonzero(true < limits), strict=True))
    np.testing.assert_allclose(pairs.data, true[pairs.row, pairs.col], **close)

    savings, least = index.savings(points, limits, weights), np.maximum(limits - true, 0) @ weights
    assert (least * (1 - 1e-9) <= savings).all()
    np.testing.assert_allclose(savings, least, rtol=1e-3)


@pytest.mark.parametrize("shape", AWKWARD)
@pytest.mark.parametrize(("metric", "width"), FLAT)
def test_straight_distances_match_all_pairs(metric, width, shape):
    rng = np.random.default_rng(width)
    check(*(AWKWARD[shape](rng.normal(size=(count, width))) for count in (ITEMS, CLIENTS)), metric, rng)


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize(("metric", "width"), CURVED)
def test_arcs_and_cosines_match_all_pairs(metric, width, zeros):
    rng = np.random.default_rng(width)
    items, clients = (rng.uniform(-90, 90, (count, width)) for count in (ITEMS, CLIENTS))
    if zeros:
        items[::20], clients[::30] = 0, 0
    check(items, clients, metric, rng)


@pytest.mark.parametrize("width", [2, 9])
def test_ties_go_to_the_earlier_point(width):
    embedding = Embedding(read_space(np.tile(np.eye(width), (150, 1)), "euclidean"))
    everything = np.arange(150 * width)
    index = index_clients(embedding, embedding.clients(everything), Run())
    assert (index.assign(embedding.items(everything), np.ones(len(everything)), 9.0)[0] == everything % width).all()
