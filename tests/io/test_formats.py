"""Arrays, Parquet and JSON; and what is refused whatever the format."""

import gzip
import io
import json
import pickle
import random
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

from submax import InvalidProblem, TooLarge
from submax.io.files import files
from submax.io.files.content import Description
from tests.io.saved import OneFile, as_csv, as_xlsx, load, written

MATRIX = [[1.5, 0.0], [0.0, 4.0], [5.0, 6.25]]
FRAME = pd.DataFrame({"name": ["00501", " b ", "NA"], "x": [1.5, 0, 5], "y": [0, 4, 6.25]})


def as_parquet(**columns):
    return written(lambda file: pq.write_table(pa.table(columns), file))


MATRICES = {
    "npy": ("npy", written(np.save, MATRIX)),
    "Fortran order": ("npy", written(np.save, np.asfortranarray(MATRIX, np.float32))),
    "big-endian": ("npy", written(np.save, np.array(MATRIX, ">f8"))),
    "gzipped npy": ("npy", gzip.compress(written(np.save, MATRIX))),
    "npz": ("npz", written(np.savez_compressed, x=MATRIX)),
    "csr": ("npz", written(sparse.save_npz, sparse.csr_array(MATRIX))),
    "coo": ("npz", written(sparse.save_npz, sparse.coo_matrix(MATRIX))),
    "parquet": ("parquet", written(FRAME[["x", "y"]].to_parquet)),
    "a column of lists": ("parquet", as_parquet(embedding=MATRIX)),
    "JSON rows": ("json", json.dumps(MATRIX).encode("utf-16")),
    "JSON records of lists": ("json", json.dumps([{"embedding": row} for row in MATRIX]).encode()),
    "tsv": ("tsv", as_csv(MATRIX, delimiter="\t")),
    "xlsx": ("xlsx", as_xlsx(Data=MATRIX)),
}


@pytest.mark.parametrize("form", MATRICES)
def test_the_format_is_told_from_the_bytes(form):
    format, data = MATRICES[form]
    described = OneFile(data).describe()
    assert (described.format, described.rows) == (format, 3)
    assert Description.from_dict(json.loads(json.dumps(described.to_dict()))) == described
    assert load(data, "matrix") == MATRIX


@pytest.mark.parametrize(
    "data",
    [
        written(FRAME.to_parquet),
        written(FRAME.astype({"name": "category"}).to_parquet, row_group_size=2),
        FRAME.to_json(orient="records"),
        FRAME.to_json(),
        json.dumps(FRAME.to_dict("list")),
        written(np.save, FRAME.to_records(index=False, column_dtypes={"name": "U5"})),
    ],
    ids=["parquet", "categories", "records", "pandas", "columns", "structured"],
)
def test_a_typed_table_gives_its_columns_exactly(data):
    assert load(data, "names", column="Name") == ["00501", " b ", "NA"]
    assert load(data, "matrix", columns=["x", "y"]) == MATRIX
    with pytest.raises(InvalidProblem, match=r"'name'.*(not hold numbers|is not a number|holds text)"):
        load(data, "numbers", column="name")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (as_parquet(w=[1, None]), "Row 2, column 'w': a number is missing"),
        (as_parquet(w=[[1.0, 2.0], [3.0]]), "Row 2, column 'w': the list has 1 numbers, where the first has 2"),
        ('[{"w": 1}, {"v": 2}]', "Row 2, column 'w': null is not a number"),
        ('[{"w": 1}, {"w": true}]', "Row 2, column 'w': true is not a number"),
    ],
)
def test_a_gap_in_a_typed_table_is_named(data, message):
    with pytest.raises(InvalidProblem, match=message):
        load(data, "matrix", columns=["w"])


def test_json_columns_of_different_lengths_can_only_be_had_one_by_one():
    data = '{"x": [1, 2], "y": [1]}'
    with pytest.raises(InvalidProblem, match="no columns of equal length to choose from"):
        load(data, "numbers", column="x")
    assert load(data, "numbers", array="x") == [1, 2]


@pytest.mark.parametrize("unused", [[["a"], ["b", "c"], []], [{"a": "x"}, {"a": "y"}, {"a": "z"}]])
def test_parquet_in_several_row_groups_may_have_nested_text(unused):
    table = pa.table({"w": [1, 2, 3], "name": ["a", "b", "a"], "unused": unused})
    data = written(lambda file: pq.write_table(table, file, row_group_size=2))
    assert (load(data, "numbers", column="w"), load(data, "names", column="name")) == ([1, 2, 3], ["a", "b", "a"])


def test_a_cell_that_is_only_formatted_does_not_make_a_workbook_large():
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["A2"] = "w", 7
    workbook.active["XFD1048576"].number_format = "0.00"
    assert load(written(workbook.save), "numbers") == [7]


def test_an_archive_of_several_arrays_needs_a_name():
    data = written(np.savez, points=MATRIX, names=["a", "b", "c"], groups=[1, 1, 2], version=3)
    assert load(data, "matrix", array="points") == MATRIX
    assert load(data, "names", array="names") == ["a", "b", "c"]
    assert load(data, "names", array="groups") == ["1", "1", "2"]
    assert load(data, "numbers", array="points", column="column 2") == [0, 4, 6.25]
    with pytest.raises(InvalidProblem, match="Add \"array\", one of: 'points', 'names', 'groups', 'version'"):
        load(data, "matrix")
    with pytest.raises(InvalidProblem, match=r"/array: There is no array 'x'. The arrays are 'points'"):
        load(data, "matrix", array="x")
    with pytest.raises(InvalidProblem, match=r"one or two dimensions; its shape is \[\]"):
        load(data, "numbers", array="version")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, value: pickle.dump(value, file)])
def test_nothing_is_unpickled(save, tmp_path):
    data = written(save, np.array([Trap(tmp_path / "sprung")], object))
    for attempt in (OneFile(data).describe, lambda: OneFile(data).read("f")):
        with pytest.raises(InvalidProblem, match=r"pickle.*never read"):
            attempt()
    assert not (tmp_path / "sprung").exists()


def test_a_sparse_matrix_with_indices_out_of_range_is_refused():
    data = written(np.savez, format=b"csr", shape=[1, 2], data=[1.0], indices=[7], indptr=[0, 1])
    with pytest.raises(InvalidProblem, match=r"The npz file is damaged .*indices must be < 2"):
        load(data, "matrix")


def far_cell_workbook():
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["XFD1048576"] = "w", 1
    return written(workbook.save)


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(b"1\n" * 1_000_000),
        written(np.savez_compressed, x=np.zeros(1_000_000)),
        gzip.compress(written(np.savez_compressed, x=np.zeros(1_000_000))),
        as_parquet(w=np.zeros(1_000_000)),
        far_cell_workbook(),
        b"x," * 2000 + b"x\n" + b"1,1\n" * 1000,
    ],
    ids=["gzip", "npz", "gzipped npz", "parquet", "xlsx", "short rows"],
)
def test_a_small_file_that_unpacks_past_the_limit_is_refused(data):
    assert len(data) < 100_000
    with pytest.raises(TooLarge, match="unpacks to more than the limit of 1,000,000 bytes"):
        files.describe(io.BytesIO(data), 1_000_000)


def test_a_large_array_is_described_without_being_read(tmp_path):
    np.lib.format.open_memmap(tmp_path / "x.npy", "w+", np.float32, (1_000_000, 128)).flush()
    tracemalloc.start()
    with (tmp_path / "x.npy").open("rb") as file:
        described = files.describe(file, 1 << 30)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert described.shape == [1_000_000, 128]
    assert peak < 1 << 20


def zipped(name, data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (written(np.save, MATRIX)[:-1], r"cut short: it does not hold an array of shape \(3, 2\)"),
        (gzip.compress(b"1\n" * 99)[:-5], "The gzip file is damaged"),
        (as_parquet(w=[1])[:-9], "The parquet file is damaged"),
        (as_xlsx(Data=MATRIX)[:-50], "The zip file is damaged"),
        (zipped("a.csv", "1\n"), "neither .xlsx nor .npz. Unpack it"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), "old .xls workbook"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not CSV, TSV, xlsx, Parquet, .npy, .npz or JSON"),
        (b"[1, NaN]", "at 'NaN]'"),
        (b'{"x": 1}\n\n{"x": 2,}\n', "Invalid JSON in line 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",  # The bytes hold the time of day.
)
def test_a_file_that_cannot_be_read_says_why(data, message):
    with pytest.raises(InvalidProblem, match=message):
        OneFile(data).describe()


@pytest.mark.parametrize("form", MATRICES)
def test_damaged_bytes_are_read_or_refused_and_never_crash(form):
    rng, outcomes = random.Random(form), set()
    for _ in range(60):
        data = bytearray(MATRICES[form][1])
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            load(bytes(data), "matrix")
        except (InvalidProblem, TooLarge):
            outcomes.add("refused")
    assert "refused" in outcomes
