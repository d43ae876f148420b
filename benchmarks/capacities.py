"""Facility location with capacities: `python -m benchmarks.capacities [FOLDER]`.

Without a folder of public instances it generates its own.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import submax
from benchmarks.instances import text_of
from benchmarks.measuring import duration, in_own_process, print_table, timed
from submax.warm import warm

SECONDS = 5
MOST_PAIRS = 150_000  # for HiGHS, which on more overruns its time limit and has no answer
FULLNESS = 0.9  # of the generated sites


class CapacityInstance(NamedTuple):
    name: str
    fields: dict[str, Any]
    k: int | None
    best_known: float | None = None


def _public(folder: Path) -> Iterator[CapacityInstance]:
    for entry in json.loads((folder / "capacities.json").read_bytes()):
        first, second, *rest = np.array(text_of(folder / entry["file"]).split(), float)
        n, numbers, name = int(first), np.array(rest), entry["name"].split()[0]
        if entry["family"] == "cflp":
            sites, clients = numbers[: 2 * n].reshape(n, 2), numbers[2 * n :].reshape(int(second), n + 1)
            fields = {"distances": clients[:, 1:].T.copy(), "demands": clients[:, 0], "split": True}
            fields |= {"capacities": sites[:, 0], "opening_costs": sites[:, 1]}
            yield CapacityInstance(name, fields, None, entry["reference"])
        else:
            rows = numbers[: 4 * n].reshape(n, 4)
            points, is_floored = rows[:, :2], entry["family"] == "cpmp_floor"
            fields = {"distances": np.floor(cdist(points, points))} if is_floored else {"points": points}
            fields |= {"capacities": rows[:, 2], "demands": rows[:, 3]}
            yield CapacityInstance(name, fields, int(second), entry["reference"])


def _generated(count: int, k: int, in_towns: bool) -> CapacityInstance:
    rng = np.random.default_rng(0)
    points, demands = rng.random((count, 2)), rng.integers(1, 100, count)
    if in_towns:
        towns = rng.choice(20, count, p=rng.dirichlet(np.ones(20)))
        points = points[towns] + rng.normal(size=(count, 2)) * rng.uniform(0.01, 0.08, 20)[towns, None]
    fields = {"points": points, "weights": demands, "capacities": float(np.ceil(demands.sum() / k / FULLNESS))}
    return CapacityInstance(f"{count:,} points {'in towns' if in_towns else 'at random'}, k = {k}", fields, k)


def _highs(instance: CapacityInstance) -> float:
    """The cost of its best answer to the textbook model, or infinity."""
    fields = instance.fields
    distances = fields["distances"] if "distances" in fields else cdist(fields["points"], fields["points"])
    (n, m), weights = distances.shape, fields.get("weights", 1)
    if n * m > MOST_PAIRS:
        return np.inf
    demands, capacities = fields.get("demands", weights), np.broadcast_to(fields["capacities"], n).astype(float)
    only_if_open = sp.hstack([-sp.kron(sp.eye_array(n), np.ones((m, 1))), sp.eye_array(n * m)])
    served_once = sp.hstack([sp.csr_array((m, n)), sp.kron(np.ones((1, n)), sp.eye_array(m))])
    loads = sp.hstack([-sp.diags_array(capacities), sp.kron(sp.eye_array(n), demands[None, :])])
    is_site = np.arange(n + n * m) < n
    found = milp(
        np.append(fields.get("opening_costs", np.zeros(n)), distances * weights),
        constraints=[
            LinearConstraint(only_if_open, ub=0),
            LinearConstraint(served_once, 1, 1),
            LinearConstraint(loads, ub=0),
            LinearConstraint(is_site, ub=instance.k or n),
        ],
        integrality=is_site | (not fields.get("split")),
        bounds=Bounds(0, 1),
        options={"time_limit": SECONDS, "mip_rel_gap": 0},
    )
    return np.inf if found.x is None else found.fun


def _solve(instance: CapacityInstance, seconds: float | None = None) -> submax.Result:
    constraint = submax.Cardinality(instance.k) if instance.k else None
    improve = {"seconds": seconds} if seconds else None
    return submax.maximize(submax.FacilityLocation(**instance.fields), constraint, seed=0, improve=improve)


def _quality(instance: CapacityInstance) -> list[str]:
    auto, improved = _solve(instance), _solve(instance, SECONDS)
    totals = auto.objective.value, improved.objective.value, _highs(instance)
    best = instance.best_known or min(totals)
    first, second, highs = (f"{best / total:.4f}" if total < np.inf else "none" for total in totals)
    return [instance.name, first, duration(auto.seconds), second, f"{improved.objective.bound / best:.4f}", highs]


def _scale(in_towns: bool) -> list[str]:
    warm()
    instance = _generated(100_000, 100, in_towns)
    run = timed(lambda: _solve(instance), 1)
    return [instance.name, duration(run.seconds), f"{run.megabytes:,.0f}", f"{run.outcome.objective.ratio:.4f}"]


def main(folder: str | None = None) -> None:
    warm()
    generated = (_generated(count, k, towns) for count, k in ((100, 10), (350, 30)) for towns in (False, True))
    instances = _public(Path(folder)) if folder else generated
    print_table(["instance", "`auto`", "its time", "improved", "bound", "HiGHS"], map(_quality, instances))
    print()
    print_table(["input", "time", "MB", "proved"], (in_own_process(_scale, towns) for towns in (False, True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
