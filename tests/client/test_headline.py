"""The answer in plain words claims no more than the sentence on the objective does."""

import pytest

from submax.client.headline import Terms, headline
from submax.client.wording import verdict
from tests.client.test_wording import NO_ROUTE, distances, result

TOWNS = {
    "oracle": {"type": "facility_location", "metric": "haversine", "weights": {"dataset": "d", "column": "Size"}},
    "constraint": {"type": "cardinality", "k": 2},
    "metadata": {"picks_are": "depots", "clients_are": "people"},
}
COVER = {"oracle": {"type": "coverage", "metric": "haversine", "radius": 50}}
TWO = {"selected": [4, 7]}
AVERAGE = "People are {} km from theirs on average, weighted by Size, and "


def average(total, bound, **details):
    return distances(total, bound, details={"mean_distance": total / 10, **details}, **TWO)


@pytest.mark.parametrize(
    ("answer", "request_", "expected"),
    [
        (average(2424, 2424), TOWNS, "2 depots. " + AVERAGE.format(242) + "no 2 can do better."),
        (average(2424, 2389), TOWNS, "2 depots. " + AVERAGE.format(242) + "no 2 can get below 238 km."),
        (
            average(2424, 0),
            TOWNS,
            "2 depots. " + AVERAGE.format(242) + "how much less is possible has not been established.",
        ),
        (
            result(700, 910.5, details={"covered": 8, "uncovered": 1}, **TWO),
            TOWNS | {"oracle": TOWNS["oracle"] | COVER["oracle"]},
            "2 depots. They reach a total Size of 700 within 50 km (8 of 9 people), and no 2 can get above 911.",
        ),
        (average(2424, 2421.9), TOWNS, "2 depots. " + AVERAGE.format(242.4) + "no 2 can get below 242.1 km."),
        (
            average(2424, 2424),
            TOWNS | {"include": [4]},
            "2 depots, 1 of them kept. " + AVERAGE.format(242) + "no choice within your limits can do better.",
        ),
        (
            distances(10.0001, 9.999, name="max_distance", **TWO),
            TOWNS | {"constraint": {"type": "knapsack"}},
            "2 depots. All people are within 10.01 km of theirs, "
            "and no choice within your limits can get below 9.999 km.",
        ),
        (
            result(9.9999, 12.01, name="min_distance", **TWO),
            TOWNS,
            "2 depots. Any two are at least 9.999 km apart, and no 2 can get above 12.1 km.",
        ),
        (
            result(8, 8, details={"covered": 8, "uncovered": 1}, **TWO),
            COVER | {"constraint": {"type": "cardinality"}},
            "2 picks. They reach 8 of 9 clients within 50 km, and no 2 can do better.",
        ),
        (
            distances(2, 1, name="count", details={"covered": 9, "uncovered": 0}, **TWO),
            COVER | {"reach": {"share": 1}},
            "2 picks. They reach all 9 clients within 50 km, and no choice can do with fewer than 1.",
        ),
    ],
)
def test_the_headline_is_in_the_questions_terms_and_rounds_to_the_safe_side(answer, request_, expected):
    assert headline(answer, Terms.of(request_, answer)) == expected


@pytest.mark.parametrize(
    "answer",
    [
        average(8, 8, unserved=1),
        distances(8, 8, details={"mean_distance": 1, "unserved": 2}, warnings=NO_ROUTE, **TWO),
        distances(8, 4, details={"mean_distance": 1}, stopped_by="time_limit", **TWO),
        result(3, None, **TWO),
    ],
)
def test_an_answer_with_a_condition_keeps_the_whole_sentence(answer):
    assert headline(answer, Terms.of(TOWNS, answer)) == f"2 depots. {verdict(answer)}"
