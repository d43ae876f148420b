"""The dataset store, on SQLite and PostgreSQL."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sqlalchemy as sa

from submax import InvalidProblem
from submax.io.files import files
from submax.io.files.identity import content_id
from submax.io.sources import Shape
from submax_jobs import datasets
from submax_jobs.datasets import StoredSources, delete_abandoned_uploads, delete_dataset, store_dataset
from submax_jobs.errors import Conflict
from submax_jobs.submission import Submission, store_job
from submax_jobs.tables import dataset_chunks, uploads
from tests.io.saved import LIMIT, written


def store(engine, data, owner="a", stream=io.BytesIO):
    file = io.BytesIO(data)
    return store_dataset(engine, owner, content_id(file), stream(data), files.describe(file, LIMIT)).id


def count(engine, table):
    with engine.connect() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))


def numbers(sources, dataset):
    return sources.load({"dataset": dataset}, Shape.NUMBERS).values


def test_a_file_of_many_chunks_comes_back_whole_and_leaves_nothing_when_deleted(engine, monkeypatch):
    monkeypatch.setattr(datasets, "CHUNK_BYTES", 100)
    dataset = store(engine, written(np.save, np.arange(300.0)))
    assert count(engine, dataset_chunks) == 26
    assert numbers(StoredSources(engine, "a"), dataset).tolist() == list(range(300))
    delete_dataset(engine, "a", dataset)
    assert (count(engine, dataset_chunks), count(engine, uploads)) == (0, 0)


def test_the_same_file_stored_at_once_is_kept_once(engine):
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda _: store(engine, b"1\n2\n"), range(4)))
    assert (len(ids), count(engine, uploads), count(engine, dataset_chunks)) == (1, 1, 1)


def test_of_a_deletion_and_a_submission_that_race_exactly_one_wins(engine):
    def attempt(action, refusal):
        start.wait()
        try:
            action()
        except refusal:
            return False
        return True

    for turn in range(15):
        dataset, start = store(engine, b"%d\n" % turn), threading.Barrier(2)
        job = Submission("a", "request", None, b"{}", "linear", datasets=frozenset([dataset]))
        with ThreadPoolExecutor(2) as pool:
            deleted = pool.submit(attempt, lambda d=dataset: delete_dataset(engine, "a", d), Conflict)
            submitted = pool.submit(attempt, lambda j=job: store_job(engine, j, 100), InvalidProblem)
        assert deleted.result() != submitted.result()
        if submitted.result():
            assert numbers(StoredSources(engine, "a"), dataset).tolist() == [turn]


def age_uploads(engine):
    with engine.begin() as connection:
        connection.execute(uploads.update().values(touched_at=uploads.c.touched_at - 7200))


def test_an_upload_that_broke_off_is_cleared_once_it_is_old(engine):
    class Failing(io.BytesIO):
        def read(self, size):
            if self.tell():
                raise OSError("the disk failed")
            return super().read(size)

    kept = store(engine, b"1\n")
    with pytest.raises(OSError, match="the disk failed"):
        store(engine, b"2\n", stream=Failing)
    assert delete_abandoned_uploads(engine) == 0
    age_uploads(engine)
    assert (delete_abandoned_uploads(engine), count(engine, dataset_chunks)) == (1, 1)
    assert numbers(StoredSources(engine, "a"), kept).tolist() == [1]


def test_an_upload_that_was_cleared_while_it_stalled_never_becomes_a_dataset(engine):
    class Stalling(io.BytesIO):
        def read(self, size):
            if self.tell():
                age_uploads(engine)
                delete_abandoned_uploads(engine)
            return super().read(size)

    with pytest.raises(Conflict, match="stalled for so long that it was given up"):
        store(engine, b"2\n", stream=Stalling)
    assert datasets.list_datasets(engine, "a", before=None, limit=9) == []
