"""Each algorithm does what its paper says, step by step."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

import submax
from submax.algorithms import knapsack_greedy, local_search, twin_greedy
from submax.search.search import Search
from tests.solver import forms
from tests.solver.cases import ALGORITHMS, CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, WILD, Draw
from tests.solver.formulas import is_feasible

# On whole numbers these are computed exactly, so their ties are true ties.
EXACT_COVERS = ["linear", "numbered sets", "dense similarity", "client distances", "sparse features, min"]
EXACT = [*EXACT_COVERS, "cut", "directed cut", "signed cut", "any distances", *forms.BUNDLES, "signed hypergraph"]


def addable(case, items):
    return [i for i in range(case.n) if i not in items and is_feasible(case.request, [*items, i])]


def gain(case, items, item):
    return case.f([*items, item]) - case.f(items)


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@seeded(40)
def test_greedy_takes_the_largest_gain_and_the_lowest_index_of_a_tie(constraint, seed):
    case = Case.drawn(Draw(seed, [3, 8, 20], ["whole"]), EXACT, constraint)
    result, items = submax.solve(case.request | {"algorithm": "greedy"}), list(case.request["include"])
    while gains := {i: gain(case, items, i) for i in addable(case, items)}:
        if max(gains.values()) <= 0 and result.function_class in ("submodular", "general"):
            break
        items.append(max(gains, key=gains.get))
    assert result.selected == items


@seeded(100)
def test_greedy_takes_the_largest_gain_on_every_oracle(seed):
    case = Case.drawn(Draw(seed), FORMS, "cardinality")
    selected = case.solve(algorithm="greedy").selected
    for size in range(len(case.request["include"]), len(selected)):
        before = selected[:size]
        assert (
            gain(case, before, selected[size]) >= max(gain(case, before, i) for i in addable(case, before)) - case.noise
        )


@seeded(3)
def test_lazy_greedy_picks_as_plain_greedy_when_most_gains_go_stale(seed):
    rng = np.random.default_rng(seed)
    similarity, best, picks = rng.integers(0, 9, (3000, 40)), np.zeros(40), []
    for _ in range(12):
        gains = np.maximum(similarity - best, 0).sum(axis=1)
        gains[picks] = -1
        picks.append(int(gains.argmax()))
        best = np.maximum(best, similarity[picks[-1]])
    assert (
        submax.maximize(submax.FacilityLocation(similarity), submax.Cardinality(12), algorithm="greedy").selected
        == picks
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@seeded(30)
def test_any_algorithm_gives_a_sound_result_on_any_function(algorithm, seed):
    draw = Draw(seed, magnitudes=WILD)
    case = Case.drawn(
        draw, FORMS, draw.pick([kind for kind in CONSTRAINTS if kind in ALGORITHMS[algorithm].constraints])
    )
    assert case.solve(algorithm=algorithm).algorithm == algorithm


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@seeded(50)
def test_no_single_move_improves_on_local_search(constraint, seed):
    case = Case.drawn(Draw(seed, range(3, 9)), FORMS, constraint)
    result = case.solve(algorithm="local_search")
    found = set(result.selected)
    near = [items for items in case.feasible if len(found - set(items)) <= 1 and len(set(items) - found) <= 1]
    assert result.value >= max(map(case.f, near)) - 10 * case.noise


@pytest.mark.parametrize("all_pairs_up_to", [0, 2000])
@seeded(25)
def test_local_search_on_a_target_function_is_worth_the_best_pair(monkeypatch, all_pairs_up_to, seed):
    monkeypatch.setattr(local_search, "ALL_PAIRS_UP_TO", all_pairs_up_to)
    monkeypatch.setattr(Search, "proves", lambda search, ratio: False)
    case = Case.drawn(Draw(seed, range(4, 9), WILD), ["metric distances", "relevance and diversity"], "partition")
    pairs = [items for items in case.feasible if len(items) <= len(case.request["include"]) + 2]
    assert case.solve(algorithm="local_search").value >= max(map(case.f, pairs)) - case.noise


@seeded(40)
def test_diversified_greedy_halves_all_but_the_distances_among_its_own_picks(seed):
    draw = Draw(seed, range(3, 9), ["whole"])
    case = Case.drawn(draw, ["metric distances"], "cardinality")
    spread, include = case.request["oracle"], case.request["include"]
    case = Case(case.request | {"oracle": {"type": "sum", "terms": [draw.oracle(*EXACT_COVERS), spread]}}, draw.n)
    items = list(include)
    while candidates := addable(case, items):
        to_picks = {i: sum(spread["distances"][i][j] for j in items[len(include) :]) for i in candidates}
        items.append(max(candidates, key=lambda i: (gain(case, items, i) - to_picks[i]) / 2 + to_picks[i]))
    assert case.solve(algorithm="diversified_greedy").selected == items
    assert case.solve().value >= max(case.f(items), case.solve(algorithm="greedy").value)


@seeded(40)
def test_deterministic_double_greedy_decides_in_index_order(seed):
    case = Case.drawn(Draw(seed, magnitudes=["whole"]), EXACT, "none")
    kept = list(case.request["include"])
    undecided = addable(case, kept)
    while undecided:
        item = undecided.pop(0)
        if gain(case, kept, item) >= -gain(case, kept + undecided, item):
            kept.append(item)
    assert case.solve(algorithm="deterministic_double_greedy").selected == kept


def frequencies(oracle, constraint, algorithm, runs=400):
    results = (submax.maximize(oracle, constraint, algorithm=algorithm, seed=seed) for seed in range(runs))
    return {items: count / runs for items, count in Counter(tuple(r.selected) for r in results).items()}


def test_double_greedy_keeps_an_item_with_odds_of_its_two_gains_and_when_both_are_zero():
    oracle = submax.MaxCut([[0, 1, 3], [1, 0, 1]], n=3, directed=True)
    assert frequencies(oracle, None, "double_greedy") == approx({(0, 2): 0.75, (1, 2): 0.25}, abs=0.07)


def test_random_greedy_draws_from_the_k_best_with_dummies_among_them():
    found = frequencies(submax.Linear([5, -1, 3, -2]), submax.Cardinality(2), "random_greedy")
    assert found == approx({(0,): 0.25, (2,): 0.25, (0, 2): 0.25, (2, 0): 0.25}, abs=0.07)


def test_stochastic_greedy_looks_at_its_sample_and_no_more():
    asked = []
    oracle = submax.Function(lambda items: asked.append(items) or sum(items), 200, "monotone_submodular")
    submax.maximize(oracle, submax.Cardinality(20), algorithm="stochastic_greedy", seed=0)
    assert len({tuple(items) for items in asked if len(items) == 5}) == math.ceil(200 / 20 * math.log(100))


def density(case, items, item):
    cost, rise = case.request["constraint"]["costs"][item], gain(case, items, item)
    return rise / cost if cost else math.inf


def completed(case, items):
    """Greedy by gain per cost."""
    while useful := [i for i in addable(case, items) if gain(case, items, i) > 0]:
        items = [*items, max(useful, key=lambda i: density(case, items, i))]
    return items


def starts(case, sizes):
    include = case.request["include"]
    tried = ([*include, *start] for size in sizes for start in combinations(addable(case, include), size))
    return [items for items in tried if is_feasible(case.request, items)]


def greedy_plus_max(case):
    items = completed(case, case.request["include"])
    prefixes = [items[:size] for size in range(len(case.request["include"]), len(items))]
    return max(map(case.f, [items, *([*prefix, i] for prefix in prefixes for i in addable(case, prefix))]))


@seeded(40)
def test_knapsack_greedy_begins_with_greedy_plus_max(monkeypatch, seed):
    monkeypatch.setattr(knapsack_greedy, "is_proved", lambda *arguments: True)
    case = Case.drawn(Draw(seed, range(4, 10), ["whole"]), EXACT_COVERS, "knapsack")
    assert submax.solve(case.request | {"algorithm": "knapsack_greedy"}).value == greedy_plus_max(case)


@seeded(40)
def test_knapsack_greedy_completes_every_start_of_two_when_no_bound_spares_it(monkeypatch, seed):
    monkeypatch.setattr(Search, "proves", lambda search, ratio: False)
    case = Case.drawn(Draw(seed, range(4, 10), ["whole"]), EXACT_COVERS, "knapsack")
    best = max(case.f(completed(case, start)) for start in starts(case, (0, 1, 2)))
    assert case.solve(algorithm="knapsack_greedy").value == max(best, greedy_plus_max(case))


def test_knapsack_greedy_goes_on_where_greedy_plus_max_stops_at_a_half():
    oracle, budget = submax.Linear([3, 100, 100]), submax.Knapsack([1, 50, 50], 100)
    assert submax.maximize(oracle, budget, algorithm="knapsack_greedy").value == 200


@seeded(30)
def test_sviridenko_takes_the_best_small_set_or_completed_triple(seed):
    case = Case.drawn(Draw(seed, range(4, 9), ["whole"]), EXACT_COVERS, "knapsack")
    candidates = starts(case, (0, 1, 2)) + [completed(case, start) for start in starts(case, [3])]
    assert case.solve(algorithm="sviridenko").value == max(map(case.f, candidates))


def grow_twins(case, start, pool, key, overruns=False):
    """The two sets. With `overruns`, a set is offered any item, and closes on the first that it cannot afford."""
    twins, still_open, pool = [list(start), list(start)], [0, 1], list(pool)
    while pairs := [
        (i, t)
        for i in pool
        for t in still_open
        if gain(case, twins[t], i) > 0 and (overruns or is_feasible(case.request, [*twins[t], i]))
    ]:
        item, taker = max(pairs, key=lambda pair: key(case, twins[pair[1]], pair[0]))
        pool.remove(item)
        if is_feasible(case.request, [*twins[taker], item]):
            twins[taker].append(item)
        else:
            still_open.remove(taker)
    return twins


@pytest.mark.parametrize("constraint", ["cardinality", "partition"])
@seeded(25)
def test_twin_greedy_returns_the_better_of_two_disjoint_sets(constraint, seed):
    case = Case.drawn(Draw(seed, range(3, 9), ["whole"]), EXACT, constraint)
    include = case.request["include"]
    twins = grow_twins(case, include, addable(case, include), gain)
    assert case.solve(algorithm="twin_greedy").selected == max(twins, key=case.f)


def free_items_first(case, items, item):
    return density(case, items, item), gain(case, items, item) * (case.request["constraint"]["costs"][item] == 0)


@seeded(40)
def test_twin_greedy_tries_every_start_of_two_when_no_bound_spares_it(monkeypatch, seed):
    monkeypatch.setattr(Search, "proves", lambda search, ratio: False)
    monkeypatch.setattr(twin_greedy, "is_proved", lambda *arguments: False)
    case = Case.drawn(Draw(seed, range(4, 9), ["whole"]), ["cut", "directed cut", *EXACT_COVERS], "knapsack")
    allowed, grown = addable(case, case.request["include"]), []
    for start in starts(case, (0, 1, 2)):
        small = [i for i in allowed if i not in start and gain(case, start, i) <= case.f(start) / 2]
        grown += grow_twins(case, start, small, free_items_first, overruns=True)
    assert case.solve(algorithm="twin_greedy").value >= max(map(case.f, grown))


@pytest.mark.parametrize("tabled", [False, True])
def test_degree_greedy_sees_a_pair_that_greedy_cannot(tabled):
    oracle = submax.Hypergraph([{"items": [0]}, {"items": [1]}, {"items": [2, 3], "weight": 100}])
    if tabled:
        oracle = submax.Table([oracle(i for i in range(4) if bits >> i & 1) for bits in range(16)])
    assert submax.maximize(oracle, submax.Cardinality(2), algorithm="greedy").value == 2
    result = submax.maximize(oracle, submax.Cardinality(2), algorithm="degree_greedy")
    assert (result.value, result.guarantee.ratio) == (100, approx(0.5))


@seeded(40)
def test_degree_greedy_earns_its_ratio_on_tables_with_few_complements(seed):
    draw = Draw(seed, [6, 7], ["whole"])
    pairs = {"type": "densest_subgraph", "edges": [[i, i + 1, 4 * draw.listed()] for i in (0, 2, 4)], "n": draw.n}
    f = Case({"oracle": {"type": "sum", "terms": [draw.oracle("numbered sets"), pairs]}}, draw.n).f
    table = {"type": "table", "values": [f([i for i in range(draw.n) if bits >> i & 1]) for bits in range(2**draw.n)]}
    case = Case(Case.drawn(draw, ["linear"], "cardinality").request | {"oracle": table}, draw.n)
    assert case.solve(algorithm="degree_greedy").guarantee.kind == "deterministic" or case.picks < 2


@seeded(60)
def test_polishing_keeps_the_set_unless_it_finds_a_better_one_and_then_ranks_it(seed):
    draw = Draw(seed, range(5, 9))
    case = Case.drawn(draw, FORMS, draw.pick(CONSTRAINTS))
    polished = case.solve()
    plain, items = case.solve(algorithm=polished.algorithm), polished.selected
    assert polished.value > plain.value or items == plain.selected
    for size in range(len(case.request["include"]), len(items) if items != plain.selected else 0):
        assert polished.gains[size] >= max(gain(case, items[:size], i) for i in items[size:]) - case.noise


def test_a_budget_allows_for_decimal_rounding_and_no_more():
    assert submax.maximize(submax.Linear([1, 1]), submax.Knapsack([0.1, 0.2], 0.3)).selected == [0, 1]
    result = submax.maximize(submax.Linear([1, 1]), submax.Knapsack([0.1, 0.2 + 1e-11], 0.3))
    assert (result.selected, result.cost) == ([0], 0.1)
