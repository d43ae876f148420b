"""The oracle types that a request may name: ours, and those that installed packages add."""

import functools
import logging
from importlib.metadata import entry_points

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
