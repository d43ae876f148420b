"""k-center as a series of covers: a radius will do if a feasible set covers all clients within it."""

import math
from contextlib import suppress

import numpy as np
import scipy

from submax.constraints.feasible import FeasibleSet, largest
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.bottleneck.objectives import CenterEvaluation
from submax.families.covering.cover import Cover
from submax.families.covering.feasibility import Undecided, find_set
from submax.families.covering.primal_dual import CoverMultipliers
from submax.families.covering.weighting import WeightingSearch
from submax.runtime.jit import Indices
from submax.runtime.run import CALL_WORK
from submax.search.evaluator import Evaluation
from submax.search.search import Search, Steps
from submax.search.selection import Answer
from submax.search.strategy import ImprovementMethod

MOST_PAIRS = 1e6  # of items and nearby clients; beyond them a sample stands in, which is quicker and coarser
FEW_PAIRS, LEAST_CLIENTS = 1e5, 5  # for a search that starts from the outermost clients: in all, and for each pick
MOST_MEASURING = 1e8  # the work of finding those pairs
FIRST_STRIDE, LAST_STRIDE = 0.08, 0.002  # of the radius, by which the search tries to shorten it at once
PATIENCE, LAST_PATIENCE = 6, 30  # turns before a stride is halved, and before the last stride is given up
PRICING_STEPS = 200  # for one radius at first; each later sweep of the radii gets more


class NearbyPairs:
    """The pairs of the free items and some clients, out to the incumbent's radius."""

    def __init__(self, search: Search, feasible: FeasibleSet, clients: Indices) -> None:
        assert isinstance(search.function, BottleneckFunction)
        self.feasible, self.clients, self._run, table = feasible, clients, search.run, search.function.table
        radius = min(-search.score, table.longest)
        self._pairs = table.within(feasible.free, clients, radius, search.run)
        # Each client's distance from the given and the included items.
        self._served = np.minimum(table.nearest_given(search.run).distances[clients], search.function.beyond)
        for part in search.run.slices(len(feasible.included), len(clients)):
            self._served = np.minimum(self._served, table.block(feasible.included[part], clients, search.run).min(0))
        self._beyond = -search.score

    def cover(self, limit: float) -> Cover:
        """The set cover of the clients by the items that are nearer than the limit."""
        pairs, feasible = self._pairs, self.feasible
        self._run.spend(200 * CALL_WORK + 10 * len(pairs.values))
        sets = scipy.sparse.csr_array(
            (1.0 * (pairs.values < limit), pairs.columns.astype(np.int32), pairs.starts.astype(np.int32)),
            (pairs.height, pairs.width),
        )
        sets.eliminate_zeros()
        unserved = self._served >= limit
        costs = np.ones(len(feasible.free)) if feasible.costs is None else feasible.costs[feasible.free]
        return Cover(feasible.free, sets if unserved.all() else sets[:, unserved], costs, feasible.rows)

    def next_distance(self, limit: float) -> float:
        """The least distance from the limit up. If no set is within the limit, none is nearer than this."""
        distances = np.append(self._pairs.values, self._served)
        return float(distances.min(initial=self._beyond, where=distances >= limit))


class CenterMethod(ImprovementMethod):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        assert isinstance(search.function, BottleneckFunction)
        self.table = search.function.table

    @classmethod
    def supports(cls, search: Search) -> bool:
        return len(search.feasible.free) > 0

    @property
    def shorter(self) -> float:
        """The distance within which a set must have all clients, to beat the incumbent."""
        return -self.search.score - 2 * self.table.error(-self.search.score)

    def share(self, most: float = MOST_PAIRS) -> float:
        """The share of all pairs that can be afforded."""
        search, table = self.search, self.table
        pairs = len(search.feasible.free) * table.m
        if pairs <= most:
            return 1.0
        some = table.block(self.sample(search.feasible.free, 50), self.sample(np.arange(table.m), 2000), search.run)
        near = max(float((some <= min(-search.score, table.longest)).mean()), 1 / some.size)
        return min(1, most / (near * pairs), MOST_MEASURING / (table.search_work * pairs or 1))

    def sample(self, entries: Indices, count: float) -> Indices:
        return entries if count >= len(entries) else np.sort(self.search.rng.choice(entries, math.ceil(count), False))

    def clients(self, share: float) -> Indices:
        return np.union1d(self.sample(np.arange(self.table.m), share * self.table.m), _farthest(self.search.evaluation))

    def try_set(self, picked: Indices, clients: Indices) -> Indices | None:
        """Offer a cover of these clients. Unless it is taken, returns them with those that it serves worst."""
        evaluation = self.search.evaluate(picked, self.search.run)
        if evaluation.score <= self.search.score:
            return np.union1d(clients, np.append(_farthest(evaluation), _outermost(evaluation, len(picked))))
        self.search.adopt(Answer(picked), evaluation, ranked=False)
        return None

    def rule_out(self, pairs: NearbyPairs, limit: float) -> None:
        least = pairs.next_distance(limit)
        self.search.close(self.table.error(least) - least)


def _farthest(evaluation: Evaluation) -> Indices:
    """The farthest client of each pick, and one that has none."""
    assert isinstance(evaluation, CenterEvaluation)
    nearest = evaluation.details["assignment"].filled(-1) + 1
    radii = np.zeros(nearest.max() + 1)
    np.maximum.at(radii, nearest, evaluation.distances)
    farthest = np.flatnonzero(evaluation.distances == radii[nearest])
    return np.asarray(farthest[np.unique(nearest[farthest], return_index=True)[1]])


def _outermost(evaluation: Evaluation, count: int) -> Indices:
    assert isinstance(evaluation, CenterEvaluation)
    return largest(np.arange(len(evaluation.distances)), evaluation.distances, count)


class CenterSearch(CenterMethod):
    def steps(self, unbudgeted: bool) -> Steps:
        search, stride, (share, first_clients) = self.search, FIRST_STRIDE, self._start()
        search.run.afford(100 * min(MOST_PAIRS, self.table.n * self.table.m))
        pairs, current = self._pairs(share, first_clients), search.picked
        while not search.meets():
            limit = max(
                min(self.shorter, -search.score * (1 - stride)),
                min(self.shorter, np.nextafter(-search.bound, math.inf)),
            )
            is_last = stride < LAST_STRIDE or limit == self.shorter
            cover, found = pairs.cover(self.shorter if is_last else limit), False
            if not cover.is_hopeless:
                swaps = WeightingSearch(cover, current, search.run)
                has_nothing_else = unbudgeted and share == 1  # no shorter stride and no other sample to try
                turns = PATIENCE if not is_last else math.inf if has_nothing_else else LAST_PATIENCE
                while not found and (turns := turns - 1) >= 0:
                    if swaps.turn(search.rng) and not (found := pairs.feasible.admits(swaps.items)):
                        swaps.restart(search.picked)  # the rows leave out conflicts that are too many
                    yield
            if found:
                current = swaps.items
                if (clients := self.try_set(current, pairs.clients)) is not None:
                    if len(clients) == len(pairs.clients):
                        return
                    pairs = self._pairs(share, clients, pairs.feasible)
            elif not is_last:
                stride, current = stride / 2, search.picked
            elif unbudgeted and share < 1:
                pairs, current = self._pairs(share, pairs.clients), search.picked
            else:
                return
            yield

    def _start(self) -> tuple[float, Indices]:
        """The share of the items to search among, and the clients that stand for all until a cover misses others.

        In many dimensions a few outer clients decide the radius, and few items serve them well. On a map all count.
        """
        search, m = self.search, self.table.m
        if not self.table.is_high_dimensional:
            share = math.sqrt(self.share())
            return share, self.clients(share)
        share = self.share(FEW_PAIRS)
        count = max(share * m, LEAST_CLIENTS * search.feasible.picks)
        if count >= m:
            return math.sqrt(self.share()), np.arange(m)
        clients = np.union1d(_outermost(search.evaluation, int(count / 2)), self.clients(count / m / 2))
        return max(share * m / count, math.sqrt(share)), clients

    def _pairs(self, share: float, clients: Indices, feasible: FeasibleSet | None = None) -> NearbyPairs:
        search, whole = self.search, self.search.feasible
        if feasible is None and share < 1:
            feasible = whole.restricted_to(np.append(self.sample(whole.free, share * len(whole.free)), search.picked))
        return NearbyPairs(search, feasible or whole, clients)


class CenterBound(CenterMethod):
    """A radius is too small if even a fractional cover costs too much. Bisection finds the largest such radius."""

    def steps(self, unbudgeted: bool) -> Steps:
        search, feasible, most_steps = self.search, self.search.feasible, PRICING_STEPS
        yield  # the first bound is wanted whatever it costs, and this one costs much
        search.run.afford(200 * min(MOST_PAIRS, self.table.n * self.table.m))
        budget = feasible.picks if feasible.costs is None else feasible.budget * (1 + 1e-9)
        pairs, multipliers, is_open = NearbyPairs(search, feasible, self.clients(self.share())), None, True
        while is_open:
            high, is_open = self.shorter, False
            limit = high * 0.9 if high * 0.9 > -search.bound else high
            while limit > -search.bound and not search.meets():
                cover = pairs.cover(limit)
                if not (is_short := cover.is_hopeless) and cover.sets.shape[1]:
                    multipliers = CoverMultipliers(cover, search.run, multipliers)
                    while multipliers.bound <= budget < multipliers.fractional_cost and multipliers.steps < most_steps:
                        multipliers.advance()
                        yield
                    is_short = multipliers.bound > budget
                    is_open |= (
                        unbudgeted
                        and multipliers.bound <= budget < multipliers.fractional_cost
                        and not multipliers.is_settled
                    )
                if is_short:
                    self.rule_out(pairs, limit)
                elif (high := limit) + search.bound < LAST_STRIDE * high:
                    break
                yield
                high = min(high, self.shorter)
                limit = (high - search.bound) / 2
            most_steps *= 3


class CenterProof(CenterMethod):
    """Some of the clients stand for all, and those that a cover misses join them (Chen and Chen 2009)."""

    most_items = 2000

    def steps(self, unbudgeted: bool) -> Steps:
        search = self.search
        clients = self.clients(self.share())
        with suppress(Undecided):
            while not search.meets():
                pairs, limit = NearbyPairs(search, search.feasible, clients), self.shorter
                cover = pairs.cover(limit)
                found = yield from find_set(search.feasible, cover.demands, cover.costs, search.run)
                if found is None:
                    return self.rule_out(pairs, limit)
                if (more := self.try_set(found, clients)) is not None and len(more) == len(clients):
                    return
                clients = clients if more is None else more
                yield
