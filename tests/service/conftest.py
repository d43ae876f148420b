import pytest

from tests.support.cluster import Cluster


@pytest.fixture(params=["sqlite+valkey", "postgresql+redis"])
def cluster(request, tmp_path):
    """A database and a broker of each kind, with nothing else running yet."""
    cluster = Cluster(tmp_path, request.getfixturevalue("postgres") if "postgresql" in request.param else None)
    yield cluster
    cluster.close()
    for program in cluster.programs[1:]:
        print(program.log_path.read_text())  # pytest shows it if the test failed.
