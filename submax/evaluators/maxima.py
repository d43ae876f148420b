"""The largest of other models."""

import math
from collections.abc import Iterator

import numpy as np

from submax.bounds import relaxation as bounding
from submax.constraints.feasible import Region
from submax.evaluators.base import Feedback, Modular, Relaxation, State
from submax.evaluators.combined import Ceilings, Combined, CombinedState
from submax.runtime.jit import Indices, Vector


class Maximum(Combined):
    def empty(self) -> "MaxState":
        return MaxState(self)

    def relaxations(self, region: Region, anchor: State) -> list[Relaxation]:
        assert isinstance(anchor, MaxState)
        return [MaxRelaxation(self, region, anchor)]


class MaxState(CombinedState):
    def _total(self) -> None:
        self.value = max(scale * part.value for scale, part in self.terms)

    def gains(self, items: Indices) -> Vector:
        rises = [scale * part.value - self.value + scale * part.gains(items) for scale, part in self.terms]
        return np.asarray(np.max(rises, axis=0))

    def ceilings(self, region: Region) -> Iterator[Modular]:
        for offers in self._ceilings_in_step(region):
            terms = zip(self.model.scales, self.model.models, offers, strict=True)
            bound = max(scale * bounding.highest(model, region, offer)[0] for scale, model, offer in terms)
            yield Modular(bound, np.zeros(region.n))


class MaxRelaxation(Relaxation):
    """The largest of the terms' bounds. Each step goes to the term that holds it."""

    def __init__(self, model: Maximum, region: Region, anchor: MaxState) -> None:
        self._model, self._region = model, region
        self._loops = [[Ceilings(part.model, region), *part.model.relaxations(region, part)] for part in anchor.parts]
        self._values = [part.value for part in anchor.parts]
        self._bounds = [math.inf] * len(anchor.parts)
        for term in range(len(anchor.parts)):
            self._step(term)

    def _step(self, term: int) -> None:
        model, loop = self._model.models[term], self._loops[term]
        bound, vertex = bounding.highest(model, self._region, loop[0].offer())
        bounding.advance(loop[0], Feedback(vertex, bound - self._values[term], alone=True))
        self._bounds[term] = min(self._bounds[term], self._model.scales[term] * bound)
        self._loops[term] = [relaxation for relaxation in (*loop[1:], loop[0]) if not relaxation.settled]

    def offer(self) -> Modular:
        return Modular(max(self._bounds), np.zeros(self._region.n))

    def move(self, feedback: Feedback) -> None:
        term = int(np.argmax(self._bounds))
        self.settled = not self._loops[term]
        if not self.settled:
            self._step(term)
