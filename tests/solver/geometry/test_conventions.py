"""What each question makes of a tie at the radius, of a rounded cosine and of a missing route.

The questions differ on purpose, although they share their distances. Each convention is checked on a few clients, and
on enough of them that an index of neighbours does the work.
"""

import numpy as np
import pytest
import scipy.sparse
from pytest import approx

import submax

WIDTHS = pytest.mark.parametrize("width", [2, 12], ids=["map", "embedding"])
COPIES = pytest.mark.parametrize("copies", [1, 1100], ids=["few", "many"])
ROUTES = np.array([[0, 4, np.inf, np.inf], [np.inf, 3, 7, np.inf]])  # no item has a route to the last client


def padded(points, width, copies=1):
    """The points in more dimensions, each repeated in place."""
    points = np.array(points, float)
    return np.repeat(np.pad(points, ((0, 0), (0, width - points.shape[1]))), copies, axis=0)


def first_item_alone(oracle):
    return submax.maximize(oracle, submax.Cardinality(1), include=[0])


def stored_sparsely(distances):
    items, clients = np.nonzero(np.isfinite(distances))
    return scipy.sparse.coo_array((distances[items, clients], (items, clients)), distances.shape)


STORAGES = pytest.mark.parametrize("stored", [np.asarray, stored_sparsely])


@WIDTHS
@COPIES
def test_facility_location_serves_a_client_at_the_radius_and_allows_nothing_for_rounding(width, copies):
    points, clients = padded([[0, 0]], width, copies), padded([[3, 4], [3, 4 + 1e-13]], width, copies)
    result = first_item_alone(submax.FacilityLocation(points=points, clients=clients, radius=5))
    assert result.details["assignment"] == [0] * copies + [None] * copies


@WIDTHS
@COPIES
def test_coverage_allows_for_rounding_at_the_radius(width, copies):
    assert 0.4 - 0.1 > 0.3
    points, clients = padded([[0.1]], width, copies), padded([[0.4], [0.4 + 1e-9]], width, copies)
    result = first_item_alone(submax.Coverage(points=points, clients=clients, radius=0.3))
    assert result.details["assignment"] == [0] * copies + [None] * copies


@STORAGES
@pytest.mark.parametrize("oracle", [submax.Coverage, submax.FacilityLocation])
def test_given_distances_are_compared_with_the_radius_exactly(oracle, stored):
    distances = stored(np.array([[0.3, np.nextafter(0.3, 1)]]))
    assert first_item_alone(oracle(distances=distances, radius=0.3)).details["assignment"] == [0, None]


def test_coverage_rounds_the_radius_as_distances_in_single_precision_were_rounded():
    distances = np.array([[0.3, np.nextafter(np.float32(0.3), 1)]], np.float32)
    assert float(distances[0, 0]) > 0.3
    assert first_item_alone(submax.Coverage(distances=distances, radius=0.3)).details["assignment"] == [0, None]


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "jaccard"])
def test_a_radius_of_zero_covers_copies_alone(metric):
    oracle = submax.Coverage(points=[[1, 0], [1, 0], [1, 1]], metric=metric, radius=0)
    assert first_item_alone(oracle).details["assignment"] == [0, 0, None]


@WIDTHS
@pytest.mark.parametrize("bystanders", [0, 400])
def test_separation_allows_points_at_the_distance_even_if_it_rounds_down(width, bystanders):
    assert 0.3 - 0.1 < 0.2
    points = padded([[0.1], [0.3 - 1e-9], [0.3], *([9 + i] for i in range(bystanders))], width)
    oracle = submax.Linear([9, 2, 1] + [0.5] * bystanders)
    result = submax.maximize(oracle, submax.Separation(points, 0.2), algorithm="greedy")
    assert sorted(result.selected) == [0, *range(2, 3 + bystanders)]


@pytest.mark.parametrize(
    "fields",
    [
        {"points": [[0.1]], "clients": [[0.4]]},
        {"points": padded([[0.1]], 12), "clients": padded([[0.4]], 12)},
        {"points": [[1] * 10], "clients": [[1] * 7 + [0] * 3], "metric": "jaccard"},
        {"distances": [[0.3]]},
        {"distances": stored_sparsely(np.array([[0.3]]))},
    ],
)
def test_k_center_reaches_a_client_at_the_distance_that_is_asked_for(fields):
    assert submax.reach(submax.KCenter(**fields), value=0.3).selected == [0]


@WIDTHS
@COPIES
def test_facility_location_gives_a_right_angle_a_cosine_of_exactly_zero(width, copies):
    points, clients = padded([[1, 0]], width, copies), padded([[0, 3], [0, 0], [-1, 0], [2, 0]], width, copies)
    result = first_item_alone(submax.FacilityLocation(points=points, clients=clients, metric="cosine"))
    assert result.details["assignment"] == [None] * 3 * copies + [0] * copies
    assert result.value == copies


@WIDTHS
def test_a_right_angle_among_the_neighbors_is_worth_nothing_either(width):
    points, clients = padded([[1, 0], [-1, 0]], width), padded([[0, 3], [0, 0], [2, 0]], width)
    result = first_item_alone(submax.FacilityLocation(points=points, clients=clients, metric="cosine", neighbors=1))
    assert (result.value, result.details["assignment"]) == (approx(1), [None, None, 0])


@WIDTHS
@pytest.mark.parametrize("oracle", [submax.KCenter, submax.MaxMinDispersion])
def test_multiples_of_one_vector_are_a_cosine_distance_of_exactly_zero_apart(oracle, width):
    points = np.outer([1, 0.7, 3.3, 1e-3], np.random.default_rng(0).random(width))
    assert submax.maximize(oracle(points=points, metric="cosine"), submax.Cardinality(2)).value == 0


@WIDTHS
@pytest.mark.parametrize(("metric", "right_angle"), [("cosine", 1), ("angular", 0.5)])
def test_a_zero_vector_is_at_a_right_angle_even_to_itself(metric, right_angle, width):
    points = padded([[0, 0], [1, 2]], width)
    assert submax.KCenter(points=points, metric=metric)([0, 1]) == approx(-right_angle)
    assert submax.Coverage(points=points, metric=metric, radius=0.9 * right_angle)([0]) == 0
    assert submax.Coverage(points=points, metric=metric, radius=right_angle)([0]) == 2


@WIDTHS
def test_neighbors_are_told_apart_where_all_cosines_round_to_one(width):
    points = padded([[1, 3e-9], [1, 2e-9], [1, 0]], width)
    oracle = submax.FacilityLocation(points=points, clients=padded([[1, 1.9e-9]], width), metric="cosine", neighbors=1)
    assert [oracle([item]) for item in range(3)] == approx([0, 1, 0])


@WIDTHS
def test_neighbors_that_tie_go_to_the_lowest_index(width):
    oracle = submax.FacilityLocation(
        points=padded([[1]], width, 40), clients=padded([[0]], width), neighbors=2, radius=3
    )
    assert [oracle([item]) for item in range(4)] == [2, 2, 0, 0]


@STORAGES
def test_no_radius_of_coverage_is_so_large_that_it_makes_a_route(stored):
    result = submax.maximize(submax.Coverage(distances=stored(ROUTES), radius=np.finfo(float).max))
    assert result.details["assignment"] == [0, 1, 1, None]


@STORAGES
def test_facility_location_with_a_radius_counts_a_missing_route_as_the_radius(stored):
    result = first_item_alone(submax.FacilityLocation(distances=stored(ROUTES), radius=10))
    assert (result.objective.value, result.details["assignment"]) == (24, [0, 0, None, None])


@STORAGES
def test_facility_location_without_a_radius_serves_the_most_clients_first(stored):
    distances = stored(np.array([[0, np.inf, np.inf], [90, 80, np.inf]]))
    result = submax.maximize(submax.FacilityLocation(distances=distances), submax.Cardinality(1))
    assert (result.objective.value, result.details["assignment"]) == (170, [1, 1, None])
    assert [warning["code"] for warning in result.to_dict()["warnings"]] == ["unserved_clients"]


@STORAGES
def test_k_center_needs_a_route_to_every_client(stored):
    assert submax.maximize(submax.KCenter(distances=stored(ROUTES[:, :3])), submax.Cardinality(2)).value == -7
    with pytest.raises(submax.Infeasible, match="route"):
        submax.maximize(submax.KCenter(distances=stored(ROUTES)), submax.Cardinality(2))


def test_a_missing_similarity_is_zero_and_serves_nobody():
    result = first_item_alone(submax.FacilityLocation(similarity=scipy.sparse.csr_array([[2.0, 0.0]])))
    assert (result.value, result.details["assignment"]) == (2, [0, None])


@WIDTHS
@pytest.mark.parametrize("count", [40, 400])
def test_a_cosine_separation_of_zero_allows_multiples_of_one_vector(width, count):
    rng = np.random.default_rng(0)
    points = np.outer(rng.random(count), rng.random(width))
    separation = submax.Separation(points, 0, "cosine")
    assert len(submax.maximize(submax.Linear(np.ones(count)), separation, algorithm="greedy").selected) == count


@pytest.mark.parametrize("bystanders", [0, 400])
@pytest.mark.parametrize(("distance", "picks"), [(0, 4), (1e-30, 2), (1e-9, 2)])
def test_only_a_separation_of_zero_allows_a_pole_or_the_date_line_twice(bystanders, distance, picks):
    points = [[90, 0], [90, 77], [0, 180], [0, -180], *([10, i / 10] for i in range(bystanders))]
    apart = submax.Separation(points=points, distance=distance, metric="haversine")
    assert submax.maximize(submax.Linear(weights=[1] * 4 + [0] * bystanders), apart).value == picks
