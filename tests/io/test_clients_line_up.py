"""Weights and radii find their clients by label, as costs find their items."""

import numpy as np
import pandas as pd
import pytest

from tests.io.saved import codes, file, solve

pytestmark = pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")

# Site A is near the first tract, and B near the second, where nearly everyone lives.
TRACTS = ["060750479.01", "060816029.00"]
ROUTES = pd.DataFrame({"site": list("AABB"), "tract": TRACTS * 2, "km": [1, 9, 9, 1]})
PEOPLE = pd.DataFrame({"NAME": TRACTS[::-1], "people": [100, 1]})
AS_NUMBERS = PEOPLE.astype({"NAME": float})
PADDED = pd.DataFrame({f"note {i}": ["a", "b"] for i in range(8)}).join(PEOPLE)


def saved(frame, **options):
    return file(frame.to_csv(index=False), **options)


@pytest.mark.parametrize("routes", [ROUTES, saved(ROUTES, long=True)], ids=["frame", "file"])
@pytest.mark.parametrize(
    "weights",
    [
        saved(PEOPLE, column="people"),
        saved(AS_NUMBERS, column="people"),
        saved(PADDED, column="people"),
        file(AS_NUMBERS.to_parquet(), column="people"),
        saved(PEOPLE, column="people", key="NAME"),
        PEOPLE,
        PEOPLE.set_index("NAME"),
        PEOPLE.set_index("NAME")["people"],
        AS_NUMBERS.set_index("NAME")["people"],
    ],
    ids=["file", "zeros lost", "ninth column", "parquet", "key", "frame", "indexed", "series", "series by floats"],
)
def test_weights_go_to_the_clients_that_their_ids_name(routes, weights):
    result = solve("facility_location", k=1, distances=routes, weights=weights)
    assert (result.labels, result.objective.value) == (["B"], 109)
    assert "order_doubtful" not in codes(result)


def test_radii_go_to_the_clients_that_their_ids_name():
    radii = file("NAME,km\n060816029.00,2\n060750479.01,0.5\n", column="km")
    assert solve("coverage", k=1, distances=ROUTES, radius=radii).labels == ["B"]


def test_names_overrule_the_numbers_that_each_export_gave_its_rows():
    clients = file("OBJECTID,NAME,x,y\n1,07.01,0,0\n2,07.02,9,0\n", columns=["x", "y"])
    weights = file("OBJECTID,NAME,people\n1,07.02,100\n2,07.01,1\n", column="people")
    result = solve("facility_location", k=1, points=[[0, 0], [9, 0]], clients=clients, weights=weights)
    assert (result.selected, codes(result)) == ([1], ["lined_up"])


def test_the_clients_of_a_square_matrix_have_the_labels_of_its_items():
    distances, weights = np.array([[0, 1, 9], [1, 0, 8], [9, 8, 0]]), pd.Series({"c": 100, "a": 1, "b": 1})
    result = solve("facility_location", k=1, distances=distances, weights=weights, options={"labels": list("abc")})
    assert (result.labels, result.warnings) == (["c"], [])


def test_rows_that_go_by_position_though_both_sides_have_labels_say_so():
    result = solve("facility_location", k=1, distances=ROUTES, weights=pd.Series({"Marina": 100, "Daly": 1}))
    assert (result.labels, codes(result)) == (["A"], ["order_doubtful"])
    assert "'Marina' was taken for the client '060750479.01'" in result.warnings[0]["detail"]


def test_neither_row_numbers_nor_a_constant_column_show_that_two_tables_agree():
    points = file(",state,name,x\n0,CA,a,0\n1,CA,b,9\n", columns=["x"])
    costs = file(",state,shop,rent\n0,CA,s,1\n1,CA,t,2\n", column="rent")
    assert codes(solve("facility_location", points=points, costs=costs, budget=2)) == ["order_doubtful"]


@pytest.mark.parametrize(("weights", "said"), [(PEOPLE["people"], ["order_doubtful"]), ([1, 100], [])])
def test_a_column_without_labels_is_doubtful_beside_routes_but_a_list_is_not(weights, said):
    assert codes(solve("facility_location", k=1, distances=ROUTES, weights=weights)) == said


def test_new_labels_and_columns_of_one_table_need_no_warning():
    towns = pd.DataFrame({"x": [0, 1, 9], "y": 0, "people": [1, 1, 5], "name": list("ABC")}, index=list("pqr"))
    for labels in (towns["name"], list(towns["name"])):
        fields = {"points": towns[["x", "y"]], "weights": towns["people"], "options": {"labels": labels}}
        result = solve("facility_location", k=1, **fields)
        assert (result.labels, result.warnings) == (["C"], [])


def test_a_series_by_site_and_client_may_have_ids_that_were_read_as_numbers():
    routes = ROUTES.astype({"tract": float}).set_index(["site", "tract"])["km"]
    result = solve("facility_location", k=1, distances=routes, weights=AS_NUMBERS.set_index("NAME")["people"])
    assert (result.labels, result.objective.value, codes(result)) == (["B"], 109, ["lined_up"])


def test_a_warning_calls_clients_by_their_names_rather_than_their_row_numbers():
    clients = file("OBJECTID,NAME,x,y\n1,Alder,0,0\n2,Gorse,9,0\n", columns=["x", "y"])
    options = {"reach": {"share": 1}, "algorithm": "auto"}
    result = solve("coverage", points=[[0, 0]], clients=clients, radius=1, options=options)
    assert "'Gorse'" in result.warnings[0]["detail"]
