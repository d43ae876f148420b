"""Data that is valid as given, but was probably meant another way, keeps its meaning and gains a warning."""

import numpy as np
import pandas as pd
import pytest

import submax
from tests.io.saved import codes, file, solve

pytestmark = pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")

EMBEDDINGS = np.random.default_rng(0).normal(size=(60, 8))
TWO = submax.Cardinality(k=2)
TOWNS = pd.DataFrame({"lat": [45, 45.1, 46], "long": [-93, -93, -92]})


@pytest.mark.parametrize("matrix", [EMBEDDINGS, EMBEDDINGS.T, EMBEDDINGS.tolist(), pd.DataFrame(EMBEDDINGS)])
def test_embeddings_by_position_are_still_similarities_with_a_warning(matrix):
    by_position = submax.maximize(submax.FacilityLocation(matrix), TWO)
    by_keyword = submax.maximize(submax.FacilityLocation(similarity=matrix), TWO)
    assert (by_position.value, codes(by_position), codes(by_keyword)) == (by_keyword.value, ["positional_matrix"], [])
    assert "points=" in by_position.warnings[0]["detail"]


def test_the_warning_comes_from_a_term_and_for_distances_too():
    relevant = submax.Linear(np.ones(60)) + submax.FacilityLocation(EMBEDDINGS)
    assert codes(submax.maximize(relevant, TWO)) == ["positional_matrix"]
    assert codes(submax.maximize(submax.KCenter(abs(EMBEDDINGS)), TWO)) == ["positional_matrix"]


@pytest.mark.parametrize("matrix", [EMBEDDINGS @ EMBEDDINGS.T, abs(EMBEDDINGS.T)], ids=["square", "sites by clients"])
def test_similarities_by_position_need_no_warning(matrix):
    assert codes(submax.maximize(submax.FacilityLocation(matrix), TWO)) == []


@pytest.mark.parametrize(
    ("oracle", "keywords"),
    [
        (submax.FacilityLocation, {"metric": "cosine"}),
        (submax.FacilityLocation, {"clients": EMBEDDINGS}),
        (submax.FacilityLocation, {"radius": 2}),
        (submax.Coverage, {"radius": 2}),
        (submax.Dispersion, {"metric": "cosine"}),
        *((oracle, {}) for oracle in (submax.KCenter, submax.MaxMinDispersion, submax.GraphCut, submax.LogDet)),
    ],
)
def test_a_refusal_of_points_by_position_gives_advice_that_works(oracle, keywords):
    with pytest.raises(submax.InvalidProblem, match=r"passed by position.*pass it as points=") as refusal:
        oracle(abs(EMBEDDINGS) if oracle is submax.GraphCut else EMBEDDINGS, **keywords)
    assert "Leave it out" not in str(refusal.value)
    assert oracle(points=EMBEDDINGS, **keywords).n == 60


@pytest.mark.parametrize("points", [TOWNS, TOWNS[["long", "lat"]], file(TOWNS.to_csv(index=False))])
def test_degrees_without_a_metric_are_still_a_plane_with_a_warning(points):
    result = solve("coverage", k=1, points=points, radius=5)
    assert (result.value, codes(result)) == (3, ["degrees_as_plane"])
    assert "'lat' and 'long'" in result.warnings[0]["detail"]


def test_a_separation_in_degrees_is_warned_of_too():
    assert codes(submax.maximize(submax.Linear([1, 2, 3]), submax.Separation(TOWNS, 5))) == ["degrees_as_plane"]


@pytest.mark.parametrize(
    ("points", "metric"),
    [(TOWNS, "haversine"), (TOWNS * 1000, None), (TOWNS.to_numpy(), None), (TOWNS.assign(a=1, b=2), None)],
    ids=["on the globe", "projected", "without names", "among other features"],
)
def test_other_points_need_no_warning(points, metric):
    assert codes(submax.maximize(submax.FacilityLocation(points=points, metric=metric), TWO)) == []
