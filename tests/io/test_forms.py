"""Ordinary files give the clean file's numbers, and a warning wherever something was guessed."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from submax import InvalidProblem
from submax.io.columns import column_roles
from submax.io.files.content import Column, Description
from submax.io.files.json_text import MalformedJson, parse_json
from submax.io.sources import Shape
from tests.io.saved import OneFile, as_xlsx, load, warnings_of, written

XY = [[0.5, 2], [3, 4.25], [5, 6]]
FRAME = pd.DataFrame(XY, columns=["x", "y"])
LISTS = pd.DataFrame({"id": [500, 7, 20], "embedding": XY})
LEFT_OUT = ["columns_left_out"]


def geojson(*points):
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"p{i}", "people": i},
            "geometry": {"type": "Point", "coordinates": at},
        }
        for i, at in enumerate(points)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


POINTS = {
    "clean": (FRAME.to_csv(index=False), []),
    **{
        f"a column {name}": (FRAME.assign(**{name: [500, 7, 20]})[[name, "x", "y"]].to_csv(index=False), LEFT_OUT)
        for name in ["id", "Store ID", "siteId", "Unnamed: 0", "node", "zip"]
    },
    "an id at the end": (FRAME.assign(id=[1, 2, 3]).to_csv(index=False), LEFT_OUT),
    "names": (FRAME.assign(town=list("abc")).to_csv(index=False), LEFT_OUT),
    "codes": (FRAME.assign(c=["007", "12", "010"]).to_csv(index=False), LEFT_OUT),
    "names and other numbers": (FRAME.assign(town=list("abc"), people=5).to_csv(index=False), LEFT_OUT),
    "an index in CSV": (FRAME.to_csv(), LEFT_OUT),
    "an index above numbered columns": (pd.DataFrame(XY).to_csv(), LEFT_OUT),
    "an index in Parquet": (written(FRAME.set_axis([9, 4, 7]).to_parquet), LEFT_OUT),
    "a named index in Parquet": (written(FRAME.set_axis(pd.Index([9, 4, 7], name="k")).to_parquet), LEFT_OUT),
    "an index in JSON": (FRAME.set_axis([9, 4, 7]).to_json(orient="split"), LEFT_OUT),
    "an embedding in Parquet": (written(LISTS.assign(score=0.5).to_parquet), LEFT_OUT),
    "an embedding in JSON Lines": (LISTS.to_json(orient="records", lines=True), LEFT_OUT),
    "an embedding in CSV": (LISTS.to_csv(index=False), LEFT_OUT),
    "an embedding as numpy prints it": (pd.DataFrame({"v": list(np.array(XY))}).to_csv(index=False), []),
    "an embedding in a workbook": (as_xlsx(Data=[["v"], *([str(row)] for row in XY)]), []),
    "rows as JSON Lines": ("\r\n".join(map(json.dumps, XY)), []),
    "records beside a scalar": (json.dumps({"count": 3, "items": FRAME.to_dict("records")}), []),
    "records further in": (json.dumps({"data": {"tags": ["a"], "items": FRAME.to_dict("records")}}), []),
    "columns beside a scalar": (json.dumps({"count": 3, **FRAME.to_dict("list")}), []),
    "quoted numbers": (FRAME.astype(str).to_json(orient="records"), []),
    "JSON in a code fence": (f"```json\n{FRAME.to_json(orient='records')}\n```\n", []),
    "spaces": (FRAME.to_csv(sep=" ", index=False), []),
    "aligned with spaces": (FRAME.to_string(index=False), []),
    "spaces and decimal commas": (FRAME.to_csv(sep=" ", decimal=",", index=False), []),
    "numpy's text": (written(np.savetxt, XY, header="x y"), []),
    "R's text": ('"x" "y"\n"a b" 0.5 2\n"c" 3 4.25\n"d" 5 6\n', []),
    "a code fence": (f"```csv\n{FRAME.to_csv(index=False)}```\n", []),
    "a row of units": ("x,y\nkm,km\n0.5,2\n3,4.25\n5,6\n", ["units_row"]),
    "units in brackets": ("x;y\n[furlong];(chain)\n0,5;2\n3;4,25\n5;6\n", ["units_row"]),
    "a unit in each cell": ("x,y\n0.5 km,2km\n3 km,4.25km\n5 km,6km\n", ["unit_dropped"]),
    "a total": ("n,x,y\na,0.5,2\nb,3,4.25\nc,5,6\nGrand Total,,12.25\n", ["totals_row", *LEFT_OUT]),
}


@pytest.mark.parametrize("form", POINTS)
def test_points_are_the_same_whatever_stands_beside_them(form):
    data, said = POINTS[form]
    assert load(data, "points") == XY
    assert warnings_of(data, "points") == said


@pytest.mark.parametrize(
    "header", ["longitude,latitude", "LNG,LAT", "pickup_lon,pickup_lat", "Long (deg),Lat (deg)", "x,y", "Länge,Breite"]
)
def test_names_decide_which_column_is_the_latitude(header):
    data, swapped = f"{header}\n10,60\n11.5,61\n", ",".join(header.split(",")[::-1]) + "\n60,10\n61,11.5\n"
    assert load(data, "places") == load(data, "places", columns=header.split(",")) == [[60, 10], [61, 11.5]]
    assert (load(swapped, "places"), warnings_of(swapped, "places")) == ([[60, 10], [61, 11.5]], [])
    assert warnings_of(data, "places") == ["columns_swapped"]


def test_geojson_points_have_their_properties_as_columns():
    data = geojson([10, 60], [11.5, 61, 300, 7])
    assert (load(data, "places"), warnings_of(data, "places")) == ([[60, 10], [61, 11.5]], [])
    assert (load(data, "names", column="name"), load(data, "numbers", column="people")) == (["p0", "p1"], [0, 1])
    with pytest.raises(InvalidProblem, match="Feature 1 has an empty or malformed geometry"):
        load(data.replace("Point", "Polygon"), "places")


def test_numbers_that_an_earlier_release_took_for_coordinates_still_are_with_a_warning():
    data = FRAME.assign(people=5).to_csv(index=False)
    assert load(data, "points") == [[*row, 5] for row in XY]
    assert warnings_of(data, "points") == ["columns_doubtful"]
    assert warnings_of(data, "points", columns=["x", "y", "people"]) == []


def test_the_roles_of_columns_follow_from_their_description():
    roles = column_roles(OneFile("id,town,lng,lat,people\n1,a,10.5,60,7\n").describe().columns)
    assert (roles.names, roles.numbers, roles.place, roles.coordinates) == ([0, 1], [2, 3, 4], [3, 2], [3, 2])


@pytest.mark.parametrize(
    ("data", "shape", "message"),
    [
        ("n,x,y\na,1,2\nb,five,3\nc,2,4\n", "points", "Row 3, column 'x': 'five' is not a number"),
        ("n,x,y\na,1,\nb,2,\n", "points", "Row 2, column 'y': the cell is empty"),
        ("name,lat,lon\na,47.2°N,5°W\nb,48°N,6°W\n", "places", "'5°W' is not a number"),
        ("n,w\na,900 m\nb,2 km\n", "numbers", "Row 3, column 'w': '2 km' has another unit than '900 m' in row 2"),
        ("n,w\na,$9\nb,€2\n", "numbers", "another unit"),
        ("n,w\na,9 million\nb,2 million\n", "numbers", "not a number with a unit"),
        ("n,a,b\nA,1 km,900 m\nB,2 km,5 m\n", "distances", "different units"),
        ('v\n"[1, 2]"\n"[3]"\n', "points", "Row 3, column 'v': the list has 1 numbers"),
        ("v\n[1.5 ... 2.5]\n[3.5 ... 4.5]\n", "points", "Row 2, column 'v': the list was cut short"),
        ("a,b,km\nA,x,1\nB,x,2\nA,x,3\n", "distances", "Rows 2 and 4 both go from 'A' to 'x', with 1 and 3"),
        ("a,b,km,min\nA,x,1,5\nA,y,2,6\n", "distances", "For trips, name three"),
        ("4 3\n1 2 1\n2 3 1\n", "edges", "only if all lines have equally many cells"),
        ("depot,101,102\nA,1,9\nB,3,4\n", "distances", "Row 1 may be a header or data"),
        (",5,7\n5,,3\n7,3,\n", "distances", "Row 1 may be a header or data"),
        ("a,b,hits\n1,2,3\n4,5,6\n", "sets", "Expected two columns"),
        ('{"a": [{"w": 1}], "b": [{"w": 2}]}', "numbers", "Add \"array\", one of: 'a', 'b'"),
    ],
)
def test_what_cannot_be_guessed_is_refused_with_its_cause(data, shape, message):
    with pytest.raises(InvalidProblem, match=message):
        load(data, shape)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["$900", '"$1,200"', "-$75.50"], [900, 1200, -75.5]),
        (['"9,5 €"', '"1.200,00 €"'], [9.5, 1200]),
        (["USD 5", "USD 7"], [5, 7]),
        (["45%", "2.5 %"], [45, 2.5]),
        (["3 pallets", "12 pallets"], [3, 12]),
    ],
)
def test_one_unit_throughout_a_column_is_dropped_with_a_warning(cells, numbers):
    data = "n,w\n" + "".join(f"a,{cell}\n" for cell in cells)
    assert (load(data, "numbers", column="w"), warnings_of(data, "numbers", column="w")) == (numbers, ["unit_dropped"])
    assert load(data, "names", column="w") == [cell.strip('"') for cell in cells]


@pytest.mark.parametrize(
    ("last", "numbers"),
    [("Total,7", [1, 2, 4]), ("SUMME:,7", [1, 2, 4]), ("Total,9", [1, 2, 4, 9]), (",7", [1, 2, 4, 7])],
)
def test_a_last_row_is_left_out_only_if_it_says_total_and_is_the_sum(last, numbers):
    data = f"name,w\na,1\nb,2\nc,4\n{last}\n"
    assert (load(data, "numbers", column="w"), warnings_of(data, "numbers", column="w")) == (numbers, ["totals_row"])
    assert len(load(data, "names", column="name")) == OneFile(data).describe().rows == len(numbers)


@pytest.mark.parametrize(
    "data",
    [
        "0 1\n1 2\n2 3",
        "# from to\n0 1\n1 2\n2 3\n",
        "# Directed graph, undated\n# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n2\t3\n",
        "% sym unweighted\n% 3 4 4\n0  1 \n1 2\n% the rest\n2 3 # last\n",
        "% in\n0 1\t\n1\t2\n2\t3\n",
        "#made by hand\n0,1\n#more\n1,2\n% and, at last\n2,3\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n0 1\n1 2\n2 3\n",
        pd.DataFrame({"u": [0, 1, 2], "v": [1, 2, 3]}).to_csv(),
    ],
)
def test_an_edge_list_may_have_spaces_and_comments(data):
    assert load(data, "edges") == [[0, 1, 2], [1, 2, 3]]


def test_edges_as_networkx_and_people_write_them():
    assert load("a b {}\nb c {'weight': 2.5}\n", "edges") == [["a", "b"], ["b", "c"], [1, 2.5]]
    assert load("a b\nb c\n", "edges") == load("source,target\na,b\nb,c\n", "edges") == [["a", "b"], ["b", "c"]]
    assert load("% made, by hand\na,b,1\n", "edges") == load("# friends\na b 1\n", "edges") == [["a"], ["b"], [1]]
    assert load("1 2\t5\n2 3\t7\n", "edges") == [[1, 2], [2, 3], [5, 7]]
    assert load("100 200\n200 300\n", "edges") == [[100, 200], [200, 300]]
    assert load("tag,other\n#a,#b\n#b,%c\n", "edges", header=True) == [["#a", "#b"], ["#b", "%c"]]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ("km,destination,origin\n5,b,a\n", ["columns_swapped"]),
        ("km,p,q\n5,a,b\n", ["columns_swapped"]),
        ("from,to,km,note\na,b,5,x\n", LEFT_OUT),
    ],
)
def test_the_ends_of_trips_and_edges_are_told_by_their_names_and_types(data, said):
    assert (load(data, "edges"), warnings_of(data, "edges")) == ([["a"], ["b"], [5]], said)
    trips = OneFile(data).load({}, Shape.DISTANCES)
    assert (trips.rows.labels, trips.columns.labels, warnings_of(data, "distances")) == (["a"], ["b"], said)


def test_two_spellings_of_one_name_stay_two_items_with_a_warning():
    data = "from,to\nAsh,Elm\nash.,Oak\n"
    assert (load(data, "edges")[0], warnings_of(data, "edges")) == (["Ash", "ash."], ["labels_alike"])


@pytest.mark.parametrize("save", [lambda table: table.to_csv(), lambda table: written(table.to_parquet)])
def test_a_table_of_booleans_is_a_matrix_of_sets(save):
    marks = pd.DataFrame({"p": [True, False], "q": True}, index=["a", "b"])
    assert (load(save(marks), "sets"), warnings_of(save(marks), "sets")) == ([[True, True], [False, True]], [])
    assert load(save(marks), "matrix") == [[1, 1], [0, 1]]


def test_a_matrix_as_objects_in_a_file_keeps_its_columns_with_a_warning():
    data = '{"x": {"A": 1, "B": 3}, "y": {"A": 9, "B": 4}}'
    assert (load(data, "distances"), warnings_of(data, "distances")[0]) == ([[1, 9], [3, 4]], "json_by_column")


def test_spaces_separate_columns_unless_the_reference_means_one():
    assert load("x y\n100 200\n101 900\n", "points") == [[100, 200], [101, 900]]
    sales = "annual sales\n1 200\n3 400\n"
    assert load(sales, "numbers") == load(sales, "numbers", column="Annual sales") == [1200, 3400]
    assert load(sales, "points", separator="none") == [[1200], [3400]]
    assert load("full name\nAnn Lee\nBo Ek\n", "names", column="full name") == ["Ann Lee", "Bo Ek"]
    assert load("Route 66\nHighway 1\n", "names", header=False) == ["Route 66", "Highway 1"]
    bare = "100 200\n101 900\n"
    assert (load(bare, "points"), warnings_of(bare, "points")) == ([[100200], [101900]], ["spaces_guessed"])
    assert load(bare, "points", separator=" ") == [[100, 200], [101, 900]]


@pytest.mark.parametrize(
    "data",
    [
        'test,lines\na,"[1, 2]"\nb,[]\nc,[2]\n',
        "test,lines\na,\"['1', '2']\"\nb,[]\nc,['2']\n",
        pd.DataFrame({"test": list("abc"), "lines": [["1", "2"], [], ["2"]]}).to_json(orient="records", lines=True),
        written(pd.DataFrame({"test": list("abc"), "lines": [["1", "2"], [], ["2"]]}).to_parquet, row_group_size=2),
    ],
)
def test_sets_can_be_a_column_of_lists(data):
    found = OneFile(data).load({}, Shape.SETS)
    assert (found.values, found.rows.labels) == ([["1", "2"], [], ["2"]], ["a", "b", "c"])


@pytest.mark.parametrize(
    ("data", "column", "reference", "expected"),
    [
        ("x y\n1 2\n", Column("x y", "text", "Row 2: not a number."), {"column": "y"}, [2]),
        ("w\n$9\n", Column("w", "text", "Row 2: '$9' is not a number."), {"column": "w"}, [9]),
        ("a b\n1 200\n", Column("a b", "number"), {"column": "a b"}, [1200]),
    ],
)
def test_a_description_that_the_first_release_stored_does_not_stand_in_the_way(data, column, reference, expected):
    fields = ("format", "rows", "kind", "shape", "headerless", "doubtful_header", "sheets", "arrays")
    stored = {name: Description("csv", 1, []).to_dict()[name] for name in fields}
    old = Description.from_dict(
        stored | {"columns": [{"name": column.name, "type": column.type, "fault": column.fault}]}
    )
    source = OneFile(data)
    source.describe = lambda _: old
    assert source.load(reference, Shape.NUMBERS).values.tolist() == expected
    source.describe = lambda _: replace(old, columns=[column, Column("z", "number")])
    with pytest.raises(InvalidProblem, match="There is no column 'q'"):
        source.check({"column": "q"}, Shape.NUMBERS)


@pytest.mark.parametrize(
    ("data", "message"),
    [(written(FRAME.to_parquet), "This is a Parquet file"), (FRAME.to_csv(index=False).encode(), "looks like a table")],
)
def test_data_in_place_of_a_request_is_called_what_it_is(data, message):
    with pytest.raises(MalformedJson, match=message):
        parse_json(data)
