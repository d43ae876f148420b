"""`reach` on `k_center` where each item is within the radius of so many clients that the pairs cannot be listed.

It serves one client at a time, and each pick costs a few passes over the items and the clients.
"""

import math
from contextlib import nullcontext
from functools import cached_property
from typing import NamedTuple

import numpy as np

from submax.constraints.feasible import largest
from submax.families.reach.goal import ReachGoal
from submax.families.reach.value_goal import needing_time
from submax.families.reach.wolsey_greedy import costliest_first
from submax.geometry.distance_table import DistanceTable
from submax.guarantees.table import guarantee, unearned
from submax.runtime.jit import Indices
from submax.search.search import Search, Steps
from submax.search.selection import Answer
from submax.search.strategy import ImprovementMethod, Strategy

SAMPLED_ITEMS, SAMPLED_CLIENTS = 96, 1024  # for one pick; more choose a slightly better item, at a higher cost
SUM_ROUNDING = 1e-9  # of the bound


class Radius(NamedTuple):
    table: DistanceTable
    surely: float  # a pair that measures no more than this is within the radius, however it is measured again
    possibly: float  # and one that measures more is not
    clients: Indices  # those that no given item serves


class WithinRadius(ReachGoal):
    radius: Radius


class FarthestClientFirst(ImprovementMethod):
    """Serves the clients from the outside in, so that few gaps are left between picks. Each round has a new centre."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        assert isinstance(search.function, WithinRadius)
        self._goal, self._radius = search.function, search.function.radius

    def steps(self, unbudgeted: bool) -> Steps:
        while unbudgeted:
            yield from self.cover()
            yield from self.bound()

    def cover(self) -> Steps:
        (table, surely, _, _), free, run = self._radius, self.search.feasible.free, self.search.run
        picks, left = [], self._outside_in()
        clients = len(left)
        while len(left):
            distances, to_left = table.column(left.item(0), run)[free], table.toward(left, run)
            nearest = free.item(distances.argmin())
            nearby = left[to_left(nearest) <= table.across(surely) + distances.min()]
            picks.append(self._best_of(np.append(free[distances <= surely], nearest), nearby))
            left = left[1:][to_left(picks[-1])[1:] > surely]
            run.fraction = 1 - len(left) / clients
            yield
        self.search.offer(self.without_redundant(np.array([*dict.fromkeys(picks)], np.int64)), ranked=True)
        yield

    def bound(self) -> Steps:
        """Clients that lie two radii apart share no item. In many dimensions they are few, so try one radius too."""
        for radii in (2, 1):
            yield from self._ascend(radii * self._radius.surely)

    def _ascend(self, spacing: float) -> Steps:
        """Dual ascent: a client pays the least that is still unpaid of any item that could serve it.

        That gives a bound whichever clients pay. Here they are clients that lie about `spacing` apart.
        """
        (table, _, possibly, _), search = self._radius, self.search
        free, left, paid = search.feasible.free, self._outside_in(), 0.0
        unpaid = self._goal.costs[free]
        while len(left):
            distances = table.column(left.item(0), search.run)[free]
            able = distances <= max(possibly, distances.min())
            price = float(unpaid[able].min())
            unpaid[able] -= price
            paid += price
            search.close(search.rounded(self._goal.highest - paid * (1 - SUM_ROUNDING)))
            left = left[1:][table.toward(left, search.run)(free.item(distances.argmin()))[1:] > spacing]
            yield

    def _outside_in(self) -> Indices:
        """The clients that are left, beginning with the farthest from a random item."""
        search, clients = self.search, self._clients_left
        if not len(clients):
            return clients
        distances = self._radius.table.toward(clients, search.run)(int(search.rng.choice(search.feasible.free)))
        return clients[np.argsort(-distances, kind="stable")]

    @cached_property
    def _clients_left(self) -> Indices:
        """Those that neither a given nor an included item serves."""
        (table, _, _, clients), included = self._radius, self.search.feasible.included
        return clients[table.least(included, self.search.run)[clients] > -self._goal.aim] if len(included) else clients

    def _best_of(self, items: Indices, clients: Indices) -> int:
        """The item that serves the most of these clients for its cost, judged on samples of both."""
        rng, costs = self.search.rng, self._goal.costs
        items = np.union1d(rng.choice(items, SAMPLED_ITEMS), largest(rng.permutation(items), -costs, SAMPLED_ITEMS))
        clients = clients if len(clients) <= SAMPLED_CLIENTS else rng.choice(clients, SAMPLED_CLIENTS, replace=False)
        served = (self._radius.table.block(items, clients, self.search.run) <= self._radius.surely).sum(axis=1)
        return items.item((costs[items] / (1 + served)).argmin())

    def without_redundant(self, picks: Indices) -> Indices:
        """Drop the picks whose clients all have another pick, the costliest first."""
        if not len(clients := self._clients_left):
            return picks[:0]
        to_clients, times = self._radius.table.toward(clients, self.search.run), np.zeros(len(clients), np.int64)
        for item in picks.tolist():
            times += to_clients(item) <= self._radius.surely
        dropped = []
        for item in costliest_first(picks, self._goal.costs).tolist():
            distances = to_clients(item)
            by_others = times - (distances <= self._radius.surely)
            if by_others[distances <= self._radius.possibly].all():
                dropped.append(item)
                times = by_others
        return np.asarray(picks[~np.isin(picks, dropped)])


def farthest_first(search: Search) -> Answer:
    method = FarthestClientFirst(search)
    with needing_time() if search.score == -math.inf else nullcontext():
        for _ in method.cover():
            pass
    search.run.enter("bounding")
    for _ in method.bound():
        pass
    ratio = search.objective.report(search.evaluation, search.bound).ratio
    reason = "The pairs within the radius were too many for Wolsey's greedy."
    if not ratio:
        return Answer(search.picked, guarantee=unearned(reason, search.traits))
    basis = f"{reason} The bound proves this ratio."
    return Answer(search.picked, guarantee=guarantee(ratio, "deterministic", basis, search.traits))


def drop_redundant(search: Search) -> None:
    search.adopt_unless_worse(FarthestClientFirst(search).without_redundant(search.picked))


STRATEGY = Strategy(
    shortcut=farthest_first,
    rank=drop_redundant,
    searches=[FarthestClientFirst],
    uses_gains=False,
    bounds_when_stopped=False,
)
