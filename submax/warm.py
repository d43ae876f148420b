"""Compiling ahead of time, so that no request pays for it. `python -m submax.warm` fills the kernel cache."""

import hashlib
import os
import platform
import subprocess
import sys
from contextlib import redirect_stderr, suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import submax.reranking.kernels  # noqa: F401 (importing a kernel lists it in `jit.LOADERS`)
from submax.library import solve
from submax.request import request_examples
from submax.runtime import jit, machine

MOST_COMPILERS = 4
LATE_IMPORTS = ("scipy.linalg", "scipy.sparse", "scipy.spatial")  # a library call pays for these only if it needs them


def compile_kernels() -> None:
    """Fill the kernel cache in other processes, so that this one stays safe to fork."""
    stamp = _stamp()
    if stamp.exists():
        return
    jit.explain_wait()
    count = min(machine.cores(), MOST_COMPILERS)
    command = [sys.executable, "-P", "-m", "submax.warm"]
    compilers = [subprocess.Popen([*command, str(share), str(count)]) for share in range(count)]
    try:
        for compiler in compilers:
            if compiler.wait():
                raise subprocess.CalledProcessError(compiler.returncode, compiler.args)
    finally:
        for compiler in compilers:
            compiler.kill()
            compiler.wait()
    with suppress(OSError):  # then the next call merely takes longer to find the cache full
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.touch()


def _stamp() -> Path:
    """A file beside the cache whose name changes with anything that would outdate it."""
    package = Path(__file__).parent
    sources = sorted((str(path), path.stat().st_mtime_ns) for path in package.rglob("*.py"))
    versions = [version(name) for name in ("numba", "llvmlite", "numpy")]
    key = hashlib.sha256(repr([sources, versions, sys.version, platform.node()]).encode()).hexdigest()
    return Path(os.environ.get("NUMBA_CACHE_DIR") or package / "__pycache__") / f"kernels-{key[:16]}.compiled"


def warm() -> None:
    """Load every kernel into this process, and take each oracle once through the solver."""
    for name in LATE_IMPORTS:
        import_module(name)
    for load in jit.LOADERS:
        load()
    for request in request_examples().values():
        solve(request)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        compile_kernels()
    else:
        with redirect_stderr(None):
            jit.explain_wait()  # the parent has said it
        for loader in jit.LOADERS[int(sys.argv[1]) :: int(sys.argv[2])]:
            loader()
