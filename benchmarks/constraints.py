"""Several constraints at once: `python -m benchmarks.constraints FOLDER [PART]`.

The parts are `knapsacks`, `cities` and `scale`. The peers get the textbook integer program and the same 5 seconds.
"""

import csv
import gzip
import json
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.spatial.distance import cdist

import submax
from benchmarks import data
from benchmarks.measuring import duration, in_own_process, print_table, timed
from benchmarks.programs import Program, coverage, facility_location, linear
from submax.warm import warm

SECONDS = 5
IMPROVE = {"seed": 0, "improve": {"seconds": SECONDS}, "time_limit": SECONDS}


def _limited(program: Program, rows: np.ndarray, limits: np.ndarray) -> Program:
    """With more rows on the items."""
    padded = sp.hstack([sp.csr_array(rows), sp.csr_array((len(rows), len(program.worth) - program.n))])
    return program._replace(rows=sp.vstack([program.rows, padded], "csr"), limits=np.append(program.limits, limits))


def _highs(program: Program) -> list[int] | None:
    is_item, rows = np.arange(len(program.worth)) < program.n, LinearConstraint(program.rows, ub=program.limits)
    options = {"time_limit": SECONDS, "mip_rel_gap": 0}
    found = milp(-program.worth, constraints=rows, integrality=is_item, bounds=Bounds(0, 1), options=options)
    return None if found.x is None else np.flatnonzero(found.x[is_item] > 0.5).tolist()


def _cp_sat(program: Program) -> list[int] | None:
    """All variables are binary, and the rows are whole."""
    from ortools.sat.python import cp_model

    model, rows = cp_model.CpModel(), program.rows.tocsr()
    variables = np.array([model.new_bool_var("") for _ in program.worth])
    for begin, end, limit in zip(rows.indptr, rows.indptr[1:], program.limits, strict=False):
        terms = variables[rows.indices[begin:end]].tolist(), rows.data[begin:end].astype(int).tolist()
        model.add(cp_model.LinearExpr.weighted_sum(*terms) <= int(limit))
    model.maximize(cp_model.LinearExpr.weighted_sum(variables.tolist(), program.worth.round().astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = SECONDS
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return [item for item in range(program.n) if solver.value(variables[item])]


def _objective_of(oracle: submax.Oracle, picks: list[int] | None) -> float | None:
    if picks is None:
        return None
    return submax.maximize(oracle, submax.Cardinality(len(picks)), include=picks).objective.value


def _knapsacks(folder: Path) -> Iterator[list[str]]:
    for entry in json.loads((folder / "questions.json").read_bytes()):
        if entry["family"] == "mkp":
            numbers = np.array(gzip.decompress((folder / entry["file"]).read_bytes()).split(), float)
            n, m = map(int, numbers[:2])
            values, costs, budgets = np.split(numbers[3:], [n, n + n * m])
            program, costs = _limited(linear(values), costs.reshape(m, n), budgets), costs.reshape(m, n)
            rules = submax.AllOf([submax.Knapsack(*pair) for pair in zip(costs, budgets, strict=True)])
            auto, result = (submax.maximize(submax.Linear(values), rules, **more) for more in ({"seed": 0}, IMPROVE))
            relaxed = -linprog(-values, costs, budgets, bounds=(0, 1)).fun
            shares = [auto.value, result.value, values[_highs(program)].sum()]
            shares = [f"{value / entry['reference']:.4f}" for value in shares]
            yield [entry["name"], shares[0], duration(auto.seconds), *shares[1:], f"{result.upper_bound / relaxed:.4f}"]


def _cities(folder: Path) -> Iterator[list[str]]:
    """Twenty sites for a budget, one to three in each of the six most populous states, and two at most elsewhere."""
    with (folder / "tables/us-cities-top-1k.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    people, places = np.array([int(row["Population"]) for row in rows]), [[row["lat"], row["lon"]] for row in rows]
    states, groups = np.unique([row["State"] for row in rows], return_inverse=True)
    large = np.isin(np.arange(len(states)), np.argsort(-np.bincount(groups, people))[:6])
    latitude, longitude = np.radians(np.array(places, float)).T
    globe = np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    km, rents = (2 * 6371.0088 * np.arcsin(cdist(globe, globe) / 2)).round(), np.sqrt(people).round()
    least, most, budget = 1 * large, 2 + large, 20 * int(np.median(rents))
    quotas = submax.Partition(groups, dict(enumerate(most)), at_least=dict(enumerate(least)))
    rules = submax.Cardinality(20) & submax.Knapsack(rents, budget) & quotas
    members = 1.0 * (groups == np.arange(len(states))[:, None])
    limits = np.vstack([np.ones(len(km)), rents, members, -members]), np.concatenate([[20, budget], most, -least])
    near = sp.csr_array(1.0 * (km <= 200))
    problems = {
        "people within 200 km (more is better)": (submax.Coverage(sets=near, weights=people), coverage(near, people)),
        "total distance (less is better)": (
            submax.FacilityLocation(distances=km, weights=people),
            facility_location(km, people),
        ),
    }
    for name, (oracle, program) in problems.items():
        result = submax.maximize(oracle, rules, **IMPROVE)
        cells = [name, f"{result.objective.value:,.0f} in {duration(result.seconds)}", f"{result.objective.ratio:.4f}"]
        for peer in (_highs, _cp_sat):
            began = time.perf_counter()
            theirs = _objective_of(oracle, in_own_process(peer, _limited(program, *limits)))
            cells.append(
                f"{'no set' if theirs is None else f'{theirs:,.0f}'} in {duration(time.perf_counter() - began)}"
            )
        yield cells


def _scale_row(
    name: str, oracle: Callable[[], submax.Oracle], rules: Callable[[], submax.Constraint], k: int
) -> list[str]:
    """Beside the count alone."""
    alone, joint = (
        timed(lambda limits=limits: submax.maximize(oracle(), limits(), seed=0), most_runs=3)
        for limits in (lambda: submax.Cardinality(k), rules)
    )
    times = [duration(joint.seconds), duration(alone.seconds), f"{joint.seconds / alone.seconds:.1f}×"]
    return [
        name,
        f"{len(joint.outcome.selected):,}",
        f"{joint.outcome.objective.ratio:.4f}",
        *times,
        f"{joint.megabytes:,.0f}",
    ]


def _scale() -> Iterator[list[str]]:
    rng, count = np.random.default_rng(0), submax.Cardinality(500)
    costs, groups = rng.lognormal(size=(2, 1_000_000)), rng.integers(50, size=100_000)
    features = data.features(1_000_000, 100)

    def budget(row: int = 0, n: int = 1_000_000) -> submax.Constraint:
        return submax.Knapsack(costs[row, :n], 400)

    yield _scale_row(
        "feature-based, 100,000 × 100, 50 quotas of 5 to 15, two budgets",
        lambda: submax.FeatureBased(features[:100_000]),
        lambda: count & submax.Partition(groups, 15, at_least=5) & budget(0, 100_000) & budget(1, 100_000),
        500,
    )
    yield _scale_row(
        "feature-based, 1,000,000 × 100, a budget", lambda: submax.FeatureBased(features), lambda: count & budget(), 500
    )
    sets, scores, points = data.sets(1_000_000), data.relevance(1_000_000), data.clustered(1_000_000, 2)
    yield _scale_row(
        "coverage, 1,000,000 sets, a budget", lambda: submax.Coverage(sets=sets), lambda: count & budget(), 500
    )
    yield _scale_row("linear, 1,000,000 items, a budget", lambda: submax.Linear(scores), lambda: count & budget(), 500)
    apart = "linear, 1,000,000 points, a separation of 0.2"
    yield _scale_row(apart, lambda: submax.Linear(scores), lambda: count & submax.Separation(points, 0.2), 500)


def main(folder: str, only: str = "") -> None:
    warm()
    tables = {
        "knapsacks": (["instance", "`auto`", "its time", "improved", "HiGHS", "bound / LP"], _knapsacks(Path(folder))),
        "cities": (["objective", "submax", "proved", "HiGHS", "CP-SAT"], _cities(Path(folder))),
        "scale": (["500 picks at most", "picks", "proved", "time", "the count alone", "ratio", "MB"], _scale()),
    }
    for name, (header, rows) in tables.items():
        if only in name:
            print_table(header, rows)
            print()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
