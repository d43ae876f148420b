"""The requests in the tables that open docs/guides/examples.md run, and their examples show what that page says."""

import json
import re
from copy import deepcopy
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner

import submax
from benchmarks.recipes import DOCS, page
from submax.request.catalog import catalog
from submax_cli.main import main

N, RNG = 9, np.random.default_rng(0)
Q, EMBEDDINGS = RNG.integers(-9, 10, (N, N)), RNG.normal(size=(N, 4))
DATA = {
    "K": {"type": "cardinality", "k": 5},
    "N": N,
    "PLACES": RNG.uniform(0, 60, (N, 2)).tolist(),
    **{name: RNG.uniform(1, 30, N).tolist() for name in ("DEMAND", "COSTS", "VALUES", "RELEVANCE")},
    "SETS": RNG.integers(12, size=(N, 3)).tolist(),
    "CHANCES": RNG.random((N, 6)).tolist(),
    "COUNTS": RNG.integers(4, size=(N, 6)).tolist(),
    "FINGERPRINTS": RNG.integers(2, size=(N, 16)).tolist(),
    "EMBEDDINGS": EMBEDDINGS.tolist(),
    "TARGETS": (2 * EMBEDDINGS[[2, 3, 5, 7, 8]]).tolist(),
    "EDGES": [[i, (3 * i + 1) % N] for i in range(N)],
    "BUNDLES": [{"items": [i, i + 1, i + 2], "weight": i + 1} for i in range(N - 2)],
    "DIAGONAL": Q.diagonal().tolist(),
    "OFF_DIAGONAL": [[i, j, int(Q[i, j])] for i in range(N) for j in range(N) if i != j],
}
ROWS = {
    names: (json.loads(re.sub(r"\b[A-Z_]+\b", lambda word: json.dumps(DATA[word[0]]), request)), objective)
    for names, request, objective in re.findall(r"^\| .*\? \| (.*) \| `(.*)` \| `(\w+)` \|$", page("examples"), re.M)
}


@pytest.mark.parametrize("names", ROWS)
def test_a_request_runs_cleanly_and_reports_its_objective(names):
    request, objective = ROWS[names]
    result = submax.solve(request | {"seed": 0})
    assert (result.objective.name, result.warnings) == (objective, [])
    assert result.selected


def test_no_row_is_missed_and_every_oracle_has_one():
    assert len(ROWS) == page("examples").count('`{"oracle"')
    built_in = {entry["type"] for entry in catalog()["oracles"] if not entry.get("plugin")}
    assert {request["oracle"]["type"] for request, _ in ROWS.values()} == built_in - {"table"}


def test_the_qubo_is_the_quadratic_form():
    best = max(x @ Q @ x for x in np.array(list(product([0, 1], repeat=N))))
    assert submax.solve(ROWS["QUBO"][0] | {"algorithm": "exact"}).value == best


def test_each_target_gets_its_match_first():
    request = deepcopy(ROWS["targeted selection"][0])
    units = EMBEDDINGS / np.linalg.norm(EMBEDDINGS, axis=1, keepdims=True)
    request["oracle"]["terms"][0]["weights"] = (units @ units[[2, 3, 5, 7, 8]].T).max(axis=1).clip(0)
    assert sorted(submax.solve(request).selected) == [2, 3, 5, 7, 8]


def solved(name):
    done = CliRunner().invoke(main, ["solve", str(DOCS.parent / "examples" / name), "--json"], catch_exceptions=False)
    return submax.Result.from_dict(json.loads(done.stdout))


def test_the_stores_serve_only_the_towns_within_the_radius():
    result = solved("stores/within.json")
    assert set(result.details["assignment"]) == {*result.selected, None}
    assert result.details["assignment"].count(None) == result.details["uncovered"]


def test_some_stores_pay_and_others_do_not():
    result = solved("stores/how-many.json")
    assert result.objective.value == result.details["opening_cost"] + result.details["total_distance"]
    assert 1 < len(result.selected) < 40
    assert min(result.gains) > 0
    assert result.optimal


def test_the_molecules_are_one_of_each_family():
    assert len({label.split()[0] for label in solved("molecules.json").labels}) == 5
