"""Every row of the guarantee table against brute force, and the ratios against worst cases."""

import math
from fractions import Fraction
from statistics import fmean, stdev

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import submax
from submax.guarantees import ratios
from submax.guarantees.table import TABLE
from tests.solver import forms
from tests.solver.cases import CONSTRAINTS, Case, seeded
from tests.solver.forms import FORMS, WILD, Draw
from tests.solver.formulas import subsets


def theorem_3_14(k):
    return 1 - math.prod(1 - 1 / (2 * i * (1 + Fraction(1, i)) ** k - 2 * i - k) for i in range(1, k)) if k > 1 else 1


def theorem_4_3(k, zeta):
    return 1 - math.prod(1 - 1 / (k * (1 + zeta * (k - 1) / (2 * i))) for i in range(1, k)) if k > 1 else 1


def nemhauser(k, picks=None):
    return 1 - (1 - 1 / k) ** (picks or k) if k > 1 else 1


def relative(case):
    oracle = case.request["oracle"]
    weights = oracle.get("terms", [oracle])[-1]["weights"]
    return theorem_4_3(case.picks, max(weights) / min(weights))


def by_degree(case):
    edges = [
        e if isinstance(e, dict) else {"items": e[:2], "weight": [*e, 1][2]} for e in case.request["oracle"]["edges"]
    ]
    company = [{j for e in edges if e["weight"] and i in e["items"] for j in e["items"]} - {i} for i in range(case.n)]
    degree = max(map(len, company))
    return nemhauser(case.picks, case.picks // (degree + 1)) if degree < case.picks else None


def by_budgets(case):
    return 1 / (1.1 * (2 + 2 * sum(part["type"] == "knapsack" for part in case.request["constraint"]["constraints"])))


DIMINISHING = [*forms.MONOTONE_SUBMODULAR, "monotone submodular sum"]
SUBMODULAR = [*forms.CUTS, "submodular sum"]
TARGET = [*forms.METRIC, "relevance and diversity", "coverage and diversities"]
RELATIVE = ["power sum", "coverage and economies"]
MONOTONE = [*DIMINISHING, *TARGET, *RELATIVE, *forms.BUNDLES, *forms.MONOTONE, "monotone max"]
E = 1 - 1 / math.e

# Forms, constraint, algorithm, ratio, and whether `auto` runs it.
ROWS = [
    (MONOTONE, "none", "take_all", 1, True),
    (DIMINISHING, "cardinality", "greedy", lambda case: nemhauser(case.picks), True),
    (DIMINISHING, "cardinality", "stochastic_greedy", E - 0.01, False),
    (DIMINISHING, "cardinality", "random_greedy", lambda case: nemhauser(case.picks), False),
    (DIMINISHING, "knapsack", "knapsack_greedy", E, True),
    (DIMINISHING, "knapsack", "sviridenko", E, False),
    (DIMINISHING, "partition", "greedy", 1 / 2, True),
    (DIMINISHING, "partition with at_least", "greedy", 1 / 2, True),
    (DIMINISHING, "several partitions", "greedy", 1 / 3, True),
    (DIMINISHING, "knapsacks with other limits", "threshold_greedy", by_budgets, True),
    (DIMINISHING, "knapsack", "threshold_greedy", 1 / (1.1 * 4), False),
    (SUBMODULAR, "none", "double_greedy", 1 / 2, True),
    (SUBMODULAR, "none", "deterministic_double_greedy", 1 / 3, False),
    (SUBMODULAR, "cardinality", "random_greedy", lambda c: (1 - 1 / c.picks) ** (c.picks - 1) if c.picks else 1, True),
    (SUBMODULAR, "cardinality", "twin_greedy", 1 / 4, False),
    (SUBMODULAR, "partition", "twin_greedy", 1 / 4, True),
    (SUBMODULAR, "knapsack", "twin_greedy", 1 / 4, True),
    (TARGET, "cardinality", "diversified_greedy", 1 / 2, True),
    (TARGET, "partition", "local_search", 1 / 2, True),
    (TARGET, "cardinality", "greedy", lambda case: theorem_3_14(case.picks), False),
    (RELATIVE, "cardinality", "greedy", relative, True),
    (forms.BUNDLES, "cardinality", "degree_greedy", by_degree, True),
    *((FORMS, constraint, "exact", 1, False) for constraint in CONSTRAINTS),
]
RANDOMISED = ("stochastic_greedy", "random_greedy", "double_greedy")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row[2]}, {row[1]}, {next(iter(row[0]))}")
@seeded(25)
def test_each_row_reports_its_ratio_and_earns_it(row, seed):
    functions, constraint, algorithm, formula, automatic = row
    case = Case.drawn(Draw(seed, range(2, 9), WILD), functions, constraint)
    ratio, guarantee = formula(case) if callable(formula) else formula, case.solve(algorithm=algorithm).guarantee
    assert guarantee.ratio == (None if ratio is None else approx(float(ratio), abs=1e-12))
    assert guarantee.kind == (
        "none" if ratio is None else "in_expectation" if algorithm in RANDOMISED else "deterministic"
    )
    if automatic and ratio is not None and case.picks > 1:
        result = case.solve()
        assert (result.algorithm, result.guarantee.ratio) == (algorithm, guarantee.ratio)


def test_the_rows_here_are_all_that_the_solver_has():
    tested = {(constraint if algorithm != "exact" else "any", algorithm) for _, constraint, algorithm, *_ in ROWS}
    tested |= {("reach", "wolsey_greedy"), ("cardinality", "farthest_first")}  # in `covering`
    assert tested == {(row.constraint, row.algorithm) for row in TABLE}


@pytest.mark.parametrize("row", [row for row in ROWS if row[2] in RANDOMISED], ids=lambda row: row[2])
@seeded(8)
def test_randomised_rows_earn_their_ratio_on_average(row, seed):
    case = Case.drawn(Draw(seed, range(4, 9)), row[0], row[1])
    results = [submax.solve(case.request | {"algorithm": row[2], "seed": draw}) for draw in range(40)]
    values = [result.value for result in results]
    assert fmean(values) + 3 * stdev(values) / 40**0.5 >= results[0].guarantee.ratio * case.optimum - case.noise


def broken_classes(values, n):
    """The classes that a table's values rule out, by their definitions. Relative gains are with g = |S|."""
    f, every, slack = np.array(values), np.arange(2**n), 1e-7 * max(map(abs, values)) + 1e-13
    a, b, size = every[:, None], every[None], np.bitwise_count(every).astype(float)
    gains = [(f[every | 1 << i] - f, (a & b == a) & (b >> i & 1 == 0)) for i in range(n)]
    holds = {
        "monotone": all((gain >= -slack).all() for gain, _ in gains),
        "submodular": (f[a] + f[b] >= f[a | b] + f[a & b] - slack).all(),
        "relative_gains": all(
            (gain[b] * size[a] <= gain[a] * size[b] + slack)[ok & (a > 0)].all() for gain, ok in gains
        ),
        "weakly_submodular": (
            size[a] * f[b] + size[b] * f[a] >= size[a & b] * f[a | b] + size[a | b] * f[a & b] - slack
        ).all(),
    }
    holds |= {name: holds[name] and holds["monotone"] for name in ("relative_gains", "weakly_submodular")}
    holds["monotone_submodular"] = holds["monotone"] and holds["submodular"]
    return {name for name, held in holds.items() if not held}


@pytest.mark.parametrize("form", FORMS)
@seeded(4)
def test_an_oracle_is_of_the_class_that_it_declares(form, seed):
    draw = Draw(seed, range(2, 7))
    case = Case({"oracle": draw.oracle(form)}, draw.n)
    traits, values = case.search().traits, [case.f(items) for items in subsets(case.n)]
    # A power sum's g is its weight, which is the size only where ζ = 1.
    declared = "monotone" if traits.function_class == "relative_gains" and traits.zeta > 1 else traits.function_class
    assert declared not in broken_classes(values, case.n)
    assert min(values) >= -case.noise or not traits.nonnegative


@pytest.mark.parametrize("form", RELATIVE)
@seeded(10)
def test_a_power_sum_gains_ever_less_for_its_weight(form, seed):
    draw = Draw(seed, range(3, 7))
    oracle = draw.oracle(form)
    f, weights = Case({"oracle": oracle}, draw.n).f, oracle.get("terms", [oracle])[-1]["weights"]
    *order, item = draw.rng.permutation(draw.n).tolist()
    chain = [order[:size] for size in range(1, draw.n)]
    shares = [(f([*items, item]) - f(items)) / sum(weights[i] for i in items) for items in chain]
    assert (np.diff(shares) <= 1e-9 * shares[0]).all()


@seeded(120)
def test_a_table_takes_the_first_class_that_holds(seed):
    draw = Draw(seed, range(2, 6), ["whole"])
    whole = ["numbered sets", "cut", "metric distances", "any distances", "hypergraph", "any table"]
    f = Case({"oracle": {"type": "sum", "terms": [draw.oracle(*whole), draw.oracle(*whole)]}}, draw.n).f
    values = [f(items) for items in subsets(draw.n)]
    order = ["monotone_submodular", "submodular", "relative_gains", "weakly_submodular", "monotone", "general"]
    expected = next(name for name in order if name not in broken_classes(values, draw.n))
    case = Case.drawn(draw, ["linear"], draw.pick(CONSTRAINTS))
    assert (
        Case(case.request | {"oracle": {"type": "table", "values": values}}, draw.n).solve().function_class == expected
    )


def worst_table(function_class, k):
    """By linear programming: Greedy takes items 0 … k-1 in turn, and the other k are worth 1."""
    n, rows = 2 * k, []

    def at_most_zero(*terms):
        rows.append(np.zeros(2**n))
        for factor, bits in terms:
            rows[-1][bits] += factor

    for a in range(2**n):
        outside, size = [1 << i for i in range(n) if not a >> i & 1], a.bit_count()
        for e in outside:
            at_most_zero((1, a), (-1, a | e))
            if a == 2**size - 1 and size < k:
                at_most_zero((1, a | e), (-1, 2 * a + 1))
            late, early = (1, 1) if function_class == "monotone_submodular" else (size, size + 1)
            for other in outside if late and function_class != "weakly_submodular" else ():
                if other != e:
                    at_most_zero((late, a | other | e), (-late, a | other), (-early, a | e), (early, a))
        for b in range(a if function_class == "weakly_submodular" else 0):
            at_most_zero(((a & b).bit_count(), a | b), ((a | b).bit_count(), a & b), (-size, b), (-b.bit_count(), a))
    bounds = [(1, 1) if bits == (2**k - 1) << k else (0, None) for bits in range(2**n)]
    worst = linprog(np.arange(2**n) == 2**k - 1, rows, np.zeros(len(rows)), bounds=bounds).x
    # A little modular value breaks the ties, and lifts the table clear of the solver's tolerance.
    return [round(x, 13) + sum(1e-7 * (n - i) for i in items) for x, items in zip(worst, subsets(n), strict=True)]


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("function_class", ["monotone_submodular", "relative_gains", "weakly_submodular"])
def test_greedy_keeps_its_ratio_on_the_worst_function_of_a_class(function_class, k):
    oracle = {"type": "table", "values": worst_table(function_class, k)}
    case = Case({"oracle": oracle, "constraint": {"type": "cardinality", "k": k}}, 2 * k)
    result = case.solve(algorithm="greedy")
    assert (result.function_class, result.selected) == (function_class, list(range(k)))
    if function_class != "weakly_submodular" or k == 2:
        assert result.value / case.optimum == approx(result.guarantee.ratio, abs=1e-4)
    polished = case.solve()
    assert (polished.algorithm, polished.optimal) == ("greedy", True)


@seeded(20)
def test_local_search_has_a_ratio_on_any_weakly_submodular_function(seed):
    limits = Case.drawn(Draw(seed, [4]), ["linear"], "partition").request
    result = Case(limits | {"oracle": {"type": "table", "values": worst_table("weakly_submodular", 2)}}, 4).solve()
    assert (result.algorithm, result.guarantee.ratio) == ("local_search", 1 / 14.5)


@pytest.mark.parametrize("k", [0, 1, 2, 3, 10, 57, 200])
def test_the_products_agree_with_exact_arithmetic(k):
    assert ratios.weakly_submodular(k) == approx(float(theorem_3_14(k)), rel=1e-12)
    assert ratios.relative_gains(k, 2.5) == approx(float(theorem_4_3(k, Fraction(5, 2))), rel=1e-12)


def test_the_products_fall_towards_their_limits_up_to_ten_million_picks():
    sizes = [2, 3, 10, 1000, 1025, 100_000, 10_000_000]
    weak = [ratios.weakly_submodular(k) for k in sizes]
    assert weak == sorted(weak, reverse=True)
    assert weak[:4] + weak[5:6] == approx([0.25, 0.230769, 0.185671, 0.168081, 0.167912], abs=1e-6)
    assert 1 / weak[-1] == approx(5.9556, abs=1e-4)
    assert [ratios.relative_gains(k, 1) for k in (2, 3, 4)] == approx([0.3333, 0.3519, 0.3571], abs=1e-4)
    for zeta in (1, 3, 1000):
        assert ratios.relative_gains(10_000_000, zeta) == approx(1 - (1 + 2 / zeta) ** (zeta / 2) / math.e, rel=1e-6)
    assert ratios.greedy(10_000_000) == approx(E, rel=1e-7)
    assert ratios.random_greedy(10_000_000) == approx(1 / math.e, rel=1e-7)


@seeded(40)
def test_greedy_is_exact_for_one_pick(seed):
    draw = Draw(seed, magnitudes=WILD)
    oracle = draw.oracle(*MONOTONE, *SUBMODULAR)
    case = Case({"oracle": oracle, "constraint": {"type": "cardinality", "k": 1}}, draw.n)
    assert case.solve(algorithm="greedy").guarantee.ratio == 1


BROKEN_TRIANGLE = [[0, 1, 5], [1, 0, 1], [5, 1, 0]]


@pytest.mark.parametrize(
    ("oracle", "reason"),
    [
        (submax.Dispersion(BROKEN_TRIANGLE), "d(0, 2) = 5 > d(0, 1) + d(1, 2) = 1 + 1"),
        (submax.Dispersion(BROKEN_TRIANGLE, assume_metric=True), "break the triangle inequality"),
        (submax.Dispersion(points=[[1, 0], [1, 1], [0, 1]], metric="cosine"), '"angular" is one'),
        (submax.Coverage([[1], [2], [3]]) + submax.Linear([0, -2, 0]), "Item 1 has the negative weight -2"),
        (submax.MaxCut([[0, 1], [1, 2, -1]]), "Edge 1 has the negative weight -1"),
        (submax.GraphCut(np.ones((3, 3)), redundancy=2), "The redundancy 2 is above 1"),
        (submax.Table([-1, 0, 0, 1]), "f({}) is -1"),
        (submax.Table([0, 1, 1, 3, 0, 0, 0, 0]), "item 0 adds 1 to {} but 2 to {1}"),
        (submax.Max([submax.Linear([1, 0, 0]), submax.Linear([0, 1, 1])]), "class is monotone"),
        (submax.PowerSum([1, 2, 3]) + submax.PowerSum([3, 2, 1]), "class is monotone"),
        (submax.PowerSum([1, 2, 3]) + submax.Dispersion(points=[[0], [1], [3]]), "class is monotone"),
    ],
)
def test_without_a_guarantee_the_basis_says_what_failed(oracle, reason):
    result = submax.maximize(oracle, submax.Cardinality(2))
    assert (result.algorithm, result.guarantee.kind, result.guarantee.ratio) == ("local_search", "none", None)
    assert reason in result.guarantee.basis


def test_an_algorithm_outside_its_class_runs_without_a_guarantee():
    result = submax.maximize(submax.MaxCut([[0, 1], [1, 2]]), submax.Cardinality(2), algorithm="greedy")
    assert (result.selected, result.guarantee.kind) == ([1], "none")
    assert "needs a monotone submodular function" in result.guarantee.basis


def test_unchecked_distances_earn_a_guarantee_only_on_the_callers_word():
    distances, limit = np.ones((2001, 2001), np.float32), submax.Cardinality(2)
    assert (
        "Set assume_metric" in submax.maximize(submax.Dispersion(distances), limit, algorithm="greedy").guarantee.basis
    )
    trusted = submax.maximize(submax.Dispersion(distances, assume_metric=True), limit, algorithm="greedy").guarantee
    assert trusted.ratio == approx(0.25)
    assert trusted.assumptions == ["The distances obey the triangle inequality (assume_metric)."]


@seeded(10)
def test_one_broken_triangle_is_found_wherever_it_lies(seed):
    rng = np.random.default_rng(seed)
    distances, (i, via, j) = np.full((90, 90), 2.0), rng.choice(90, 3, replace=False)
    for excess, expected in ((1e-7, "weakly_submodular"), (1e-5, "monotone")):
        distances[[i, via, via, j], [via, i, j, via]] = 1 - excess
        assert submax.maximize(submax.Dispersion(distances)).function_class == expected
