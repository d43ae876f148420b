"""`facility_location` of points: solve a weighted sample, then move each pick towards the median of its clients.

One pass over a part measures the set and prepares the move. A client at distance d and straight distance s from its
pick pulls with w d / s², which is Weiszfeld's step. A pick's client nearest to where the pulls lead is offered.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from submax.distributed.messages import Message
from submax.distributed.methods.base import Findings, with_required
from submax.distributed.methods.measured import MeasuredMethod
from submax.distributed.rows import FREE, ItemRows, joined, largest
from submax.families.location import scoring
from submax.geometry.extent import largest_distance
from submax.geometry.metrics import METRICS
from submax.geometry.points import PointSet, squares_of
from submax.geometry.read import read_space
from submax.result import Result
from submax.runtime.jit import EPSILON, Indices, Matrix, Vector

SMOOTHING = 0.1  # of the mean distance; a client nearer than that pulls no harder, or a pick could never leave itself
TINY = 1e-300


class DistributedMedians(MeasuredMethod):
    least_progress, patience = 0.001, 2

    @property
    def _radius(self) -> float | None:
        """Under cosine, a client counts its similarity down to 0, which is a distance of 1."""
        given = 1 if self.split.layout.metric == "cosine" else self.split.layout.main.fields.get("radius")
        return None if given is None else float(given)

    def _coordinates(self, rows: ItemRows) -> Iterator[tuple[slice, Matrix]]:
        """A slice at a time, and such that straight distances rank pairs as the metric does."""
        metric, width = METRICS[self.split.layout.metric], rows.matrix.shape[1]
        for some in self.run.slices(len(rows), 4 * width, longest=1 + (1 << 17) // width):
            points = PointSet(rows.matrix[some], float(np.abs(rows.matrix[some]).max()))
            yield some, metric.coordinates(points).astype(np.float64)

    def _squares_to(self, rows: ItemRows, centres: Matrix, owners: Indices) -> Vector:
        with np.errstate(over="ignore", invalid="ignore"):
            each = [squares_of(points - centres[owners[some]]) for some, points in self._coordinates(rows)]
        return np.asarray(np.fmin(np.concatenate([np.empty(0), *each]), 1 / TINY))

    def _all_coordinates(self, rows: ItemRows) -> Matrix:
        return np.concatenate([points for _, points in self._coordinates(rows)])

    def propose(self, part: ItemRows) -> Message:
        """Half the chance goes by weight and half by weighted distance, lest a small and remote group be missed."""
        count, everyone = self.quota(part), np.arange(len(part))
        centre = np.median(self._all_coordinates(part.take(self.sample(everyone, 100))), axis=0)
        remoteness = part.weights * np.sqrt(self._squares_to(part, centre[None], 0 * everyone))
        chances = np.minimum(sum(count / 2 * each / (each.sum() or 1) for each in (part.weights, remoteness)), 1)
        drawn = self.rng.random(len(part)) < chances
        weights = np.divide(part.weights, chances, out=np.zeros(len(part)), where=drawn)
        lacking = min(count, self.k) - np.count_nonzero(drawn[part.free])
        spare = self.sample(part.free[~drawn[part.free]], max(int(lacking), 0))
        most_relevant = largest(part.linear, part.free, self.k)
        offers = np.concatenate(
            [np.flatnonzero(drawn), spare, most_relevant[: count if self.split.layout.linear else 0]]
        )
        return {"offers": with_required(replace(part, weights=weights), offers), "linear": part.linear[most_relevant]}

    def begin(self, found: Findings, reports: Sequence[Message]) -> None:
        super().begin(found, reports)
        forced = found.pool.linear[found.pool.included]
        free = np.sort(np.concatenate([report["linear"] for report in reports]))[::-1][: self.k - len(forced)]
        most = np.append(forced, np.maximum(free, 0))
        found.memo["linear"] = math.fsum(most) + 4 * EPSILON * float(np.abs(most).sum())
        found.pool = found.pool.take(np.arange(1))  # from here on the picks move, and the sample is done with
        found.brief = {"anchor": found.pool} if self._radius is None else {}

    def examine(self, part: ItemRows, index: int, trial: ItemRows, brief: Message) -> Message:
        """Without a radius no distance is cut short, and the first gain is left to the merge."""
        radius, weights = self._radius, part.weights
        report: Message = {"weight": weights.sum(), "gains": np.zeros(len(trial))}
        if "anchor" in brief:
            report["longest"] = self._longest(part, index, brief["anchor"])
        owners, distances = np.full(len(part), -1), np.zeros(len(part))
        if len(trial):
            clients = self.indexed(part, trial)
            reach = clients.embedding.space.largest_measure * 2 if radius is None else radius
            owners, distances, report["gains"] = clients.assign(np.arange(len(trial)), weights, reach, self.run)
            if radius is not None:
                owners[distances >= radius if self.split.layout.metric == "cosine" else distances > radius] = -1
        served = owners >= 0
        report |= {
            "total": weights[served] @ distances[served],
            "saved": 0.0 if radius is None else weights[served] @ (radius - distances[served]),
            "farthest": distances[served].max(initial=0),
            "unserved": [np.count_nonzero(~served), weights[~served].sum()],
            "owners": owners.astype(np.int32) if self.has_assignment else None,
        }
        return report | (self._pulls(part, trial, owners, distances) if served.any() else {})

    def _longest(self, part: ItemRows, index: int, anchor: ItemRows) -> float:
        """Over all parts, the largest of these is the default radius. It is exact where one worker's would be."""
        split, metric = self.split, self.split.layout.metric
        if split.n**2 > scoring.TOO_MANY_PAIRS:
            farthest = float(self.nearest(part, anchor).distances.max())
            return min(2 * farthest * (1 + 1e-7), METRICS[metric].longest)
        longest = largest_distance(read_space(part.matrix, metric), self.run)
        for other in range(index):
            if (rows := split.load_matrix(other).values).shape[1] == part.matrix.shape[1]:
                longest = max(longest, largest_distance(read_space(part.matrix, metric, rows), self.run))
        return longest

    def _pulls(self, part: ItemRows, trial: ItemRows, owners: Indices, distances: Vector) -> Message:
        served, k, picks = owners >= 0, len(trial), self._all_coordinates(trial)
        owners = np.maximum(owners, 0)
        squares = self._squares_to(part, picks, owners)
        least = SMOOTHING * distances[served].mean(), SMOOTHING**2 * squares[served].mean() + TINY
        pulls = served * part.weights * np.maximum(distances, least[0]) / np.maximum(squares, least[1])
        if self.split.layout.metric == "cosine":
            pulls = served * part.weights
        totals, sums = np.bincount(owners, pulls, k).astype(np.float64), np.zeros(picks.shape)
        for some, points in self._coordinates(part):
            by_pick = scipy.sparse.csc_array((pulls[some], owners[some], np.arange(len(points) + 1)), (k, len(points)))
            sums += by_pick @ points
        pulled = np.flatnonzero(totals)
        centres = np.divide(sums, totals[:, None], out=picks, where=totals[:, None] > 0)
        able = np.flatnonzero((totals[owners] > 0) & served & (part.roles == FREE) & ~part.among(trial))
        offers = able[_least_of_each(self._costs(part, centres, totals, owners)[able], owners[able])]
        moves = {"pulled": pulled, "pulls": totals[pulled], "centres": centres[pulled]}
        return {**moves, "offers": part.take(offers), "offered_for": owners[offers]}

    def _costs(self, rows: ItemRows, centres: Matrix, pulls: Vector, owners: Indices) -> Vector:
        """About what is lost with each row in its owner's place, against a pick at the centre."""
        with np.errstate(over="ignore"):
            travel = self.split.layout.main.scale * pulls[owners] * self._squares_to(rows, centres, owners) / 2
        return travel - self.split.linear_scale * rows.linear

    def advance(self, found: Findings, trial: ItemRows, reports: Sequence[Message]) -> None:
        found.results.append(self._result(found, trial, reports))
        following = found.memo.pop("next", None)
        found.trial, found.brief = self._moved(trial, reports) if following is None else following, {}

    def _moved(self, trial: ItemRows, reports: Sequence[Message]) -> ItemRows | None:
        """It reads the reports twice rather than keep them, since each has up to k rows."""
        if not len(trial):
            return None
        pulls, centres = np.zeros(len(trial)), self._all_coordinates(trial)
        for report in (report for report in reports if "pulled" in report):
            pulled = report["pulled"]
            pulls[pulled] += report["pulls"]
            centres[pulled] += (report["centres"] - centres[pulled]) * (report["pulls"] / pulls[pulled])[:, None]
        moved, costs = (
            trial,
            np.where(trial.roles >= 0, -np.inf, self._costs(trial, centres, pulls, np.arange(len(trial)))),
        )
        for report in (report for report in reports if "pulled" in report):
            offers, owners, places = report["offers"], report["offered_for"], np.arange(len(trial))
            offered = self._costs(offers, centres, pulls, owners)
            better = np.flatnonzero(offered < costs[owners])
            costs[owners[better]], places[owners[better]] = offered[better], len(trial) + better
            moved = joined([moved, offers]).take(places)
        return None if np.array_equal(moved.items, trial.items) else moved

    def _result(self, found: Findings, trial: ItemRows, reports: Sequence[Message]) -> Result:
        names = ("weight", "gains", "total", "saved", "farthest", "unserved", "longest", "owners")
        reports = [{name: report.get(name) for name in names} for report in reports]
        weight, total, saved = (math.fsum(report[name] for report in reports) for name in ("weight", "total", "saved"))
        gains = np.sum([report["gains"] for report in reports], axis=0)
        if (radius := self._radius) is None:
            radius = found.memo.get("radius") or max(report["longest"] or 0.0 for report in reports)
            found.memo["radius"], saved = radius, max(weight * radius - total, 0.0) if len(trial) else 0.0
            gains[:1] = saved - gains[1:].sum()
        unserved, unserved_weight = (sum(report["unserved"][i] for report in reports) for i in range(2))
        details, layout = self.assignment(trial, reports), self.split.layout
        if layout.metric != "cosine":
            total += unserved_weight * radius
            farthest = radius if unserved else max(report["farthest"] for report in reports)
            details |= {"radius": radius, "total_distance": total, "mean_distance": total / weight if weight else None}
            details |= {"max_distance": farthest, "unserved": unserved}
        if layout.main.position is None and layout.metric != "cosine":
            found.bound = 0.0  # A better bound would pair every item with the clients of every other part.
            return self.result_of(found, trial, total, value=saved, gains=gains.tolist(), details=details)
        scale, linear_scale, linear = layout.main.scale, self.split.linear_scale, math.fsum(trial.linear)
        value, gains = scale * saved + linear_scale * linear, scale * gains + linear_scale * trial.linear
        found.bound = scale * weight * radius * (1 + 1e-10) + linear_scale * found.memo["linear"]
        if layout.main.position is not None:
            terms: list[Any] = [{"type": layout.type, "value": saved, **details}]
            if layout.linear:
                terms.insert(layout.linear.position or 0, {"type": "linear", "value": linear if linear_scale else None})
            details = {"terms": terms}
        return self.result_of(found, trial, value, value=value, gains=gains.tolist(), details=details)


def _least_of_each(costs: Vector, groups: Indices) -> Indices:
    order = np.lexsort((costs, groups))
    return order[np.unique(groups[order], return_index=True)[1]]
