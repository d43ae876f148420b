"""The solver's pages say what the solver does."""

import re
import tomllib
from typing import get_args

import pytest

from benchmarks.recipes import DOCS, page
from submax.constraints.feasible import KINDS
from submax.guarantees.classes import FunctionClass
from submax.guarantees.table import TABLE
from submax.registry import ALGORITHMS
from submax.request.catalog import catalog


def table_under(name, header):
    """The cells of the table whose header starts so."""
    lines = page(name).partition(f"\n| {header} |")[2].partition("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in line.strip("|").split(" | ")] for line in lines]


def test_the_guarantee_table_is_the_solvers_own():
    assert table_under("guarantees", "function | constraint") == [
        [
            row.functions.name,
            row.constraint,
            f"`{row.algorithm}`",
            row.formula + (", in expectation" if row.kind == "in_expectation" else ""),
            "yes" if row.automatic else "",
            row.source,
        ]
        for row in TABLE
    ]


def test_each_algorithm_is_listed_with_the_constraints_that_it_obeys():
    listed = {name.strip("`"): obeys for name, obeys, _ in table_under("guarantees", "algorithm | obeys")}
    known = {name: algorithm.constraints for name, algorithm in ALGORITHMS.items()}
    assert listed == {
        name: "any" if obeys[: len(KINDS)] == KINDS else ", ".join(obeys) for name, obeys in known.items()
    }


@pytest.mark.parametrize(
    ("package", "header"), [("submax", "folder | holds"), ("submax.families", "family | problems")]
)
def test_the_folders_are_listed_in_the_order_that_their_imports_are_held_to(package, header):
    contracts = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
    layers = next(contract["layers"] for contract in contracts if contract.get("containers") == [package])
    depths = {name: depth for depth, layer in enumerate(layers) for name in layer.split(" | ")}
    listed = [name for row in table_under("architecture", header) for name in re.findall(r"`(\w+)/`", row[0])]
    assert sorted(listed) == sorted(name for name in depths if DOCS.parent.joinpath(*package.split("."), name).is_dir())
    assert listed == sorted(listed, key=depths.get)


def test_each_class_is_explained():
    listed = {name.strip("`") for name, _ in table_under("guarantees", "`function_class`")}
    assert listed == set(get_args(FunctionClass))


@pytest.mark.parametrize(
    ("kind", "column"), [("oracles", "value of a set S"), ("constraints", "a set is feasible with")]
)
def test_each_oracle_and_constraint_is_listed_with_its_fields(kind, column):
    rows = table_under(kind, f"type | fields | {column}")
    listed = {name.strip("`"): set(re.findall(r"`(\w+)`", fields)) for name, fields, *_ in rows}
    built_in = [entry for entry in catalog()[kind] if not entry.get("plugin")]
    assert listed == {entry["type"]: {field["name"] for field in entry["fields"]} for entry in built_in}


@pytest.mark.parametrize("name", ["library", "oracles", "constraints", "plugins", "questions"])
def test_the_python_blocks_run(name, monkeypatch):
    monkeypatch.chdir(DOCS.parent)
    blocks, names = re.findall(r"```python\n(.*?)```", page(name), re.DOTALL), {"__name__": name}
    assert blocks
    for block in blocks:
        exec(block, names)
