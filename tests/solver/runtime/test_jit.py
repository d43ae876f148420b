"""The kernels' cache, seen from new processes."""

import os
import pty
import subprocess
import sys
import tempfile
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from numba import TypingError

from submax.runtime.fingerprint import fingerprint
from submax.runtime.jit import LOADERS, kernel
from submax.warm import compile_kernels

MODULE = """
from submax.runtime.jit import RealVector, kernel

@kernel
def first(numbers: RealVector) -> float:
    return numbers[0] + {offset}
"""
# A kernel whose number comes from a constant, through two helpers, each in a file of its own.
CHAIN = {
    "tiny.py": "import outer\n" + MODULE.format(offset="outer.offset()"),
    "outer.py": "from inner import *\n@inlined\ndef offset(): return innermost()\n",
    "inner.py": "from submax.runtime.jit import inlined\nfrom numbers_used import STEP\n"
    "@inlined\ndef innermost(): return STEP\ndef unused(): return 0\n",
    "numbers_used.py": "STEP = 1\nOTHER = 1\n",
}
CALL = """
import importlib, os, resource, sys, numpy, tiny
from numba.core import event
from submax.runtime import kernel_cache
if "public" in sys.argv:  # as under a numba without the private parts
    sys.modules["submax.runtime.kernel_cache"] = None
exec(os.environ.get("CHANGE_IN_NUMBA", ""))
if "full" in sys.argv:  # room for an index, and none for machine code
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
if "upgraded" in sys.argv:
    os.replace("tiny.next", "tiny.py")
numbers = numpy.ones(1, sys.argv[1])
with event.install_recorder("numba:compile") as recorder:
    # Root can write anywhere, so it gives up its rights. Python and its packages may then be out of reach, so it first
    # loads the kernel once, which imports all that is needed to load it again.
    if "unprivileged" in sys.argv and os.getuid() == 0:
        tiny.first(numbers)
        os.setuid(65534)
        importlib.reload(tiny)
    answer = tiny.first(numbers)
compiled = {each.data["dispatcher"].__name__ for _, each in recorder.buffer}
print(answer, "compiled" if "first" in compiled else "loaded")
"""
# Each leaves numba and our cache out of step, as a later numba might. numba's own cache still works.
CHANGES_IN_NUMBA = {
    "saving takes other arguments": "kernel_cache.dumps = lambda value, protocol: None",
    "loading needs a method that is gone": "kernel_cache.CompileResult = object",
    "the cache is called by another name": "del kernel_cache._Cache.save_overload",
    "the cache gets other arguments": "kernel_cache._Cache.load_overload = lambda self, signature: None",
}


@pytest.fixture
def folder():
    # pytest's own folders are closed to other users, and so may be the one that TMPDIR names.
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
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


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


EITHER_CACHE = pytest.mark.parametrize("cache", ["own", pytest.param("public", marks=pytest.mark.slow)])


@EITHER_CACHE
def test_an_edit_recompiles_a_kernel_that_depends_on_it_however_indirectly(folder, cache):
    for name, text in CHAIN.items():
        (folder / name).write_text(text)
    assert call(folder, "float64", cache) == "2.0 compiled"
    edit(folder / "numbers_used.py", "STEP = 1", "STEP = 2")
    assert call(folder, "float64", cache) == "3.0 compiled"
    edit(folder / "inner.py", "return STEP", "return 2 * STEP")
    assert call(folder, "float64", cache) == "5.0 compiled"
    edit(folder / "inner.py", "return 0", "return 1")
    edit(folder / "numbers_used.py", "OTHER = 1", "OTHER = 2")
    assert call(folder, "float64", cache) == "5.0 loaded"


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES_IN_NUMBA)
def test_numbas_own_cache_takes_over_when_its_private_parts_have_changed(folder, change):
    for name, text in CHAIN.items():
        (folder / name).write_text(text)
    answers = [call(folder, "float64", CHANGE_IN_NUMBA=CHANGES_IN_NUMBA[change]) for _ in range(2)]
    assert answers == ["2.0 compiled", "2.0 loaded"]
    assert {path.suffix for path in folder.rglob("*first*")} == {".nbi", ".nbc"}


def test_an_error_in_a_kernel_is_not_taken_for_a_fault_of_the_cache():
    @kernel
    def faulty(number: int) -> int:
        return number.no_such_field

    LOADERS.pop()  # or every later warm-up in this process would meet it
    with pytest.raises(TypingError, match="no_such_field"):
        faulty(1)


@EITHER_CACHE
def test_the_last_releases_code_never_runs_after_a_write_has_failed(folder, cache):
    assert call(folder, "float64", cache) == "2.0 compiled"
    (folder / "tiny.py").write_text(MODULE.format(offset=2))
    assert call(folder, "float64", cache, "full") == "3.0 compiled"
    assert call(folder, "float64", cache) == "3.0 compiled"
    assert {path.suffix for path in folder.rglob("*first*")} <= {".kernel", ".nbi", ".nbc"}, "a half-written file"


@pytest.mark.slow
def test_a_process_that_outlives_an_upgrade_does_not_save_its_code_as_the_new_releases(folder):
    (folder / "tiny.next").write_text(MODULE.format(offset=2))
    assert call(folder, "float64", "upgraded") == "2.0 compiled"
    assert call(folder, "float64") == "3.0 compiled"


def test_a_damaged_file_is_compiled_again_and_replaced(folder):
    call(folder, "float64")
    (path,) = folder.rglob("*.kernel")
    whole = path.read_bytes()
    for damaged in (b"", whole[:1000] + bytes([whole[1000] ^ 1]) + whole[1001:]):
        path.write_bytes(damaged)
        assert call(folder, "float64") == "2.0 compiled"
    assert call(folder, "float64") == "2.0 loaded"


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_empty_file_of_numbas_own_cache_is_a_miss_too(folder, suffix):
    call(folder, "float64", "public")
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(b"")
    assert [call(folder, "float64", "public") for _ in range(3)] == ["2.0 compiled", "2.0 compiled", "2.0 loaded"]


def test_the_fingerprint_follows_methods_arrays_enums_defaults_and_closures():
    def parts(method=1, entry=1, default=1, enclosed=1, member=1):
        class Record(NamedTuple):
            def scaled(self):
                return method

        table = np.full(2000, 1.0)
        table[1000] = entry  # which the array's repr would leave out
        curves = IntEnum("Curves", {"LOG": member})

        def loop(step=default):
            return table[step] + enclosed + curves.LOG

        return loop, Record

    changes = [{}, {"method": 2}, {"entry": 2}, {"default": 2}, {"enclosed": 1.0}, {"member": 2}]
    assert len({fingerprint(*parts(**change)) for change in changes}) == len(changes)
    assert fingerprint(*parts()) == fingerprint(*parts())


def test_a_new_process_finds_every_kernel_of_the_solver_in_the_cache():
    compile_kernels()
    code = """
from numba.core import event
from submax.warm import warm
with event.install_recorder("numba:compile") as recorder:
    warm()
print([each.data["dispatcher"] for _, each in recorder.buffer])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")
