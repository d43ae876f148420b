"""CSV files and workbooks as people save them."""

import gzip
import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from submax import InvalidProblem
from submax.io.files.totals import says_total
from tests.io.saved import OneFile, as_csv, as_xlsx, load, written

HEADER = ["Town", "Code", "People", "lat"]
TOWNS = ["Besançon", "Köln, Süd", "L’Œuf «été»", "São Tomé"]
CODES = ["00501", "0E0", "NA", "12"]
PEOPLE = [117_912, 853, 1_250, 2_000_000]
LAT = [47.2378, -6.5, 0.125, 12.0]


def rows(number=str):
    return [HEADER, *([t, c, number(p), number(x)] for t, c, p, x in zip(TOWNS, CODES, PEOPLE, LAT, strict=True))]


def grouped(thousands, decimal):
    return lambda x: f"{x:,}".translate({ord(","): thousands, ord("."): decimal})


FORMS = {
    "plain": as_csv(rows()),
    "gzip": gzip.compress(as_csv(rows())),
    "byte-order mark": as_csv(rows(), "utf-8-sig"),
    "UTF-16 with tabs": as_csv(rows(), "utf-16", delimiter="\t"),
    "UTF-16 with no mark": as_csv(rows(), "utf-16-be"),
    "Windows-1252": as_csv(rows(), "cp1252"),
    "accents apart": unicodedata.normalize("NFD", as_csv(rows()).decode()),
    "bars": as_csv(rows(), delimiter="|"),
    "decimal commas": as_csv(rows(grouped("", ",")), delimiter=";"),
    "decimal commas in quotes": as_csv(rows(grouped(".", ","))),
    "thousands commas": as_csv(rows(grouped(",", "."))),
    "thousands points": as_csv(rows(grouped(".", ",")), delimiter=";"),
    "thousands spaces": as_csv(rows(grouped("\u202f", ",")), delimiter=";"),
    "thousands apostrophes": as_csv(rows(grouped("'", ".")), delimiter=";"),
    "exponents": as_csv(rows(lambda x: f"{x:.8E}")),
    "typographic minus": as_csv(rows(lambda x: str(x).replace("-", "−"))),
    "a title": as_csv([["Towns, 2024"], [], *rows()]),
    "a padded title and groups": as_csv([["Towns", "", "", ""], ["Names", "", "Figures", ""], *rows()]),
    "export details": b"# Exported: 2024-01-05\n# Source: a, b, c, d\n" + as_csv(rows()),
    "a declared separator": b"sep=;\r\n" + as_csv(rows(), delimiter=";"),
    "empty rows": as_csv([[], *rows()[:2], [""] * 4, ["  "], *rows()[2:], [], [""] * 9]),
    "a padded header in capitals": as_csv([[f" {name.upper()} " for name in HEADER], *rows()[1:]]),
    "spaces after separators": "\n".join(", ".join(f'"{cell}"' for cell in row) for row in rows()),
    "a trailing separator": as_csv([[*row, ""] for row in rows()]),
    "an index": pd.DataFrame(rows()[1:], columns=HEADER).to_csv(),
    "old Mac line ends": as_csv(rows(), lineterminator="\r"),
    "doubled line ends": as_csv(rows(), lineterminator="\r\r\n"),
    "a workbook": as_xlsx(Towns=rows(lambda x: x)),
    "a workbook of text": as_xlsx(Towns=rows(grouped(".", ","))),
    "a workbook with a cover and a margin": as_xlsx(
        Cover=[["Read me"]], Towns=[["Towns"], [], *([None, *row] for row in rows(lambda x: x))]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(form):
    data = FORMS[form]
    assert load(data, "names", column="town") == TOWNS
    assert load(data, "names", column="code") == CODES
    assert load(data, "matrix", columns=["lat", "people"]) == [list(pair) for pair in zip(LAT, PEOPLE, strict=True)]
    described = OneFile(data).describe()
    assert described.rows == 4
    assert [column.type for column in described.columns][-4:] == ["text", "text", "number", "number"]


def test_labels_stay_as_typed_in_a_column_that_is_all_numbers():
    assert load("zip,w\n00501,1\n1.50,2\n1E3,3\n", "names", column="zip") == ["00501", "1.50", "1E3"]


def test_codes_are_typed_as_text_but_serve_as_numbers_when_asked():
    assert OneFile("zip,w\n00501,1\n10001,2\n").describe().columns[0].type == "text"
    assert load("zip,w\n00501,1\n10001,2\n", "numbers", column="zip") == [501, 10001]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("", "the cell is empty"),
        ("n/a", "'n/a' is not a number. Fill in"),
        ("NaN", "'NaN' is not a number"),
        ("12 kg", "'12 kg' has another unit than '0.5' in row 4"),
        ("about 12", "'about 12' is not a number. Write it in digits"),
        ("1,5", "'1,5' is not a number with a decimal point"),
    ],
)
def test_a_bad_number_is_named_by_the_files_own_row_and_column(cell, message):
    table = [["Report"], [], ["name", "Weight"], ["two\nlines", "0.5"], [], ["b", cell], ["c", "3"]]
    with pytest.raises(InvalidProblem, match=f"Row 6, column 'Weight': {message}"):
        load(as_csv(table), "numbers", column="weight")


def test_a_bad_cell_in_the_first_row_of_data_is_not_taken_for_a_header():
    with pytest.raises(InvalidProblem, match="Row 2, column 'w': 'five' is not a number"):
        load("name,w\na,five\nb,2\nc,3\n", "numbers", column="w")


def test_a_bad_cell_is_found_far_down_and_harms_only_its_own_column():
    data = "a,b\n" + "1,2\n" * 150_000 + "x,2\n"
    assert sum(load(data, "numbers", column="b")) == 300_002
    with pytest.raises(InvalidProblem, match="Row 150002, column 'a': 'x'"):
        load(data, "numbers", column="a")


def test_an_error_in_a_workbook_names_the_sheets_row():
    with pytest.raises(InvalidProblem, match="Row 5, column 'w': the cell is empty"):
        load(as_xlsx(Data=[[], [], ["name", "w"], ["a", 1], ["b", None], ["c", 3]]), "numbers", column="w")


def test_a_missing_value_in_a_single_column_is_not_an_empty_row():
    with pytest.raises(InvalidProblem, match="Row 3, column 'w': the cell is empty"):
        load(pd.DataFrame({"w": [1.0, None, 3.0]}).to_csv(index=False), "numbers")


@pytest.mark.parametrize(
    ("data", "numbers"),
    [
        ('n,w\na,"1,234"\nb,853\n', [1234, 853]),
        ("n,w\na,1.234\nb,853\n", [1.234, 853]),
        ("n;w\na;1,234\nb;853\n", [1.234, 853]),
        ("n\tw\na\t1.234\nb\t2.500\n", [1.234, 2.5]),
        ("n;w\na;1.234\nb;2.5\n", [1.234, 2.5]),
        ("x;w\n0,5;1.234\n0,25;853\n", [1234, 853]),
        ("x;w\n0.5;1,234\n0.25;853\n", [1234, 853]),
        ("w\n1,5\n2\n2,25\n", [1.5, 2, 2.25]),
        ("w\n1.125\n2.000\n", [1.125, 2]),
        ('n,w\na,"1,23,456"\nb,.5\n', [123_456, 0.5]),
    ],
)
def test_the_decimal_mark_is_told_by_the_column_then_the_file_then_the_separator(data, numbers):
    assert load(data, "numbers", column="w") == numbers


@pytest.mark.parametrize(
    ("data", "decimal", "numbers"),
    [
        ("n;w\na;853\nb;1.250\n", ",", [853, 1250]),
        ("n;w\na;853\nb;1.250\n", ".", [853, 1.25]),
        ("n\tw\na\t853\nb\t1,250\n", ".", [853, 1250]),
        ("n\tw\na\t853\nb\t1.250\n", ",", [853, 1250]),
        (as_xlsx(Data=[["x", "w"], [0.5, "853"], [0.25, "1.250"]]), ",", [853, 1250]),
    ],
)
def test_an_ambiguous_number_is_refused_until_the_decimal_mark_is_given(data, decimal, numbers):
    with pytest.raises(InvalidProblem, match=r"Row 3, column 'w': '1.250' may have a decimal mark or a thousands"):
        load(data, "numbers", column="w")
    assert load(data, "numbers", column="w", decimal=decimal) == numbers


def test_a_workbooks_true_numbers_are_not_reread_by_the_mark_of_its_text():
    data = as_xlsx(Data=[["x", "w"], ["0,5", 1.234], ["0,25", 853]])
    assert load(data, "matrix") == [[0.5, 1.234], [0.25, 853]]


@pytest.mark.parametrize(
    ("data", "matrix"),
    [
        ("1.5,2\n3,4\n", [[1.5, 2], [3, 4]]),
        ("0,1\n1,2\n", [[0, 1], [1, 2]]),
        ("0,1,2\n1,0,1.5\n2,1.5,0\n", [[0, 1, 2], [1, 0, 1.5], [2, 1.5, 0]]),
        ("7\n", [[7]]),
        ("1,5;2\n3;4,5\n", [[1.5, 2], [3, 4.5]]),
        (written(np.savetxt, [[1, 2], [3, 4]], delimiter=",", header="made by a script"), [[1, 2], [3, 4]]),
    ],
)
def test_a_file_with_no_header_keeps_its_first_row(data, matrix):
    assert load(data, "matrix") == matrix


def test_columns_with_no_header_are_numbered():
    data = "Ash,1.5\nElm,2\n"
    assert load(data, "names", column="column 1") == ["Ash", "Elm"]
    with pytest.raises(InvalidProblem, match=r"The columns are 'column 1', 'column 2'. No header was found"):
        load(data, "numbers", column="w")


@pytest.mark.parametrize("first", ["Ash,", "Ash,NA"])
def test_a_first_row_with_a_gap_is_not_skipped_as_a_title_or_header(first):
    with pytest.raises(InvalidProblem, match="Row 1, column 'column 2'"):
        load(f"{first}\nElm,2\nOak,3\n", "numbers", column="column 2")


def test_a_first_row_that_may_be_header_or_data_must_be_settled():
    data = "a,b\nb,c\n"
    with pytest.raises(InvalidProblem, match=r'Row 1 may be a header or data. Add "header"'):
        load(data, "edges")
    assert load(data, "edges", header=False) == [["a", "b"], ["b", "c"]]
    assert load(data, "edges", header=True) == load(data, "edges", columns=["a", "b"]) == [["b"], ["c"]]


@pytest.mark.parametrize("matrix", [[[0.5, 1.5], [2.5, 3.0]], [[1, 0, 0, 1], [0, 1, 1, 0]]])
def test_the_numbered_header_of_a_data_frame_does_not_become_a_row(matrix):
    data = pd.DataFrame(matrix).to_csv(index=False)
    with pytest.raises(InvalidProblem, match="Row 1 may be a header or data"):
        load(data, "matrix")
    assert load(data, "matrix", header=True) == matrix


def test_years_can_name_columns():
    assert load("name,2023,2024\na,5,1\nb,7,2\n", "numbers", column="2024") == [1, 2]


@pytest.mark.parametrize(
    "data",
    [
        "Sales, north\n\nname,w\na,1\nb,2\n",
        "Sales\n\nw\n1\n2\n",
        "# x,w\n5,1\n6,2\n",
        "name,w,\na,1,note\nb,2,note\n",
        "#,w\n1,1\n2,2\n",
    ],
)
def test_the_header_of_a_narrow_table_is_found(data):
    assert load(data, "numbers", column="w") == [1, 2]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("name,w\na,1\nb,1,234\nc,2\n", "Row 3, column 3: '234' lies beyond the table's 2 columns"),
        ("name,w\na,1,234\nb,2,345\n", "Row 2, column 3: '234' lies beyond"),
        ('name,w\na,1\n"b,2\nc,3\n', "Row 3 cannot be read .* must end with one"),
        ("name,w\nЮжный,1\n".encode("cp1251"), "Row 2, column 1: .* unknown encoding.* Save the file as UTF-8"),
        ("name,w\nCafé,1\n".encode("mac_roman"), "Row 2, column 1: .* unknown encoding"),
        ("name,w\nKöln,1\n".encode() + "Zürich,2\n".encode("cp1252"), "Row 2, column 1: .* a mix of two"),
        ("name,w\n", "There is no data below the header in row 1"),
        (",,\n\n", "The file has no data"),
        ("", "The file is empty"),
    ],
)
def test_a_table_that_cannot_be_read_says_where_and_why(data, message):
    with pytest.raises(InvalidProblem, match=message):
        OneFile(data).describe()


def test_another_sheet_is_offered_and_can_be_chosen():
    data = as_xlsx(Notes=[["Made on Monday"], ["by hand"]], Data=[["name", "w"], ["a", 1]])
    with pytest.raises(InvalidProblem, match="For another sheet add \"sheet\", one of: 'Notes', 'Data'"):
        load(data, "numbers", column="w")
    assert load(data, "numbers", column="w", sheet="Data") == [1]


labels = st.text(
    st.characters(codec="utf-8", exclude_categories=["Cc", "Mn", "Mc"], include_characters="\t\n"), max_size=8
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(labels.filter(lambda label: not says_total(label)), st.floats(allow_nan=False, allow_infinity=False)),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(",;\t"),
)
def test_any_labels_and_numbers_survive_being_saved(table, separator):
    data = as_csv([["label", "w"], *table], delimiter=separator)
    assert load(data, "numbers", column="w", decimal=".") == [number for _, number in table]
    assert load(data, "names", column="label") == [unicodedata.normalize("NFC", label.strip()) for label, _ in table]
