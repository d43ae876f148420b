"""`k_center` and `max_min_dispersion`. For both, a part offers the items that are farthest from the trial set.

Both bounds are the pigeonhole principle (Gonzalez 1985). Of k + 1 clients two share a pick, so the radius is at least
half their least distance. If k - 1 items have all others within r, two of any k picks are within 2r of each other.
"""

import math
from collections.abc import Sequence

import numpy as np

from submax.distributed.messages import Message
from submax.distributed.methods.base import LEAST_OFFERS, SHORTLIST, DistributedMethod, Findings, with_required
from submax.distributed.methods.measured import MeasuredMethod
from submax.distributed.rows import EXCLUDED, ItemRows, largest
from submax.geometry.distance_table import DistanceTable, distance_table
from submax.geometry.metrics import METRICS
from submax.geometry.read import read_space
from submax.geometry.traversal import traversal_of
from submax.runtime.jit import Indices, Vector

PICKS_AT_ONCE, CLIENTS_AT_ONCE = 64, 8192  # a block of distances; fewer picks let near clients drop out sooner
LANDMARKS = 256  # random clients of a part; those that are farthest from them all are its outlying ones
OUTLYING_SHARE = 0.5  # of the first candidates
PROMISING = 0.8  # of the least distance between picks. An item that is nearer to one is not worth offering.


class FarthestMethod(DistributedMethod):
    least_progress, patience = 0.02, 3

    @property
    def stretch(self) -> float:
        """Two points within r of a third are within this many times r of each other. Cosine distance is a square."""
        return math.pow(2, 1 / METRICS[self.split.layout.metric].root)

    def table(self, items: ItemRows, clients: ItemRows) -> DistanceTable:
        return distance_table(read_space(items.matrix, self.split.layout.metric, clients.matrix))

    def radii(self, picks: ItemRows, clients: ItemRows, floor: float) -> tuple[Vector, Vector]:
        """The largest distance to a pick after each of them, and each client's distance in the end.

        A client is no longer followed once it is within `floor`, so no radius comes out below that.
        """
        table, radii, distances = self.table(picks, clients), np.full(len(picks), floor), np.full(len(clients), np.inf)
        for first in range(0, len(picks), PICKS_AT_ONCE):
            batch, far = np.arange(first, min(first + PICKS_AT_ONCE, len(picks))), np.flatnonzero(distances > floor)
            for some in self.run.slices(len(far), 0, CLIENTS_AT_ONCE):
                running = distances[far[some]]
                for pick, row in zip(batch.tolist(), table.block(batch, far[some], self.run), strict=True):
                    radii[pick] = max(radii[pick], np.minimum(running, row, out=running).max())
                distances[far[some]] = running
        return radii, distances

    def traversal(self, rows: ItemRows, count: int, first: int = 0) -> tuple[Indices, float]:
        """`count` rows by farthest-first, and the least distance between two of them, rounded down."""
        table = self.table(rows, rows)
        traversal, picks, gap = traversal_of(table, self.run), [first], math.inf
        while len(picks) < min(count, len(rows)):
            traversal.add(picks[-1])
            traversal.retire(np.arange(len(rows)) == picks[-1])
            item, gap = traversal.farthest()
            picks.append(item)
        return np.array(picks), max(gap - 2 * table.error(gap), 0.0) if len(picks) == count > 1 else 0.0

    def farthest(self, part: ItemRows, distances: Vector, among: Indices, count: int) -> Indices:
        """`count` rows that are far from the trial set, and from each other."""
        shortlist = largest(distances, among, SHORTLIST * count)
        return shortlist[self.traversal(part.take(shortlist), count)[0]] if len(shortlist) > count else shortlist


class DistributedCenters(FarthestMethod, MeasuredMethod):
    """The candidates are clients too. The solve on them learns of the clients that it leaves too far."""

    def propose(self, part: ItemRows) -> Message:
        """Outlying clients decide the radius, and a sample misses most of them. The sample is to serve them."""
        count, everyone = self.quota(part), np.arange(len(part))
        distances = self.radii(part.take(self.sample(everyone, LANDMARKS)), part, 0.0)[1]
        outlying = largest(distances, everyone, int(OUTLYING_SHARE * count))
        items = self.sample(np.setdiff1d(part.free, outlying), count - np.isin(outlying, part.free).sum())
        clients = self.sample(np.flatnonzero(part.roles == EXCLUDED), count * (len(part) - len(part.free)) // len(part))
        return {"offers": with_required(part, np.concatenate([outlying, items, clients]))}

    def begin(self, found: Findings, reports: Sequence[Message]) -> None:
        super().begin(found, reports)
        self._prepare(found)

    def examine(self, part: ItemRows, index: int, trial: ItemRows, brief: Message) -> Message:
        radii, distances = self.radii(trial, part, brief["floor"])
        count = max(1, min(self.quota(part) // 4, max(self.k, LEAST_OFFERS)))
        offers = self.farthest(part, distances, np.flatnonzero(distances > brief["floor"]), count)
        stranded = offers[part.roles[offers] == EXCLUDED]
        if len(stranded) and len(part.free):  # These cannot serve themselves, so their nearest free items come too.
            nearest = self.nearest(part.take(stranded), part.take(part.free))
            offers = np.append(offers, part.free[nearest.positions[:, 0]])
        report = {"offers": part.take(np.unique(offers)), "radii": radii}
        if self.has_assignment:
            report["owners"] = self.nearest(part, trial).positions[:, 0].astype(np.int32)
        return report

    def advance(self, found: Findings, trial: ItemRows, reports: Sequence[Message]) -> None:
        values = -np.max([report["radii"] for report in reports], axis=0) + 0.0
        figures = {"value": values.item(-1), "gains": np.diff(values, prepend=0).tolist()}
        details = self.assignment(trial, reports)
        found.results.append(self.result_of(found, trial, -values.item(-1) + 0.0, **figures, details=details))
        found.memo.pop("next", None)
        found.pool = self.widened(found.pool, trial, reports)
        found.trial = self.solve(found.pool, trial)[1]
        self._prepare(found)
        if np.array_equal(found.trial.items, trial.items):
            found.trial = None

    def _prepare(self, found: Findings) -> None:
        """Some client is as far as the farthest candidate, so the parts need not follow any that is nearer."""
        assert found.trial is not None
        found.bound = min(found.bound, -self.traversal(found.pool, self.k + 1)[1] / self.stretch)
        radius = self.radii(found.trial, found.pool, 0.0)[0].item(-1)
        found.brief = {"floor": radius}


class DistributedSpread(FarthestMethod):
    def propose(self, part: ItemRows) -> Message:
        """Those that are farthest from some item lie at the part's edge."""
        count = self.offer_count(part)
        distances = self.radii(part.take(np.arange(1)), part, 0.0)[1]
        edge = largest(distances, part.free, SHORTLIST * count // 2)
        shortlist = np.append(edge, self.sample(np.setdiff1d(part.free, edge), SHORTLIST * count // 2))
        offers = shortlist[self.traversal(part.take(shortlist), count)[0]] if len(shortlist) else shortlist
        return {"offers": with_required(part, offers), "longest": self.table(part, part).longest}

    def examine(self, part: ItemRows, index: int, trial: ItemRows, brief: Message) -> Message:
        radii, distances = self.radii(trial, part, brief["floor"])
        promising = part.free[distances[part.free] > brief["floor"]]
        radius = radii.item(-2) + 2 * self.table(trial, part).error(radii.item(-2))
        return {
            "offers": part.take(self.farthest(part, distances, promising, self.offer_count(part))),
            "radius": radius,
        }

    def begin(self, found: Findings, reports: Sequence[Message]) -> None:
        found.bound = max(report["longest"] for report in reports)
        self._improve(found, None)

    def advance(self, found: Findings, trial: ItemRows, reports: Sequence[Message]) -> None:
        found.bound = min(found.bound, self.stretch * max(report["radius"] for report in reports))
        found.pool = self.widened(found.pool, trial, reports)
        self._improve(found, trial)

    def _improve(self, found: Findings, best: ItemRows | None) -> None:
        result, found.trial = self.solve(found.pool, best)
        found.results.append(result)
        found.brief = {"floor": PROMISING * result.value}
