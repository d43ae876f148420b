"""The answer as a map, read back by GDAL, which is what QGIS reads it with."""

import io
import json

import geopandas
import pytest
from click.testing import CliRunner

from submax_cli.main import main

SITES = "name,lat,lon,rank\nSuva,-18.1,178.4,a\nApia,-13.8,-171.8,b\n"
CLIENTS = "island,lat,lon,people\nTonga,-21.1,-175.2,10\nNadi,-17.8,177.4,70\n"
ROUTES = "from,to,hours\nTonga,Suva,2\nTonga,Apia,3\nNadi,Suva,1\nNadi,Apia,4\n"


@pytest.fixture
def mapped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("sites", SITES), ("clients", CLIENTS), ("routes", ROUTES)):
        (tmp_path / f"{name}.csv").write_text(text)

    def run(words):
        done = CliRunner().invoke(main, [*words.split(), "--output", "map.geojson"], catch_exceptions=False)
        return json.loads((tmp_path / "map.geojson").read_text())["features"] if done.exit_code == 0 else done.stderr

    return run


def test_picks_keep_their_columns_and_a_line_is_cut_at_the_antimeridian(mapped):
    pick, tonga, nadi = mapped("pick sites.csv --clients clients.csv --distances routes.csv --weight people -k 1")
    assert pick["geometry"] == {"type": "Point", "coordinates": [178.4, -18.1]}
    wanted = {"name": "Suva", "rank": "a", "submax_rank": 1, "weight_served": 80, "longest_distance": 2}
    assert pick["properties"].items() >= wanted.items()
    assert nadi["geometry"] == {"type": "LineString", "coordinates": [[177.4, -17.8], [178.4, -18.1]]}
    crossing = pytest.approx(-21.1 + 3 * 4.8 / 6.4)
    assert tonga["geometry"]["coordinates"] == [[[-175.2, -21.1], [-180, crossing]], [[180, crossing], [178.4, -18.1]]]
    assert tonga["properties"].items() >= {"client_label": "Tonga", "item_label": "Suva", "distance": 2}.items()
    assert geopandas.read_file("map.geojson").geom_type.tolist() == ["Point", "MultiLineString", "LineString"]


def test_a_projected_table_is_put_on_the_globe(mapped):
    towns = geopandas.GeoDataFrame(
        {"name": ["Ash", "Birch", "Cedar"]}, geometry=geopandas.points_from_xy([9, 9.1, 9.3], [50] * 3), crs=4326
    )
    towns.to_crs(32632).to_parquet("towns.parquet")
    pick, *lines = mapped("pick towns.parquet -k 1")
    assert (pick["geometry"]["coordinates"], len(lines)) == (pytest.approx([9.1, 50]), 3)
    assert "geometry" not in pick["properties"]


def test_a_plane_has_no_map(mapped, tmp_path):
    (tmp_path / "plane.csv").write_text("name,x,y\nA,0,0\nB,1,0\n")
    assert "no latitude and longitude" in mapped("pick plane.csv -k 1")


def test_a_service_gives_the_map_of_a_request_with_an_oracle(server):
    oracle = {"type": "k_center", "points": [[50, 9], [50, 10], [50, 12]], "metric": "haversine"}
    job = server.wait(server.submit({"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}}))
    reply = server.http.get(f"/v1/jobs/{job['id']}/map.geojson")
    assert reply.headers["Content-Type"] == "application/geo+json"
    assert geopandas.read_file(io.BytesIO(reply.content))["feature"].tolist() == ["pick", *["assignment"] * 3]
    flat = server.wait(server.submit({"oracle": oracle | {"metric": "euclidean"}}))
    assert server.http.get(f"/v1/jobs/{flat['id']}/map.geojson").status_code == 409
