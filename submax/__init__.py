"""Pick the best few items, with a proof of how good the pick is.

Only the names here are public. They load on first use, so that the client starts without the solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from submax.errors import Infeasible, InvalidProblem, NoSolutionFound, SubmaxError, SubmaxWarning, TooLarge
from submax.result import Guarantee, Objective, Progress, Result

if TYPE_CHECKING:
    from submax.client import (
        Client,
        Conflict,
        JobFailed,
        NotFound,
        ServiceError,
        Unauthorized,
        Unavailable,
        WaitTimeout,
    )
    from submax.constraints.base import AllOf, Constraint, Unconstrained
    from submax.constraints.cardinality import Cardinality
    from submax.constraints.conflicts import Conflicts
    from submax.constraints.knapsack import Knapsack
    from submax.constraints.partition import Partition
    from submax.constraints.separation import Separation
    from submax.families.black_box.function import Function
    from submax.families.black_box.value_table import Table
    from submax.families.bottleneck.k_center import KCenter
    from submax.families.bottleneck.max_min_dispersion import MaxMinDispersion
    from submax.families.concave.feature_based import FeatureBased
    from submax.families.covering.coverage import Coverage
    from submax.families.location.facility_location import FacilityLocation
    from submax.families.log_det.log_det import LogDet
    from submax.families.oracle import Max, Oracle, Sum
    from submax.families.quadratic.densest_subgraph import DensestSubgraph
    from submax.families.quadratic.dispersion import Dispersion
    from submax.families.quadratic.graph_cut import GraphCut
    from submax.families.quadratic.linear import Linear
    from submax.families.quadratic.max_cut import MaxCut
    from submax.families.supermodular.hypergraph import Hypergraph
    from submax.families.supermodular.power_sum import PowerSum
    from submax.library import maximize, pick, reach, solve
    from submax.reranking.rerank import Reranking, rerank

__version__ = "0.2.0"

__all__ = [
    "AllOf",
    "Cardinality",
    "Client",
    "Conflict",
    "Conflicts",
    "Constraint",
    "Coverage",
    "DensestSubgraph",
    "Dispersion",
    "FacilityLocation",
    "FeatureBased",
    "Function",
    "GraphCut",
    "Guarantee",
    "Hypergraph",
    "Infeasible",
    "InvalidProblem",
    "JobFailed",
    "KCenter",
    "Knapsack",
    "Linear",
    "LogDet",
    "Max",
    "MaxCut",
    "MaxMinDispersion",
    "NoSolutionFound",
    "NotFound",
    "Objective",
    "Oracle",
    "Partition",
    "PowerSum",
    "Progress",
    "Reranking",
    "Result",
    "Separation",
    "ServiceError",
    "SubmaxError",
    "SubmaxWarning",
    "Sum",
    "Table",
    "TooLarge",
    "Unauthorized",
    "Unavailable",
    "Unconstrained",
    "WaitTimeout",
    "maximize",
    "pick",
    "reach",
    "rerank",
    "solve",
]

_HOMES = {
    "client": "Client Conflict JobFailed NotFound ServiceError Unauthorized Unavailable WaitTimeout",
    "constraints.registry": "AllOf Cardinality Conflicts Constraint Knapsack Partition Separation Unconstrained",
    "library": "maximize pick reach solve",
    "families.black_box.function": "Function",
    "reranking.rerank": "Reranking rerank",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'submax' has no attribute {name!r}")
        home = next((module for module, names in _HOMES.items() if name in names.split()), "registry")
        found = globals()[name] = getattr(import_module(f"submax.{home}"), name)
        return found
