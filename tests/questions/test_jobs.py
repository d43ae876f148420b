"""A job with a `question`, on a real service."""

import io

import pandas as pd
import pytest

import submax

SITES = b"name,rent,region\nNorth,5,n\nSouth,6,s\nEast,7,s\n"
ZONES = b"zone,people\n07.02,100\n07.01,1\n"
ROUTES = b"km,site,zone\n1,North,07.01\n9,North,07.02\n9,South,07.01\n2,South,07.02\n5,East,07.01\n5,East,07.02\n"
TOWNS = pd.DataFrame({"town": ["Ash", "Birch", "Cedar"], "lat": [50.0, 50.1, 50.5], "lon": [10.0, 10.0, 10.0]})


@pytest.fixture
def client(server):
    with submax.Client(server.url) as client:
        yield client


@pytest.fixture
def tables(client):
    files = {"table": SITES, "clients": ZONES, "distances": ROUTES}
    return {name: {"dataset": client.upload(data).id} for name, data in files.items()}


def test_the_job_says_what_it_chose_and_exports_the_picks_rows_and_the_assignment(server, tables):
    job = server.wait(server.submit({"question": tables | {"k": 1, "weight": "people"}}))
    result, path = job["result"], f"/v1/jobs/{job['id']}"
    assert (result["labels"], result["objective"]["value"], result["warnings"]) == (["South"], 209, [])
    assert (job["summary"]["oracle"], job["summary"]["n"]) == ("facility_location", 3)
    chosen = {name: value for name, value in result["chosen"].items() if value is not None}
    settled = {"goal": "average", "label": "name", "sites": "site", "distance": "km"}
    assert chosen == tables | {"k": 1, "weight": "people"} | settled
    assert server.solve({"question": result["chosen"]})["labels"] == ["South"]

    assert server.http.get(f"{path}/rows.csv").content.decode("utf-8-sig").split() == ["name,rent,region", "South,6,s"]
    served = pd.read_csv(io.BytesIO(server.http.get(f"{path}/assignment.csv").content), dtype={"client_label": str})
    assert served[["client_label", "distance"]].to_numpy().tolist() == [["07.02", 2], ["07.01", 9]]
    report = server.http.get(f"{path}/report?map=true").json()
    assert (report["weight"], report["has_rows"], report["served"]["picks"][0]["weight"]) == ("people", True, 101)


def test_a_table_may_be_a_frame_a_path_or_records(server, client, tmp_path):
    TOWNS.to_csv(tmp_path / "towns.csv", index=False)
    for table in (TOWNS, tmp_path / "towns.csv", TOWNS.to_dict("records")):
        job = client.submit({"question": {"table": table, "k": 1}})
        assert client.wait(job).labels == ["Birch"]
        report = server.http.get(f"/v1/jobs/{job.id}/report?map=true").json()
        assert (report["distance_unit"], report["map"]["picks"]) == ("km", [[50.1, 10.0]])


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"weight": "peeple"}, "/question/weight"),
        ({"group": "regio", "at_most": 1}, "/question/group"),
        ({"clients": {"dataset": "0" * 64}}, "/question/clients/dataset"),
        ({"table": {"file": "sites.csv"}}, "/question/table/file"),
        ({"sheet": "Sites"}, "/question/sheet"),
        ({"radious": 3}, "/question/radious"),
    ],
)
def test_what_the_tables_descriptions_show_to_be_wrong_is_refused_at_the_door(server, tables, fields, pointer):
    reply = server.http.post("/v1/jobs", json={"question": tables | {"k": 1} | fields})
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, pointer)


@pytest.mark.parametrize(
    ("fields", "failure"),
    [({"budget": 4}, submax.InvalidProblem), ({"budget": 10, "group": "region", "at_least": 1}, submax.Infeasible)],
)
def test_a_failed_job_points_at_the_field_to_change(client, tables, fields, failure):
    with pytest.raises(failure) as failed:
        client.solve({"question": tables | {"cost": "rent"} | fields})
    assert [error["pointer"] for error in failed.value.errors] == ["/question/budget"]
