"""The answer in plain words claims no more than the sentence on the objective does."""

from dataclasses import replace

import pytest

import submax
from submax import Guarantee
from submax.sentences.headline import headline, verdict_in_own_terms
from submax.sentences.terms import Terms
from tests.sentences.test_wording import NO_ROUTE, distances, result

TOWNS = {
    "oracle": {"type": "facility_location", "metric": "haversine", "weights": {"dataset": "d", "column": "Size"}},
    "constraint": {"type": "cardinality", "k": 2},
    "metadata": {"picks_are": "depots", "clients_are": "people"},
}
COVER = {"oracle": {"type": "coverage", "metric": "haversine", "radius": 50}}
RENT = {"type": "knapsack", "costs": {"dataset": "d", "column": "Rent"}}
TWO = {"selected": [4, 7]}
AVERAGE = "The average distance to the nearest pick is {} km, weighted by Size."
OPTIMAL = "This is optimal: no other 2 depots can do better."


def average(total, bound, **fields):
    return distances(total, bound, details={"mean_distance": total / 10}, **TWO, **fields)


def said(answer, request=TOWNS):
    return headline(answer, Terms.of(request, answer.chosen))


@pytest.mark.parametrize(
    ("answer", "request_", "expected"),
    [
        (average(2424, 2424), TOWNS, f"Picked 2 depots. {AVERAGE.format(242)} {OPTIMAL}"),
        (average(2424, 2389), TOWNS, f"Picked 2 depots. {AVERAGE.format(242)} No 2 depots can get below 238 km."),
        (
            average(2424, 0),
            TOWNS,
            f"Picked 2 depots. {AVERAGE.format(242)} How much better another choice could be is not known.",
        ),
        (
            result(700, 910.5, details={"covered": 8, "uncovered": 1}, **TWO),
            TOWNS | {"oracle": TOWNS["oracle"] | COVER["oracle"]},
            "Picked 2 depots. They reach a total weight (Size) of 700 within 50 km, in 8 of 9 people. "
            "No 2 depots can get above 911.",
        ),
        (average(2424, 2421.9), TOWNS, f"Picked 2 depots. {AVERAGE.format(242.4)} No 2 depots can get below 242.1 km."),
        (
            average(2424, 2424),
            TOWNS | {"include": [4]},
            f"Picked 2 depots, including 1 that you kept. {AVERAGE.format(242)} "
            "This is optimal: no other choice within your limits can do better.",
        ),
        (
            distances(10.0001, 9.999, name="max_distance", cost=14, **TWO),
            TOWNS | {"constraint": RENT},
            "Picked 2 depots, for a total Rent of 14. The longest distance to the nearest pick is 10.01 km. "
            "No choice within your limits can get below 9.999 km.",
        ),
        (
            result(9.9999, 12.01, name="min_distance", **TWO),
            TOWNS,
            "Picked 2 depots. The two closest are 9.999 km apart. No 2 depots can get above 12.1 km.",
        ),
        (
            distances(2, 2, name="count", details={"covered": 9, "uncovered": 0}, **TWO),
            COVER | {"reach": {"share": 1}},
            "Picked 2 rows. They reach all 9 clients within 50 km. This is optimal: no smaller choice can.",
        ),
        (
            distances(7, 5.55, name="cost", cost=7, details={"covered": 9, "uncovered": 0}, **TWO),
            COVER | {"reach": RENT},
            "Picked 2 rows. They reach all 9 clients within 50 km, for a total Rent of 7. "
            "No choice can do that for less than 5.55.",
        ),
    ],
)
def test_the_headline_is_in_the_questions_terms_and_rounds_to_the_safe_side(answer, request_, expected):
    assert said(answer, request_) == expected


@pytest.mark.parametrize(
    ("stop", "opening"), [("cancelled", "Cancelled early."), ("time_limit", "Stopped at the time limit.")]
)
def test_a_job_that_ends_early_speaks_in_the_same_units(stop, opening):
    answer = average(696, 650, stopped_by=stop)
    assert said(answer) == f"{opening} Picked 2 depots. {AVERAGE.format(69.6)} No 2 depots can get below 65 km."
    assert "the average distance in km is 69.6, proved" in verdict_in_own_terms(answer, Terms.of(TOWNS, None))


def test_a_start_is_given_in_the_same_units():
    assert said(average(696, 696, start=801)).endswith(f"{OPTIMAL} At the start, the average distance was 80.1 km.")


def test_a_proof_keeps_its_conditions():
    no_route = distances(8, 8, details={"mean_distance": 1, "unserved": 2}, warnings=NO_ROUTE, **TWO)
    assert said(no_route) == (
        "Picked 2 depots. The total distance to the nearest pick is 8 km, weighted by Size. That leaves out 2 of the "
        "people, with no route to any pick. This is optimal: no other 2 depots that serve as much can do better."
    )
    beyond = distances(8, 8, details={"mean_distance": 1, "unserved": 1}, **TWO)
    assert "total distance to the nearest pick is 8 km, weighted by Size. That counts the radius for 1" in said(beyond)
    assumed = result(3, 10, Guarantee(0.5, "deterministic", "", ["a metric"]), **TWO)
    assert said(assumed, {}).endswith("within your limits can get above 6, if the stated assumptions hold.")
    on_average = result(3, None, Guarantee(0.5, "in_expectation", "", []), **TWO)
    assert said(on_average, {}).endswith("is not known.")


def test_fewer_picks_than_were_asked_for_are_explained_only_where_that_is_certain():
    ten = {"type": "cardinality", "k": 10}
    limited = TOWNS | {"constraint": {"type": "all_of", "constraints": [ten, RENT]}}
    opening = "Picked only 2 of the 10 depots asked for"
    assert said(average(5, 5), limited).startswith(f"{opening}: your limits leave no room for another that would help.")
    assert said(average(5, 5), TOWNS | {"constraint": ten}).startswith(f"{opening}: no other would help.")
    stopped = replace(average(5, 4, stopped_by="cancelled"), function_class="monotone_submodular")
    assert f"{opening}. " in said(stopped, limited)


@pytest.mark.parametrize(
    ("request_", "name"),
    [
        ({"oracle": {"type": "linear", "weights": {"dataset": "d", "column": "Profit"}}}, "total Profit"),
        ({"oracle": {"type": "max_cut"}}, "weight of the cut"),
        ({"oracle": {"type": "feature_based"}}, "feature based score"),
        ({"oracle": {"type": "sum"}, "metadata": {"value_is": "relevance"}}, "relevance"),
    ],
)
def test_the_value_is_always_named(request_, name):
    assert f" The {name} is 4. " in said(result(4, 4, **TWO), request_)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Total_Minutes", "minutes"), ("time (min)", "minutes"), ("dist_km", "km"), ("dist_min", ""), ("cost per km", "")],
)
def test_the_unit_of_a_table_of_distances_comes_from_its_heading(heading, unit):
    routes = {"origin": list("aabb"), "destination": list("xyxy"), heading: [1, 3, 5, 9]}
    answer = submax.pick(distances=routes, sites="origin", distance=heading, k=1)
    assert f"The average distance to the nearest pick is {f'2 {unit}'.strip()}." in said(answer, {})


def test_a_notebook_and_print_show_the_sentence_of_a_pick():
    towns = {"town": ["<a>", "b", "c"], "x_km": [0, 1, 9], "y_km": [0, 0, 0]}
    answer = submax.pick(towns, given=[{"x_km": 9, "y_km": 0}], k=1)
    sentence = "Picked 1 row. The average distance to the nearest pick or given place is 0.333 km. This is optimal"
    assert sentence in str(answer)
    assert sentence in answer._repr_html_()


def test_a_count_is_not_taken_for_an_average_similarity():
    request = {"oracle": {"type": "facility_location", "metric": "cosine"}, "reach": {"share": 0.9}}
    answer = distances(2, 1, name="count", details={"assignment": [4, 7, 7]}, **TWO)
    assert said(answer, request).endswith("the total similarity to 999. No choice can do that with fewer than 1.")
