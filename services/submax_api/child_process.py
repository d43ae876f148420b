"""Reads a caller's large data in a process of its own, which is ended in time and gives its memory back."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from tempfile import TemporaryFile
from typing import IO, Any, NoReturn

import orjson
import sqlalchemy as sa
from werkzeug.exceptions import ServiceUnavailable

from submax.errors import InvalidProblem, TooLarge
from submax_api.stored_data import StoredData
from submax_jobs.database import UNAVAILABLE, open_database
from submax_jobs.disk_space import is_disk_full
from submax_jobs.errors import Conflict, NotFound

SMALL_BYTES = 2 << 20  # up to here, starting a process costs more than the work
_REFUSED = 3  # the child's exit status, with the refusal as the last line of its standard error
_REFUSALS: dict[str, Callable[..., Exception]] = {
    kind.__name__: kind for kind in (InvalidProblem, TooLarge, NotFound, Conflict, ServiceUnavailable, OSError)
}
_turn = threading.Semaphore(2)  # so that one long download does not hold up every map

Task = Callable[[StoredData, Any, IO[bytes]], None]  # a module's function; it writes only once all is read


def output_of(task: Task, argument: Any, engine: sa.Engine, owner: str, most_bytes: int, seconds: float) -> IO[bytes]:
    """A temporary file with what the task wrote. Raises `TooLarge` past either limit."""
    file = TemporaryFile()  # noqa: SIM115
    try:
        with suppress(TooLarge):
            task(StoredData(engine, owner, min(SMALL_BYTES, most_bytes)), argument, file)
            file.seek(0)
            return file
        url = engine.url.render_as_string(hide_password=False)
        _in_a_child([f"{task.__module__}:{task.__name__}", argument, url, owner, most_bytes], file, seconds)
        file.seek(0)
        return file
    except BaseException:
        file.close()
        raise


def _in_a_child(order: list[Any], file: IO[bytes], seconds: float) -> None:
    if not _turn.acquire(timeout=seconds):
        raise Conflict("Other large tables are being read. Try again shortly.")
    try:
        # On standard input, since the URL may hold a password and arguments are public.
        command = [sys.executable, "-P", "-m", __name__]
        child = subprocess.run(command, input=orjson.dumps(order), stdout=file, stderr=subprocess.PIPE, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise TooLarge(f"Reading the data took more than {seconds:g} seconds.") from None
    finally:
        _turn.release()
    if child.returncode == -signal.SIGKILL:
        raise TooLarge("Reading the data took more memory than there is.")
    if child.returncode == _REFUSED:
        kind, *arguments = orjson.loads(child.stderr.splitlines()[-1])
        raise _REFUSALS[kind](*arguments)
    if child.returncode:
        raise RuntimeError(f"{order[0]} failed: {child.stderr.decode(errors='replace')[-2000:]}")


def _obey(task: str, argument: Any, url: str, owner: str, most_bytes: int) -> None:
    try:
        # Not `sys.stdout.buffer`: under PYTHONUNBUFFERED it drops, in silence, the end of a write that does not fit.
        with os.fdopen(sys.stdout.fileno(), "wb", closefd=False) as output:
            resolve_name(task)(StoredData(open_database(url), owner, most_bytes), argument, output)
    except (InvalidProblem, TooLarge, NotFound, Conflict) as error:
        kind = next(kind for kind in type(error).__mro__ if kind.__name__ in _REFUSALS)
        _refuse(kind, getattr(error, "errors", str(error)))
    except UNAVAILABLE:
        _refuse(ServiceUnavailable, "The database is not answering. Try again shortly.")
    except OSError as error:
        if not is_disk_full(error):
            raise
        _refuse(OSError, error.errno, error.strerror)


def _refuse(kind: type, *arguments: object) -> NoReturn:
    """Have the parent raise `kind(*arguments)`."""
    sys.stderr.buffer.write(b"\n" + orjson.dumps([kind.__name__, *arguments]))
    sys.exit(_REFUSED)


if __name__ == "__main__":
    _obey(*orjson.loads(sys.stdin.buffer.read()))
