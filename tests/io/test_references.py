"""What a reference picks, and how a mistaken one is answered."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from submax import InvalidProblem
from submax.io.files.sources import LocalFiles
from submax.io.sources import Shape
from tests.io.saved import load, written

TABLE = "name,lat,lon\na,1,2\nb,3,4\n"


@pytest.mark.parametrize(
    ("shape", "reference", "pointer", "message"),
    [
        (
            "matrix",
            {"columns": ["lat", "long"]},
            "/columns/1",
            "Did you mean 'lon'? The columns are 'name', 'lat', 'lon'.",
        ),
        ("matrix", {"colums": ["lat"]}, "/colums", "Unknown field. Did you mean 'columns'?"),
        ("matrix", {"columns": "lat"}, "/columns", "Expected a list of column names, found 'lat'."),
        ("matrix", {"columns": []}, "/columns", "found a list of 0"),
        ("matrix", {"columns": [1]}, "/columns/0", "Expected a column's name, found 1."),
        ("matrix", {"array": "x"}, "/array", "The file has no named arrays"),
        ("matrix", {"indices": True}, "/indices", "applies to edges and sets only"),
        ("numbers", {}, "", "Expected one column, not 3. Add \"column\". The columns are 'name', 'lat', 'lon'."),
        ("numbers", {"column": "lat", "columns": ["lon"]}, "/column", "not both"),
        ("numbers", {"column": "lat", "decimal": ";"}, "/decimal", 'Expected "." or ",", found \';\'.'),
        ("sets", {"columns": ["name", "lat", "lon"]}, "/columns", "Expected two columns (item and element), not 3."),
        ("edges", {"columns": ["name", "lat"], "indices": True}, "/indices", "Indices are whole numbers from 0"),
    ],
)
def test_a_mistaken_reference_is_pointed_at(shape, reference, pointer, message):
    with pytest.raises(InvalidProblem) as refusal:
        load(TABLE, shape, **reference)
    [fault] = refusal.value.errors
    assert fault["pointer"] == pointer
    assert message in fault["detail"]


def test_an_exact_name_settles_columns_that_differ_only_in_case():
    data = "x,X,y,y\n1,2,3,4\n"
    assert load(data, "matrix", columns=["X", "x"]) == [[2, 1]]
    with pytest.raises(InvalidProblem, match="2 columns are named 'y'"):
        load(data, "numbers", column="y")


@pytest.mark.parametrize(
    ("data", "ends"),
    [
        ("u,v\n0,1\n1,7\n", [[0, 1], [1, 7]]),
        ("u,v\n0.0,1.0\n1.0,7.0\n", [[0, 1], [1, 7]]),
        ("u,v\n00501,10\n10,7\n", [["00501", "10"], ["10", "7"]]),
        ("u,v\n0E0,1\n1,7\n", [["0E0", "1"], ["1", "7"]]),
        ("u,v\n1,2\n2,x\n", [["1", "2"], ["2", "x"]]),
        ("u,v\n-1,2\n2,3\n", [["-1", "2"], ["2", "3"]]),
        ("u,v\n9000001,5\n5,7\n", [["9000001", "5"], ["5", "7"]]),
        ("u,v\n12345678901234567890,1\n1,7\n", [["12345678901234567890", "1"], ["1", "7"]]),
        (written(np.save, [[0, 1], [1, 7]]), [[0, 1], [1, 7]]),
        (written(np.save, [[9000001.0, 5], [5, 7]]), [["9000001", "5"], ["5", "7"]]),
        (written(pd.DataFrame({"u": ["0", "1"], "v": ["1", "7"]}).to_parquet), [["0", "1"], ["1", "7"]]),
        (written(pd.DataFrame({"u": [2**60 + 1, 1], "v": [1, 7]}).to_parquet), [[str(2**60 + 1), "1"], ["1", "7"]]),
    ],
)
def test_small_whole_numbers_are_indices_and_anything_else_is_a_name(data, ends):
    assert load(data, "edges") == ends


def test_large_numbers_are_indices_while_they_fill_their_range():
    path = np.column_stack([np.arange(5000), np.arange(5000) + 1])
    assert load(written(np.save, path), "edges") == path.T.tolist()
    assert load(written(np.save, path * 10), "edges") == (path * 10).T.astype(str).tolist()


def test_a_reference_can_say_whether_numbers_are_indices():
    assert load("u,v\n90000,5\n", "edges", indices=True) == [[90000], [5]]
    assert load("u,v\n1,2\n", "edges", indices=False) == [["1"], ["2"]]


def test_the_items_and_the_elements_of_sets_are_judged_apart():
    assert load("item,element\n0,9000001\n1,5\n", "sets") == [[0, 1], [9000001, 5]]
    assert load("item,element\n0,00501\n1,501\n", "sets") == [[0, 1], ["00501", "501"]]


def test_sets_can_be_a_sparse_matrix_or_json_as_it_would_be_inline():
    assert load(written(sparse.save_npz, sparse.csr_array([[1, 0], [1, 1]])), "sets") == [[1, 0], [1, 1]]
    assert load('[["a", "b"], ["c"], []]', "sets") == [["a", "b"], ["c"], []]


def test_an_edge_with_a_missing_end_is_named_by_its_row():
    with pytest.raises(InvalidProblem, match="Row 4, column 'v': the cell is empty"):
        load("u,v,w\na,b,1\n\nb,,2\n", "edges")


def test_a_local_file_is_found_beside_the_request(tmp_path):
    (tmp_path / "w.csv").write_text(TABLE)
    sources = LocalFiles(tmp_path)
    assert sources.check({"file": "w.csv", "column": "lat"}, Shape.NUMBERS) == 2
    assert sources.load({"file": "w.csv", "column": "lat"}, Shape.NUMBERS).values.tolist() == [1, 3]
    with pytest.raises(InvalidProblem, match=r"/file: Cannot read '.*v.csv': No such file"):
        sources.check({"file": "v.csv"}, Shape.NUMBERS)
    with pytest.raises(InvalidProblem, match=r"/dataset: Only a service has datasets. .* `submax submit`"):
        sources.check({"dataset": "0" * 64}, Shape.NUMBERS)
