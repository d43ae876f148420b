"""Compiled kernels on disk: one file for each, which is either whole and right, or a miss.

numba's own cache writes an index before the code that it points at, raises on a damaged file, passes over read-only
folders, and sets up the whole compiler in order to load. This one relies on private parts of numba instead, and no
other file does. Where they are missing, `compiler` falls back to numba's cache.
"""

import os
import pickle
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 4


def install(dispatcher: Any, name: str, on_miss: Callable[[], None]) -> bool:
    """Have the dispatcher keep its code under this name. False if this version of numba has no way to."""
    needed = [(dispatcher, "_cache"), (CompileResult, "_reduce"), (CompileResult, "_rebuild"), (rtsys, "initialize")]
    if not all(hasattr(owner, attribute) for owner, attribute in needed):
        return False
    dispatcher._cache = _Cache(_folders(dispatcher.py_func), name, on_miss)
    return True


def _folders(function: Any) -> list[Path]:
    """All are read. The first one that takes the file is written."""
    chosen = numba.config.CACHE_DIR
    folders = [Path(chosen, "submax") if chosen else Path(function.__code__.co_filename).with_name("__pycache__")]
    with suppress(RuntimeError):  # the user has no home folder
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "submax"))
    return folders


class _Cache:
    """The two methods that a numba dispatcher calls on its cache. No fault in either may fail a solve."""

    def __init__(self, folders: list[Path], name: str, on_miss: Callable[[], None]) -> None:
        self._folders, self._name, self._on_miss = folders, name, on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in self._folders:
            with suppress(Exception):
                stored = (folder / self._file_name(context)).read_bytes()
                checksum, body = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(body):
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(body))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for folder in self._folders:
            with suppress(Exception):
                if not compiled.library.has_dynamic_globals:  # addresses that hold only in this process
                    body = dumps(compiled._reduce())
                    _replace(folder / self._file_name(compiled.target_context), _checksum(body) + body)
                return

    def _file_name(self, context: Any) -> str:
        """Machines with different processors may share a folder."""
        processor = repr(context.codegen().magic_tuple()).encode()
        return f"{self._name}-{_checksum(processor).hex()}.kernel"


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


def _replace(path: Path, content: bytes) -> None:
    """Processes that write the same file at once do not disturb each other, or a reader."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
