"""A solve in parts warns of its whole answer, once, and not of the solves on its candidates."""

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
TWO_PLACES = [np.tile([[0.0, 0], [5, 5]], (10, 1))] * 3


@pytest.fixture(params=["in rounds", "as a whole"], autouse=True)
def either_way(request):
    if request.param == "in rounds":
        request.getfixturevalue("few_candidates")


@pytest.mark.parametrize(
    ("count", "include", "said"),
    [
        ({"k": 2}, [], []),
        ({"k": 5}, [], [("idle_picks", "3 of the 5 picks")]),
        ({"k": 5, "at_least": 4}, [], [("idle_picks", "1 of the 5 picks")]),
        ({"k": 2}, [0, 41], [("nothing_picked", "Nothing was picked beyond the 2 rows")]),
    ],
)
def test_the_answer_is_judged(saved, solve, count, include, said):
    request = {"oracle": {"type": "facility_location", "points": saved(TWO_PLACES)}, "include": include}
    warnings = solve({**request, "constraint": {"type": "cardinality", **count}}).warnings
    assert [warning["code"] for warning in warnings] == [code for code, _ in said]
    assert all(warning["detail"].startswith(start) for warning, (_, start) in zip(warnings, said, strict=True))


@pytest.mark.parametrize("oracle", ["facility_location", "dispersion"])
def test_degrees_on_a_plane_are_warned_of_once(tmp_path, solve, oracle):
    for part in range(3):
        (tmp_path / f"{part}.csv").write_text("lat,lon\n" + "".join(f"{40 + part},{i}\n" for i in range(20)))
    request = {"oracle": {"type": oracle, "points": {"files": "*.csv"}}, "constraint": {"type": "cardinality", "k": 2}}
    assert [warning["code"] for warning in solve(request).warnings] == ["degrees_as_plane"]


@pytest.mark.parametrize("distribute", [True, False])
def test_weights_in_another_order_follow_ids_that_look_like_numbers(tmp_path, solve, distribute):
    for part in range(2):
        (tmp_path / f"{part}.part").write_text(f"state,NAME,x\nCA,{part}.01,{2 * part}\nCA,{part}.02,{2 * part + 1}\n")
    (tmp_path / "people").write_text("state,NAME,people\nCA,1.02,99\nCA,1.01,1\nCA,0.02,1\nCA,0.01,1\n")
    fields = {"points": {"files": "*.part", "columns": ["x"]}, "weights": {"file": "people", "column": "people"}}
    request = {"oracle": {"type": "facility_location", **fields}, "constraint": {"type": "cardinality", "k": 1}}
    result = solve({**request, "distribute": distribute})
    assert (result.selected, [warning["code"] for warning in result.warnings]) == ([3], ["lined_up"])
