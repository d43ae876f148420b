"""`rerank` against its merits, stated in plain numpy."""

import math
import subprocess
import sys

import numpy as np
import pytest

import submax
from tests.io.test_tensors import Tensor

STRATEGIES = ("dpp", "mmr", "dispersion")
X = np.array([[1.0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
SCORES = np.array([0.9, 0.9, 0.7, 0.6])


def unit_rows(x):
    lengths = np.linalg.norm(x := np.asarray(x, float), axis=1, keepdims=True)
    return x / np.where(lengths > 0, lengths, 1)


def merits_after(picks, x, scores, strategy, diversity):
    """Of every item."""
    units = unit_rows(x)
    cosines = units @ units[picks].T
    if strategy == "mmr" or diversity == 0:
        return (1 - diversity) * scores - diversity * cosines.max(axis=1, initial=0)
    if strategy == "dispersion":
        return (1 - diversity) * scores + diversity * (1 - cosines).sum(axis=1)
    z = (scores - scores.mean()) / scores.std() if np.ptp(scores) else 0 * scores
    # The determinant grows by the factor of an item's squared distance from the span of the picks.
    away = ((units - units @ np.linalg.pinv(units[picks]) @ units[picks]) ** 2).sum(axis=1)
    return np.where(away > 1e-20, 2 * (1 - diversity) * z + np.log(away + 1e-300), -np.inf)


def fitting(picks, n, k=None, costs=None, budget=None, groups=None, per_group=None):
    fits = np.full(n, k is None or len(picks) < k)
    fits[picks] = False
    if costs is not None:
        fits &= costs[picks].sum() + costs <= budget
    if groups is not None:
        fits &= (groups[:, None] == groups[picks]).sum(axis=1) < per_group
    return fits


def random_page(rng):
    """Clusters, with duplicates, zero vectors and tied scores, and often more items than dimensions."""
    n, dimensions = rng.integers(1, 40), rng.choice([1, 2, 5, 33, 130])
    x = rng.normal(size=(n, dimensions)) + 2 * rng.normal(size=(4, dimensions))[rng.integers(4, size=n)]
    x[rng.integers(n, size=n // 5)] = x[rng.integers(n, size=n // 5)]
    x[rng.random(n) < 0.05] = 0
    scores = rng.normal(size=n).round(rng.choice([0, 6]))
    limits = [
        {"k": rng.integers(n + 3)},
        {"costs": rng.integers(50, size=n), "budget": rng.integers(300)},
        {"groups": rng.integers(6, size=n), "per_group": rng.integers(1, 4)},
    ]
    chosen = [limits[at] for at in rng.permutation(3)[: rng.integers(1, 4)]]
    return (
        x,
        np.sort(scores) if rng.random() < 0.2 else scores,
        {name: v for each in chosen for name, v in each.items()},
    )


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-5)])
def test_each_pick_is_the_best_that_fits_and_no_room_is_left(strategy, dtype, tolerance):
    rng = np.random.default_rng(0)
    for _ in range(150):
        (x, scores, limits), diversity = random_page(rng), rng.choice([0, 1, *rng.random(6)])
        x = x.astype(dtype)
        ranked = submax.rerank(x, scores, strategy=strategy, diversity=diversity, **limits)
        # Under `dpp` it is the share of an item outside the span that is rounded, and not its logarithm.
        scale = np.exp if strategy == "dpp" else np.asarray
        close = {"rel": 100 * tolerance, "abs": 100 * tolerance} if strategy == "dpp" else {"abs": tolerance}
        for rank, (pick, merit) in enumerate(zip(ranked.indices, ranked.merits, strict=True)):
            merits = scale(merits_after(ranked.indices[:rank], x, scores, strategy, diversity))
            fits = fitting(ranked.indices[:rank], len(x), **limits)
            assert fits[pick]
            assert merits[pick] == pytest.approx(merits[fits].max(), **close)
            assert scale(merit) == pytest.approx(merits[pick], **close)
            if merit == -math.inf or diversity == 0:
                assert pick == np.flatnonzero(fits)[scores[fits].argmax()]
        assert not fitting(ranked.indices, len(x), **limits).any()


def test_the_merits_of_dpp_add_up_to_the_log_determinant():
    x = np.random.default_rng(0).normal(size=(30, 12))
    ranked = submax.rerank(x, np.zeros(30), k=8)
    units = unit_rows(x[ranked.indices])
    assert sum(ranked.merits) == pytest.approx(np.linalg.slogdet(units @ units.T).logabsdet)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_items_in_the_span_come_last_by_score_even_after_nearly_parallel_picks(dtype):
    rng = np.random.default_rng(0)
    x = (1 + 0.05 * rng.normal(size=(200, 20))) @ rng.normal(size=(20, 384))
    ranked = submax.rerank(x.astype(dtype), scores := rng.random(200), k=200)
    assert np.isfinite(ranked.merits).tolist() == [True] * 20 + [False] * 180
    assert (np.diff(scores[ranked.indices[20:]]) < 0).all()


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_ties_go_to_the_higher_score_and_then_to_the_lower_index(strategy, dtype):
    assert submax.rerank(np.eye(4, dtype=dtype), [1, 2, 3, 2], 4, strategy=strategy, diversity=1).indices == [
        2,
        1,
        3,
        0,
    ]
    rng = np.random.default_rng(0)
    kinds, query = rng.integers(7, size=61), rng.normal(size=387)
    order = submax.rerank(rng.normal(size=(7, 387)).astype(dtype)[kinds], k=61, query=query, strategy=strategy).indices
    for kind in range(7):
        assert [item for item in order if kinds[item] == kind] == np.flatnonzero(kinds == kind).tolist()


@pytest.mark.parametrize("scores", [20 * SCORES - 25, SCORES * 1e-300, (SCORES - 0.75) * 10 * 1e308, SCORES + 1e9])
def test_dpp_does_not_depend_on_the_sign_or_scale_of_the_scores(scores):
    expected = submax.rerank(X, SCORES, k=9)
    assert expected.indices == [0, 2, 3, 1]
    assert submax.rerank(X, scores, k=9).merits == pytest.approx(expected.merits, rel=1e-5)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("dtype", "largest"), [(np.float32, 36), (np.float64, 300)])
def test_the_lengths_of_the_embeddings_do_not_matter(strategy, dtype, largest):
    rng = np.random.default_rng(0)
    x, query = rng.normal(size=(30, 8)), rng.normal(size=8)
    x[3] = 0
    expected = submax.rerank(x, unit_rows(x) @ unit_rows([query])[0], k=7, strategy=strategy)
    scaled = (x * np.logspace(-largest, largest, 30)[:, None]).astype(dtype)
    found = submax.rerank(scaled, k=7, query=query * 1e-200, strategy=strategy)
    assert (found.indices, found.merits) == (expected.indices, pytest.approx(expected.merits, abs=1e-4))


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        list,
        np.asfortranarray,
        lambda array: array.astype(np.float16),
        lambda array: array.astype(">f4"),
        lambda array: array.astype(np.int8),
        lambda array: np.repeat(array, 2, axis=0)[::2],
        lambda array: np.frombuffer(b"?" + array.tobytes(), offset=1).reshape(array.shape),
        lambda array: Tensor(array.astype(np.float32), "torch.bfloat16", requires_grad=True),
    ],
)
def test_every_form_of_array_gives_the_same_picks(form):
    rng = np.random.default_rng(0)
    x, scores, query, costs = (rng.integers(1, 99, shape).astype(float) for shape in ((20, 6), 20, 6, 20))
    for name, given in (("scores", scores), ("query", query)):
        expected = submax.rerank(x, k=5, costs=costs, budget=200, **{name: given})
        assert submax.rerank(form(x), k=5, costs=form(costs), budget=200, **{name: form(given)}).indices == (
            expected.indices
        )


def test_a_query_may_be_a_matrix_of_one_row_or_a_zero_vector():
    assert submax.rerank(X, k=1, query=X[3:]).indices == [3]
    assert submax.rerank(X, k=3, query=np.zeros(3)).indices == [0, 2, 3]


@pytest.mark.parametrize("scale", [1, 1e200])
def test_the_input_is_not_changed(scale):
    given = {"embeddings": X * 3 * scale, "query": SCORES[:3] * 2, "costs": np.ones(4), "groups": np.arange(4)}
    copies = {name: array.copy() for name, array in given.items()}
    submax.rerank(**given, budget=3, per_group=1)
    assert all((given[name] == copies[name]).all() for name in given)


@pytest.mark.parametrize("embeddings", [[], np.array([]), np.empty((0, 3), np.float32)])
def test_no_hits_give_no_picks(embeddings):
    nothing = submax.Reranking([], [])
    assert submax.rerank(embeddings, [], k=3) == nothing
    assert submax.rerank(embeddings, query=[1, 2, 3], costs=[], budget=9, groups=[], per_group=1) == nothing


def test_a_budget_keeps_the_best_hit_and_forgives_rounding():
    assert submax.rerank(np.eye(4), [4, 3, 2, 1], costs=[90, 20, 10, 1], budget=100).indices == [0, 2]
    assert submax.rerank(np.eye(2), [2, 1], costs=[0.1, 0.2], budget=0.3).indices == [0, 1]


def spoiled(array, value, dtype=np.float64):
    array = array.astype(dtype)
    array.flat[-2] = value
    return array


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"embeddings": spoiled(X, np.nan)}, "/embeddings/3/1: Expected a finite number, found nan"),
        ({"embeddings": spoiled(np.ones((4, 384)), np.nan, np.float32)}, "/embeddings/3/382: .* found nan"),
        ({"embeddings": spoiled(X, -np.inf, np.float32), "k": 0}, "/embeddings/3/1: .* found -inf"),
        ({"embeddings": np.ma.masked_equal(X, 1)}, "/embeddings/0/0: .* found nan"),
        ({"embeddings": X[0]}, r"/embeddings: .* shape \(3,\)"),
        (
            {"embeddings": [[1, 2], [3], [4, 5], [6, 7]]},
            "/embeddings/1: This row has length 1, but the first has length 2",
        ),
        ({"embeddings": [[1], None, [4], [6]]}, "/embeddings/1: Expected a list of numbers, found null"),
        ({"embeddings": []}, "/scores: Expected 0 numbers, one for each embedding; found 4"),
        ({"scores": spoiled(SCORES, np.nan)}, "/scores/2: .* found nan"),
        ({"scores": spoiled(SCORES, np.inf)}, "/scores/2: .* found inf"),
        ({"scores": [1, None, 2, 3]}, "/scores/1: Expected a number, found null"),
        ({"scores": SCORES[:3]}, "/scores: Expected 4 numbers, one for each embedding; found 3"),
        ({"scores": None}, "/scores: .* found neither"),
        ({"query": X[0]}, "/scores: .* found both"),
        ({"scores": None, "query": SCORES}, "/query: Expected 3 numbers, one for each column"),
        ({"scores": None, "query": spoiled(X[0], np.nan)}, "/query/1: .* found nan"),
        ({"k": None}, "/k: Give a limit"),
        ({"k": -1}, "/k: Must be at least 0"),
        ({"k": 2.5}, "/k: Expected a whole number"),
        ({"diversity": 1.5}, "/diversity: Must be at most 1"),
        ({"strategy": "MMR"}, "/strategy: .* Did you mean 'mmr'"),
        ({"budget": 3}, "/costs: A budget needs costs"),
        ({"costs": SCORES}, "/budget: The costs would have no effect"),
        ({"costs": -SCORES, "budget": 3}, "/costs/0: Must be at least 0"),
        ({"costs": [1], "budget": 3}, "/costs: Expected 4 numbers"),
        ({"per_group": 1}, "/groups: per_group needs groups"),
        ({"groups": list("aabb")}, "/per_group: The groups would have no effect"),
        ({"groups": list("aab"), "per_group": 1}, "/groups: Expected 4 groups"),
        ({"groups": ["a", None, "b", "b"], "per_group": 1}, "/groups/1: Expected a string or a whole number"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(submax.InvalidProblem, match=message):
        submax.rerank(**{"embeddings": X, "scores": SCORES, "k": 2} | change)


def test_it_loads_neither_the_solver_nor_the_readers_of_files():
    submax.rerank(X, SCORES, k=2)  # so that the new process has nothing to compile
    code = """
import sys, submax
assert submax.rerank([[1, 0], [1, 0], [0, 1]], [0.9, 0.8, 0.5], k=2).indices == [0, 2]
print(*{"submax.solver", "submax.families", "submax.io.files", "scipy.sparse", "pyarrow"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
