import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from submax.constraints.feasible import FeasibleSet, largest
from submax.constraints.limits import Budget
from submax.constraints.slack import Slack
from submax.families.bottleneck.centers import CenterProof, CenterSearch
from submax.families.bottleneck.functions import BottleneckFunction
from submax.geometry.buckets import RETIRED, BucketTraversal
from submax.geometry.traversal import Traversal, traversal_of
from submax.runtime.jit import Indices
from submax.runtime.run import Stopped
from submax.search.evaluator import Evaluation
from submax.search.search import Search
from submax.search.selection import Answer


class Walk:
    """The picks so far, and what they leave of the candidates."""

    def __init__(self, search: Search, traversal: Traversal | BucketTraversal, candidates: Indices) -> None:
        self.search, self.traversal = search, traversal
        self.picks: list[int] = []
        self.open, self._slack = np.zeros(search.feasible.n, bool), Slack(_binding(search.feasible, candidates))
        self.open[candidates], self._most = True, min(search.feasible.picks, len(candidates))
        traversal.add_all(search.feasible.included)

    def steps(self) -> Iterator[tuple[int, float]]:
        """Before each pick, the farthest client and its distance."""
        while len(self.picks) < self._most:
            self.search.run.fraction = len(self.picks) / self._most
            yield self.traversal.farthest()

    def fits(self, item: int) -> bool:
        return bool(self.open[item]) and (not self._slack.limits or self._slack.fits(item))

    def fitting(self) -> Indices:
        self.search.run.spend(len(self.open) * (1 + 10 * len(self._slack.limits)))
        return self._slack.fitting(np.flatnonzero(self.open))

    def take(self, item: int) -> None:
        self.traversal.add(item)
        self.picks.append(item)
        self.open[item] = False
        if self._slack.limits:  # a count alone needs no books kept
            self._slack.take(item)

    def rest(self) -> Indices:
        """The further items that the minimums still call for."""
        reserve = self._slack.reserve[~np.isin(self._slack.reserve, self.picks)]
        return reserve if self._slack.limits else reserve[: max(0, self.search.feasible.least - len(self.picks))]

    def completed(self) -> Indices:
        return np.append(np.array(self.picks, np.int64), self.rest())


def _binding(feasible: FeasibleSet, candidates: Indices) -> FeasibleSet:
    """Leave out a lone budget that even the costliest candidates fit, since checking each pick against it is slow."""
    if len(feasible.limits) == 1 and isinstance(budget := feasible.limits[0], Budget):
        costliest = largest(np.union1d(candidates, feasible.reserve), budget.costs, feasible.picks)
        if budget.admits(costliest):
            return replace(feasible, limits=())
    return feasible


def farthest_first(search: Search) -> Answer:
    """For k_center, add the item nearest to the farthest client. For max_min_dispersion, add the farthest item."""
    traverse(search, search.feasible.free)
    if search.objective.shortfall(search.evaluation):
        _serve_all(search)
    return search.answer


def rank_by_distance(search: Search) -> None:
    """Put the incumbent in farthest-first order."""
    traverse(search, search.picked)


def traverse(search: Search, candidates: Indices) -> None:
    """Walk among these items. Unless they are all the free ones, the set is kept only if it is no worse."""
    function, among_all = search.function, candidates is search.feasible.free
    assert isinstance(function, BottleneckFunction)
    walk = Walk(search, traversal_of(function.table, search.run, function.serves_clients), candidates)
    fillers = search.fillers
    try:
        bound = _place_centers(walk, function) if function.serves_clients else _spread(walk, function)
        search.close(bound if among_all else math.inf)
    except Stopped:
        fillers = walk.rest() if among_all else fillers
        raise
    finally:  # the picks of a solve that is stopped count too
        walk.traversal.run, picked = search.run.uninterruptible(), walk.completed()
        if function.serves_clients:
            walk.traversal.add_all(walk.rest())
            evaluation: Evaluation = function.evaluation_of(walk.traversal, walk.traversal.run)
        else:
            evaluation = search.evaluate(picked)
        if (among_all and search.ranked) or evaluation.score >= search.score:
            search.adopt(Answer(picked), evaluation)
            search.fillers = fillers if search.picked is picked else search.fillers


def _place_centers(walk: Walk, function: BottleneckFunction) -> float:
    """Returns a bound: of k + 1 clients, some item serves two, unless an included item serves one."""
    table, feasible, run = function.table, walk.search.feasible, walk.search.run
    clients, detour = [], 0.0  # the longest way from one of these clients to its pick
    for client, radius in walk.steps():
        if function.serves_itself and walk.fits(client) and radius > 0:
            item, distance = client, 0.0
        else:
            column, items = table.column(client, run), walk.fitting()
            if not len(items) or column[items].min() >= radius:  # no further pick could shorten the longest distance
                to_given = table.nearest_given(run).distances[client]
                least = column[np.append(feasible.included, feasible.free)].min(initial=to_given)
                return table.error(least) - min(least, function.beyond)
            item = items.item(column[items].argmin())
            distance = column.item(item)
        walk.take(item)
        clients.append(client)
        detour = max(detour, distance)
    client, radius = walk.traversal.farthest()
    if not 0 < len(clients) == feasible.picks:
        return 0.0
    if table.root is None:
        block = table.block(feasible.free, np.array([*clients, client]), run)
        shared = np.partition(block, 1, axis=1)[:, 1].min()
        return -min(radius, float(max(block.min(axis=0).max(), shared)), function.beyond)
    apart = max(0.0, max(radius - table.error(radius), 0) ** table.root - (detour + table.error(detour)) ** table.root)
    return -max(0.0, (apart / 2) ** (1 / table.root) - table.error(radius))


def _spread(walk: Walk, function: BottleneckFunction) -> float:
    """Returns a bound: all items lie within the last distance of k - 1 picks, so two of any k share a pick."""
    table, last = function.table, math.inf
    walk.traversal.retire(~walk.open)
    for item, last in walk.steps():
        if last == RETIRED:
            break
        if walk.fits(item):
            walk.take(item)
        else:
            walk.traversal.retire(~np.isin(np.arange(table.m), walk.fitting(), kind="table"))
    if table.root is None or walk.search.feasible.limits or last > table.longest:
        return math.inf
    return table.across(last)


def _serve_all(search: Search) -> None:
    """Search on until every client has a route to a pick, which may not be so where routes are missing."""
    for method in (CenterSearch(search), CenterProof(search)):
        with closing(method.steps(unbudgeted=False)) as steps:
            for _ in steps:
                if not search.objective.shortfall(search.evaluation):
                    return
