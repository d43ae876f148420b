"""A fault in one of the API's child processes gets the same reply as it would in the API itself."""

import gzip
import resource
from contextlib import contextmanager

import numpy as np
import pytest
from werkzeug.exceptions import ServiceUnavailable

from submax_api import child_process
from submax_jobs.database import open_database
from submax_jobs.schema import migrate
from tests.support.app import SolvingApp, assert_problem

MB = 1 << 20


@pytest.fixture
def app(tmp_path):
    engine = open_database(f"sqlite:///{tmp_path}/jobs.db")
    migrate(engine)
    yield SolvingApp(engine)
    engine.dispose()


@contextmanager
def room_for(size):
    """No file of this process or its children can grow past this size."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_no_room_to_unpack_an_upload_is_a_503_that_says_so(app):
    packed = gzip.compress(b"weight\n" + b"1.2345678\n" * 500_000)
    with room_for(3 * MB):
        assert_problem(app.http.post("/v1/datasets", data=packed), 503, "unavailable", "temporary folder")
    assert app.http.post("/v1/datasets", data=packed).status_code == 201


def test_no_room_for_an_export_is_a_503_that_says_so(app, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")  # as in many containers
    clients = app.upload(np.random.default_rng(0).random((140_000, 2)))
    oracle = {"type": "facility_location", "points": [[0, 0], [1, 1]], "clients": clients}
    path, _ = app.job({"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}})
    size = len(app.http.get(f"{path}/assignment.csv").data)
    assert size > 3 * MB
    for room in (0, MB, 3 * MB, size - 1):  # too little for anything, the dataset, the export, and its last byte
        with room_for(room):
            assert_problem(app.http.get(f"{path}/assignment.csv"), 503, "unavailable", "temporary folder")


def test_a_database_that_the_child_cannot_reach_is_a_503(tmp_path):
    gone = f"postgresql://submax@/submax?host={tmp_path}"
    order = ["submax_api.exports:write_export", ["00000000-0000-4000-8000-000000000000", "rows.csv"], gone, "", MB]
    with (tmp_path / "output").open("wb") as output, pytest.raises(ServiceUnavailable, match="database"):
        child_process._in_a_child(order, output, 60)
