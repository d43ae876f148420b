"""Compiled kernels on disk: one file for each, which is either whole and right, or a miss.

numba's own cache writes an index before the code that it points at, raises on a damaged file, passes over read-only
folders, and sets up the whole compiler in order to load. This one relies on private parts of numba instead, and no
other file does. Where they are missing or have changed, `compiler` falls back to numba's cache.
"""

import functools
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


def install(dispatcher: Any, name: str, on_miss: Callable[[], None]) -> None:
    """Have the dispatcher keep its code under this name.

    If numba's private parts have changed, this or the dispatcher's `compile` raises, before any compiling.
    """

    def before_compiling() -> None:
        if not _loads_what_it_saves():
            raise RuntimeError(f"The kernel cache does not work with numba {numba.__version__}.")
        on_miss()

    _attach(dispatcher, _Cache(_Folders(dispatcher.py_func), name, before_compiling))


def _attach(dispatcher: Any, cache: "_Cache") -> None:
    if not hasattr(dispatcher, "_cache"):
        raise RuntimeError(f"The dispatchers of numba {numba.__version__} keep their cache elsewhere.")
    dispatcher._cache = cache


@functools.cache
def _loads_what_it_saves() -> bool:
    """Tries the cache on a tiny function, in memory, since a change in numba could make every load a silent miss."""
    files: dict[str, bytes] = {}
    misses: list[None] = []
    try:
        for _ in range(2):
            successor = numba.njit(lambda number: number + 1)
            _attach(successor, _Cache(files, "successor", lambda: misses.append(None)))
            if successor(1) != 2:
                return False
    except Exception:
        return False
    return len(misses) == 1


class _Folders:
    """Files by name. All the folders are read, and the first one that takes a file is written."""

    def __init__(self, function: Any) -> None:
        chosen = numba.config.CACHE_DIR
        beside_source = Path(function.__code__.co_filename).with_name("__pycache__")
        self._folders = [Path(chosen, "submax") if chosen else beside_source]
        with suppress(RuntimeError):  # the user has no home folder
            self._folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "submax"))

    def __getitem__(self, name: str) -> bytes:
        for folder in self._folders:
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                checksum, body = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(body):
                    return body
        raise KeyError(name)

    def __setitem__(self, name: str, body: bytes) -> None:
        for folder in self._folders:
            with suppress(OSError):
                _replace(folder / name, _checksum(body) + body)
                return


class _Cache:
    """The two methods that a numba dispatcher calls on its cache. Code that cannot be loaded is a miss."""

    def __init__(self, files: _Folders | dict[str, bytes], name: str, on_miss: Callable[[], None]) -> None:
        self._files, self._name, self._on_miss = files, name, on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            body = self._files[self._file_name(context)]
            rtsys.initialize(context)
            return CompileResult._rebuild(context, *pickle.loads(body))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if not compiled.library.has_dynamic_globals:  # addresses that hold only in this process
                self._files[self._file_name(compiled.target_context)] = dumps(compiled._reduce())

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
