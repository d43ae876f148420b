"""Data from several tables is lined up by label, and no item is made up."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import submax
from submax import InvalidProblem
from submax.io.arguments import TakesData, given_of
from submax.io.fields.kinds import ClientDistances, ClientNumbers, ItemNumbers
from tests.io.saved import codes, file, solve

COVERED = file("test,line\nslow,a\nslow,b\nslow,c\nquick,a\nquick,b\n")
SECONDS = "test,seconds\nquick,1\nslow,9\n"
TOWNS = pd.DataFrame({"x": [0.0, 1, 10], "y": 0.0}, index=["a", "b", "c"])
PEOPLE = pd.Series({"c": 100, "a": 1, "b": 2})


@pytest.mark.parametrize(
    ("costs", "said"),
    [
        (file(SECONDS, column="seconds", key="test"), []),
        (file(SECONDS + "other,5\n", key="test"), []),
        (file(SECONDS, column="seconds"), ["lined_up"]),
        (file(SECONDS + "other,5\n", column="seconds"), ["lined_up", "rows_unused"]),
        (file("name,after,seconds\nQuick,x,1\nSLOW,y,9\n", column="seconds"), ["lined_up"]),
        ({"quick": 1, "slow": 9}, []),
        (pd.Series({"quick": 1, "slow": 9}), []),
        ([9, 1], []),
        (pd.Series([9, 1]), ["order_doubtful"]),
    ],
)
def test_costs_are_lined_up_with_sets(costs, said):
    result = solve("coverage", sets=COVERED, costs=costs, budget=2)
    assert (result.labels, result.value, result.cost, codes(result)) == (["quick"], 2, 1, said)


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (file("test,s\nquick,1\nslwo,9\n", key="test"), "There is no row for the item 'slow'. Did you mean 'slwo'?"),
        (file("test,s\nquick,1\nslow,9\nquick,2\n", key="test"), "The label 'quick' repeats, in rows 2, 4"),
        ({"quick": 1}, "There is no row for the item 'slow'"),
    ],
)
def test_a_key_must_give_each_item_one_row(costs, message):
    with pytest.raises(InvalidProblem, match=f"/constraint/costs: {message}"):
        solve("coverage", sets=COVERED, costs=costs, budget=2)


def test_labels_that_nearly_match_keep_their_rows_and_get_a_warning():
    result = solve("coverage", sets=COVERED, costs=file("test,s\nquick,1\nslwo,9\n", column="s"), budget=2)
    assert (result.labels, codes(result)) == (["slow"], ["order_doubtful"])


def test_named_rows_need_named_items():
    with pytest.raises(InvalidProblem, match=r"The rows are named, such as 'a', but the items are not. Give labels"):
        solve("linear", weights=[1, 2], costs={"a": 1, "b": 2}, budget=1)
    result = solve("linear", weights=[1, 2], costs={"a": 1, "b": 2}, budget=1, options={"labels": ["b", "a"]})
    assert (result.selected, result.labels) == ([1], ["a"])


@pytest.mark.parametrize(
    "fields",
    [
        {"points": TOWNS, "weights": PEOPLE},
        {"points": TOWNS, "weights": dict(PEOPLE)},
        {"points": TOWNS, "weights": pd.concat([PEOPLE, pd.Series({"z": 1})])},
        {"points": TOWNS, "clients": TOWNS.loc[["b", "c", "a"], ["y", "x"]], "weights": PEOPLE},
        {"points": TOWNS.to_numpy(), "weights": PEOPLE, "options": {"labels": list("abc")}},
        {"points": file(TOWNS.to_csv()), "weights": file(PEOPLE.rename("w").to_csv(index_label="town"), column="w")},
        {
            "points": file(TOWNS.iloc[::-1].to_csv(index_label="t"), key="t"),
            "weights": [100, 2, 1],
            "options": {"labels": list("abc")},
        },
        {"distances": file(",b,a,c\na,1,0,10\nb,0,1,9\nc,9,10,0\n"), "weights": PEOPLE},
        {"distances": file(",a,b,c\na,-,1,10\nb,1,-,9\nc,10,9,-\n"), "weights": PEOPLE},
        {"distances": np.array([1.0, 10, 9]), "weights": dict(PEOPLE), "options": {"labels": list("abc")}},
    ],
)
def test_weights_are_lined_up_with_clients(fields):
    result = solve("facility_location", k=1, **fields)
    assert (result.selected, result.labels, result.details["total_distance"]) == ([2], ["c"], 28)


@pytest.mark.parametrize(
    "distances",
    [
        file("origin,destination,km\nA,x,1\nA,y,9\nB,x,3\nB,y,4\nC,x,0\n"),
        file("origin,destination,km\nA,x,1\nB,y,4\nA,y,9\nB,x,3\nB,x,3\nC,x,0\nC,y,\n"),
        file(",x,y\nA,1,9\nB,3,4\nC,0,n/a\n"),
        {"A": {"x": 1, "y": 9}, "B": {"y": 4, "x": 3}, "C": {"x": 0}},
        pd.Series({("A", "x"): 1, ("A", "y"): 9, ("B", "x"): 3, ("B", "y"): 4, ("C", "x"): 0}),
    ],
)
def test_trips_may_lack_pairs(distances):
    one, two = (solve("facility_location", k=k, distances=distances) for k in (1, 2))
    assert (one.labels, one.objective.value, codes(one)) == (["B"], 7, [])
    assert (sorted(two.labels), two.objective.value) == (["B", "C"], 4)


def test_trips_between_numbers_are_read_so_only_when_that_is_said():
    trips = "from,to,km\n12,1,3\n12,2,4\n11,1,1\n11,2,9\n"
    assert solve("facility_location", k=1, distances=file(trips, long=True)).labels == ["12"]
    result = solve("facility_location", k=1, distances=file(trips))
    assert (len(result.details["assignment"]), codes(result)) == (3, ["long_table"])


def test_pairs_of_items_need_one_direction_and_a_matrix_any_order_of_columns():
    for distances in (file("p,q,d\na,b,1\nc,a,10\nb,c,9\n"), file(",b,a,c\na,1,0,10\nb,0,1,9\nc,9,10,0\n")):
        result = solve("dispersion", k=2, distances=distances)
        assert (sorted(result.labels), result.value) == (["a", "c"], 10)
    with pytest.raises(InvalidProblem, match="No row gives the number for 'a' and 'c'"):
        solve("dispersion", k=2, distances=file("p,q,d\na,b,1\nb,c,9\n"))


def test_terms_groups_labels_and_masks_follow_their_index():
    oracle = submax.Dispersion(points=TOWNS) + 2 * submax.Linear(PEOPLE)
    groups, names = pd.Series({"b": "g", "c": "h", "a": "h"}), pd.Series({"b": "Bay", "a": "Ash", "c": "Cove"})
    result = submax.maximize(oracle, submax.Partition(groups, 1), labels=names, algorithm="exact")
    assert (sorted(result.selected), sorted(result.labels), result.value) == ([1, 2], ["Bay", "Cove"], 213)
    assert pickle.loads(pickle.dumps(oracle))([1, 2]) == 213
    assert sorted(submax.maximize(oracle, exclude=PEOPLE > 50, algorithm="exact").labels) == ["a", "b"]


def test_row_numbers_in_another_order_keep_their_places_and_get_a_warning():
    table = pd.DataFrame({"w": [1, 2, 3], "cost": [1, 5, 9]})
    result = solve("linear", weights=table.w, costs=table.cost.iloc[::-1], budget=1)
    assert (result.selected, codes(result)) == ([2], ["order_doubtful"])
    assert codes(solve("linear", weights=table.w.iloc[::-1], costs=table.cost.iloc[::-1], budget=1)) == []
    with pytest.raises(InvalidProblem, match="Expected 2 costs"):
        solve("linear", weights=table.w[:2], costs=table.cost, budget=1)


@pytest.mark.parametrize(
    "weights",
    [
        pd.Series({"c": 7, "b": 1, "a": 2}),
        file("line,w\nc,7\nb,1\na,2\n", column="w"),
        file("l,w\nc,7\nb,1\na,2\n", key="l"),
    ],
)
def test_weights_are_matched_with_elements(weights):
    assert solve("coverage", k=1, sets=COVERED, weights=weights, options={"exclude": ["slow"]}).value == 3


NUMBERED = file("test,line\n101,a\n102,a\n102,c\n103,b\n")


def test_only_items_that_are_in_the_data_are_picked_and_they_keep_their_numbers():
    everything = {"algorithm": "greedy"}
    assert sorted(solve("coverage", k=5, sets=NUMBERED, options=everything).selected) == [101, 102, 103]
    for edges in (file("1 2\n2 3\n"), [[1, 2], [2, 3]], np.array([[1, 2], [2, 3]])):
        assert sorted(solve("densest_subgraph", k=4, edges=edges, options=everything).selected) == [1, 2, 3]
        assert len(solve("densest_subgraph", k=4, edges=edges, n=4, options=everything).selected) == 4


def test_numbered_items_find_their_rows_in_another_table():
    tests = "test,name,seconds\n103,c,1\n101,a,1\n102,b,9\n"
    options = {"labels": file(tests, column="name")}
    result = solve("coverage", sets=NUMBERED, costs=file(tests, column="seconds"), budget=2, options=options)
    assert (sorted(result.selected), sorted(result.labels), result.cost) == ([101, 103], ["a", "c"], 2)
    result = solve("max_cut", edges=file("1 2\n2 3\n"), costs=[9, 9, 1], budget=1)
    assert (result.selected, codes(result)) == ([3], ["counted_from_one"])
    with pytest.raises(InvalidProblem, match="The data has no item 0"):
        solve("max_cut", edges=file("1 2\n2 3\n"), costs=[9, 9, 1], budget=1, options={"include": [0]})


def test_the_parts_of_all_of_are_lined_up_too():
    apart = submax.Separation(TOWNS.iloc[::-1], distance=2) & submax.Conflicts(nx.Graph([("b", "c")]))
    assert sorted(submax.maximize(submax.Linear(PEOPLE.sort_index()), apart).labels) == ["a", "c"]
    with pytest.raises(InvalidProblem, match="/constraint/constraints/1/costs: There is no row for the item 'c'"):
        submax.maximize(submax.Linear(PEOPLE), submax.Cardinality(k=1) & submax.Knapsack({"a": 1, "b": 1}, 1))


def test_what_an_argument_holds_follows_from_its_annotation_and_not_from_its_name():
    class Depots(TakesData):
        def __init__(self, minutes: ClientDistances, demands: ClientNumbers, weights: ItemNumbers):
            self.demands = demands

    minutes = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=["north", "south"], columns=["a", "b", "c"])
    depots = Depots(minutes, pd.Series({"c": 30, "a": 10, "b": 20}), pd.Series({"south": 2, "north": 1}))
    assert list(depots.demands) == [10, 20, 30]
    assert list(given_of(depots).items) == ["minutes", "weights"]
