"""The algorithms by name, and the kinds of feasible set that each can obey."""

from collections.abc import Callable
from typing import NamedTuple

from submax.algorithms.degree_greedy import degree_greedy
from submax.algorithms.diversified_greedy import diversified_greedy
from submax.algorithms.double_greedy import deterministic_double_greedy, double_greedy
from submax.algorithms.exact import exact
from submax.algorithms.greedy import greedy
from submax.algorithms.knapsack_greedy import knapsack_greedy
from submax.algorithms.local_search import local_search
from submax.algorithms.random_greedy import random_greedy
from submax.algorithms.stochastic_greedy import stochastic_greedy
from submax.algorithms.sviridenko import sviridenko
from submax.algorithms.take_all import take_all
from submax.algorithms.threshold_greedy import threshold_greedy
from submax.algorithms.twin_greedy import twin_greedy
from submax.constraints.feasible import CARDINALITY, COUNT_RANGE, KINDS, KNAPSACK, NONE, REACH
from submax.families.bottleneck.farthest_first import farthest_first, rank_by_distance
from submax.families.location.medians.sample_and_refine import sample_and_refine
from submax.families.reach.wolsey_greedy import rank_by_wolsey, wolsey_greedy
from submax.search.search import Search
from submax.search.selection import Answer


class Algorithm(NamedTuple):
    run: Callable[[Search], Answer]
    constraints: tuple[str, ...] = KINDS
    oracles: tuple[str, ...] = ()  # the only types that it runs on, if not on all
    rank: Callable[[Search], None] | None = None  # orders a polished set, where Greedy's gains would not


COUNTS = (NONE, CARDINALITY, COUNT_RANGE)
BUDGET = (NONE, CARDINALITY, KNAPSACK)

ALGORITHMS = {
    algorithm.run.__name__: algorithm
    for algorithm in (
        Algorithm(take_all, (NONE,)),
        Algorithm(greedy),
        Algorithm(stochastic_greedy, COUNTS),
        Algorithm(random_greedy, COUNTS),
        Algorithm(knapsack_greedy, BUDGET),
        Algorithm(sviridenko, BUDGET),
        Algorithm(threshold_greedy),
        Algorithm(double_greedy, (NONE,)),
        Algorithm(deterministic_double_greedy, (NONE,)),
        Algorithm(twin_greedy),
        Algorithm(diversified_greedy),
        Algorithm(local_search),
        Algorithm(degree_greedy, COUNTS),
        Algorithm(sample_and_refine, oracles=("facility_location",)),
        Algorithm(wolsey_greedy, (REACH,), rank=rank_by_wolsey),
        Algorithm(farthest_first, oracles=("k_center", "max_min_dispersion"), rank=rank_by_distance),
        Algorithm(exact, (*KINDS, REACH)),
    )
}
