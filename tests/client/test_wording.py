"""The sentence on how good an answer is says only what is proved."""

import pytest

from submax import Guarantee, Result
from submax.client.wording import running_values, verdict

NO_GUARANTEE = Guarantee(None, "none", "", [])


def result(value, bound, guarantee=NO_GUARANTEE, **fields):
    ratio = None if bound is None or value < 0 else 1 if value == bound else value / bound
    defaults = {"selected": [], "labels": None, "gains": [], "cost": None, "details": {}, "stopped_by": "completed"}
    return Result(
        **(defaults | fields),
        value=value,
        upper_bound=bound,
        certified_ratio=ratio,
        optimal=value == bound,
        guarantee=guarantee,
        algorithm="greedy",
        function_class="general",
        seed=0,
        seconds=0,
    )


def distances(total, bound, assignment=(0,)):
    return result(
        999, 1000, details={"total_distance": total, "total_distance_bound": bound, "assignment": [*assignment]}
    )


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
            distances(8, 0, [0, None]),
            "The total distance is 8 (the radius for each of 1 unserved); "
            "how much less is possible has not been established.",
        ),
    ],
)
def test_the_sentence_fits_the_result(answer, sentence):
    assert verdict(answer) == sentence


def test_running_values_start_from_what_the_empty_set_is_worth():
    assert running_values(result(0.6, 1, gains=[0.1, 0.2, 0.3])) == [0.1, 0.1 + 0.2, 0.6]
    assert running_values(result(13, 13, gains=[2, 1])) == [12, 13]
