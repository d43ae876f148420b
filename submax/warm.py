"""Compiling ahead of time, so that no request pays for it. `python -m submax.warm` fills numba's cache."""

import subprocess
import sys

from submax import jit, machine
from submax.library import solve
from submax.spec import request_examples

MOST_COMPILERS = 4


def compile_kernels() -> None:
    """Fill numba's cache in other processes, so that this one stays safe to fork."""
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


def warm() -> None:
    """Load every kernel into this process, and take each oracle once through the solver."""
    import scipy.spatial  # noqa: F401 (the search for neighbors imports it late)

    for load in jit.LOADERS:
        load()
    for request in request_examples().values():
        solve(request)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        compile_kernels()
    else:
        for loader in jit.LOADERS[int(sys.argv[1]) :: int(sys.argv[2])]:
            loader()
