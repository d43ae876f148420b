"""The sentence on how good an answer is says only what is proved."""

import pytest

from submax import Guarantee, Objective, Progress, Result
from submax.result import proved_ratio
from submax.sentences.wording import running_distances, running_values, standing, verdict

NO_GUARANTEE = Guarantee(None, "none", "", [])
NO_ROUTE = [{"code": "unserved_clients", "detail": ""}]


def result(value, bound, guarantee=NO_GUARANTEE, name="value", sense="max", start=None, **fields):
    """Beside any other objective, the function's own value looks nearly optimal, and must not be quoted."""
    objective = Objective(name, sense, value, bound, proved_ratio(value, bound), start)
    defaults = {"selected": [], "labels": None, "gains": [], "cost": None, "details": {}, "stopped_by": "completed"}
    return Result(
        **(defaults | fields),
        objective=objective,
        value=value if name == "value" else 999,
        upper_bound=bound if name == "value" else 1000,
        certified_ratio=objective.ratio if name == "value" else 0.999,
        optimal=value is not None and value == bound,
        guarantee=guarantee,
        algorithm="greedy",
        function_class="general",
        seed=0,
        seconds=0,
    )


def distances(total, bound, guarantee=NO_GUARANTEE, name="total_distance", **fields):
    return result(total, bound, guarantee, name, "min", **fields)


@pytest.mark.parametrize(
    ("answer", "sentence"),
    [
        (result(4, 4), "The value is 4, which is proved to be the best possible."),
        (result(0, 0), "The value is 0, which is proved to be the best possible."),
        (result(75, 100), "The value is 75, proved to be at least 75% of the best possible (100 or less)."),
        (
            result(99.999, 100.0000101),
            "The value is 99.999, proved to be at least 99.9% of the best possible (100.001 or less).",
        ),
        (result(-2, 5), "The value is -2, and no choice is worth more than 5."),
        (result(-2, -1.0000001), "The value is -2, and no choice is worth more than -1."),
        (result(3, None), "The value is 3; how much more is possible has not been established."),
        (
            result(3, 10, Guarantee(0.5, "in_expectation", "", [])),
            "The value is 3, proved to be at least 30% of the best possible (10 or less).",
        ),
        (
            result(3, None, Guarantee(0.5, "in_expectation", "", [])),
            "The value is 3; how much more is possible has not been established.",
        ),
        (
            result(3, 10, Guarantee(0.5, "deterministic", "", ["a metric"])),
            "The value is 3, proved to be at least 50% of the best possible (6 or less), "
            "if the stated assumptions hold.",
        ),
        (result(0, 7, stopped_by="cancelled"), "Cancelled early: the value is 0, and no choice is worth more than 7."),
        (
            result(1, 2, stopped_by="time_limit"),
            "Stopped at the time limit: the value is 1, proved to be at least 50% of the best possible (2 or less).",
        ),
        (
            distances(1_234_567.8, 1_000_000.9),
            "The total distance is 1,234,568, proved to be at most 23.5% above the least possible (1,000,000 or more).",
        ),
        (distances(8, 8), "The total distance is 8, which is proved to be the least possible."),
        (
            distances(8, 0, details={"unserved": 1}),
            "The total distance is 8 (the radius for each of 1 unserved); "
            "how much less is possible has not been established.",
        ),
        (
            distances(8, 8, details={"unserved": 2}, warnings=NO_ROUTE),
            "The total distance is 8 (with 2 unserved), which is proved to be the least possible, "
            "among choices that serve as much.",
        ),
        (
            distances(8, 0, Guarantee(0.63, "deterministic", "", [], of="value")),
            "The total distance is 8; how much less is possible has not been established.",
        ),
        (distances(None, None), "The total distance of these picks is not known, so nothing is proved of it."),
        (distances(8e6, 2), "The total distance is 8,000,000, and no choice has less than 2."),
        (
            distances(8, 3, Guarantee(0.5, "deterministic", "", [], of="max_distance"), "max_distance"),
            "The longest distance is 8, proved to be at most 100% above the least possible (4 or more).",
        ),
        (
            distances(10, 8, name="total_cost", start=12),
            "The total cost is 10 (12 at the start), proved to be at most 25% above the least possible (8 or more).",
        ),
        (distances(3, 3, name="count"), "The number of picks is 3, which is proved to be the least possible."),
        (distances(0, 0, name="cost"), "The cost is 0, which is proved to be the least possible."),
        (
            result(3, 4, name="min_distance"),
            "The shortest distance is 3, proved to be at least 75% of the best possible (4 or less).",
        ),
        (
            result(3, 30, Guarantee(0.63, "deterministic", "", [], of="value"), "total_similarity"),
            "The total similarity is 3, proved to be at least 10% of the best possible (30 or less).",
        ),
    ],
)
def test_the_sentence_fits_the_result(answer, sentence):
    assert verdict(answer) == sentence


def test_running_values_start_from_what_the_empty_set_is_worth():
    assert running_values(result(0.6, 1, gains=[0.1, 0.2, 0.3])) == [0.1, 0.1 + 0.2, 0.6]
    assert running_values(result(13, 13, gains=[2, 1])) == [12, 13]


def test_running_distances_lose_nothing_to_a_huge_radius_and_are_not_made_of_thinned_gains():
    assert running_distances(distances(2, 2, gains=[1e19, 5, 1])) == [8, 3, 2]
    assert running_distances(distances(2, 2, gains=[9, 5, 1], details={"neighbors": 3})) is None
    older = distances(2, 2, Guarantee(None, "none", "It keeps each client's 3 nearest neighbors.", []), gains=[9, 5, 1])
    assert running_distances(Result.from_dict(older.to_dict())) is None
    assert running_distances(distances(2, 2, gains=[9, 5, 1], warnings=NO_ROUTE)) is None
    assert running_distances(result(2, 2, gains=[1, 1])) is None


def test_progress_is_told_in_the_objective_or_by_an_older_service_in_the_value():
    older = {"phase": "greedy", "fraction": 0.5, "value": 999, "upper_bound": 1000}
    objective = {"name": "total_distance", "sense": "min", "value": 8, "bound": 6.9999999, "ratio": 0.87}
    assert standing(Progress.from_dict(older | {"objective": objective})) == "total distance 8, bound 6.99999"
    assert standing(Progress.from_dict(older)) == "value 999, bound 1,000"
    assert standing(Progress("queued", None, None, None)) == ""
