"""Writes records.json: `python -m tests.solver.recorded.record`. Run it when a change is meant to alter the figures.

Each figure is the worst of several seeds, so a change that only sends a random search another way stays within it.
"""

import json
from pathlib import Path
from unittest.mock import patch

from submax.runtime.run import Run
from tests.solver.recorded.problems import NAMES, solve

RECORDS = Path(__file__).with_name("records.json")
SEEDS = range(5)


def measure(name, seed):
    """The method that a solve chose, its objective and bound, and its work. A result does not report the work."""
    runs = []
    with patch("submax.solver.Run", lambda *arguments: runs.append(Run(*arguments)) or runs[-1]):
        result = solve(name, seed)
    objective = result.objective
    return {
        "algorithm": result.algorithm,
        "guarantee": result.guarantee.kind,
        "optimal": result.optimal,
        "sense": objective.sense,
        "objective": objective.value,
        "bound": objective.bound,
        "work": runs[0].work,
    }


def worst_of(outcomes):
    lower, higher = (min, max) if outcomes[0]["sense"] == "max" else (max, min)
    figures = {"objective": lower, "bound": higher, "work": max}
    worst = {name: float(f"{pick(each[name] for each in outcomes):.6g}") for name, pick in figures.items()}
    return outcomes[0] | worst | {"optimal": all(each["optimal"] for each in outcomes)}


if __name__ == "__main__":
    records = {name: worst_of([measure(name, seed) for seed in SEEDS]) for name in NAMES}
    lines = (f"{json.dumps(name)}: {json.dumps(record)}" for name, record in records.items())
    RECORDS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
