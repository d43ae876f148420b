"""The distances that are handed out are those that the solver added up."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import submax
from submax.answers.assignment import Assignment
from submax.answers.inputs import Inputs
from submax.answers.tables import assignment_table

RNG = np.random.default_rng(0)
POINTS, CLIENTS, WEIGHTS = 80 * RNG.random((12, 2)), 80 * RNG.random((20, 2)), RNG.integers(0, 9, 20)


def assigned(oracle, **more):
    request = {"oracle": oracle, "constraint": {"type": "cardinality", "k": 3}, **more}
    result = submax.solve(request)
    return Assignment.of(Inputs(request, result, None)), result


@pytest.mark.parametrize(
    "fields",
    [
        *(
            {"points": POINTS, "clients": np.vstack([CLIENTS[1:], [0, 0]]), "metric": metric}
            for metric in ("euclidean", "manhattan", "haversine", "angular", "cosine")
        ),
        {"points": 1e-140 * POINTS, "clients": 1e-140 * CLIENTS},
        {"distances": RNG.random((12, 20)).tolist()},
        {"points": POINTS, "clients": CLIENTS, "capacities": WEIGHTS.sum() / 2.7},
        {"similarity": scipy.sparse.random_array((12, 20), density=0.3, rng=RNG)},
    ],
)
def test_the_measures_add_up_to_the_objective_in_all_and_by_pick(fields):
    assignment, result = assigned({"type": "facility_location", "weights": WEIGHTS, **fields})
    total = pytest.approx(result.objective.value, rel=1e-9, abs=0)
    assert assignment.measure == ("distance" if result.objective.sense == "min" else "similarity")
    assert np.nansum(WEIGHTS * assignment.measures) == total
    assert sum(each["weight"] * (each["mean"] or 0) for each in assignment.by_pick(result.selected)) == total


def test_a_split_client_counts_by_its_shares():
    oracle = {"type": "facility_location", "distances": [[1, 2, 9], [9, 4, 9], [9, 9, 9]], "weights": [6, 8, 1]}
    assignment, result = assigned(oracle | {"capacities": [8, 4, 0], "split": True, "radius": 5}, include=[0, 1, 2])
    assert list(assignment.flows()) == [(0, 0, 1, 1), (0, 1, 0.25, 2), (1, 1, 0.5, 4)]
    assert [(each["clients"], each["weight"], each["mean"]) for each in assignment.by_pick([0, 1])] == [
        (2, 8, 1.25),
        (1, 4, 4),
    ]
    rows = {"client": [0, 1, 1, 1, 2], "item": [0, 0, 1, None, None], "share": [1, 0.25, 0.5, 0.25, 1]}
    assert assignment_table(assignment).select([*rows, "distance"]).to_pydict() == rows | {
        "distance": [1, 2, 4, None, None]
    }
    frame = result.assignment_frame()
    assert (frame.index.tolist(), frame["share"].tolist()) == (rows["client"], rows["share"])
    assert (result.details["assignment"], result.details["unserved"]) == ([0, 1, None], 2)


def test_weights_in_another_order_are_lined_up_as_in_the_solve():
    names = list("abcdefghijkl")
    weights = pd.Series(WEIGHTS[:12], names)
    oracle = {"type": "facility_location", "points": pd.DataFrame(POINTS, names), "weights": weights[::-1]}
    assignment, result = assigned(oracle)
    assert (assignment.client_labels, assignment.weights.tolist()) == (names, weights.tolist())
    assert assignment.weights @ assignment.measures == pytest.approx(result.objective.value)


@pytest.mark.parametrize("metric", ["haversine", "cosine", "jaccard"])
def test_the_longest_distance_is_that_of_k_center(metric):
    assignment, result = assigned({"type": "k_center", "points": POINTS, "metric": metric})
    assert max(each["worst"] for each in assignment.by_pick(result.selected)) == pytest.approx(result.objective.value)


def test_a_result_gives_data_frames_and_a_summary_in_which_text_stays_text():
    oracle = submax.FacilityLocation(points=[[0], [1], [2], [50]], radius=5)
    result = submax.maximize(oracle, submax.Cardinality(k=1), labels=["a", "<b>", "c", "d"])
    assert result.picks_frame().to_dict("index") == {1: {"rank": 1, "label": "<b>", "gain": 13}}
    frame = result.assignment_frame()
    assert (frame["item"].dropna().to_dict(), len(frame), frame["item_label"][0]) == ({0: 1, 1: 1, 2: 1}, 4, "<b>")
    html = result._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html and "total distance" in html
    with pytest.raises(submax.SubmaxError, match="has no assignment"):
        submax.maximize(submax.Linear(weights=[-1])).assignment_frame()


MEASURED_IN_THE_API = """
import sys
import numpy as np
import scipy.sparse
from submax.answers.assignment import _between
from submax.geometry.metrics import METRICS
from submax.geometry.read import read_space
from submax.request import check_request

rng = np.random.default_rng(0)
tall, wide, bits = 1 + rng.random((60_000, 2)) / 1000, rng.random((3, 110_000)), rng.random((900, 700)) < 0.1
sparse = scipy.sparse.random_array((900, 700), density=0.1, rng=rng)
for metric in METRICS:
    for points in [tall] if metric == "haversine" else [tall, wide, bits, sparse]:
        everyone = np.arange(points.shape[0])
        assert np.isfinite(_between(read_space(points, metric), everyone[::-1], everyone)).all()
    separation = {"type": "separation", "points": [[1, 0], [0, 1]], "distance": 0.1, "metric": metric}
    check_request({"oracle": {"type": "linear", "weights": [1, 1]}, "constraint": separation, "include": [0, 1]})
sys.exit("numba" in sys.modules)
"""


def test_the_api_measures_pairs_under_every_metric_without_numba():
    subprocess.run([sys.executable, "-c", MEASURED_IN_THE_API], check=True)
