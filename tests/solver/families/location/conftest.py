"""Lowered thresholds, so that problems small enough for brute force take the paths of large ones."""

import pytest

from submax.families.location import by_value, scoring, strategy
from submax.families.location.by_value import FacilityFunction
from submax.families.location.medians import instance, lazy_greedy, methods, regions, swap_annealing
from submax.geometry import extent


@pytest.fixture
def many(monkeypatch):
    """Any problem has pairs enough for `auto` to sample."""
    monkeypatch.setattr(scoring, "MANY_PAIRS", 0)
    monkeypatch.setattr(strategy, "MANY_UNDER_LIMITS", 1)
    monkeypatch.setattr(extent, "PRUNES_FROM", 0)
    monkeypatch.setattr(by_value, "SLOW_TO_VALUE", 0)


@pytest.fixture
def too_many(monkeypatch, many):
    """And too many for Greedy, which must then never come near them."""
    monkeypatch.setattr(scoring, "TOO_MANY_PAIRS", 0)
    monkeypatch.setattr(methods, "PRICING_SHARE", 1e9)
    monkeypatch.setattr(FacilityFunction, "evaluator", None)
    monkeypatch.setattr("submax.families.location.by_distance.DistanceFunction.evaluator", None)


@pytest.fixture
def cramped(monkeypatch):
    """Samples, pools and lists hold only a few of a small problem's clients and items."""
    for name, size in {"LEAST_SAMPLE": 3, "SAMPLE_PER_PICK": 1, "LEAST_POOL": 2, "POOL_PER_PICK": 1}.items():
        monkeypatch.setattr(swap_annealing, name, size)
    monkeypatch.setattr(swap_annealing, "LEAST_SIZE", 1)
    monkeypatch.setattr(instance, "MOST_PAIRS", 12)
    monkeypatch.setattr(lazy_greedy, "MOST_PAIRS", 12)


@pytest.fixture
def in_regions(monkeypatch):
    """Two picks are very many, and a region holds only a few points."""
    for name, size in {"MANY_PICKS": 2, "MANY_IN_FEW_DIMENSIONS": 2, "LEAST_PAIRS": 0, "REGION_PAIRS": 6}.items():
        monkeypatch.setattr(regions, name, size)
