"""The state of the concave family, and its tangent bound."""

from typing import Any

import numpy as np
import scipy

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.bounds.subgradient import Subgradient
from submax.constraints.feasible import FeasibleSet
from submax.families.concave import ceilings, kernels, shortlist
from submax.families.concave.kernels import LOG1P, MIN, PROBABILITY, SQRT, Features, Tangents
from submax.io.fields.arrays import Checked
from submax.runtime import tournament
from submax.runtime.jit import NO_ITEMS, Indices, Vector, VectorOut, read_only
from submax.runtime.run import CALL_WORK, SLICE_WORK, Run
from submax.runtime.sparse import SparseRows
from submax.search.evaluator import Evaluation, Evaluator, State

FIRST_BATCH = 16.0  # members; with fewer, each pick reorders the items
LEAST_BATCH, BATCH_BACKOFF = 4, 1.25  # a shorter one does not pay, so the next waits for so many times the members


def curve_at(curve: int, totals: Any, caps: Vector) -> Vector:
    if curve == MIN:
        return np.asarray(np.minimum(totals, caps))
    return np.asarray(np.sqrt(totals) if curve == SQRT else np.log1p(totals) if curve == LOG1P else -np.expm1(-totals))


class Concave(Evaluator):
    submodular = True
    batch = 8

    def __init__(
        self, run: Run, features: Checked, curve: int, weights: Vector | None, caps: Vector | float = 0.0
    ) -> None:
        n, m = features.data.shape
        super().__init__(n, run)
        copied = 24 * features.entries.size if features.sparse and features.data.format != "csr" else 0
        run.require(120 * m + copied, f"Totals for {m:,} columns", "Leave out the columns that no item has.")
        self.curve, self.summands = curve, m
        self.weights = read_only(np.ones(m) if weights is None else np.ascontiguousarray(weights))
        self.caps = read_only(np.zeros(m) + caps)
        self.data: tuple[Any, ...]
        if features.sparse:
            rows = SparseRows.of(features.data)
            self.data, self.matrix, self.row_length = rows.arrays, rows.scipy, rows.mean_length
            self._gains, self.change = kernels.sparse_gains, kernels.sparse_change
            self._coefficients = kernels.sparse_coefficients
        else:
            self.data, self.matrix, self.row_length = (features.data,), features.data, m
            self._gains, self.change = kernels.dense_gains, kernels.dense_change
            self._coefficients = kernels.dense_coefficients
        self.gain_work = 10 + self.row_length * (8 if curve == LOG1P else 2.5 if features.sparse else 0.5)
        is_smooth = curve in (SQRT, LOG1P) and not features.sparse and n * m >= ceilings.PAYS_FROM
        self.ceilings = ceilings.Ceilings(run, features.data, self.weights) if is_smooth else None
        self.picks_in_batches = is_smooth  # under the ceilings a pick takes few gains, so Python would dominate

    _gains: Any
    _coefficients: Any
    change: Any

    def empty(self) -> "ConcaveState":
        return ConcaveState(self)

    def gains(self, items: Indices, features: Features) -> Vector:
        return self._sweep(self._gains, items, features)

    def under_tangents(self, touch: Vector, slope: Vector) -> Modular:
        """The modular function that takes a line for each feature's φ."""
        height = curve_at(self.curve, touch, self.caps)
        base = np.maximum(height - slope * touch, 0)
        constant = float((self.weights * (base + self.rounding * height)).sum())
        tangents = Tangents(self.curve, self.weights, *map(read_only, (touch, slope, base)))
        return Modular(constant, self._sweep(self._coefficients, self.everything, tangents))

    def _sweep(self, kernel: Any, items: Indices, by_feature: Features | Tangents) -> Vector:
        out = np.empty(len(items))

        def fill(low: int, high: int) -> None:
            kernel(*self.data, items[low:high], by_feature, out[low:high])

        self.run.sweep(fill, len(items), self.gain_work)
        return out

    def evaluate(self, items: Indices) -> tuple[Evaluation, Vector]:
        """The items' evaluation, and each feature's φ."""
        state = self.empty()
        gains = state.change(items, 1.0)
        levels = curve_at(self.curve, state.totals, self.caps)
        return Evaluation(gains, float((self.weights * levels).sum())), levels

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        assert isinstance(incumbent_state, ConcaveState)
        return [TangentBound(self, incumbent_state.totals)]


class ConcaveState(State):
    mutable = ("totals", "_derived", "_counts")
    subtracts = True
    evaluator: Concave

    def __init__(self, evaluator: Concave) -> None:
        super().__init__(evaluator)
        m = evaluator.summands
        self.totals, self._counts, self._next_batch = np.zeros(m), np.zeros(m), FIRST_BATCH
        self._derived = (
            evaluator.caps.copy() if evaluator.curve == MIN else np.full(m, 0.0 if evaluator.curve == SQRT else 1.0)
        )

    @property
    def _features(self) -> Features:
        evaluator = self.evaluator
        return Features(evaluator.curve, evaluator.weights, evaluator.caps, self.totals, self._derived, self._counts)

    def gains(self, items: Indices) -> Vector:
        if self.evaluator.ceilings:
            self.evaluator.ceilings.asked += len(items)
        return self.evaluator.gains(items, self._features)

    def lower_stale_gains(self, bounds: VectorOut) -> bool:
        if not self.evaluator.ceilings or len(self.members) < ceilings.LEAST_MEMBERS:
            return False
        return self.evaluator.ceilings.lower(bounds, self._slopes)

    def pick_batch(self, tree: VectorOut, known: VectorOut, most: int) -> Indices:
        evaluator = self.evaluator
        assert evaluator.ceilings
        if len(self.members) < self._next_batch:
            return NO_ITEMS
        looks = int(SLICE_WORK / evaluator.gain_work)
        picks, gains, looked = shortlist.pick_from_shortlist(
            evaluator.matrix, self._features, evaluator.ceilings, tree, known, most, looks
        )
        # Not `spend`, and nothing else that may stop the solve: that would lose the picks.
        self.run.work += 4 * evaluator.n + (50 + 2 * len(picks)) * shortlist.LENGTH + looked * evaluator.gain_work
        evaluator.ceilings.rescale(known, self._slopes())
        evaluator.ceilings.asked += looked
        tournament.rekey(tree, known, np.empty(0))
        if len(picks) < LEAST_BATCH:
            self._next_batch = BATCH_BACKOFF * len(self.members)
        known[picks] = gains
        return self._note_batch(picks, known)

    def _slopes(self) -> Vector:
        with np.errstate(divide="ignore"):
            return 0.5 / self._derived if self.evaluator.curve == SQRT else self._derived

    def change(self, items: Indices, sign: float) -> Vector:
        evaluator, gains = self.evaluator, np.zeros(len(items))
        for part in self.run.slices(len(items), 2 * CALL_WORK / max(1, len(items)) + 8 * evaluator.row_length):
            evaluator.change(*evaluator.data, items[part], sign, self._features, gains[part])
        return gains

    def _add(self, item: int) -> None:
        self.value += float(self.change(self.evaluator.everything[item : item + 1], 1.0)[0])

    def _remove(self, item: int) -> None:
        if self.change(self.evaluator.everything[item : item + 1], -1.0)[0]:
            self._rebuild()
        else:
            self.value -= self.gain(item)


class TangentBound(Relaxation):
    """φ lies below its tangent at any point `touch`. For MIN the tangents all touch at the cap, and the slope moves."""

    def __init__(self, evaluator: Concave, totals: Vector) -> None:
        self._evaluator, self._subgradient = evaluator, Subgradient()
        if evaluator.curve == MIN:
            self._touch = np.maximum(evaluator.caps, 1e-300)
            self._slope = np.where(totals >= evaluator.caps, 0.25, 1.0)
        else:
            self._place(np.where(totals > 0, totals, 0.05 * (np.median(totals[totals > 0]) if totals.any() else 1)))

    def _place(self, touch: Vector) -> None:
        curve = self._evaluator.curve
        self._touch = touch = np.clip(touch, 1e-200, 6.0 if curve == PROBABILITY else 1e300)
        self._slope = 0.5 / np.sqrt(touch) if curve == SQRT else 1 / (1 + touch) if curve == LOG1P else np.exp(-touch)

    @property
    def tangents(self) -> tuple[Vector, Vector]:
        """Where each feature's line touches, and its slope."""
        return self._touch, self._slope

    def offer(self) -> Modular:
        return self._evaluator.under_tangents(*self.tangents)

    def move(self, feedback: Feedback) -> None:
        evaluator, touch, (items, amounts) = self._evaluator, self._touch, feedback.maximiser
        evaluator.run.spend(60 * CALL_WORK + 20 * len(touch) + 20 * len(items) * evaluator.row_length)
        rows, filled = SparseRows.of(scipy.sparse.csr_array(evaluator.matrix[items])), np.zeros(len(touch))
        kernels.add_shares(
            rows.columns, rows.values, np.repeat(amounts, np.diff(rows.starts)), evaluator.curve, touch, filled
        )
        slack = 1 - filled
        if evaluator.curve == MIN:
            slack[(slack > 0) & (self._slope >= 1)] = 0
            self._slope = np.clip(
                self._slope - self._subgradient.change(slack, evaluator.weights * touch, feedback.gap), 0, 1
            )
        else:
            # In log(touch) the bound's slope is w |φ''| touch² × slack.
            ratio = 0.5 if evaluator.curve == SQRT else touch * self._slope if evaluator.curve == LOG1P else touch
            change = self._subgradient.change(slack, evaluator.weights * self._slope * touch * ratio, feedback.gap)
            self._place(touch * np.exp(np.clip(change, -0.5, 0.5)))
        self.settled = self._subgradient.exhausted
