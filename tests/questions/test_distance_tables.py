"""However a table of distances is laid out, and whichever way round, the answer is that of the plain numbers."""

import io
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import submax

SITES, ZONES = (
    ["North", "Old Mill", "South", "West End"],
    ["0401.10", "0401.20", "0402.00", "0403.01", "0404.00", "0405.00"],
)
KM = np.random.default_rng(3).integers(1, 60, (4, 6)) + 0.5
PEOPLE = np.array([5, 80, 13, 2, 40, 21])
PAIRS = list(product(range(4), range(6)))

TOWNS = ["Ash", "Birch Hill", "Cedar", "Dale", "Elm"]
ALONG = np.array([0, 1, 3, 10, 21])
APART = np.abs(ALONG[:, None] - ALONG)


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def codes(result):
    return {warning["code"] for warning in result.warnings}


def best(k, weights=PEOPLE):
    total, picks = min((weights @ KM[list(s)].min(axis=0), s) for s in combinations(range(4), k))
    return total, [SITES[site] for site in picks]


SITE_TABLE = lines("OBJECTID,store,rent", [(i + 1, SITES[i], 10 + i) for i in (2, 0, 3, 1)])
ZONE_TABLE = lines("FID,NAME,state,people", [(j, ZONES[j], "Westland", PEOPLE[j]) for j in (5, 3, 1, 0, 2, 4)])
RANKS = KM.argsort(axis=1).argsort(axis=1) + 1
LAYOUTS = {
    "pairs": lines("origin,destination,km", [(SITES[i], ZONES[j], KM[i, j]) for i, j in PAIRS]),
    "pairs, to the sites": lines("origin,destination,km", [(ZONES[j], SITES[i], KM[i, j]) for i, j in PAIRS]),
    "the distance first, and a column about the client": lines(
        "metres,name,zone_name,homes", [(KM[i, j], SITES[i], ZONES[j], 7 * j) for i, j in PAIRS]
    ),
    "ArcGIS lines": lines(
        "ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_Kilometers,Shape_Length",
        [(n, f"{SITES[i]} - {ZONES[j]}", 4 - i, j + 1, RANKS[i, j], KM[i, j], n / 7) for n, (i, j) in enumerate(PAIRS)],
    ),
    "ArcGIS with names": lines(
        "OriginOID,DestinationOID,OriginName,DestinationName,DestinationRank,Total_Distance",
        [(4 - i, j + 1, SITES[i], ZONES[j], RANKS[i, j], KM[i, j]) for i, j in PAIRS],
    ),
    "QGIS": lines(
        "fid,InputID,TargetID,Distance", [(n, SITES[i], ZONES[j], KM[i, j]) for n, (i, j) in enumerate(PAIRS)]
    ),
    "QNEAT": lines(
        "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost",
        [(SITES[i], ZONES[j], i, KM[i, j] - i - j, j, KM[i, j]) for i, j in PAIRS],
    ),
    "r5py": lines(",from_id,to_id,travel_time", [(n, ZONES[j], SITES[i], KM[i, j]) for n, (i, j) in enumerate(PAIRS)]),
    "a row for each site": lines(",".join(["site", *ZONES]), [(SITES[i], *KM[i]) for i in range(4)]),
    "a row for each client": lines(",".join(["", *SITES]), [(ZONES[j], *KM[:, j]) for j in range(6)]),
    "a row for each client, under a heading": lines(
        ",".join(["ID", *SITES]), [(ZONES[j], *KM[:, j]) for j in range(6)]
    ),
}


def as_frame(text):
    """pandas reads the zones' names as numbers, and so drops their zeros."""
    return pd.read_csv(io.StringIO(text), index_col=0 if text.startswith(",") else None)


@pytest.mark.parametrize("form", [str, as_frame])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_three_tables_are_joined_by_their_names(pick, layout, form):
    result = pick(SITE_TABLE, clients=ZONE_TABLE, distances=form(LAYOUTS[layout]), weight="people", k=2)
    assert (result.objective.value, sorted(result.labels), result.warnings) == (*best(2), [])
    assert result.rows_frame()["store"].tolist() == result.labels
    served = result.assignment_frame().set_index("client_label").loc[ZONES]
    assert served["distance"].tolist() == [KM[SITES.index(site), j] for j, site in enumerate(served["item_label"])]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_either_table_tells_which_side_has_the_sites_and_with_neither_it_is_a_guess(pick, layout):
    for tables, warned in (({"table": SITE_TABLE}, set()), ({"clients": ZONE_TABLE}, set()), ({}, {"sites_guessed"})):
        result = pick(distances=LAYOUTS[layout], k=2, **tables)
        assert (result.objective.value, sorted(result.labels), codes(result)) == (*best(2, np.ones(6)), warned)
    again = pick(distances=LAYOUTS[layout], k=2, sites=result.chosen["sites"])
    assert (sorted(again.labels), again.warnings) == (sorted(result.labels), [])


@pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
def test_an_oracle_lines_weights_up_by_ids_that_look_like_numbers():
    weights = as_frame(ZONE_TABLE)[["NAME", "people"]]
    oracle = submax.FacilityLocation(distances=as_frame(LAYOUTS["pairs"]), weights=weights)
    assert submax.maximize(oracle, submax.Cardinality(k=2)).objective.value == best(2)[0]


def test_pairs_whose_clients_are_plain_numbers_under_any_heading_are_pairs():
    with pytest.warns(submax.SubmaxWarning, match="a client in 'd'"):
        result = submax.maximize(
            submax.KCenter(distances=as_frame("o,d,km\nA,1,1\nA,2,9\nB,1,2\n")), submax.Cardinality(k=1)
        )
    assert (result.labels, result.objective.value) == (["A"], 9)


def test_the_sites_can_be_the_larger_side(pick):
    result = pick(distances=LAYOUTS["pairs"], sites="destination", k=1)
    assert (result.labels, result.objective.value) == ([ZONES[KM.sum(axis=0).argmin()]], KM.sum(axis=0).min())


def test_a_weight_may_stand_beside_the_distances(pick):
    pairs = lines("origin,destination,km,people", [(ZONES[j], SITES[i], KM[i, j], PEOPLE[j]) for i, j in PAIRS])
    matrix = lines(",".join(["zone", "people", *SITES]), [(f"z{j}", PEOPLE[j], *KM[:, j]) for j in range(6)])
    for distances in (pairs, matrix):
        result = pick(distances=distances, weight="people", k=2)
        assert (result.objective.value, sorted(result.labels), result.warnings) == (*best(2), [])


def test_sites_and_clients_that_are_both_numbered_from_1_are_not_the_same_places(pick):
    pairs = lines("from_id,to_id,minutes", [(j + 1, i + 1, KM[i, j]) for i, j in PAIRS])
    sites = lines("id,name", [(i + 1, SITES[i]) for i in (3, 1, 2, 0)])
    clients = lines("id,people", [(j + 1, PEOPLE[j]) for j in (4, 2, 0, 5, 1, 3)])
    result = pick(sites, clients=clients, distances=pairs, weight="people", k=2)
    assert (result.objective.value, sorted(result.labels), result.warnings) == (*best(2), [])


def test_a_matrix_without_names_goes_by_position_whatever_the_frames_index(pick):
    sites, clients = pd.DataFrame({"name": SITES}, index=[3, 1, 0, 2]), pd.DataFrame({"people": PEOPLE})
    for matrix in (KM, KM.T, pd.DataFrame(KM.T), KM.tolist()):
        result = pick(sites, clients=clients, distances=matrix, weight="people", k=2)
        assert (result.objective.value, sorted(result.labels), result.warnings) == (*best(2), [])


def square(cell, header=TOWNS, rows=range(5), columns=range(5)):
    return lines(
        ",".join(["", *(header[j] for j in columns)]), [(TOWNS[i], *(cell(i, j) for j in columns)) for i in rows]
    )


SQUARES = {
    "whole": square(lambda i, j: APART[i, j]),
    "columns in another order": square(lambda i, j: APART[i, j], columns=[4, 2, 0, 1, 3]),
    "an empty diagonal": square(lambda i, j: APART[i, j] or ""),
    "lower triangle": square(lambda i, j: APART[i, j] if j <= i else ""),
    "upper triangle": square(lambda i, j: APART[i, j] if j > i else ""),
    "zeros above": square(lambda i, j: APART[i, j] if j <= i else 0),
    "dashes above": square(lambda i, j: APART[i, j] if j < i else "-"),
    "headings that are spelt another way": square(
        lambda i, j: APART[i, j] if j <= i else "", header=[town.upper().replace(" ", ".") for town in TOWNS]
    ),
    "names in the heading alone": lines(",".join(TOWNS), APART),
    "short rows": lines(",".join(["", *TOWNS]), [(TOWNS[i], *APART[i, : i + 1]) for i in range(5)]),
    "no diagonal": square(lambda i, j: APART[i, j] if j < i else "", rows=range(1, 5), columns=range(4)),
    "each pair once": lines("from,to,km", [(TOWNS[i], TOWNS[j], APART[i, j]) for i, j in combinations(range(5), 2)]),
    "no pair with itself": lines(
        "InputID,TargetID,Distance", [(TOWNS[i], TOWNS[j], APART[i, j]) for i in range(5) for j in range(5) if i != j]
    ),
}


@pytest.mark.parametrize("layout", SQUARES)
def test_a_table_that_is_plainly_one_of_distances_counts_as_that(pick, layout):
    nearest = pick(SQUARES[layout], k=1)
    assert (nearest.labels, nearest.objective.value, nearest.chosen["table"]) == (["Cedar"], 30, None)
    assert codes(nearest) <= {"triangle_mirrored", "own_distance"}
    assert sorted(pick(SQUARES[layout], goal="varied", k=3).labels) == ["Ash", "Dale", "Elm"]
    towns = lines("town,people", zip(TOWNS[::-1], [1, 1, 1, 9, 1], strict=True))
    spaced = pick(towns, distances=SQUARES[layout], weight="people", k=3, spacing=9)
    assert (sorted(spaced.labels), spaced.objective.value) == (["Birch Hill", "Dale", "Elm"], 3)


@pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
@pytest.mark.parametrize(
    "layout", [name for name in SQUARES if name not in ("dashes above", "names in the heading alone")]
)
def test_an_oracle_reads_the_same_tables(layout):
    result = submax.maximize(submax.FacilityLocation(distances=as_frame(SQUARES[layout])), submax.Cardinality(k=1))
    assert (result.labels, result.objective.value) == (["Cedar"], 30)


@pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
@pytest.mark.parametrize(
    "layout", ["pairs", "the distance first, and a column about the client", "ArcGIS with names", "QGIS", "QNEAT"]
)
def test_an_oracle_finds_the_three_columns_of_pairs(layout):
    result = submax.maximize(submax.FacilityLocation(distances=as_frame(LAYOUTS[layout])), submax.Cardinality(k=2))
    assert (result.objective.value, sorted(result.labels)) == best(2, np.ones(6))


@pytest.mark.parametrize(
    "table",
    [
        square(lambda i, j: 1 / (1 + APART[i, j])),  # similarities
        lines("origin,destination,flights", [(SITES[i], ZONES[j], i + j) for i, j in PAIRS]),
        "name,region,kind,x,y\nA,n,s,0,0\nB,n,t,1,0\nC,s,s,2,0\nD,s,t,9,0",
    ],
)
def test_other_tables_are_not_taken_for_distances(pick, table):
    assert pick(table, k=1).chosen["sites"] is None


def test_a_missing_pair_is_no_route_and_a_distance_of_0_is_one(pick):
    sparse = [("A", "p", 0), ("A", "q", 4), ("B", "r", 0), ("C", "s", 1), ("D", "t", 1), ("D", "u", 2), ("B", "v", 9)]
    clients = lines("name", [("v",), ("u",), ("t",), ("r",), ("q",), ("p",)])
    result = pick("site\nD\nB\nA", clients=clients, distances=lines("from,to,km", sparse), goal="fewest", radius=9)
    assert result.assignment_frame()["distance"].tolist() == [9, 2, 1, 0, 4, 0]
    assert codes(result) == {"rows_unused"}


def test_a_row_that_the_distances_lack_is_named(pick):
    result = pick(SITE_TABLE.replace("Old Mill", "Old Mil"), distances=LAYOUTS["pairs"], k=2)
    assert "no distances for 'Old Mil'" in result.warnings[0]["detail"]


def test_two_columns_of_ids_that_both_fit_are_a_guess(pick):
    pairs = lines("from_id,to_id,km", [(i + 1, f"z{j}", KM[i, j]) for i, j in PAIRS])
    sites = lines("name,site_id,permit_no", zip(SITES, [1, 2, 3, 4], [4, 3, 2, 1], strict=True))
    assert codes(pick(sites, distances=pairs, k=2)) == {"join_guessed"}


def test_spacing_falls_back_on_the_sites_coordinates_and_says_so(pick):
    sites = lines("store,x,y", [(site, 0, y) for site, y in zip(SITES, [0, 1, 2, 9], strict=True)])
    result = pick(sites, distances=LAYOUTS["pairs"], k=4, spacing=3)
    assert (len(result.labels), "West End" in result.labels, codes(result)) == (2, True, {"spacing_by_coordinates"})


TWO_MEASURES = lines("from,to,km,minutes", [(SITES[i], ZONES[j], KM[i, j], 99 - KM[i, j]) for i, j in PAIRS])


def test_the_distance_can_be_named(pick):
    assert pick(distances=TWO_MEASURES, distance="KM", k=2).objective.value == best(2, np.ones(6))[0]


@pytest.mark.parametrize(
    ("fields", "pointer", "message"),
    [
        ({"distances": TWO_MEASURES}, "distance", "could be the distance: 'km', 'minutes'"),
        ({"table": "name\nX\nY"}, "table", "No column holds the names in column 'origin'"),
        ({"distances": "a,b\nA,1\nA,2\nA,3"}, "distances", "Column 'a' repeats its names"),
        ({"sites": "shop"}, "sites", "Expected 'origin' or 'destination'"),
        ({"table": ZONE_TABLE, "weight": "people"}, "weight", "only the sites have this one"),
        ({"table": SITE_TABLE, "metric": "haversine"}, "metric", "would be ignored"),
        ({"goal": "varied"}, "goal", "do not say how far apart the sites are"),
        ({"spacing": 3}, "spacing", "give a `table` with their coordinates"),
        ({"distances": "from,to,km\nA,p,1\nA,q,-1\nB,p,2"}, "distances", "from 'A' to 'q' is negative"),
        ({"distances": "from,to,km\nA,p,1\nA,p,2\nB,q,2"}, "distances", "Rows 2 and 3 both go from 'A' to 'p'"),
        ({"table": "name\nA\nB\nC", "distances": KM}, "table", "3 rows do not fit"),
    ],
)
def test_what_cannot_be_told_is_refused_with_the_cause(pick, fields, pointer, message):
    with pytest.raises(submax.InvalidProblem) as refused:
        pick(**{"distances": LAYOUTS["pairs"], "k": 2, **fields})
    assert (refused.value.errors[0]["pointer"], message in str(refused.value)) == (f"/question/{pointer}", True)
