"""`dispersion` of points.

Every metric here, and cosine distance too, is of negative type: yᵀDy is concave where Σy is fixed (Cevallos,
Eisenbrand and Zenklusen 2016). So among sets of one size the function lies below its tangent at the trial set.
"""

import numpy as np

from submax.bounds.relaxation import Modular
from submax.distributed.messages import Message
from submax.distributed.methods.modular import ModularMethod
from submax.distributed.rows import ItemRows
from submax.geometry.distance_table import distance_table
from submax.geometry.read import read_space
from submax.runtime.jit import EPSILON, Vector


class DistributedDispersion(ModularMethod):
    needs_full_sets = True

    def brief(self, pool: ItemRows, trial: ItemRows, value: float, allowed: int) -> Message:
        """The tangent touches where the trial set's items share the size of a full set evenly."""
        if not len(trial):
            return {}
        amount, (sums, errors) = min(self.k, allowed) / len(trial), self._sums(trial, trial)
        return {"amount": amount, "constant": -amount * amount * float((sums - errors).sum()) / 2}

    def bounds(self, part: ItemRows, trial: ItemRows, brief: Message) -> list[Modular]:
        space = read_space(part.matrix, self.split.layout.metric)
        longest = distance_table(space).longest
        found = [Modular(0.0, np.full(len(part), max(self.k - 1, 0) * longest / 2))]
        if brief:
            sums, errors = self._sums(part, trial)
            found.insert(0, Modular(brief["constant"], brief["amount"] * (sums + errors)))
        return found

    def _sums(self, rows: ItemRows, trial: ItemRows) -> tuple[Vector, Vector]:
        """Of each row's distances to the trial set, and how far those may be off."""
        space, sums = read_space(rows.matrix, self.split.layout.metric, trial.matrix), np.empty(len(rows))
        for some in self.run.slices(len(rows), 0, longest=1 + (1 << 21) // max(len(trial), space.dimensions)):
            block = space.among(some, slice(None)).block(self.run, np.arange(some.stop - some.start))
            sums[some] = (np.maximum(1 - block, 0) if space.metric.is_cosine else block).sum(axis=1)
        share, fixed = space.errors(False, space.largest_measure)
        return sums, (share + 4 * (len(trial) + 4) * EPSILON) * sums + fixed * len(trial)
