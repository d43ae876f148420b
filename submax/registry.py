"""The oracles and algorithms that a request may name. Installed packages can add oracles."""

import functools
import logging
from importlib.metadata import entry_points

from submax.algorithms.degree_greedy import degree_greedy
from submax.algorithms.diversified_greedy import diversified_greedy
from submax.algorithms.double_greedy import deterministic_double_greedy, double_greedy
from submax.algorithms.exact import exact
from submax.algorithms.greedy import greedy
from submax.algorithms.knapsack_greedy import knapsack_greedy
from submax.algorithms.local_search import local_search
from submax.algorithms.plans import Algorithm
from submax.algorithms.random_greedy import random_greedy
from submax.algorithms.stochastic_greedy import stochastic_greedy
from submax.algorithms.sviridenko import sviridenko
from submax.algorithms.take_all import take_all
from submax.algorithms.threshold_greedy import threshold_greedy
from submax.algorithms.twin_greedy import twin_greedy
from submax.constraints.feasible import CARDINALITY, COUNT_RANGE, KINDS, KNAPSACK, NONE, REACH
from submax.families.black_box.value_table import Table
from submax.families.bottleneck.farthest_first import farthest_first
from submax.families.bottleneck.k_center import KCenter
from submax.families.bottleneck.max_min_dispersion import MaxMinDispersion
from submax.families.concave.feature_based import FeatureBased
from submax.families.covering.coverage import Coverage
from submax.families.location.capacities.methods import relax_and_refine
from submax.families.location.facility_location import FacilityLocation
from submax.families.location.medians.sample_and_refine import sample_and_refine
from submax.families.log_det.log_det import LogDet
from submax.families.oracle import Max, Oracle, Sum
from submax.families.quadratic.densest_subgraph import DensestSubgraph
from submax.families.quadratic.dispersion import Dispersion
from submax.families.quadratic.graph_cut import GraphCut
from submax.families.quadratic.linear import Linear
from submax.families.quadratic.max_cut import MaxCut
from submax.families.reach.wolsey_greedy import wolsey_greedy
from submax.families.supermodular.hypergraph import Hypergraph
from submax.families.supermodular.power_sum import PowerSum

BUILT_IN: dict[str, type[Oracle]] = {
    oracle.type: oracle
    for oracle in (
        Linear,
        Coverage,
        FacilityLocation,
        KCenter,
        FeatureBased,
        MaxCut,
        GraphCut,
        LogDet,
        Dispersion,
        MaxMinDispersion,
        PowerSum,
        Hypergraph,
        DensestSubgraph,
        Table,
        Sum,
        Max,
    )
}

COUNTS = (NONE, CARDINALITY, COUNT_RANGE)
BUDGET = (NONE, CARDINALITY, KNAPSACK)

ALGORITHMS = {
    algorithm.run.__name__: algorithm
    for algorithm in (
        Algorithm(take_all, (NONE,)),
        Algorithm(greedy),
        Algorithm(stochastic_greedy, COUNTS),
        Algorithm(random_greedy, COUNTS, is_slow_on_many_picks=True),
        Algorithm(knapsack_greedy, BUDGET),
        Algorithm(sviridenko, BUDGET),
        Algorithm(threshold_greedy),
        Algorithm(double_greedy, (NONE,)),
        Algorithm(deterministic_double_greedy, (NONE,)),
        Algorithm(twin_greedy),
        Algorithm(diversified_greedy),
        Algorithm(local_search, is_slow_on_many_picks=True),
        Algorithm(degree_greedy, COUNTS),
        Algorithm(sample_and_refine, oracles=("facility_location",)),
        Algorithm(relax_and_refine, oracles=("facility_location",)),
        Algorithm(wolsey_greedy, (REACH,)),
        Algorithm(farthest_first, oracles=("k_center", "max_min_dispersion")),
        Algorithm(exact, (*KINDS, REACH)),
    )
}

log = logging.getLogger(__name__)


@functools.cache
def oracle_types() -> dict[str, type[Oracle]]:
    """A plugin that cannot be used is logged and left out, so that it takes no other oracle down with it."""
    found = dict(BUILT_IN)
    for plugin in entry_points(group="submax.oracles"):
        try:
            oracle = plugin.load()
            if plugin.name in found or not issubclass(oracle, Oracle) or oracle.type != plugin.name:
                raise TypeError("it must be a subclass of submax.Function whose `type` is its own, unused, name")
            found[plugin.name] = oracle
        except Exception:
            log.exception("The oracle plugin %r is left out", plugin.name)
    return found
