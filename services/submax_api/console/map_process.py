"""Makes a large job's map in a process of its own, which is ended in time and gives its memory back."""

import signal
import subprocess
import sys
import threading

import orjson
import sqlalchemy as sa

from submax.errors import InvalidProblem, SubmaxError, TooLarge
from submax_api.console.maps import Json, make_map
from submax_jobs.database import open_database

SMALL_BYTES = 2 << 20  # up to here, starting a process costs more than the work
MOST_BYTES = 512 << 20
MOST_SECONDS = 30

_turn = threading.Lock()


def map_or_reason(engine: sa.Engine, owner: str, job_id: str) -> Json:
    """`map`, and `no_map`: why there is none although the job may have points to draw."""
    try:
        return _attempt(engine, owner, job_id, SMALL_BYTES)
    except TooLarge:
        pass
    if not _turn.acquire(timeout=MOST_SECONDS):
        return _without("Other large maps are being made. Try again shortly.")
    try:
        return _in_a_child(engine, owner, job_id)
    finally:
        _turn.release()


def _attempt(engine: sa.Engine, owner: str, job_id: str, most_bytes: int) -> Json:
    try:
        return {"map": make_map(engine, owner, job_id, most_bytes), "no_map": None}
    except InvalidProblem:  # The job has a result, so its references were good.
        return _without("The dataset with the job's points has been deleted. Upload it again to see them.")


def _in_a_child(engine: sa.Engine, owner: str, job_id: str) -> Json:
    # On standard input, since the URL may hold a password and arguments are public.
    task = orjson.dumps([engine.url.render_as_string(hide_password=False), owner, job_id, MOST_BYTES])
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__], input=task, capture_output=True, timeout=MOST_SECONDS
        )
    except subprocess.TimeoutExpired:
        return _without(f"Reading the job's points took more than {MOST_SECONDS} seconds.")
    if child.returncode == -signal.SIGKILL:
        return _without("Reading the job's points took more memory than there is.")
    if child.returncode:
        raise RuntimeError(f"Making a map failed: {child.stderr.decode(errors='replace')[-2000:]}")
    reply: Json = orjson.loads(child.stdout)
    return reply


def _without(reason: str) -> Json:
    return {"map": None, "no_map": reason}


def _reply(url: str, owner: str, job_id: str, most_bytes: int) -> Json:
    try:
        return _attempt(open_database(url), owner, job_id, most_bytes)
    except SubmaxError as error:
        return _without(str(error))


if __name__ == "__main__":
    sys.stdout.buffer.write(orjson.dumps(_reply(*orjson.loads(sys.stdin.buffer.read()))))
