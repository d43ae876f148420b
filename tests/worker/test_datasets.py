"""A job's datasets in its worker: the cache, the job's memory and the temporary folder."""

import gzip
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from submax import InvalidProblem
from submax.errors import TooLarge
from submax.io.files.content import ReadingOptions
from submax.io.sources import Shape
from submax_api import datasets as routes
from submax_jobs import datasets as stored
from submax_jobs.broker import Broker
from submax_jobs.database import open_database
from submax_jobs.schema import migrate
from submax_jobs.settings import Settings
from submax_worker import datasets
from submax_worker.child import Child, SharedFlag
from submax_worker.datasets import CachedSources, DatasetCache
from submax_worker.solving import run_next_job
from tests.io.saved import written
from tests.support.app import app_client, assert_problem
from tests.support.needs import require

MB = 1_000_000


class Worker:
    """One solving process's part, run in the test's own."""

    def __init__(self, engine):
        self.engine, self.http, self.cache = engine, app_client(engine), DatasetCache(4 * MB)

    def store(self, data):
        return self.http.post("/v1/datasets", data=data if isinstance(data, bytes) else written(np.save, data)).json[
            "id"
        ]

    def sources(self, memory=100 * MB, owner=""):
        return CachedSources(self.engine, owner, self.cache, memory)

    def content(self, dataset, **options):
        return self.sources().read(dataset, ReadingOptions(**options))

    def run(self, dataset, memory):
        oracle = {"type": "facility_location", "similarity": {"dataset": dataset}}
        request = {"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}, "algorithm": "greedy"}
        job = self.http.post("/v1/jobs", json=request)
        child = Child(Settings(), self.engine, Broker("unix:///nonexistent"), memory, SharedFlag())
        run_next_job(child, self.cache, "message")
        return self.http.get(job.location).json


@pytest.fixture
def worker(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "_temporary_folder_is_a_disk", lambda: True)
    engine = open_database(f"sqlite:///{tmp_path}/jobs.db")
    migrate(engine)
    yield Worker(engine)
    engine.dispose()


def test_the_cache_serves_neither_another_caller_nor_a_deleted_dataset(worker):
    reference = {"dataset": worker.store(b"1\n2\n")}
    worker.sources().load(reference, Shape.NUMBERS)
    assert len(worker.cache) == 1
    with pytest.raises(InvalidProblem, match="There is no dataset"):
        worker.sources(owner="b").load(reference, Shape.NUMBERS)
    worker.http.delete(f"/v1/datasets/{reference['dataset']}")
    with pytest.raises(InvalidProblem, match="There is no dataset"):
        worker.sources().load(reference, Shape.NUMBERS)


def test_the_cache_keeps_what_was_used_last_within_its_limit(worker):
    worker.cache = DatasetCache(250_000)
    first, second, third, huge = (worker.store(np.zeros((n, 10))) for n in (1300, 1301, 1302, 4000))
    parsed = {dataset: worker.content(dataset) for dataset in (first, second, huge)}
    assert worker.content(huge) is not parsed[huge]
    assert worker.content(first) is parsed[first]
    worker.content(third)
    assert worker.content(first) is parsed[first]
    assert worker.content(second) is not parsed[second]


def test_the_cache_tells_apart_the_ways_to_read_one_file(worker):
    dataset = worker.store(b"1\n2\n")
    assert (worker.content(dataset).description.rows, worker.content(dataset, header=True).description.rows) == (2, 1)


def test_an_array_larger_than_the_jobs_memory_is_solved_from_disk(worker):
    matrix = np.random.default_rng(0).random((2000, 1500))
    dataset, best = worker.store(matrix), int(matrix.sum(axis=1).argmax())
    assert worker.run(dataset, 8 * MB)["result"]["selected"] == [best]
    tracemalloc.start()
    try:
        worker.sources(8 * MB).load({"dataset": dataset}, Shape.MATRIX)
        assert tracemalloc.get_traced_memory()[1] < 8 * MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "make",
    [
        lambda matrix: gzip.compress(written(np.save, matrix), 1),
        lambda matrix: written(np.savez_compressed, matrix),
        lambda matrix: matrix.astype(np.int8),
        lambda matrix: matrix.astype(">f8"),
        np.asfortranarray,
        lambda matrix: (b"1," * 999 + b"1\n") * len(matrix),
    ],
    ids=["gzip", "npz", "to be converted", "big-endian", "by column", "csv"],
)
def test_data_that_must_be_held_in_memory_counts_against_the_job(worker, make):
    dataset = worker.store(make(np.ones((800, 1000))))
    error = worker.run(dataset, 6 * MB)["error"]
    assert error["code"] == "too_large"
    assert "more than the 6 MB that this worker allows a job" in error["detail"]
    assert worker.run(dataset, 60 * MB)["result"]["value"] == 1000


def test_an_array_counts_where_the_temporary_folder_is_memory(worker, monkeypatch):
    monkeypatch.setattr(datasets, "_temporary_folder_is_a_disk", lambda: False)
    with pytest.raises(TooLarge):
        worker.sources(6 * MB).load({"dataset": worker.store(np.ones((800, 1000)))}, Shape.MATRIX)


def test_the_cache_takes_from_a_jobs_memory_but_is_emptied_before_the_job_fails(worker):
    earlier, later = worker.store(np.ones((375, 1000))), worker.store(np.ones((500, 1000)))
    worker.content(earlier)
    assert 2.5 * MB < worker.sources(6 * MB).room < 3 * MB
    assert worker.run(later, 6 * MB)["status"] == "succeeded"
    assert not worker.cache


def test_a_full_temporary_folder_is_named(worker, monkeypatch):
    require(Path("/dev/full").exists(), "/dev/full")
    dataset = worker.store(np.ones((100, 100)))
    for module in (stored, routes):
        monkeypatch.setattr(module, "TemporaryFile", lambda: Path("/dev/full").open("r+b"))  # noqa: SIM115
    error = worker.run(dataset, 60 * MB)["error"]
    assert error["code"] == "too_large"
    assert "temporary folder has no room" in error["detail"]
    assert_problem(worker.http.post("/v1/datasets", data=b"1\n" * MB), 503, "unavailable", "temporary folder")
