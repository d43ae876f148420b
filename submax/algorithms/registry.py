"""The algorithms by name, and the constraints that each can obey."""

from collections.abc import Callable
from typing import NamedTuple

from submax.algorithms.degree_greedy import degree_greedy
from submax.algorithms.diversified_greedy import diversified_greedy
from submax.algorithms.double_greedy import deterministic_double_greedy, double_greedy
from submax.algorithms.exact import exact
from submax.algorithms.greedy import greedy
from submax.algorithms.knapsack_greedy import knapsack_greedy, sviridenko
from submax.algorithms.local_search import local_search
from submax.algorithms.random_greedy import random_greedy
from submax.algorithms.stochastic_greedy import stochastic_greedy
from submax.algorithms.take_all import take_all
from submax.algorithms.twin_greedy import twin_greedy
from submax.search.search import Search


class Algorithm(NamedTuple):
    run: Callable[[Search], None]
    constraints: tuple[str, ...]


NONE = ("none",)
SIZE = (*NONE, "cardinality")
BUDGET = (*SIZE, "knapsack")
ANY = (*BUDGET, "partition")

ALGORITHMS = {
    algorithm.run.__name__: algorithm
    for algorithm in (
        Algorithm(take_all, NONE),
        Algorithm(greedy, ANY),
        Algorithm(stochastic_greedy, SIZE),
        Algorithm(random_greedy, SIZE),
        Algorithm(knapsack_greedy, BUDGET),
        Algorithm(sviridenko, BUDGET),
        Algorithm(double_greedy, NONE),
        Algorithm(deterministic_double_greedy, NONE),
        Algorithm(twin_greedy, ANY),
        Algorithm(diversified_greedy, ANY),
        Algorithm(local_search, ANY),
        Algorithm(degree_greedy, SIZE),
        Algorithm(exact, ANY),
    )
}
