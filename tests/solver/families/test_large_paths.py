"""The paths that only large inputs take, brought down to sizes that brute force can check."""

import threading
from itertools import islice, permutations

import numpy as np
import pytest
import scipy.sparse
from pytest import approx

import submax
from submax.bounds import spectrum
from submax.families.location import dense, scoring, sparse
from submax.families.location import evaluator as facilities
from submax.families.log_det import evaluator as determinant
from submax.families.log_det import gains as determinant_gains
from submax.families.oracle import set_function_of
from submax.families.quadratic import frank_wolfe, prefetch
from submax.families.quadratic.evaluator import Quadratic, QuadraticState
from submax.geometry import neighbors, space
from submax.geometry.metrics import METRICS
from submax.geometry.read import read_space
from submax.improve import effort
from submax.io.fields import arrays, skew
from submax.runtime import run as run_module
from submax.runtime.run import Run
from submax.search import moves, queue
from submax.search.bounding import bound_steps
from submax.search.queue import queue_of
from tests.solver.bounds.test_bounds import follow_the_bound, from_any_set
from tests.solver.cases import CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, SIMPLE, WILD, Draw
from tests.solver.formulas import DISTANCES, WITH_COORDINATES, function_of

POINTS = [form for form in SIMPLE if form.startswith(("facilities", "dispersion")) or form.endswith("cut, points")]
PAIRWISE = [form for form in FORMS if any(word in form for word in ("cut", "dispersion", "subgraph", "divers"))]
NEIGHBORS = [form for form in SIMPLE if form.startswith("neighbors")]
BATCHED = [*NEIGHBORS, "numbered sets", "sparse similarity", "log det of points"]
SINGLE, STREAMED = {(space, "SINGLE_FROM"): 0}, {(scoring, "LARGEST_STORED"): 0}
TILED = {(space, "TILE_ROWS"): 2, (space, "TILE_NUMBERS"): 6}
LOWERING = {(dense, "LOWERS_GAINS_FROM"): 0, (facilities, "LOWERS_GAINS_FROM_SIZE"): 0}
PREFETCHING = {(prefetch, "PAYS_FROM"): 0, (prefetch, "LEAST_DIMENSIONS"): 0, (prefetch, "LEAST_ROWS"): 2}

PATHS = {
    "single precision": (POINTS, SINGLE),
    "streamed scores": (POINTS, STREAMED | TILED),
    "streamed in single precision": (POINTS, STREAMED | SINGLE | TILED),
    "prefetched rows": (PAIRWISE, PREFETCHING | SINGLE),
    "scipy's tree": (NEIGHBORS, {(neighbors, "FEW_PAIRS"): 0}),
    "sparse elimination": (PAIRWISE, {(spectrum, "BLOCK"): 2, (spectrum, "DENSE_FROM"): 1}),
    "one Lanczos step": (PAIRWISE, {(spectrum, "LANCZOS_STEPS"): 1, (frank_wolfe, "LARGEST_PROJECTION"): 0}),
    "blocked determinants": (["log det of points"], {(determinant_gains, "BLOCK"): 1}),
    "whitened points": (["log det of points"], {(determinant, "WHITENS_FROM"): 0}),
    "swaps in turns": (FORMS, {(moves, "TABLE_WORK"): 1, (facilities, "LARGEST_SWAP_TABLE"): 0}),
    "slices and threads": (FORMS, {(run_module, "SLICE_WORK"): 50, (run_module, "THREAD_WORK"): 0}),
    "batches of picks": (BATCHED, {(queue, "BATCHES"): 1}),
}


def lower(monkeypatch, thresholds):
    for (module, name), value in thresholds.items():
        monkeypatch.setattr(module, name, value)


@pytest.mark.parametrize("path", PATHS)
@seeded(20)
def test_bounds_and_results_hold_on_every_path(monkeypatch, path, seed):
    functions, thresholds = PATHS[path]
    lower(monkeypatch, thresholds)
    draw = Draw(seed, range(3, 9), WILD)
    case = Case.drawn(draw, functions, draw.pick(CONSTRAINTS))
    search = from_any_set(case, draw)
    follow_the_bound(case, search, islice(bound_steps(search), 15))
    case.solve(algorithm=draw.pick(["auto", "greedy", "local_search"]))


def batched_oracles(rng):
    sets = scipy.sparse.random_array((400, 900), density=0.01, rng=rng, format="csr")
    yield submax.Coverage(sets=sets)
    yield submax.Coverage(sets=sets[:, :60])  # all is covered early
    yield submax.Coverage(sets=sets, weights=rng.integers(3, size=900))
    yield submax.FacilityLocation(similarity=sets)
    yield submax.FacilityLocation(points=rng.normal(size=(400, 2)), neighbors=6)
    yield submax.LogDet(points=rng.normal(size=(400, 13)))


@pytest.mark.parametrize("work", [1e3, 1e9])
@seeded(3)
def test_a_batch_makes_the_picks_that_greedy_makes_one_by_one(monkeypatch, work, seed):
    lower(monkeypatch, {(determinant, "SLICE_WORK"): work, (sparse, "SLICE_WORK"): work})
    for oracle in batched_oracles(np.random.default_rng(seed)):
        results = []
        for batches in (1, 1000):
            monkeypatch.setattr(queue, "BATCHES", batches)
            options = {"algorithm": "greedy", "include": [7], "exclude": range(20, 40)}
            results.append(submax.maximize(oracle, submax.Cardinality(90), **options))
        assert results[0].selected == results[1].selected
        assert (
            results[0].upper_bound
            >= submax.maximize(oracle, submax.Cardinality(90), **options | {"algorithm": "auto"}).value
        )


@pytest.mark.parametrize("algorithm", ["greedy", "diversified_greedy"])
@pytest.mark.parametrize("metric", ["cosine", "angular"])
@pytest.mark.parametrize("relevance", [0, 5])
def test_prefetching_rows_changes_no_pick_and_saves_passes(monkeypatch, algorithm, metric, relevance):
    rng, passes, project = np.random.default_rng(0), [], space.Space.projections
    points = rng.normal(size=(600, 24))
    points[[5, 300]] = 0
    oracle = submax.Linear(relevance * rng.random(600)) + submax.Dispersion(points=points, metric=metric)
    monkeypatch.setattr(space, "TILE_NUMBERS", 1024)  # so that every pass over the points is a projection
    monkeypatch.setattr(space.Space, "projections", lambda *arguments: passes.append(1) or project(*arguments))
    options = {"algorithm": algorithm, "include": [7], "exclude": range(20, 40)}
    plain = submax.maximize(oracle, submax.Cardinality(60), **options)
    passes.clear()
    lower(monkeypatch, PREFETCHING)
    assert submax.maximize(oracle, submax.Cardinality(60), **options).selected == plain.selected
    assert len(passes) < (30 if relevance else 70)


@pytest.mark.parametrize("algorithm", ["double_greedy", "deterministic_double_greedy"])
@seeded(6)
def test_double_greedy_decides_alike_compiled_and_in_python(monkeypatch, algorithm, seed):
    rng = np.random.default_rng(seed)
    edges = np.column_stack([rng.integers(300, size=(900, 2)), rng.integers(5, size=900)])
    oracle = submax.MaxCut(edges, n=300, directed=seed % 2 == 1) + submax.Linear(rng.integers(3, size=300))
    options = {"algorithm": algorithm, "seed": seed, "include": [7], "exclude": range(20, 40)}
    monkeypatch.setattr(run_module, "SLICE_WORK", 1e5)
    compiled = submax.maximize(oracle, **options)
    monkeypatch.setattr(QuadraticState, "for_kernel", None)
    monkeypatch.setattr(Quadratic, "sparse_row_work", property(lambda _: 0.0, lambda *_: None))
    plain = submax.maximize(oracle, **options)
    assert (compiled.selected, compiled.value) == (plain.selected, plain.value)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("metric", ["cosine", "angular"])
@pytest.mark.parametrize("single", [False, True])
def test_rows_and_products_of_directions_are_within_their_stated_error(monkeypatch, dtype, metric, single):
    lower(monkeypatch, {(run_module, "SLICE_WORK"): 50} | (SINGLE if single else {}))
    rng = np.random.default_rng(0)
    points = (rng.normal(size=(40, 12)) * 10.0 ** rng.integers(-6, 6, (40, 1))).astype(dtype)
    points[3], points[4], points[5] = 0, 2 * points[6], -points[6]
    oracle, items, amounts = submax.Dispersion(points=points, metric=metric), np.arange(1, 12), rng.random(11)
    exact = np.array([[oracle([i, j]) if i != j else 0 for j in range(40)] for i in items.tolist()])
    pairs = set_function_of(oracle).evaluator(Run(), None).pairs
    assert pairs.times(items, amounts) == approx(amounts @ exact, abs=amounts.sum() * pairs.entry_error)
    for item, row in zip(items, exact, strict=True):
        assert pairs.rows(np.array([item]))[0] == approx(row, abs=pairs.entry_error)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("n", [1, 8, 11])
def test_pairs_that_are_measured_once_fill_both_halves(monkeypatch, metric, single, n):
    lower(monkeypatch, {(space, "MIRRORS_FROM"): 0, (space, "TILE_NUMBERS"): 25, (run_module, "THREAD_WORK"): 0})
    points = np.random.default_rng(0).normal(size=(n, 2 if metric == "haversine" else 12))
    points = abs(points) if metric == "jaccard" else points
    points[n // 2] = 0
    among = read_space(points, metric)
    error = among.error(single, among.largest_measure)
    assert among.all_pairs(Run(), single) == approx(among.block(Run(), np.arange(n)), abs=2 * error)


@pytest.mark.parametrize("metric", ["angular", "euclidean"])
def test_auto_bounds_a_large_input_by_the_tangent_at_its_best_set(monkeypatch, metric):
    """The state of that set can cost more than all of an allowance."""
    monkeypatch.setattr(effort, "SMALL_INPUT", 1)
    rng = np.random.default_rng(0)
    oracle = submax.Linear(rng.random(7000)) + submax.Dispersion(points=rng.normal(size=(7000, 600)), metric=metric)
    assert submax.maximize(oracle, submax.Cardinality(50), seed=0).certified_ratio > 0.95


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_one_skewed_entry_is_found_wherever_it_is(dtype):
    rng, n = np.random.default_rng(0), skew.BAND + skew.TILE + 11
    matrix = rng.integers(100, size=(n, n)).astype(dtype)
    matrix += matrix.T
    assert skew.largest_skew(matrix, Run(), give_up=np.inf) == 0
    edges = [0, 7, 8, skew.TILE - 1, skew.TILE, skew.BAND - 1, skew.BAND, n - 4, n - 3, n - 1]
    for i, j in permutations(edges, 2):
        matrix[i, j] += 3
        assert skew.largest_skew(matrix, Run(), give_up=np.inf) == 3
        matrix[i, j] -= 3


@seeded(30)
def test_the_scan_in_blocks_finds_the_ends_and_what_is_not_finite(monkeypatch, seed):
    monkeypatch.setattr(arrays, "CACHED_NUMBERS", 4)
    rng = np.random.default_rng(seed)
    numbers = (rng.normal(size=(7, 9)) + rng.choice([-9, 0, 9])) * rng.choice([0, 1e-310, 1, 1e300])
    checked = arrays.matrix(numbers, "/x")
    assert (checked.low, checked.high) == (numbers.min(), numbers.max())
    for spoilt in (np.nan, -np.nan, np.inf, -np.inf):
        numbers[3, 5] = spoilt
        with pytest.raises(submax.InvalidProblem, match="/x/3/5"):
            arrays.matrix(numbers, "/x")


def test_a_stop_does_not_wait_for_a_library_call():
    started, released = threading.Event(), threading.Event()
    with pytest.raises(run_module.Stopped):
        Run(should_stop=started.is_set).await_result(lambda: started.set() or released.wait(), work=1e12)
    released.set()


def nearly_symmetric(draw):
    skew = 1 + draw.pick([0, 1e-7]) * draw.rng.random((draw.n, draw.n))
    return {"type": "facility_location", draw.pick(["similarity", "distances"]): (draw.symmetric() * skew).tolist()}


@pytest.mark.parametrize("scores", [{}, SINGLE, STREAMED | TILED, STREAMED | SINGLE], ids=range(4))
@seeded(25)
def test_gains_that_are_lowered_instead_of_recomputed_still_bound_the_true_ones(monkeypatch, scores, seed):
    lower(monkeypatch, LOWERING | scores)
    draw = Draw(seed, range(4, 9), WILD)
    case = Case.drawn(draw, [form for form in POINTS if "facilities" in form], draw.pick(CONSTRAINTS))
    if not scores:
        matrices = [nearly_symmetric(draw), draw.oracle("dense similarity", "client distances"), case.request["oracle"]]
        case = Case(case.request | {"oracle": draw.pick(matrices)}, draw.n)
    if draw.pick([False, True]):
        terms = [case.request["oracle"] | {"scale": 0.3}, draw.oracle("linear", "dense similarity", "numbered sets")]
        case = Case(case.request | {"oracle": {"type": "sum", "terms": terms}}, draw.n)
    search = case.search()
    selection = search.start()
    ranking = queue_of(search, selection)
    while pick := ranking.best():
        ranking.take(pick.item)
        outside = np.setdiff1d(search.feasible.free, selection.items)
        assert (ranking.known[outside] >= selection.state.gains(outside) * (1 - 1e-13) - 2 * search.margin).all()
    case.solve(algorithm="knapsack_greedy" if search.feasible.kind == "knapsack" else "greedy")


@seeded(3)
def test_a_determinants_gains_catch_up_with_any_number_of_picks(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(30, 9))
    case = Case({"oracle": {"type": "log_det", "points": points.tolist()}}, 30)
    state = case.search().evaluator.empty()
    for item in range(12):
        state.add(item)
        asked, members = int(rng.integers(12, 30)), points[: item + 1]
        left = points[asked] @ np.linalg.solve(np.eye(9) + members.T @ members, points[asked])
        assert state.gain(asked) == approx(np.log1p(left), rel=1e-10)


@pytest.mark.parametrize("steps", [1, 80])
@pytest.mark.parametrize("density", [0.004, 0.3])
@seeded(2)
def test_an_eigenvalue_ceiling_holds_whether_or_not_lanczos_converged(monkeypatch, steps, density, seed):
    monkeypatch.setattr(spectrum, "LANCZOS_STEPS", steps)
    rng = np.random.default_rng(seed)
    half = scipy.sparse.random_array((600, 600), density=density, rng=rng, data_sampler=rng.normal)
    matrix = (half + half.T).tocsr()
    top = np.linalg.eigvalsh(matrix.toarray())[-1]
    for form in (matrix, matrix.toarray()):
        assert top <= spectrum.top_eigenvalue_bound(form, Run(), 1e-3) <= (top + 0.1 if steps > 1 else np.inf)
    for lift in (-1e-6, 1e-6):
        assert spectrum.is_positive_definite((top + lift) * scipy.sparse.eye_array(600) - matrix, Run()) == (lift > 0)


@pytest.mark.parametrize("metric", WITH_COORDINATES)
@pytest.mark.parametrize("dimensions", [2, 12])
def test_neighbors_are_exact_where_single_precision_cannot_tell_them_apart(monkeypatch, metric, dimensions):
    monkeypatch.setattr(neighbors, "FEW_PAIRS", 0)
    rng, dimensions = np.random.default_rng(0), 2 if metric == "haversine" else dimensions
    points = np.repeat(rng.normal(size=(4, dimensions)), 30, axis=0) + 1e-5 * rng.normal(size=(120, dimensions))
    fields = {"points": points.tolist(), "metric": metric, "neighbors": 3}
    formula, oracle = function_of({"type": "facility_location", **fields}), submax.FacilityLocation(**fields)
    assert [oracle([i]) for i in range(120)] == approx([formula([i]) for i in range(120)], rel=1e-6)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine", "angular"])
def test_the_default_radius_is_the_largest_distance_among_many_points(metric):
    points, clients = np.random.default_rng(0).normal(1, 1, size=(2, 330, 2)).tolist()
    oracle = submax.FacilityLocation(points=points, clients=clients, metric=metric)
    largest = max(DISTANCES[metric](x, y) for x in points for y in clients)
    assert submax.maximize(oracle, submax.Cardinality(1)).details["radius"] == approx(largest, rel=1e-9)


def test_points_far_from_the_origin_keep_their_distances():
    points = 1e9 + np.random.default_rng(0).normal(size=(6, 20))
    oracle = {"type": "dispersion", "points": points.tolist()}
    assert Case({"oracle": oracle, "constraint": {"type": "cardinality", "k": 3}}, 6).solve(algorithm="exact").optimal
