"""When datasets expire, and that their space comes back."""

import numpy as np
import pytest

from submax_jobs.database import open_database
from submax_jobs.datasets import delete_expired_datasets
from submax_jobs.disk_space import shrink
from submax_jobs.schema import migrate
from submax_jobs.tables import datasets
from tests.io.saved import written
from tests.support.app import app_client, assert_problem

HOUR = 3600


class Service:
    def __init__(self, engine):
        self.engine, self.http = engine, app_client(engine)

    def upload(self, query="", data=b"w\n1\n2\n"):
        return self.http.post(f"/v1/datasets?{query}", data=data).json

    def submit(self, dataset):
        return self.http.post(
            "/v1/jobs", json={"oracle": {"type": "linear", "weights": {"dataset": dataset["id"]}}}
        ).location

    def kept_after(self, seconds, retention=None):
        """How many datasets a sweep leaves, this much later."""
        earlier = {name: datasets.c[name] - seconds for name in ("expires_at", "used_at")}
        with self.engine.begin() as connection:
            connection.execute(datasets.update().values(earlier))
        delete_expired_datasets(self.engine, retention)
        return len(self.http.get("/v1/datasets").json["datasets"])


@pytest.fixture
def service(engine):
    return Service(engine)


def test_a_temporary_dataset_goes_with_its_last_job(service):
    dataset = service.upload("temporary=true")
    assert (dataset["temporary"], dataset["expires_at"], service.kept_after(60)) == (True, None, 1)
    for job in [service.submit(dataset), service.submit(dataset)]:
        service.http.post(f"{job}/cancel")
        assert service.kept_after(0) == 1
        service.http.delete(job)
    assert service.kept_after(0) == 0
    service.upload("temporary=true")
    assert service.kept_after(2 * HOUR) == 0, "no job came"


def test_a_short_lifetime_does_not_take_a_temporary_dataset_from_its_job(service):
    service.http.post(f"{service.submit(service.upload('temporary=true'))}/cancel")
    service.upload("lifetime=1")
    assert service.kept_after(HOUR) == 1


def test_a_lifetime_waits_only_for_unfinished_jobs(service):
    dataset = service.upload("lifetime=600")
    assert dataset["expires_at"] > dataset["created_at"]
    job = service.submit(dataset)
    assert service.kept_after(HOUR) == 1
    service.http.post(f"{job}/cancel")
    assert service.kept_after(0) == 0
    assert service.http.get(job).status_code == 200


@pytest.mark.parametrize(
    ("queries", "kept"),
    [
        (["", "temporary=true", "lifetime=1"], [1, 1]),
        (["temporary=true", ""], [1, 1]),
        (["lifetime=1", ""], [1, 1]),
        (["temporary=true", "lifetime=9000"], [1, 0]),
        (["lifetime=9000", "lifetime=1", "temporary=true"], [1, 0]),
        (["lifetime=1", "lifetime=9000"], [1, 0]),
    ],
)
def test_the_same_bytes_are_kept_for_the_longest_that_was_asked(service, queries, kept):
    for query in queries:
        service.upload(query)
    assert [service.kept_after(2 * HOUR), service.kept_after(1000 * HOUR)] == kept


def test_the_operators_retention_counts_from_the_last_use(service):
    dataset = service.upload()
    assert service.kept_after(2 * HOUR, retention=3 * HOUR) == 1
    service.http.post(f"{service.submit(dataset)}/cancel")
    assert [service.kept_after(2 * HOUR, retention=3 * HOUR) for _ in range(2)] == [1, 0]


def test_a_lifetime_that_makes_no_sense_is_refused(service):
    for query in ("lifetime=0", "lifetime=1d", "lifetime=9999999999", "temporary=1", "temporary=true&lifetime=5"):
        assert_problem(service.http.post(f"/v1/datasets?{query}", data=b"1\n"), 422, "invalid_request", "")


def test_a_sqlite_file_shrinks_when_its_data_is_deleted(tmp_path):
    service = Service(open_database(f"sqlite:///{tmp_path}/jobs.db"))
    migrate(service.engine)
    large, small = service.upload(data=written(np.save, np.zeros(4_000_000))), service.upload()
    assert (tmp_path / "jobs.db").stat().st_size > 25e6
    service.http.delete(f"/v1/datasets/{large['id']}")
    shrink(service.engine)
    assert (tmp_path / "jobs.db").stat().st_size < 2e6
    assert (tmp_path / "jobs.db-wal").stat().st_size < 9e6
    assert service.submit(small)
    service.engine.dispose()
