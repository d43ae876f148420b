"""Each goal under each limit, held to brute force on the table's own numbers; and errors in the question's words."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import submax

SHOPS = pd.DataFrame(
    {
        "shop": ["Ash", "Birch", "Cedar", "Dale", "Elm", "Fir"],
        "code": ["A1", "B2", "C3", "D4", "E5", "F6"],
        "x": [0, 1, 2, 10, 11, 13],
        "y": 0,
        "rent": [5000, 9000, 4000, 3000, 9500, 7300],
        "Region": ["west", "west", "west", "east", "east", "east"],
    },
    index=[60, 50, 40, 30, 20, 10],
)


def random_question(rng, goal):
    sites = pd.DataFrame({"name": list("abcdefg"), "x": rng.uniform(0, 1000, 7), "y": rng.uniform(0, 1000, 7)})
    sites = sites.assign(rent=rng.integers(1, 9, 7), gain=rng.integers(1, 99, 7), zone=rng.permutation(list("nnnsssw")))
    clients = pd.DataFrame(
        {"people": rng.integers(1, 50, 9), "y": rng.uniform(0, 1000, 9), "x": rng.uniform(0, 1000, 9)}
    )
    question = {"table": sites, "goal": goal, "k": 3}
    question |= {"value": "gain"} if goal == "value" else {} if goal == "varied" else {"clients": clients}
    question |= {"weight": "people"} if goal in ("average", "within") else {}
    question |= {"radius": 300} if goal == "within" else {}
    limits = [
        {"cost": "rent", "budget": 12},
        {"group": "zone", "at_most": {"*": 1, "n": 2}, "at_least": {"S": 1}},
        {"spacing": 350},
        {"keep": ["c"], "avoid": [0]},
    ]
    for limit in limits:
        question |= limit if rng.random() < 0.5 else {}
    return question, clients


def figure_of(question, clients, picks):
    """Larger is better; None if the picks break a limit."""
    rows = question["table"].iloc[list(picks)]
    at, zones = rows[["x", "y"]].to_numpy(), rows["zone"].tolist()
    gap = min((np.linalg.norm(a - b) for a, b in combinations(at, 2)), default=np.inf)
    breaks = [
        rows["rent"].sum() > question.get("budget", np.inf),
        "group" in question and not (zones.count("n") <= 2 and zones.count("s") == 1 and zones.count("w") <= 1),
        gap < question.get("spacing", 0),
        "keep" in question and (2 not in picks or 0 in picks),
        question["goal"] == "varied" and len(picks) < 3,
    ]
    nearest = np.linalg.norm(at[:, None] - clients[["x", "y"]].to_numpy(), axis=2).min(axis=0)
    figures = {
        "average": -clients["people"] @ nearest,
        "worst": -nearest.max(),
        "within": clients["people"] @ (nearest <= 300),
        "varied": gap,
        "value": rows["gain"].sum(),
    }
    return None if any(breaks) else figures[question["goal"]]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("goal", ["average", "worst", "within", "varied", "value"])
def test_the_answer_is_the_best_that_the_limits_allow(pick, goal, seed):
    question, clients = random_question(np.random.default_rng([seed, len(goal)]), goal)
    figures = [figure_of(question, clients, s) for size in (1, 2, 3) for s in combinations(range(7), size)]
    if not (figures := [figure for figure in figures if figure is not None]):
        with pytest.raises(submax.Infeasible):
            pick(**question)
        return
    result = pick(**question)
    assert figure_of(question, clients, result.selected) == pytest.approx(max(figures))
    assert (result.optimal, result.objective.value) == (True, pytest.approx(abs(max(figures))))


def test_the_goal_follows_from_the_fields_and_k_may_be_left_out(pick):
    cheapest = pick(SHOPS, radius=3, cost="rent")
    assert (cheapest.chosen["goal"], sorted(cheapest.labels), cheapest.cost) == ("fewest", ["Cedar", "Dale"], 7000)
    assert pick(SHOPS, radius=1, k=1).labels == ["Birch"]
    assert sorted(pick(SHOPS, value="rent", spacing=3).labels) == ["Birch", "Dale", "Fir"]
    assert sorted(pick(SHOPS, group="region", at_most=1).labels) == ["Birch", "Elm"]


def test_the_result_has_the_picks_rows_and_the_question_as_it_was_answered(pick, tmp_path):
    result = pick(SHOPS, k=2, keep="F6")
    assert result.rows_frame().equals(SHOPS.loc[[10, 50]])
    assert result.assignment_frame()["distance"].tolist() == [1, 0, 1, 3, 2, 0]
    assert (result.chosen["keep"], result.chosen["columns"], result.chosen["table"]) == (["Fir"], ["x", "y"], None)
    assert submax.solve({"question": result.chosen | {"table": SHOPS}}).selected == result.selected
    assert submax.Result.from_dict(result.to_dict()).chosen == pickle.loads(pickle.dumps(result)).chosen
    SHOPS.to_parquet(tmp_path / "shops.parquet", index=False)
    assert (
        pick(tmp_path / "shops.parquet", k=2, keep=[5]).rows_frame().equals(SHOPS.reset_index(drop=True).iloc[[5, 1]])
    )


@pytest.mark.parametrize("form", [SHOPS.to_dict("records"), SHOPS.to_dict("list"), SHOPS[["x", "y"]].to_numpy()])
def test_a_table_may_be_records_columns_or_an_array(pick, form):
    assert sorted(pick(form, k=2).selected) == [1, 4]


def test_rows_without_a_group_have_no_quota(pick):
    result = pick(SHOPS.assign(Region=["west", "west", "west", "east", "east", None]), k=2, group="Region", at_least=1)
    assert (sorted(result.labels), result.warnings[0]["code"]) == (["Birch", "Elm"], "rows_without_group")


def test_an_index_that_is_another_rows_label_is_pointed_out(pick):
    result = pick(SHOPS.assign(shop=list("543210")), label="shop", k=1, keep=[0])
    assert (result.labels, result.warnings[0]["code"]) == (["5"], "index_or_label")


BUDGET, QUOTA = {"cost": "rent", "budget": 5000}, {"group": "Region", "at_least": 2}


@pytest.mark.parametrize(
    ("fields", "pointer", "message"),
    [
        (BUDGET | QUOTA, "budget", "Picking 2 from each Region costs at least 19,300, and the budget is 5,000."),
        (QUOTA | {"k": 3}, "k", "Picking 2 from each Region takes 4 picks, but `k` is 3."),
        (
            QUOTA | {"k": 4, "avoid": ["Ash", "Birch"]},
            "at_least",
            "from Region 'west', which has only 1 outside `avoid`.",
        ),
        (
            BUDGET | {"goal": "varied", "k": 2},
            "budget",
            "Picking 2 rows costs at least 7,000, and the budget is 5,000.",
        ),
        ({"goal": "varied", "k": 7}, "k", "exactly 7 rows, but there are only 6."),
        (QUOTA | {"spacing": 4}, "spacing", "at once: the quotas by Region, a spacing of 4."),
    ],
)
def test_limits_that_clash_are_told_in_the_questions_words(pick, fields, pointer, message):
    with pytest.raises(submax.Infeasible) as clash:
        pick(SHOPS, **fields)
    assert clash.value.errors == [{"pointer": f"/question/{pointer}", "detail": str(clash.value)}]
    assert message in str(clash.value)


@pytest.mark.parametrize(
    ("fields", "pointer", "message"),
    [
        ({"k": None}, "k", "Say how many rows to pick"),
        ({"cost": "rent", "budget": 2999}, "budget", "buys nothing: the cheapest is 'Dale', whose rent is 3,000."),
        ({"cost": "rent"}, "budget", "`cost` needs `budget`"),
        ({"cost": "shop", "budget": 9}, "cost", "Row 1, column 'shop'"),
        ({"table": SHOPS.assign(rent=[1, 2, None, 4, 5, 6]), "weight": "rent"}, "weight", "Row 3, column 'rent'"),
        ({"table": SHOPS.assign(rent=-1), "weight": "rent"}, "weight", "-1 cannot be a weight"),
        ({"weight": "y"}, "weight", "Every weight is 0"),
        ({"weight": "rant"}, "weight", "Did you mean 'rent'?"),
        ({"goal": "worst", "weight": "rent"}, "weight", "counts alike"),
        ({"goal": "average", "radius": 3}, "radius", "goes with the goal within or fewest"),
        ({"group": "Region", "at_most": {"wets": 1}}, "at_most/wets", "Did you mean 'west'?"),
        ({"group": "Region", "at_most": 1, "at_least": 2}, "at_least", "at least 2 picks, but at most 1"),
        ({"keep": ["Ashe"]}, "keep/0", "No item has the label 'Ashe'"),
        ({"keep": ["Ash"], "avoid": [0]}, "avoid", "Both `keep` and `avoid` have 'Ash'"),
        ({"keep": [0, 1, 2]}, "keep", "There are 3 kept rows, but k is 2."),
        ({"columns": ["x", "z"]}, "columns/1", "There is no column 'z'"),
        ({"table": SHOPS[:0]}, "table", "has no rows"),
        ({"table": {"a": [1], "b": [1, 2]}}, "table", "equally long lists"),
    ],
)
def test_a_mistake_points_into_the_question(pick, fields, pointer, message):
    with pytest.raises(submax.InvalidProblem) as refused:
        pick(**{"table": SHOPS, "k": 2, **fields})
    assert (refused.value.errors[0]["pointer"], message in str(refused.value)) == (f"/question/{pointer}", True)


def test_a_request_has_a_question_or_an_oracle_and_never_reads_a_path():
    with pytest.raises(submax.InvalidProblem, match="/include: A request with a question takes no include"):
        submax.solve({"question": {"table": SHOPS, "k": 1}, "include": [0]})
    with pytest.raises(submax.InvalidProblem, match="/question/table: Expected a table"):
        submax.solve({"question": {"table": __file__, "k": 1}})


def test_a_row_whose_label_starts_like_a_comment_is_kept(pick):
    assert pick("label,w\n0,1.0\n%:,2.0\n", value="w", k=1).labels == ["%:"]
