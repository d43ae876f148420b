"""The recipe of docs/guides/test-selection.md on a part of networkx's own tests: `python -m benchmarks.suite`."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx
import numpy as np

from benchmarks.measuring import duration, print_table
from benchmarks.recipes import python_of, recipes

PACKAGE = "networkx/classes"
RANDOM_DRAWS = 3


def _run(folder: Path, *arguments: str) -> tuple[dict[str, set[str]], dict[str, float]]:
    """The lines and the seconds of each test."""
    options = [f"--cov={PACKAGE}", "--cov-context=test", "--junitxml=junit.xml"]
    environment = os.environ | {"COVERAGE_CORE": "ctrace"}
    command = [sys.executable, "-m", "pytest", *options, *arguments]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    manual = recipes("test-selection")
    lines = manual.lines_by_test(folder / ".coverage")
    return lines, manual.seconds_by_test(folder / "junit.xml", lines)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(0)
        shutil.copytree(Path(networkx.__file__).parent, folder / "networkx")
        (folder / "pytest.ini").touch()
        (folder / ".coveragerc").write_text("[run]\nomit = */tests/*\n")
        runs = {"the whole suite": _run(folder, PACKAGE)}
        _, seconds = runs["the whole suite"]
        script = [sys.executable, "-c", python_of("test-selection")]
        lists = {"the recipe": subprocess.check_output(script, cwd=folder, text=True).splitlines()}
        allowed = sum(seconds[test] for test in lists["the recipe"])
        for draw in range(1, RANDOM_DRAWS + 1):
            order = rng.permutation(list(seconds))
            lists[f"random tests, draw {draw}"] = sorted(order[np.cumsum([seconds[t] for t in order]) <= allowed])
        for title, tests in lists.items():
            (folder / "tests.txt").write_text("\n".join(tests))
            runs[title] = _run(folder, "@tests.txt")
    rows = (
        [title, f"{len(lines):,}", duration(sum(seconds.values())), f"{len(set().union(*lines.values())):,}"]
        for title, (lines, seconds) in runs.items()
    )
    print_table(["run", "tests", "their time", "lines run"], rows)


if __name__ == "__main__":
    main()
