"""`auto` beside random picks and `greedy`, on every oracle under every constraint and wrapper.

A row is flagged where `auto` was stopped, was worse than either, or took far longer than `greedy`. The whole sweep
takes hours, so `python -m benchmarks.sweep --help` says how to run a slice of it.
"""

import argparse
import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import submax
from benchmarks import data
from benchmarks.measuring import duration, print_table

Request = dict[str, Any]

SIZES = (1000, 10_000, 100_000, 300_000)
TIME_LIMIT = 20.0
SLOW_TIMES, SLOW_SECONDS = 10, 2.0  # `auto` is slow if it takes so many times as long as `greedy`, plus so many seconds
ROUNDING = 1e-9


def numbers(n: int, low: float, high: float, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).uniform(low, high, n)


def hyperedges(n: int) -> list[Request]:
    """Two edges for each item, of three items that lie near each other."""
    rng = np.random.default_rng(0)
    members = (rng.integers(n, size=(2 * n, 1)) + rng.integers(1, 6, size=(2 * n, 3)).cumsum(axis=1)) % n
    return [{"items": items, "weight": 1} for items in members.tolist()]


# `table` is left out, since it holds at most 14 items.
ORACLES: dict[str, Callable[[int], Request]] = {
    "linear": lambda n: {"weights": data.relevance(n)},
    "coverage": lambda n: {"sets": data.sets(n)},
    "facility_location": lambda n: {"points": data.clustered(n, 2)},
    "k_center": lambda n: {"points": data.clustered(n, 2)},
    "max_min_dispersion": lambda n: {"points": data.clustered(n, 2)},
    "feature_based": lambda n: {"features": data.features(n, 32)},
    "max_cut": lambda n: {"edges": data.edges(n), "n": n},
    "graph_cut": lambda n: {"points": data.clustered(n, 32)},
    "log_det": lambda n: {"points": data.clustered(n, 16)},
    "dispersion": lambda n: {"points": data.clustered(n, 16)},
    "power_sum": lambda n: {"weights": numbers(n, 1, 2, 2)},
    "hypergraph": lambda n: {"edges": hyperedges(n), "n": n},
    "densest_subgraph": lambda n: {"edges": data.edges(n), "n": n},
}


def count(k: int) -> Request:
    return {"type": "cardinality", "k": k}


def budget(n: int, k: int) -> Request:
    return {"type": "knapsack", "costs": numbers(n, 0.5, 1.5, 3), "budget": 0.8 * k}


def quotas(n: int, k: int, **minimum: int) -> Request:
    return {"type": "partition", "groups": np.arange(n) % 5, "limits": k // 4, **minimum}


def spacing(n: int, k: int) -> Request:
    return {"type": "separation", "points": numbers(2 * n, 0, 1, 4).reshape(n, 2), "distance": 0.4 / k**0.5}


def conflicts(n: int) -> Request:
    return {"type": "conflicts", "pairs": np.column_stack([np.arange(n), (np.arange(n) * 7 + 1) % n])}


def all_of(*constraints: Request) -> Request:
    return {"type": "all_of", "constraints": list(constraints)}


CONSTRAINTS: dict[str, Callable[[int, int], Request]] = {
    "count": lambda n, k: count(k),
    "none": lambda n, k: {"type": "none"},
    "budget": budget,
    "count+budget": lambda n, k: all_of(count(k), budget(n, k)),
    "quotas": lambda n, k: all_of(count(k), quotas(n, k)),
    "minimums": lambda n, k: all_of(count(k), quotas(n, k, at_least=k // 6)),
    "spacing": lambda n, k: all_of(count(k), spacing(n, k)),
    "conflicts": lambda n, k: all_of(count(k), conflicts(n)),
}
WRAPPERS = ("scale", "bonus", "max", "reach")  # each goes with a count


class Outcome(NamedTuple):
    result: submax.Result
    seconds: float  # of the processor

    @property
    def merit(self) -> float:
        """The objective, with the sign that makes more better."""
        objective = self.result.objective
        return -np.inf if objective.value is None else objective.value * (1 if objective.sense == "max" else -1)


def solved(request: Request, time_limit: float = math.inf, **options: Any) -> Outcome:
    """The limit is on processor time, so that a busy machine stops no solve sooner."""
    began = time.process_time()
    result = submax.solve(
        {"seed": 0, **request, **options}, should_stop=lambda: time.process_time() > began + time_limit
    )
    return Outcome(result, time.process_time() - began)


def random_picks(request: Request, n: int) -> Outcome:
    """A random feasible set, valued by a solve that has to include it."""
    lots = {"type": "linear", "weights": numbers(n, 0, 1, 5) - 0.5 * (request["constraint"]["type"] == "none")}
    picks = solved(request | {"oracle": lots}, algorithm="greedy").result.selected
    return solved({"oracle": request["oracle"], "constraint": count(len(picks))}, include=picks)


def request_for(oracle: Request, variant: str, n: int, k: int) -> Request:
    if variant in CONSTRAINTS:
        return {"oracle": oracle, "constraint": CONSTRAINTS[variant](n, k)}
    plain = {"oracle": oracle, "constraint": count(k)}
    typical = random_picks(plain, n).result
    if variant == "reach":
        return {"oracle": oracle, "reach": {"value": typical.objective.value}}
    bonus = {"type": "linear", "weights": numbers(n, 0, 0.1 * abs(typical.objective.value) / k, 6)}
    terms = [oracle | {"scale": 2}] if variant == "scale" else [oracle, bonus]
    return plain | {"oracle": {"type": "max" if variant == "max" else "sum", "terms": terms}}


def compared(request: Request, n: int, k: int, time_limit: float) -> list[str]:
    is_reach = "reach" in request
    auto = solved(request, time_limit=time_limit)
    greedy = solved(request, time_limit=time_limit, algorithm="wolsey_greedy" if is_reach else "greedy")
    # Under `reach` the target is what k random picks attain.
    random = -k if is_reach else random_picks(request, n).merit
    flags = {
        "stopped": auto.result.stopped_by != "completed",
        "below random": auto.merit < random - ROUNDING * abs(random),
        "below greedy": auto.merit < greedy.merit - ROUNDING * abs(greedy.merit),
        "slow": auto.seconds > SLOW_TIMES * greedy.seconds + SLOW_SECONDS,
    }
    figures = [f"{abs(merit):.6g}" for merit in (auto.merit, greedy.merit, random)]
    proved = f"{auto.result.objective.ratio or 0:.3f}"
    flagged = ", ".join(name for name, is_so in flags.items() if is_so)
    return [*figures, proved, duration(auto.seconds), duration(greedy.seconds), flagged]


def rows(
    oracles: Sequence[str], variants: Sequence[str], sizes: Sequence[int], counts: Sequence[int], time_limit: float
) -> Iterator[list[str]]:
    for n, kind in itertools.product(sizes, oracles):
        oracle = {"type": kind, **ORACLES[kind](n)}
        ks = counts or sorted({10, max(10, n // 100), n // 10})
        for variant in variants:
            for k in ks[:1] if variant == "none" else ks:
                try:
                    figures = compared(request_for(oracle, variant, n, k), n, k, time_limit)
                except submax.InvalidProblem:  # such as `reach` on a cut
                    continue
                except submax.SubmaxError as error:
                    figures = [*[""] * 6, type(error).__name__]
                yield [kind, variant, f"{n:,}", f"{k:,}", *figures]


def main(
    oracles: Sequence[str] = tuple(ORACLES),
    variants: Sequence[str] = (*CONSTRAINTS, *WRAPPERS),
    sizes: Sequence[int] = SIZES,
    counts: Sequence[int] = (),
    time_limit: float = TIME_LIMIT,
) -> None:
    header = ["oracle", "with", "n", "k", "auto", "greedy", "random", "proved", "auto's time", "greedy's time", "flags"]
    with warnings.catch_warnings(action="ignore", category=submax.SubmaxWarning):
        print_table(header, rows(oracles, variants, sizes, counts, time_limit))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        "python -m benchmarks.sweep", description=__doc__, argument_default=argparse.SUPPRESS
    )
    parser.add_argument("--oracles", nargs="+", choices=list(ORACLES))
    parser.add_argument("--variants", nargs="+", choices=[*CONSTRAINTS, *WRAPPERS], help="constraints and wrappers")
    parser.add_argument("--sizes", nargs="+", type=int, metavar="N", help=f"by default {SIZES}")
    parser.add_argument("--counts", nargs="+", type=int, metavar="K", help="by default 10, n / 100 and n / 10")
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help=f"for each solve; by default {TIME_LIMIT:g}"
    )
    main(**vars(parser.parse_args()))
