"""The commands of docs/guides/test-selection.md, on a small project."""

import os
import re
import subprocess
import sys
from pathlib import Path

import submax
from benchmarks.recipes import page, python_of, recipes

SHOP = """
def open_till():
    return "open"

def close_till():
    return "closed"

def tax(kind):
    if kind == "food | drink::a/b.py [x]":
        return 0
    return 20
"""
TESTS = """
import time, pytest, shop

@pytest.fixture
def till():
    yield shop.open_till()
    shop.close_till()

def test_only_its_fixture_runs_code(till):
    pass

class TestTax:
    @pytest.mark.parametrize("kind", ["food | drink::a/b.py [x]", "bücher"])
    def test_rate(self, kind):
        shop.tax(kind)

def test_everything_slowly(till):
    time.sleep(1)
    shop.tax("food | drink::a/b.py [x]"), shop.tax("other")

@pytest.mark.skip
def test_skipped():
    pass
"""


def test_pytest_runs_the_list_and_it_keeps_every_line(tmp_path):
    (tmp_path / "tests/unit").mkdir(parents=True)
    files = {"shop.py": SHOP, "tests/unit/test_shop.py": TESTS, "quickest_tests.py": python_of("test-selection")}
    for name, text in (files | {"pytest.ini": "[pytest]\npythonpath = .\n"}).items():
        (tmp_path / name).write_text(text, "utf-8")
    commands = re.search(r"```sh\n(.*?)```", page("test-selection"), re.DOTALL)[1]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": "-p pytest_cov.plugin"}
    printed = subprocess.check_output(["sh", "-ec", commands], cwd=tmp_path, env=environment, text=True)
    quickest = (tmp_path / "quickest.txt").read_text().splitlines()
    assert [test.removeprefix("tests/unit/test_shop.py::") for test in quickest] == [
        r"TestTax::test_rate[b\xfccher]",
        "TestTax::test_rate[food | drink::a/b.py [x]]",
        "test_only_its_fixture_runs_code",
    ]
    assert " 3 passed in " in printed.splitlines()[-1]

    manual = recipes("test-selection")
    lines = manual.lines_by_test(tmp_path / ".coverage")
    seconds = manual.seconds_by_test(tmp_path / "junit.xml", lines)
    within_budget = submax.maximize(submax.Coverage(sets=lines), submax.Knapsack(costs=seconds, budget=0.9))
    assert (sorted(within_budget.labels), within_budget.value) == (quickest, 5)
