"""`current` and `moves`, held to brute force; and the planners' page."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import submax
from benchmarks.recipes import python_of
from submax_cli.main import main

ROOT = Path(__file__).parents[2]
CLINICS = ROOT / "examples/clinics"
DISTRICT = {"table": CLINICS / "sites.csv", "clients": CLINICS / "wards.csv", "distances": CLINICS / "routes.csv"}
MINUTES = pd.read_csv(CLINICS / "routes.csv").pivot(index="to_id", columns="from_id", values="minutes")
PEOPLE = pd.read_csv(CLINICS / "wards.csv")["people"].to_numpy()
TODAY = ["Bell Green", "Dock Lane", "Glebe End", "Iron Bridge"]
FIGURES = {
    "average": lambda nearest: PEOPLE @ nearest,
    "worst": lambda nearest: nearest.max(),
    "within": lambda nearest: -PEOPLE @ (nearest <= 12),
}


def figure(goal, sites):
    """Smaller is better."""
    return FIGURES[goal](MINUTES.to_numpy()[MINUTES.index.get_indexer(list(sites))].min(axis=0))


@pytest.mark.parametrize(("k", "moves"), [(2, 0), (None, 1), (4, 2), (5, 1), (3, None)])
@pytest.mark.parametrize("goal", FIGURES)
def test_the_answer_is_the_best_within_the_moves_and_says_what_changes(pick, goal, k, moves):
    fields = {"weight": "people"} if goal != "worst" else {}
    fields |= {"radius": 12} if goal == "within" else {}
    result = pick(**DISTRICT, goal=goal, k=k, current="open_today" if moves else TODAY, moves=moves, **fields)
    allowed = [s for s in combinations(MINUTES.index, k or 4) if moves is None or len(set(s) - set(TODAY)) <= moves]
    assert (result.objective.value, result.optimal) == (abs(min(figure(goal, sites) for sites in allowed)), True)
    assert result.objective.start == abs(figure(goal, TODAY))
    changes, names = result.details["changes"], MINUTES.index
    assert set(names[changes["opened"]]) == set(result.labels) - set(TODAY)
    assert set(names[changes["kept"]]) == set(result.labels) & set(TODAY)
    assert list(names[changes["closed"]]) == changes["closed_labels"] == sorted(set(TODAY) - set(result.labels))


def test_todays_picks_stay_where_nothing_is_better_and_may_break_the_limits(pick):
    twins = pd.DataFrame({"name": list("abcd"), "x": [0, 0, 9, 9], "y": 0, "rent": [1, 1, 5, 1]})
    assert sorted(pick(twins, current=["b", "d"]).labels) == ["b", "d"]
    result = pick(twins, current=["b", "c"], cost="rent", budget=2, avoid=["b"])
    assert (sorted(result.labels), result.objective.start) == (["a", "d"], 0)


def test_todays_picks_have_no_figure_where_they_miss_the_goal(pick):
    result = pick(**DISTRICT, radius=20, current=["Bell Green"])
    assert (result.objective.start, [each["code"] for each in result.warnings]) == (None, ["current_falls_short"])
    assert pick(**DISTRICT, radius=60, current=TODAY).objective.start == 4


def test_a_start_says_what_changes_too():
    result = submax.maximize(submax.Linear(weights=[1, 5, 3, 4]), submax.Cardinality(k=2), start=[0, 1])
    assert result.details["changes"] == {"kept": [1], "opened": [3], "closed": [0], "closed_labels": None}


@pytest.mark.parametrize(
    ("fields", "pointer", "message"),
    [
        ({"moves": 1, "k": 2}, "moves", "`moves` needs `current`"),
        ({"current": "places"}, "current", "Mark today's picks with 1, true or yes"),
        ({"current": ["Bell Grene"]}, "current/0", "No item has the label"),
        ({"current": []}, "current", "has no rows"),
        ({"k": 2, "split": True}, "split", "`split` needs `capacity`"),
        ({"k": 2, "capacity": 9, "goal": "worst"}, "capacity", "goes with the goal average"),
    ],
)
def test_a_mistake_points_at_its_field(pick, fields, pointer, message):
    with pytest.raises(submax.InvalidProblem) as refused:
        pick(**DISTRICT, **fields)
    assert (refused.value.errors[0]["pointer"], message in str(refused.value)) == (f"/question/{pointer}", True)


def test_the_command_line_gives_todays_figure_in_the_answers_units(tmp_path):
    (tmp_path / "towns.csv").write_text("town,lat,lon\nAsh,0,10\nBirch,0,11\nCedar,0,12\nDale,0,20\n")
    done = CliRunner().invoke(main, ["pick", str(tmp_path / "towns.csv"), "--current", "Ash", "--current", "Birch"])
    assert [line.split()[2:4] for line in done.stdout.splitlines()[2:4]] == [["Birch", "stays"], ["Dale", "opens"]]
    assert done.stdout.endswith(
        "The average distance to the nearest pick is 55.6 km. This is optimal: no other 2 picks can do better. "
        "Compared with today, 1 stays, 1 opens and 1 closes: Ash. Today's average distance is 278 km.\n"
    )


def test_the_planners_page_runs_and_its_recipes_answer_what_they_claim(monkeypatch):
    monkeypatch.chdir(CLINICS)
    names = {}
    exec(python_of("places"), names)
    warned = {name: result.warnings for name, result in names.items() if isinstance(result, submax.Result)}
    assert [warning["code"] for warning in warned.pop("add_one")] == ["idle_picks"]
    assert "Glebe End" not in set(MINUTES.loc[names["add_one"].labels].idxmin())
    assert not any(warned.values())

    places = names["limited"].rows_frame()["places"].to_numpy()
    assert (np.array(names["limited"].details["loads"]) <= places).all()
    assert names["limited"].objective.value > names["best"].objective.value

    in_reach = (MINUTES <= 20).to_numpy()
    fives = [PEOPLE @ np.minimum(in_reach[list(s)].sum(axis=0), 2) for s in combinations(range(10), 5)]
    assert names["backup"].value == max(fives)
    twice = in_reach[names["fewest_with_backup"].selected].sum(axis=0)
    assert (twice >= np.minimum(in_reach.sum(axis=0), 2)).all()

    rivals = MINUTES.loc[names["rivals"]].min()
    pairs = combinations(MINUTES.index.drop(names["rivals"]), 2)
    assert names["captured"].value == max(PEOPLE @ (MINUTES.loc[list(pair)].min() < rivals) for pair in pairs)


def test_the_example_with_capacities_sends_a_ward_past_its_nearest_clinic():
    done = CliRunner().invoke(main, ["solve", str(CLINICS / "request.json"), "--json"])
    result = json.loads(done.stdout)
    assert result["objective"]["value"] > figure("average", result["labels"])
