"""Several files as one matrix or vector, whole and in parts."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import submax
from submax.distributed import local
from submax.distributed.rounds import Steps
from submax.io.files.sources import LocalFiles
from submax.runtime.limits import Limits

K3 = {"type": "cardinality", "k": 3}
BOTH = pytest.mark.parametrize("distribute", [False, True])


@pytest.fixture
def table(tmp_path):
    """In twelve files, so that their order is that of the numbers in their names."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"id": [f"doc{i}" for i in range(60)], "score": rng.random(60), "x": rng.random(60)})
    frame["vector"] = list(rng.random((60, 4)))
    frame["tags"] = [[f"t{tag}" for tag in rng.integers(40, size=4)] for _ in range(60)]
    for number in range(12):
        frame[5 * number : 5 * number + 5].to_parquet(tmp_path / f"part-{number}.parquet", index=False)
    return frame


def column(name):
    return {"files": "part-*.parquet", "column": name}


def relevant_and_diverse(weights, points):
    return {"type": "sum", "terms": [{"type": "dispersion", "points": points}, {"type": "linear", "weights": weights}]}


@BOTH
def test_columns_of_many_tables_give_points_weights_and_labels(table, solve, few_candidates, distribute):
    request = {"oracle": relevant_and_diverse(column("score"), column("vector")), "labels": column("id")}
    lists = {"include": ["doc52", 7], "exclude": ["doc11"]}
    result = solve(request | lists | {"constraint": K3, "distribute": distribute})
    function = submax.Dispersion(points=np.vstack(table.vector)) + submax.Linear(table.score.to_numpy())
    assert result.selected[:2] == [52, 7]
    assert result.labels == table.id[result.selected].tolist()
    assert result.value == pytest.approx(function(result.selected))


@BOTH
@pytest.mark.filterwarnings("ignore::submax.SubmaxWarning")
def test_weights_in_another_order_are_lined_up_by_id(table, tmp_path, solve, few_candidates, distribute):
    table[["id", "score"]][::-1].to_csv(tmp_path / "scores.csv", index=False)
    oracle = relevant_and_diverse({"file": "scores.csv", "column": "score"}, column("vector"))
    result = solve({"oracle": oracle, "constraint": K3, "distribute": distribute})
    assert result.details["terms"][1]["value"] == pytest.approx(table.score[result.selected].sum())
    assert "lined_up" in [each["code"] for each in result.warnings]


@BOTH
def test_sets_that_name_their_elements(table, solve, few_candidates, distribute):
    weights = {"t1": 5, "never": 2}
    oracle = {"type": "coverage", "sets": column("tags"), "weights": weights}
    result = solve({"oracle": oracle, "constraint": K3, "distribute": distribute})
    whole = submax.Coverage(sets=table.tags.tolist(), weights=weights)
    covered = len(set(table.tags[result.selected].sum()))
    assert result.value == whole(result.selected)
    assert result.details["uncovered"] == len(set(table.tags.sum())) + 1 - covered
    assert result.upper_bound >= submax.maximize(whole, submax.Cardinality(3), algorithm="exact").value


@BOTH
@pytest.mark.parametrize(("kind", "field"), [("feature_based", "features"), ("coverage", "sets")])
def test_sparse_matrices(kind, field, tmp_path, solve, few_candidates, distribute):
    rows = scipy.sparse.random_array((40, 30), density=0.2, format="csr", rng=1)
    for number in range(2):
        scipy.sparse.save_npz(tmp_path / f"{number}.npz", rows[20 * number : 20 * number + 20])
    result = solve({"oracle": {"type": kind, field: {"files": "*.npz"}}, "constraint": K3, "distribute": distribute})
    best = submax.solve({"oracle": {"type": kind, field: rows}, "constraint": K3, "algorithm": "exact"})
    same = submax.solve({"oracle": {"type": kind, field: rows}, "constraint": K3, "include": result.selected})
    assert result.value == pytest.approx(same.value)
    assert result.upper_bound >= best.value * (1 - 1e-12)


def test_data_larger_than_memory_is_split_unless_that_is_forbidden(saved, solve, monkeypatch):
    request = {"oracle": {"type": "log_det", "points": saved([np.eye(4), np.eye(4)])}, "constraint": K3}
    assert "parts" not in solve(request | {"distribute": None}).details
    monkeypatch.setattr(local, "free_memory", lambda: 100)
    assert solve(request | {"distribute": None}).details["parts"] == 2
    assert "parts" not in solve(request | {"distribute": False}).details


@BOTH
def test_a_file_of_another_width_or_other_columns_is_named(tmp_path, saved, solve, distribute):
    request = {"constraint": K3, "distribute": distribute}
    with pytest.raises(submax.InvalidProblem, match=r"/oracle/points/files/1: In file '1.npy': The rows have 2 num"):
        solve(request | {"oracle": {"type": "log_det", "points": saved([np.eye(4), np.eye(2)])}})
    (tmp_path / "a.csv").write_text("x,y\n1,2\n3,4\n")
    (tmp_path / "b.csv").write_text("y,x\n1,2\n3,4\n")
    with pytest.raises(submax.InvalidProblem, match=r"'b.csv': The column 'y' stands where the first file has 'x'"):
        solve(request | {"oracle": {"type": "log_det", "points": {"files": "*.csv"}}})
    for name, width in (("a", 2), ("b", 3)):
        pd.DataFrame({"v": list(np.ones((3, width)))}).to_parquet(tmp_path / f"{name}.parquet")
    with pytest.raises(submax.InvalidProblem, match=r"'b.parquet': The rows have 3 numbers"):
        solve(request | {"oracle": {"type": "log_det", "points": {"files": "*.parquet", "column": "v"}}})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"constraint": None}, "/distribute: .* must be a cardinality"),
        ({"algorithm": "greedy"}, "/distribute: .* must be auto"),
        ({"oracle": {"type": "linear", "weights": [1] * 8}}, "/distribute: .* The oracle must be one of"),
        ({"oracle": {"type": "log_det", "points": [[1]] * 8}}, "/distribute: .* several files"),
        ({"oracle": {"type": "log_det", "points": {"files": "no*"}}}, "/oracle/points/files: No file matches"),
        ({"oracle": {"type": "log_det", "points": {"datasets": []}}}, "/oracle/points/datasets: Expected a list of 1"),
        ({"distribute": "yes"}, "/distribute: Expected"),
        ({"include": [8]}, "/include/0: There is no item 8"),
        ({"include": [5], "exclude": ["f"]}, "/exclude: Item 5 is both"),
        ({"include": [1, "z"]}, "/include/1: No item has the label 'z'"),
        ({"exclude": ["a"]}, "/exclude/0: The label 'a' is ambiguous"),
        ({"include": [6], "start": [1]}, "/start: Item 6 is included"),
        ({"include": [0, 2, 4, 6]}, "/include"),
        ({"labels": ["a"]}, "/labels: Expected 8 entries"),
    ],
)
def test_bad_requests(change, message, saved, solve, few_candidates):
    oracle = {"type": "log_det", "points": saved([np.eye(4), np.eye(4)])}
    with pytest.raises(submax.InvalidProblem, match=message):
        solve({"oracle": oracle, "constraint": K3, "labels": list("abcdefga"), **change})


def test_the_limit_on_items_holds_for_each_part(tmp_path, saved):
    request = {"oracle": {"type": "log_det", "points": saved([np.eye(4)[:3], np.eye(4)])}, "constraint": K3}
    assert Steps(request, lambda: LocalFiles(tmp_path), Limits(items=4), None).first_round().n == 7
    with pytest.raises(submax.InvalidProblem, match=r"files/1: .* 4 items are more than the limit of 3"):
        Steps(request, lambda: LocalFiles(tmp_path), Limits(items=3), None).first_round()


def test_a_bad_number_is_placed_in_its_file(saved, solve):
    oracle = {"type": "feature_based", "features": saved([np.ones((2, 2)), np.array([[1, 1], [1, -3.0]])])}
    with pytest.raises(submax.InvalidProblem, match=r"features/files/1: In file '1.npy': Row 1, counting from 0: .*-3"):
        solve({"oracle": oracle, "constraint": K3})
