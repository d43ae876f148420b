"""Lowered gains and compiled batches of the concave family, against plain Greedy in numpy."""

import numpy as np
import pytest

import submax
from submax.families.concave import ceilings, evaluator, shortlist
from submax.families.oracle import set_function_of
from submax.runtime import tournament
from submax.runtime.run import Run
from tests.solver.cases import seeded

CURVES = {"sqrt": np.sqrt, "log1p": np.log1p}


@pytest.fixture(autouse=True)
def small_inputs_too(monkeypatch):
    monkeypatch.setattr(ceilings, "PAYS_FROM", 0)


def drawn(seed):
    """With columns of unlike scales, one empty and one rare, a weight of 0, and rows that tie."""
    rng = np.random.default_rng(seed)
    features = rng.exponential(size=(300, 12)) ** rng.choice([1, 3]) * 10.0 ** rng.integers(-2, 3, 12)
    features[:, 0], features[5:, 1], features[250:] = 0, 0, features[100:150]
    weights = rng.random(12) * (np.arange(12) != 2) * np.where(np.arange(12) == 1, 1e-3, 1)
    return rng, features.astype(np.float32 if seed % 2 else np.float64), weights


def gains_of(features, weights, concave, members):
    totals = features[members].sum(axis=0, dtype=float)
    return ((CURVES[concave](totals + features) - CURVES[concave](totals)) * weights).sum(axis=1)


@pytest.mark.parametrize("concave", CURVES)
@pytest.mark.parametrize("length", [3, 40, 300])
@seeded(8)
def test_greedy_makes_its_own_picks(monkeypatch, concave, length, seed):
    monkeypatch.setattr(shortlist, "LENGTH", length)
    monkeypatch.setattr(evaluator, "FIRST_BATCH", [1, 16][seed // 2 % 2])
    monkeypatch.setattr(ceilings, "RESCALES_AFTER", [1 / 64, 1 / 4][seed // 4 % 2])
    _, features, weights = drawn(seed)
    picks = []
    for _ in range(80):
        gains = gains_of(features, weights, concave, picks)
        gains[picks] = -1
        picks.append(int(gains.argmax()))
    oracle = submax.FeatureBased(features, concave, weights=weights)
    result = submax.maximize(oracle, submax.Cardinality(80), algorithm="greedy")
    assert result.selected == picks
    assert result.upper_bound >= submax.maximize(oracle, submax.Cardinality(80), seed=0).value


@pytest.mark.parametrize("concave", CURVES)
@seeded(8)
def test_ceilings_bound_the_gains_whatever_is_added_or_removed(concave, seed):
    rng, features, weights = drawn(seed)
    state = set_function_of(submax.FeatureBased(features, concave, weights=weights)).evaluator(Run()).empty()
    lowerings = 0
    for item in rng.permutation(300)[:40].tolist():
        state.add(item)
        if rng.random() < 0.3:
            state.remove(int(rng.choice(state.items)))
        state.gains(np.arange(10))
        bounds = np.full(300, np.inf)
        lowerings += state.lower_stale_gains(bounds)
        assert (bounds >= gains_of(features, weights, concave, state.items) - 1e-12).all()
    assert lowerings > 20


@pytest.mark.parametrize("concave", CURVES)
@seeded(8)
def test_a_batch_is_greedys_under_tangents_that_another_selection_left(monkeypatch, concave, seed):
    """Its slopes are steeper than theirs at first, and then fall below them."""
    monkeypatch.setattr(shortlist, "LENGTH", 150)
    monkeypatch.setattr(evaluator, "FIRST_BATCH", 0)
    rng, features, weights = drawn(seed)
    function = set_function_of(submax.FeatureBased(features, concave, weights=weights)).evaluator(Run())
    other, state, items, tree = function.empty(), function.empty(), np.arange(300), np.empty(1024)
    for item in rng.permutation(300)[:20].tolist():
        other.add(item)
    assert other.lower_stale_gains(other.gains(items))
    known = state.gains(items)
    tournament.build(tree, items, known, np.empty(0))
    picks = state.pick_batch(tree, known, 60).tolist()
    assert picks
    for count in range(len(picks) + 1):
        gains = gains_of(features, weights, concave, picks[:count])
        gains[picks[:count]] = 0
        assert count == len(picks) or picks[count] == gains.argmax()
    assert (known >= gains * (1 - 1e-9)).all()
