"""Throwaway PostgreSQL, Redis and Valkey servers."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psycopg
import redis

from submax_cli.serving.embedded_broker import server_program
from tests.support.processes import Program, free_port


def postgres_folder():
    """Where PostgreSQL's programs are, or None. Debian keeps them off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = shutil.which("initdb") or (debian[-1] if debian else None)
    return initdb and Path(initdb).resolve().parent


def have_postgres_and_redis():
    return bool(postgres_folder() and shutil.which("redis-server"))


class Postgres(Program):
    def __init__(self, durable=False):
        # PostgreSQL refuses to run as root, and another user cannot enter pytest's folders.
        user = "nobody" if os.geteuid() == 0 else None
        self._folder = Path(tempfile.mkdtemp(prefix="submax-test-postgres-", dir="/tmp"))
        if user:
            shutil.chown(self._folder, user)
        self.port, self._password, data = free_port(), uuid.uuid4().hex, self._folder / "data"
        (self._folder / "password").write_text(self._password)
        (self._folder / "password").chmod(0o644)
        initdb = [postgres_folder() / "initdb", "-D", data, "-U", "submax", "-E", "UTF8", "--no-locale", "--no-sync"]
        initdb += ["--auth=scram-sha-256", "--pwfile=password"]
        subprocess.run(initdb, user=user, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)
        command = [postgres_folder() / "postgres", "-D", data, "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        command += [] if durable else ["-c", "fsync=off"]
        super().__init__(command, self._folder / "log", user=user, cwd=self._folder)

    def url(self, name):
        return f"postgresql://submax:{self._password}@127.0.0.1:{self.port}/{name}"

    def is_ready(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url("postgres")):
            return True
        return False

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def crash(self):
        """Ends at once, with no checkpoint. The next start recovers from the log."""
        self.stop(signal.SIGQUIT)

    def remove(self):
        if self.family():
            self.crash()
        shutil.rmtree(self._folder)


class BrokerServer(Program):
    """The system's Redis, or the Valkey that `submax serve` embeds. It keeps nothing across a restart."""

    def __init__(self, kind, folder, *options):
        port, password = free_port(), uuid.uuid4().hex
        self.url = f"redis://:{password}@127.0.0.1:{port}/0"
        program = "redis-server" if kind == "redis" else server_program()
        command = [program, "--bind", "127.0.0.1", "--port", port, "--requirepass", password, "--save", ""]
        super().__init__([*command, *options], folder / f"{kind}.log", cwd=folder)

    def is_ready(self):
        with suppress(redis.RedisError), redis.Redis.from_url(self.url) as client:
            return client.ping()
        return False
