"""Places in every notation, their coordinate systems, and the warnings about them."""

import json
import struct
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import submax
from submax.answers.writing import write_table
from submax.client.saving import save
from submax.errors import InvalidProblem
from submax.io.coordinates import read_coordinates
from submax.io.files.content import Description
from submax.io.files.references import Reference
from submax.io.frames import Frame
from submax.io.notices import gathering
from submax.io.places.crs import name_of
from submax.io.sources import Shape
from tests.io.saved import OneFile, as_csv, as_xlsx, codes, file, load, solve, warnings_of, written

NAMES = ["Alder", "Birch", "Cedar"]
LAT_LON = [[50.1, 10.2], [50.3, 10.9], [51.7, 11.4]]
POINTS = [shapely.Point(lon, lat) for lat, lon in LAT_LON]
SHOPS = gpd.GeoDataFrame({"name": NAMES, "staff": [5, 90, 1]}, geometry=POINTS, crs=4326)
UTM = SHOPS.to_crs(32632)
UTM_XY = UTM.get_coordinates().to_numpy()
TOWNS = "name,lat,lon\nAlder,45,-63\nBirch,45.1,-63.2\nCedar,45.2,-63.1\nDunmore,46,-63.3\nElm,46.1,-62.9\n"


def table_of(data):
    return OneFile(data).read("f") if isinstance(data, str | bytes) else Frame(data)


def read(data, columns=(), taken=(), **options):
    """The coordinates, and the warnings by their codes. Columns are given by name."""
    table = table_of(data)
    names = [column.name for column in table.description.columns]
    labels = table.names(names.index("name")) if "name" in names else None
    with gathering() as notices:
        found = read_coordinates(
            table, columns=[*map(names.index, columns)], taken={*map(names.index, taken)}, labels=labels, **options
        )
    return found, {each["code"]: each["detail"] for each in notices}


def csv_with(heading, cells):
    return as_csv([["name", "staff", heading], *zip(NAMES, [5, 90, 1], cells, strict=True)])


def parquet_with(cells, geo=None):
    metadata = {"geo": json.dumps({"primary_column": "g", "columns": {"g": {"encoding": "WKB", **geo}}})} if geo else {}
    return written(lambda to: pq.write_table(pa.table({"name": NAMES, "g": cells}, metadata=metadata), to))


def uploaded(frame):
    return written(lambda to: save(frame, to))


SQUARES = [point.buffer(0.01, cap_style="square") for point in POINTS]
IN_DEGREES = {
    "WKT": csv_with("geometry", [point.wkt for point in POINTS]),
    "WKT as people type it": csv_with("where", [f"point({lon} {lat})" for lat, lon in LAT_LON]),
    "WKT with a height": csv_with("WKT", [f"POINT Z ({lon} {lat} 300)" for lat, lon in LAT_LON]),
    "EWKT": csv_with("geom", [f"SRID=4326;{point.wkt}" for point in POINTS]),
    "WKT polygons": csv_with("the_geom", [square.wkt for square in SQUARES]),
    "WKT in a table of text alone": as_csv([["shop name", "outline"], *zip(NAMES, POINTS, strict=True)]),
    "WKT with no header": as_csv(zip(NAMES, POINTS, strict=True)),
    "WKT in a workbook": as_xlsx(shops=[["name", "geometry"], *zip(NAMES, map(str, POINTS), strict=True)]),
    "WKT in Parquet": parquet_with([point.wkt for point in POINTS]),
    "hex WKB": csv_with("geom", shapely.to_wkb(POINTS, hex=True)),
    "big-endian hex WKB": csv_with("geom", shapely.to_wkb(SQUARES, hex=True, byte_order=0)),
    "hex EWKB": csv_with("geom", shapely.to_wkb(shapely.set_srid(POINTS, 4326), hex=True, include_srid=True)),
    "WKB in Parquet": parquet_with(shapely.to_wkb(POINTS)),
    "GeoJSON in a cell": csv_with(".geo", shapely.to_geojson(POINTS)),
    "GeoJSON": SHOPS.to_json(),
    "GeoJSON polygons": SHOPS.set_geometry(SQUARES).to_json(),
    "objects in JSON": json.dumps([{"staff": 1, "at": {"lat": lat, "lng": lon}} for lat, lon in LAT_LON]),
    "GeoParquet": written(SHOPS.to_parquet),
    "GeoArrow points": written(SHOPS.to_parquet, geometry_encoding="geoarrow"),
    "GeoArrow polygons": written(SHOPS.set_geometry(SQUARES).to_parquet, geometry_encoding="geoarrow"),
    "a GeoDataFrame": SHOPS,
    "a GeoDataFrame with two geometries": SHOPS.assign(old=UTM.geometry)[["old", "name", "geometry"]],
    "an uploaded GeoDataFrame": uploaded(SHOPS),
    "a frame of WKB": pd.DataFrame(SHOPS.to_wkb()),
    "an Arrow table": pa.table(SHOPS.to_arrow()),
    "a pair in brackets": csv_with("lat_long", [f"({lat}, {lon})" for lat, lon in LAT_LON]),
    "a bare pair": csv_with("LatLng", [f"{lat},{lon}" for lat, lon in LAT_LON]),
    "a pair with the longitude first": csv_with("lon_lat", [f"[{lon}, {lat}]" for lat, lon in LAT_LON]),
    "a pair below an address": csv_with("Lat/Long", [f"1 Main St\n({lat}, {lon})" for lat, lon in LAT_LON]),
    "a frame of pairs": pd.DataFrame({"staff": [5, 90, 1], "latlon": list(map(tuple, LAT_LON))}),
}


@pytest.mark.parametrize("data", IN_DEGREES.values(), ids=IN_DEGREES)
def test_every_notation_gives_the_same_places_and_no_warning(data):
    found, warnings = read(data)
    assert (found.metric, warnings) == ("haversine", {})
    np.testing.assert_allclose(found.points, LAT_LON)
    again, _ = read(data, columns=found.columns, metric=found.metric)
    np.testing.assert_array_equal(again.points, found.points)


@pytest.mark.parametrize("data", IN_DEGREES.values(), ids=IN_DEGREES)
def test_a_plain_request_reads_every_notation_too(data):
    data = data if isinstance(data, str | bytes) else uploaded(data)
    np.testing.assert_allclose(load(data, "places"), LAT_LON)


PROJECTED = {
    "a GeoDataFrame": UTM,
    "an uploaded GeoDataFrame": uploaded(UTM),
    "GeoParquet": written(UTM.to_parquet),
    "GeoParquet with a bare code": parquet_with(
        UTM.geometry.to_wkb(), {"crs": {"id": {"authority": "EPSG", "code": 32632}}}
    ),
    "an Arrow table": pa.table(UTM.to_arrow()),
    "GeoJSON": UTM.to_json(),
    "EWKT": csv_with("geom", [f"SRID=32632;{point.wkt}" for point in UTM.geometry]),
}


@pytest.mark.parametrize("data", PROJECTED.values(), ids=PROJECTED)
def test_a_projected_system_is_a_plane_in_its_own_unit_unless_the_globe_is_asked_for(data):
    found, warnings = read(data)
    assert (found.metric, name_of(found.crs), warnings) == ("euclidean", "WGS 84 / UTM zone 32N", {})
    np.testing.assert_allclose(found.points, UTM_XY)
    np.testing.assert_allclose(read(data, metric="haversine")[0].points, LAT_LON)
    np.testing.assert_allclose(load(data if isinstance(data, str | bytes) else uploaded(data), "places"), LAT_LON)


def test_a_stated_plane_is_never_read_as_degrees_however_small_its_numbers():
    small = SHOPS.set_crs(2263, allow_override=True)
    for data in (small, small.to_json()):
        found, warnings = read(data)
        assert (found.metric, "degrees_as_plane" in warnings) == ("euclidean", False)
        assert name_of(found.crs) == "NAD83 / New York Long Island (ftUS)"


@pytest.mark.parametrize("code", [4807, 4258, 31467])  # in grads from Paris; latitude first; northing first
def test_units_and_axis_order_are_respected(code):
    np.testing.assert_allclose(read(SHOPS.to_crs(code), metric="haversine")[0].points, LAT_LON, atol=1e-6)


def test_a_map_that_stretches_distances_says_by_how_much():
    assert "1.61 times" in read(SHOPS.to_crs(3857))[1]["distorted_distances"]


def test_degrees_that_cannot_be_are_refused_unless_a_plane_is_asked_for():
    mislabelled = UTM.set_crs(4326, allow_override=True)
    with pytest.raises(InvalidProblem, match="says that its coordinates are degrees"):
        read(mislabelled)
    np.testing.assert_allclose(read(mislabelled, metric="euclidean")[0].points, UTM_XY)


@pytest.mark.parametrize(
    ("points", "metric", "warned"),
    [
        (["0 0", "1 0", "7 9"], "euclidean", []),
        (["0.1 0.2", "0.7 0.3", "0.4 0.9"], "euclidean", []),
        (["500100.5 5500200.5", "500900.1 5500100.2", "501000.3 5509000.4"], "euclidean", []),
        (["10 50", "11 50", "12 51"], "euclidean", ["crs_guessed"]),
        (["3.4 6.5", "36.8 -1.3", "18.4 -33.9"], "haversine", ["crs_guessed"]),
        (["37.7 -122.4", "37.8 -122.3", "37.6 -122.1"], "haversine", ["columns_swapped"]),
    ],
)
def test_points_that_state_no_system_are_judged_by_their_numbers(points, metric, warned):
    found, warnings = read(csv_with("geometry", [f"POINT ({point})" for point in points]))
    assert (found.metric, list(warnings)) == (metric, warned)


def test_the_order_in_a_pair_is_a_guess_unless_the_heading_or_the_numbers_tell():
    found, warnings = read(csv_with("location", [f"({lat}, {lon})" for lat, lon in LAT_LON]))
    assert (found.points.tolist(), list(warnings)) == (LAT_LON, ["columns_guessed"])
    found, warnings = read(csv_with("location", ["[-122.4, 37.7]", "[-122.3, 37.8]", "[-122.1, 37.6]"]))
    assert (found.points[0].tolist(), warnings) == ([37.7, -122.4], {})


def test_a_country_across_the_antimeridian_has_its_centroid_there():
    halves = shapely.MultiPolygon([shapely.box(177, -18, 180, -16), shapely.box(-180, -18, -179, -16)])
    np.testing.assert_allclose(read(gpd.GeoDataFrame(geometry=[halves], crs=4326))[0].points, [[-17, 179]])


def test_a_large_multipolygon_is_read_from_wkb():
    islands = shapely.MultiPolygon([shapely.force_3d(shapely.Point(10 + i, 50).buffer(0.1)) for i in range(5)])
    for flavor in ("iso", "extended"):
        found, _ = read(parquet_with([shapely.to_wkb(islands, flavor=flavor)] * 3), metric="haversine")
        np.testing.assert_allclose(found.points[0], [50, 12])


DEEP = 200_000


@pytest.mark.parametrize(
    "cell",
    [
        "GEOMETRYCOLLECTION(" * DEEP + "POINT(1 2)" + ")" * DEEP,
        (struct.pack("<BII", 1, 4, 1) * DEEP + POINTS[0].wkb).hex(),
        '{"type":"GeometryCollection","geometries":[' * DEEP + "]}" * DEEP,
    ],
    ids=["WKT", "WKB", "GeoJSON"],
)
def test_a_geometry_nested_deeply_enough_to_crash_geos_is_refused(cell):
    with pytest.raises(InvalidProblem, match=r"Row 2, .* is not a geometry"):
        read(pd.DataFrame({"g": [POINTS[0].wkt, cell, POINTS[2].wkt]}))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (csv_with("g", [POINTS[0], "", POINTS[2]]), r"Row 3 \('Birch'\), column 'g': the geometry is missing"),
        (csv_with("g", [POINTS[0], "POINT EMPTY", POINTS[2]]), "Row 3 .* missing or empty"),
        (csv_with("g", [POINTS[0], "POINT (1)", POINTS[2]]), r"Row 3 .* 'POINT \(1\)' is not a geometry"),
        (csv_with("g", ["SRID=4326;POINT(1 2)", "SRID=3857;POINT(1 2)", "POINT(1 2)"]), "mixes SRID 3857 with"),
        (csv_with("g", ["SRID=999999;POINT(1 2)"] * 3), "'EPSG:999999', which is not known"),
        (csv_with("latlon", ["50.1,10.2", "unknown", "50.2,10.3"]), "Row 3 .* 'unknown' is not a pair"),
        (SHOPS.set_geometry([POINTS[0], None, POINTS[2]]), r"Row 2 \('Birch'\), column 'geometry'"),
        (SHOPS.set_geometry([POINTS[0], None, POINTS[2]]).to_json(), "Row 2, column 'latitude'"),
        (TOWNS + "Fir,,-63", "Row 7, column 'lat': the cell is empty"),
        (TOWNS + "Fir,-93,45", r"Row 7 \('Fir'\), column 'lat': the latitude is -93, .* swapped"),
        (pd.DataFrame({"name": ["A", "B"], "x": [1, 2], "y": [1, None]}), r"Row 2 \('B'\), column 'y': .* missing"),
        (pd.DataFrame({"x": [], "y": []}), "no rows"),
        ("name,store_id\nAlder,3\nBirch,4\n", "no coordinates. .* 'name', 'store_id'"),
        ("name,a,b\nAlder,3,1\nBirch,,2\n", "Row 3, column 'a'.* name the `columns`"),
    ],
    ids=range(14),
)
def test_a_row_without_a_valid_place_is_refused_by_name(data, message):
    with pytest.raises(InvalidProblem, match=message):
        read(data)


@pytest.mark.parametrize(
    ("data", "code", "word"),
    [
        ("X,Y\n10.01,60.01\n10.32,60.02\n12.03,61.03\n", "degrees_as_plane", "degrees"),
        ("x,y\n37.77,-122.41\n37.71,-122.45\n37.8,-122.3\n", "degrees_as_plane", "degrees"),
        ("latitude,longitude\n0.30,1.30\n0.40,1.30\n0.50,1.30\n", "radians", "radians"),
        (TOWNS + "Gorse,0,0", "stray_row", "'Gorse') is 0, 0"),
        (TOWNS + "Gorse,-63.1,45.3", "stray_row", "'Gorse') is far"),
        ("name,x,y\nA,500100,5500200\nB,500900,5500100\nGorse,0,0\n", "stray_row", "Gorse"),
    ],
)
def test_unlikely_coordinates_get_one_warning_in_questions_and_in_plain_requests(data, code, word):
    found, warnings = read(data)
    assert list(warnings) == [code]
    assert word in warnings[code]
    plain = solve("facility_location", k=1, points=file(data, columns=found.columns), metric=found.metric)
    assert codes(plain) == [code]


def test_haversine_on_columns_that_name_a_length_is_warned_of():
    found, warnings = read("x_km,y_km\n10,60\n12,61\n30,5\n", metric="haversine")
    assert found.metric == "haversine"
    assert "their headings name a length" in warnings["crs_guessed"]


@pytest.mark.parametrize(
    "data",
    [
        TOWNS + "Honolulu,21.3,-157.9",
        "lat,lon\n51.5,-0.1\n51.6,-0.2\n51.4,0.1\n52.2,0.1\n-1.3,36.8\n",
        "lat,lon\n0,0\n0,10\n0,20\n",
        "x,y\n0,0\n1,0\n10,60\n11,61\n",
        "x,y\n10,60\n11,60\n12,61\n",
        "x_km,y_km\n10.01,60.01\n10.32,60.02\n12.03,61.03\n",
        pd.DataFrame(np.random.default_rng(0).uniform(0, 80, (30, 2)), columns=["x", "y"]),
        pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["x", "y"]),
    ],
)
def test_clean_tables_get_no_warning(data):
    assert read(data)[1] == {}


def test_a_named_metric_settles_x_and_y_but_not_latitude_and_longitude():
    data = "X,Y\n10.2,50.1\n10.9,50.3\n11.4,51.7\n"
    assert read(data, metric="euclidean")[1] == {}
    assert read(data, metric="haversine")[0].points.tolist() == LAT_LON
    assert list(read(TOWNS, metric="euclidean")[1]) == ["degrees_as_plane"]


def numbers(*headings, **more):
    values = np.random.default_rng(1).uniform(1, 50, (4, len(headings)))
    return pd.DataFrame(values, columns=headings).assign(**more)


EMBEDDING = [f"emb_{i}" for i in range(8)]
VECTORS = list(np.random.default_rng(2).normal(size=(4, 8)).astype(np.float32))


@pytest.mark.parametrize(
    ("data", "options", "columns", "metric", "is_guess"),
    [
        (numbers("people", "lng", "lat", days=[[1, 2, 3]] * 4), {}, ["lat", "lng"], "haversine", False),
        (numbers("stop_lon", "stop_lat", long_name="a"), {}, ["stop_lat", "stop_lon"], "haversine", False),
        (numbers("people", "xlong", "ylat"), {}, ["ylat", "xlong"], "haversine", False),
        (numbers("GPSLatitude", "GPSLongitude"), {}, ["GPSLatitude", "GPSLongitude"], "haversine", False),
        (numbers("from_lat", "from_lon", "to_lat", "to_lon"), {}, ["from_lat", "from_lon"], "haversine", True),
        (numbers("rent", "y", "x", "z"), {"taken": ["z"]}, ["x", "y"], "euclidean", False),
        (numbers("price_x", "price_y"), {}, ["price_x", "price_y"], "euclidean", True),
        (numbers("year", *EMBEDDING), {}, EMBEDDING, "cosine", False),
        (numbers("score", days=[[1, 2, 3]] * 4, ada=VECTORS), {}, ["ada"], "cosine", False),
        (numbers("lat", "lon", ada=VECTORS), {}, ["lat", "lon"], "haversine", False),
        (numbers("lat", "lon", ada=VECTORS), {"metric": "cosine"}, ["ada"], "cosine", False),
        (numbers("a", "b", "rent"), {"taken": ["rent"]}, ["a", "b"], "euclidean", True),
        (numbers("a", store_id=[101.0, 205, 309, 412], shop=[1.0, 2, 3, 4], e=np.nan), {}, ["a"], "euclidean", True),
        ("area,a\n060750479.01,1\n060750479.02,2\n", {}, ["a"], "euclidean", True),
        ("b0,b1,b2\n1,0,1\n0,1,1\n", {"metric": "jaccard"}, ["b0", "b1", "b2"], "jaccard", False),
        (numbers("a", "b", "c"), {"columns": ["c", "a"]}, ["c", "a"], "euclidean", False),
    ],
)
def test_columns_are_chosen_on_evidence_or_with_a_warning(data, options, columns, metric, is_guess):
    found, warnings = read(data, **options)
    assert (found.columns, found.metric, list(warnings)) == (columns, metric, ["columns_guessed"] * is_guess)


def test_a_guess_says_which_column_outweighs_the_rest():
    assert "'people' vary the most" in read("people,a\n900000,50\n100,51\n200,52\n")[1]["columns_guessed"]
    assert "outweighs" not in read("a,b\n1,3\n2,1\n3,2\n")[1]["columns_guessed"]


def test_float32_and_sparse_points_stay_so():
    from scipy import sparse

    assert read(pd.DataFrame({"embedding": VECTORS}))[0].points.dtype == np.float32
    assert read(written(np.save, np.array(VECTORS)))[0].points.dtype == np.float32
    found, _ = read(written(sparse.save_npz, sparse.eye_array(3, format="csr")))
    assert (found.columns, found.metric, sparse.issparse(found.points)) == ([], "cosine", True)


PLAIN_UTM = pd.DataFrame(UTM_XY, columns=["x", "y"])
PLAIN_DEGREES = pd.DataFrame(LAT_LON, columns=["lat", "lon"])
FEATURES = numbers("a", "b")


@pytest.mark.parametrize(
    ("sites", "clients"),
    [
        (PLAIN_DEGREES, pd.DataFrame(LAT_LON, columns=["Latitude", "Longitude"]).iloc[:, ::-1]),
        (PLAIN_DEGREES, pd.DataFrame(LAT_LON, columns=["Y", "X"])),
        (PLAIN_DEGREES, UTM),
        (SHOPS, UTM.to_json()),
        (UTM, PLAIN_DEGREES),
        (UTM, SHOPS.to_crs(3857)),
        (UTM, PLAIN_UTM),
        (UTM, IN_DEGREES["WKT"]),
        (PLAIN_UTM, pd.DataFrame(UTM_XY[:, ::-1], columns=["Northing", "Easting"])),
        (PLAIN_UTM, PLAIN_UTM.join(PLAIN_DEGREES)),
        (FEATURES, FEATURES[["b", "a"]].assign(people=3)),
        (pd.DataFrame({"embedding": VECTORS}), pd.DataFrame({"query": VECTORS, "weight": 1})),
        (pd.DataFrame({"embedding": VECTORS}), written(np.save, np.array(VECTORS))),
    ],
    ids=range(13),
)
def test_clients_are_put_in_the_space_of_the_sites(sites, clients):
    like, _ = read(sites)
    found, warnings = read(clients, like=like)
    np.testing.assert_allclose(found.points, like.points)
    assert (found.metric, warnings) == (like.metric, {})


@pytest.mark.parametrize(
    ("sites", "clients", "cause"),
    [
        (PLAIN_UTM, PLAIN_DEGREES, "no stated coordinate system"),
        (PLAIN_UTM, IN_DEGREES["WKT"], "degrees"),
        (PLAIN_DEGREES, PLAIN_UTM, "must be in degrees"),
        (PLAIN_DEGREES, "x,y\n1,2\n3,4\n", "do not lie among them"),
        (PLAIN_DEGREES, FEATURES, "no such columns"),
        (FEATURES, numbers("a", "c"), "no such columns"),
        (pd.DataFrame({"embedding": VECTORS}), pd.DataFrame({"embedding": [[1.0, 2, 3]]}), "3 coordinates, but .* 8"),
    ],
    ids=range(7),
)
def test_clients_in_another_space_are_refused_with_the_cause(sites, clients, cause):
    with pytest.raises(InvalidProblem, match=cause):
        read(clients, like=read(sites)[0])


@pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
def test_the_library_takes_a_geodataframe_or_its_geometry_as_points():
    for points, metric in ((SHOPS, "haversine"), (UTM, "euclidean"), (UTM.geometry, "haversine")):
        result = submax.maximize(submax.FacilityLocation(points=points, metric=metric), submax.Cardinality(k=1))
        assert result.selected == [1]
    with pytest.raises(InvalidProblem, match="UTM zone 32N"):
        submax.FacilityLocation(points=UTM, clients=SHOPS.to_crs(25833))


def test_several_columns_of_numbers_beside_a_geometry_are_still_the_points_of_a_plain_request():
    data = SHOPS.assign(rent=[1, 2, 3]).to_csv(index=False)
    assert (load(data, "points"), warnings_of(data, "points")) == ([[5, 1], [90, 2], [1, 3]], ["columns_left_out"])
    assert load(data, "points", column="geometry") == [[lon, lat] for lat, lon in LAT_LON]


def test_a_geometry_may_be_named_as_both_coordinates():
    assert load(IN_DEGREES["WKT"], "places", columns=["geometry", "geometry"]) == LAT_LON


def test_rows_of_geoparquet_that_are_written_as_csv_keep_their_places():
    rows = pq.read_table(pa.BufferReader(IN_DEGREES["GeoParquet"]))
    assert read(written(lambda to: write_table(rows, to, "csv")))[0].points.tolist() == LAT_LON


def test_a_description_from_before_places_were_recognised_does_not_refuse_them():
    stored = OneFile(IN_DEGREES["WKT"]).describe().to_dict() | {"version": 2}
    for column in stored["columns"]:
        for field in ("place", "encoding", "crs", "primary"):
            del column[field]
    reference = Reference.parse({"file": "f", "column": "geometry"}, "file", Shape.PLACES)
    assert reference.check(Description.from_dict(stored)) is None
    with pytest.raises(InvalidProblem, match="There is no column 'outline'"):
        replace(reference, columns={"/column": "outline"}).check(Description.from_dict(stored))
