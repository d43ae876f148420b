"""The guarantee table. `auto`, every result, the catalog and the docs all read it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from submax.constraints.feasible import (
    CARDINALITY,
    KNAPSACK,
    KNAPSACKS,
    LOWER_QUOTAS,
    PARTITIONS,
    FeasibleSet,
    in_words,
)
from submax.constraints.limits import Budget, Quotas
from submax.guarantees import ratios
from submax.guarantees.classes import Traits
from submax.result import Guarantee, GuaranteeKind

HIGHEST_DEGREE = 10  # `degree_greedy` seeks an item's best company among 2ᵈ subsets


class Functions(NamedTuple):
    """The functions that a theorem speaks of. `holds` takes the traits and k."""

    name: str
    holds: Callable[[Traits, int], bool]
    allows: Callable[[FeasibleSet], bool] = lambda feasible: True


def _monotone_submodular(traits: Traits, k: int) -> bool:
    return traits.function_class == "monotone_submodular"


def _low_degree(traits: Traits, k: int) -> bool:
    return traits.monotone and traits.degree is not None and traits.degree < k and traits.degree <= HIGHEST_DEGREE


ANY = Functions("any function", lambda traits, k: True)
ONE_PICK = Functions("any function, with k ≤ 1", lambda traits, k: k <= 1 and not traits.bottleneck)
MONOTONE = Functions("a monotone function", lambda traits, k: traits.monotone)
MONOTONE_SUBMODULAR = Functions("a monotone submodular function", _monotone_submodular)
SUBMODULAR = Functions("a submodular function", lambda traits, k: traits.submodular)
TARGET = Functions("relevance + metric dispersion", lambda traits, k: traits.target)
WEAK = Functions("a weakly submodular function", lambda traits, k: traits.function_class == "weakly_submodular")
RELATIVE = Functions("a function with diminishing relative gains", lambda t, k: t.function_class == "relative_gains")
LOW_DEGREE = Functions(f"a monotone function of supermodular degree d < k, d ≤ {HIGHEST_DEGREE}", _low_degree)
CENTERS = Functions("k_center on a metric", lambda traits, k: traits.bottleneck == "metric k_center")
OWN_CENTERS = Functions(
    "k_center on a metric, where every client is an allowed item",
    lambda traits, k: CENTERS.holds(traits, k) and not traits.other_clients,
    lambda feasible: not feasible.picks or len(feasible.included) + len(feasible.free) == feasible.n,
)
SPREAD = Functions(
    "max_min_dispersion on a metric, with no include",
    lambda traits, k: traits.bottleneck == "metric max_min_dispersion",
    lambda feasible: not len(feasible.included),
)


class RatioParameters(NamedTuple):
    """The letters in the formulas."""

    k: int
    zeta: float
    degree: int
    partitions: int  # 1 at the least
    knapsacks: int

    @classmethod
    def of(cls, traits: Traits, feasible: FeasibleSet) -> "RatioParameters":
        partitions, knapsacks = max(1, len(feasible.limits_of(Quotas))), len(feasible.limits_of(Budget))
        return cls(feasible.picks, traits.zeta, traits.degree or 0, partitions, knapsacks)


@dataclass(frozen=True)
class Row:
    functions: Functions
    constraint: str
    algorithm: str
    formula: str
    ratio: float | Callable[[RatioParameters], float]
    source: str
    automatic: bool = False
    kind: GuaranteeKind = "deterministic"

    def holds(self, traits: Traits, feasible: FeasibleSet) -> bool:
        functions = self.functions
        return (
            functions.holds(traits, feasible.picks)
            and functions.allows(feasible)
            and (traits.nonnegative or self.functions is ANY)
        )


E = 1 - 1 / math.e
NEMHAUSER = "Nemhauser, Wolsey and Fisher 1978"
BUCHBINDER_2012, BUCHBINDER_2014 = "Buchbinder et al. 2012", "Buchbinder et al. 2014"
BORODIN, HAN = "Borodin et al., arXiv 1203.6397", "Han et al., arXiv 2010.11420"
WOLSEY = "Wolsey 1982"
EXPECTED: GuaranteeKind = "in_expectation"

# `auto` runs the first automatic row that holds.
# fmt: off
TABLE = (
    Row(MONOTONE, "none", "take_all", "1", 1.0, "Haupt 2015, Table 1", True),
    Row(MONOTONE_SUBMODULAR, "cardinality", "greedy", "1 - (1 - 1/k)^k",
        lambda t: ratios.greedy(t.k), NEMHAUSER, True),
    Row(MONOTONE_SUBMODULAR, "cardinality", "stochastic_greedy", "1 - 1/e - 0.01", E - 0.01,
        "Mirzasoleiman et al. 2015", False, EXPECTED),
    Row(MONOTONE_SUBMODULAR, "cardinality", "random_greedy", "1 - (1 - 1/k)^k",
        lambda t: ratios.greedy(t.k), BUCHBINDER_2014, False, EXPECTED),
    Row(MONOTONE_SUBMODULAR, "knapsack", "knapsack_greedy", "1 - 1/e", E,
        "Kulik, Schwartz and Shachnai, arXiv 2102.12879", True),
    Row(MONOTONE_SUBMODULAR, "knapsack", "sviridenko", "1 - 1/e", E, "Sviridenko 2004"),
    Row(MONOTONE_SUBMODULAR, "partition", "greedy", "1/2", 1 / 2, "Fisher, Nemhauser and Wolsey 1978", True),
    Row(MONOTONE_SUBMODULAR, LOWER_QUOTAS, "greedy", "1/2", 1 / 2, "El Halabi et al. 2020", True),
    Row(MONOTONE_SUBMODULAR, PARTITIONS, "greedy", "1 / (p + 1)", lambda t: 1 / (t.partitions + 1),
        "Fisher, Nemhauser and Wolsey 1978", True),
    *(Row(MONOTONE_SUBMODULAR, kind, "threshold_greedy", "1 / (1.1 (p + 2ℓ + 1))",
          lambda t: ratios.threshold_greedy(t.partitions, t.knapsacks), "Badanidiyuru and Vondrák 2014",
          automatic=kind == KNAPSACKS) for kind in (KNAPSACKS, KNAPSACK)),
    Row(SUBMODULAR, "none", "double_greedy", "1/2", 1 / 2, BUCHBINDER_2012, True, EXPECTED),
    Row(SUBMODULAR, "none", "deterministic_double_greedy", "1/3", 1 / 3, BUCHBINDER_2012),
    Row(SUBMODULAR, "cardinality", "random_greedy", "(1 - 1/k)^(k-1)",
        lambda t: ratios.random_greedy(t.k), BUCHBINDER_2014, True, EXPECTED),
    Row(SUBMODULAR, "cardinality", "twin_greedy", "1/4", 1 / 4, HAN),
    Row(SUBMODULAR, "partition", "twin_greedy", "1/4", 1 / 4, HAN, True),
    Row(SUBMODULAR, "knapsack", "twin_greedy", "1/4", 1 / 4, "Sun et al., arXiv 2208.14388", True),
    Row(ONE_PICK, "cardinality", "greedy", "1", 1.0, "it tries every item", True),
    Row(TARGET, "cardinality", "diversified_greedy", "1/2", 1 / 2, BORODIN, True),
    Row(TARGET, "partition", "local_search", "1/2", 1 / 2, BORODIN, True),
    Row(WEAK, "cardinality", "greedy", "1 - Π(i < k) (1 - 1 / (2i (1 + 1/i)^k - 2i - k))",
        lambda t: ratios.weakly_submodular(t.k), "Haupt 2015, Theorem 3.14", True),
    Row(WEAK, "partition", "local_search", "1/14.5", 1 / 14.5, "Borodin, Le and Ye, arXiv 1401.6697", True),
    Row(RELATIVE, "cardinality", "greedy", "1 - Π(i < k) (1 - 1 / (k (1 + ζ (k - 1) / 2i)))",
        lambda t: ratios.relative_gains(t.k, t.zeta), "Haupt 2015, Theorem 4.3", True),
    Row(LOW_DEGREE, "cardinality", "degree_greedy", "1 - (1 - 1/k)^⌊k/(d+1)⌋",
        lambda t: ratios.greedy(t.k, t.k // (t.degree + 1)),
        "Feldman and Izsak, arXiv 1407.6328", True),
    Row(MONOTONE_SUBMODULAR, "reach", "wolsey_greedy", "1 / min(H(g), 1 + ln r)", 1.0, WOLSEY, True),  # 1 with no picks
    Row(OWN_CENTERS, "cardinality", "farthest_first", "1/2", 1 / 2, "Gonzalez 1985", True),
    Row(CENTERS, "cardinality", "farthest_first", "1/3", 1 / 3, "Hochbaum and Shmoys 1986", True),
    Row(SPREAD, "cardinality", "farthest_first", "1/2", 1 / 2, "Tamir 1991", True),
    Row(ANY, "any", "exact", "1", 1.0, "branch and bound"),
)
# fmt: on


def automatic(traits: Traits, feasible: FeasibleSet) -> str | None:
    """The algorithm that `auto` runs for its guarantee, if any row holds."""
    rows = (row for row in TABLE if row.automatic and row.constraint == feasible.kind and row.holds(traits, feasible))
    return next((row.algorithm for row in rows), None)


def earned(algorithm: str, traits: Traits, feasible: FeasibleSet) -> Guarantee:
    """The guarantee that a finished run of this algorithm has earned."""
    rows = [row for row in TABLE if row.algorithm == algorithm and row.constraint in (feasible.kind, "any")]
    row = next((row for row in rows if row.holds(traits, feasible)), None)
    if row is None:
        return unearned(_why_not(algorithm, rows, traits, feasible.kind), traits)
    terms = RatioParameters.of(traits, feasible)
    given = {"k": terms.k, "ζ": f"{terms.zeta:.6g}", "d": terms.degree, "p": terms.partitions, "ℓ": terms.knapsacks}
    values = "".join(f", {name} = {value}" for name, value in given.items() if name in row.formula)
    basis = f"{_title(algorithm)} on {row.functions.name}{values}: {row.formula}"
    basis += f"{' in expectation' if row.kind == EXPECTED else ''} ({row.source})"
    return guarantee(row.ratio(terms) if callable(row.ratio) else row.ratio, row.kind, basis, traits)


def proved_by_bound(promised: Guarantee) -> Guarantee:
    """An algorithm's guarantee, for an answer that was found in another way."""
    return replace(promised, basis=f"The bound proves that this answer has the ratio of {promised.basis}")


def earned_by_greedy_prefix(picks: int, traits: Traits, feasible: FeasibleSet) -> Guarantee | None:
    if not (picks and feasible.kind == CARDINALITY and _is_diminishing(traits)):
        return None
    basis = f"Greedy on a monotone submodular function, stopped after i = {picks} of k = {feasible.picks} picks"
    basis += f": 1 - (1 - 1/k)^i ({NEMHAUSER})"
    return guarantee(ratios.greedy(feasible.picks, picks), "deterministic", basis, traits)


def earned_by_greedy_plus_max(traits: Traits, feasible: FeasibleSet) -> Guarantee | None:
    if not (feasible.kind == KNAPSACK and _is_diminishing(traits)):
        return None
    basis = "Stopped after Greedy+Max on a monotone submodular function: 1/2 (Yaroslavtsev et al. 2020)"
    return guarantee(0.5, "deterministic", basis, traits)


def earned_by_wolsey(largest: float, shrinking: float, traits: Traits) -> Guarantee:
    """`largest` is the formula's g, or infinite unless all gains are integers. `shrinking` is its r."""
    if largest < math.inf and (harmonic := ratios.harmonic(max(1, int(largest)))) <= 1 + math.log(shrinking):
        ratio, formula = 1 / harmonic, f"with whole gains of up to g = {max(1, int(largest)):,}: 1 / H(g)"
    else:
        ratio = 1 / (1 + math.log(shrinking))
        formula = f"missing r = {shrinking:.6g} times as much at first as before the last pick: 1 / (1 + ln r)"
    return guarantee(
        ratio, "deterministic", f"Wolsey greedy on a monotone submodular function, {formula} ({WOLSEY})", traits
    )


def _is_diminishing(traits: Traits) -> bool:
    return traits.function_class == "monotone_submodular" and traits.nonnegative


def cut_short(algorithm: str, traits: Traits) -> Guarantee:
    return unearned(f"{_title(algorithm)} was stopped before it had earned a guarantee.", traits)


def unearned(reason: str, traits: Traits) -> Guarantee:
    return guarantee(None, "none", " ".join([reason, *traits.shortfalls]), traits)


def guarantee(ratio: float | None, kind: GuaranteeKind, basis: str, traits: Traits) -> Guarantee:
    # Why a better class was missed is worth knowing beside a weaker guarantee too.
    remarks = [*(traits.shortfalls if ratio is not None else ()), *traits.notes]
    return Guarantee(
        ratio, kind, " ".join([basis.rstrip(".") + ".", *remarks]) if remarks else basis, list(traits.assumptions)
    )


def _title(algorithm: str) -> str:
    return algorithm.replace("_", " ").capitalize()


def _why_not(algorithm: str, rows: list[Row], traits: Traits, constraint: str) -> str:
    under = "without a constraint" if constraint == "none" else f"under {in_words(constraint)}"
    found = f"this function's class is {traits.function_class}"
    if traits.bottleneck:
        found = f"this is {traits.bottleneck.removeprefix('metric ')}"
        rows = [row for row in rows if row.functions is not OWN_CENTERS]
    if traits.degree is not None and traits.function_class == "monotone":
        found += f", with supermodular degree {traits.degree}"
    if not traits.nonnegative:
        return f"A guarantee needs a function that is never negative, which is not established; {found}."
    if not rows:
        return f"{_title(algorithm)} has no guarantee {under}; {found}."
    needed = " or ".join(row.functions.name for row in rows if row.functions is not ONE_PICK)
    return f"{_title(algorithm)} {under} needs {needed}; {found}."
