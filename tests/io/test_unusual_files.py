"""Valid files that use the rarer corners of their formats."""

import csv
import io
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from submax import TooLarge
from submax.answers.writing import write_table
from submax.io.files import files
from submax.io.files.content import ReadingOptions
from tests.io.saved import load, written

NAMES = ["Alder", "Birch", "Birchwood"]


def encoded(table, **options):
    return written(lambda file: pq.write_table(table, file, use_dictionary=False, **options))


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.binary(), pa.dictionary(pa.int32(), pa.string())])
def test_delta_encoded_parquet_reads_as_any_other(encoding, kind):
    columns = {"name": pa.array(NAMES).cast(kind), "tags": [["a"], ["b", "c"], []], "plain": [["p"], ["q"], ["r"]]}
    table = pa.table({**columns, "x": [0, 1, 5], "y": [0.5, 0, 2]})
    encodings = {"name": encoding, "tags.list.element": encoding, "x": "DELTA_BINARY_PACKED", "y": "BYTE_STREAM_SPLIT"}
    data = encoded(table, column_encoding=encodings, row_group_size=2)
    assert load(data, "names", column="name") == NAMES
    assert load(data, "sets", column="tags") == [["a"], ["b", "c"], []]
    assert load(data, "points", columns=["x", "y"]) == [[0, 0.5], [1, 0], [5, 2]]


def test_delta_encoded_text_counts_against_the_limit_as_it_unpacks():
    data = encoded(pa.table({"name": ["x" * 1000] * 5000}), column_encoding="DELTA_BYTE_ARRAY")
    assert len(data) < 10_000
    with pytest.raises(TooLarge, match="1,000,000 bytes"):
        files.read(io.BytesIO(data), ReadingOptions(), 1_000_000)


def with_formatted_cell(number, number_format):
    workbook = openpyxl.Workbook()
    for row in [["name", "x", "opened"], ["Alder", 1, number], ["Birch", 2, 45_000]]:
        workbook.active.append(row)
    workbook.active["C2"].number_format = number_format
    workbook.active["C3"].number_format = "yyyy-mm-dd"
    return written(workbook.save)


@pytest.mark.parametrize("number_format", ["yyyy-mm-dd", "h:mm", "[h]:mm:ss"])
@pytest.mark.parametrize("number", [-1e20, -1e12, -2e9, 4_155_551_234, 1e11, 1e300])
def test_a_wild_date_in_a_workbook_is_read_as_its_number(number, number_format, capfd):
    data = with_formatted_cell(number, number_format)
    assert load(data, "numbers", column="x") == [1, 2]
    wild, ordinary = load(data, "names", column="opened")
    assert (float(wild), ordinary) == (number, "2023-03-15")
    assert capfd.readouterr().err == ""  # where Rust reports a panic


def test_a_wild_date_may_be_the_result_of_a_formula():
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(with_formatted_cell(-1e12, "h:mm"))) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>-1", b"<f>-(10^12)</f><v>-1"))
    assert b"<f>" in changed.getvalue()
    assert load(changed.getvalue(), "names", column="opened")[0] == "-1000000000000"


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (10**18 + 1, pa.timestamp("ns"), "2001-09-09 01:46:40.000000001"),
        (10**18, pa.timestamp("ns"), "2001-09-09 01:46:40"),
        (-1, pa.timestamp("ns"), "1969-12-31 23:59:59.999999999"),
        (10**18 + 1234, pa.timestamp("ns", "+02:00"), "2001-09-09 03:46:40.000001234+02:00"),
        (10**9, pa.timestamp("s", "Nowhere/Known"), "2001-09-09 01:46:40Z"),
        (10**12, pa.timestamp("s"), "33658-09-27 01:46:40"),
        (3_000_000, pa.date32(), "10183-09-21"),
        (5, pa.time64("ns"), "00:00:00.000000005"),
        (61 * 10**9 + 5, pa.duration("ns"), "0:01:01.000000005"),
        (2**62, pa.duration("s"), f"{2**62} s"),
        ([1, None], pa.list_(pa.timestamp("ns")), '["1970-01-01 00:00:00.000000001", null]'),
        ({"at": 1}, pa.struct({"at": pa.timestamp("ns")}), '{"at": "1970-01-01 00:00:00.000000001"}'),
    ],
)
def test_any_date_or_time_can_be_written_as_csv(value, kind, text):
    table = pa.table({"row": [1, 2], "when": pa.array([value, None], kind)})
    data = written(lambda file: write_table(table, file, "csv"))
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))[1:] == [["1", text], ["2", ""]]
