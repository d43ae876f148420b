"""Describes a large file in a process of its own, so that a server's threads and memory are not held by it."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO

import orjson

from submax.errors import InvalidProblem, TooLarge
from submax.io.files import files
from submax.io.files.content import Description

_SMALL_BYTES = 2 << 20  # unpacked; up to here, starting a process costs more than the parsing


def describe_apart(file: IO[bytes], limit: int) -> Description:
    """As `files.describe`, for a file that has a descriptor."""
    with suppress(TooLarge):
        return files.describe(file, min(limit, _SMALL_BYTES))
    file.flush()
    position = os.lseek(file.fileno(), 0, os.SEEK_CUR)
    child = subprocess.run([sys.executable, "-P", "-m", __name__, str(int(limit))], stdin=file, capture_output=True)
    os.lseek(file.fileno(), position, os.SEEK_SET)  # The child shares it, and the file's buffer counts on it.
    if child.returncode == -signal.SIGKILL:
        raise TooLarge("Reading the file took more memory than there is. Save it as CSV, Parquet or .npy.")
    if child.returncode:
        raise RuntimeError(f"Describing a file failed: {child.stderr.decode(errors='replace')[-2000:]}")
    reply = orjson.loads(child.stdout)
    if "errors" in reply:
        raise InvalidProblem(reply["errors"])
    if "too_large" in reply:
        raise TooLarge(reply["too_large"])
    if "os_error" in reply:
        raise OSError(*reply["os_error"])
    return Description.from_dict(reply)


def _reply(limit: int) -> object:
    try:
        return files.describe(sys.stdin.buffer, limit).to_dict()
    except InvalidProblem as error:
        return {"errors": error.errors}
    except TooLarge as error:
        return {"too_large": str(error)}
    except OSError as error:  # such as no room in the temporary folder to unpack the file
        return {"os_error": [error.errno, error.strerror]}


if __name__ == "__main__":
    sys.stdout.buffer.write(orjson.dumps(_reply(int(sys.argv[1]))))
