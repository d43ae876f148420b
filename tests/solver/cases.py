"""Small random problems with their optimum by brute force, and what must hold of any result."""

import json
import random
from functools import cached_property
from itertools import pairwise
from math import expm1

import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

import submax
from submax import registry
from submax.request import load_problem
from submax.runtime.run import Run
from submax.solver import prepare
from tests.solver.formulas import function_of, is_feasible, subsets
from tests.solver.rules import MAKERS

CONSTRAINTS = ("none", "cardinality", "knapsack", "partition")
SPECIALISTS = (
    "sample_and_refine",
    "relax_and_refine",
    "wolsey_greedy",
    "farthest_first",
)  # the others run on any oracle
ALGORITHMS = {name: known for name, known in registry.ALGORITHMS.items() if name not in SPECIALISTS}
ROUNDING = 1e-9  # of a value, between the solver's float64 and the formula's


def seeded(examples):
    """Run a test on so many values of `seed`, the same ones every time.

    They are listed outright, because Hypothesis mixes constants from whichever modules are loaded into its own draws.
    """

    def with_seeds(test):
        seeds, test = random.Random(test.__name__).sample(range(2**32), examples), given(seed=st.integers())(test)
        for seed in seeds:
            test = example(seed=seed)(test)
        checks = [HealthCheck.function_scoped_fixture]
        return settings(deadline=None, database=None, phases=[Phase.explicit], suppress_health_check=checks)(test)

    return with_seeds


def random_limits(draw, kind):
    """A constraint, with items to include and exclude that it allows."""
    while True:
        order, rule = draw.rng.permutation(draw.n).tolist(), MAKERS[kind](draw)
        include = order[: draw.pick([0, 0, 1, 3])]
        while kind in CONSTRAINTS and not is_feasible({"constraint": rule}, include):
            include.pop()
        limits = {"constraint": rule, "include": include, "exclude": order[len(include) :][: draw.pick([0, 0, 1])]}
        if kind in CONSTRAINTS or any(is_feasible(limits, items) for items in subsets(draw.n)):
            return limits


def magnitude(oracle, tried):
    """The size of the numbers that go into a value, on the scale where their rounding is `ROUNDING`."""
    if "terms" in oracle:
        return sum(term.get("scale", 1) * magnitude(term, tried) for term in oracle["terms"])
    largest = max(map(abs, map(function_of(oracle), tried)))
    if oracle["type"] == "log_det":  # the identity is added to entries that may dwarf it
        return largest + 1e-5 * max(expm1(function_of(oracle)(items)) for items in tried[1:])
    if oracle["type"] == "graph_cut":  # the redundancy may take back all that the similarity gives
        largest += function_of(oracle | {"redundancy": 0})(tried[0])
    if oracle.get("metric") in ("angular", "cosine", "jaccard"):  # these are rounded to a share of 1
        return largest + (200 if oracle["metric"] == "angular" else 1e-5) * sum(oracle.get("weights", [1]))
    return largest


class Case:
    def __init__(self, request, n):
        self.request, self.n, self.f = request, n, function_of(request["oracle"])

    @classmethod
    def drawn(cls, draw, forms, constraint):
        return cls({"oracle": draw.oracle(*forms), **random_limits(draw, constraint)}, draw.n)

    def __repr__(self):
        return f"Case({self.request!r}, {self.n})"

    @cached_property
    def feasible(self):
        return [items for items in subsets(self.n) if is_feasible(self.request, items)]

    @cached_property
    def optimum(self):
        return max(map(self.f, self.feasible))

    @property
    def picks(self):
        """The k of the guarantees."""
        return max(map(len, self.feasible)) - len(self.request.get("include", ()))

    @cached_property
    def noise(self):
        """How far two sound ways of computing a value may differ. Terms can cancel, so small values differ too."""
        tried = [list(range(self.n)), *([i] for i in range(self.n))]
        return ROUNDING * max(magnitude(self.request["oracle"], tried), abs(self.optimum))

    def solve(self, should_stop=None, **options):
        return self.checked(submax.solve({"seed": 0, **self.request, **options}, should_stop=should_stop))

    def checked(self, result):
        """What every result owes its caller, however it was reached."""
        selected, include = result.selected, self.request.get("include", [])
        json.dumps(result.to_dict(), allow_nan=False)
        assert len(set(selected)) == len(selected)
        assert selected[: len(include)] == include
        assert is_feasible(self.request, selected)
        levels = [self.f(selected[:size]) for size in range(len(selected) + 1)]
        gains = [after - before for before, after in pairwise(levels)]
        assert result.value == pytest.approx(levels[-1], rel=ROUNDING, abs=self.noise)
        assert result.gains == pytest.approx(gains, rel=ROUNDING, abs=self.noise)
        # A bound that has closed on the value shares that value's rounding.
        assert result.upper_bound >= self.optimum - abs(result.value - levels[-1]) - 1e-12 * abs(self.optimum)
        assert result.upper_bound >= result.value
        assert (result.certified_ratio is None) == (result.value < 0)
        assert (result.guarantee.ratio is None) == (result.guarantee.kind == "none")
        if (result.guarantee.kind, result.guarantee.of) == ("deterministic", "value"):
            assert levels[-1] >= result.guarantee.ratio * self.optimum - self.noise
        return result

    def search(self, seed=0):
        """A solve at its start, for tests that take its steps themselves."""
        return prepare(load_problem(self.request | {"seed": seed}), Run())
