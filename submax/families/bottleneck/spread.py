"""Max-min dispersion: a search for picks that keep a distance, and a cover that bounds it."""

from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import scipy

from submax.constraints.feasible import feasible_set
from submax.constraints.limits import Count, Rows
from submax.constraints.slack import Slack
from submax.families.bottleneck.centers import CenterSearch
from submax.families.bottleneck.functions import BottleneckFunction
from submax.families.bottleneck.k_center import CenterFunction
from submax.families.bottleneck.objectives import CenterEvaluation
from submax.families.covering.feasibility import Undecided, find_set
from submax.runtime.jit import NO_ITEMS, Indices, Vector
from submax.runtime.run import CALL_WORK
from submax.search.search import Search, Steps
from submax.search.strategy import ImprovementMethod

MOST_DISTANCES = 4e6  # from picks to candidates; beyond them a sample stands in, which is quicker and coarser
MOST_CANDIDATES = 10_000
FIRST_STRIDE, LAST_STRIDE = 0.04, 0.002  # of the distance, by which the search tries to widen it at once
PATIENCE = 40  # moves for each pick, before a stride is halved
GRAIN = 256  # overlaps are exact multiples of its inverse, so that their sums never drift
CONTACT = 0.15  # what even the slightest overlap counts as; without it, many slight ones are never resolved
FADING = 0.95  # of a pair's weight, at each move of one of the two
MOST_MEASURING = 1e8  # the work of finding the groups' diameters, where the triangle inequality could do instead


class SpreadMethod(ImprovementMethod):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        assert isinstance(search.function, BottleneckFunction)
        self.function, self.table = search.function, search.function.table

    @classmethod
    def supports(cls, search: Search) -> bool:
        return search.feasible.picks > 0

    @property
    def wider(self) -> float:
        """The distance that a set's items must all be apart, to beat the incumbent."""
        return self.search.score + 2 * self.table.error(self.search.score)


class SpreadSearch(SpreadMethod):
    """Move a pick that is too close to others to where it overlaps least. A pair weighs more each time it overlaps.

    Under budgets, costs count too, at a price that rises while the best places do not fit.
    """

    def steps(self, unbudgeted: bool) -> Steps:
        search, feasible = self.search, self.search.feasible
        size, stride, patience = feasible.largest_size, FIRST_STRIDE, PATIENCE
        count = min(MOST_CANDIDATES, int(MOST_DISTANCES / size))
        while count >= min(2 * size, len(feasible.free)) and not search.meets():
            others = search.rng.permutation(feasible.free)[:count]
            places = np.union1d(others, np.concatenate([feasible.included, search.picked]))
            moves = min(patience * size, len(others) * patience // 4 + 1)
            limit = max(self.wider, min(search.score * (1 + stride), search.bound * (1 - LAST_STRIDE)))
            if not (yield from self._separate(places, limit if stride >= LAST_STRIDE else self.wider, moves)):
                if stride < LAST_STRIDE and not unbudgeted:
                    return
                stride /= 2
                if stride < LAST_STRIDE / 2:
                    stride, patience = FIRST_STRIDE / 2, min(2 * patience, 30 * PATIENCE)

    def _separate(self, places: Indices, limit: float, moves: int) -> Generator[None, None, bool]:
        search, feasible, run = self.search, self.search.feasible, self.search.run
        fixed, row = len(feasible.included), self.table.toward(places, run)
        at = np.searchsorted(places, np.concatenate([feasible.included, search.picked]))
        run.afford(len(at) * len(places) * (4 + self.table.pair_work))

        def overlaps_of(place: int) -> Vector:
            distances = row(places.item(place))
            overlaps = np.ceil(GRAIN * (1 + CONTACT - np.minimum(distances, limit) / (limit or 1)))
            overlaps[distances > limit] = overlaps[place] = 0
            return np.asarray(overlaps)

        overlaps = np.array([overlaps_of(place) for place in at.tolist()])
        total, weights, slack = overlaps.sum(axis=0), np.zeros((len(at), len(at))), Slack(feasible, search.picked)
        barred = np.zeros(len(places))
        barred[at] = np.inf
        costs = np.zeros(len(places)) if feasible.costs is None else feasible.costs[places] / feasible.budget
        price, is_blocked = float(GRAIN), False
        for random in search.rng.random(moves):
            run.spend(20 * CALL_WORK + 10 * len(places))
            if not len(crowded := fixed + np.flatnonzero(total[at[fixed:]])):
                return search.offer(places[at[fixed:]])
            movers = np.arange(fixed, len(at)) if is_blocked else crowded  # any pick may be using up what is needed
            pick = movers.item(int(random * len(movers)))
            partners = np.flatnonzero(weights[pick])
            total -= overlaps[pick]
            barred[at[pick]] = 0
            penalties = total + barred + weights[pick, partners] @ overlaps[partners]
            if slack.limits:
                run.spend(100 * CALL_WORK + 20 * len(places) * len(slack.limits))
                slack.give_back(places.item(at[pick]), reserving=True)
                wanted = penalties.argmin()
                penalties += price * costs
                penalties[~np.isin(places, slack.fitting(places[barred == 0]), kind="table")] = np.inf
                penalties[at[pick]] = min(penalties[at[pick]], 1e300)
                is_blocked = not is_blocked and penalties[wanted] == np.inf
                price = min(max(price * (1.1 if is_blocked else 0.97), 1), 1e9)
            place = int(penalties.argmin())
            if slack.limits:
                slack.take(places.item(place))
            if place != at[pick]:
                at[pick], overlaps[pick] = place, overlaps_of(place)
            total += overlaps[pick]
            barred[place] = np.inf
            weights[pick] = weights[:, pick] = weights[pick] * FADING + (overlaps[pick, at] > 0)
            weights[pick, weights[pick] < 0.5] = 0
            yield
        return False


class SpreadBound(SpreadMethod):
    """If k - 1 groups hold all the items, two picks share one. The tightest groups are those of k - 1 centres."""

    def steps(self, unbudgeted: bool) -> Steps:
        search, feasible = self.search, self.search.feasible
        if len(feasible.included) > 1:
            search.close(search.evaluate(NO_ITEMS).score)
        if search.is_bounded or search.bound <= 2 * search.score:  # as where the metric's own limit is that near
            yield
            search.run.afford(feasible.n * (500 + feasible.largest_size * self.table.search_work))
        allowed, count = np.concatenate([feasible.included, search.picked, feasible.free]), feasible.largest_size - 1
        allowed = allowed[np.sort(np.unique(allowed, return_index=True)[1])]
        centers = CenterFunction(self.function.among(allowed), False)
        anywhere = feasible_set([Count(1, count)], len(allowed), NO_ITEMS, np.arange(len(allowed)))
        subproblem, seen = search.subproblem(centers, replace(anywhere, reserve=np.arange(count))), None
        with closing(CenterSearch(subproblem).steps(unbudgeted)) as steps:
            while True:
                if subproblem.picked is not seen:
                    seen = subproblem.picked
                    search.close(self._widest_group(centers, subproblem))
                yield
                if next(steps, "ended") == "ended" and subproblem.picked is seen:
                    return

    def _widest_group(self, centers: CenterFunction, subproblem: Search) -> float:
        table, run = centers.table, subproblem.run
        evaluation = subproblem.evaluation
        assert isinstance(evaluation, CenterEvaluation)
        nearest = evaluation.details["assignment"].data
        sizes, widest = np.bincount(nearest), 0.0
        if table.root is not None and float(sizes @ sizes) * table.pair_work > MOST_MEASURING:
            return table.across(-subproblem.score)
        for group in np.split(np.argsort(nearest, kind="stable"), np.cumsum(sizes[sizes > 0])[:-1]):
            for part in run.slices(len(group), 2 * len(group)):
                block = table.block(group[part], group[: part.stop], run)
                widest = max(widest, float(np.tril(block, part.start - 1).max()))
        return widest + 2 * table.error(widest)


class SpreadProof(SpreadMethod):
    most_items = 500

    def steps(self, unbudgeted: bool) -> Steps:
        search, feasible = self.search, self.search.feasible
        with suppress(Undecided):
            while not search.meets():
                limit = self.wider
                found = yield from find_set(feasible, self._conflicts(limit), -np.ones(len(feasible.free)), search.run)
                if found is None:
                    search.close(limit + self.table.error(limit))
                if found is None or not search.offer(found):
                    return
                yield

    def _conflicts(self, limit: float) -> Rows:
        """A row for each pair of free items that are too close, and one for the items too close to included ones."""
        feasible, run = self.search.feasible, self.search.run
        free = feasible.free
        pairs = self.table.within(free, free, limit, run)
        first = np.repeat(np.arange(len(free)), np.diff(pairs.starts))
        ends = np.column_stack([first, pairs.columns])[first < pairs.columns]
        matrix = scipy.sparse.csr_array(
            (np.ones(ends.size), ends.ravel(), np.arange(0, ends.size + 1, 2)), (len(ends), len(free))
        )
        barred = (
            np.diff(self.table.within(free, feasible.included, limit, run).starts) > 0
            if len(feasible.included)
            else np.zeros(len(free))
        )
        return Rows.stacked(
            [
                Rows(matrix, np.zeros(len(ends)), np.ones(len(ends))),
                Rows(scipy.sparse.csr_array(1.0 * barred[None]), np.zeros(1), np.zeros(1)),
            ]
        )
