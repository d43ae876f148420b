"""Every way of writing "no route" reads alike, and nothing else passes for it."""

import math

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from submax import InvalidProblem
from submax.io.fields.distances import NO_ROUTE, distances
from submax.io.objects import adopt
from submax.io.sources import Shape

GAPPED = [[0, math.nan], [math.inf, 7]]


def triplets(rows, cols, values):
    return {"shape": [2, 2], "rows": rows, "cols": cols, "values": values}


@pytest.mark.parametrize(
    "given",
    [
        GAPPED,
        [[0, None], (None, 7)],
        np.array(GAPPED),
        np.array(GAPPED, np.float32),
        np.array([[0, None], [None, 7]]),
        list(np.array(GAPPED)),
        np.ma.masked_equal([[0, -1], [-1, 7]], -1),
        pd.DataFrame(GAPPED),
        pd.DataFrame([[0, None], [None, 7]], dtype="Int64"),
    ],
)
def test_gaps_in_a_dense_table_are_no_route_and_stay_in_the_callers_copy(given):
    before, read = repr(given), distances(adopt(given, Shape.DISTANCES).values, "/d")
    assert read.data.tolist() == [[0, NO_ROUTE], [NO_ROUTE, 7]]
    assert (read.low, read.high, read.complete) == (0, 7, False)
    assert repr(given) == before


@pytest.mark.parametrize(
    "given",
    [
        triplets([1, 0], [1, 0], [7, 0]),
        triplets([0, 0, 1, 1, 0], [0, 1, 1, 1, 1], [0, None, 7, 7, math.inf]),
        scipy.sparse.csc_matrix(([0, math.nan, 7], ([0, 0, 1], [0, 1, 1]))),
    ],
)
def test_a_sparse_table_keeps_its_zeros_and_counts_a_repeated_trip_once(given):
    read = distances(given, "/d")
    assert (read.data.row.tolist(), read.data.col.tolist(), read.data.data.tolist()) == ([0, 1], [0, 1], [0, 7])
    assert (read.low, read.high, read.complete) == (0, 7, False)


def test_a_table_without_gaps_is_shared():
    given = np.ones((2, 3), np.float32)
    assert distances(given, "/d").data is given
    assert distances(given, "/d").complete


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([[None, -1]], "/d/0/1: Must be at least 0"),
        ([[None, -math.inf]], "/d/0/1: Expected a finite number"),
        ([[None, "3"]], "/d/0/1: Expected a number"),
        ([[None, True]], "/d/0/1: Expected a number"),
        ([[None, 1], None], "/d/1: Expected a list"),
        (triplets([1], [0], [-2]), "Row 1, column 0: Must be at least 0"),
        (triplets([1, 1], [0, 0], [2, 3]), "Row 1, column 0 is given twice, as 2 and 3"),
        (scipy.sparse.bsr_array(np.eye(2), blocksize=(2, 2)), "pads its blocks"),
    ],
)
def test_what_is_no_distance_is_refused(given, message):
    with pytest.raises(InvalidProblem, match=message):
        distances(given, "/d")
