"""`submax pick`, and the files that it writes."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from submax_cli.main import main

TOWNS = """id,code,Town,Longitude,Latitude,People
1,A,Ash,0,0,1
2,B,Birch,1,0,1
3,C,Cedar,2,0,10
4,D,Dale,10,0,1
"""


@pytest.fixture
def pick(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text(TOWNS)
    return lambda words, table="towns.csv": CliRunner().invoke(
        main, ["pick", table, *words.split()], catch_exceptions=False
    )


def labels(done):
    assert done.exit_code == 0, done.stderr
    return sorted(json.loads(done.stdout)["labels"])


@pytest.mark.parametrize("on_a_service", [False, True])
def test_it_says_what_it_chose_and_writes_the_rows_and_the_assignment(pick, request, on_a_service):
    url = f"--url {request.getfixturevalue('server').url}" if on_a_service else ""
    done = pick(f"-k 2 --weight people --output picks.csv --assignment served.parquet {url}")
    assert done.stdout.splitlines() == [
        "Goal: shortest average distance. Columns: Latitude, Longitude. Metric: haversine (km on the globe). "
        "Weight: people. Label: Town.",
        "rank  index  label  serves  people served  mean km  longest km",
        "   1      2  Cedar       3             12     27.8         222",
        "   2      3  Dale        1              1        0           0",
        "",
        "Picked 2 rows. The average distance to the nearest pick is 25.7 km, weighted by people. "
        "This is optimal: no other 2 picks can do better.",
    ]
    assert pd.read_csv("picks.csv").equals(pd.read_csv("towns.csv")[2:].reset_index(drop=True))
    assert pd.read_parquet("served.parquet")["item_label"].tolist() == ["Cedar"] * 3 + ["Dale"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("-k 2 --goal worst", ["Birch", "Dale"]),
        ("-k 1 --goal within --radius 120", ["Birch"]),
        ("--goal fewest --radius 120", ["Birch", "Dale"]),
        ("-k 2 --goal varied", ["Ash", "Dale"]),
        ("-k 2 --keep Ash --avoid 3", ["Ash", "Cedar"]),
        ("--radius 120", ["Birch", "Dale"]),
        ("--value People --spacing 200", ["Ash", "Cedar", "Dale"]),
        ("--cost id --budget 5 --goal worst --keep D", ["Ash", "Dale"]),
        ("-k 2 --group People --at-most 0 --at-most 1=2 --goal worst", ["Birch", "Dale"]),
        ("-k 1 --columns Longitude People --label code", ["B"]),
        ("-k 1 --columns Longitude,People --label id", ["2"]),
    ],
)
def test_each_goal_and_option_asks_its_own_question(pick, words, expected):
    assert labels(pick(f"{words} --json")) == expected


@pytest.mark.parametrize("on_a_service", [False, True])
def test_a_range_of_counts_has_a_row_for_each(pick, request, on_a_service):
    url = f"--url {request.getfixturevalue('server').url}" if on_a_service else ""
    assert pick(f"-k 1-3 --goal worst --avoid 0 {url}").stdout.splitlines()[1:] == [
        "k  longest distance (km)  best possible  picks",
        "1                  889.6           this  Cedar",
        "2                  111.2           this  Birch; Dale",
        "3                  111.2           this  Birch; Dale",  # no third pick brings Ash nearer
    ]


def test_a_count_that_has_no_answer_leaves_the_others_theirs(pick):
    done = pick("-k 1-3 --group People --at-least 1 --json")
    assert [json.loads(line)["chosen"]["k"] for line in done.stdout.splitlines()] == [2, 3]
    assert "No answer for -k 1" in done.stderr


def test_an_answer_that_rests_on_a_guess_says_so(pick, tmp_path):
    (tmp_path / "routes.csv").write_text("from,to,km\nA,n,1\nA,s,9\nB,n,4\nB,s,4\nC,n,3\nC,s,2\n")
    done = pick("-k 1", "routes.csv")
    assert done.stdout.endswith("This rests on a guess about the input: see the warning.\n")
    assert "set --sites to 'from'" in done.stderr


def test_an_embedding_is_used_and_its_ids_are_not(pick):
    vectors = [[1, 0, 0]] * 8 + [[0, 1, 0], [0, 0, 1]]
    pd.DataFrame({"id": np.arange(10) * 1000, "embedding": vectors}).to_parquet("docs.parquet")
    done = pick("-k 3 --json", "docs.parquet")
    assert labels(done)[1:] == ["8000", "9000"]
    assert "most representative. Columns: embedding. Metric: cosine" in done.stderr


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("", 2, "with -k"),
        ("-k 2 --goal within", 2, "needs --radius"),
        ("-k 2 --goal varied --weight People", 2, "takes no --weight"),
        ("-k 2 --output towns.csv", 2, "would be overwritten"),
        ("4", 2, "also found '4'. Give the number of picks with -k"),
        ("-k 2 --output picks.xls", 2, "must be .csv or .parquet"),
        ("-k 2 --output nowhere/picks.csv", 2, "Does its folder exist"),
        ("-k 2 --weight Peple", 1, "--weight: There is no column 'Peple'. Did you mean 'People'?"),
        ("-k 2 --keep Elm", 1, "--keep: "),
        ("-k 2 --at-most 1", 2, "--at-most needs --group"),
        ("-k 3-2", 2, "such as 4-7"),
        ("-k 1-2 --output picks.csv", 2, "Choose one -k"),
        ("-k 1 --group code --at-least 1", 1, "takes 4 picks, but -k is 1"),
    ],
)
def test_a_mistake_is_told_by_its_flag(pick, words, status, message):
    done = pick(words)
    assert (done.exit_code, message in done.stderr) == (status, True), done.stderr


def test_it_says_how_to_narrow_a_gap_only_where_one_is_left(pick, tmp_path):
    points = np.random.default_rng(0).random((300, 2))
    pd.DataFrame(points, columns=["x", "y"]).to_csv(tmp_path / "many.csv", index=False)
    assert "try --improve 60." in pick("-k 20 --goal varied --improve 0", "many.csv").stderr
    assert "--improve" not in pick("-k 2").stderr
