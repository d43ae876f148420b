"""`feature_based` and `coverage`: a concave function of each column's total lies below any of its tangents."""

import math

import numpy as np

from submax.bounds.relaxation import Feedback, Modular
from submax.constraints.feasible import Maximiser
from submax.distributed.messages import Message
from submax.distributed.methods.modular import ModularMethod
from submax.distributed.rows import ItemRows
from submax.families.concave.evaluator import Concave, TangentBound
from submax.families.concave.feature_based import CURVES
from submax.families.concave.kernels import MIN, PROBABILITY
from submax.io.arguments import given_of
from submax.io.fields.arrays import is_integral, matrix
from submax.io.fields.sets import column_weights

TANGENT_STEPS, TANGENT_WORK = 300, 2e9  # on the candidates; more would tighten the bound a little


class DistributedConcave(ModularMethod):
    def _evaluator(self, rows: ItemRows, is_certain: bool = False) -> Concave:
        """Coverage is at most min(1, Σ p), which is the better bound where every chance is 0 or 1."""
        given, data = given_of(self.split.main_oracle(rows.take(np.arange(1)))), matrix(rows.matrix, "", sparse=True)
        assert given is not None
        weights, cap = given.arguments.get("weights"), given.arguments.get("cap", 0)
        if self.split.layout.type == "coverage":
            weights = column_weights(weights, data.data.shape[1]).spelt_out()
            return Concave(self.run, data, MIN if is_certain else PROBABILITY, weights, 1.0)
        weights = None if weights is None else np.array(weights, np.float64)
        return Concave(
            self.run, data, CURVES[given.arguments.get("concave", "sqrt")], weights, np.array(cap, np.float64)
        )

    def bounds(self, part: ItemRows, trial: ItemRows, brief: Message) -> list[Modular]:
        """The tangents, the gains beside the trial set, and the gains beside nothing."""
        evaluator = self._evaluator(part)
        state, rounding = evaluator.empty(), 4 * evaluator.rounding
        found = [Modular(0.0, state.all_gains()).padded(rounding)]
        if len(trial):
            of_trial = self._evaluator(trial).empty()
            value = float(of_trial.change(np.arange(len(trial)), 1.0).sum())
            of_trial.evaluator = evaluator  # the totals stay, and the items become the part's
            gains = np.where(part.among(trial), 0.0, of_trial.all_gains())
            found.insert(0, Modular(value, gains + 1e-14 * value).padded(rounding))  # a gain may cancel
        if brief:
            tangents = self._evaluator(part, brief["is_certain"]).under_tangents(brief["touch"], brief["slope"])
            found.insert(0, tangents.padded(rounding))
        return found

    def brief(self, pool: ItemRows, trial: ItemRows, value: float, allowed: int) -> Message:
        """The tangents that give the lowest bound on the candidates."""
        is_certain = is_integral(pool.matrix if isinstance(pool.matrix, np.ndarray) else pool.matrix.data)
        evaluator, scale = self._evaluator(pool, is_certain), self.split.layout.main.scale
        state = evaluator.empty()
        state.change(pool.positions_of(trial), 1.0)
        relaxation, included, free = TangentBound(evaluator, state.totals), pool.included, pool.free
        best, least = relaxation.tangents, math.inf
        for _ in range(int(np.clip(TANGENT_WORK / (len(pool) * evaluator.gain_work), 20, TANGENT_STEPS))):
            offer = relaxation.offer()
            constant, each = self.plus_linear(Modular(scale * offer.constant, scale * offer.coefficients), pool)
            items = np.append(included, self.best_picks(each, free, len(included)))
            if (bound := constant + float(each[items].sum())) < least:
                best, least = relaxation.tangents, bound
            relaxation.advance(Feedback(Maximiser(items, np.ones(len(items))), (bound - value) / scale, True))
            if relaxation.settled:
                break
        return {"touch": best[0], "slope": best[1], "is_certain": is_certain}
