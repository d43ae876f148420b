"""Fingerprints, radii and opening costs as uploads, through a real service."""

import io

import httpx
import numpy as np
import pytest

import submax

TRIPS = "depot,town,km\nnorth,a,1\nnorth,b,5\nsouth,b,2\nsouth,c,3\n"


def uploaded(server, body):
    return httpx.post(f"{server.url}/v1/datasets", content=body).raise_for_status().json()["id"]


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_uploaded_fingerprints_give_the_librarys_picks(server, dtype):
    bits, file = (np.random.default_rng(0).random((50, 200)) < 0.2).astype(dtype), io.BytesIO()
    np.save(file, bits)
    rest = {"constraint": {"type": "cardinality", "k": 4}, "seed": 0}
    oracle = {"type": "coverage", "metric": "jaccard", "radius": 0.85}
    points = {"dataset": uploaded(server, file.getvalue())}
    result = submax.Client(server.url).solve({"oracle": oracle | {"points": points}, **rest})
    expected = submax.solve({"oracle": oracle | {"points": bits.astype(int).tolist()}, **rest})
    assert (result.selected, result.details) == (expected.selected, expected.details)


def test_radii_and_opening_costs_are_lined_up_with_a_routers_trips(server):
    client, trips = submax.Client(server.url), {"dataset": uploaded(server, TRIPS)}
    radii = {"dataset": uploaded(server, "town,reach\nc,3\nb,2\na,0.5\n"), "column": "reach", "key": "town"}
    oracle = {"type": "coverage", "distances": trips, "radius": radii}
    result = client.solve({"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}})
    assert (result.labels, result.details["assignment"]) == (["south"], [None, 1, 1])
    rents = {"dataset": uploaded(server, "depot,rent\nsouth,50\nnorth,4\n"), "column": "rent", "key": "depot"}
    result = client.solve(
        {"oracle": {"type": "facility_location", "distances": trips, "opening_costs": rents, "radius": 9}}
    )
    assert (result.labels, result.objective.value) == (["north"], 1 + 5 + 9 + 4)
