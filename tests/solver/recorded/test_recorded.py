"""The other tests hold answers to be sound. These notice a change that stays sound but makes them worse or slower."""

import json

import pytest

from tests.solver.recorded.problems import NAMES
from tests.solver.recorded.record import RECORDS, measure

# Shares by which a figure may be worse than its record, since another processor rounds differently.
OBJECTIVE_TOLERANCE, BOUND_TOLERANCE, WORK_TOLERANCE = 0.005, 0.01, 0.15
RECORDED = json.loads(RECORDS.read_text())


def test_every_problem_has_a_record():
    assert list(RECORDED) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_a_recorded_problem_is_solved_the_same_way_as_well_and_with_no_more_work(name):
    found, record = measure(name, seed=0), RECORDED[name]
    sign = 1 if record["sense"] == "max" else -1
    assert (found["algorithm"], found["guarantee"]) == (record["algorithm"], record["guarantee"])
    assert found["optimal"] or not record["optimal"]
    assert sign * (record["objective"] - found["objective"]) <= OBJECTIVE_TOLERANCE * abs(record["objective"])
    assert sign * (found["bound"] - record["bound"]) <= BOUND_TOLERANCE * abs(record["bound"])
    assert found["work"] <= (1 + WORK_TOLERANCE) * record["work"]
