"""A database and a broker, with as many APIs and workers as a test starts on them."""

from submax_jobs.broker import Broker
from submax_jobs.database import open_database
from submax_jobs.schema import migrate
from tests.support.backends import BrokerServer
from tests.support.servers import Api, Worker


class Cluster:
    """On PostgreSQL and Redis if `postgres` is a running server, and otherwise on SQLite and Valkey."""

    def __init__(self, folder, postgres=None, **variables):
        self.folder, self.postgres = folder, postgres
        self.database_url = postgres.new_database() if postgres else f"sqlite:///{folder}/jobs.db"
        self.engine = open_database(self.database_url)
        migrate(self.engine)
        self.broker = BrokerServer("redis" if postgres else "valkey", folder).start()
        self.variables = {"SUBMAX_DATABASE_URL": self.database_url, "SUBMAX_BROKER_URL": self.broker.url, **variables}
        self.programs = [self.broker]

    def api(self, **variables):
        """Launched but perhaps not ready, so that several can start side by side."""
        return self._add(Api(self._next_log("api"), **{**self.variables, **variables}))

    def worker(self, children=1, **variables):
        return self._add(Worker(self._next_log("worker"), children, **{**self.variables, **variables}))

    def send_message(self):
        assert Broker(self.broker.url).wake_worker()

    def _next_log(self, name):
        return self.folder / f"{name}-{len(self.programs)}.log"

    def _add(self, program):
        self.programs.append(program.launch())
        return program

    def close(self):
        for program in reversed(self.programs):
            program.kill()
        self.engine.dispose()


def ready(*programs):
    return [program.wait_until_ready() for program in programs]
