"""Sums of other evaluators."""

from collections.abc import Iterator, Sequence
from typing import TypeGuard

import numpy as np

from submax.bounds.relaxation import Feedback, Modular, Relaxation
from submax.constraints.feasible import FeasibleSet
from submax.families.combined.evaluator import Combined, CombinedState, ModularBounds, Terms
from submax.families.location.evaluator import FacilityState
from submax.families.quadratic.evaluator import Quadratic
from submax.runtime.jit import Indices, Vector, VectorOut
from submax.search.evaluator import Evaluator, State, Swaps


def _is_linear(evaluator: Evaluator) -> TypeGuard[Quadratic]:
    return isinstance(evaluator, Quadratic) and evaluator.pairs is None


def _has_pairs(evaluator: Evaluator) -> bool:
    return isinstance(evaluator, Quadratic) and evaluator.pairs is not None


def sum_of(terms: Terms) -> Evaluator:
    """Linear terms join a quadratic one, so that relevance + dispersion has that family's searches and bounds."""
    linear = [scale * evaluator.linear for scale, evaluator in terms if _is_linear(evaluator)]
    rest = [(scale, evaluator) for scale, evaluator in terms if not _is_linear(evaluator)]
    if linear:
        total = np.sum(linear, axis=0)
        hosts = [(scale, evaluator) for scale, evaluator in rest if isinstance(evaluator, Quadratic)]
        scale, host = hosts[0] if hosts else (1.0, Quadratic(terms[0][1].run, np.zeros(len(total))))
        cancels = (hosts or len(linear) > 1) and min(float(weights.min()) for weights in linear) < 0
        cancels = cancels or any(evaluator.error(1) for _, evaluator in terms if _is_linear(evaluator))
        magnitude = sum(float(np.abs(weights).max()) for weights in linear) if cancels else 0.0
        rest = [(1.0, host.absorbing(scale, total, magnitude)), *(term for term in rest if term[1] is not host)]
    return rest[0][1] if len(rest) == 1 and rest[0][0] == 1 else Summed(rest)


class Summed(Combined):
    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        self.submodular = all(evaluator.submodular for evaluator in self.evaluators)

    def empty(self) -> "SumState":
        return SumState(self)

    def swap_work(self, size: int) -> float:
        return sum(evaluator.swap_work(size) + self.n for evaluator in self.evaluators)

    def neighbours(self, item: int) -> Indices | None:
        found = [evaluator.neighbours(item) for evaluator in self.evaluators]
        known = [items for items in found if items is not None]
        return np.concatenate(known) if len(known) == len(found) else None

    def add_up(self, bounds: Sequence[Modular]) -> Modular:
        # Padded first: once terms of both signs are added, nothing shows how large they were.
        scaled = [(scale, bound.padded(self.rounding)) for scale, bound in zip(self.scales, bounds, strict=True)]
        coefficients = np.sum([scale * bound.coefficients for scale, bound in scaled], axis=0)
        return Modular(sum(scale * bound.constant for scale, bound in scaled), coefficients)

    def relaxations(self, feasible: FeasibleSet, incumbent_state: State) -> list[Relaxation]:
        assert isinstance(incumbent_state, SumState)
        # Where sets differ in size, the spectral bound on pairs can be far above their modular bounds. So try both.
        tries = (True, False) if not feasible.fills and any(map(_has_pairs, self.evaluators)) else (False,)
        found: list[Relaxation] = []
        for plain_pairs in tries:
            terms = zip(self.evaluators, incumbent_state.parts, strict=True)
            each = [[] if plain_pairs and _has_pairs(term) else term.relaxations(feasible, at) for term, at in terms]
            if any(each):
                # A term's last relaxation is the one that looks at the constraint.
                chosen = zip(each, self.evaluators, strict=True)
                found.append(
                    SumRelaxation(self, [own[-1] if own else ModularBounds(term, feasible) for own, term in chosen])
                )
        return found


class SumState(CombinedState):
    evaluator: Summed

    def _total(self) -> None:
        self.value = sum(scale * part.value for scale, part in self.terms)

    def gains(self, items: Indices) -> Vector:
        return np.asarray(sum(scale * part.gains(items) for scale, part in self.terms))

    def loss(self, item: int) -> float:
        return sum(scale * part.loss(item) for scale, part in self.terms)

    def lower_stale_gains(self, bounds: VectorOut) -> bool:
        """What one term's gains lose, the sum's lose too, as long as no other term's rise."""
        lowered = False
        for scale, part in self.terms if self.evaluator.submodular else ():
            in_range = 1e-9 < scale < 1e9  # dividing by it neither overflows nor loses the bounds
            if isinstance(part, FacilityState) and part.evaluator.lowers_stale_gains and in_range:
                bounds /= scale
                lowered |= part.lower_stale_gains(bounds)
                bounds *= scale
        return lowered

    def spread(self) -> Vector | float:
        return sum(scale * part.spread() for scale, part in self.terms)

    def swaps(self, leaving: Indices) -> Swaps:
        total = Swaps(np.zeros(self.evaluator.n), np.zeros(len(leaving)), np.zeros((len(leaving), self.evaluator.n)))
        for scale, part in self.terms:
            for array, addend in zip(total, part.swaps(leaving), strict=True):
                array += scale * addend
        return total

    def modular_bounds(self, feasible: FeasibleSet) -> Iterator[Modular]:
        return map(self.evaluator.add_up, self._modular_bounds_in_step(feasible))


class SumRelaxation(Relaxation):
    def __init__(self, evaluator: Summed, parts: Sequence[Relaxation]) -> None:
        self._evaluator, self._parts = evaluator, parts

    def offer(self) -> Modular:
        return self._evaluator.add_up([part.offer() for part in self._parts])

    def move(self, feedback: Feedback) -> None:
        moving = [
            (scale, part) for scale, part in zip(self._evaluator.scales, self._parts, strict=True) if not part.settled
        ]
        for scale, part in moving:
            part.move(Feedback(feedback.maximiser, feedback.gap / scale / len(moving), alone=False))
        self.settled = not moving
