"""What a new process waits for: `python -m benchmarks.startup`. Each figure is from a process of its own."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from statistics import median

from benchmarks.measuring import duration, print_table

ROUNDS = 5
README = "submax.maximize(submax.FacilityLocation(points=x, metric='cosine'), submax.Cardinality(20))"
SMALL = "submax.maximize(submax.FacilityLocation(points=x[:100]), submax.Cardinality(10), algorithm='greedy')"
TIMED = """
import time, numpy
x = numpy.random.default_rng(0).normal(size=(2000, 64))
{before}
began = time.perf_counter()
import submax
{call}
print(time.perf_counter() - began)
"""


def _python(folder: str, *arguments: str) -> str:
    """With its kernels and bytecode in this folder."""
    places = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], f"{folder}/kernels")
    places["PYTHONPYCACHEPREFIX"] = f"{folder}/bytecode"
    environment = os.environ | places | {"PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output([sys.executable, *arguments], env=environment, text=True)


def _seconds(folder: str, call: str, before: str = "", rounds: int = ROUNDS) -> str:
    script = TIMED.format(before=before, call=call)
    return duration(median(float(_python(folder, "-c", script)) for _ in range(rounds)))


def _forget_kernels(folder: str) -> None:
    shutil.rmtree(f"{folder}/kernels")


def first_calls(folder: str) -> Iterator[list[str]]:
    for call in (README, SMALL):  # pip writes the bytecode when it installs
        _seconds(folder, call, rounds=1)
    yield ["first call in a new process, 100 points", _seconds(folder, SMALL)]
    yield ["… of which importing numba", _seconds(folder, "import numba", "import submax")]
    yield ["first call in a new process, the README's example", _seconds(folder, README)]
    yield ["… its second call", _seconds(folder, README, f"import submax; {README}")]
    _forget_kernels(folder)
    yield ["first call ever, the README's example", _seconds(folder, README, rounds=1)]


def all_kernels(folder: str) -> Iterator[list[str]]:
    _forget_kernels(folder)
    began = time.perf_counter()
    _python(folder, "-m", "submax.warm")
    yield ["`python -m submax.warm`, with nothing cached", duration(time.perf_counter() - began)]
    yield ["a worker's warm-up, with all cached", _seconds(folder, "warm()", "from submax.warm import warm")]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["wait", "time"], (row for rows in (first_calls, all_kernels) for row in rows(folder)))


if __name__ == "__main__":
    main()
