"""Which column names a table's rows, and how its cells become labels."""

import pandas as pd
import pytest

from submax.io.frames import Frame
from submax.io.labels import choose_label, labels_of
from tests.io.saved import OneFile, written

NAMES, IDS = ["Alder", "Birch", "Cedar", "Dunmore"], [101, 205, 309, 412]
LINKS = [f"https://example.org/{number}" for number in IDS]


def in_every_form(frame):
    files = frame.to_csv(index=False), frame.to_json(orient="records"), written(frame.to_parquet)
    return [Frame(frame), *(OneFile(data).read("f") for data in files)]


def label_of(table, taken=frozenset()):
    position = choose_label(table, taken)
    return None if position is None else table.description.columns[position].name


@pytest.mark.parametrize(
    ("columns", "label"),
    [
        ({"STATE_NAME": "Westland", "NAME": [101.01, 101.02, 102.01, 103.0]}, "NAME"),
        ({"state_name": ["a", "b", "c", "d"], "store_name": NAMES}, "store_name"),
        ({"url": LINKS, "OBJECTID": [1, 2, 3, 4], "Filiale": NAMES}, "Filiale"),
        ({"code": ["a1", "a2", "a3", "a4"], "name": NAMES}, "name"),
        ({"name": "Corner Shop", "store_id": [float(number) for number in IDS]}, "store_id"),
        ({"opened": ["2020-01-01", "2020-01-02", "2021-01-01", "2022-01-01"], "id": IDS}, "id"),
        ({"Unnamed: 0": [1, 2, 3, 4], "town": ["Alder", "Alder", "Cedar", "Dunmore"]}, "town"),
        ({"name": None, "url": LINKS}, "url"),
        ({"name": None, "region": "west", "people": IDS}, None),
        ({"geometry": [f"POINT (1 {number})" for number in IDS], "about": [{"a": number} for number in IDS]}, None),
    ],
)
def test_the_label_is_the_most_readable_column_that_tells_rows_apart(columns, label):
    frame = pd.DataFrame(columns | {"x": [1, 2, 3, 4], "y": 0})
    assert [label_of(table) for table in in_every_form(frame)] == [label] * 4


def test_bytes_are_no_labels():
    frame = pd.DataFrame({"name": [bytes([200, number]) for number in range(4)], "x": 1})
    assert label_of(Frame(frame)) is label_of(OneFile(written(frame.to_parquet)).read("f")) is None


def test_an_index_of_names_is_a_label_but_a_default_index_is_not():
    frame = pd.DataFrame({"x": [1, 2, 3, 4]})
    assert label_of(Frame(frame)) is label_of(OneFile(frame.to_csv()).read("f")) is None
    assert label_of(Frame(frame.set_axis(pd.Index(NAMES, name="shop")).assign(id=IDS))) == "shop"


def test_a_column_with_another_role_is_no_label():
    assert label_of(Frame(pd.DataFrame({"name": NAMES, "id": IDS})), taken={0}) == "id"


def test_ids_that_became_floats_are_whole_again_and_a_missing_one_is_empty():
    frame = pd.DataFrame({"id": [101.0, None, 60750479011.0], "x": 1})
    assert [labels_of(table, 0) for table in in_every_form(frame)] == [["101", "", "60750479011"]] * 4


def test_labels_stay_as_they_were_typed():
    table = OneFile("NAME,country,x\n060750479.01,NA,1\n060816029.00,DE,2\n").read("f")
    assert (labels_of(table, 0), labels_of(table, 1)) == (["060750479.01", "060816029.00"], ["NA", "DE"])
