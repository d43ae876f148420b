"""The kernels' cache, seen from new processes."""

import os
import pty
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

MODULE = """
from submax.runtime.jit import RealVector, kernel

@kernel
def first(numbers: RealVector) -> float:
    return numbers[0] + {offset}
"""
# Root can write anywhere, so it gives up its rights, once it has imported what they may be needed for.
CALL = """
import os, sys, numpy, submax.runtime.compiler
from numba.core import event
from tiny import first
if "unprivileged" in sys.argv and os.getuid() == 0:
    os.setuid(65534)
with event.install_recorder("numba:compile") as recorder:
    print(first(numpy.ones(1, sys.argv[1])), "compiled" if recorder.buffer else "loaded")
"""


@pytest.fixture
def folder():
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        Path(name).chmod(0o755)
        Path(name, "tiny.py").write_text(MODULE.format(offset=1))
        yield Path(name)


def call(folder, *arguments, stderr=subprocess.PIPE, **settings):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment = inherited | {"XDG_CACHE_HOME": str(folder / "home"), "PYTHONDONTWRITEBYTECODE": "1", **settings}
    command = [sys.executable, "-c", CALL, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True)
    assert (done.returncode, done.stderr or "") == (0, "")
    return done.stdout.strip()


@pytest.mark.parametrize("moved", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_kernels_load_from_a_folder_that_has_become_read_only(folder, moved):
    settings = {"NUMBA_CACHE_DIR": str(folder / "cache")} if moved else {}
    assert call(folder, "float64", **settings) == "2.0 compiled"
    for path in [folder, *folder.rglob("*")]:
        path.chmod(0o555)
    assert call(folder, "float64", "unprivileged", **settings) == "2.0 loaded"


@pytest.mark.slow
def test_a_terminal_is_told_of_compiling_which_happens_once_for_each_precision_and_source(folder):
    def on_terminal(dtype):
        screen, terminal = pty.openpty()
        with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(terminal, "wb", buffering=0) as written:
            answer = call(folder, dtype, stderr=written)
            written.write(b".")
            return answer, shown.read(1000).count(b"compiling")

    assert on_terminal("float32") == ("2.0 compiled", 1)
    assert on_terminal("float64") == ("2.0 compiled", 1)
    assert on_terminal("float32") == ("2.0 loaded", 0)
    (folder / "tiny.py").write_text(MODULE.format(offset=2))
    assert on_terminal("float32") == ("3.0 compiled", 1)
