"""A smaller instance with the same items, in which each client stands for a group of the real ones."""

from dataclasses import replace

import numpy as np

from submax.families.location.capacities.instance import CapacitatedInstance
from submax.geometry.distance_table import DistanceTable
from submax.geometry.index import NeighborIndex
from submax.runtime.jit import Indices, Matrix
from submax.runtime.run import Run


class _SomeClients(DistanceTable):
    def __init__(self, table: DistanceTable, clients: Indices) -> None:
        super().__init__((table.n, len(clients)), table.largest, table.by_distance)
        self._table, self._clients, self.longest = table, clients, table.longest

    def block(self, items: Indices, clients: Indices, run: Run) -> Matrix:
        return self._table.block(items, self._clients[clients], run)

    def index(self, run: Run, clients: Indices | None = None) -> NeighborIndex:
        return self._table.index(run, self._clients if clients is None else self._clients[clients])


def coarsened(instance: CapacitatedInstance, groups: int, rng: np.random.Generator, run: Run) -> CapacitatedInstance:
    """The clients are grouped by their nearest among some random items, and the nearest of a group stands for it."""
    table = instance.table
    positions, distances = table.nearest(run, items=rng.choice(table.n, groups, replace=False))
    by_distance = np.argsort(distances[:, 0])
    _, firsts, group_of = np.unique(positions[by_distance, 0], return_index=True, return_inverse=True)
    weights, demands = (
        np.bincount(group_of, each[by_distance]).astype(np.float64) for each in (instance.weights, instance.demands)
    )
    return replace(
        instance, table=_SomeClients(table, by_distance[firsts]), weights=weights, demands=demands, split=True
    )
