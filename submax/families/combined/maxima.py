"""The largest of other evaluators."""

import math
from collections.abc import Iterator

import numpy as np

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.constraints.feasible import FeasibleSet
from submax.families.combined.evaluator import Combined, CombinedState, ModularBounds
from submax.runtime.jit import Indices, Vector
from submax.search.evaluator import State


class Maximum(Combined):
    def empty(self) -> "MaxState":
        return MaxState(self)

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        assert isinstance(incumbent_state, MaxState)
        return [MaxRelaxation(self, feasible, incumbent_state)]


class MaxState(CombinedState):
    def _total(self) -> None:
        self.value = max(scale * part.value for scale, part in self.terms)

    def gains(self, items: Indices) -> Vector:
        rises = [scale * part.value - self.value + scale * part.gains(items) for scale, part in self.terms]
        return np.asarray(np.max(rises, axis=0))

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        for modulars in self._modular_bounds_in_step(feasible):
            terms = zip(self.evaluator.scales, self.evaluator.evaluators, modulars, strict=True)
            bound = max(
                scale * modular.maximum(feasible, evaluator.rounding, evaluator.run)[0]
                for scale, evaluator, modular in terms
            )
            yield Modular(bound, np.zeros(feasible.n))


class MaxRelaxation(Relaxation):
    """The largest of the terms' bounds. Each step goes to the term that holds it."""

    def __init__(self, evaluator: Maximum, feasible: FeasibleSet, incumbent_state: MaxState) -> None:
        self._evaluator, self._feasible = evaluator, feasible
        self._loops = [
            [ModularBounds(part.evaluator, feasible), *part.evaluator.relaxations(feasible, part)]
            for part in incumbent_state.parts
        ]
        self._values = [part.value for part in incumbent_state.parts]
        self._bounds = [math.inf] * len(incumbent_state.parts)
        for term in range(len(incumbent_state.parts)):
            self._step(term)

    def _step(self, term: int) -> None:
        evaluator, loop = self._evaluator.evaluators[term], self._loops[term]
        bound, maximiser = loop[0].offer().maximum(self._feasible, evaluator.rounding, evaluator.run)
        loop[0].advance(Feedback(maximiser, bound - self._values[term], alone=True))
        self._bounds[term] = min(self._bounds[term], self._evaluator.scales[term] * bound)
        self._loops[term] = [relaxation for relaxation in (*loop[1:], loop[0]) if not relaxation.settled]

    def offer(self) -> Modular:
        return Modular(max(self._bounds), np.zeros(self._feasible.n))

    def move(self, feedback: Feedback) -> None:
        term = int(np.argmax(self._bounds))
        self.settled = not self._loops[term]
        if not self.settled:
            self._step(term)
